// Package asn1 implements the subset of ASN.1 that EN 15320 needs: BER to pass values across an interface, and
// unaligned PER to store them. The standard library's encoding/asn1 has neither PER nor constraints.
//
// A module is written as Go types, and [Compile] builds a [Type] from the root type. All ASN.1 tags are automatic.
//
//	struct              SEQUENCE, with an embedded struct's fields inlined; or CHOICE, with a [Choice] rule
//	pointer             OPTIONAL
//	uint32, int32       INTEGER with the range in the field's tag, as in `asn1:"0..255"`; see also [Bits] and [Octets]
//	bool                BOOLEAN
//	[]byte              OCTET STRING with the size range in the field's tag
//	string              UTF8String; or PrintableString, with a [Printable] rule
//	other slice         SEQUENCE OF
//
// A slice or string whose minimum size is above zero is also OPTIONAL, and an empty value means that it is absent. The
// tag `present:"A B"` on a field of struct type forbids all of that struct's components except A and B.
//
// [Type.Marshal] and [Decoder] convert between Go values and BER. [Type.Pack] and [Type.Unpack] convert between BER and
// PER, and enforce the constraints. [Type.Module] prints the definitions in ASN.1 notation. The decoders accept only
// definite lengths in BER, and only the canonical PER encoding of each value.
package asn1

import "reflect"

// Kind is a built-in ASN.1 type. Its value is the type's universal identifier octet, except where noted.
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
	SequenceOf      Kind = 0x70 // encoded with the identifier of Sequence
	ChoiceOf        Kind = 0x20 // a choice has no identifier of its own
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
	Name       string // empty for a type that is defined inline
	Kind       Kind
	Min, Max   int64       // the range of the value, or of the size
	Components []Component // of a sequence or a choice
	Element    *Type       // of a SEQUENCE OF

	class               byte        // the tag class of the components; 0 means context-specific
	mandatory, optional uint32      // bit sets of component numbers
	fields              []fieldInfo // one for each component
	optionalFromLast    []uint8     // the numbers of the optional components, indexed by their bit in the PER preamble
	width               uint        // the width in bits of the first PER field: a value, a size or a preamble

	goType, pointerType reflect.Type
	goKind              reflect.Kind
	size                uintptr
	pool                int // the index of the type's pool in a [Decoder]
}

// Component is a field of a sequence or an alternative of a choice. Its tag number is its index in [Type.Components].
type Component struct {
	Name     string
	Type     *Type
	Optional bool
	Field    reflect.StructField
	// Absent is a bit set of the components of Type that are forbidden here.
	Absent uint32
}

// fieldInfo is a compact copy of what the encoders and decoders need to know about a component. Most components are
// integers, and with their range copied here they can be handled without a function call or a look at typ.
type fieldInfo struct {
	typ            *Type
	offset         uint32 // of the field in its struct
	presenceOffset uint32 // of the pointer or length that is zero if the field is absent
	absent         uint32 // see Component.Absent

	identifier           byte
	isPointer, isInteger bool

	// The range and PER width of an integer. Its maximum is min + span.
	min    int64
	span   uint32
	signed bool
	width  uint8
}

// Rule overrides the default ASN.1 type of a named Go type.
type Rule struct {
	goType   reflect.Type
	override Type
}

// Range sets the value range or size range of a named type, so that its fields need no asn1 tag.
func Range[T any](lower, upper int64) Rule {
	return Rule{goType: reflect.TypeFor[T](), override: Type{Min: lower, Max: upper}}
}

// Bits makes a number a BIT STRING of one size.
func Bits[T ~uint32](size int64) Rule {
	return Rule{goType: reflect.TypeFor[T](), override: Type{Kind: BitString, Min: size, Max: size}}
}

// Octets makes a number an OCTET STRING of one size.
func Octets[T ~uint32](size int64) Rule {
	return Rule{goType: reflect.TypeFor[T](), override: Type{Kind: OctetString, Min: size, Max: size}}
}

// Printable makes a string a PrintableString of one size.
func Printable[T ~string](size int64) Rule {
	return Rule{goType: reflect.TypeFor[T](), override: Type{Kind: PrintableString, Min: size, Max: size}}
}

// Choice makes a struct of optional fields a CHOICE. If application is set, its alternatives have application-class
// tags.
func Choice[T any](application bool) Rule {
	rule := Rule{goType: reflect.TypeFor[T](), override: Type{Kind: ChoiceOf}}
	if application {
		rule.override.class = applicationClass
	}
	return rule
}

// identifier returns the identifier octet that the type has when no tag replaces it.
func (t *Type) identifier() byte { return byte(t.Kind) &^ applicationClass }
