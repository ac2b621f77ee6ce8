package asn1

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// This file reads and writes elements in the Basic Encoding Rules (BER, X.690). An element is an identifier byte, a
// length and the contents.

var (
	// ErrMalformed means that the bytes are not a valid encoding of the type.
	ErrMalformed = errors.New("malformed")
	// ErrOutOfRange means that a value violates a constraint of its type.
	ErrOutOfRange = errors.New("out of range")
)

// componentError prefixes an error with the name of the component in which it occurred.
func (t *Type) componentError(number int, err error) error {
	return fmt.Errorf("%s: %w", t.Components[number].Name, err)
}

// A length below longForm is encoded in one byte. A longer length takes n bytes, after a byte with the value
// longForm+n.
const longForm, maxLengthBytes = 0x80, 3

// TagNumber returns the tag number in an element's identifier byte.
func TagNumber(identifier byte) int { return int(identifier & numberMask) }

// Contents returns the offsets at which the contents of the element at ber[at] start and end. It does not validate, so
// the BER must be known to be well formed.
func Contents(ber []byte, at int) (start, end int) {
	start, length := at+2, int(ber[at+1])
	if length >= longForm {
		start += length - longForm
		length = int(parseUnsigned(ber[at+2 : start]))
	}
	return start, start + length
}

// elementEnd returns the offset at which the element at ber[at] ends, or 0 if it is truncated or its length is invalid.
func elementEnd(ber []byte, at int) int {
	if len(ber)-at < 2 {
		return 0
	}
	if size := int(ber[at+1]) - longForm; size == 0 || size > min(maxLengthBytes, len(ber)-at-2) {
		return 0
	}
	if _, end := Contents(ber, at); end <= len(ber) {
		return end
	}
	return 0
}

// presentComponents returns a bit set of the components in the contents of a sequence or choice. ok is false unless the
// contents are complete components in order, with every mandatory component or exactly one alternative.
func (t *Type) presentComponents(contents []byte) (present uint32, ok bool) {
	at := 0
	for at+1 < len(contents) {
		n := TagNumber(contents[at])
		if n >= len(t.fields) || contents[at] != t.fields[n].identifier || present>>n != 0 {
			return 0, false
		}
		present |= 1 << n
		if contents[at+1] < longForm {
			at += 2 + int(contents[at+1])
			continue
		}
		at = elementEnd(contents, at)
		if at == 0 {
			return 0, false
		}
	}
	if t.Kind == ChoiceOf {
		ok = bits.OnesCount32(present) == 1
	} else {
		ok = present&t.mandatory == t.mandatory
	}
	return present, ok && at == len(contents)
}

// countElements counts the values of the type in ber. ok is false if one is truncated or has a different identifier.
func (t *Type) countElements(ber []byte) (count int, ok bool) {
	for at := 0; at < len(ber); count++ {
		if t.Kind != ChoiceOf && ber[at] != t.identifier() {
			return 0, false
		}
		at = elementEnd(ber, at)
		if at == 0 {
			return 0, false
		}
	}
	return count, true
}

// splitFirst returns the contents of the first value in ber, and the bytes after it. A choice has no element of its
// own, so its contents are the whole element of the chosen alternative.
func (t *Type) splitFirst(ber []byte) (contents, rest []byte) {
	start, end := Contents(ber, 0)
	if t.Kind == ChoiceOf {
		start = 0
	}
	return ber[start:end], ber[end:]
}

// rootContents returns the contents of ber, which must hold exactly one value of the type.
func (t *Type) rootContents(ber []byte) ([]byte, error) {
	if count, _ := t.countElements(ber); count != 1 {
		return nil, ErrMalformed
	}
	contents, _ := t.splitFirst(ber)
	return contents, nil
}

func parseUnsigned(data []byte) (value uint64) {
	for _, b := range data {
		value = value<<8 | uint64(b)
	}
	return value
}

// parseInteger decodes the contents of an INTEGER.
func parseInteger(contents []byte) (value int64, ok bool) {
	if len(contents) == 0 || len(contents) > 8 {
		return 0, false
	}
	value = int64(int8(contents[0]))
	for i := 1; i < len(contents); i++ {
		value = value<<8 | int64(contents[i])
	}
	return value, true
}

// parseScalar decodes the contents of a BOOLEAN, or of a BIT STRING or OCTET STRING that is a number in Go.
func (t *Type) parseScalar(contents []byte) (value uint64, ok bool) {
	switch size := len(contents); {
	case t.Kind == Boolean && size == 1:
		return uint64(min(1, contents[0])), true
	case t.Kind == BitString && size > 0 && contents[0] < 8 && int64(8*(size-1)-int(contents[0])) == t.Max:
		return parseUnsigned(contents[1:]) >> contents[0], true
	case t.Kind == OctetString && int64(size) == t.Max:
		return parseUnsigned(contents), true
	}
	return 0, false
}

// appendShortElement appends an element with one to six bytes of contents. For speed it appends a whole 64-bit word and
// then cuts off the excess.
func appendShortElement(b []byte, identifier byte, contents uint64, size int) []byte {
	word := uint64(identifier)<<56 | uint64(size)<<48 | contents<<(-8*size&63)>>16
	return binary.BigEndian.AppendUint64(b, word)[:len(b)+2+size]
}

// integerBytes returns the size of the contents of an INTEGER with this value.
func integerBytes(value int64) int { return bits.Len64(uint64(value^value>>63))>>3 + 1 }

// appendScalar appends an element of a type that is a number or a bool in Go.
func (t *Type) appendScalar(b []byte, identifier byte, value int64) []byte {
	switch t.Kind {
	case Boolean:
		return append(b, identifier, 1, byte(-value))
	case BitString:
		unused := -t.Max & 7
		return appendShortElement(b, identifier, uint64(unused<<(t.Max+unused)|value<<unused), 1+int(t.Max+unused)/8)
	case OctetString:
		return appendShortElement(b, identifier, uint64(value), int(t.Max))
	}
	return appendShortElement(b, identifier, uint64(value), integerBytes(value))
}

// beginElement appends an identifier and a placeholder for the length, and returns where the contents will start.
func beginElement(b []byte, identifier byte) (_ []byte, start int) {
	return append(b, identifier, 0), len(b) + 2
}

// endElement fills in the length of the element whose contents run from start to the end of b.
func endElement(b []byte, start int) []byte {
	length := len(b) - start
	if length >= longForm {
		return endLongElement(b, start, length)
	}
	b[start-1] = byte(length)
	return b
}

// endLongElement is endElement for a length in the long form. It moves the contents to make space for the length.
func endLongElement(b []byte, start, length int) []byte {
	if length < 0x100 {
		b[start-1] = longForm + 1
		return slices.Insert(b, start, byte(length))
	}
	b[start-1] = longForm + 2
	return slices.Insert(b, start, byte(length>>8), byte(length))
}
