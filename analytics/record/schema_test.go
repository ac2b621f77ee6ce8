package record

import (
	"fmt"
	"strings"
	"testing"
)

func declarationError[Row any](spec TableSpec) error {
	_, err := NewTable[Row](spec)
	return err
}

func TestInvalidDeclarationsAreRejected(t *testing.T) {
	type noNumber struct {
		A int64 `parquet:"a"`
	}
	type floatColumn struct {
		A float64 `parquet:"a" proto:"1"`
	}
	type reservedName struct {
		A int32 `parquet:"shard" proto:"1"`
	}
	type repeatedNumber struct {
		Presentation
		A int64 `parquet:"a" proto:"21"`
	}
	valid := TableSpec{Name: "new", ProtoField: "new", ProtoNumber: 1000}
	if err := declarationError[Card](valid); err != nil {
		t.Fatal(err)
	}
	for want, err := range map[string]error{
		"positive proto number":      declarationError[noNumber](valid),
		"float64 cannot be stored":   declarationError[floatColumn](valid),
		"shard is reserved":          declarationError[reservedName](valid),
		"column scheme has the same": declarationError[repeatedNumber](valid),
		"ProtoNumber of 8 or more":   declarationError[Card](TableSpec{Name: "new", ProtoField: "new", ProtoNumber: 5}),
		"table taps has the same":    declarationError[Card](TableSpec{Name: "new", ProtoField: "new", ProtoNumber: 10}),
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
}
