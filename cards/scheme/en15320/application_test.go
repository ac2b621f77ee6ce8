package en15320

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
)

func TestAttacksDetectedByEachSealKind(t *testing.T) {
	for kind, want := range map[SealKind]string{
		NoSeal: "", CRC: "damage", MAC: "damage forgery", DiversifiedMAC: "damage forgery copy",
	} {
		genuine := NewSSS(testKeys, 0, kind)
		forger := NewSSS(sam.TestKeys(2), 0, kind)
		elsewhere := NewSSS(testKeys, 0, kind)
		elsewhere.uid[6] = 1
		ber, _ := genuine.Create(newTicket(ProductData{User: &UserSpecific{Data: UserData("text")}}))
		ber = bytes.Clone(ber)
		forged, _ := forger.Create(newTicket(ProductData{}))
		var stopped []string
		for i, err := range []error{
			errorOf(genuine.Verify(ber)),
			errorOf(genuine.Verify(bytes.Replace(ber, []byte("text"), []byte("next"), 1))),
			errorOf(genuine.Verify(forged)),
			errorOf(elsewhere.Verify(ber)),
		} {
			if err != nil {
				stopped = append(stopped, []string{"the real one", "damage", "forgery", "copy"}[i])
			}
		}
		if got := strings.Join(stopped, " "); got != want {
			t.Errorf("%v stops %q, want %q", kind, got, want)
		}
		if _, err := NewSSS(testKeys, 0, DiversifiedMAC).Verify(ber); (err == nil) != (kind == DiversifiedMAC) {
			t.Errorf("a terminal that wants the strongest seal, shown %v: %v", kind, err)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestAGroupCannotBeStrippedOfItsVariablePart(t *testing.T) {
	sss := NewSSS(testKeys, 0, DiversifiedMAC)
	purse := &StoredTravelRights{Admin: NewAdmin(validLabel)}
	purse.Data.Balance = new(en1545.Amount(-900))
	_, err := sss.Create(&DataGroup{Rights: purse})
	purse.Variable = nil
	purse.VariableSeal = nil
	purse.Data.Balance = nil
	stripped, failure := groupType.Marshal(nil, &DataGroup{Rights: purse})
	if err != nil || failure != nil {
		t.Fatal(err, failure)
	} else if _, err := sss.Verify(stripped); !errors.Is(err, cards.ErrUnusable) {
		t.Errorf("the debt is gone, and verifying says %v", err)
	}
}

func TestUpdateKeepsFixedPartUnchanged(t *testing.T) {
	c := newCard(t, Records, DiversifiedMAC)
	number := c.add(5, newTicket(ProductData{Service: &ServiceValidity{Route: new(Int2(1))}}))
	before := c.read(number).Ticket
	after := c.update(number, func(g *DataGroup) error { g.Ticket.Data.Zones = []ZoneID{{1}}; return nil }).Ticket
	if !bytes.Equal(before.FixedSeal, after.FixedSeal) || before.Fixed != after.Fixed || after.SAMSerial != 5 ||
		bytes.Equal(*before.VariableSeal, *after.VariableSeal) || before.Variable.Number == after.Variable.Number {
		t.Errorf("before %+v\nafter  %+v", before.Admin, after.Admin)
	}
	changeRoute := func(g *DataGroup) error { *g.Ticket.Data.Service.Route = 2; return nil }
	if err := c.tryUpdate(number, changeRoute); !errors.Is(err, ErrFixedPartChanged) {
		t.Errorf("changing the route: %v", err)
	}
}

func TestChoosingByPriorityAndDependency(t *testing.T) {
	c := newCard(t, Records, DiversifiedMAC)
	right := c.add(0, &DataGroup{Entitlement: &Entitlement{Admin: NewAdmin(validLabel)}})
	var tickets []Int4
	for _, priority := range []*uint32{nil, new(uint32(9)), new(uint32(2)), new(uint32(5))} {
		g := newTicket(ProductData{})
		g.Ticket.Fixed.Priority = priority
		if valueOrZero(priority) == 2 {
			g.Ticket.Data.Sale = &ValidityInformation{DependsOn: &right}
		}
		tickets = append(tickets, c.add(0, g))
	}
	remove := func(number Int4) {
		c.transact(0, func(a *Application) error {
			a.Remove(func(l *Listing) bool { return Int4(l.Number) == number })
			return nil
		})
	}
	for i, step := range []struct {
		first func() // changes the card before the choice
		want  Int4
	}{
		{func() {}, tickets[2]},
		{func() {
			// A new entitlement has another number, so it does not satisfy the dependency.
			remove(right)
			c.add(0, &DataGroup{Entitlement: &Entitlement{Admin: NewAdmin(validLabel)}})
		}, tickets[3]},
		{func() {
			c.update(tickets[3], func(g *DataGroup) error { g.Ticket.Variable.Status = en1545.Disabled; return nil })
		}, tickets[1]},
		{func() { remove(tickets[1]) }, tickets[0]},
	} {
		step.first()
		c.transact(0, func(a *Application) error {
			g, err := a.Choose(func(l *Listing) bool { return l.Kind == KindTicket })
			if g == nil || g.Number() != step.want {
				t.Errorf("step %d chooses %+v, want number %d", i, g, step.want)
			}
			return err
		})
	}
}

func TestFullCardReplacesOnlyExpiredTickets(t *testing.T) {
	c := newCard(t, Records, DiversifiedMAC)
	expired := Label{Expiry: en1545.NewDateCompact(today - 1)}
	c.add(0, &DataGroup{Rights: &StoredTravelRights{Admin: NewAdmin(expired)}})
	c.add(0, &DataGroup{Ticket: &Ticket{Admin: NewAdmin(expired)}})
	for range 5 {
		c.add(0, newTicket(ProductData{}))
	}
	addTicket := func(a *Application) error { return a.Add(newTicket(ProductData{}), today) }
	if err := c.tryTransaction(0, addTicket); !errors.Is(err, cards.ErrDoesNotFit) {
		t.Errorf("a seventh group: %v", err)
	}
}

func TestTheLogIsCyclic(t *testing.T) {
	c := newCard(t, Records, DiversifiedMAC)
	for _, want := range []string{"0 []", "0 [1]", "1 [1 2]", "2 [1 2 3]", "0 [4 2 3]", "1 [4 5 3]"} {
		c.transact(0, func(a *Application) error {
			log, err := a.ReadLog()
			if err != nil {
				return err
			}
			counters := []Int4{}
			for _, event := range log.Events {
				counters = append(counters, event.Counter)
			}
			if got := fmt.Sprint(log.Variable.MostRecent, counters); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
			return a.Log(log, Event{Type: en1545.CheckIn})
		})
	}
}

// Trying every length crosses the boundaries of both profiles: the end of the first record, and of the first read.
func TestAWrapperCarriesALegacyProductOnEitherProfile(t *testing.T) {
	for _, p := range profiles {
		c := newCard(t, p, DiversifiedMAC)
		number := c.add(0, &DataGroup{Wrapper: &Wrapper{Admin: NewAdmin(validLabel), Application: []byte("RKF")}})
		for length := range 401 {
			legacy := bytes.Repeat([]byte{byte(length)}, length)
			got := c.update(number, func(g *DataGroup) error { g.Wrapper.Data = legacy; return nil }).Wrapper
			if !bytes.Equal(got.Data, legacy) {
				t.Fatalf("profile %d: %d bytes come back as %X", p.ID, length, got.Data)
			}
		}
		large := newTicket(ProductData{})
		for range 12 {
			large.Ticket.Data.Save(SavedEvent{Secondary: &SecondaryEvent{Text: make([]byte, 40)}}, 0, 16)
		}
		if err := c.tryTransaction(0, func(a *Application) error { return a.Add(large, today) }); !errors.Is(err,
			cards.ErrDoesNotFit) {
			t.Errorf("profile %d, a group larger than its file: %v", p.ID, err)
		}
	}
}

func TestBeginDetectsProfile(t *testing.T) {
	unknown, _ := (&Profile{ID: 9}).New(cards.Config{Keys: testKeys, Amounts: cards.Amounts{Currency: money.NoCurrency}})
	for want, chip := range map[string]cards.Chip{
		"profile 1": newCard(t, Records, MAC).chip(), "profile 2": newCard(t, Transparent, MAC).chip(),
		`names profile "0009"`: unknown.NewChip(1), "memory card": classic.NewChip(1),
	} {
		var s Session
		got := fmt.Sprint(s.Begin(chip))
		if s.profile != nil {
			got = fmt.Sprint("profile ", s.profile.ID)
		}
		if !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// The tags are from annex D: [APPLICATION 4] for stored travel rights, and then each component's position. Card 1
// numbers its parts from 0x9E3779, and 32 later in its second transaction.
func TestBERAtTheInterfaceAndPEROnTheCard(t *testing.T) {
	c := newCard(t, Records, NoSeal)
	rights := &StoredTravelRights{Admin: NewAdmin(validLabel), Unit: 0x1978, MaxValue: 100}
	rights.Variable = nil
	rights.Data.Balance = new(en1545.Amount(85))
	c.add(3, &DataGroup{Rights: rights})
	want := cardtest.Hex(`6437 A00A 800107 8102239F 820100
A118 800100 810101 82020001 8304009E3799 A406 800100 810101
8200 850103 86021978 870164 A803 910155`)
	var s Session
	chip := c.chip()
	if err := s.Begin(chip); err != nil {
		t.Fatal(err)
	}
	ber, err := s.Get(firstGroupFile)
	packed, _ := groupType.Pack(nil, want)
	onCard := chip.Dump().Files["EF 3 record 1"]
	if err != nil || !bytes.Equal(ber, want) || !bytes.Equal(onCard, packed) || len(onCard) != 28 {
		t.Errorf("got %X (%v), from %X", ber, err, onCard)
	}
}
