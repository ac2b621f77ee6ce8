package recordpb

import (
	"encoding/json"
	"reflect"
	"strconv"

	"github.com/faresim/faresim/analytics/record"
)

// BatchJSON encodes entries as a Batch message in Protobuf's JSON form. It uses the schema's own field names, and
// includes fields that are zero, apart from the token of a medium that has none. Integers are JSON numbers, except for
// the seal and the token, which are strings because JavaScript would round them.
func BatchJSON(entries []record.Entry) []byte {
	b := make([]byte, 0, 2*len(entries)*typicalMessageBytes)
	b = append(b, `{"records":[`...)
	for i := range entries {
		if i > 0 {
			b = append(b, ',')
		}
		b = AppendJSON(b, &entries[i])
	}
	return append(b, "]}"...)
}

// AppendJSON appends an entry's Record message to b, in the form that [BatchJSON] uses.
func AppendJSON(b []byte, e *record.Entry) []byte {
	b = append(b, '{')
	b = appendJSONNumber(b, "format_version", version)
	b = appendJSONString(b, "run", e.Run)
	b = appendJSONNumber(b, "shard", int64(e.Shard))
	b = appendJSONNumber(b, "ordinal", e.Ordinal)
	b = appendJSONNumber(b, "reader", int64(e.Reader))
	b = append(appendJSONKey(b, e.Table.ProtoField), '{')
	for _, column := range e.Table.Columns {
		switch value := column.Field(e.Value()); {
		case column.Kind == reflect.String:
			b = appendJSONString(b, column.Name, value.String())
		case column.Name == "token" && value.Int() == 0:
		case column.Name == "seal" || column.Name == "token":
			b = appendJSONString(b, column.Name, strconv.FormatInt(value.Int(), 10))
		default:
			b = appendJSONNumber(b, column.Name, value.Int())
		}
	}
	return append(b, "}}"...)
}

// appendJSONKey starts a member of an object. It adds a comma unless the object has only just been opened.
func appendJSONKey(b []byte, key string) []byte {
	if b[len(b)-1] != '{' {
		b = append(b, ',')
	}
	b = append(b, '"')
	b = append(b, key...)
	return append(b, `":`...)
}

func appendJSONNumber(b []byte, key string, value int64) []byte {
	return strconv.AppendInt(appendJSONKey(b, key), value, 10)
}

func appendJSONString(b []byte, key, value string) []byte {
	quoted, _ := json.Marshal(value) // marshalling a string cannot fail
	return append(appendJSONKey(b, key), quoted...)
}
