package asn1

import (
	"math/bits"
	"reflect"
)

// This file encodes Go values in ASN.1's Basic Encoding Rules (BER), where an element is an identifier byte, a length
// and the contents. A valuePtr is an untyped pointer to the Go value.

// Marshal appends to b the BER encoding of value, which must be a pointer to the compiled Go type. Marshal checks only
// a few constraints; [Type.Pack] checks them all.
func (t *Type) Marshal(b []byte, value any) ([]byte, error) {
	return t.marshal(b, t.identifier(), t.valuePtrOf(value))
}

// marshal appends one element with the given identifier, for the Go value at p.
func (t *Type) marshal(b []byte, identifier byte, p valuePtr) (_ []byte, err error) {
	switch {
	case identifier == noIdentifier:
		return t.marshalComponents(b, p)
	case t.goKind == reflect.Bool && *p.boolean():
		return t.appendScalar(b, identifier, 1), nil
	case t.goKind == reflect.Bool:
		return t.appendScalar(b, identifier, 0), nil
	case t.goKind == reflect.Uint32, t.goKind == reflect.Int32:
		value := widen(*p.number(), t.goKind == reflect.Int32)
		if t.Kind == BitString && value>>t.Max != 0 || t.Kind == OctetString && value>>(8*t.Max) != 0 {
			return nil, ErrOutOfRange
		}
		return t.appendScalar(b, identifier, value), nil
	}
	b, start := beginElement(b, identifier)
	switch {
	case t.goKind == reflect.Struct:
		b, err = t.marshalComponents(b, p)
	case t.goKind == reflect.String:
		b = append(b, *p.text()...)
	case t.Kind == OctetString:
		b = append(b, *p.octets()...)
	default:
		first, count := p.list()
		for i := 0; i < count && err == nil; i++ {
			b, err = t.Element.marshal(b, t.Element.identifier(), first.add(uintptr(i)*t.Element.size))
		}
	}
	if err != nil {
		return nil, err
	}
	return endElement(b, start), nil
}

// marshalComponents appends an element for each component that is present in the struct at p.
func (t *Type) marshalComponents(b []byte, p valuePtr) (_ []byte, err error) {
	present := t.mandatory
	for _, number := range t.optionalFromLast {
		if !p.add(uintptr(t.fields[number].presenceOffset)).isZero() {
			present |= 1 << (number & numberMask)
		}
	}
	if t.Kind == ChoiceOf && bits.OnesCount32(present) != 1 {
		return nil, ErrOutOfRange
	}
	for ; present != 0; present &= present - 1 {
		s := &t.fields[bits.TrailingZeros32(present)]
		field := p.add(uintptr(s.offset))
		if s.isPointer {
			field = *field.pointer()
		}
		if s.isInteger {
			value := widen(*field.number(), s.signed)
			b = appendShortElement(b, s.identifier, uint64(value), integerBytes(value))
			continue
		}
		b, err = s.typ.marshal(b, s.identifier, field)
		if err != nil {
			return nil, t.componentError(TagNumber(s.identifier), err)
		}
	}
	return b, nil
}

// widen converts the bits of a uint32, or of an int32 if signed is set, to an int64.
func widen(number uint32, signed bool) int64 {
	if signed {
		return int64(int32(number))
	}
	return int64(number)
}
