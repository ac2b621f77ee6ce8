package rkf

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/cardtest"
)

var (
	testMandatoryGroup = &mandatoryGroup{AID: aidTest, PIX: 50, Status: en1545.Enabled}
	allGroups          = Groups{
		Mandatory:  testMandatoryGroup,
		Paid:       &priceGroup{1},
		Source:     &sourceGroup{3},
		Period:     &period{},
		Terms:      &contractValidity{Journeys: 9},
		Stretch:    &distanceGroup{Run: 4},
		Routes:     []route{{1, 2}},
		Zones:      []place{{3, 4}},
		LastUse:    &dateAndTime{},
		Usage:      &usageGroup{},
		Customer:   &customer{1<<34 - 1},
		Party:      &party{},
		Validation: &validation{},
	}
)

// The sizes in bits are from the tables in RKF-0022 5.3.3 and 5.4.3, and the identifiers are from 8.1.
func TestGroupSizes(t *testing.T) {
	want := map[uint32]uint{
		0x89: 88,
		0x94: 28,
		0x95: 12,
		0x96: 68,
		0x97: 142,
		0x98: 32,
		0x99: 34,
		0x9A: 38,
		0x9B: 42,
		0x9C: 52,
		0x9D: 114,
		0x9E: 54,
		0x9F: 14,
	}
	got := map[uint32]uint{}
	for _, s := range allGroups.slots() {
		var c bits.Codec
		c.Encode(32)
		s.present[0].layout(&c)
		got[s.id] = 8 + c.Position()
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

// add installs an application, and commits the installation with a top-up.
func (b *fixture) add(k *applicationKind, app application) (*installedApplication, error) {
	b.chip.Reset()
	if _, err := b.terminal.Begin(b.chip); err != nil {
		b.Fatal(err)
	}
	inner := b.terminal.(*terminal)
	a, err := inner.install(k, app)
	err = inner.flush(err)
	if err == nil {
		err = b.terminal.Commit(&topUp)
	}
	return a, err
}

func (b *fixture) application(k *applicationKind) application {
	b.view()
	a, err := b.terminal.(*terminal).readApplication(k)
	if a == nil || err != nil {
		b.Fatalf("the card has no %s: %v", roleNames[k.role], err)
	}
	return a.application
}

func newApplication(identifier uint32, static, dynamic Groups) *ticketOrContract {
	c := newTicketOrContract(identifier)
	c.Static.Groups = static
	c.Dynamic.Groups = dynamic
	return c
}

func TestInstallingTicketsAndContracts(t *testing.T) {
	zones := func(count int) []place { return slices.Repeat([]place{{aidTest, 5}}, count) }
	for name, c := range map[string]struct {
		app  *ticketOrContract
		want string // the numbers of sectors, static blocks and dynamic blocks; empty if the application must be rejected
	}{
		"a ticket in one sector": {
			newApplication(idTicket, Groups{Mandatory: testMandatoryGroup}, Groups{
				Period: &period{End: dateAndTime{9, 9}},
			}),
			"1 1 1",
		},
		"the example of 5.3.3": {
			newApplication(idTicket, Groups{Mandatory: testMandatoryGroup, Period: &period{}}, Groups{
				Stretch: &distanceGroup{}, Party: &party{}, LastUse: &dateAndTime{},
			}),
			"3 2 3",
		},
		"two blocks unused": {
			newApplication(idTicket, Groups{Mandatory: testMandatoryGroup, Period: &period{}},
				Groups{LastUse: &dateAndTime{}}),
			"2 2 1",
		},
		"ten zones in a contract": {
			newApplication(idContract, Groups{
				Mandatory: testMandatoryGroup, Terms: &contractValidity{}, Zones: zones(10),
			}, Groups{Usage: &usageGroup{}}),
			"3 5 1",
		},
		"eleven zones": {
			newApplication(idContract, Groups{Mandatory: testMandatoryGroup, Zones: zones(6)}, Groups{Zones: zones(5)}),
			"",
		},
		"no mandatory data": {newApplication(idTicket, Groups{Paid: &priceGroup{}}, Groups{}), ""},
		"a group in both elements": {
			newApplication(idTicket, Groups{Mandatory: testMandatoryGroup}, Groups{Mandatory: testMandatoryGroup}), "",
		},
		"a contract's terms": {
			newApplication(idTicket, Groups{Mandatory: testMandatoryGroup, Terms: &contractValidity{}}, Groups{}), "",
		},
		"a price too high": {
			newApplication(idTicket, Groups{Mandatory: testMandatoryGroup, Paid: &priceGroup{1 << 20}}, Groups{}), "",
		},
		"more than the free sectors": {
			newApplication(idContract, Groups{Mandatory: testMandatoryGroup}, Groups{
				Stretch: &distanceGroup{}, Terms: &contractValidity{}, Zones: zones(10), Party: &party{},
			}),
			"",
		},
	} {
		b := newFixture(t, cards.RecoveryRepair)
		k := kindOf(byte(c.app.Static.identifier))
		a, err := b.add(k, c.app)
		if c.want == "" {
			if !errors.Is(err, cards.ErrDoesNotFit) {
				t.Errorf("%s: %v", name, err)
			}
			continue
		}
		if err != nil || fmt.Sprint(a.area.count, len(a.static)/blockBytes, a.dynamicBlocks) != c.want {
			t.Fatalf("%s: %+v, %v", name, a, err)
		}
		for range 2 { // the second pass reads the card with a corrupt directory, which must be rebuilt
			if diff := cmp.Diff(c.app, b.application(k), cmp.AllowUnexported(staticGroups{})); diff != "" {
				t.Errorf("%s: %s", name, diff)
			}
			b.chip.Block(6)[0] ^= 1
		}
	}
}

func TestContractAndProfileBytes(t *testing.T) {
	b := newFixture(t, cards.RecoveryRepair)
	b.commit(sale)
	if _, err := b.add(profileKind,
		&customerProfile{
			AID: aidTest, Status: en1545.Enabled, Party: newParty(en1545.Student), BirthMonth: 1207,
		}); err != nil {
		t.Fatal(err)
	}
	data := func(number int) []byte { return b.chip.Block(number)[:crcOffset] }
	checkFields(t, "TCDI 3", b.chip.Block(6)[:],
		"12=0x20 12=1 12=0x20 12=0x21 12=0x20 12=1 12=0x20 12=1 12=0x20 12=0x22 8")
	checkFields(t, "TCCO header", b.chip.Block(48)[:], "8=0x87 6=1 106=0 8")
	checkFields(t, "TCCO", slices.Concat(data(49), data(50), b.chip.Block(52)[:]),
		"8=0x88 12=0 8=0x89 12=0x20 12=39 16=81 32=0x09AC1B01 8=1 8=0x94 20=850 8=0x95 4=3 "+
			"8=0x9D 14=7819 16=0x7880 14=7820 16=0x7880 22=0 8=10 16=0 8=0x9E 46=0 8=0x93 2=0 6=1 20=0 16")
	checkFields(t, "TCCP", slices.Concat(data(60), b.chip.Block(61)[:]),
		"8=0xA2 6=0 12=0x20 8=1 2=0 8=3 6=1 28=0 2=0 11=1207 32=0 2=0 6=1 101=0 16")
	if view := b.view(); view.Holder != en1545.Student || monthFrom1900(1207).String() != "2000-07" {
		t.Errorf("the holder is %v", view.Holder)
	}
}

func TestDiscountBasisCountsJourneysPerMonth(t *testing.T) {
	b := newFixture(t, cards.RecoveryRepair)
	basis := &discount{
		Static:  discountTypes{AID: aidTest, Types: [3]uint32{1}},
		Dynamic: discountBases{Status: en1545.Enabled},
	}
	if _, err := b.add(discountKind, basis); err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		day      string
		journeys int
		want     string
	}{
		{"2021-02-10", 25, "254 25 [0 0 0]"}, {"2021-03-01", 10, "255 10 [2 0 0]"}, {"2021-04-30", 300, "0 255 [1 2 0]"},
		{"2021-06-01", 1, "2 1 [0 7 1]"}, {"2022-01-01", 1, "9 1 [0 0 0]"},
	} {
		update := checkIn
		update.Time = cardtest.ParseTime(step.day + " 12:00")
		for range step.journeys {
			b.commit(update)
		}
		d := b.application(discountKind).(*discount).Dynamic
		if got := fmt.Sprint(uint32(d.Month), d.Bases[0].Journeys, d.Bases[0].Levels); got != step.want {
			t.Errorf("%s: got %s, want %s", step.day, got, step.want)
		}
	}
	checkFields(t, "TCDB static", b.chip.Block(48)[:], "8=0xA1 6=0 12=0x20 8=1 16=0 70=0 8")
	checkFields(t, "TCDB dynamic", b.chip.Block(50)[:], "8=1 8=9 8=1 21=0 58=0 2=0 6=1 1=0 16")
}

// The rules are those of RKF-0022 7.5 and 7.3.1. Each case lists the directory entries from sector 3 on.
func TestDirectoryRules(t *testing.T) {
	for want, entries := range map[string][]directoryEntry{
		"purse {4 1}, log {0 0}, area {5 1}": {
			{aidFree, 1}, {aidPurse, 1}, {aidPurseArea, 9}, {1, 1}, {aidReserved, 1},
		},
		"purse {0 0}, log {3 3}, area {0 0}": {
			{aidEventLog, 0}, {aidEventLog, 1}, {aidEventLog, 1}, {0x65, 40}, {0x65, 1},
		},
		"refused: two purses":                  {{aidPurse, 0}, {aidPurse, 0}},
		"refused: two logs":                    {{aidEventLog, 0}, {aidEventLog, 0}},
		"refused: a gap within an application": {{0x65, 40}, {aidFree, 0}, {0x65, 1}},
		"refused: another operator's sector":   {{0x65, 40}, {0x66, 1}},
	} {
		d := directory{}
		copy(d.Sectors[1:], append([]directoryEntry{{AID: aidDirectory}, {AID: aidSecondStatus}}, entries...))
		ok := d.locateAreas()
		got := fmt.Sprintf("purse %v, log %v, area %v", d.purse, d.log, d.fareArea)
		if ok == strings.HasPrefix(want, "refused") || ok && got != want {
			t.Errorf("want %s, got %+v", want, d)
		}
	}
}

func TestACorruptDirectoryIsRebuilt(t *testing.T) {
	b := newFixture(t, cards.RecoveryLiteral)
	b.commit(sale)
	if _, err := b.add(profileKind, &customerProfile{Status: en1545.Enabled, Party: newParty(en1545.Child)}); err != nil {
		t.Fatal(err)
	}
	want, whole := b.commit(boarding), b.chip.Image()
	for noise := range uint64(600) {
		damaged := b.clone()
		garbage := damaged.chip.Block(4 + int(noise%3))
		for i := range garbage {
			garbage[i] = byte((noise + 1) * 2654435761 >> (i + 3))
		}
		// Only the third block is rewritten after issue. One tear in 256 leaves it with a valid CRC by chance.
		if noise%3 == 2 {
			garbage[crcOffset] = crc8(garbage[:crcOffset])
		} else if crcValid(garbage[:]) {
			continue
		}
		before := damaged.chip.Image()
		if got := damaged.view(); got == nil || !got.Equal(want) || !bytes.Equal(damaged.chip.Image(), before) {
			t.Fatalf("with %X in the directory the card shows %+v, or reading it wrote", garbage, got)
		}
		if _, err := damaged.terminal.Begin(damaged.chip); err != nil || !bytes.Equal(damaged.chip.Image(), whole) {
			t.Fatalf("the directory is not as it was: %v", err)
		}
	}
}

func TestTornBlockingIsCompletedByNextBegin(t *testing.T) {
	for outcome := range cards.CutOutcome(cards.NumCutOutcomes) {
		b := newFixture(t, cards.RecoveryLiteral)
		b.tearWrite(blocking, cardInfoBlock, outcome)
		if view := b.view(); view == nil || view.Enabled || view.Balance != 2000 {
			t.Fatalf("a TCCI left %v shows %+v", outcome, view)
		}
		if _, err := b.terminal.Begin(b.chip); err != nil {
			t.Fatal(err)
		}
		checkFields(t, "TCCI", b.chip.Block(cardInfoBlock)[:],
			"16=0 6=1 12=0x20 14=7828 8=0x58 16=0x2840 2=0 6=1 32=0 16")
	}
}

func TestCountersWrap(t *testing.T) {
	b := newFixture(t, cards.RecoveryRepair)
	b.commit(sale)
	if _, err := b.terminal.Begin(b.chip); err != nil {
		t.Fatal(err)
	}
	inner := b.terminal.(*terminal)
	inner.status.Counter = 1<<8 - 2
	inner.purse.Counter = 1<<16 - 2
	inner.contractData().Counter = 1<<12 - 2
	if err := inner.Commit(&sale); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"255 65535 4095", "0 0 0", "1 1 1"} {
		if got := fmt.Sprint(b.view().Counter, inner.purse.Counter, inner.contractData().Counter); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		b.commit(sale)
	}
}

