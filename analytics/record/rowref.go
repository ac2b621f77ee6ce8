package record

import (
	"reflect"
	"unsafe"
)

// RowRef points to a row of any table. Codecs use it to reach fields several times faster than by reflection.
//
// Its methods check nothing. The column must belong to the row's table, and must be a string for Text and SetText,
// and a number for Int and SetInt.
type RowRef struct{ row unsafe.Pointer }

// RefTo returns a reference to the row that a pointer points to.
func RefTo(pointer any) RowRef { return RowRef{row: reflect.ValueOf(pointer).UnsafePointer()} }

// Text returns the value of a string column.
func (r RowRef) Text(c *Column) string { return *(*string)(unsafe.Add(r.row, c.Offset)) }

// SetText sets the value of a string column.
func (r RowRef) SetText(c *Column, value string) { *(*string)(unsafe.Add(r.row, c.Offset)) = value }

// Int returns the value of an integer column.
func (r RowRef) Int(c *Column) int64 {
	if c.Kind == reflect.Int32 {
		return int64(*(*int32)(unsafe.Add(r.row, c.Offset)))
	}
	return *(*int64)(unsafe.Add(r.row, c.Offset))
}

// SetInt sets the value of an integer column.
func (r RowRef) SetInt(c *Column, value int64) {
	if c.Kind == reflect.Int32 {
		*(*int32)(unsafe.Add(r.row, c.Offset)) = int32(value)
		return
	}
	*(*int64)(unsafe.Add(r.row, c.Offset)) = value
}
