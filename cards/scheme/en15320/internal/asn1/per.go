package asn1

import (
	"bytes"
	"math/bits"
	"strings"
	"unicode/utf8"
)

// This file converts directly between BER and the unaligned Packed Encoding Rules (PER, X.691).
//
// BER is ASN.1's Basic Encoding Rules, where an element is an identifier byte, a length and the contents.

// MaxPackedBytes is the size of the longest encoding that Pack produces.
const MaxPackedBytes = 4096

// Pack appends to packed the PER encoding of the value in ber. It checks all the type's constraints.
func (t *Type) Pack(packed, ber []byte) ([]byte, error) {
	w := bitWriter{bytes: packed}
	contents, err := t.rootContents(ber)
	if err == nil {
		err = t.pack(&w, contents, 0)
	}
	all := w.finish()
	if err == nil && len(all)-len(packed) > MaxPackedBytes {
		err = ErrOutOfRange
	}
	return all, err
}

func (t *Type) checkRange(value int64) error {
	if value < t.Min || value > t.Max {
		return ErrOutOfRange
	}
	return nil
}

func unprintable(r rune) bool {
	const printableMarks = " '()+,-./:=?"
	digit := '0' <= r && r <= '9'
	letter := 'a' <= r|0x20 && r|0x20 <= 'z'
	return !digit && !letter && !strings.ContainsRune(printableMarks, r)
}

// checkString checks a string's characters and size. The size constraint of a UTF8String counts characters, and does
// not affect its PER encoding.
func (t *Type) checkString(text []byte) error {
	if t.Kind == OctetString {
		return t.checkRange(int64(len(text)))
	}
	if !utf8.Valid(text) || t.Kind == PrintableString && bytes.ContainsFunc(text, unprintable) {
		return ErrOutOfRange
	}
	return t.checkRange(int64(utf8.RuneCount(text)))
}

func (t *Type) characterWidth() uint {
	if t.Kind == PrintableString {
		return 7
	}
	return 8
}

// An unconstrained length below shortLengthLimit takes one byte. A longer one takes two, starting with the bits 10.
const shortLengthLimit, longLengthMark = 0x80, 0x8000

// pack writes the PER encoding of one element's contents. absent is a bit set of the components that are forbidden
// here.
func (t *Type) pack(w *bitWriter, contents []byte, absent uint32) error {
	switch t.Kind {
	case Sequence, ChoiceOf:
		return t.packComponents(w, contents, absent)
	case SequenceOf:
		return t.packList(w, contents)
	case Integer:
		value, ok := parseInteger(contents)
		if !ok {
			return ErrMalformed
		}
		w.put(uint64(value-t.Min), t.width)
		return t.checkRange(value)
	case Boolean, BitString:
		value, ok := t.parseScalar(contents)
		if !ok {
			return ErrMalformed
		}
		w.put(value, t.width)
		return nil
	}
	switch length := uint64(len(contents)); {
	case t.Kind != UTF8String:
		w.put(length-uint64(t.Min), t.width)
	case length < shortLengthLimit:
		w.put(length, 8)
	default:
		w.put(longLengthMark|length, 16)
	}
	w.putCharacters(contents, t.characterWidth())
	return t.checkString(contents)
}

func (t *Type) packList(w *bitWriter, rest []byte) error {
	count, ok := t.Element.countElements(rest)
	if !ok {
		return ErrMalformed
	}
	w.put(uint64(int64(count)-t.Min), t.width)
	err := t.checkRange(int64(count))
	for len(rest) > 0 && err == nil {
		var contents []byte
		contents, rest = t.Element.splitFirst(rest)
		err = t.Element.pack(w, contents, 0)
	}
	return err
}

func (t *Type) packComponents(w *bitWriter, contents []byte, absent uint32) error {
	present, ok := t.presentComponents(contents)
	if !ok {
		return ErrMalformed
	}
	if forbidden := present & absent; forbidden != 0 {
		return t.componentError(bits.TrailingZeros32(forbidden), ErrOutOfRange)
	}
	w.put(t.preamble(present), t.width)
	for at := 0; present != 0; present &= present - 1 {
		s := &t.fields[bits.TrailingZeros32(present)]
		start, end := Contents(contents, at)
		at = end
		// Fast path for a valid integer. An invalid one falls through to pack, which returns the right error.
		if s.isInteger {
			if value, ok := parseInteger(contents[start:end]); ok && uint64(value-s.min) <= uint64(s.span) {
				w.put(uint64(value-s.min), uint(s.width))
				continue
			}
		}
		if err := s.typ.pack(w, contents[start:end], s.absent); err != nil {
			return t.componentError(TagNumber(s.identifier), err)
		}
	}
	return nil
}

