package store

import (
	"errors"
	"fmt"
	"hash/crc32"
	"reflect"
	"slices"
	"sync"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/faresim/faresim/analytics/record"
)

// This file reads a row group from its bytes alone. They are the pages of each column in turn, so the footer is not
// needed to find them.

var (
	errColumnMismatch = errors.New("its type or length does not match the table")
	errDamagedPage    = errors.New("a page is damaged")
)

// Decode fills rows, a slice of table.Row with one element for each row of a group, from the group's bytes. A column
// that the file lacks becomes zero, so files written before the column was added can still be read.
func (f *FileIndex) Decode(table *record.Table, group []byte, rows reflect.Value) (err error) {
	defer recoverDamagedFile(&err)
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	d.unread = group
	d.columns, _ = extend(d.columns[:0], len(f.columns))
	count, filled := rows.Len(), 0
	for i, stored := range f.columns {
		d.columns[i].reset(findColumn(table, stored.name))
		if err := d.decodeColumn(&d.columns[i], stored.physicalType, count); err != nil {
			return fmt.Errorf("column %s: %w", stored.name, err)
		}
		if d.columns[i].Column != nil {
			filled++
		}
	}
	if filled != len(table.Columns) {
		rows.Clear()
	}
	to := rowSliceOf(rows)
	for from := 0; from < count; from += blockRows {
		for i := range d.columns {
			if c := &d.columns[i]; c.Column != nil {
				c.scatter(to, from, min(from+blockRows, count))
			}
		}
	}
	return nil
}

// findColumn returns nil for a column that a later release has added.
func findColumn(table *record.Table, parquetName string) *record.Column {
	for i := range table.Columns {
		if table.Columns[i].ParquetName == parquetName {
			return &table.Columns[i]
		}
	}
	return nil
}

// decoder reads one row group. Its buffers are reused from group to group.
type decoder struct {
	unread  []byte
	columns []columnValues

	// These hold one page.
	page   []byte
	int64s []int64
	int32s []int32
}

var decoders = sync.Pool{New: func() any { return &decoder{} }}

func (d *decoder) decodeColumn(c *columnValues, physicalType format.Type, rows int) error {
	if c.Column != nil && parquetTypes[c.Kind] != physicalType {
		return errColumnMismatch
	}
	for c.len() < rows {
		header, err := d.readPage()
		if err != nil {
			return err
		}
		// Earlier releases wrote data pages of version 2.
		switch v1, v2 := &header.DataPageHeader.V, &header.DataPageHeaderV2.V; header.Type {
		case format.DictionaryPage:
			err = d.decodeStrings(c, &parquet.Plain)
		case format.DataPage:
			err = d.decodeValues(c, physicalType, v1.Encoding, int(v1.NumValues))
		case format.DataPageV2:
			err = d.decodeValues(c, physicalType, v2.Encoding, int(v2.NumValues))
		default:
			err = errDamagedPage
		}
		if err != nil {
			return err
		}
	}
	if c.len() != rows {
		return errColumnMismatch
	}
	return nil
}

// readPage verifies the next page, and decompresses it into d.page.
func (d *decoder) readPage() (header format.PageHeader, err error) {
	reader := new(thrift.CompactProtocol).NewReaderFromBytes(d.unread)
	if thrift.NewDecoder(reader).Decode(&header) != nil {
		return header, errDamagedPage
	}
	rest, size := d.unread[reader.BytesRead():], int(header.CompressedPageSize)
	if size < 0 || size > len(rest) || int32(crc32.ChecksumIEEE(rest[:size])) != header.CRC {
		return header, errDamagedPage
	}
	d.unread = rest[size:]
	d.page, err = s2.Decode(d.page[:cap(d.page)], rest[:size])
	return header, err
}

// decodeValues appends the values of a data page to a column.
func (d *decoder) decodeValues(c *columnValues, physicalType format.Type, code format.Encoding, count int) (err error) {
	want := c.len() + count
	// A page can decode to more values than it has, because they are packed in blocks.
	switch encoding := parquet.LookupEncoding(code); {
	case physicalType == format.Int64:
		d.int64s, err = encoding.DecodeInt64(d.int64s[:0], d.page)
		c.int64s = append(c.int64s, d.int64s[:min(count, len(d.int64s))]...)
	case physicalType == format.Int32 || code == format.RLEDictionary:
		d.int32s, err = encoding.DecodeInt32(d.int32s[:0], d.page)
		c.int32s = append(c.int32s, d.int32s[:min(count, len(d.int32s))]...)
	default: // earlier releases stored some strings without a dictionary
		before := len(c.dictionary.strings)
		err = d.decodeStrings(c, encoding)
		for index := before; index < len(c.dictionary.strings); index++ {
			c.int32s = append(c.int32s, int32(index))
		}
	}
	if err == nil && c.len() != want {
		return errColumnMismatch
	}
	return err
}

// decodeStrings appends the strings of a page to a column's dictionary.
func (d *decoder) decodeStrings(c *columnValues, e encoding.Encoding) error {
	bytes, offsets, err := e.DecodeByteArray(make([]byte, 0, len(d.page)), d.page, nil)
	if err != nil {
		return err
	}
	all := string(bytes)
	strings := slices.Grow(c.dictionary.strings, len(offsets))
	for i := 1; i < len(offsets); i++ {
		strings = append(strings, all[offsets[i-1]:offsets[i]])
	}
	c.dictionary.strings = strings
	return nil
}
