package asn1

import (
	"bytes"
	"math/bits"
	"strings"
	"unicode/utf8"
)

// This file is the unaligned packed encoding of X.691, made straight from BER and back.

// MaxPackedBytes is the longest encoding that Pack makes.
const MaxPackedBytes = 4096

// Pack appends the PER of some BER.
func (t *Type) Pack(packed, ber []byte) ([]byte, error) {
	w := bitWriter{bytes: packed}
	contents, err := t.root(ber)
	if err == nil {
		err = t.pack(&w, contents, 0)
	}
	all := w.finish()
	if err == nil && len(all)-len(packed) > MaxPackedBytes {
		err = ErrOutOfRange
	}
	return all, err
}

func (t *Type) inRange(value int64) error {
	if value < t.Min || value > t.Max {
		return ErrOutOfRange
	}
	return nil
}

func unprintable(r rune) bool {
	const printableMarks = " '()+,-./:=?"
	digit, letter := '0' <= r && r <= '9', 'a' <= r|0x20 && r|0x20 <= 'z'
	return !digit && !letter && !strings.ContainsRune(printableMarks, r)
}

// legalText checks a string's characters and size. The size of a UTF8String counts characters, and does not shape its PER.
func (t *Type) legalText(text []byte) error {
	if t.Kind == OctetString {
		return t.inRange(int64(len(text)))
	} else if !utf8.Valid(text) || t.Kind == PrintableString && bytes.ContainsFunc(text, unprintable) {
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

func (t *Type) pack(w *bitWriter, contents []byte, absent uint32) error {
	switch t.Kind {
	case Sequence, ChoiceOf:
		return t.packComponents(w, contents, absent)
	case SequenceOf:
		return t.packList(w, contents)
	case Integer:
		value, ok := integer(contents)
		if !ok {
			return ErrMalformed
		}
		w.put(uint64(value-t.Min), t.width)
		return t.inRange(value)
	case Boolean, BitString:
		value, ok := t.number(contents)
		if !ok {
			return ErrMalformed
		}
		w.put(value, t.width)
		return nil
	}
	switch length := uint64(len(contents)); {
	case t.Kind != UTF8String:
		w.put(length-uint64(t.Min), t.width)
	case length < shortLengths:
		w.put(length, 8)
	default:
		w.put(longLengthMark|length, 16)
	}
	w.putCharacters(contents, t.characterWidth())
	return t.legalText(contents)
}

func (t *Type) packList(w *bitWriter, rest []byte) error {
	count, ok := t.Element.count(rest)
	if !ok {
		return ErrMalformed
	}
	w.put(uint64(int64(count)-t.Min), t.width)
	err := t.inRange(int64(count))
	for len(rest) > 0 && err == nil {
		var contents []byte
		contents, rest = t.Element.untagged(rest)
		err = t.Element.pack(w, contents, 0)
	}
	return err
}

func (t *Type) packComponents(w *bitWriter, contents []byte, absent uint32) error {
	present, ok := t.presence(contents)
	if !ok {
		return ErrMalformed
	} else if barred := present & absent; barred != 0 {
		return t.at(bits.TrailingZeros32(barred), ErrOutOfRange)
	}
	w.put(t.preamble(present), t.width)
	for at := 0; present != 0; present &= present - 1 {
		s := &t.slots[bits.TrailingZeros32(present)]
		start, end := Contents(contents, at)
		if at = end; s.isInteger { // a fault is left to pack to name
			if value, ok := integer(contents[start:end]); ok && uint64(value-s.least) <= uint64(s.span) {
				w.put(uint64(value-s.least), uint(s.width))
				continue
			}
		}
		if err := s.typ.pack(w, contents[start:end], s.absent); err != nil {
			return t.at(Number(s.identifier), err)
		}
	}
	return nil
}

// preamble is a choice's number, or a bit for each optional component of a sequence with the first one highest.
func (t *Type) preamble(present uint32) (preamble uint64) {
	if t.Kind == ChoiceOf {
		return uint64(bits.TrailingZeros32(present))
	}
	for present &^= t.mandatory; present != 0; present &= present - 1 {
		preamble |= 1 << bits.OnesCount32(t.optional>>bits.TrailingZeros32(present)>>1)
	}
	return preamble
}

// announced undoes preamble.
func (t *Type) announced(preamble uint64) (present uint32) {
	if t.Kind == ChoiceOf {
		return 1 << preamble
	}
	for ; preamble != 0; preamble &= preamble - 1 {
		present |= 1 << t.optionalFromLast[bits.TrailingZeros64(preamble)]
	}
	return present | t.mandatory
}

// Unpack appends the BER of some PER.
func (t *Type) Unpack(ber, packed []byte) ([]byte, error) {
	var room [256]byte // enough for most
	r := newBitReader(room[:], packed)
	ber, err := t.unpack(&r, ber, t.identifier(), 0)
	if err == nil && !r.finished() {
		err = ErrMalformed
	}
	return ber, err
}

// unpack appends one element.
func (t *Type) unpack(r *bitReader, b []byte, identifier byte, absent uint32) (_ []byte, err error) {
	switch {
	case identifier == noIdentifier:
		return t.unpackComponents(r, b, absent)
	case t.Kind == Boolean, t.Kind == BitString:
		return t.appendNumber(b, identifier, int64(r.get(t.width))), nil
	case t.Kind == Integer:
		value := t.Min + int64(r.get(t.width))
		return t.appendNumber(b, identifier, value), t.inRange(value)
	}
	b, start := open(b, identifier)
	switch t.Kind {
	case Sequence, ChoiceOf:
		b, err = t.unpackComponents(r, b, absent)
	case SequenceOf:
		count := t.Min + int64(r.get(t.width))
		for err = t.inRange(count); count > 0 && err == nil; count-- {
			b, err = t.Element.unpack(r, b, t.Element.identifier(), 0)
		}
	default:
		b, err = t.unpackText(r, b)
	}
	return closeAt(b, start), err
}

func (t *Type) unpackText(r *bitReader, b []byte) ([]byte, error) {
	var length uint64
	if t.Kind != UTF8String {
		length = uint64(t.Min) + r.get(t.width)
	} else if length = r.get(8); length >= shortLengths {
		if length = (length<<8 | r.get(8)) ^ longLengthMark; length < shortLengths {
			return b, ErrMalformed
		}
	}
	if length > uint64(r.size) {
		return b, ErrMalformed
	}
	start := len(b)
	b = r.appendCharacters(b, length, t.characterWidth())
	return b, t.legalText(b[start:])
}

func (t *Type) unpackComponents(r *bitReader, b []byte, absent uint32) (_ []byte, err error) {
	present := t.announced(r.get(t.width))
	if present>>len(t.slots) != 0 || present&absent != 0 || r.overrun() {
		return b, ErrMalformed
	}
	for ; present != 0; present &= present - 1 {
		s := &t.slots[bits.TrailingZeros32(present)]
		if !s.isInteger {
			if b, err = s.typ.unpack(r, b, s.identifier, s.absent); err != nil {
				return b, t.at(Number(s.identifier), err)
			}
		} else if above := r.get(uint(s.width)); above <= uint64(s.span) {
			value := s.least + int64(above)
			b = appendSmall(b, s.identifier, uint64(value), integerBytes(value))
		} else {
			return b, t.at(Number(s.identifier), ErrOutOfRange)
		}
	}
	return b, nil
}
