// Package recordpb turns entries into the Protobuf messages of proto/faresim/v1/records.proto, and back.
//
// It works from [record.Tables] and not from generated code, so that a column is declared once and rows
// are never copied into a second set of structs. The tests hold it to the published schema, through the
// Protobuf library's own codecs.
package recordpb

import (
	"encoding/json"
	"reflect"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/faresim/faresim/analytics/record"
)

// The fields of the envelope, and of a batch.
const (
	versionField protowire.Number = iota + 1
	runField
	shardField
	ordinalField
	readerField

	batchField protowire.Number = 1
)

// version goes up only if older readers must refuse the messages. A new field does not raise it.
const version = 1

const usualMessageBytes = 256

// Append adds an entry's Record message. The same entry always gives the same bytes.
func Append(b []byte, e *record.Entry) []byte {
	return AppendContent(appendNumber(b, versionField, version), e)
}

// AppendContent leaves the version out. Stored checksums are taken over it, so for the columns of today it must never change.
func AppendContent(b []byte, e *record.Entry) []byte {
	b = appendText(b, runField, e.Run)
	b = appendNumber(appendNumber(appendNumber(b, shardField, int64(e.Shard)), ordinalField, e.Ordinal), readerField, int64(e.Reader))
	row, encoded := e.Value(), make([]byte, 0, usualMessageBytes)
	for i := range e.Table.Columns {
		if c := &e.Table.Columns[i]; c.Kind == reflect.String {
			encoded = appendText(encoded, protowire.Number(c.Number), c.Of(row).String())
		} else {
			encoded = appendNumber(encoded, protowire.Number(c.Number), c.Of(row).Int())
		}
	}
	return protowire.AppendBytes(protowire.AppendTag(b, protowire.Number(e.Table.Number), protowire.BytesType), encoded)
}

func appendNumber(b []byte, field protowire.Number, value int64) []byte {
	if value == 0 {
		return b
	}
	return protowire.AppendVarint(protowire.AppendTag(b, field, protowire.VarintType), uint64(value))
}

func appendText(b []byte, field protowire.Number, text string) []byte {
	if text == "" {
		return b
	}
	return protowire.AppendString(protowire.AppendTag(b, field, protowire.BytesType), text)
}

// AppendKey adds the key of an entry's message: its card, so that a card's records share a partition.
func AppendKey(b []byte, e *record.Entry) []byte {
	for i := range e.Table.Columns {
		if c := &e.Table.Columns[i]; c.Name == "card" {
			return strconv.AppendInt(b, c.Of(e.Value()).Int(), 10)
		}
	}
	return append(b, e.Run...)
}

// Batch is the Batch message of some entries.
func Batch(entries []record.Entry) []byte {
	b, message := make([]byte, 0, len(entries)*usualMessageBytes), make([]byte, 0, usualMessageBytes)
	for i := range entries {
		b = protowire.AppendBytes(protowire.AppendTag(b, batchField, protowire.BytesType), Append(message, &entries[i]))
	}
	return b
}

// BatchJSON is the same in Protobuf's JSON form, with the schema's own field names and every field
// present. Numbers are numbers, but for the seal, which JavaScript would round.
func BatchJSON(entries []record.Entry) []byte {
	b := append(make([]byte, 0, 2*len(entries)*usualMessageBytes), `{"records":[`...)
	name := func(name string) []byte {
		if last := b[len(b)-1]; last != '{' {
			b = append(b, ',')
		}
		return append(append(append(b, '"'), name...), `":`...)
	}
	number := func(field string, value int64) { b = strconv.AppendInt(name(field), value, 10) }
	text := func(field, value string) {
		quoted, _ := json.Marshal(value) // a string always can be
		b = append(name(field), quoted...)
	}
	for i := range entries {
		e := &entries[i]
		if i > 0 {
			b = append(b, ',')
		}
		b = append(b, '{')
		number("format_version", version)
		text("run", e.Run)
		number("shard", int64(e.Shard))
		number("ordinal", e.Ordinal)
		number("reader", int64(e.Reader))
		b = append(name(e.Table.Field), '{')
		for _, c := range e.Table.Columns {
			switch value := c.Of(e.Value()); {
			case c.Kind == reflect.String:
				text(c.Name, value.String())
			case c.Name == "seal":
				text(c.Name, strconv.FormatInt(value.Int(), 10))
			default:
				number(c.Name, value.Int())
			}
		}
		b = append(b, "}}"...)
	}
	return append(b, "]}"...)
}
