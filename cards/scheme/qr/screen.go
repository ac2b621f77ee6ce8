package qr

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
)

// The commands borrow the class and instructions that a PC/SC reader uses for memory cards.
var (
	uidCommand  = []byte{0xFF, 0xCA, 0, 0, 0}
	scanCommand = []byte{0xFF, 0xB0, 0, 0, codeBytes}
	showCommand = []byte{0xFF, 0xD6, 0, 0, codeBytes} // the code follows

	statusOK           = []byte{0x90, 0x00}
	statusNotSupported = []byte{0x6A, 0x81}
)

const (
	uidBytes = 7
	codeFile = "code"
)

func stepOf(_ cards.Header, command []byte) cards.Step {
	switch {
	case bytes.Equal(command, scanCommand):
		return cards.StepRead
	case bytes.Equal(command, uidCommand):
		return cards.StepAskReader
	case bytes.HasPrefix(command, showCommand) && len(command) == len(showCommand)+codeBytes:
		return cards.StepWrite
	}
	return cards.StepOther
}

// screen is whatever shows a rider's code, held in front of a scanner. It implements [cards.Chip].
type screen struct {
	serial   uint32
	code     code
	response [codeBytes + 2]byte
}

func (s *screen) uid() []byte {
	return binary.BigEndian.AppendUint32(make([]byte, uidBytes-4), s.serial)
}

func (s *screen) Transmit(command []byte) ([]byte, error) {
	response := s.response[:0]
	switch stepOf(cards.Header{}, command) {
	case cards.StepRead:
		response = append(response, s.code[:]...)
	case cards.StepAskReader:
		response = append(response, s.uid()...)
	case cards.StepWrite:
		s.code = code(command[len(showCommand):])
	default:
		return append(response, statusNotSupported...), nil
	}
	return append(response, statusOK...), nil
}

// Reset does nothing, because a screen has no session.
func (*screen) Reset() {}

// Cut does nothing, because a scan changes nothing.
func (*screen) Cut([]byte, cards.CutOutcome, uint64) {}

func (s *screen) Clone() cards.Chip { return new(*s) }

func (s *screen) Image() []byte { return slices.Concat(s.uid(), s.code[:]) }

func (s *screen) Restore(image []byte) error {
	if len(image) != uidBytes+codeBytes {
		return fmt.Errorf("the image has %d bytes, and a barcode's has %d", len(image), uidBytes+codeBytes)
	}
	s.serial = serialOf(image[:uidBytes])
	s.code = code(image[uidBytes:])
	return nil
}

func serialOf(uid []byte) uint32 { return binary.BigEndian.Uint32(uid[uidBytes-4:]) }

func (s *screen) Dump() cards.Dump {
	return cards.Dump{UID: s.uid(), Files: map[string][]byte{codeFile: bytes.Clone(s.code[:])}}
}

func (s *screen) Load(dump cards.Dump) bool {
	if !bytes.Equal(dump.UID, s.uid()) || len(dump.Files) != 1 || len(dump.Files[codeFile]) != codeBytes {
		return false
	}
	s.code = code(dump.Files[codeFile])
	return true
}
