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

var update = flag.Bool("update", false, "regenerate en15320.asn")

const moduleFile = "en15320.asn"

func TestModuleFileIsUpToDate(t *testing.T) {
	const preface = `-- The data groups of EN 15320:2007, as faresim encodes them: BER at the interface, and unaligned PER on the card.
-- Tags and order follow annex D, optionality follows annex B, and ranges follow annex C. The names are faresim's own,
-- as are the codings that the standard takes from EN 1545.
-- Generated from the Go types in this folder by: go test -run TestModuleFileIsUpToDate -update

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

// The expected numbers of components are counted from annex D. The environment has one more: faresim's directory.
func TestComponentCountsMatchAnnexD(t *testing.T) {
	want := map[string]int{
		"DataGroup": 8, "Environment": 15 + 1, "Holder": 15, "EventLog": 7, "ChargeToAccount": 7,
		"StoredTravelRights": 9, "Entitlement": 9, "Ticket": 8, "Wrapper": 8, "ProductData": 27, "Label": 3,
		"Instance": 6, "LogLabel": 2, "LogInstance": 4, "ValidityPeriod": 4, "Retailer": 3, "Loyalty": 2,
		"PersonalDetail": 18, "CorporateDetail": 4, "Preferences": 4, "AccountTerms": 2, "AutoLoad": 2,
		"CouponTerms": 5, "RightsTerms": 4, "EntitlementDetail": 7, "Geography": 5, "ValidityInformation": 15,
		"Restrictions": 22, "ServiceValidity": 2, "Seat": 11, "Reservation": 11, "SpecialConditions": 2,
		"BlockingStatus": 3, "Problem": 8, "Load": 7, "Usage": 9, "CouponUsage": 2, "CouponLoad": 6,
		"LoyaltyBalance": 3, "PrimaryEvent": 9, "SecondaryEvent": 29, "UserSpecific": 2, "PaymentReceipt": 20,
		"Event": 8,
	}
	got := map[string]int{}
	var count func(*asn1.Type)
	count = func(typ *asn1.Type) {
		if typ.Element != nil {
			count(typ.Element)
		}
		for _, c := range typ.Components {
			count(c.Type)
			if want[typ.Name] > 0 {
				got[typ.Name]++
			}
		}
		if got[typ.Name] > 0 {
			got[typ.Name] = len(typ.Components)
		}
	}
	count(groupType)
	if !cmp.Equal(want, got) {
		t.Error(cmp.Diff(want, got))
	}
}

// fillRandom sets v to a random value of typ, and returns that value as ASN.1's JSON encoding rules represent it.
func fillRandom(draw *random.Stream, typ *asn1.Type, v reflect.Value, absent uint32) any {
	// within draws a number from typ.Min to upper, favouring the ends of the range and small values.
	within := func(upper int64) int64 {
		anywhere := draw.Between(typ.Min, upper)
		small := draw.Between(typ.Min, min(upper, typ.Min+300))
		return []int64{typ.Min, upper, anywhere, small}[draw.Below(4)]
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
		data := make([]byte, within(typ.Max))
		number := uint64(0)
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
		letters := map[asn1.Kind][]rune{
			asn1.UTF8String: []rune("az ö€"), asn1.PrintableString: []rune("AZaz09 ?"),
		}[typ.Kind]
		for range within(typ.Max) {
			v.SetString(v.String() + string(letters[draw.Below(int64(len(letters)))]))
		}
		return v.String()
	case asn1.SequenceOf:
		items := []any{}
		for i := range int(within(min(typ.Max, 4))) {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			items = append(items, fillRandom(draw, typ.Element, v.Index(i), 0))
		}
		return items
	}
	object := map[string]any{}
	chosen := draw.Below(int64(len(typ.Components)))
	for i, c := range typ.Components {
		if typ.Kind == asn1.ChoiceOf && int64(i) != chosen ||
			typ.Kind == asn1.Sequence && c.Optional && (absent>>i&1 == 1 || draw.Below(2) == 0) {
			continue
		}
		field := v.FieldByIndex(c.Field.Index)
		if field.Kind() == reflect.Pointer {
			field.Set(reflect.New(field.Type().Elem()))
		}
		object[c.Name] = fillRandom(draw, c.Type, reflect.Indirect(field), c.Absent)
	}
	return object
}

// randomGroup is a random data group in each of its representations.
type randomGroup struct {
	group    DataGroup
	json     any
	ber, per []byte
}

func randomGroups(t testing.TB, count int) []randomGroup {
	all := make([]randomGroup, count)
	for seed := range all {
		s := &all[seed]
		s.json = fillRandom(new(random.New(1, "data group", uint64(seed))), groupType, reflect.ValueOf(&s.group).Elem(),
			0)
		var err error
		s.ber, err = groupType.Marshal(nil, &s.group)
		if err == nil {
			s.per, err = groupType.Pack(nil, s.ber)
		}
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
	return all
}

func TestRandomGroupsRoundTrip(t *testing.T) {
	for seed, s := range randomGroups(t, 1000) {
		var back DataGroup
		ber, err := groupType.Unpack(nil, s.per)
		if errors.Join(err, groupType.NewDecoder().Unmarshal(ber, &back)) != nil || !bytes.Equal(ber, s.ber) ||
			!reflect.DeepEqual(back, s.group) {
			t.Fatalf("seed %d (%v): %s", seed, err, cmp.Diff(s.group, back))
		}
	}
}

// checkPERRoundTrip reports whether per is decodable, and checks that it then packs to the same bytes. Each value must
// have only one PER encoding, so that any change to a card's bytes changes the BER and invalidates the seal.
func checkPERRoundTrip(t *testing.T, per []byte) bool {
	ber, err := groupType.Unpack(nil, per)
	if err != nil || len(per) > asn1.MaxPackedBytes {
		return false
	}
	if again, err := groupType.Pack(nil, ber); err != nil || !bytes.Equal(again, per) {
		t.Errorf("%X is packed again as %X (%v)", per, again, err)
	}
	return true
}

// checkBERRoundTrip reports whether ber is decodable, and checks that it then survives unmarshalling and marshalling.
func checkBERRoundTrip(t *testing.T, ber []byte) bool {
	var g DataGroup
	_, _ = NewSSS(testKeys, 0, NoSeal).Verify(ber) // must not panic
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
	for _, s := range randomGroups(t, 40) {
		per = append(per, s.per)
		ber = append(ber, s.ber)
	}
	return per, ber
}

func TestChangedEncodingsRoundTripOrAreRefused(t *testing.T) {
	per, ber := samples(t)
	cardtest.Mutate(t, per, 200, checkPERRoundTrip)
	cardtest.Mutate(t, ber, 200, checkBERRoundTrip)
}

func FuzzPER(f *testing.F) {
	per, _ := samples(f)
	cardtest.Fuzz(f, per, checkPERRoundTrip)
}

func FuzzBER(f *testing.F) {
	_, ber := samples(f)
	cardtest.Fuzz(f, ber, checkBERRoundTrip)
}

// Given en15320.asn, Python's asn1tools must convert faresim's PER to faresim's BER and back, and must decode the
// intended values.
func TestAsn1toolsAgrees(t *testing.T) {
	python := os.Getenv("FARESIM_TEST_ASN1TOOLS")
	if python == "" {
		t.Skip("needs Python's asn1tools; make test-stack runs it")
	}
	all := randomGroups(t, 400)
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
	diff := cmp.Diff(ber.String(), convert("uper", "ber", per.String()))
	diff += cmp.Diff(per.String(), convert("ber", "uper", ber.String()))
	if diff != "" {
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
