package store

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/faresim/faresim/analytics/record"
)

// FileIndex is what it takes to read a table's Parquet file. It is about a hundredth of the size of the file's footer.
type FileIndex struct {
	Groups  []RowGroup     // in order of partition
	columns []storedColumn // in the file's order
}

// RowGroup is the rows of one partition in a file, and the range of bytes that holds them.
type RowGroup struct {
	Partition, Rows int32
	Offset, Size    int64
}

// Find returns the row group of a partition, or nil if the file has none.
func (f *FileIndex) Find(partition int) *RowGroup {
	i, found := slices.BinarySearchFunc(f.Groups, partition, func(g RowGroup, p int) int { return int(g.Partition) - p })
	if !found {
		return nil
	}
	return &f.Groups[i]
}

type storedColumn struct {
	name         string
	physicalType format.Type
}

// footer is the part of [format.FileMetaData] that an index needs. It leaves out the columns of each row group.
type footer struct {
	Schema    []format.SchemaElement `thrift:"2,required"`
	NumRows   int64                  `thrift:"3,required"`
	RowGroups []struct {
		NumRows             int64 `thrift:"3,required"`
		FileOffset          int64 `thrift:"5,optional"`
		TotalCompressedSize int64 `thrift:"6,optional"`
	} `thrift:"4,required"`
	KeyValueMetadata []format.KeyValue `thrift:"5,optional"`
}

func (f *footer) lookup(key string) string {
	for _, pair := range f.KeyValueMetadata {
		if pair.Key == key {
			return pair.Value
		}
	}
	return ""
}

// IndexFile reads the footer of a file that [EncodeFile] or an earlier release wrote.
func IndexFile(file io.ReaderAt, size int64) (*FileIndex, error) {
	f, err := readFooter(file, size)
	if err != nil {
		return nil, err
	}
	if version := f.lookup(versionKey); version != strconv.Itoa(record.FormatVersion) {
		return nil, fmt.Errorf("format version %q, and this faresim reads version %d", version, record.FormatVersion)
	}
	var partitions []int32
	err = json.Unmarshal([]byte(f.lookup(partitionsKey)), &partitions)
	if err != nil || !slices.IsSorted(partitions) || len(partitions) != len(f.RowGroups) {
		return nil, errors.New("its list of partitions does not match its row groups")
	}
	index := &FileIndex{Groups: make([]RowGroup, len(partitions))}
	for _, element := range f.Schema {
		if element.Type.Valid { // the schema's root has no type
			// Without a copy, the name would keep the whole footer in memory.
			column := storedColumn{name: strings.Clone(element.Name), physicalType: element.Type.V}
			index.columns = append(index.columns, column)
		}
	}
	// Readers allocate memory by these numbers before they read any page, so a corrupt one must be caught here.
	errCounts := errors.New("its counts of rows and bytes do not agree")
	var rows int64
	for i, stored := range f.RowGroups {
		group := RowGroup{
			Partition: partitions[i],
			Rows:      int32(stored.NumRows),
			Offset:    stored.FileOffset,
			Size:      stored.TotalCompressedSize,
		}
		inFile := group.Offset > 0 && group.Size > 0 && group.Size < size-group.Offset
		if !inFile || stored.NumRows < 1 || stored.NumRows > math.MaxInt32 {
			return nil, errCounts
		}
		index.Groups[i] = group
		rows += stored.NumRows
	}
	if rows != f.NumRows {
		return nil, errCounts
	}
	return index, nil
}

func readFooter(file io.ReaderAt, size int64) (f footer, err error) {
	defer recoverDamagedFile(&err)
	errNoFooter := errors.New("it is cut short, or is not a Parquet file")
	var tail [4 + len(magic)]byte // the footer's length comes first
	end := size - int64(len(tail))
	if end < 0 {
		return f, errNoFooter
	}
	if _, err := file.ReadAt(tail[:], end); err != nil {
		return f, err
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if string(tail[4:]) != magic || length > end {
		return f, errNoFooter
	}
	encoded := make([]byte, length)
	if _, err := file.ReadAt(encoded, end-length); err != nil {
		return f, err
	}
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), encoded, &f); err != nil {
		return f, fmt.Errorf("its footer is damaged: %w", err)
	}
	return f, nil
}

// recoverDamagedFile turns a panic into an error. The Parquet library panics on some corrupt headers.
func recoverDamagedFile(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged: %v", cause)
	}
}

// DecodeGroup is [FileIndex.Decode] for a row group that this build's [EncodeFile] wrote, and so needs no footer.
func DecodeGroup(table *record.Table, encoded []byte, rows reflect.Value) error {
	index := FileIndex{columns: make([]storedColumn, len(table.Columns))}
	for i, column := range table.Columns {
		index.columns[i] = storedColumn{name: column.ParquetName, physicalType: parquetTypes[column.Kind]}
	}
	return index.Decode(table, encoded, rows)
}
