package itso

import (
	"encoding/binary"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// blockBytes is the unit of every Length field.
const blockBytes = 4

// Geometry is how a medium is cut up. Its names are ITSO's.
type Geometry struct {
	B    uint32 // bytes in a sector
	S    uint32 // sectors
	E    uint32 // directory entries
	SCTL uint32 // bytes of the sector chain table
}

// shell is the shell environment, which never changes.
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
	length, bitMap := uint32(shellBytes/blockBytes), uint32(fullShell)
	if s.MCRN != nil {
		length, bitMap = length+2, bitMap|hasMCRN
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
	bits.Code(c, &s.Expiry, 14)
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

// encode appends the shell and its CRC, or returns nil.
func (s *shell) encode(c *bits.Codec, to []byte) []byte {
	c.Encode(2 * shellBytes)
	if s.layout(c); !c.OK() {
		return nil
	}
	return binary.LittleEndian.AppendUint16(append(to, c.Bytes()...), bits.CRC16(c.Bytes()))
}

// decode returns the bytes that the shell takes, or nil if there is none.
func (s *shell) decode(c *bits.Codec, data []byte) (whole []byte, crcHolds bool) {
	*s = shell{}
	c.Decode(data)
	s.layout(c)
	end := len(c.Bytes())
	if !c.OK() || len(data) < end+2 {
		return nil, false
	}
	return data[:end+2], binary.LittleEndian.Uint16(data[end:]) == bits.CRC16(data[:end])
}
