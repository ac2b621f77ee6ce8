package iso7816

import (
	"bytes"
	"encoding/binary"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// This file emulates the memory of an ISO/IEC 7816-4 processor card. A file holds either numbered records or, if its
// Records is 0, plain bytes.

// Chip is an emulated card. It implements [cards.Chip].
type Chip struct {
	*layout
	memory iso14443.Memory // the key, and then the files
	volatile
	loadedKey      sam.AES
	response       []byte
	responseBuffer [MaxDataBytes + 2]byte // backs response, so that a new chip needs no further allocation
}

// layout says where each file of the application starts in memory. Clones share it.
type layout struct {
	Application
	offsets []int
}

// volatile is the state that the card loses when it leaves the field.
type volatile struct {
	selected, challenged, authenticated, inTransaction bool

	directory uint16
	current   int // 1 plus the index of the current file, or 0 if there is none
	challenge [challengeBytes]byte
}

// recordStride returns the distance between records in memory. Each record starts on a page boundary, with a length
// byte.
func (f File) recordStride() int { return iso14443.Pages(1+f.Size) * iso14443.PageBytes }

// NewChip makes a card with empty files, and a key of zeros.
func NewChip(a Application) *Chip {
	c := &Chip{layout: &layout{Application: a}}
	c.memory.Allocate(len(sam.Block{}))
	for _, f := range a.Files {
		c.offsets = append(c.offsets, c.memory.Allocate(max(f.Size, f.Records*f.recordStride())))
	}
	return c
}

// WithSerial returns a copy of the card that has a different serial number, and the key that the key function derives
// from the new UID.
func (c *Chip) WithSerial(serial uint32, key func(uid []byte) sam.Block) *Chip {
	other := &Chip{layout: c.layout, memory: c.memory.Clone()}
	other.memory.UID = iso14443.NewUID(serial)
	*(*sam.Block)(other.memory.Bytes) = key(other.memory.UID[:])
	return other
}

// Reset implements [cards.Chip].
func (c *Chip) Reset() {
	c.volatile = volatile{}
	c.memory.Abort()
}

// Clone implements [cards.Chip]. The copy has none of the volatile state.
func (c *Chip) Clone() cards.Chip { return &Chip{layout: c.layout, memory: c.memory.Clone()} }

// Image implements [cards.Chip].
func (c *Chip) Image() []byte { return c.memory.Image() }

// ResetChallenges starts the sequence of challenges again, so that equal contents give equal images.
func (c *Chip) ResetChallenges() { c.memory.ResetChallenges() }

// Restore implements [cards.Chip].
func (c *Chip) Restore(image []byte) error {
	c.Reset()
	return c.memory.Restore(image)
}

// Dump implements [cards.Chip]. It leaves out empty records.
func (c *Chip) Dump() cards.Dump {
	dump := cards.Dump{UID: bytes.Clone(c.memory.UID[:]), Files: map[string][]byte{}}
	for i, f := range c.Files {
		if f.Records == 0 {
			dump.Files[f.Name(0)] = bytes.Clone(c.memory.Bytes[c.offsets[i]:][:f.Size])
		}
		for number := 1; number <= f.Records; number++ {
			if record := c.record(i, number); len(record) > 0 {
				dump.Files[f.Name(number)] = bytes.Clone(record)
			}
		}
	}
	return dump
}

// Load implements [cards.Chip].
func (c *Chip) Load(dump cards.Dump) bool {
	for i, f := range c.Files {
		if f.Records == 0 {
			copy(c.memory.Bytes[c.offsets[i]:][:f.Size], dump.Files[f.Name(0)])
		}
		for number := 1; number <= f.Records; number++ {
			stored := c.memory.Bytes[c.recordOffset(i, number):]
			stored[0] = byte(copy(stored[1:][:f.Size], dump.Files[f.Name(number)]))
		}
	}
	return c.Dump().Equal(dump)
}

func (c *Chip) recordOffset(file, number int) int {
	return c.offsets[file] + (number-1)*c.Files[file].recordStride()
}

func (c *Chip) record(file, number int) []byte {
	stored := c.memory.Bytes[c.recordOffset(file, number):]
	return stored[1:][:min(int(stored[0]), c.Files[file].Size)]
}

// Cut implements [cards.Chip].
func (c *Chip) Cut(command []byte, outcome cards.CutOutcome, noise uint64) {
	c.memory.Cut(outcome, noise, func() { _, _ = c.Transmit(command) })
	c.Reset()
}

// Transmit implements [cards.Link].
func (c *Chip) Transmit(command []byte) ([]byte, error) {
	c.response = c.responseBuffer[:0]
	if iso14443.IsReaderCommand(command) {
		c.response = iso14443.AnswerAsReader(c.response, command, &c.memory.UID, c.Historical)
	} else {
		result := c.execute(command)
		c.response = binary.BigEndian.AppendUint16(c.response, uint16(result))
	}
	return c.response, nil
}
