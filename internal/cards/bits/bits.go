// Package bits packs fields least significant bit first, as RKF-0022 7.4 does: the bytes are one
// little-endian number, and the first field takes its lowest bits.
//
// A layout is written once, as a function that hands each field to a [Codec]. The same function
// then encodes or decodes, so the two directions cannot drift apart:
//
//	func (p *purse) layout(c *bits.Codec) {
//		c.Uint(&p.counter, 16)
//		c.Int(&p.value, 24)
//	}
package bits

import "encoding/binary"

// MaxBytes is the size of the longest layout.
const MaxBytes = 96

// Codec walks over a layout in one direction. Fields are at most 32 bits wide.
type Codec struct {
	buffer   [MaxBytes + 8]byte // the slack lets every field be moved as one 64-bit word
	position uint
	size     uint // in bits
	encoding bool
	failed   bool
}

// Encode starts writing into size zero bytes.
func (c *Codec) Encode(size int) {
	*c = Codec{size: uint(size) * 8, encoding: true}
}

// Decode starts reading the concatenation of parts.
func (c *Codec) Decode(parts ...[]byte) {
	*c = Codec{}
	for _, part := range parts {
		c.Append(part)
	}
}

// Append adds bytes to those being decoded.
func (c *Codec) Append(part []byte) {
	c.size += 8 * uint(copy(c.buffer[c.size/8:MaxBytes], part))
}

// Uint moves an unsigned field.
func (c *Codec) Uint(field *uint32, width uint) {
	if c.position+width > c.size {
		c.failed = true
		return
	}
	word, shift := c.buffer[c.position/8:][:8], c.position%8
	c.position += width
	if !c.encoding {
		*field = uint32(binary.LittleEndian.Uint64(word) >> shift & (1<<width - 1))
		return
	}
	if uint64(*field)>>width != 0 {
		c.failed = true
	}
	binary.LittleEndian.PutUint64(word, binary.LittleEndian.Uint64(word)|uint64(*field)<<shift)
}

// Int moves a field in two's complement.
func (c *Codec) Int(field *int32, width uint) {
	unused := 32 - width
	raw := uint32(*field) << unused >> unused
	c.Uint(&raw, width)
	extended := int32(raw<<unused) >> unused
	if c.encoding && extended != *field {
		c.failed = true
		return
	}
	*field = extended
}

// Const moves a field that has one legal value.
func (c *Codec) Const(value uint32, width uint) {
	field := value
	c.Uint(&field, width)
	c.failed = c.failed || field != value
}

// Pad moves the zero bits that fill the rest.
func (c *Codec) Pad() {
	for !c.encoding && c.position < c.size {
		c.Const(0, min(32, c.size-c.position))
	}
	c.position = c.size
}

// OK reports whether every field so far fitted its width, had a legal value and lay within the bytes.
func (c *Codec) OK() bool { return !c.failed }

// Bytes returns the bytes that the fields so far reach into.
func (c *Codec) Bytes() []byte { return c.buffer[:(c.position+7)/8] }
