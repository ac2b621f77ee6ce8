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
// [Type.Marshal] and a [Decoder] go between Go values and BER. [Type.Pack] and [Type.Unpack] go
// between BER and PER, and enforce the constraints. [Type.Module] writes the definitions in ASN.1's own notation.
// Only definite lengths are read, and only the one packed form that each value has.
package asn1

import "reflect"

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
	noIdentifier     = byte(ChoiceOf)
)

// Type is a compiled type. It is safe for concurrent use.
type Type struct {
	Name       string // empty if it is written out where it is used
	Kind       Kind
	Min, Max   int64 // of the value, or of the size
	Components []Component
	Element    *Type

	class               byte    // of the components' tags
	mandatory, optional uint32  // a bit for each such component
	slots               []slot  // one for each component
	optionalFromLast    []uint8 // their numbers, in the order of a preamble's bits
	width               uint    // of what starts its PER: a value, a size or a preamble

	goType, pointerType reflect.Type
	goKind              reflect.Kind
	size                uintptr
	pool                int // its number in a [Decoder]
}

// Component is one of a sequence, or an alternative of a choice. Its number is its place in the list.
type Component struct {
	Name     string
	Type     *Type
	Optional bool
	Field    reflect.StructField
	// Absent has a bit for each of the type's own components that may not be present here.
	Absent uint32
}

// slot is what the codecs need of a component, close together. Most components are integers, and with a copy
// of their range here the codecs can move one without a call or a look at its type.
type slot struct {
	typ *Type
	// Where in the struct the field is, and the word that is zero if it is absent.
	offset, presenceOffset uint32
	absent                 uint32

	identifier           byte
	isPointer, isInteger bool

	least  int64
	span   uint32
	signed bool
	width  uint8
}

// Rule says what a named Go type is, where the defaults will not do.
type Rule struct {
	goType reflect.Type
	given  Type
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
		rule.given.class = applicationClass
	}
	return rule
}

// identifier is the one that a type has where no tag replaces it.
func (t *Type) identifier() byte { return byte(t.Kind) &^ applicationClass }
