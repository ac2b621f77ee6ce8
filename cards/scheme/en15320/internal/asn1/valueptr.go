package asn1

import (
	"reflect"
	"unsafe"
)

// This is the only file of the package that uses unsafe. Reaching each field by reflection takes longer than encoding
// it.

// valuePtr is an untyped pointer to a Go value. Each method assumes one Go kind, and the caller must pick the method
// that matches the compiled [Type].
type valuePtr struct{ address unsafe.Pointer }

// valuePtrOf converts a caller's pointer. It panics unless the argument is a non-nil pointer to the compiled Go type.
func (t *Type) valuePtrOf(pointer any) valuePtr {
	v := reflect.ValueOf(pointer)
	if reflect.TypeOf(pointer) != t.pointerType || v.IsNil() {
		panic("asn1: the value is not a pointer to " + t.goType.String())
	}
	return valuePtr{address: v.UnsafePointer()}
}

// firstElement returns a pointer to a slice's first element.
func firstElement(slice reflect.Value) valuePtr { return valuePtr{address: slice.UnsafePointer()} }

// add returns a pointer to a struct field or an array element that lies offset bytes after p.
func (p valuePtr) add(offset uintptr) valuePtr {
	return valuePtr{address: unsafe.Add(p.address, offset)}
}

func (p valuePtr) boolean() *bool     { return (*bool)(p.address) }
func (p valuePtr) number() *uint32    { return (*uint32)(p.address) } // also used for an int32
func (p valuePtr) text() *string      { return (*string)(p.address) }
func (p valuePtr) octets() *[]byte    { return (*[]byte)(p.address) }
func (p valuePtr) pointer() *valuePtr { return (*valuePtr)(p.address) }

// list returns the first element and the length of a slice. Slice headers have the same layout for all element types.
func (p valuePtr) list() (first valuePtr, count int) {
	return valuePtr{address: unsafe.Pointer(unsafe.SliceData(*p.octets()))}, len(*p.octets())
}

// setList makes the slice at p refer to count elements, starting at first.
func (p valuePtr) setList(first valuePtr, count int) {
	*p.octets() = unsafe.Slice((*byte)(first.address), count)
}

// lengthOffset is the offset of the length in a slice or string header.
const lengthOffset = unsafe.Sizeof(valuePtr{})

// isZero reports whether the word at p, which is a pointer or a length, is zero.
func (p valuePtr) isZero() bool { return *(*uintptr)(p.address) == 0 }
