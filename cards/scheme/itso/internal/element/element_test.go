package element

import (
	"bytes"
	"fmt"
	"reflect"
	"testing"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/internal/clock"
)

// coding is a test value together with the function that encodes and decodes it.
type coding struct {
	value, empty func() any // return a pointer to a copy of the value, and to a zero value of its type
	layout       func(*bits.Codec, any)
}

func newCoding[T any](value T, layout func(*bits.Codec, *T)) coding {
	return coding{
		value:  func() any { return new(value) },
		empty:  func() any { return new(T) },
		layout: func(c *bits.Codec, v any) { layout(c, v.(*T)) },
	}
}

func loc3(origin, destination Location) coding {
	return newCoding([2]Location{origin, destination}, func(c *bits.Codec, l *[2]Location) { LOC3(c, &l[0], &l[1]) })
}

func loc4(origin, destination, via Location) coding {
	return newCoding([3]Location{origin, destination, via}, func(c *bits.Codec, l *[3]Location) {
		LOC4(c, &l[0], &l[1], &l[2])
	})
}

func bcdn(c *bits.Codec, n *uint32) { BCDN(c, n, 6) }
func bcds(c *bits.Codec, s *string) { BCDS(c, s, 6) }

var (
	stage   = Location{Type: FareStage, Number: 0x010203, Stage: 7}
	nlc     = Location{Type: ShortNLC, Code: "1072"}
	zones   = Location{Type: WithinZones, Number: 1<<0 | 1<<8 | 1<<23} // 1, 9 and 24
	stop    = Location{Type: Naptan, Number: 4523283}
	zone    = Location{Type: Zone, Number: 0x01020304}
	station = Location{Type: FullNLC, Number: 70, Code: "5148"}
	service = Location{Type: ServiceStage, Number: 163, Services: []string{"17"}, Stage: 9}
	atco    = Location{Type: Atco, Code: "490000235Z"}
)

// The bytes are derived from the tables of TS 1000-1 clause 4. An encoding that ends in half a byte is padded with 0.
var codings = []struct {
	bytes string
	coding
}{
	{"001234", newCoding(1234, bcdn)}, {"0123FF", newCoding("0123", bcds)}, {"07D0", newCoding(VAT(2000), VATM)},
	{"633597 0226 0200002 9", newCoding(NewISRN(IIN, 226, 200002), func(c *bits.Codec, n *ISRN) { n.Layout(c) })},
	{
		"000000 633597019603000032 00000005",
		newCoding(UISRN{NewISRN(IIN, 196, 300003), 5}, func(c *bits.Codec, u *UISRN) { u.Layout(c) }),
	},
	{
		"633597 00E2 16 1F",
		newCoding(IPEIDM{IIN: IIN, OID: 226, TYP: 22, PTYP: 31}, func(c *bits.Codec, m *IPEIDM) { m.Layout(c) }),
	},
	{"CA 04 010203 07", newCoding(stage, LOC1)}, {"CA 010203 07 0000", newCoding(stage, LOC2)},
	{"2 010203 07 09 000000 0", loc3(stage, Location{Type: FareStage, Number: 0x010203, Stage: 9})},
	{"2 010203 07 07 000000 00 000000 0", loc4(stage, stage, Location{Type: FareStage, Number: 0x010203})},
	{"CB 04 31303732", newCoding(nlc, LOC1)},
	{"3 31303732 31303732 00000000 0", loc4(nlc, nlc, Location{Type: ShortNLC})},
	{"CC 03 010180", newCoding(zones, LOC1)}, {"CC 010180 000000", newCoding(zones, LOC2)},
	{
		"5 00000080 02000000 0",
		loc3(Location{Type: BetweenZones, Number: 1 << 31}, Location{Type: BetweenZones, Number: 1 << 1}),
	},
	{"CE 04 04523283", newCoding(stop, LOC1)}, {"CE 04523283 0000", newCoding(stop, LOC2)},
	{"6 04523283 04523283 0", loc3(stop, stop)},
	{"CF 01020304 0000", newCoding(zone, LOC2)}, {"7 01020304 01020304 01020304 0", loc4(zone, zone, zone)},
	{"D0 06 0070 35313438", newCoding(station, LOC1)}, {"D0 0070 35313438", newCoding(station, LOC2)},
	{"D1 06 00A3 FFC270 09", newCoding(service, LOC1)}, {"D1 00A3 FFC270 09", newCoding(service, LOC2)},
	{"D2 08 FF020 0A9D5 FFFFE 0", newCoding(Location{Type: Services, Services: []string{"X10", "1AEN", "Z"}}, LOC1)},
	{"D3 0C 343930303030323335 5A 0000", newCoding(atco, LOC1)},
	{"D4 08 00000001 99999999", newCoding(Location{Type: Naptans, Stops: []uint32{1, 99999999}}, LOC1)},
	{"FF 01 00", newCoding(Location{Type: Nowhere}, LOC1)}, {"FF 000000000000", newCoding(Location{Type: Nowhere}, LOC2)},
	{"07 02 ABCD", newCoding(Location{Type: 7, Other: []byte{0xAB, 0xCD}}, LOC1)},
}

func (k coding) encode(value any) ([]byte, bool) {
	c := NewCodec()
	c.Encode(300)
	k.layout(c, value)
	return c.Bytes(), c.OK()
}

func (k coding) decode(data []byte) (any, bool) {
	c, value := NewCodec(), k.empty()
	c.Decode(data)
	k.layout(c, value)
	return value, c.OK()
}

