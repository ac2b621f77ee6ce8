package store

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"io"
	"reflect"
	"slices"
	"strconv"
	"sync"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/faresim/faresim/analytics/record"
)

// This file writes Parquet files. The Parquet library supplies the encodings and the metadata's format. Its own writer
// takes several times as long, on reflection and on statistics that no stage reads.

// The keys in the metadata of a Parquet file.
const (
	partitionsKey = "faresim.partitions" // a JSON array with the partition of each row group
	versionKey    = "faresim.format_version"
)

// magic starts and ends every Parquet file.
const magic = "PAR1"

// EncodeFile writes a slice of at most [BatchRows] rows as a Parquet file, with one row group for each partition that
// has rows. Each column of a group is one page, compressed with Snappy.
func EncodeFile(w io.Writer, table *record.Table, rows reflect.Value, partitionOf func(index int) int) error {
	schema, err := schemaOf(table)
	if err != nil {
		return err
	}
	e := encoders.Get().(*encoder)
	defer encoders.Put(e)
	e.start(table)
	footer := format.FileMetaData{Version: 2, Schema: schema, NumRows: int64(rows.Len()), CreatedBy: "faresim"}
	partitions := []int{}
	for partition, indexes := range indexesByPartition(rows.Len(), partitionOf) {
		if len(indexes) == 0 {
			continue
		}
		group := e.encodeRowGroup(table, rowSliceOf(rows), indexes)
		group.Ordinal = int16(len(partitions))
		footer.RowGroups = append(footer.RowGroups, group)
		partitions = append(partitions, partition)
	}
	list, _ := json.Marshal(partitions) // whole numbers cannot fail
	footer.KeyValueMetadata = []format.KeyValue{
		{Key: partitionsKey, Value: string(list)},
		{Key: versionKey, Value: strconv.Itoa(record.FormatVersion)},
	}
	footerBytes := e.encodeMetadata(&footer)
	e.file.Write(binary.LittleEndian.AppendUint32(nil, uint32(footerBytes)))
	e.file.WriteString(magic)
	if e.err != nil {
		return e.err
	}
	_, err = e.file.WriteTo(w)
	return err
}

func indexesByPartition(rows int, partitionOf func(index int) int) (indexes [][]int32) {
	for i := range rows {
		partition := partitionOf(i)
		for len(indexes) <= partition {
			indexes = append(indexes, nil)
		}
		indexes[partition] = append(indexes[partition], int32(i))
	}
	return indexes
}

// schemas caches [schemaOf] by row type.
var schemas sync.Map

// schemaOf returns the schema that the Parquet library derives from the tags of a table's row type.
func schemaOf(table *record.Table) ([]format.SchemaElement, error) {
	if schema, found := schemas.Load(table.Row); found {
		return schema.([]format.SchemaElement), nil
	}
	var empty bytes.Buffer
	if err := parquet.NewWriter(&empty, parquet.SchemaOf(reflect.New(table.Row).Interface())).Close(); err != nil {
		return nil, err
	}
	file, err := parquet.OpenFile(bytes.NewReader(empty.Bytes()), int64(empty.Len()))
	if err != nil {
		return nil, err
	}
	schema := []format.SchemaElement(file.Metadata().Schema)
	schemas.Store(table.Row, schema)
	return schema, nil
}

// parquetTypes has the physical type of each kind of column.
var parquetTypes = map[reflect.Kind]format.Type{
	reflect.Int32: format.Int32, reflect.Int64: format.Int64, reflect.String: format.ByteArray,
}

// encoder builds one file in memory. Its buffers are reused from file to file.
type encoder struct {
	file             bytes.Buffer
	metadata         *thrift.Encoder // writes to file
	columns          []columnValues
	page, compressed []byte
	err              error // makes the file unusable
}

var encoders = sync.Pool{New: func() any {
	e := &encoder{}
	e.metadata = thrift.NewEncoder(new(thrift.CompactProtocol).NewWriter(&e.file))
	return e
}}

func (e *encoder) start(table *record.Table) {
	e.file.Reset()
	e.file.WriteString(magic)
	e.columns, _ = extend(e.columns[:0], len(table.Columns))
	e.err = nil
}

// encodeMetadata writes a page's header or the file's footer, and returns its length.
func (e *encoder) encodeMetadata(value any) int {
	before := e.file.Len()
	e.err = errors.Join(e.err, e.metadata.Encode(value))
	return e.file.Len() - before
}

