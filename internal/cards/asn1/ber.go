package asn1

import (
	"encoding/binary"
	"errors"
	"fmt"
	mathbits "math/bits"
	"reflect"
	"slices"
)

// ErrMalformed means that bytes are no encoding of the type. ErrOutOfRange means that a value breaks a constraint.
var (
	ErrMalformed  = errors.New("malformed")
	ErrOutOfRange = errors.New("out of range")
)

// Element is one encoded value. Its bytes are those that it was split from.
type Element struct {
	identifier      byte
	Whole, Contents []byte
}

// Number is that of its tag.
func (e *Element) Number() int { return int(e.identifier & numberMask) }

// Next splits off the first element of some BER.
func Next(data []byte) (e Element, rest []byte, err error) {
	if len(data) < 2 {
		return e, nil, ErrMalformed
	}
	start, length := 2, int(data[1])
	if length >= 0x80 {
		if start += length - 0x80; start == 2 || start > min(len(data), 2+3) {
			return e, nil, ErrMalformed
		}
		length = int(unsigned(data[2:start]))
	}
	if length > len(data)-start {
		return e, nil, ErrMalformed
	}
	return Element{data[0], data[:start+length], data[start : start+length]}, data[start+length:], nil
}

// only is Next for bytes that hold nothing more.
func only(data []byte) (Element, error) {
	e, rest, err := Next(data)
	if len(rest) > 0 {
		err = ErrMalformed
	}
	return e, err
}

func unsigned(data []byte) (value uint64) {
	for _, b := range data {
		value = value<<8 | uint64(b)
	}
	return value
}

func appendUnsigned(b []byte, value uint64, size int) []byte {
	for i := size - 1; i >= 0; i-- {
		b = append(b, byte(value>>(8*i)))
	}
	return b
}

// open starts an element, and closeAt ends the one whose contents start there.
func open(b []byte, identifier byte) (_ []byte, start int) {
	return append(b, identifier, 0), len(b) + 2
}

func closeAt(b []byte, start int) []byte {
	switch length := len(b) - start; {
	case length < 0x80:
		b[start-1] = byte(length)
	case length < 0x100:
		b[start-1] = 0x81
		b = slices.Insert(b, start, byte(length))
	default:
		b[start-1] = 0x82
		b = slices.Insert(b, start, binary.BigEndian.AppendUint16(nil, uint16(length))...)
	}
	return b
}

// appendNumber writes the contents of a kind that is a number in Go.
func (t *Type) appendNumber(b []byte, value int64) []byte {
	switch t.Kind {
	case Boolean:
		return append(b, byte(-value))
	case BitString:
		unused := -t.Max & 7
		return appendUnsigned(append(b, byte(unused)), uint64(value)<<unused, int(t.Max+7)/8)
	case OctetString:
		return appendUnsigned(b, uint64(value), int(t.Max))
	}
	return appendUnsigned(b, uint64(value), mathbits.Len64(uint64(value^value>>63))/8+1)
}

func (t *Type) number(contents []byte) (int64, error) {
	switch size := len(contents); {
	case t.Kind == Boolean && size == 1:
		return int64(min(1, contents[0])), nil
	case t.Kind == BitString && size > 0 && contents[0] < 8 && int64(8*(size-1)-int(contents[0])) == t.Max:
		return int64(unsigned(contents[1:]) >> contents[0]), nil
	case t.Kind == OctetString && int64(size) == t.Max:
		return int64(unsigned(contents)), nil
	case t.Kind == Integer && size > 0 && size <= 8:
		return int64(unsigned(contents)) << (64 - 8*size) >> (64 - 8*size), nil
	}
	return 0, ErrMalformed
}

// at names the component in which something went wrong.
func (c *Component) at(err error) error { return fmt.Errorf("%s: %w", c.Name, err) }

// Marshal appends the BER of a pointer to the Go type. It checks few constraints: Pack does that.
func (t *Type) Marshal(b []byte, value any) ([]byte, error) {
	return t.marshalUntagged(b, reflect.ValueOf(value).Elem())
}

func (t *Type) marshalUntagged(b []byte, v reflect.Value) ([]byte, error) {
	if t.Kind == ChoiceOf {
		return t.marshalContents(b, v)
	}
	b, start := open(b, t.identifier())
	b, err := t.marshalContents(b, v)
	if err != nil {
		return nil, err
	}
	return closeAt(b, start), nil
}

