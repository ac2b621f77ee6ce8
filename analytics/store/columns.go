package store

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"unsafe"

	"github.com/parquet-go/parquet-go"

	"github.com/faresim/faresim/analytics/record"
)

// This file reads a Parquet row group one column at a time. The library's own reader assembles each row by
// reflection, which costs a quarter of a whole run's time. A test checks that both give the same rows.

// readRowGroup fills rows, a slice of table.Row with one element for each row of the group. A column that the file
// lacks stays zero, so files written before the column was added can still be read.
func readRowGroup(table *record.Table, group parquet.RowGroup, rows reflect.Value) (err error) {
	defer recoverDamagedFile(&err)
	for _, column := range table.Columns {
		leaf, stored := group.Schema().Lookup(column.ParquetName)
		if !stored {
			continue
		}
		reader := columnReader{
			first:  column.Field(rows.Index(0)).Addr().UnsafePointer(),
			stride: table.Row.Size(),
			kind:   column.Kind,
			rows:   rows.Len(),
		}
		if err := reader.readChunk(group.ColumnChunks()[leaf.ColumnIndex]); err != nil {
			return fmt.Errorf("column %s: %w", column.ParquetName, err)
		}
	}
	return nil
}

// columnReader stores the values of one column in the matching field of a slice of rows.
type columnReader struct {
	first      unsafe.Pointer // the field in the first row
	stride     uintptr        // the size of a row in bytes
	kind       reflect.Kind
	rows       int      // the length of the slice
	filled     int      // the number of rows filled so far
	dictionary []string // the chunk's dictionary; rows share its strings
}

var errColumnMismatch = errors.New("its type or length does not match the table")

func (c *columnReader) readChunk(chunk parquet.ColumnChunk) error {
	pages := chunk.Pages()
	defer func() { _ = pages.Close() }()
	for c.filled < c.rows {
		page, err := pages.ReadPage()
		if errors.Is(err, io.EOF) {
			return errColumnMismatch
		}
		if err != nil {
			return err
		}
		err = c.readPage(page)
		parquet.Release(page)
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *columnReader) readPage(page parquet.Page) error {
	data, dictionary := page.Data(), page.Dictionary()
	switch kind := page.Type().Kind(); {
	case page.NumNulls() > 0:
		return errColumnMismatch
	case kind == parquet.Int32 && c.kind == reflect.Int32 && dictionary == nil:
		return fill(c, data.Int32())
	case kind == parquet.Int64 && c.kind == reflect.Int64 && dictionary == nil:
		return fill(c, data.Int64())
	case kind != parquet.ByteArray || c.kind != reflect.String:
		return errColumnMismatch
	case dictionary == nil:
		return fill(c, pageStrings(page))
	}
	// The page holds indexes into the dictionary.
	if c.dictionary == nil {
		c.dictionary = pageStrings(dictionary.Page())
	}
	for _, index := range data.Int32() {
		if index < 0 || int(index) >= len(c.dictionary) {
			return errColumnMismatch
		}
		if err := fill(c, c.dictionary[index:index+1]); err != nil {
			return err
		}
	}
	return nil
}

func pageStrings(page parquet.Page) (values []string) {
	data := page.Data()
	bytes, offsets := data.ByteArray()
	all := string(bytes)
	for i := 1; i < len(offsets); i++ {
		values = append(values, all[offsets[i-1]:offsets[i]])
	}
	return values
}

// fill stores values in the next unfilled rows. T must be the Go type that c.kind stands for.
func fill[T any](c *columnReader, values []T) error {
	if len(values) > c.rows-c.filled {
		return errColumnMismatch
	}
	for i, value := range values {
		*(*T)(unsafe.Add(c.first, uintptr(c.filled+i)*c.stride)) = value
	}
	c.filled += len(values)
	return nil
}
