package asn1

import "reflect"

// Decoder makes Go values from BER. It hands out what they point to from pools, since a value has many small parts.
type Decoder struct {
	root   *Type
	pools  []pool // by the number of the type
	octets []byte
}

// pool is a slice of one Go type, of which the first few are in use and the rest are zero.
type pool struct {
	slice      reflect.Value
	first      place
	used, size int
}

// NewDecoder makes one for values of this type.
func (t *Type) NewDecoder() *Decoder { return &Decoder{root: t} }

// Recycle takes back the parts of every value so far. Those values must no longer be used.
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

// take returns the first of so many zero values.
func (d *Decoder) take(t *Type, count int) place {
	if t.pool >= len(d.pools) {
		d.pools = append(d.pools, make([]pool, t.pool+1-len(d.pools))...)
	}
	p := &d.pools[t.pool]
	if p.used+count > p.size { // the old slice stays with the values that point into it
		size, slice := 2*p.size+count, reflect.New(reflect.SliceOf(t.goType)).Elem()
		slice.Grow(size)
		*p = pool{slice: slice, first: firstOf(slice), size: size}
	}
	p.used += count
	return p.first.plus(uintptr(p.used-count) * t.size)
}

// Unmarshal decodes BER into a pointer to a zero value of the Go type. The value shares no bytes with it.
func (d *Decoder) Unmarshal(ber []byte, value any) error {
	contents, err := d.root.root(ber)
	if err != nil {
		return err
	}
	return d.unmarshal(d.root, contents, d.root.placeOf(value))
}

func (d *Decoder) unmarshal(t *Type, contents []byte, p place) error {
	switch {
	case t.goKind == reflect.Struct:
		return d.unmarshalComponents(t, contents, p)
	case t.Kind == SequenceOf:
		return d.unmarshalList(t.Element, contents, p)
	case t.Kind == Integer:
		value, ok := integer(contents)
		return t.store(p, value, ok)
	case t.goKind == reflect.String:
		*p.text() = string(contents)
	case t.goKind == reflect.Slice:
		if start := len(d.octets); len(contents) > 0 {
			d.octets = append(d.octets, contents...)
			*p.octets() = d.octets[start:len(d.octets):len(d.octets)]
		}
	default:
		value, ok := t.number(contents)
		if t.Kind != Boolean || !ok {
			return t.store(p, int64(value), ok)
		}
		*p.boolean() = value == 1
	}
	return nil
}

// store sets a Go number to one that was well formed, if it fits.
func (t *Type) store(p place, value int64, wellFormed bool) error {
	if !wellFormed {
		return ErrMalformed
	} else if widen(uint32(value), t.goKind == reflect.Int32) != value {
		return ErrOutOfRange
	}
	*p.number() = uint32(value)
	return nil
}

func (d *Decoder) unmarshalList(element *Type, rest []byte, p place) (err error) {
	count, ok := element.count(rest)
	if !ok {
		return ErrMalformed
	} else if count == 0 {
		return nil
	}
	first := d.take(element, count)
	p.setList(first, count)
	for i := 0; i < count && err == nil; i++ {
		var contents []byte
		contents, rest = element.untagged(rest)
		err = d.unmarshal(element, contents, first.plus(uintptr(i)*element.size))
	}
	return err
}

func (d *Decoder) unmarshalComponents(t *Type, contents []byte, p place) error {
	if _, ok := t.presence(contents); !ok {
		return ErrMalformed
	}
	for at := 0; at < len(contents); {
		s := &t.slots[Number(contents[at])]
		start, end := Contents(contents, at)
		field := p.plus(uintptr(s.offset))
		if at = end; s.isPointer {
			*field.pointer() = d.take(s.typ, 1)
			field = *field.pointer()
		}
		if s.isInteger { // a fault is left to unmarshal to name
			if value, ok := integer(contents[start:end]); ok && widen(uint32(value), s.signed) == value {
				*field.number() = uint32(value)
				continue
			}
		}
		if err := d.unmarshal(s.typ, contents[start:end], field); err != nil {
			return t.at(Number(s.identifier), err)
		}
	}
	return nil
}
