// Package recordpb converts entries to and from the Protobuf messages of proto/faresim/v1/records.proto.
//
// The codec works from the declarations in [record.Tables], and not from generated code. A column is therefore
// declared only once, and rows are never copied into a second set of structs. records.proto is generated from the same
// declarations by "go test ./analytics/recordpb -update". The tests check that the Protobuf library, given that
// schema, reads and writes the same messages.
//
// This package is not part of the supported API.
package recordpb

import (
	"encoding/binary"
	"reflect"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/faresim/faresim/analytics/record"
)

// The field numbers of the message Record. The number of the field that holds the row depends on the table.
const (
	versionField protowire.Number = iota + 1
	runField
	shardField
	ordinalField
	readerField
)

// batchRecordsField is the number of the only field of the message Batch.
const batchRecordsField protowire.Number = 1

// version is the format version of the messages. It rises only if older readers must reject them, and so not for a
// new field.
const version = 1

const typicalMessageBytes = 256

// Append appends an entry's Record message to b. The same entry always gives the same bytes.
func Append(b []byte, e *record.Entry) []byte {
	return AppendContent(appendNumber(b, versionField, version), e)
}

// AppendContent is like [Append], but omits the format version. Stored checksums are computed over its output, so the
// encoding of existing columns must never change.
func AppendContent(b []byte, e *record.Entry) []byte {
	b = appendString(b, runField, e.Run)
	b = appendNumber(b, shardField, int64(e.Shard))
	b = appendNumber(b, ordinalField, e.Ordinal)
	b = appendNumber(b, readerField, int64(e.Reader))
	row := appendRow(make([]byte, 0, typicalMessageBytes), e.Table, record.RefTo(e.Row))
	b = appendTag(b, protowire.Number(e.Table.ProtoNumber), protowire.BytesType)
	return append(binary.AppendUvarint(b, uint64(len(row))), row...)
}

func appendRow(b []byte, table *record.Table, row record.RowRef) []byte {
	for i := range table.Columns {
		column := &table.Columns[i]
		if column.Kind == reflect.String {
			b = appendString(b, protowire.Number(column.ProtoNumber), row.Text(column))
		} else {
			b = appendNumber(b, protowire.Number(column.ProtoNumber), row.Int(column))
		}
	}
	return b
}

// appendTag uses the varints of package binary, which are the same as protowire's but are inlined.
func appendTag(b []byte, field protowire.Number, wireType protowire.Type) []byte {
	return binary.AppendUvarint(b, protowire.EncodeTag(field, wireType))
}

// appendNumber appends an integer field. Like appendString, it omits a zero value, as proto3 does.
func appendNumber(b []byte, field protowire.Number, value int64) []byte {
	if value == 0 {
		return b
	}
	return binary.AppendUvarint(appendTag(b, field, protowire.VarintType), uint64(value))
}

func appendString(b []byte, field protowire.Number, value string) []byte {
	if value == "" {
		return b
	}
	b = binary.AppendUvarint(appendTag(b, field, protowire.BytesType), uint64(len(value)))
	return append(b, value...)
}

// AppendKey appends the Kafka key of an entry. The key is the card's number in decimal, so that all records of a card
// go to one Kafka partition. For a table without a card column it is the run's id.
func AppendKey(b []byte, e *record.Entry) []byte {
	for i := range e.Table.Columns {
		if column := &e.Table.Columns[i]; column.Name == "card" {
			return strconv.AppendInt(b, record.RefTo(e.Row).Int(column), 10)
		}
	}
	return append(b, e.Run...)
}

// Batch encodes entries as a Batch message.
func Batch(entries []record.Entry) []byte {
	b := make([]byte, 0, len(entries)*typicalMessageBytes)
	scratch := make([]byte, 0, typicalMessageBytes)
	for i := range entries {
		b = protowire.AppendTag(b, batchRecordsField, protowire.BytesType)
		b = protowire.AppendBytes(b, Append(scratch, &entries[i]))
	}
	return b
}
