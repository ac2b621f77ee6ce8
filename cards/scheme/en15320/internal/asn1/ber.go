package asn1

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// This file reads and writes the elements of X.690's basic encoding.

// ErrMalformed means that bytes are no encoding of the type. ErrOutOfRange means that a value breaks a constraint.
var (
	ErrMalformed  = errors.New("malformed")
	ErrOutOfRange = errors.New("out of range")
)

// at names the component in which something went wrong.
func (t *Type) at(number int, err error) error {
	return fmt.Errorf("%s: %w", t.Components[number].Name, err)
}

// A length below longForm takes one byte. Any other follows a byte that adds its size to that.
const longForm, mostLengthBytes = 0x80, 3

// Number is that of the tag in an element's first byte.
func Number(identifier byte) int { return int(identifier & numberMask) }

// Contents says where those of the element at an offset start, and where it ends. The BER must be known to be sound.
func Contents(ber []byte, at int) (start, end int) {
	start, length := at+2, int(ber[at+1])
	if length >= longForm {
		start += length - longForm
		length = int(unsigned(ber[at+2 : start]))
	}
	return start, start + length
}

// endOf is where the element at an offset ends, or 0 if it is not all there.
func endOf(ber []byte, at int) int {
	if len(ber)-at < 2 {
		return 0
	} else if size := int(ber[at+1]) - longForm; size == 0 || size > min(mostLengthBytes, len(ber)-at-2) {
		return 0
	} else if _, end := Contents(ber, at); end <= len(ber) {
		return end
	}
	return 0
}

// presence checks that a sequence's or a choice's contents are its components, whole and in order, and has a bit for each.
func (t *Type) presence(contents []byte) (present uint32, ok bool) {
	at := 0
	for at+1 < len(contents) {
		n := Number(contents[at])
		if n >= len(t.slots) || contents[at] != t.slots[n].identifier || present>>n != 0 {
			return 0, false
		}
		if present |= 1 << n; contents[at+1] < longForm {
			at += 2 + int(contents[at+1])
		} else if at = endOf(contents, at); at == 0 {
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

// count checks that some BER is whole elements of the type, under its own identifier.
func (t *Type) count(ber []byte) (count int, ok bool) {
	for at := 0; at < len(ber); count++ {
		if t.Kind != ChoiceOf && ber[at] != t.identifier() {
			return 0, false
		} else if at = endOf(ber, at); at == 0 {
			return 0, false
		}
	}
	return count, true
}

// untagged splits off the first of those. A choice has no element of its own, so its contents are all of that one.
func (t *Type) untagged(ber []byte) (contents, rest []byte) {
	start, end := Contents(ber, 0)
	if t.Kind == ChoiceOf {
		start = 0
	}
	return ber[start:end], ber[end:]
}

// root returns the contents of BER that holds one value and nothing more.
func (t *Type) root(ber []byte) ([]byte, error) {
	if count, _ := t.count(ber); count != 1 {
		return nil, ErrMalformed
	}
	contents, _ := t.untagged(ber)
	return contents, nil
}

func unsigned(data []byte) (value uint64) {
	for _, b := range data {
		value = value<<8 | uint64(b)
	}
	return value
}

// integer reads the contents of an INTEGER.
func integer(contents []byte) (value int64, ok bool) {
	if len(contents) == 0 || len(contents) > 8 {
		return 0, false
	}
	value = int64(int8(contents[0]))
	for i := 1; i < len(contents); i++ {
		value = value<<8 | int64(contents[i])
	}
	return value, true
}

// number reads those of any other kind that is a number in Go.
func (t *Type) number(contents []byte) (value uint64, ok bool) {
	switch size := len(contents); {
	case t.Kind == Boolean && size == 1:
		return uint64(min(1, contents[0])), true
	case t.Kind == BitString && size > 0 && contents[0] < 8 && int64(8*(size-1)-int(contents[0])) == t.Max:
		return unsigned(contents[1:]) >> contents[0], true
	case t.Kind == OctetString && int64(size) == t.Max:
		return unsigned(contents), true
	}
	return 0, false
}

// appendSmall writes an element of one to six bytes as one word, and takes back what that has too many.
func appendSmall(b []byte, identifier byte, contents uint64, size int) []byte {
	return binary.BigEndian.AppendUint64(b, uint64(identifier)<<56|uint64(size)<<48|contents<<(-8*size&63)>>16)[:len(b)+2+size]
}

// integerBytes is the size of an INTEGER's contents.
func integerBytes(value int64) int { return bits.Len64(uint64(value^value>>63))>>3 + 1 }

// appendNumber writes an element of a kind that is a number in Go.
func (t *Type) appendNumber(b []byte, identifier byte, value int64) []byte {
	switch t.Kind {
	case Boolean:
		return append(b, identifier, 1, byte(-value))
	case BitString:
		unused := -t.Max & 7
		return appendSmall(b, identifier, uint64(unused<<(t.Max+unused)|value<<unused), 1+int(t.Max+unused)/8)
	case OctetString:
		return appendSmall(b, identifier, uint64(value), int(t.Max))
	}
	return appendSmall(b, identifier, uint64(value), integerBytes(value))
}

// open starts an element, and closeAt ends the one whose contents start there.
func open(b []byte, identifier byte) (_ []byte, start int) {
	return append(b, identifier, 0), len(b) + 2
}

func closeAt(b []byte, start int) []byte {
	length := len(b) - start
	if length >= longForm {
		return closeLong(b, start, length)
	}
	b[start-1] = byte(length)
	return b
}

func closeLong(b []byte, start, length int) []byte {
	if length < 0x100 {
		b[start-1] = longForm + 1
		return slices.Insert(b, start, byte(length))
	}
	b[start-1] = longForm + 2
	return slices.Insert(b, start, byte(length>>8), byte(length))
}
