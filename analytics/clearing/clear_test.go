package clearing

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

var keys = sam.TestKeys(1)

// Checking in at a holds 500. To b it costs 200.
func newRules(t *testing.T) *charging.Rules {
	net := feedtest.Tables{
		"stops":           "stop_id,zone_id / a,a / b,b / c,c",
		"routes":          "route_id,route_type / metro,1",
		"timetable":       "metro a@8:00 b@8:10 c@8:20",
		"fare_attributes": "fare_id,price,currency_type,transfers / near,200,JPY,0 / far,500,JPY,0",
		"fare_rules":      "fare_id,origin_id,destination_id / near,a,b / far,a,c",
	}.Network(t)
	return charging.NewRules(net, fares.Of(net.Feed), charging.Settings{Passback: 5 * clock.Minute})
}

// step is a record of card 1, and what becomes of it on the way.
type step struct {
	kind    record.Kind
	status  record.Status
	counter int32
	amount  int64
	minute  clock.Seconds
	uploads int
	forged  bool
}

func in(counter int32, minute clock.Seconds) step {
	return step{kind: record.CheckIn, status: record.Done, counter: counter, amount: 500, minute: minute, uploads: 1}
}

func out(counter int32, minute clock.Seconds) step {
	return step{kind: record.CheckOut, status: record.Done, counter: counter, amount: -300, minute: minute, uploads: 1}
}

func (s step) inDoubt() step            { s.status = record.InDoubt; return s }
func (s step) sent(times int) step      { s.uploads = times; return s }
func (s step) taking(amount int64) step { s.amount = amount; return s }

func evidence(rules *charging.Rules, steps []step, closingBalance int64, closingCounter int32) Evidence {
	e := Evidence{Cards: []record.Card{{Card: 1, OpeningBalance: 1000, ClosingBalance: closingBalance, Counter: closingCounter}}}
	sequences := map[string]int64{}
	for _, s := range steps {
		t := record.Transaction{Lane: 1, Presentation: record.Presentation{
			TimeMs: rules.Net.UnixMs(s.minute * clock.Minute), Card: 1, Kind: s.kind, Status: s.status,
			Ride: 1, Charge: s.amount, Counter: s.counter, CounterAfter: (s.counter + 1) % 256,
			Site: map[record.Kind]string{record.CheckIn: "entry:a", record.CheckOut: "exit:b", record.TopUp: "top-up:a"}[s.kind],
		}}
		if s.kind == record.TopUp {
			t.Charge, t.Load = 0, s.amount
		}
		sequences[t.Site]++
		t.Sequence = sequences[t.Site]
		if t.Seal = int64(keys.DeviceKey(t.Site, 1).Seal(t.AppendSealed(nil))); s.forged {
			t.Charge--
		}
		if e.Uploads = append(e.Uploads, slices.Repeat([]record.Transaction{t}, s.uploads)...); s.uploads == 0 {
			e.Lost = append(e.Lost, t)
		}
	}
	slices.Reverse(e.Uploads)
	return e
}

