package asn1

import (
	"reflect"
	"unsafe"
)

// This file is the only one that uses unsafe. Reaching each field by reflection took longer than encoding it.

// place is where a Go value lies. Each method takes it to be of one kind, which the compiled type vouches for.
type place struct{ address unsafe.Pointer }

// placeOf is the way in, and panics unless it is given a pointer to the Go type.
func (t *Type) placeOf(pointer any) place {
	v := reflect.ValueOf(pointer)
	if reflect.TypeOf(pointer) != t.pointerType || v.IsNil() {
		panic("asn1: a value is no pointer to " + t.goType.String())
	}
	return place{v.UnsafePointer()}
}

// firstOf is the place of a slice's first element.
func firstOf(slice reflect.Value) place { return place{slice.UnsafePointer()} }

// plus moves on to a field of a struct, or an element of an array.
func (p place) plus(offset uintptr) place { return place{unsafe.Add(p.address, offset)} }

func (p place) boolean() *bool  { return (*bool)(p.address) }
func (p place) number() *uint32 { return (*uint32)(p.address) } // or an int32's bits
func (p place) text() *string   { return (*string)(p.address) }
func (p place) octets() *[]byte { return (*[]byte)(p.address) }
func (p place) pointer() *place { return (*place)(p.address) }

// All slices have one form, whatever their elements.
func (p place) list() (first place, count int) {
	return place{unsafe.Pointer(unsafe.SliceData(*p.octets()))}, len(*p.octets())
}

func (p place) setList(first place, count int) {
	*p.octets() = unsafe.Slice((*byte)(first.address), count)
}

// lengthOffset is where a slice or a string has its length.
const lengthOffset = unsafe.Sizeof(place{})

// isZero looks at a pointer or a length.
func (p place) isZero() bool { return *(*uintptr)(p.address) == 0 }
