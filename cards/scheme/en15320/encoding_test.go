package en15320

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/scheme/en15320/internal/asn1"
	"github.com/faresim/faresim/internal/random"
)

var update = flag.Bool("update", false, "write en15320.asn again")

const moduleFile = "en15320.asn"

func TestTheModuleIsThatOfTheCode(t *testing.T) {
	const preface = `-- The data groups of EN 15320:2007, as faresim encodes them: BER at the interface, and unaligned PER on the card.
-- Tags and order are annex D's, what is optional is annex B's, and ranges are annex C's. The names are ours, and so
-- are the codings that the standard takes from EN 1545.
-- Written from the Go types beside it by: go test -run TestTheModuleIsThatOfTheCode -update

`
	want := preface + groupType.Module("Faresim-EN15320")
	if *update {
		if err := os.WriteFile(moduleFile, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(moduleFile); err != nil || strings.ReplaceAll(string(got), "\r", "") != want {
		t.Errorf("%s is out of date (%v); a change to it is a change to what cards hold", moduleFile, err)
	}
}

// The number of components in each of annex D's types. The environment has our directory besides.
func TestEveryStructureOfAnnexDIsThere(t *testing.T) {
	want := map[string]int{
		"DataGroup": 8, "Environment": 15 + 1, "Holder": 15, "EventLog": 7, "ChargeToAccount": 7, "StoredTravelRights": 9, "Entitlement": 9, "Ticket": 8,
		"Wrapper": 8, "ProductData": 27, "Label": 3, "Instance": 6, "LogLabel": 2, "LogInstance": 4, "ValidityPeriod": 4, "Retailer": 3, "Loyalty": 2,
		"PersonalDetail": 18, "CorporateDetail": 4, "Preferences": 4, "AccountTerms": 2, "AutoLoad": 2, "CouponTerms": 5, "RightsTerms": 4,
		"EntitlementDetail": 7, "Geography": 5, "ValidityInformation": 15, "Restrictions": 22, "ServiceValidity": 2, "Seat": 11, "Reservation": 11,
		"SpecialConditions": 2, "BlockingStatus": 3, "Problem": 8, "Load": 7, "Usage": 9, "CouponUsage": 2, "CouponLoad": 6, "LoyaltyBalance": 3,
		"PrimaryEvent": 9, "SecondaryEvent": 29, "UserSpecific": 2, "PaymentReceipt": 20, "Event": 8,
	}
	got := map[string]int{}
	var count func(*asn1.Type)
	count = func(typ *asn1.Type) {
		if typ.Element != nil {
			count(typ.Element)
		}
		for _, c := range typ.Components {
			if count(c.Type); want[typ.Name] > 0 {
				got[typ.Name]++
			}
		}
		if got[typ.Name] > 0 {
			got[typ.Name] = len(typ.Components)
		}
	}
	if count(groupType); !cmp.Equal(want, got) {
		t.Error(cmp.Diff(want, got))
	}
}

// invent fills in a random value, and returns it as the JSON encoding rules would have it.
func invent(draw *random.Stream, typ *asn1.Type, v reflect.Value, absent uint32) any {
	within := func(most int64) int64 {
		return []int64{typ.Min, most, draw.Between(typ.Min, most), draw.Between(typ.Min, min(most, typ.Min+300))}[draw.Below(4)]
	}
	switch typ.Kind {
	case asn1.Boolean:
		v.SetBool(draw.Below(2) == 0)
		return v.Bool()
	case asn1.Integer:
		number := within(typ.Max)
		v.Set(reflect.ValueOf(number).Convert(v.Type()))
		return float64(number)
	case asn1.BitString:
		v.SetUint(uint64(draw.Below(1 << typ.Max)))
		return fmt.Sprintf("%02X", v.Uint()<<(8-typ.Max))
	case asn1.OctetString:
		data, number := make([]byte, within(typ.Max)), uint64(0)
		for i := range data {
			data[i] = byte(draw.Uint64())
			number = number<<8 | uint64(data[i])
		}
		if v.CanUint() {
			v.SetUint(number)
		} else if len(data) > 0 {
			v.SetBytes(data)
		}
		return fmt.Sprintf("%X", data)
	case asn1.UTF8String, asn1.PrintableString:
		letters := map[asn1.Kind][]rune{asn1.UTF8String: []rune("az ö€"), asn1.PrintableString: []rune("AZaz09 ?")}[typ.Kind]
		for range within(typ.Max) {
			v.SetString(v.String() + string(letters[draw.Below(int64(len(letters)))]))
		}
		return v.String()
	case asn1.SequenceOf:
		items := []any{}
		for i := range int(within(min(typ.Max, 4))) {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			items = append(items, invent(draw, typ.Element, v.Index(i), 0))
		}
		return items
	}
	object, chosen := map[string]any{}, draw.Below(int64(len(typ.Components)))
	for i, c := range typ.Components {
		if typ.Kind == asn1.ChoiceOf && int64(i) != chosen || typ.Kind == asn1.Sequence && c.Optional && (absent>>i&1 == 1 || draw.Below(2) == 0) {
			continue
		}
		field := v.FieldByIndex(c.Field.Index)
		if field.Kind() == reflect.Pointer {
			field.Set(reflect.New(field.Type().Elem()))
		}
		object[c.Name] = invent(draw, c.Type, reflect.Indirect(field), c.Absent)
	}
	return object
}

type specimen struct {
	group    DataGroup
	json     any
	ber, per []byte
}

func specimens(t testing.TB, count int) []specimen {
	all := make([]specimen, count)
	for seed := range all {
		s := &all[seed]
		s.json = invent(new(random.New(1, "data group", uint64(seed))), groupType, reflect.ValueOf(&s.group).Elem(), 0)
		var err error
		if s.ber, err = groupType.Marshal(nil, &s.group); err == nil {
			s.per, err = groupType.Pack(nil, s.ber)
		}
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
	return all
}

func TestRandomGroupsRoundTrip(t *testing.T) {
	for seed, s := range specimens(t, 1000) {
		var back DataGroup
		ber, err := groupType.Unpack(nil, s.per)
		if errors.Join(err, groupType.NewDecoder().Unmarshal(ber, &back)) != nil || !bytes.Equal(ber, s.ber) || !reflect.DeepEqual(back, s.group) {
			t.Fatalf("seed %d (%v): %s", seed, err, cmp.Diff(s.group, back))
		}
	}
}

// PER has one form for each value, so no change to a card's bytes can leave its BER, and its seal, as they were.
func packsBack(t *testing.T, per []byte) bool {
	ber, err := groupType.Unpack(nil, per)
	if err != nil || len(per) > asn1.MaxPackedBytes {
		return false
	}
	if again, err := groupType.Pack(nil, ber); err != nil || !bytes.Equal(again, per) {
		t.Errorf("%X is packed again as %X (%v)", per, again, err)
	}
	return true
}

func marshalsBack(t *testing.T, ber []byte) bool {
	var g DataGroup
	_, _ = NewSSS(testKeys, 0, NoSeal).Verify(ber)
	per, err := groupType.Pack(nil, ber)
	if err != nil || groupType.NewDecoder().Unmarshal(ber, &g) != nil {
		return false
	}
	again, _ := groupType.Marshal(nil, &g)
	if packed, err := groupType.Pack(nil, again); err != nil || !bytes.Equal(packed, per) {
		t.Errorf("%X is marshalled again as %X (%v)", ber, again, err)
	}
	return true
}

func samples(t testing.TB) (per, ber [][]byte) {
	for _, s := range specimens(t, 40) {
		per, ber = append(per, s.per), append(ber, s.ber)
	}
	return per, ber
}

func TestChangedEncodingsRoundTripOrAreRefused(t *testing.T) {
	per, ber := samples(t)
	cardtest.Mutate(t, per, 200, packsBack)
	cardtest.Mutate(t, ber, 200, marshalsBack)
}

func FuzzPER(f *testing.F) {
	per, _ := samples(f)
	cardtest.Fuzz(f, per, packsBack)
}

func FuzzBER(f *testing.F) {
	_, ber := samples(f)
	cardtest.Fuzz(f, ber, marshalsBack)
}

// The tool is given our module. From our PER it must make our BER and the other way round, and from both the values that we meant.
func TestAsn1toolsAgrees(t *testing.T) {
	python := os.Getenv("FARESIM_TEST_ASN1TOOLS")
	if python == "" {
		t.Skip("needs Python's asn1tools; make test-stack runs it")
	}
	all := specimens(t, 400)
	var per, ber strings.Builder
	for _, s := range all {
		fmt.Fprintf(&per, "%x\n", s.per)
		fmt.Fprintf(&ber, "%x\n", s.ber)
	}
	convert := func(from, to, input string) string {
		command := exec.Command(python, "-m", "asn1tools", "convert", "-i", from, "-o", to, moduleFile, "DataGroup", "-")
		command.Stdin = strings.NewReader(input)
		output, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, output[max(0, len(output)-1000):])
		}
		return string(output)
	}
	if diff := cmp.Diff(ber.String(), convert("uper", "ber", per.String())) + cmp.Diff(per.String(), convert("ber", "uper", ber.String())); diff != "" {
		t.Errorf("%.2000s", diff)
	}
	values := json.NewDecoder(strings.NewReader(convert("uper", "jer", per.String())))
	for seed, s := range all {
		var got any
		if err := values.Decode(&got); err != nil || !cmp.Equal(s.json, got) {
			t.Fatalf("seed %d (%v): %s", seed, err, cmp.Diff(s.json, got))
		}
	}
}
