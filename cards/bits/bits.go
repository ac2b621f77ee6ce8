// Package bits packs fields without gaps, in either bit order.
//
// By default the least significant bit comes first, as in RKF-0022 7.4: the bytes are one
// little-endian number, and the first field takes its lowest bits. ITSO and ASN.1's packed encoding
// start from the most significant.
//
// A layout is written once, as a function that hands each field to a [Codec]. The same function
// then encodes or decodes, so the two directions cannot drift apart:
//
//	func (p *purse) layout(c *bits.Codec) {
//		c.Uint(&p.counter, 16)
//		c.Int(&p.value, 24)
//	}
//
// A value that does not fit, or bytes that run out, make the walk fail. Nothing is ever truncated.
package bits

import "encoding/binary"

// slack lets every field be moved as one 64-bit word.
const slack = 8

// Codec walks over a layout in one direction, and can then be used again.
type Codec struct {
	MSBFirst bool
	buffer   []byte
	position uint
	size     uint // in bits
	encoding bool
	failed   bool
}

// Encode starts writing into size zero bytes.
func (c *Codec) Encode(size int) {
	c.buffer, c.position, c.size, c.encoding, c.failed = append(c.buffer[:0], make([]byte, size+slack)...), 0, uint(size)*8, true, false
}

// Decode starts reading the concatenation of parts.
func (c *Codec) Decode(parts ...[]byte) {
	c.buffer, c.position, c.size, c.encoding, c.failed = append(c.buffer[:0], make([]byte, slack)...), 0, 0, false, false
	for _, part := range parts {
		c.Append(part)
	}
}

// Append adds bytes to those being decoded.
func (c *Codec) Append(part []byte) {
	c.buffer = append(append(c.buffer[:c.size/8], part...), make([]byte, slack)...)
	c.size += 8 * uint(len(part))
}

// Uint moves an unsigned field of up to 32 bits.
func (c *Codec) Uint(field *uint32, width uint) { *field = uint32(c.move(uint64(*field), width)) }

// Wide moves an unsigned field of up to 56 bits.
func (c *Codec) Wide(field *uint64, width uint) { *field = c.move(*field, width) }

// Code moves an unsigned field that has a type of its own.
func Code[T ~uint32](c *Codec, field *T, width uint) { *field = T(c.move(uint64(*field), width)) }

// move returns the field's value after the step. Shifts are masked, which spares the compiler its checks.
func (c *Codec) move(value uint64, width uint) uint64 {
	start, end := c.position, c.position+width
	if end > c.size {
		c.failed = true
		return value
	}
	word, shift := c.buffer[start/8:start/8+slack], start%8
	c.position, width = end, width&63
	if !c.encoding {
		if c.MSBFirst {
			return binary.BigEndian.Uint64(word) << shift >> 1 >> (63 - width)
		}
		return binary.LittleEndian.Uint64(word) >> shift & (1<<width - 1)
	}
	// Only the first byte can hold anything yet. Loading the whole word would have to wait for the last store.
	switch {
	case value>>width != 0:
		c.failed = true
	case c.MSBFirst:
		binary.BigEndian.PutUint64(word, uint64(word[0])<<56|value<<((64-width-shift)&63))
	default:
		binary.LittleEndian.PutUint64(word, uint64(word[0])|value<<shift)
	}
	return value
}

// Uints moves some fields of one width, of up to 56 bits in all, in one step.
func (c *Codec) Uints(fields []uint32, width uint) {
	var packed, all uint64
	first, step := 0, int(width)
	if c.MSBFirst {
		first, step = (len(fields)-1)*step, -step
	}
	if c.encoding {
		for i, field := range fields {
			packed, all = packed|uint64(field)<<((first+i*step)&63), all|uint64(field)
		}
		c.Require(all>>width == 0)
	}
	if packed = c.move(packed, uint(len(fields))*width); !c.encoding {
		for i := range fields {
			fields[i] = uint32(packed >> ((first + i*step) & 63) & (1<<(width&63) - 1))
		}
	}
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

// Flag moves one bit.
func (c *Codec) Flag(field *bool) {
	var bit uint64
	if *field {
		bit = 1
	}
	c.Wide(&bit, 1)
	*field = bit == 1
}

// Octets moves count bytes, which need not start on a byte of the layout. Decoding reuses the field's room.
func (c *Codec) Octets(field *[]byte, count int) {
	if count < 0 || uint(count)*8 > c.Remaining() || c.encoding && len(*field) != count {
		c.failed = true
		return
	}
	if !c.encoding {
		*field = append((*field)[:0], make([]byte, count)...)
	}
	switch aligned := c.buffer[c.position/8:]; {
	case c.position%8 != 0:
		for i, b := range *field {
			if value := c.move(uint64(b), 8); !c.encoding {
				(*field)[i] = byte(value)
			}
		}
	case c.encoding:
		c.position += 8 * uint(copy(aligned, *field))
	default:
		c.position += 8 * uint(copy(*field, aligned))
	}
}

// Const moves a field that has one legal value.
func (c *Codec) Const(value uint32, width uint) {
	c.Require(c.move(uint64(value), width) == uint64(value))
}

// Reserved moves bits that are written as zeros, and not looked at when read.
func (c *Codec) Reserved(width uint) {
	if c.Require(width <= c.Remaining()); width <= c.Remaining() {
		c.position += width
	}
}

// Pad moves the zero bits that fill the rest.
func (c *Codec) Pad() {
	for !c.encoding && c.position < c.size {
		c.Const(0, min(56, c.size-c.position))
	}
	c.position = c.size
}

// Peek returns the next bits of what is being decoded without moving, or 0 if there are too few.
func (c *Codec) Peek(width uint) (value uint32) {
	if width <= c.Remaining() {
		c.Uint(&value, width)
		c.position -= width
	}
	return value
}

// Require fails the walk unless a rule of the layout holds.
func (c *Codec) Require(holds bool) { c.failed = c.failed || !holds }

// OK reports whether every field so far fitted its width, had a legal value and lay within the bytes.
func (c *Codec) OK() bool { return !c.failed }

// Encoding tells the direction, for the few layouts whose shape is in their data.
func (c *Codec) Encoding() bool { return c.encoding }

// Position is the number of bits moved so far.
func (c *Codec) Position() uint { return c.position }

// Remaining is the number of bits after those.
func (c *Codec) Remaining() uint { return c.size - c.position }

// Bytes returns the bytes that the fields so far reach into. They are valid until the next walk.
func (c *Codec) Bytes() []byte { return c.buffer[:(c.position+7)/8] }
