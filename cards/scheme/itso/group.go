package itso

import (
	"encoding/binary"

	"github.com/faresim/faresim/cards/bits"
)

// This file frames what products, value groups and log records have in common: a dataset of whole
// blocks that starts with its length, a bit map and a revision; then an instance identifier and a seal.

// head is the start of a dataset.
type head struct{ bitMap, revision uint32 }

// dataset is anything that follows a head.
type dataset interface{ layout(*bits.Codec, *head) }

const (
	instanceBytes, sealBytes = 8, 8
	trailerBytes             = instanceBytes + sealBytes
	maxDatasetBytes          = (1<<6 - 1) * blockBytes
)

// present says whether the part behind one bit of a bit map is there. Encoding sets the bit, and decoding makes the part or clears it.
func present[T any](c *bits.Codec, bitMap *uint32, bit uint, part **T) bool {
	switch {
	case c.Encoding() && *part != nil:
		*bitMap |= 1 << bit
	case c.Encoding():
	case *bitMap>>bit&1 == 0:
		*part = nil
	case *part == nil:
		*part = new(T)
	default:
		**part = *new(T)
	}
	return *part != nil
}

// datasetBytes reads the length from a group's first byte.
func datasetBytes(group []byte) int { return int(group[0]>>2) * blockBytes }

// encodeDataset returns whole blocks, valid until the codec's next walk, or nil if a value does not fit.
func encodeDataset(c *bits.Codec, d dataset, revision uint32) []byte {
	h := head{revision: revision}
	c.Encode(maxDatasetBytes)
	c.Reserved(16)
	d.layout(c, &h)
	if c.Reserved(-c.Position() % (8 * blockBytes)); !c.OK() {
		return nil
	}
	data := c.Bytes()
	binary.BigEndian.PutUint16(data, uint16(uint32(len(data)/blockBytes)<<10|h.bitMap<<4|revision))
	return data
}

// decodeDataset reads one from the start of a group.
func decodeDataset(c *bits.Codec, d dataset, group []byte) (revision uint32, ok bool) {
	if len(group) == 0 || datasetBytes(group) > len(group) {
		return 0, false
	}
	var h head
	c.Decode(group[:datasetBytes(group)])
	c.Reserved(6)
	c.Uint(&h.bitMap, 6)
	c.Uint(&h.revision, 4)
	d.layout(c, &h)
	return h.revision, c.OK()
}

// instance says which ISAM sealed a group, and under which key. A directory's has no number.
type instance struct{ KeyID, Iteration, ISAM, Number uint32 }

func decodeInstance(data []byte) (i instance) {
	i.KeyID, i.Iteration, i.ISAM = uint32(data[0]>>4), uint32(data[0]&15), binary.BigEndian.Uint32(data[1:])
	if len(data) >= instanceBytes {
		i.Number = binary.BigEndian.Uint32(data[4:]) & (1<<24 - 1)
	}
	return i
}
