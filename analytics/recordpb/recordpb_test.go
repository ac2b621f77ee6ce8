package recordpb

import (
	"encoding/hex"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/bufbuild/protocompile"
	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/random"
)

// publishedMessage compiles records.proto, and returns one of its messages.
func publishedMessage(t testing.TB, name protoreflect.Name) protoreflect.MessageDescriptor {
	compiler := protocompile.Compiler{Resolver: &protocompile.SourceResolver{ImportPaths: []string{"../../proto"}}}
	files, err := compiler.Compile(t.Context(), "faresim/v1/records.proto")
	if err != nil {
		t.Fatal(err)
	}
	return files[0].Messages().ByName(name)
}

// randomEntry returns a random entry, and the equivalent message as built by the Protobuf library from field names.
func randomEntry(
	schema protoreflect.MessageDescriptor, table *record.Table, rng *random.Stream,
) (record.Entry, *dynamicpb.Message) {
	e := record.Entry{
		Run: "run-1", Table: table, Shard: int32(rng.Below(3)), Ordinal: rng.Below(1 << 40),
		Reader: int32(rng.Below(64)), Row: reflect.New(table.Row).Interface(),
	}
	set := func(m protoreflect.Message, name string, value any) {
		m.Set(m.Descriptor().Fields().ByName(protoreflect.Name(name)), protoreflect.ValueOf(value))
	}
	message := dynamicpb.NewMessage(schema)
	for name, value := range map[string]any{
		"format_version": int32(1), "run": e.Run, "shard": e.Shard, "ordinal": e.Ordinal, "reader": e.Reader,
	} {
		set(message, name, value)
	}
	row := message.Mutable(schema.Fields().ByName(protoreflect.Name(table.ProtoField))).Message()
	texts := []string{"", "a", "Zürich \"HB\"\n<\\>", strings.Repeat("長", 200)}
	numbers := []int64{0, 1, -1, 300, math.MaxInt64, math.MinInt64, math.MinInt32}
	for _, c := range table.Columns {
		switch field, number := c.Field(e.Value()), numbers[rng.Below(int64(len(numbers)))]; c.Kind {
		case reflect.String:
			field.SetString(texts[rng.Below(int64(len(texts)))])
			set(row, c.Name, field.String())
		case reflect.Int32:
			field.SetInt(number)
			set(row, c.Name, int32(number))
		default:
			field.SetInt(number)
			set(row, c.Name, number)
		}
	}
	return e, message
}

func TestCodecAgreesWithTheProtobufLibrary(t *testing.T) {
	batchSchema, rng := publishedMessage(t, "Batch"), random.New(1, "entries", 0)
	schema := batchSchema.Fields().ByName("records").Message()
	if kinds := schema.Oneofs().ByName("row").Fields().Len(); kinds != len(record.Tables) {
		t.Fatalf("the schema has %d kinds of row, and there are %d tables", kinds, len(record.Tables))
	}
	var decoder Decoder
	var entries []record.Entry
	batch := dynamicpb.NewMessage(batchSchema)
	for i := range 50 * len(record.Tables) {
		table := record.Tables[i%len(record.Tables)]
		fields := schema.Fields().ByName(protoreflect.Name(table.ProtoField)).Message().Fields().Len()
		if fields != len(table.Columns) {
			t.Fatalf("%s has %d columns, and its message %d fields", table.Name, len(table.Columns), fields)
		}
		entry, want := randomEntry(schema, table, &rng)
		got := dynamicpb.NewMessage(schema)
		if err := proto.Unmarshal(Append(nil, &entry), got); err != nil || !proto.Equal(got, want) {
			t.Fatalf("the library reads %v (%v), want %v", got, err, want)
		}
		libraryBytes, _ := proto.Marshal(want)
		if decoded, err := decoder.Decode(libraryBytes); err != nil || !reflect.DeepEqual(*decoded, entry) {
			t.Fatalf("decoded %+v (%v), want %+v", decoded, err, entry)
		}
		entries = append(entries, entry)
		batch.Mutable(batchSchema.Fields().ByName("records")).List().Append(protoreflect.ValueOf(want))
	}
	fromBinary, fromJSON := dynamicpb.NewMessage(batchSchema), dynamicpb.NewMessage(batchSchema)
	if err := proto.Unmarshal(Batch(entries), fromBinary); err != nil || !proto.Equal(fromBinary, batch) {
		t.Errorf("the batch differs (%v)", err)
	}
	if err := protojson.Unmarshal(BatchJSON(entries), fromJSON); err != nil || !proto.Equal(fromJSON, batch) {
		t.Errorf("the batch in JSON differs (%v)", err)
	}
}

