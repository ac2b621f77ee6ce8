package asn1

import (
	mathbits "math/bits"
	"strings"
	"unicode/utf8"

	"github.com/faresim/faresim/internal/cards/bits"
)

// This file is the unaligned packed encoding of X.691, made straight from BER and back.

// MaxPackedBytes is the longest encoding that Pack makes.
const MaxPackedBytes = 4096

// Pack returns the PER of some BER, valid until the codec's next walk.
func (t *Type) Pack(c *bits.Codec, ber []byte) ([]byte, error) {
	c.MSBFirst = true
	c.Encode(min(MaxPackedBytes, 2*len(ber)+8)) // an empty sequence of many optional components is the one thing that grows
	contents, err := t.root(ber)
	if err == nil {
		err = t.pack(c, contents, 0)
	}
	if err == nil && !c.OK() {
		err = ErrOutOfRange
	}
	return c.Bytes(), err
}

func put(c *bits.Codec, value uint64, width uint) { c.Wide(&value, width) }

func get(c *bits.Codec, width uint) (value uint64) {
	c.Wide(&value, width)
	return value
}

func (t *Type) inRange(value int64) error {
	if value < t.Min || value > t.Max {
		return ErrOutOfRange
	}
	return nil
}

func (t *Type) choiceWidth() uint { return uint(mathbits.Len(uint(len(t.Components) - 1))) }

// fixedWidth is that of a kind that is packed as a plain number, or 0.
func (t *Type) fixedWidth() uint {
	switch t.Kind {
	case Boolean:
		return 1
	case BitString:
		return uint(t.Max)
	}
	return 0
}

// legalText checks a string's characters and size. The size of a UTF8String counts characters, and does not shape its PER.
func (t *Type) legalText(text []byte) error {
	const printableMarks = " '()+,-./:=?"
	unprintable := func(r rune) bool {
		digit, letter := '0' <= r && r <= '9', 'a' <= r|0x20 && r|0x20 <= 'z'
		return !digit && !letter && !strings.ContainsRune(printableMarks, r)
	}
	switch t.Kind {
	case OctetString:
		return t.inRange(int64(len(text)))
	case PrintableString:
		if strings.ContainsFunc(string(text), unprintable) {
			return ErrOutOfRange
		}
	}
	if !utf8.Valid(text) {
		return ErrOutOfRange
	}
	return t.inRange(int64(utf8.RuneCount(text)))
}

func (t *Type) characterWidth() uint {
	if t.Kind == PrintableString {
		return 7
	}
	return 8
}

// An unconstrained length takes one byte below this, and else two that start with the bits 10.
const shortLengths, longLengthMark = 0x80, 0x8000

func (t *Type) pack(c *bits.Codec, contents []byte, absent uint32) error {
	switch t.Kind {
	case Boolean, BitString, Integer:
		value, err := t.number(contents)
		if width := t.fixedWidth(); width > 0 || err != nil {
			put(c, uint64(value), width)
			return err
		}
		put(c, uint64(value-t.Min), t.width())
		return t.inRange(value)
	case SequenceOf:
		count := int64(0)
		if err := t.eachElement(contents, func([]byte) error { count++; return nil }); err != nil {
			return err
		} else if err := t.inRange(count); err != nil {
			return err
		}
		put(c, uint64(count-t.Min), t.width())
		return t.eachElement(contents, func(inner []byte) error { return t.Element.pack(c, inner, 0) })
	case Sequence, ChoiceOf:
		return t.packComponents(c, contents, absent)
	}
	switch length := uint64(len(contents)); {
	case t.Kind != UTF8String:
		put(c, length-uint64(t.Min), t.width())
	case length < shortLengths:
		put(c, length, 8)
	default:
		put(c, longLengthMark|length, 16)
	}
	for _, character := range contents {
		put(c, uint64(character), t.characterWidth())
	}
	return t.legalText(contents)
}