// layouts has a constructor for each object. The first byte of a fuzz sample selects one.
var layouts = []func() object{
	func() object { return &cardInfo{} }, func() object { return &directory{} }, func() object { return &status{} },
	func() object { return &purseStatic{} }, func() object { return &purse{} }, func() object { return &logRecord{} },
	func() object { return &ride{} }, func() object { return &fareArea{Length: 3, State: []byte("abc")} },
	func() object { return &customerProfile{} },
	func() object { return &discountTypes{} }, func() object { return &discountBases{} },
	func() object { return &staticGroups{idTicket, allGroups} }, func() object { return &dynamicGroups{1, allGroups} },
}

func samples() (all [][]byte) {
	for i, empty := range layouts {
		var c bits.Codec
		c.Encode(maxBlocks * crcOffset)
		empty().layout(&c)
		all = append(all, append([]byte{byte(i)}, c.Bytes()...))
	}
	return all
}

// roundTrips checks that decodable data survives encoding and decoding again, and reports whether data was decodable.
// The last two layouts read their groups in any order but write them in a fixed order, so their bytes may change.
func roundTrips(t *testing.T, data []byte) bool {
	if len(data) == 0 {
		return false
	}
	empty := layouts[int(data[0])%len(layouts)]
	size := len(data) - 1
	decode := func(data []byte) (object, bool) {
		c, o := bits.Codec{}, empty()
		if static, ok := o.(*staticGroups); ok {
			static.Groups = Groups{}
		}
		c.Decode(data)
		o.layout(&c)
		c.Pad()
		return o, c.OK()
	}
	first, ok := decode(data[1:])
	if !ok {
		return false
	}
	var c bits.Codec
	c.Encode(size)
	first.layout(&c)
	c.Pad()
	second, ok := decode(c.Bytes())
	fixedOrder := int(data[0])%len(layouts) < len(layouts)-2
	if !ok || !c.OK() || !reflect.DeepEqual(first, second) || fixedOrder && !bytes.Equal(c.Bytes(), data[1:]) {
		t.Errorf("%X is %+v, which is written as %X", data, first, c.Bytes())
	}
	return true
}

func TestLayoutsRoundTrip(t *testing.T) { cardtest.Mutate(t, samples(), 500, roundTrips) }

func FuzzLayouts(f *testing.F) { cardtest.Fuzz(f, samples(), roundTrips) }
