package asn1

import (
	"cmp"
	"fmt"
	"math/bits"
	"reflect"
	"slices"
	"strings"
	"unicode"
)

// A component is a field of an ASN.1 sequence or choice. In the Packed Encoding Rules (PER), a preamble says which
// components are present. A pool is reusable memory for decoded values of one Go type.

// compiler builds a [Type] from Go types by reflection.
type compiler struct {
	rules map[reflect.Type]Type  // what the caller's rules say about named types
	done  map[reflect.Type]*Type // the named types compiled so far
	pools map[reflect.Type]int   // the index of each Go type's pool in a Decoder
}

// Compile returns the ASN.1 type of Root. It panics if a Go type cannot be expressed, which is a programming error.
func Compile[Root any](rules ...Rule) *Type {
	c := compiler{rules: map[reflect.Type]Type{}, done: map[reflect.Type]*Type{}, pools: map[reflect.Type]int{}}
	for _, rule := range rules {
		c.rules[rule.goType] = rule.override
	}
	return c.compile(reflect.TypeFor[Root](), "")
}

// compile returns the ASN.1 type of a Go type. bounds is the value of the field's asn1 tag, such as "0..255", or "".
func (c *compiler) compile(goType reflect.Type, bounds string) *Type {
	if done := c.done[goType]; done != nil && bounds == "" {
		return done
	}
	t := new(c.rules[goType])
	if bounds != "" {
		if _, err := fmt.Sscanf(strings.Replace(bounds, "..", " ", 1), "%d %d", &t.Min, &t.Max); err != nil {
			panic("asn1: bad bounds " + bounds)
		}
	} else if goType.PkgPath() != "" {
		t.Name = goType.Name()
		c.done[goType] = t
	}
	kind := map[reflect.Kind]Kind{
		reflect.Bool:   Boolean,
		reflect.Uint32: Integer,
		reflect.Int32:  Integer,
		reflect.String: UTF8String,
		reflect.Struct: Sequence,
		reflect.Slice:  SequenceOf,
	}[goType.Kind()]
	switch {
	case kind == Sequence:
		c.addComponents(t, goType)
	case kind == SequenceOf && goType.Elem().Kind() == reflect.Uint8:
		kind = OctetString
	case kind == SequenceOf:
		t.Element = c.compile(goType.Elem(), "")
	}
	if t.Kind == 0 {
		t.Kind = kind
	}
	c.bind(t, goType)
	t.width = t.leadingBits()
	lacksBounds := t.Max == 0 && kind != Sequence && kind != Boolean
	if kind == 0 || t.width > maxFieldBits || lacksBounds || len(t.Components) > numberMask {
		panic("asn1: cannot express, or lacks bounds for, " + goType.String())
	}
	return t
}

// bind records the memory layout of the Go type in t, and assigns its pool.
func (c *compiler) bind(t *Type, goType reflect.Type) {
	t.goType = goType
	t.pointerType = reflect.PointerTo(goType)
	t.goKind = goType.Kind()
	t.size = goType.Size()
	if t.goKind == reflect.Int32 || t.goKind == reflect.Uint32 {
		goType = reflect.TypeFor[uint32]() // all numbers can share a pool
	}
	if _, known := c.pools[goType]; !known {
		c.pools[goType] = len(c.pools)
	}
	t.pool = c.pools[goType]
}

// offsetOf returns a field's offset in a struct. The index may lead through embedded structs.
func offsetOf(goType reflect.Type, index []int) (offset uintptr) {
	for _, i := range index {
		field := goType.Field(i)
		offset = offset + field.Offset
		goType = field.Type
	}
	return offset
}

func (c *compiler) addComponents(t *Type, goType reflect.Type) {
	for _, field := range reflect.VisibleFields(goType) {
		if field.Anonymous || !field.IsExported() {
			continue
		}
		inner, kind := field.Type, field.Type.Kind()
		if kind == reflect.Pointer {
			inner = inner.Elem()
		}
		component := Component{
			Name: lowerFirstWord(field.Name), Type: c.compile(inner, field.Tag.Get("asn1")), Field: field,
		}
		mayNotBeEmpty := (kind == reflect.Slice || kind == reflect.String) && component.Type.Min > 0
		component.Optional = kind == reflect.Pointer || mayNotBeEmpty
		if allowed, limited := field.Tag.Lookup("present"); limited {
			for i, other := range component.Type.Components {
				if !slices.Contains(strings.Fields(allowed), other.Field.Name) {
					component.Absent |= 1 << i
				}
			}
		}
		number := len(t.Components)
		if component.Optional {
			t.optional = t.optional | 1<<number
			t.optionalFromLast = slices.Insert(t.optionalFromLast, 0, uint8(number))
		} else {
			t.mandatory |= 1 << number
		}
		t.Components = append(t.Components, component)
		t.fields = append(t.fields, t.newFieldInfo(&component, offsetOf(goType, field.Index)))
	}
}

// newFieldInfo returns the fieldInfo of the component that is about to be appended to t.
func (t *Type) newFieldInfo(c *Component, offset uintptr) fieldInfo {
	s := fieldInfo{
		typ:        c.Type,
		offset:     uint32(offset),
		absent:     c.Absent,
		identifier: byte(len(t.fields)) | byte(c.Type.Kind)&constructed | cmp.Or(t.class, contextClass),
		isPointer:  c.Field.Type.Kind() == reflect.Pointer,
		isInteger:  c.Type.Kind == Integer,
		min:        c.Type.Min,
		span:       uint32(c.Type.Max - c.Type.Min),
		signed:     c.Type.goKind == reflect.Int32,
		width:      uint8(c.Type.width),
	}
	s.presenceOffset = s.offset
	if !s.isPointer {
		s.presenceOffset += uint32(lengthOffset)
	}
	return s
}

// lowerFirstWord turns SAMSerial into samSerial.
func lowerFirstWord(name string) string {
	end := strings.IndexFunc(name, unicode.IsLower)
	if end < 0 {
		return strings.ToLower(name)
	}
	return strings.ToLower(name[:max(1, end-1)]) + name[max(1, end-1):]
}

// leadingBits returns the width of the first field of the type's PER encoding: a value, a size or a preamble.
func (t *Type) leadingBits() uint {
	switch t.Kind {
	case Boolean:
		return 1
	case BitString:
		return uint(t.Max)
	case Sequence:
		return uint(bits.OnesCount32(t.optional))
	case ChoiceOf:
		return uint(bits.Len(uint(len(t.Components) - 1)))
	}
	return uint(bits.Len64(uint64(t.Max - t.Min)))
}
