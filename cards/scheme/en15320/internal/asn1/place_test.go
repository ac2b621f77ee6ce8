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
	// laidOut has each form that a place can take, at offsets that padding and embedding have moved.
	laidOut struct {
		First bool
		inner
		Text   string  `asn1:"1..9"`
		Large  *uint32 `asn1:"0..4294967295"`
		Data   []byte  `asn1:"1..9"`
		Nested *record
		List   []inner `asn1:"1..99"`
	}
)

var laidOutType = Compile[laidOut](Bits[flags](5), Printable[code](2), Choice[either](false))

func newLaidOut(n int) laidOut {
	if n%3 == 0 {
		return laidOut{First: true}
	}
	value := laidOut{
		inner: inner{true, -5}, Text: "text", Large: new(^uint32(n)), Data: []byte{byte(n), 2},
		Nested: &record{Signed: int32(-n), Choices: []either{{Yes: new(n%2 == 0)}}},
	}
	for i := range n {
		value.List = append(value.List, inner{i%2 == 0, int32(i % 5)})
	}
	return value
}

// The pools grow under values that are in use, and what is recycled must show nothing of its last use.
func TestValuesOfOneDecoderStayApart(t *testing.T) {
	decoder := laidOutType.NewDecoder()
	for round := range 3 {
		decoded := make([]laidOut, 40)
		for n := range decoded {
			ber, err := laidOutType.Marshal(nil, new(newLaidOut(n+round)))
			if err == nil {
				err = decoder.Unmarshal(ber, &decoded[n])
			}
			if clear(ber); err != nil {
				t.Fatal(err)
			}
		}
		runtime.GC()
		for n, got := range decoded {
			_, _ = append(got.Data, 0xFF), append(got.List, inner{Small: 99}) // which must not reach the next value
			if want := newLaidOut(n + round); !reflect.DeepEqual(got, want) {
				t.Fatalf("round %d:\n got %+v\nwant %+v", round, got, want)
			}
		}
		decoder.Recycle()
	}
}

func TestOnlyAPointerToTheCompiledTypeIsTaken(t *testing.T) {
	for _, value := range []any{nil, laidOut{}, &record{}, (*laidOut)(nil)} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("a %T is taken", value)
				}
			}()
			laidOutType.placeOf(value)
		}()
	}
}
