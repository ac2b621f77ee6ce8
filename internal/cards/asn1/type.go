// Package asn1 is as much ASN.1 as EN 15320 needs: BER for values at an interface, and unaligned PER
// to store them. Go's own package has neither PER nor constraints.
//
// A module is written as Go types, and [Compile] makes a [Type] of its root. All tags are automatic.
//
//	struct              SEQUENCE, with the fields of an embedded struct in its place; or a [Choice]
//	pointer             OPTIONAL
//	uint32, int32       INTEGER in the range of its tag, as in `asn1:"0..255"`; or [Bits], or [Octets]
//	bool                BOOLEAN
//	[]byte              OCTET STRING, with the sizes of its tag
//	string              UTF8String, or [Printable]
//	other slice         SEQUENCE OF
//
// A slice or a string that may not be empty is OPTIONAL too, and absent when it is. The tag
// `present:"A B"` on a struct field allows only those of its optional components.
//
// [Type.Marshal] and [Type.Unmarshal] go between Go values and BER. [Type.Pack] and [Type.Unpack] go
// between BER and PER, and enforce the constraints. [Type.Module] writes the definitions in ASN.1's own notation.
// Only definite lengths are read, and only the one packed form that each value has.
package asn1

import (
	"cmp"
	"fmt"
	mathbits "math/bits"
	"reflect"
	"slices"
	"strings"
	"unicode"
)

// Kind is an ASN.1 type. Its value is the type's universal identifier octet.
type Kind byte

// The kinds.
const (
	Boolean         Kind = 0x01
	Integer         Kind = 0x02
	BitString       Kind = 0x03
	OctetString     Kind = 0x04
	UTF8String      Kind = 0x0C
	PrintableString Kind = 0x13
	Sequence        Kind = 0x30
	SequenceOf      Kind = 0x70 // has the identifier of a sequence
	ChoiceOf        Kind = 0x20 // has none of its own
)

const (
	constructed      = 0x20
	applicationClass = 0x40
	contextClass     = 0x80
	numberMask       = 0x1F
)

// Type is a compiled type. It is safe for concurrent use.
type Type struct {
	Name       string // empty if it is written out where it is used
	Kind       Kind
	Min, Max   int64 // of the value, or of the size
	Components []Component
	Element    *Type

	class     byte   // of the components' tags
	mandatory uint32 // a bit for each such component
}

// Component is one of a sequence, or an alternative of a choice. Its number is its place in the list.
type Component struct {
	Name     string
	Type     *Type
	Optional bool
	Field    reflect.StructField
	// Absent has a bit for each of the type's own components that may not be present here.
	Absent uint32

	identifier byte
}

// Rule says what a named Go type is, where the defaults will not do.
type Rule struct {
	goType reflect.Type
	Type
}

// Range gives a type the range, or the sizes, that a field's tag otherwise would.
func Range[T any](least, most int64) Rule {
	return Rule{reflect.TypeFor[T](), Type{Min: least, Max: most}}
}

// Bits makes a number a BIT STRING of one size.
func Bits[T ~uint32](size int64) Rule {
	return Rule{reflect.TypeFor[T](), Type{Kind: BitString, Min: size, Max: size}}
}

// Octets makes a number an OCTET STRING of one size.
func Octets[T ~uint32](size int64) Rule {
	return Rule{reflect.TypeFor[T](), Type{Kind: OctetString, Min: size, Max: size}}
}

// Printable makes a string a PrintableString of one size.
func Printable[T ~string](size int64) Rule {
	return Rule{reflect.TypeFor[T](), Type{Kind: PrintableString, Min: size, Max: size}}
}

// Choice makes a struct of optional fields a CHOICE. Its alternatives may take tags of the application class.
func Choice[T any](application bool) Rule {
	rule := Rule{reflect.TypeFor[T](), Type{Kind: ChoiceOf}}
	if application {
		rule.class = applicationClass
	}
	return rule
}

type compiler struct {
	rules map[reflect.Type]Type
	done  map[reflect.Type]*Type
}

// Compile panics on a type that it cannot express, which is a mistake in the program.
func Compile[Root any](rules ...Rule) *Type {
	c := compiler{map[reflect.Type]Type{}, map[reflect.Type]*Type{}}
	for _, rule := range rules {
		c.rules[rule.goType] = rule.Type
	}
	return c.compile(reflect.TypeFor[Root](), "")
}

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
		t.Name, c.done[goType] = goType.Name(), t
	}
	kind := map[reflect.Kind]Kind{
		reflect.Bool: Boolean, reflect.Uint32: Integer, reflect.Int32: Integer, reflect.String: UTF8String, reflect.Struct: Sequence, reflect.Slice: SequenceOf,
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
	if kind == 0 || t.Max == 0 && kind != Sequence && kind != Boolean || len(t.Components) > numberMask {
		panic("asn1: cannot express, or lacks bounds for, " + goType.String())
	}
	return t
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
		component := Component{Name: lowerFirstWord(field.Name), Type: c.compile(inner, field.Tag.Get("asn1")), Field: field}
		component.Optional = kind == reflect.Pointer || (kind == reflect.Slice || kind == reflect.String) && component.Type.Min > 0
		component.identifier = byte(len(t.Components)) | byte(component.Type.Kind)&constructed | cmp.Or(t.class, contextClass)
		if allowed, limited := field.Tag.Lookup("present"); limited {
			for i, other := range component.Type.Components {
				if !slices.Contains(strings.Fields(allowed), other.Field.Name) {
					component.Absent |= 1 << i
				}
			}
		}
		if !component.Optional {
			t.mandatory |= 1 << len(t.Components)
		}
		t.Components = append(t.Components, component)
	}
}

// lowerFirstWord turns SAMSerial into samSerial.
func lowerFirstWord(name string) string {
	end := strings.IndexFunc(name, unicode.IsLower)
	if end < 0 {
		return strings.ToLower(name)
	}
	return strings.ToLower(name[:max(1, end-1)]) + name[max(1, end-1):]
}

// width is that of a packed value, or size, in the type's range.
func (t *Type) width() uint { return uint(mathbits.Len64(uint64(t.Max - t.Min))) }

// identifier is the one that a type has where no tag replaces it.
func (t *Type) identifier() byte { return byte(t.Kind) &^ applicationClass }