func (t *Type) packComponents(c *bits.Codec, contents []byte, absent uint32) error {
	present, err := t.presence(contents)
	if err != nil {
		return err
	} else if barred := present & absent; barred != 0 {
		return t.Components[mathbits.TrailingZeros32(barred)].at(ErrOutOfRange)
	}
	if t.Kind == ChoiceOf {
		put(c, uint64(mathbits.TrailingZeros32(present)), t.choiceWidth())
	} else {
		var preamble uint64
		for optional := t.optional(); optional != 0; optional &= optional - 1 {
			preamble = preamble<<1 | uint64(present>>mathbits.TrailingZeros32(optional)&1)
		}
		put(c, preamble, uint(mathbits.OnesCount32(t.optional())))
	}
	for e := (Element{}); len(contents) > 0; {
		e, contents, _ = Next(contents)
		component := &t.Components[e.Number()]
		if err := component.Type.pack(c, e.Contents, component.Absent); err != nil {
			return component.at(err)
		}
	}
	return nil
}

func (t *Type) optional() uint32 { return (1<<len(t.Components) - 1) &^ t.mandatory }

// Unpack appends the BER of some PER.
func (t *Type) Unpack(c *bits.Codec, ber, packed []byte) ([]byte, error) {
	c.MSBFirst = true
	c.Decode(packed)
	ber, err := t.unpackUntagged(c, ber)
	c.Require(c.Remaining() < 8)
	if c.Pad(); err == nil && !c.OK() {
		err = ErrMalformed
	}
	return ber, err
}

func (t *Type) unpackUntagged(c *bits.Codec, b []byte) ([]byte, error) {
	if t.Kind == ChoiceOf {
		return t.unpack(c, b, 0)
	}
	b, start := open(b, t.identifier())
	b, err := t.unpack(c, b, 0)
	return closeAt(b, start), err
}

func (t *Type) unpack(c *bits.Codec, b []byte, absent uint32) (_ []byte, err error) {
	switch t.Kind {
	case Boolean, BitString:
		return t.appendNumber(b, int64(get(c, t.fixedWidth()))), nil
	case Integer:
		value := t.Min + int64(get(c, t.width()))
		return t.appendNumber(b, value), t.inRange(value)
	case SequenceOf:
		count := t.Min + int64(get(c, t.width()))
		for err = t.inRange(count); count > 0 && err == nil; count-- {
			b, err = t.Element.unpackUntagged(c, b)
		}
		return b, err
	case Sequence, ChoiceOf:
		return t.unpackComponents(c, b, absent)
	}
	var length uint64
	if t.Kind != UTF8String {
		length = uint64(t.Min) + get(c, t.width())
	} else if length = get(c, 8); length >= shortLengths {
		length = (length<<8 | get(c, 8)) ^ longLengthMark
		c.Require(length >= shortLengths)
	}
	start := len(b)
	for ; length > 0 && c.OK(); length-- {
		b = append(b, byte(get(c, t.characterWidth())))
	}
	return b, t.legalText(b[start:])
}

func (t *Type) unpackComponents(c *bits.Codec, b []byte, absent uint32) (_ []byte, err error) {
	present := t.mandatory
	if t.Kind == ChoiceOf {
		present = 1 << get(c, t.choiceWidth())
	} else {
		count := uint(mathbits.OnesCount32(t.optional()))
		for preamble, optional := get(c, count), t.optional(); optional != 0; optional &= optional - 1 {
			count--
			present |= uint32(preamble>>count&1) << mathbits.TrailingZeros32(optional)
		}
	}
	if present>>len(t.Components) != 0 || present&absent != 0 || !c.OK() {
		return b, ErrMalformed
	}
	for ; present != 0; present &= present - 1 {
		component := &t.Components[mathbits.TrailingZeros32(present)]
		var start int
		b, start = open(b, component.identifier)
		if b, err = component.Type.unpack(c, b, component.Absent); err != nil {
			return b, component.at(err)
		}
		b = closeAt(b, start)
	}
	return b, nil
}
