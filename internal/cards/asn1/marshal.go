package asn1

import "reflect"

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
		value := t.widen(*p.number())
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
	present := 0
	for i := range t.Components {
		c := &t.Components[i]
		if c.Optional && p.plus(c.presenceOffset).isZero() {
			continue
		}
		field := p.plus(c.offset)
		if present++; c.isPointer {
			field = *field.pointer()
		}
		if c.Type.Kind == Integer { // most are, and a call would double their cost
			value := c.Type.widen(*field.number())
			b = appendSmall(b, c.identifier, uint64(value), integerBytes(value))
		} else if b, err = c.Type.marshal(b, c.identifier, field); err != nil {
			return nil, c.at(err)
		}
	}
	if t.Kind == ChoiceOf && present != 1 {
		return nil, ErrOutOfRange
	}
	return b, nil
}

// widen gives the value of a Go number's bits.
func (t *Type) widen(number uint32) int64 { return int64(number) ^ t.signBit - t.signBit }
