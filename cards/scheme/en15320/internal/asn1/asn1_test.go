package asn1

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards/internal/cardtest"
)

type (
	flags  uint32
	code   string
	either struct {
		Number *uint32 `asn1:"0..2"`
		Yes    *bool
	}
	record struct {
		Signed  int32 `asn1:"-200..55"`
		Flags   *flags
		Data    []byte `asn1:"0..300"`
		Code    code
		Text    string   `asn1:"1..200"`
		Choices []either `asn1:"1..3"`
	}
)

var recordType = Compile[record](Bits[flags](5), Printable[code](2), Choice[either](false))

// The expected encodings are derived from X.690 and X.691. Package en15320 also compares with Python's asn1tools.
func TestEncodings(t *testing.T) {
	for _, c := range []struct {
		value    record
		ber, per string
	}{
		// PER: the preamble 0000, the value 0 as 200 above its minimum in 8 bits, and a length of 0 in 9 bits.
		{record{}, "3005 800100 8200", "0C8000"},
		// PER: the preamble 1101; 71; the flags 10001; length 1 and AB; U and K in 7 bits each; two items as 01; the
		// first alternative with the value 10; the second alternative with the value 1.
		{
			record{
				Signed:  -129,
				Flags:   new(flags(17)),
				Data:    []byte{0xAB},
				Code:    "UK",
				Choices: []either{{Number: new(uint32(2))}, {Yes: new(true)}},
			},
			"3017 8002FF7F 81020388 8201AB 8302554B A506 800102 8101FF", "D478806AEACB56",
		},
		// A string's length counts bytes, and from 128 on it takes two bytes.
		{
			record{Text: strings.Repeat("é", 64)}, "308188 800100 8200 848180" + strings.Repeat("C3A9", 64),
			"2C80040406" + strings.Repeat("1D4E", 63) + "1D48",
		},
	} {
		var back record
		ber, marshalErr := recordType.Marshal(nil, &c.value)
		per, packErr := recordType.Pack(nil, ber)
		if errors.Join(marshalErr, packErr) != nil || !bytes.Equal(ber, cardtest.Hex(c.ber)) ||
			!bytes.Equal(per, cardtest.Hex(c.per)) {
			t.Errorf("%+v gives %X and %X (%v, %v)", c.value, ber, per, marshalErr, packErr)
		}
		unpacked, err := recordType.Unpack(nil, cardtest.Hex(c.per))
		if errors.Join(err, recordType.NewDecoder().Unmarshal(unpacked, &back)) != nil ||
			!bytes.Equal(unpacked, ber) || !reflect.DeepEqual(back, c.value) {
			t.Errorf("%s gives %X and %+v (%v)", c.per, unpacked, back, err)
		}
	}
}

func TestOutOfRangeErrorNamesTheComponent(t *testing.T) {
	for name, value := range map[string]record{
		"signed":          {Signed: 56},
		"flags":           {Flags: new(flags(32))},
		"data":            {Data: make([]byte, 301)},
		"code":            {Code: "U_"},
		"text":            {Text: "\xff"},
		"choices":         {Choices: []either{{}}},
		"choices: number": {Choices: []either{{Number: new(uint32(3))}}},
	} {
		ber, err := recordType.Marshal(nil, &value)
		if err == nil {
			_, err = recordType.Pack(nil, ber)
		}
		if !errors.Is(err, ErrOutOfRange) || err.Error() != name+": out of range" {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestMalformedBytesAreRefused(t *testing.T) {
	for name, ber := range map[string]string{
		"cut short":            "3005 800100 82",
		"something after it":   "3005 800100 8200 00",
		"a component missing":  "3003 800100",
		"out of order":         "3005 8200 800100",
		"twice":                "3008 800100 800100 8200",
		"an unknown tag":       "3007 800100 8200 8900",
		"another type":         "3105 800100 8200",
		"an indefinite length": "3080 800100 8200 0000",
		"an empty number":      "3004 8000 8200",
	} {
		if _, err := recordType.Pack(nil, cardtest.Hex(ber)); !errors.Is(err, ErrMalformed) ||
			recordType.NewDecoder().Unmarshal(cardtest.Hex(ber), &record{}) == nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for name, per := range map[string]string{
		"cut short": "0C80", "a byte after it": "0C800000", "padding that is not zero": "0C8001", "too long": "0C8FF8",
	} {
		if _, err := recordType.Unpack(nil, cardtest.Hex(per)); err == nil {
			t.Errorf("%s is unpacked", name)
		}
	}
}