func TestEncodingsMatchSpecification(t *testing.T) {
	for _, c := range codings {
		want := cardtest.Hex(c.bytes)
		if got, ok := c.encode(c.value()); !ok || !bytes.Equal(got, want) {
			t.Errorf("%v is written as %X, want %s", c.value(), got, c.bytes)
		}
		if got, ok := c.decode(want); !ok || !reflect.DeepEqual(got, c.value()) {
			t.Errorf("%s is read as %#v", c.bytes, got)
		}
	}
}

func TestInvalidValuesAreRejected(t *testing.T) {
	for name, c := range map[string]coding{
		"seven digits":           newCoding(1234567, bcdn),
		"a letter":               newCoding("12a", bcds),
		"a long string":          newCoding("1234567", bcds),
		"VAT":                    newCoding(VAT(4096), VATM),
		"zone 25 in three bytes": newCoding(Location{Type: WithinZones, Number: 1 << 24}, LOC1),
		"a long NLC":             newCoding(Location{Type: ShortNLC, Code: "12345"}, LOC1),
		"not ASCII":              newCoding(Location{Type: ShortNLC, Code: "é1"}, LOC1),
		"no services":            newCoding(Location{Type: Services}, LOC1),
		"the letter O":           newCoding("O1", SNCODE),
		"five characters":        newCoding("12345", SNCODE),
		"64 stops":               newCoding(Location{Type: Naptans, Stops: make([]uint32, 64)}, LOC1),
		"ATCO in a LOC2":         newCoding(atco, LOC2),
		"services in a LOC2":     newCoding(Location{Type: Services, Services: []string{"1"}}, LOC2),
		"a full NLC in a LOC3":   loc3(station, station),
		"nowhere in a LOC3":      loc3(Location{Type: Nowhere}, Location{Type: Nowhere}),
		"two types":              loc3(stop, zone),
		"two machines":           loc3(stage, Location{Type: FareStage, Number: 1}),
	} {
		if got, ok := c.encode(c.value()); ok {
			t.Errorf("%s is written as %X", name, got)
		}
	}
}

func TestDatesCountersAndCodes(t *testing.T) {
	naptan := func(code string) string { return fmt.Sprint(NaptanCode(code)) }
	expiry := func(at string) string { return fmt.Sprint(Expiry(cardtest.ParseTime(at))) }
	between := &Location{Type: BetweenZones, Number: zones.Number}
	list, _ := ParseEmbodiment("010202ABCD,,030400")
	withCommas, _ := FormatEmbodiment(list, true)
	without, _ := FormatEmbodiment(list, false)
	again, _ := ParseEmbodiment(without)
	_, cutShort := ParseEmbodiment("010202AB")
	for name, c := range map[string]struct{ got, want any }{
		"date zero":          {Date(0).String(), "2041-11-10"},
		"date one":           {NewDate(clock.NewDate(1997, 1, 2)), Date(1)},
		"the epoch":          {NewDate(clock.NewDate(1997, 1, 1)), Date(en1545.Invalid)},
		"expiry at midnight": {expiry("2020-03-02 00:00"), "2020-03-01 24:00"},
		"expiry by day":      {expiry("2020-03-02 04:30"), "2020-03-02 04:30"},
		"roll-over": {
			fmt.Sprint(Sequence(0xFFF).Next(), Sequence(1).Since(0xFFE), Sequence(0xFFE).Since(1)), "0 3 -3",
		},
		"check digit": {
			fmt.Sprint(NewISRN(IIN, 163, 800008), ISRN{IIN: IIN, OID: 163, ISSN: 800008, CheckDigit: 4}.Valid()),
			"633597016308000085 false",
		},
		"keypad": {
			naptan("adgjmptw") + naptan("CFILOSVZ") + naptan("1234567"), "23456789 true23456789 true1234567 true",
		},
		"not a NaPTAN code": {naptan("abc-defg"), "0 false"},
		"within zones": {
			fmt.Sprint(zones.Covers(1, 9), zones.Covers(1, 2, 9), zones.Covers(2)), "true false false",
		},
		"zone to zone": {fmt.Sprint(between.Covers(1, 2, 9), between.Covers(1, 2)), "true false"},
		"currencies": {
			FormatAmount(-163, 0b0100) + ", " + FormatAmount(5, 1) + ", " + FormatAmount(5, 0b1111),
			"-16.30 GBP, 0.05 EUR, 5000 tokens",
		},
		"embodiment": {
			fmt.Sprint(withCommas, " ", without, " ", len(again), cutShort),
			"010202ABCD,,030400 010202ABCD030400 2 false",
		},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

// samples returns the fuzz seeds. The first byte of each selects an entry of codings.
func samples() (all [][]byte) {
	for i, c := range codings {
		all = append(all, append([]byte{byte(i)}, cardtest.Hex(c.bytes)...))
	}
	return all
}

// roundTrips checks that decodable data survives encoding and decoding again, and reports whether data was decodable.
func roundTrips(t *testing.T, data []byte) bool {
	if len(data) == 0 {
		return false
	}
	c := codings[int(data[0])%len(codings)]
	first, ok := c.decode(data[1:])
	if !ok {
		return false
	}
	encoded, ok := c.encode(first)
	if second, decoded := c.decode(encoded); !ok || !decoded || !reflect.DeepEqual(first, second) {
		t.Errorf("%X is %#v, which is written as %X", data, first, encoded)
	}
	return true
}

func TestRoundTrips(t *testing.T) { cardtest.Mutate(t, samples(), 500, roundTrips) }

func FuzzElements(f *testing.F) { cardtest.Fuzz(f, samples(), roundTrips) }
