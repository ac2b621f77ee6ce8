// Package bits packs fields of any width into bytes, without gaps, in either bit order.
//
// By default the least significant bit comes first, as in clause 7.4 of the Nordic travel card specification RKF-0022:
// the bytes form one little-endian number, and the first field takes its lowest bits. British ITSO cards and ASN.1's
// packed encoding start from the most significant bit; set [Codec.MSBFirst] for those.
//
// A layout is written once, as a function that passes each field to a [Codec]. The same function both encodes and
// decodes, so the two directions cannot disagree:
//
//	func (p *purse) layout(c *bits.Codec) {
//		c.Uint(&p.counter, 16)
//		c.Int(&p.value, 24)
//	}
//
// Widths are in bits. Nothing is ever truncated: if a value does not fit its field, or the bytes run out, [Codec.OK]
// reports false.
package bits

import "encoding/binary"

// spareBytes at the end of the buffer let every field be read or written as one 64-bit word.
const spareBytes = 8

// Codec encodes or decodes a layout. Call [Codec.Encode] or [Codec.Decode], pass it the fields in order, and then check
// [Codec.OK]. Each field method reads its argument when encoding, and sets it when decoding.
//
// The zero Codec is ready for use. A Codec can be reused, and then keeps its buffer.
type Codec struct {
	// MSBFirst makes the first field take the most significant bits of the first byte.
	MSBFirst bool

	buffer   []byte
	position uint // in bits
	size     uint // in bits
	encoding bool
	failed   bool
}

// Encode starts encoding into size bytes, which begin as zeros.
func (c *Codec) Encode(size int) {
	c.buffer = append(c.buffer[:0], make([]byte, size+spareBytes)...)
	c.position = 0
	c.size = 8 * uint(size)
	c.encoding = true
	c.failed = false
}

// Decode starts decoding the concatenation of parts.
func (c *Codec) Decode(parts ...[]byte) {
	c.buffer = append(c.buffer[:0], make([]byte, spareBytes)...)
	c.position = 0
	c.size = 0
	c.encoding = false
	c.failed = false
	for _, part := range parts {
		c.Append(part)
	}
}

// Append adds bytes to the end of those being decoded.
func (c *Codec) Append(part []byte) {
	c.buffer = append(append(c.buffer[:c.size/8], part...), make([]byte, spareBytes)...)
	c.size += 8 * uint(len(part))
}

// Uint encodes or decodes an unsigned field of up to 32 bits.
func (c *Codec) Uint(field *uint32, width uint) { *field = uint32(c.transfer(uint64(*field), width)) }

// Uint64 encodes or decodes an unsigned field of up to 56 bits.
func (c *Codec) Uint64(field *uint64, width uint) { *field = c.transfer(*field, width) }

// Enum is like [Codec.Uint] for a named type, such as an enumeration.
func Enum[T ~uint32](c *Codec, field *T, width uint) { *field = T(c.transfer(uint64(*field), width)) }

// Integer is the set of types that [Unsigned] accepts.
type Integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Unsigned encodes or decodes an unsigned field of up to 56 bits, held in a variable of any integer type. Encoding a
// negative value fails, and so does decoding a value that is too large for the type.
func Unsigned[T Integer](c *Codec, field *T, width uint) {
	value := c.transfer(uint64(*field), width)
	*field = T(value)
	c.Require(*field >= 0 && uint64(*field) == value)
}

// Signed encodes or decodes a two's complement field of 1 to 56 bits, held in an int64 of any name, such as an amount.
func Signed[T ~int64](c *Codec, field *T, width uint) {
	unused := 64 - width
	raw := c.transfer(uint64(*field)<<unused>>unused, width)
	extended := T(raw<<unused) >> unused
	if c.encoding {
		c.Require(extended == *field)
		return
	}
	*field = extended
}

