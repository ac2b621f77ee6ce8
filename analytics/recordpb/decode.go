package recordpb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"unicode/utf8"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/faresim/faresim/analytics/record"
)

// Decoder decodes Record messages. The zero value is ready to use. A Decoder is not safe for concurrent use.
type Decoder struct {
	entry        record.Entry
	rows         map[*record.Table]any // a pointer to one reusable row for each table
	lastValidRun string                // saves allocating and validating the same run id again
}

// Decode returns the entry in a message, or an error that says why the message is invalid. The next call overwrites
// the entry. Decode skips unknown fields, as Protobuf requires.
func (d *Decoder) Decode(message []byte) (*record.Entry, error) {
	d.entry = record.Entry{}
	e := &d.entry
	messageVersion, err := d.decodeFields(message)
	switch {
	case len(message) == 0:
		return nil, errors.New("it is empty")
	case err != nil:
		return nil, err
	case messageVersion > version:
		return nil, fmt.Errorf("it has format version %d, and this faresim reads up to %d", messageVersion, version)
	case e.Table == nil:
		return nil, errors.New("it holds no row of a known kind")
	case e.Run == "" || e.Run != d.lastValidRun && !record.IsRunID(e.Run):
		return nil, errors.New("its run is not " + record.RunIDRule)
	case e.Shard < 0 || e.Ordinal < 0 || e.Reader < 0:
		return nil, errors.New("its shard, ordinal or reader is negative")
	}
	d.lastValidRun = e.Run
	return e, nil
}

// decodeFields fills d.entry, and returns the message's format version.
func (d *Decoder) decodeFields(message []byte) (messageVersion int32, err error) {
	e := &d.entry
	f := fieldScanner{message: message}
	for f.next() {
		wireType := protowire.VarintType
		switch f.number {
		case versionField:
			messageVersion = int32(f.value)
		case runField:
			wireType = protowire.BytesType
			e.Run = d.lastValidRun
			if e.Run != string(f.bytes()) {
				e.Run = string(f.bytes())
			}
		case shardField:
			e.Shard = int32(f.value)
		case ordinalField:
			e.Ordinal = f.value
		case readerField:
			e.Reader = int32(f.value)
		default:
			table := findTable(f.number)
			if table == nil {
				continue
			}
			wireType = protowire.BytesType
			d.selectRow(table)
			if err := decodeRow(f.bytes(), table, record.RefTo(e.Row)); err != nil {
				return 0, err
			}
		}
		if f.wireType != wireType {
			return 0, f.wireTypeError()
		}
	}
	return messageVersion, f.err
}

// selectRow gives d.entry an empty row of a table. If the entry already has a row of that table it keeps it, because
// Protobuf merges the parts of a field that appears twice.
func (d *Decoder) selectRow(table *record.Table) {
	if d.entry.Table == table {
		return
	}
	if d.rows == nil {
		d.rows = map[*record.Table]any{}
	}
	row, exists := d.rows[table]
	if !exists {
		row = reflect.New(table.Row).Interface()
		d.rows[table] = row
	}
	d.entry.Table = table
	d.entry.Row = row
	d.entry.Value().SetZero()
}

// decodeRow sets the fields of a row that are in its message. It leaves the other fields as they are.
func decodeRow(message []byte, table *record.Table, row record.RowRef) error {
	text := string(message) // the row's strings share this one copy
	f := fieldScanner{message: message}
	nextColumn := 0
	for f.next() {
		i := findColumn(table, f.number, nextColumn)
		if i < 0 {
			continue
		}
		nextColumn = i + 1
		column := &table.Columns[i]
		switch isString := column.Kind == reflect.String; {
		case !isString && f.wireType == protowire.VarintType:
			row.SetInt(column, f.value)
		case !isString || f.wireType != protowire.BytesType:
			return f.wireTypeError()
		case !utf8.Valid(f.bytes()):
			return fmt.Errorf("its %s is not UTF-8", column.Name)
		default:
			row.SetText(column, text[f.start:f.end])
		}
	}
	return f.err
}

func findTable(number protowire.Number) *record.Table {
	for _, table := range record.Tables {
		if table.ProtoNumber == int32(number) {
			return table
		}
	}
	return nil
}

// findColumn returns the index of the column with a field number, or -1. Fields usually come in the order of the
// columns, so the search begins at the index first.
func findColumn(table *record.Table, number protowire.Number, first int) int {
	for i := first; i < len(table.Columns); i++ {
		if table.Columns[i].ProtoNumber == int32(number) {
			return i
		}
	}
	for i := range first {
		if table.Columns[i].ProtoNumber == int32(number) {
			return i
		}
	}
	return -1
}

// fieldScanner reads the fields of a message one by one.
type fieldScanner struct {
	message []byte
	err     error

	// The current field.
	number     protowire.Number
	wireType   protowire.Type
	value      int64 // set for a varint
	start, end int   // the content of a string or a nested message; for any field, end is where the next one begins
}

func (f *fieldScanner) bytes() []byte { return f.message[f.start:f.end] }

func (f *fieldScanner) wireTypeError() error {
	return fmt.Errorf("it is not a faresim.v1.Record: field %d has wire type %d", f.number, f.wireType)
}

var errNotProtobuf = errors.New("it is not Protobuf, or is cut short")

// next moves to the next field. It reports false at the end of the message, and after an error.
func (f *fieldScanner) next() bool {
	rest := f.message[f.end:]
	if len(rest) == 0 {
		return false
	}
	tag, tagSize := binary.Uvarint(rest)
	f.number, f.wireType = protowire.DecodeTag(tag)
	if tagSize <= 0 || !f.number.IsValid() {
		f.err = errNotProtobuf
		return false
	}
	rest = rest[tagSize:]
	value, size := binary.Uvarint(rest)
	length := 0
	switch f.wireType {
	case protowire.VarintType:
		f.value = int64(value)
	case protowire.BytesType:
		length = int(min(value, uint64(len(rest))))
	default:
		size = protowire.ConsumeFieldValue(f.number, f.wireType, rest)
	}
	if size <= 0 || size+length > len(rest) {
		f.err = errNotProtobuf
		return false
	}
	f.start = f.end + tagSize + size
	f.end = f.start + length
	return true
}
