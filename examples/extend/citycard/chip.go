package citycard

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/faresim/faresim/cards"
)

// chip emulates the memory card. It implements [cards.Chip].
type chip struct {
	uid    [uidBytes]byte
	blocks [numBlocks]block
}

func newChip(serial uint32) *chip {
	c := &chip{}
	binary.BigEndian.PutUint32(c.uid[uidBytes-4:], serial)
	return c
}

// serialOf returns the serial number at the end of a UID.
func serialOf(uid []byte) uint32 { return binary.BigEndian.Uint32(uid[uidBytes-4:]) }

func (c *chip) Transmit(command []byte) ([]byte, error) {
	header := cards.HeaderOf(command)
	number := header[3]
	switch step := stepOf(cards.Header{}, command); {
	case step == cards.StepAskReader && header[2] == 0:
		return slices.Concat(c.uid[:], statusOK), nil
	case step == cards.StepAskReader && header[2] == 1:
		return slices.Concat([]byte(historicalBytes), statusOK), nil
	case step == cards.StepRead && number < numBlocks:
		return slices.Concat(c.blocks[number][:], statusOK), nil
	case isValidWrite(command):
		c.blocks[number] = block(command[headerBytes:])
		return statusOK, nil
	}
	return statusNotSupported, nil
}

func isValidWrite(command []byte) bool {
	return stepOf(cards.Header{}, command) == cards.StepWrite && len(command) == headerBytes+blockBytes && command[3] < numBlocks
}

// Cut models a chip that programs a block from start to end: a corrupt block has new bytes up to some point, and
// garbage from there on.
func (c *chip) Cut(command []byte, outcome cards.CutOutcome, noise uint64) {
	if !isValidWrite(command) || outcome == cards.LeavesOld {
		return
	}
	target := &c.blocks[command[3]]
	*target = block(command[headerBytes:])
	if outcome == cards.LeavesCorrupt {
		rng := rand.NewPCG(noise, 0)
		for i := rng.Uint64() % blockBytes; i < blockBytes; i++ {
			target[i] = byte(rng.Uint64())
		}
	}
}

// Reset does nothing, because the chip has no state apart from its memory.
func (c *chip) Reset() {}

func (c *chip) Clone() cards.Chip {
	clone := *c
	return &clone
}

func (c *chip) Image() []byte {
	return slices.Concat(c.uid[:], c.blocks[ownerBlock][:], c.blocks[primaryBlock][:], c.blocks[backupBlock][:])
}

func (c *chip) Restore(image []byte) error {
	if want := uidBytes + numBlocks*blockBytes; len(image) != want {
		return fmt.Errorf("the image has %d bytes, and a city card has %d", len(image), want)
	}
	c.uid = [uidBytes]byte(image)
	for number := range c.blocks {
		c.blocks[number] = block(image[uidBytes+number*blockBytes:])
	}
	return nil
}

func (c *chip) Dump() cards.Dump {
	dump := cards.Dump{UID: bytes.Clone(c.uid[:]), Files: map[string][]byte{}}
	for number, name := range blockNames {
		dump.Files[name] = bytes.Clone(c.blocks[number][:])
	}
	return dump
}

func (c *chip) Load(dump cards.Dump) bool {
	blocks, ok := blocksOf(dump)
	if !ok || !bytes.Equal(dump.UID, c.uid[:]) {
		return false
	}
	c.blocks = blocks
	return true
}

// blocksOf returns the blocks in a dump. It reports false if the dump is not of this kind of chip.
func blocksOf(dump cards.Dump) (blocks [numBlocks]block, ok bool) {
	for number, name := range blockNames {
		if len(dump.Files[name]) != blockBytes {
			return blocks, false
		}
		blocks[number] = block(dump.Files[name])
	}
	return blocks, len(dump.Files) == numBlocks
}
