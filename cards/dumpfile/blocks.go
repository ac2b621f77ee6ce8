package dumpfile

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/internal/usererr"
)

// This file collects the blocks of a MIFARE Classic, whichever tool's file they come from.

const (
	classic1KBytes = 1024
	classic4KBytes = 4096
	maxSectors     = 40
)

// blockSet is the blocks that a file has given so far. A block that is never given stays unread.
type blockSet struct {
	classic.Reading
	given map[int]bool
	// size is the card's size in bytes if the file states it, and otherwise 0.
	size int
	// bare is set if the file has nothing but lines of hexadecimal.
	bare bool
}

func newBlockSet() *blockSet {
	return &blockSet{
		Reading: classic.Reading{Bytes: make([]byte, classic4KBytes), Unread: slices.Repeat([]bool{true}, classic4KBytes)},
		given:   map[int]bool{},
	}
}

// add stores a block that is written in hexadecimal. Tools write ? or - for the digits that they could not read.
func (b *blockSet) add(at usererr.Place, number int, text string) error {
	digits := strings.Join(strings.Fields(text), "")
	data, err := hex.DecodeString(strings.NewReplacer("?", "0", "-", "0").Replace(digits))
	switch {
	case number < 0 || number >= classic4KBytes/classic.BlockBytes:
		return at.Errorf("has a block %d, and a Classic's blocks are 0 to 255; read the card again", number)
	case err != nil || len(data) != classic.BlockBytes:
		return at.Errorf("is not a block; block %d should have 32 hexadecimal digits", number)
	case b.given[number]:
		return at.Errorf("has a second block %d; keep one card to a file", number)
	}
	b.given[number] = true
	for i, value := range data {
		if !strings.ContainsAny(digits[2*i:2*i+2], "?-") {
			b.set(number*classic.BlockBytes+i, value)
		}
	}
	return nil
}

// set stores bytes that were read.
func (b *blockSet) set(offset int, data ...byte) {
	copy(b.Bytes[offset:], data)
	clear(b.Unread[offset:][:len(data)])
}

// setUID stores the UID that a file gives apart from block 0, if it gives one.
func (b *blockSet) setUID(at usererr.Place, text string) error {
	uid, ok := decodeHex(text)
	if !ok || !slices.Contains([]int{0, 4, 7, 10}, len(uid)) {
		return at.Errorf("its UID is not 4, 7 or 10 bytes in hexadecimal; read the card again")
	}
	if len(uid) > 0 {
		b.UID = uid
	}
	return nil
}

// image returns the card. Unless the file states the size, it is that of the smallest Classic that has all the blocks
// given and agrees with block 0.
func (b *blockSet) image(at usererr.Place) (*Image, error) {
	needed := 0
	for number := range b.given {
		needed = max(needed, (number+1)*classic.BlockBytes)
	}
	if b.size > 0 && needed > b.size {
		return nil, at.Errorf("has a block %d, which is beyond the end of its card; read the card again",
			needed/classic.BlockBytes-1)
	}
	size := b.size
	if size == 0 {
		index, _ := slices.BinarySearch(classic.MemorySizes, max(needed, b.sizeFromBlockZero()))
		size = classic.MemorySizes[index]
	}
	image := fromReading(&classic.Reading{UID: b.UID, Bytes: b.Bytes[:size], Unread: b.Unread[:size]})
	image.fromCardTool = !b.bare || slices.Contains(b.Unread[:size], true)
	return image, nil
}

// sizeFromBlockZero returns the size that the select acknowledge (SAK) after a four-byte UID shows, or else a 1K's.
func (b *blockSet) sizeFromBlockZero() int {
	const sakOffset, sakMini, sak4K = 5, 0x09, 0x18
	switch sak := b.Bytes[sakOffset] & 0x1F; {
	case startsWithClassicUID(b.Bytes) && sak == sakMini:
		return classic.MemorySizes[0]
	case startsWithClassicUID(b.Bytes) && sak == sak4K:
		return classic4KBytes
	}
	return classic1KBytes
}
