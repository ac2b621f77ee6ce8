package asn1

import (
	"reflect"
	"runtime"
	"testing"
)

type (
	inner struct {
		Flag  bool
		Small int32 `asn1:"-5..5"`
	}
	// allKinds has a field of each Go kind that the package accesses, at offsets affected by padding and embedding.
	allKinds struct {
		First bool
		inner
		Text   string  `asn1:"1..9"`
		Large  *uint32 `asn1:"0..4294967295"`
		Data   []byte  `asn1:"1..9"`
		Nested *record
		List   []inner `asn1:"1..99"`
	}
)

var allKindsType = Compile[allKinds](Bits[flags](5), Printable[code](2), Choice[either](false))

func newAllKinds(n int) allKinds {
	if n%3 == 0 {
		return allKinds{First: true}
	}
	value := allKinds{
		inner: inner{true, -5}, Text: "text", Large: new(^uint32(n)), Data: []byte{byte(n), 2},
		Nested: &record{Signed: int32(-n), Choices: []either{{Yes: new(n%2 == 0)}}},
	}
	for i := range n {
		value.List = append(value.List, inner{i%2 == 0, int32(i % 5)})
	}
	return value
}

// Decoded values must stay intact while the pools grow, and recycled memory must not show its previous contents.
func TestDecodedValuesDoNotShareMemory(t *testing.T) {
	decoder := allKindsType.NewDecoder()
	for round := range 3 {
		decoded := make([]allKinds, 40)
		for n := range decoded {
			ber, err := allKindsType.Marshal(nil, new(newAllKinds(n+round)))
			if err == nil {
				err = decoder.Unmarshal(ber, &decoded[n])
			}
			clear(ber)
			if err != nil {
				t.Fatal(err)
			}
		}
		runtime.GC()
		for n, got := range decoded {
			// Appending to one value's slices must not overwrite the next value.
			_ = append(got.Data, 0xFF)
			_ = append(got.List, inner{Small: 99})
			if want := newAllKinds(n + round); !reflect.DeepEqual(got, want) {
				t.Fatalf("round %d:\n got %+v\nwant %+v", round, got, want)
			}
		}
		decoder.Recycle()
	}
}

func TestValuePtrOfRejectsOtherTypes(t *testing.T) {
	for _, value := range []any{nil, allKinds{}, &record{}, (*allKinds)(nil)} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("a %T is accepted", value)
				}
			}()
			allKindsType.valuePtrOf(value)
		}()
	}
}