func (e *encoder) encodeRowGroup(table *record.Table, rows rowSlice, indexes []int32) format.RowGroup {
	for i := range e.columns {
		e.columns[i].reset(&table.Columns[i])
	}
	for block := range slices.Chunk(indexes, blockRows) {
		for i := range e.columns {
			e.columns[i].gather(rows, block)
		}
	}
	group := format.RowGroup{
		Columns:    make([]format.ColumnChunk, len(e.columns)),
		NumRows:    int64(len(indexes)),
		FileOffset: int64(e.file.Len()),
	}
	for i := range e.columns {
		chunk := &group.Columns[i].MetaData
		e.encodeColumn(&e.columns[i], chunk)
		group.TotalByteSize += chunk.TotalUncompressedSize
		group.TotalCompressedSize += chunk.TotalCompressedSize
	}
	return group
}

// encodeColumn writes a column's pages, and describes them in chunk.
func (e *encoder) encodeColumn(c *columnValues, chunk *format.ColumnMetaData) {
	chunk.Type = parquetTypes[c.Kind]
	chunk.PathInSchema = []string{c.ParquetName}
	chunk.Codec = format.Snappy
	chunk.NumValues = int64(c.len())
	if c.Kind == reflect.String {
		e.encodeDictionary(c.dictionary.strings, chunk)
	}
	encoding := c.encoding()
	var err error
	if c.Kind == reflect.Int64 {
		e.page, err = parquet.LookupEncoding(encoding).EncodeInt64(e.page[:0], c.int64s)
	} else {
		e.page, err = parquet.LookupEncoding(encoding).EncodeInt32(e.page[:0], c.int32s)
	}
	e.err = errors.Join(e.err, err)
	if !slices.Contains(chunk.Encoding, encoding) {
		chunk.Encoding = append(chunk.Encoding, encoding)
	}
	chunk.DataPageOffset = int64(e.file.Len())
	header := format.DataPageHeader{
		NumValues:               int32(c.len()),
		Encoding:                encoding,
		DefinitionLevelEncoding: format.RLE,
		RepetitionLevelEncoding: format.RLE,
	}
	e.writePage(&format.PageHeader{Type: format.DataPage, DataPageHeader: thrift.New(header)}, chunk)
}

// encoding chooses how to store a column. Numbers are stored as differences unless they are far apart, as seals are.
// Such differences would save nothing, and some readers refuse those that overflow.
func (c *columnValues) encoding() format.Encoding {
	switch {
	case c.Kind == reflect.String:
		return format.RLEDictionary
	case fitInBits(c.int32s, 30) && fitInBits(c.int64s, 48):
		return format.DeltaBinaryPacked
	}
	return format.Plain
}

// fitInBits reports whether all values fit in a signed number of so many bits.
func fitInBits[T int32 | int64](values []T, bits int) bool {
	var magnitudes T
	for _, value := range values {
		magnitudes |= max(value, ^value)
	}
	return magnitudes>>(bits-1) == 0
}

func (e *encoder) encodeDictionary(strings []string, chunk *format.ColumnMetaData) {
	e.page = e.page[:0]
	for _, s := range strings {
		e.page = binary.LittleEndian.AppendUint32(e.page, uint32(len(s)))
		e.page = append(e.page, s...)
	}
	chunk.Encoding = append(chunk.Encoding, format.Plain)
	chunk.DictionaryPageOffset = int64(e.file.Len())
	header := format.DictionaryPageHeader{NumValues: int32(len(strings)), Encoding: format.Plain}
	e.writePage(&format.PageHeader{Type: format.DictionaryPage, DictionaryPageHeader: thrift.New(header)}, chunk)
}

// writePage compresses e.page, writes it after its header, and adds its size to chunk.
func (e *encoder) writePage(header *format.PageHeader, chunk *format.ColumnMetaData) {
	e.compressed = s2.EncodeSnappy(e.compressed[:cap(e.compressed)], e.page)
	header.UncompressedPageSize = int32(len(e.page))
	header.CompressedPageSize = int32(len(e.compressed))
	header.CRC = int32(crc32.ChecksumIEEE(e.compressed))
	headerBytes := e.encodeMetadata(header)
	e.file.Write(e.compressed)
	chunk.TotalUncompressedSize += int64(headerBytes + len(e.page))
	chunk.TotalCompressedSize += int64(headerBytes + len(e.compressed))
}
