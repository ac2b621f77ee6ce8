package recordpb

import (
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
	rows         map[*record.Table]reflect.Value // one reusable row for each table
	lastValidRun string                          // saves allocating and validating the same run id again
}

// Decode returns the entry in a message, or an error that says why the message is invalid. The next call overwrites
// the entry. Decode skips unknown fields, as Protobuf requires.
func (d *Decoder) Decode(message []byte) (*record.Entry, error) {
	d.entry = record.Entry{}
	e := &d.entry
	var messageVersion int32
	err := forEachField(message, func(f field) error {
		switch f.number {
		case versionField:
			messageVersion = int32(f.value)
		case runField:
			e.Run = d.lastValidRun
			if e.Run != string(f.bytes) {
				e.Run = string(f.bytes)
			}
			return f.checkWireType(protowire.BytesType)
		case shardField:
			e.Shard = int32(f.value)
		case ordinalField:
			e.Ordinal = f.value
		case readerField:
			e.Reader = int32(f.value)
		default:
			if table := findTable(f.number); table != nil {
				return d.decodeRow(table, f)
			}
			return nil
		}
		return f.checkWireType(protowire.VarintType)
	})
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

func (d *Decoder) decodeRow(table *record.Table, rowField field) error {
	if d.rows == nil {
		d.rows = map[*record.Table]reflect.Value{}
	}
	row, exists := d.rows[table]
	if !exists {
		row = reflect.New(table.Row).Elem()
		d.rows[table] = row
	}
	// If the same row field appears twice in a message, Protobuf merges the two parts.
	if d.entry.Table != table {
		row.SetZero()
	}
	d.entry.Table = table
	d.entry.Row = row.Addr().Interface()
	if err := rowField.checkWireType(protowire.BytesType); err != nil {
		return err
	}
	return forEachField(rowField.bytes, func(f field) error {
		switch column := findColumn(table, f.number); {
		case column == nil:
			return nil
		case column.Kind != reflect.String:
			column.Field(row).SetInt(f.value)
			return f.checkWireType(protowire.VarintType)
		case !utf8.Valid(f.bytes):
			return fmt.Errorf("its %s is not UTF-8", column.Name)
		default:
			column.Field(row).SetString(string(f.bytes))
			return f.checkWireType(protowire.BytesType)
		}
	})
}

func findTable(number protowire.Number) *record.Table {
	for _, table := range record.Tables {
		if table.ProtoNumber == int32(number) {
			return table
		}
	}
	return nil
}

func findColumn(table *record.Table, number protowire.Number) *record.Column {
	for i := range table.Columns {
		if table.Columns[i].ProtoNumber == int32(number) {
			return &table.Columns[i]
		}
	}
	return nil
}

// field is one field of an encoded message.
type field struct {
	number   protowire.Number
	wireType protowire.Type
	value    int64  // set for a varint
	bytes    []byte // set for a string or a nested message
}

func (f field) checkWireType(want protowire.Type) error {
	if f.wireType != want {
		return fmt.Errorf("it is not a faresim.v1.Record: field %d has wire type %d", f.number, f.wireType)
	}
	return nil
}

var errNotProtobuf = errors.New("it is not Protobuf, or is cut short")

func forEachField(message []byte, visit func(field) error) error {
	for len(message) > 0 {
		number, wireType, size := protowire.ConsumeTag(message)
		if size < 0 || number > protowire.MaxValidNumber {
			return errNotProtobuf
		}
		message = message[size:]
		f := field{number: number, wireType: wireType}
		switch wireType {
		case protowire.VarintType:
			var value uint64
			value, size = protowire.ConsumeVarint(message)
			f.value = int64(value)
		case protowire.BytesType:
			f.bytes, size = protowire.ConsumeBytes(message)
		default:
			size = protowire.ConsumeFieldValue(number, wireType, message)
		}
		if size < 0 {
			return errNotProtobuf
		}
		if err := visit(f); err != nil {
			return err
		}
		message = message[size:]
	}
	return nil
}