func (t *Type) marshalContents(b []byte, v reflect.Value) (_ []byte, err error) {
	switch v.Kind() {
	case reflect.Bool:
		if v.Bool() {
			return t.appendNumber(b, 1), nil
		}
		return t.appendNumber(b, 0), nil
	case reflect.Int32:
		return t.appendNumber(b, v.Int()), nil
	case reflect.Uint32:
		if t.Kind == BitString && v.Uint()>>t.Max != 0 || t.Kind == OctetString && v.Uint()>>(8*t.Max) != 0 {
			return nil, ErrOutOfRange
		}
		return t.appendNumber(b, int64(v.Uint())), nil
	case reflect.String:
		return append(b, v.String()...), nil
	case reflect.Slice:
		if t.Kind == OctetString {
			return append(b, v.Bytes()...), nil
		}
		for i := 0; i < v.Len() && err == nil; i++ {
			b, err = t.Element.marshalUntagged(b, v.Index(i))
		}
		return b, err
	}
	present := 0
	for i := range t.Components {
		c := &t.Components[i]
		field := v.FieldByIndex(c.Field.Index)
		if isPointer := field.Kind() == reflect.Pointer; isPointer && field.IsNil() || !isPointer && c.Optional && field.Len() == 0 {
			continue
		}
		var start int
		b, start = open(b, c.identifier)
		if b, err = c.Type.marshalContents(b, reflect.Indirect(field)); err != nil {
			return nil, c.at(err)
		}
		b, present = closeAt(b, start), present+1
	}
	if t.Kind == ChoiceOf && present != 1 {
		return nil, ErrOutOfRange
	}
	return b, nil
}

// presence checks that a sequence's or a choice's contents are its components in order, and has a bit for each.
func (t *Type) presence(contents []byte) (present uint32, err error) {
	for e := (Element{}); len(contents) > 0; present |= 1 << e.Number() {
		if e, contents, err = Next(contents); err != nil {
			return 0, err
		} else if n := e.Number(); n >= len(t.Components) || e.identifier != t.Components[n].identifier || present>>n != 0 {
			return 0, ErrMalformed
		}
	}
	if t.Kind == ChoiceOf && mathbits.OnesCount32(present) != 1 || t.Kind == Sequence && present&t.mandatory != t.mandatory {
		return 0, ErrMalformed
	}
	return present, nil
}

// untagged returns the contents of an element that has its type's own identifier. For a choice that is all of it.
func (t *Type) untagged(e Element) ([]byte, error) {
	if t.Kind == ChoiceOf {
		return e.Whole, nil
	} else if e.identifier != t.identifier() {
		return nil, ErrMalformed
	}
	return e.Contents, nil
}

func (t *Type) root(ber []byte) ([]byte, error) {
	e, err := only(ber)
	if err != nil {
		return nil, err
	}
	return t.untagged(e)
}

// eachElement visits the contents of each in a SEQUENCE OF.
func (t *Type) eachElement(contents []byte, visit func([]byte) error) (err error) {
	for len(contents) > 0 && err == nil {
		var e Element
		var inner []byte
		if e, contents, err = Next(contents); err == nil {
			inner, err = t.Element.untagged(e)
		}
		if err == nil {
			err = visit(inner)
		}
	}
	return err
}

// Unmarshal decodes BER into a pointer to a zero value of the Go type. The value shares no bytes with it.
func (t *Type) Unmarshal(ber []byte, value any) error {
	contents, err := t.root(ber)
	if err != nil {
		return err
	}
	return t.unmarshal(contents, reflect.ValueOf(value).Elem())
}

func (t *Type) unmarshal(contents []byte, v reflect.Value) error {
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return t.unmarshal(contents, v.Elem())
	case reflect.String:
		v.SetString(string(contents))
		return nil
	case reflect.Slice:
		if t.Kind == OctetString {
			v.SetBytes(append([]byte(nil), contents...))
			return nil
		}
		return t.eachElement(contents, func(inner []byte) error {
			v.Grow(1)
			v.SetLen(v.Len() + 1)
			return t.Element.unmarshal(inner, v.Index(v.Len()-1))
		})
	case reflect.Struct:
		_, err := t.presence(contents)
		for e := (Element{}); len(contents) > 0 && err == nil; {
			e, contents, _ = Next(contents)
			c := &t.Components[e.Number()]
			if err = c.Type.unmarshal(e.Contents, v.FieldByIndex(c.Field.Index)); err != nil {
				return c.at(err)
			}
		}
		return err
	}
	number, err := t.number(contents)
	switch {
	case v.Kind() == reflect.Bool:
		v.SetBool(number == 1)
	case v.CanInt() && !v.OverflowInt(number):
		v.SetInt(number)
	case v.CanUint() && !v.OverflowUint(uint64(number)):
		v.SetUint(uint64(number))
	default:
		return ErrOutOfRange
	}
	return err
}
