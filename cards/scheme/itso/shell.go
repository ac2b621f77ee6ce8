package itso

import (
	"encoding/binary"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file defines the header of a card under ITSO, the British smart ticketing specification. The ISRN is the card's
// number, and a medium is a kind of chip. Each layout method lists fields in card order, with widths in bits, and both
// encodes and decodes.

// blockBytes is the unit of every Length field.
const blockBytes = 4

// Geometry says how a medium is divided into sectors. The field names are those of the ITSO specification.
type Geometry struct {
	B    uint32 // bytes in a sector
	S    uint32 // sectors
	E    uint32 // directory entries
	SCTL uint32 // bytes of the sector chain table
}

// shell is the shell environment, which identifies the card and gives its geometry. It never changes after issue.
type shell struct {
	ISRN                            element.ISRN
	Medium, KeyStrategy, KeyVersion uint32
	Expiry                          element.Date
	Geometry
	MCRN *string // the card's number in another scheme
}

const (
	shellBytes         = 24
	fullShell, hasMCRN = 1, 2
)

func (s *shell) layout(c *bits.Codec) {
	length := uint32(shellBytes / blockBytes)
	bitMap := uint32(fullShell)
	if s.MCRN != nil {
		length = length + 2
		bitMap = bitMap | hasMCRN
	}
	c.Uint(&length, 6)
	c.Uint(&bitMap, 6)
	c.Const(1, 4)
	c.Require(bitMap&fullShell != 0 && length == shellBytes/blockBytes+bitMap&hasMCRN)
	s.ISRN.Layout(c)
	c.Uint(&s.Medium, 8)
	c.Uint(&s.KeyStrategy, 8)
	c.Uint(&s.KeyVersion, 8)
	c.Reserved(2)
	bits.Enum(c, &s.Expiry, 14)
	for _, field := range []*uint32{&s.B, &s.S, &s.E, &s.SCTL} {
		c.Uint(field, 8)
	}
	if bitMap&hasMCRN == 0 {
		c.Reserved(16)
		return
	}
	if s.MCRN == nil {
		s.MCRN = new(string)
	}
	element.BCDS(c, s.MCRN, 20)
}

// encode appends the shell and its CRC to a slice. It returns nil if a value does not fit its field.
func (s *shell) encode(c *bits.Codec, to []byte) []byte {
	c.Encode(2 * shellBytes)
	s.layout(c)
	if !c.OK() {
		return nil
	}
	return binary.LittleEndian.AppendUint16(append(to, c.Bytes()...), bits.CRC16(c.Bytes()))
}

// decode decodes the shell at the start of data. It returns the shell's bytes including the CRC, or nil if data does
// not start with a shell.
func (s *shell) decode(c *bits.Codec, data []byte) (whole []byte, crcValid bool) {
	*s = shell{}
	c.Decode(data)
	s.layout(c)
	end := len(c.Bytes())
	if !c.OK() || len(data) < end+2 {
		return nil, false
	}
	return data[:end+2], binary.LittleEndian.Uint16(data[end:]) == bits.CRC16(data[:end])
}
