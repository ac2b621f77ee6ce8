package store

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"unsafe"

	"github.com/parquet-go/parquet-go"
)

// This file reads a row group a column at a time. The library's own reader assembles each row by
// reflection, which took a quarter of a whole run. The tests hold the two equal.

// readRowGroup fills rows, whose fields must all be strings, int32 or int64. A column that the file
// lacks stays zero, so that files from before it was added still read.
func readRowGroup[Row any](group parquet.RowGroup, rows []Row) (err error) {
	defer asDamage(&err)
	rowType := reflect.TypeFor[Row]()
	for _, field := range reflect.VisibleFields(rowType) {
		name, _, _ := strings.Cut(field.Tag.Get("parquet"), ",")
		leaf, stored := group.Schema().Lookup(name)
		if field.Anonymous || !stored {
			continue
		}
		first := reflect.ValueOf(&rows[0]).Elem().FieldByIndex(field.Index)
		target := column{first: first.Addr().UnsafePointer(), stride: rowType.Size(), rows: len(rows), kind: field.Type.Kind()}
		if err := target.read(group.ColumnChunks()[leaf.ColumnIndex]); err != nil {
			return fmt.Errorf("column %s: %w", name, err)
		}
	}
	return nil
}

// asDamage is deferred around the library, which panics on some headers that no writer would make.
func asDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged: %v", cause)
	}
}

// column is one field of a slice of rows.
type column struct {
	first        unsafe.Pointer
	stride       uintptr
	kind         reflect.Kind
	rows, filled int
	words        []string // the chunk's dictionary, shared by all the rows that use it
}

var errColumnShape = errors.New("its type or length is not the table's")

func (c *column) read(chunk parquet.ColumnChunk) error {
	pages := chunk.Pages()
	defer func() { _ = pages.Close() }()
	for c.filled < c.rows {
		page, err := pages.ReadPage()
		if errors.Is(err, io.EOF) {
			return errColumnShape
		} else if err != nil {
			return err
		}
		err = c.readPage(page)
		if parquet.Release(page); err != nil {
			return err
		}
	}
	return nil
}

func (c *column) readPage(page parquet.Page) error {
	data, dictionary := page.Data(), page.Dictionary()
	switch kind := page.Type().Kind(); {
	case page.NumNulls() > 0:
		return errColumnShape
	case kind == parquet.Int32 && c.kind == reflect.Int32 && dictionary == nil:
		return fill(c, data.Int32())
	case kind == parquet.Int64 && c.kind == reflect.Int64 && dictionary == nil:
		return fill(c, data.Int64())
	case kind != parquet.ByteArray || c.kind != reflect.String:
		return errColumnShape
	case dictionary == nil:
		return fill(c, texts(page))
	case c.words == nil:
		c.words = texts(dictionary.Page())
	}
	for _, index := range data.Int32() {
		if index < 0 || int(index) >= len(c.words) {
			return errColumnShape
		}
		if err := fill(c, c.words[index:index+1]); err != nil {
			return err
		}
	}
	return nil
}

func texts(page parquet.Page) (texts []string) {
	data := page.Data()
	bytes, offsets := data.ByteArray()
	all := string(bytes)
	for i := 1; i < len(offsets); i++ {
		texts = append(texts, all[offsets[i-1]:offsets[i]])
	}
	return texts
}

// fill stores values in the next rows. T must be the type of the column's kind.
func fill[T any](c *column, values []T) error {
	if len(values) > c.rows-c.filled {
		return errColumnShape
	}
	for i, value := range values {
		*(*T)(unsafe.Add(c.first, uintptr(c.filled+i)*c.stride)) = value
	}
	c.filled += len(values)
	return nil
}