// transfer writes value or reads a field, and returns the field's value. Masking the shift counts with 63 lets the
// compiler omit its range checks.
func (c *Codec) transfer(value uint64, width uint) uint64 {
	start, end := c.position, c.position+width
	if end > c.size {
		c.failed = true
		return value
	}
	word, shift := c.buffer[start/8:start/8+spareBytes], start%8
	c.position = end
	width &= 63
	if !c.encoding {
		if c.MSBFirst {
			return binary.BigEndian.Uint64(word) << shift >> 1 >> (63 - width)
		}
		return binary.LittleEndian.Uint64(word) >> shift & (1<<width - 1)
	}
	// Only the word's first byte can hold earlier fields. Loading just that byte is faster than loading the word, which
	// would have to wait for the previous store.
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

// Uints has the effect of calling [Codec.Uint] for each field, but is faster. The fields may take up to 56 bits in all.
func (c *Codec) Uints(fields []uint32, width uint) {
	firstShift, step := 0, int(width)
	if c.MSBFirst {
		firstShift = (len(fields) - 1) * step
		step = -step
	}
	var packed uint64
	if c.encoding {
		var union uint64
		for i, field := range fields {
			packed |= uint64(field) << ((firstShift + i*step) & 63)
			union |= uint64(field)
		}
		c.Require(union>>width == 0)
	}
	packed = c.transfer(packed, uint(len(fields))*width)
	if !c.encoding {
		for i := range fields {
			fields[i] = uint32(packed >> ((firstShift + i*step) & 63) & (1<<(width&63) - 1))
		}
	}
}

// Int encodes or decodes a two's complement field of up to 32 bits.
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

// Bool encodes or decodes one bit.
func (c *Codec) Bool(field *bool) {
	var bit uint64
	if *field {
		bit = 1
	}
	c.Uint64(&bit, 1)
	*field = bit == 1
}

// Octets encodes or decodes count bytes, which need not start on a byte boundary. When encoding, the field must have
// exactly that length. Decoding reuses the field's underlying array.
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
			value := c.transfer(uint64(b), 8)
			if !c.encoding {
				(*field)[i] = byte(value)
			}
		}
	case c.encoding:
		c.position += 8 * uint(copy(aligned, *field))
	default:
		c.position += 8 * uint(copy(*field, aligned))
	}
}

// Const encodes a fixed value, or checks it when decoding.
func (c *Codec) Const(value uint32, width uint) {
	c.Require(c.transfer(uint64(value), width) == uint64(value))
}

// Reserved skips bits. They are zeros when encoding, and are ignored when decoding.
func (c *Codec) Reserved(width uint) {
	if width > c.Remaining() {
		c.failed = true
		return
	}
	c.position += width
}

// Pad fills the remaining bits with zeros, or checks that they are zeros when decoding.
func (c *Codec) Pad() {
	for !c.encoding && c.position < c.size {
		c.Const(0, min(56, c.size-c.position))
	}
	c.position = c.size
}

// Peek returns the next bits being decoded without consuming them, or 0 if too few remain.
func (c *Codec) Peek(width uint) (value uint32) {
	if width <= c.Remaining() {
		c.Uint(&value, width)
		c.position -= width
	}
	return value
}

// Require makes [Codec.OK] report false unless the condition is true. A layout uses it for rules of its own.
func (c *Codec) Require(condition bool) { c.failed = c.failed || !condition }

// OK reports whether every field so far has fitted its width, had a legal value and lain within the bytes.
func (c *Codec) OK() bool { return !c.failed }

// Encoding reports whether the codec is encoding, for the few layouts that must know the direction.
func (c *Codec) Encoding() bool { return c.encoding }

// Position returns the number of bits encoded or decoded so far.
func (c *Codec) Position() uint { return c.position }

// Remaining returns the number of bits after [Codec.Position].
func (c *Codec) Remaining() uint { return c.size - c.position }

// Bytes returns the bytes that hold the fields so far. They are valid until the next Encode or Decode.
func (c *Codec) Bytes() []byte { return c.buffer[:(c.position+7)/8] }
