package asn1

import "reflect"

// This file decodes ASN.1's Basic Encoding Rules (BER), where an element is an identifier byte, a length and the
// contents. A valuePtr is an untyped pointer to the Go value being filled in.

// Decoder decodes BER into Go values. A value has many small parts, so the Decoder allocates them from reusable pools.
type Decoder struct {
	root   *Type
	pools  []pool // indexed by Type.pool
	octets []byte // storage for decoded OCTET STRINGs
}

// pool is a slice of one Go type. Its first used elements have been handed out, and the rest are zero.
type pool struct {
	slice      reflect.Value
	first      valuePtr
	used, size int
}

// NewDecoder returns a decoder for values of this type.
func (t *Type) NewDecoder() *Decoder { return &Decoder{root: t} }

// Recycle makes the memory of all decoded values available for reuse. Those values must no longer be used.
func (d *Decoder) Recycle() {
	d.octets = d.octets[:0]
	for i := range d.pools {
		if p := &d.pools[i]; p.used > 0 {
			p.slice.SetLen(p.used)
			p.slice.Clear()
			p.used = 0
		}
	}
}

// allocate returns a pointer to count consecutive zero values of type t.
func (d *Decoder) allocate(t *Type, count int) valuePtr {
	if t.pool >= len(d.pools) {
		d.pools = append(d.pools, make([]pool, t.pool+1-len(d.pools))...)
	}
	p := &d.pools[t.pool]
	if p.used+count > p.size { // a new slice is needed; values that point into the old one keep it alive
		size := 2*p.size + count
		slice := reflect.New(reflect.SliceOf(t.goType)).Elem()
		slice.Grow(size)
		*p = pool{slice: slice, first: firstElement(slice), size: size}
	}
	p.used += count
	return p.first.add(uintptr(p.used-count) * t.size)
}

// Unmarshal decodes ber into value, which must point to a zero value of the compiled Go type. The result shares no
// memory with ber.
func (d *Decoder) Unmarshal(ber []byte, value any) error {
	contents, err := d.root.rootContents(ber)
	if err != nil {
		return err
	}
	return d.unmarshal(d.root, contents, d.root.valuePtrOf(value))
}

func (d *Decoder) unmarshal(t *Type, contents []byte, p valuePtr) error {
	switch {
	case t.goKind == reflect.Struct:
		return d.unmarshalComponents(t, contents, p)
	case t.Kind == SequenceOf:
		return d.unmarshalList(t.Element, contents, p)
	case t.Kind == Integer:
		value, ok := parseInteger(contents)
		return t.store(p, value, ok)
	case t.goKind == reflect.String:
		*p.text() = string(contents)
	case t.goKind == reflect.Slice:
		if start := len(d.octets); len(contents) > 0 {
			d.octets = append(d.octets, contents...)
			*p.octets() = d.octets[start:len(d.octets):len(d.octets)]
		}
	default:
		value, ok := t.parseScalar(contents)
		if t.Kind != Boolean || !ok {
			return t.store(p, int64(value), ok)
		}
		*p.boolean() = value == 1
	}
	return nil
}

// store writes a decoded number to p. It fails if the number was not well formed or does not fit the Go type.
func (t *Type) store(p valuePtr, value int64, wellFormed bool) error {
	if !wellFormed {
		return ErrMalformed
	}
	if widen(uint32(value), t.goKind == reflect.Int32) != value {
		return ErrOutOfRange
	}
	*p.number() = uint32(value)
	return nil
}

func (d *Decoder) unmarshalList(element *Type, rest []byte, p valuePtr) (err error) {
	count, ok := element.countElements(rest)
	if !ok {
		return ErrMalformed
	}
	if count == 0 {
		return nil
	}
	first := d.allocate(element, count)
	p.setList(first, count)
	for i := 0; i < count && err == nil; i++ {
		var contents []byte
		contents, rest = element.splitFirst(rest)
		err = d.unmarshal(element, contents, first.add(uintptr(i)*element.size))
	}
	return err
}

func (d *Decoder) unmarshalComponents(t *Type, contents []byte, p valuePtr) error {
	if _, ok := t.presentComponents(contents); !ok {
		return ErrMalformed
	}
	for at := 0; at < len(contents); {
		s := &t.fields[TagNumber(contents[at])]
		start, end := Contents(contents, at)
		field := p.add(uintptr(s.offset))
		at = end
		if s.isPointer {
			*field.pointer() = d.allocate(s.typ, 1)
			field = *field.pointer()
		}
		// Fast path for a valid integer. An invalid one falls through to unmarshal, which returns the right error.
		if s.isInteger {
			if value, ok := parseInteger(contents[start:end]); ok && widen(uint32(value), s.signed) == value {
				*field.number() = uint32(value)
				continue
			}
		}
		if err := d.unmarshal(s.typ, contents[start:end], field); err != nil {
			return t.componentError(TagNumber(s.identifier), err)
		}
	}
	return nil
}