// preamble returns the field that starts a choice or a sequence in PER. For a choice it is the alternative's index. For
// a sequence it has a bit for each optional component, with the first component in the highest bit.
func (t *Type) preamble(present uint32) (preamble uint64) {
	if t.Kind == ChoiceOf {
		return uint64(bits.TrailingZeros32(present))
	}
	present &^= t.mandatory
	for ; present != 0; present &= present - 1 {
		preamble |= 1 << bits.OnesCount32(t.optional>>bits.TrailingZeros32(present)>>1)
	}
	return preamble
}

// parsePreamble is the inverse of preamble: it returns the bit set of the components that are present.
func (t *Type) parsePreamble(preamble uint64) (present uint32) {
	if t.Kind == ChoiceOf {
		return 1 << preamble
	}
	for ; preamble != 0; preamble &= preamble - 1 {
		present |= 1 << t.optionalFromLast[bits.TrailingZeros64(preamble)]
	}
	return present | t.mandatory
}

// Unpack appends to ber the BER encoding of the value in packed. It checks all the type's constraints.
func (t *Type) Unpack(ber, packed []byte) ([]byte, error) {
	var scratch [256]byte // avoids a heap allocation for most inputs
	r := newBitReader(scratch[:], packed)
	ber, err := t.unpack(&r, ber, t.identifier(), 0)
	if err == nil && !r.finished() {
		err = ErrMalformed
	}
	return ber, err
}

// unpack reads one value and appends it as a BER element. absent is a bit set of the components that are forbidden
// here.
func (t *Type) unpack(r *bitReader, b []byte, identifier byte, absent uint32) (_ []byte, err error) {
	switch {
	case identifier == noIdentifier:
		return t.unpackComponents(r, b, absent)
	case t.Kind == Boolean, t.Kind == BitString:
		return t.appendScalar(b, identifier, int64(r.get(t.width))), nil
	case t.Kind == Integer:
		value := t.Min + int64(r.get(t.width))
		return t.appendScalar(b, identifier, value), t.checkRange(value)
	}
	b, start := beginElement(b, identifier)
	switch t.Kind {
	case Sequence, ChoiceOf:
		b, err = t.unpackComponents(r, b, absent)
	case SequenceOf:
		count := t.Min + int64(r.get(t.width))
		err = t.checkRange(count)
		for ; count > 0 && err == nil; count-- {
			b, err = t.Element.unpack(r, b, t.Element.identifier(), 0)
		}
	default:
		b, err = t.unpackText(r, b)
	}
	return endElement(b, start), err
}

func (t *Type) unpackText(r *bitReader, b []byte) ([]byte, error) {
	var length uint64
	if t.Kind != UTF8String {
		length = uint64(t.Min) + r.get(t.width)
	} else {
		length = r.get(8)
		if length >= shortLengthLimit {
			length = (length<<8 | r.get(8)) ^ longLengthMark
			if length < shortLengthLimit {
				return b, ErrMalformed
			}
		}
	}
	if length > uint64(r.size) {
		return b, ErrMalformed
	}
	start := len(b)
	b = r.appendCharacters(b, length, t.characterWidth())
	return b, t.checkString(b[start:])
}

func (t *Type) unpackComponents(r *bitReader, b []byte, absent uint32) (_ []byte, err error) {
	present := t.parsePreamble(r.get(t.width))
	if present>>len(t.fields) != 0 || present&absent != 0 || r.overrun() {
		return b, ErrMalformed
	}
	for ; present != 0; present &= present - 1 {
		s := &t.fields[bits.TrailingZeros32(present)]
		if !s.isInteger {
			b, err = s.typ.unpack(r, b, s.identifier, s.absent)
			if err != nil {
				return b, t.componentError(TagNumber(s.identifier), err)
			}
			continue
		}
		aboveMin := r.get(uint(s.width))
		if aboveMin > uint64(s.span) {
			return b, t.componentError(TagNumber(s.identifier), ErrOutOfRange)
		}
		value := s.min + int64(aboveMin)
		b = appendShortElement(b, s.identifier, uint64(value), integerBytes(value))
	}
	return b, nil
}