func TestBooks(t *testing.T) {
	rules := newRules(t)
	load := step{kind: record.TopUp, status: record.Done, amount: 700, uploads: 1}
	forged := out(1, 10)
	forged.forged = true
	var long []step
	for i := range int32(130) {
		long = append(long, in(2*i%256, clock.Seconds(20*i)), out((2*i+1)%256, clock.Seconds(20*i+10)))
	}
	for name, c := range map[string]struct {
		steps   []step
		balance int64
		counter int32
		money   Money
		records Records // less the number received
		fails   bool
	}{
		"a journey":              {steps: []step{in(0, 1), out(1, 10)}, balance: 800, counter: 2, money: Money{Fares: 200}},
		"a top-up":               {steps: []step{load}, balance: 1700, counter: 1, money: Money{Loads: 700}},
		"the counter wraps":      {steps: long, balance: 1000 - 130*200, counter: 4, money: Money{Fares: 130 * 200}},
		"still open":             {steps: []step{in(0, 1)}, balance: 500, counter: 1, money: Money{Held: 500}},
		"a missed check-out":     {steps: []step{in(0, 1), in(1, 60), out(2, 70)}, balance: 300, counter: 3, money: Money{Fares: 700}},
		"a repeated upload":      {steps: []step{in(0, 1).sent(2), out(1, 10)}, balance: 800, counter: 2, money: Money{Fares: 200}, records: Records{Repeats: 1}},
		"in doubt, and was done": {steps: []step{in(0, 1).inDoubt(), out(1, 10)}, balance: 800, counter: 2, money: Money{Fares: 200}, records: Records{DoubtsCommitted: 1}},
		"in doubt, and was not": {
			steps: []step{in(0, 1).inDoubt(), in(0, 2), out(1, 10)}, balance: 800, counter: 2, money: Money{Fares: 200}, records: Records{DoubtsRolledBack: 1},
		},
		"in doubt to the end, and was done": {
			steps: []step{in(0, 1), out(1, 10).inDoubt()}, balance: 800, counter: 2, money: Money{Held: 500, InDoubt: -300}, records: Records{DoubtsUnsettled: 1},
		},
		"in doubt to the end, and was not": {
			steps: []step{in(0, 1), out(1, 10).inDoubt()}, balance: 500, counter: 1, money: Money{Held: 500}, records: Records{DoubtsUnsettled: 1},
		},
		"a lost check-in": {
			steps: []step{in(0, 1).sent(0), out(1, 10), in(2, 60), out(3, 70)}, balance: 600, counter: 4,
			money: Money{Fares: 200, Incomplete: -300, LostUploads: 500}, records: Records{Lost: 1, CardCounterGaps: 1, DeviceGaps: 1},
		},
		"a lost retry": {
			steps: []step{in(0, 1).inDoubt(), in(0, 2).sent(0), out(1, 10)}, balance: 800, counter: 2,
			money: Money{Fares: 200}, records: Records{Lost: 1, DoubtsCommitted: 1},
		},
		"a lost check-in that passes for the cut check-out before it": {
			steps: []step{in(0, 1), out(1, 10).inDoubt(), in(1, 60).sent(0), out(2, 70)}, balance: 300, counter: 3,
			money: Money{Fares: 200, LostUploads: 500}, records: Records{Lost: 1, DoubtsCommitted: 1},
		},
		"a dead card": {steps: []step{in(0, 1), out(1, 10)}, counter: record.Unread, money: Money{Fares: 200, UnreadableCards: 800}},

		"a debit doubled on the card": {steps: []step{in(0, 1), out(1, 10)}, balance: 300, counter: 2, money: Money{Fares: 200, Unexplained: 500}, fails: true},
		"a debit doubled openly": {
			steps: []step{in(0, 1).taking(1000), out(1, 10)}, balance: 300, counter: 2, money: Money{Fares: 200, Unexplained: 500}, fails: true,
		},
		"a retry charged again": {
			steps: []step{in(0, 1).inDoubt(), in(1, 2), out(2, 10)}, balance: 300, counter: 3,
			money: Money{Fares: 200, Unexplained: 500}, records: Records{DoubtsCommitted: 1}, fails: true,
		},
		"a second debit without a record": {
			steps: []step{in(0, 1), out(2, 10)}, balance: 300, counter: 3, money: Money{Incomplete: 200, Unexplained: 500}, records: Records{CardCounterGaps: 1}, fails: true,
		},
		"a debit doubled in doubt": {
			steps: []step{in(0, 1).taking(1000).inDoubt()}, counter: 1, money: Money{InDoubt: 500, Unexplained: 500}, records: Records{DoubtsUnsettled: 1}, fails: true,
		},
		"a debit doubled in a lost record": {
			steps: []step{in(0, 1).taking(1000).sent(0), out(1, 10)}, balance: 300, counter: 2,
			money: Money{Incomplete: -300, LostUploads: 500, Unexplained: 500}, records: Records{Lost: 1, CardCounterGaps: 1}, fails: true,
		},
		"two wrongs that cancel": {steps: []step{in(0, 1).taking(400), out(1, 10).taking(-200)}, balance: 800, counter: 2, money: Money{Fares: 200}, fails: true},
		"a forged record": {
			steps: []step{in(0, 1), forged}, balance: 800, counter: 2, money: Money{Held: 500, Unexplained: -300}, records: Records{Rejected: 1}, fails: true,
		},
	} {
		e := evidence(rules, c.steps, c.balance, c.counter)
		books := Clear(&Terms{Rules: rules, Keys: keys}, e)
		books.Records.DeviceGaps = DeviceGaps(books.Devices)
		c.money.OpeningBalances, c.money.ClosingBalances, c.records.Received = 1000, money.Amount(c.balance), int64(len(e.Uploads))
		if diff := cmp.Diff(c.money, books.Money) + cmp.Diff(c.records, books.Records); diff != "" || books.Balanced() == c.fails {
			t.Errorf("%s: balanced is %v; -want +got:\n%s", name, books.Balanced(), diff)
		}
	}
}

func TestErrorsThatCancelBetweenCardsFail(t *testing.T) {
	books := Clear(&Terms{Rules: newRules(t), Keys: keys}, Evidence{Cards: []record.Card{{Card: 1, OpeningBalance: 5}, {Card: 2, ClosingBalance: 5}}})
	if books.Money.Unexplained != 0 || books.Audit.CardsOutOfBalance != 2 || books.Balanced() {
		t.Errorf("%+v", books)
	}
}

func TestRecordsOfACardThatNobodyIssuedFail(t *testing.T) {
	rules := newRules(t)
	e := evidence(rules, []step{in(0, 1), out(1, 10)}, 800, 2)
	e.Cards = []record.Card{{Card: 2}}
	if books := Clear(&Terms{Rules: rules, Keys: keys}, e); books.Money.Unexplained != -200 || books.Audit.CardsOutOfBalance != 1 {
		t.Errorf("%+v", books)
	}
}
