package recordpb

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unicode/utf8"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/faresim/faresim/analytics/record"
)

// Decoder reads Record messages. The zero value is ready, for one goroutine.
type Decoder struct {
	entry   record.Entry
	rows    map[*record.Table]reflect.Value
	goodRun string
}

// Decode returns an entry that is valid until the next call, or says why the message is not one.
// It skips fields that it does not know, as Protobuf asks.
func (d *Decoder) Decode(message []byte) (*record.Entry, error) {
	e, written := &d.entry, int32(0)
	*e = record.Entry{}
	err := eachField(message, func(f field) (err error) {
		switch f.number {
		case versionField:
			written, err = int32(f.value), f.expect(protowire.VarintType)
		case runField:
			if e.Run, err = d.goodRun, f.expect(protowire.BytesType); e.Run != string(f.bytes) {
				e.Run = string(f.bytes)
			}
		case shardField:
			e.Shard, err = int32(f.value), f.expect(protowire.VarintType)
		case ordinalField:
			e.Ordinal, err = f.value, f.expect(protowire.VarintType)
		case readerField:
			e.Reader, err = int32(f.value), f.expect(protowire.VarintType)
		default:
			if i := slices.IndexFunc(record.Tables, func(t *record.Table) bool { return t.Number == int32(f.number) }); i >= 0 {
				return d.decodeRow(record.Tables[i], f)
			}
		}
		return err
	})
	switch {
	case len(message) == 0:
		return nil, errors.New("it is empty")
	case err != nil:
		return nil, err
	case written > version:
		return nil, fmt.Errorf("it has format version %d, and this faresim reads up to %d", written, version)
	case e.Table == nil:
		return nil, errors.New("it holds no row of a known kind")
	case e.Run == "" || e.Run != d.goodRun && !record.IsRunID(e.Run):
		return nil, errors.New("its run is not " + record.RunIDForm)
	case e.Shard < 0 || e.Ordinal < 0 || e.Reader < 0:
		return nil, errors.New("its shard, ordinal or reader is negative")
	}
	d.goodRun = e.Run
	return e, nil
}

func (d *Decoder) decodeRow(table *record.Table, f field) error {
	if d.rows == nil {
		d.rows = map[*record.Table]reflect.Value{}
	}
	row, made := d.rows[table]
	if !made {
		row = reflect.New(table.Row).Elem()
		d.rows[table] = row
	}
	if d.entry.Table != table { // Protobuf merges a message that comes in two parts
		row.SetZero()
	}
	d.entry.Table, d.entry.Row = table, row.Addr().Interface()
	if err := f.expect(protowire.BytesType); err != nil {
		return err
	}
	return eachField(f.bytes, func(f field) error {
		switch c := columnOf(table, f.number); {
		case c == nil:
			return nil
		case c.Kind != reflect.String:
			c.Of(row).SetInt(f.value)
			return f.expect(protowire.VarintType)
		case !utf8.Valid(f.bytes):
			return fmt.Errorf("its %s is not UTF-8", c.Name)
		default:
			c.Of(row).SetString(string(f.bytes))
			return f.expect(protowire.BytesType)
		}
	})
}

func columnOf(table *record.Table, number protowire.Number) *record.Column {
	for i := range table.Columns {
		if table.Columns[i].Number == int32(number) {
			return &table.Columns[i]
		}
	}
	return nil
}

type field struct {
	number protowire.Number
	kind   protowire.Type
	value  int64
	bytes  []byte
}

func (f field) expect(kind protowire.Type) error {
	if f.kind != kind {
		return fmt.Errorf("it is not a faresim.v1.Record: field %d has wire type %d", f.number, f.kind)
	}
	return nil
}

var errNotProtobuf = errors.New("it is not Protobuf, or is cut short")

func eachField(message []byte, visit func(field) error) error {
	for len(message) > 0 {
		var f field
		var size int
		if f.number, f.kind, size = protowire.ConsumeTag(message); size < 0 || f.number > protowire.MaxValidNumber {
			return errNotProtobuf
		}
		switch message = message[size:]; f.kind {
		case protowire.VarintType:
			var value uint64
			value, size = protowire.ConsumeVarint(message)
			f.value = int64(value)
		case protowire.BytesType:
			f.bytes, size = protowire.ConsumeBytes(message)
		default:
			size = protowire.ConsumeFieldValue(f.number, f.kind, message)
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
