package agents

import (
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/rkf"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// In the town feed, stops 0 to 2 are on a gated metro, and stops 3 to 5 on a flat-fare bus with free transfers for an
// hour.
var town = feedtest.Tables{
	"stops":     "stop_id,zone_id / m0,0 / m1,1 / m2,2 / b3, / b4, / b5,",
	"routes":    "route_id,route_type / bus,3 / metro,1",
	"timetable": "bus b3@8:00 b4@8:10 b5@8:20 / metro m0@8:00 m1@8:10 m2@8:20",
	"fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration" +
		" / near,200,JPY,, / far,500,JPY,, / bus,150,JPY,,3600",
	"fare_rules": "fare_id,route_id,origin_id,destination_id / near,,0,1 / far,,0,2 / bus,bus,,",
}

// testCard is one card, and a fresh validator for each place that it is taken to.
type testCard struct {
	*testing.T
	rules     *charging.Rules
	scheme    cards.Scheme
	chip      cards.Chip
	validator Validator
	request   Request
	now       clock.Seconds
}

func newTestCard(t *testing.T, balance money.Amount) *testCard {
	net := town.Network(t)
	scheme, err := rkf.New(cards.Config{
		Keys:     sam.TestKeys(1),
		Recovery: cards.RecoveryRepair,
		Amounts:  cards.Amounts{Currency: net.Currency, Step: 1},
	})
	if err != nil {
		t.Fatal(err)
	}
	c := &testCard{T: t, scheme: scheme, chip: scheme.NewChip(1)}
	const maxRides = 8
	settings := charging.Settings{Passback: 5 * clock.Minute, ChangeWindow: clock.Hour}
	c.rules = charging.New(net, fares.MustNew(net.Feed), settings, maxRides)
	issue := cards.Issue{Stamp: cards.Stamp{Time: net.Epoch.Unix()}, Balance: balance, Expires: net.Epoch.Unix() + 3*86400}
	if err := scheme.NewTerminal().Issue(c.chip, issue); err != nil {
		t.Fatal(err)
	}
	return c
}

// goTo takes the card to a new validator at a stop, at the given time of day.
func (c *testCard) goTo(stop int32, kind record.Kind, at string) *testCard {
	location := c.rules.GateLocation(stop)
	if stop >= 3 {
		location = c.rules.DoorLocation(0, stop)
	}
	c.validator = NewValidator(c.scheme.NewTerminal(), c.rules.NewPricer(), &Lists{})
	c.request = Request{Kind: kind, Site: 1, Location: location}
	c.now, _ = clock.ParseTime(at)
	return c
}

func (c *testCard) present(link cards.Link) record.Presentation {
	c.chip.Reset()
	p := record.Presentation{TimeMs: c.rules.Net.UnixMs(c.now)}
	outcome, err := c.validator.Serve(link, c.request, &p)
	if err != nil {
		c.Fatal(err)
	}
	c.request.Pending = outcome.Pending
	return p
}

// expect presents the card, and checks the validator's record and the balance left on the card.
func (c *testCard) expect(status record.Status, reason string, balance money.Amount) {
	c.Helper()
	p := c.present(c.chip)
	if p.Status != status || p.Reason != reason {
		c.Errorf("at %v: got %s %q, want %s %q", c.now, p.Status, p.Reason, status, reason)
	}
	view, err := c.scheme.NewTerminal().Read(c.chip)
	if err != nil {
		c.Fatalf("at %v: reading the card: %v", c.now, err)
	}
	if view.Balance != balance {
		c.Errorf("at %v: the balance is %d, want %d", c.now, view.Balance, balance)
	}
}

func TestEachValidatorKnowsTheJourneyFromTheCardAlone(t *testing.T) {
	c := newTestCard(t, 1000)
	c.goTo(0, record.CheckIn, "7:00").expect(record.Done, "", 500)
	c.goTo(0, record.CheckIn, "7:01").expect(record.Refused, "passback", 500)
	c.goTo(1, record.CheckOut, "7:10").expect(record.Done, "", 800)
	c.goTo(1, record.CheckOut, "7:11").expect(record.Refused, "not_checked_in", 800)
	c.goTo(3, record.Boarding, "8:00:20").expect(record.Done, "", 650)
	c.goTo(4, record.Boarding, "9:00:20").expect(record.Done, "", 650)
	c.goTo(3, record.Boarding, "9:00:21").expect(record.Done, "", 500)
	c.goTo(0, record.CheckIn, "12:00").expect(record.Done, "", 0)
	// The missed check-out forfeits the 500 taken at check-in.
	c.goTo(0, record.CheckIn, "17:00").expect(record.Refused, record.LowBalance, 0)
	// The card expires after three days.
	c.goTo(0, record.CheckIn, "99:00").expect(record.Refused, record.UnusableCard, 0)
}

func TestATapCutAnywhereAndRepeatedIsChargedOnce(t *testing.T) {
	for stop, kind := range map[int32]record.Kind{0: record.CheckIn, 3: record.Boarding} {
		c := newTestCard(t, 1000)
		issued := c.chip.Clone()
		meter := &cards.Meter{Link: c.chip, Profile: classic.Profiles[classic.DefaultProfile]}
		left := money.Amount(1000 - c.goTo(stop, kind, "8:00").present(meter).Charge)
		confirmed := 0
		for at := range meter.Commands {
			for outcome := range cards.CutOutcome(cards.NumCutOutcomes) {
				c.chip = issued.Clone()
				torn := c.goTo(stop, kind, "8:00").present(&cards.Tear{Chip: c.chip, At: at, Outcome: outcome})
				view, _ := c.scheme.NewTerminal().Read(c.chip)
				committed := view.Counter == 1
				if !torn.Status.Torn() {
					t.Fatalf("a cut at command %d is recorded as %s, want a torn status", at, torn.Status)
				}
				if committed && torn.Status != record.InDoubt {
					t.Fatalf("a cut at command %d committed and is recorded as %s, want %s", at, torn.Status, record.InDoubt)
				}
				if committed {
					confirmed++
					c.expect(record.Confirmed, "", left)
				} else {
					c.expect(record.Done, "", left)
				}
				c.expect(record.Refused, "passback", left) // a third presentation is not a retry
			}
		}
		if confirmed == 0 {
			t.Errorf("%s: no cut came after the commit", kind)
		}
		if left == 1000 {
			t.Errorf("%s: the tap charged nothing", kind)
		}
	}
}
