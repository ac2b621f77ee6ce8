package store

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/faresim/faresim/analytics/record"
)

// This file turns rows into columns and back. It reaches fields by their offsets, because doing it by reflection
// costs a quarter of a whole run's time.

// blockRows is the number of rows that are turned at a time: few enough to stay in the processor's cache.
const blockRows = 128

// rowSlice is a slice of any table's rows.
type rowSlice struct {
	first   unsafe.Pointer
	rowSize uintptr
}

func rowSliceOf(rows reflect.Value) rowSlice {
	return rowSlice{first: rows.UnsafePointer(), rowSize: rows.Type().Elem().Size()}
}

// at returns the address of a row. The caller must know that the index is in range.
func (s rowSlice) at(index int) unsafe.Pointer { return unsafe.Add(s.first, uintptr(index)*s.rowSize) }

// field returns a column's field in a row. T must be the Go type that the column's kind stands for.
func field[T any](row unsafe.Pointer, column *record.Column) *T {
	return (*T)(unsafe.Add(row, column.Offset))
}

// dictionary numbers strings from 0, in the order in which it first sees them.
type dictionary struct {
	strings []string
	indexes map[string]int32
}

func (d *dictionary) indexOf(s string) int32 {
	index, found := d.indexes[s]
	if !found {
		if d.indexes == nil {
			d.indexes = map[string]int32{}
		}
		index = int32(len(d.strings))
		d.indexes[s] = index
		d.strings = append(d.strings, s)
	}
	return index
}

// columnValues is one column of a row group.
type columnValues struct {
	*record.Column
	int64s     []int64
	int32s     []int32 // in a column of strings, indexes into the dictionary
	dictionary dictionary
}

// reset makes c an empty column, and keeps its memory.
func (c *columnValues) reset(column *record.Column) {
	c.Column = column
	c.int64s = c.int64s[:0]
	c.int32s = c.int32s[:0]
	c.dictionary.strings = c.dictionary.strings[:0]
	clear(c.dictionary.indexes)
}

func (c *columnValues) len() int { return len(c.int64s) + len(c.int32s) }

// gather appends the column's field of the rows at some indexes.
func (c *columnValues) gather(rows rowSlice, indexes []int32) {
	switch c.Kind {
	case reflect.Int64:
		c.int64s = gatherNumbers(c.int64s, c.Column, rows, indexes)
	case reflect.Int32:
		c.int32s = gatherNumbers(c.int32s, c.Column, rows, indexes)
	default:
		c.gatherStrings(rows, indexes)
	}
}

func gatherNumbers[T any](values []T, column *record.Column, rows rowSlice, indexes []int32) []T {
	values, added := extend(values, len(indexes))
	for i, index := range indexes {
		added[i] = *field[T](rows.at(int(index)), column)
	}
	return values
}

func (c *columnValues) gatherStrings(rows rowSlice, indexes []int32) {
	values, added := extend(c.int32s, len(indexes))
	c.int32s = values
	var previous string
	for i, index := range indexes {
		s := *field[string](rows.at(int(index)), c.Column)
		if i > 0 && sameString(s, previous) {
			added[i] = added[i-1]
			continue
		}
		added[i] = c.dictionary.indexOf(s)
		previous = s
	}
}

// sameString is a == b. It is quicker if they share their bytes, as the strings of neighbouring rows mostly do.
func sameString(a, b string) bool {
	return len(a) == len(b) && (unsafe.StringData(a) == unsafe.StringData(b) || a == b)
}

// scatter stores the values from one index up to another in the rows with the same indexes.
func (c *columnValues) scatter(rows rowSlice, from, to int) {
	column := c.Column
	switch column.Kind {
	case reflect.Int64:
		for i, value := range c.int64s[from:to] {
			*field[int64](rows.at(from+i), column) = value
		}
	case reflect.Int32:
		for i, value := range c.int32s[from:to] {
			*field[int32](rows.at(from+i), column) = value
		}
	default:
		for i, index := range c.int32s[from:to] {
			*field[string](rows.at(from+i), column) = c.dictionary.strings[index]
		}
	}
}

// extend lengthens a slice, and also returns the added part, whose values are arbitrary.
func extend[T any](s []T, count int) (all, added []T) {
	all = slices.Grow(s, count)[:len(s)+count]
	return all, all[len(s):]
}
