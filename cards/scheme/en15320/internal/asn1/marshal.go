package asn1

import (
	"math/bits"
	"reflect"
)

// Marshal appends the BER of a pointer to the Go type. It checks few constraints: Pack does that.
func (t *Type) Marshal(b []byte, value any) ([]byte, error) {
	return t.marshal(b, t.identifier(), t.placeOf(value))
}

// marshal appends one element.
func (t *Type) marshal(b []byte, identifier byte, p place) (_ []byte, err error) {
	switch {
	case identifier == noIdentifier:
		return t.marshalComponents(b, p)
	case t.goKind == reflect.Bool && *p.boolean():
		return t.appendNumber(b, identifier, 1), nil
	case t.goKind == reflect.Bool:
		return t.appendNumber(b, identifier, 0), nil
	case t.goKind == reflect.Uint32, t.goKind == reflect.Int32:
		value := widen(*p.number(), t.goKind == reflect.Int32)
		if t.Kind == BitString && value>>t.Max != 0 || t.Kind == OctetString && value>>(8*t.Max) != 0 {
			return nil, ErrOutOfRange
		}
		return t.appendNumber(b, identifier, value), nil
	}
	b, start := open(b, identifier)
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
			b, err = t.Element.marshal(b, t.Element.identifier(), first.plus(uintptr(i)*t.Element.size))
		}
	}
	if err != nil {
		return nil, err
	}
	return closeAt(b, start), nil
}

func (t *Type) marshalComponents(b []byte, p place) (_ []byte, err error) {
	present := t.mandatory
	for _, number := range t.optionalFromLast {
		if !p.plus(uintptr(t.slots[number].presenceOffset)).isZero() {
			present |= 1 << (number & numberMask)
		}
	}
	if t.Kind == ChoiceOf && bits.OnesCount32(present) != 1 {
		return nil, ErrOutOfRange
	}
	for ; present != 0; present &= present - 1 {
		s := &t.slots[bits.TrailingZeros32(present)]
		field := p.plus(uintptr(s.offset))
		if s.isPointer {
			field = *field.pointer()
		}
		if s.isInteger {
			value := widen(*field.number(), s.signed)
			b = appendSmall(b, s.identifier, uint64(value), integerBytes(value))
		} else if b, err = s.typ.marshal(b, s.identifier, field); err != nil {
			return nil, t.at(Number(s.identifier), err)
		}
	}
	return b, nil
}

// widen gives the value of a Go number's bits.
func widen(number uint32, signed bool) int64 {
	if signed {
		return int64(int32(number))
	}
	return int64(number)
}
