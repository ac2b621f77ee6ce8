package itso

import (
	"encoding/binary"

	"github.com/faresim/faresim/cards/bits"
)

// This file encodes the framing that products, value groups and log records share. A data group is a dataset, an
// instance identifier and a seal. A dataset is a whole number of 4-byte blocks, and starts with its length, a bit map
// of its optional parts and a format revision.
//
// ITSO is the British smart ticketing specification. A seal is a message authentication code (MAC) stored with the
// data. A value group holds a product's changing values, such as a balance.

// datasetHeader holds the bit map and the format revision of a dataset.
type datasetHeader struct{ bitMap, revision uint32 }

// dataset is the content that follows a datasetHeader. Its layout method encodes or decodes the fields in card order,
// depending on the codec's direction.
type dataset interface {
	layout(*bits.Codec, *datasetHeader)
}

const (
	instanceBytes, sealBytes = 8, 8
	trailerBytes             = instanceBytes + sealBytes
	maxDatasetBytes          = (1<<6 - 1) * blockBytes
)

// present reports whether the optional part that one bit of a bit map announces is present. When encoding, it sets the
// bit if *part is not nil. When decoding, it points *part at a zero value if the bit is set, and otherwise sets it to
// nil.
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

// datasetBytes returns the dataset's length, which is stored in the first byte of its data group.
func datasetBytes(group []byte) int { return int(group[0]>>2) * blockBytes }

// encodeDataset returns the encoded dataset, padded to whole blocks, or nil if a value does not fit its field. The
// result is valid until the codec is next used.
func encodeDataset(c *bits.Codec, d dataset, revision uint32) []byte {
	h := datasetHeader{revision: revision}
	c.Encode(maxDatasetBytes)
	c.Reserved(16)
	d.layout(c, &h)
	c.Reserved(-c.Position() % (8 * blockBytes))
	if !c.OK() {
		return nil
	}
	data := c.Bytes()
	binary.BigEndian.PutUint16(data, uint16(uint32(len(data)/blockBytes)<<10|h.bitMap<<4|revision))
	return data
}

// decodeDataset decodes the dataset at the start of a data group.
func decodeDataset(c *bits.Codec, d dataset, group []byte) (revision uint32, ok bool) {
	if len(group) == 0 || datasetBytes(group) > len(group) {
		return 0, false
	}
	var h datasetHeader
	c.Decode(group[:datasetBytes(group)])
	c.Reserved(6)
	c.Uint(&h.bitMap, 6)
	c.Uint(&h.revision, 4)
	d.layout(c, &h)
	return h.revision, c.OK()
}

// instance is an instance identifier: it says which security module (ISAM) sealed a data group, and with which key. The
// instance identifier of a directory has no Number.
type instance struct{ KeyID, Iteration, ISAM, Number uint32 }

func decodeInstance(data []byte) (i instance) {
	i.KeyID = uint32(data[0] >> 4)
	i.Iteration = uint32(data[0] & 15)
	i.ISAM = binary.BigEndian.Uint32(data[1:])
	if len(data) >= instanceBytes {
		i.Number = binary.BigEndian.Uint32(data[4:]) & (1<<24 - 1)
	}
	return i
}
