package emv

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// This file emulates the card's memory. commands.go has what the card does with it.

// maxRecordBytes is EMV's limit on a record, with its tag and length.
const maxRecordBytes = 254

// The names in a dump of what is not a record.
const (
	keySetFile  = "key set"
	counterFile = "ATC"
)

var historical = []byte("faresim EMV")

// chip implements [cards.Chip].
type chip struct {
	memory
	unsigned bool
	state    chipState
	// cipher holds the key, if keyLoaded is set.
	cipher    sam.TripleDES
	keyLoaded bool
	response  [maxRecordBytes + 2]byte
}

// memory is what the card keeps without power. Each command changes it atomically.
type memory struct {
	uid     iso14443.UID
	keySet  [8]byte
	key     [16]byte
	atc     [2]byte
	records [len(records)]storedRecord
}

// storedRecord is a length, and then the record padded with zeros.
type storedRecord [1 + maxRecordBytes]byte

func (r *storedRecord) bytes() []byte { return r[1:][:min(r[0], maxRecordBytes)] }

func (r *storedRecord) set(data []byte) {
	*r = storedRecord{}
	r[0] = byte(copy(r[1:], data))
}

// issued reports whether the last record is stored, after which none can be changed.
func (m *memory) issued() bool { return m.records[len(records)-1][0] > 0 }

// parts returns the fields in the order of an image, which is a stored format.
func (m *memory) parts() [][]byte {
	parts := [][]byte{m.uid[:], m.keySet[:], m.key[:], m.atc[:]}
	for i := range m.records {
		parts = append(parts, m.records[i][:])
	}
	return parts
}

// chipState is how far a presentation has come.
type chipState uint8

const (
	idle              chipState = iota
	directorySelected           // the contact directory, whose record can then be read
	selected
	started  // after GET PROCESSING OPTIONS
	finished // after GENERATE AC
)

// Reset implements [cards.Chip].
func (c *chip) Reset() { c.state = idle }

// Cut implements [cards.Chip]. A write is never left corrupt: it either happens or does not.
func (c *chip) Cut(command []byte, outcome cards.CutOutcome, noise uint64) {
	if outcome == cards.LeavesNew || outcome == cards.LeavesCorrupt && noise%2 == 0 {
		_, _ = c.Transmit(command)
	}
	c.Reset()
}

// Clone implements [cards.Chip].
func (c *chip) Clone() cards.Chip { return &chip{memory: c.memory, unsigned: c.unsigned} }

// Image implements [cards.Chip].
func (c *chip) Image() []byte { return bytes.Join(c.parts(), nil) }

// Restore implements [cards.Chip].
func (c *chip) Restore(image []byte) error {
	if want := len(c.Image()); len(image) != want {
		return fmt.Errorf("the image has %d bytes, and this chip holds %d", len(image), want)
	}
	for _, part := range c.parts() {
		image = image[copy(part, image):]
	}
	c.keyLoaded = false
	c.Reset()
	return nil
}

// Dump implements [cards.Chip]. It leaves out empty records.
func (c *chip) Dump() cards.Dump {
	files := map[string][]byte{keySetFile: bytes.Clone(c.keySet[:]), counterFile: bytes.Clone(c.atc[:])}
	for i, place := range records {
		if record := c.records[i].bytes(); len(record) > 0 {
			files[place.name()] = bytes.Clone(record)
		}
	}
	return cards.Dump{UID: bytes.Clone(c.uid[:]), Files: files}
}

// SplitCounter returns the transaction counter in a card's dump, and the rest of the dump, which no tap may change.
func SplitCounter(dump cards.Dump) (counter uint16, rest cards.Dump) {
	var atc [2]byte
	copy(atc[:], dump.Files[counterFile])
	dump.Files = maps.Clone(dump.Files)
	delete(dump.Files, counterFile)
	return binary.BigEndian.Uint16(atc[:]), dump
}

// Load implements [cards.Chip].
func (c *chip) Load(dump cards.Dump) bool {
	copy(c.keySet[:], dump.Files[keySetFile])
	copy(c.atc[:], dump.Files[counterFile])
	for i, place := range records {
		c.records[i].set(dump.Files[place.name()])
	}
	return c.Dump().Equal(dump)
}

// Transmit implements [cards.Link].
func (c *chip) Transmit(apdu []byte) ([]byte, error) {
	if iso14443.IsReaderCommand(apdu) {
		return iso14443.AnswerAsReader(c.response[:0], apdu, &c.uid, historical), nil
	}
	data, result := c.execute(apdu)
	return binary.BigEndian.AppendUint16(append(c.response[:0], data...), uint16(result)), nil
}

func (c *chip) loadedKey() *sam.TripleDES {
	if !c.keyLoaded {
		c.cipher.Load(c.key)
		c.keyLoaded = true
	}
	return &c.cipher
}