// cardOfVersion1 is written by the rules of Protobuf's encoding guide: version 1, run "r", shard 2, ordinal 300, and
// card 7 with an opening balance of 150 and a counter of -1.
const cardOfVersion1 = "0801" + "120172" + "1802" + "20ac02" + "5a10" + "0807" + "109601" + "20ffffffffffffffffff01"

func TestAMessageOfVersion1KeepsItsBytes(t *testing.T) {
	want := record.Entry{
		Run: "r", Table: record.Cards.Table, Shard: 2, Ordinal: 300,
		Row: &record.Card{Card: 7, OpeningBalance: 150, Counter: -1},
	}
	if got := hex.EncodeToString(Append(nil, &want)); got != cardOfVersion1 {
		t.Errorf("got %s", got)
	}
	if key := string(AppendKey(nil, &want)); key != "7" {
		t.Errorf("key %q", key)
	}
	withNewField, _ := hex.DecodeString(cardOfVersion1 + "fa0303616263")
	if got, err := new(Decoder).Decode(withNewField); err != nil || !cmp.Equal(got.Row, want.Row) {
		t.Errorf("with a field from a later version: %+v, %v", got, err)
	}
}

func TestMalformedMessagesAreRejectedWithAReason(t *testing.T) {
	var decoder Decoder
	for message, reason := range map[string]string{
		"":                                       "empty",
		hex.EncodeToString([]byte(`{"card":7}`)): "not Protobuf",
		cardOfVersion1[:len(cardOfVersion1)-2]:   "cut short",
		"0802" + cardOfVersion1[4:]:              "format version 2",
		"0801120172":                             "no row",
		"08015a020807":                           "its run",
		"12022720" + "5a020807":                  "its run",
		"120172" + "5807":                        "wire type",
		"120172" + "62030a01ff":                  "site is not UTF-8",
		"120172" + "18ffffffff0f" + "5a00":       "negative",
	} {
		bytes, _ := hex.DecodeString(message)
		if _, err := decoder.Decode(bytes); !strings.Contains(fmt.Sprint(err), reason) {
			t.Errorf("%s: got %v, want %q", message, err, reason)
		}
	}
}

// FuzzDecode checks that the Protobuf library reads the same values from every message that the decoder accepts.
func FuzzDecode(f *testing.F) {
	schema, rng := publishedMessage(f, "Record"), random.New(2, "entries", 0)
	for _, table := range record.Tables {
		entry, _ := randomEntry(schema, table, &rng)
		f.Add(Append(nil, &entry))
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		entry, err := new(Decoder).Decode(message)
		if err != nil {
			return
		}
		original, reencoded := dynamicpb.NewMessage(schema), dynamicpb.NewMessage(schema)
		options := proto.UnmarshalOptions{DiscardUnknown: true}
		if options.Unmarshal(message, original) != nil {
			t.Skip("the library also checks fields that a later one replaces")
		}
		original.Set(schema.Fields().ByName("format_version"), protoreflect.ValueOf(int32(version)))
		if err := options.Unmarshal(Append(nil, entry), reencoded); err != nil || !proto.Equal(original, reencoded) {
			t.Errorf("read as %v, and by the library as %v (%v)", reencoded, original, err)
		}
	})
}
