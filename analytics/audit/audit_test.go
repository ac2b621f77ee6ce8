package audit

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

var keys = sam.TestKeys(1)

// newRules returns a metro line on which a check-in at station a holds 500, and the ride to station b costs 200.
func newRules(t *testing.T) *charging.Rules {
	net := feedtest.Tables{
		"stops":           "stop_id,zone_id / a,a / b,b / c,c",
		"routes":          "route_id,route_type / metro,1",
		"timetable":       "metro a@8:00 b@8:10 c@8:20",
		"fare_attributes": "fare_id,price,currency_type,transfers / near,200,JPY,0 / far,500,JPY,0",
		"fare_rules":      "fare_id,origin_id,destination_id / near,a,b / far,a,c",
	}.Network(t)
	return charging.New(net, fares.MustNew(net.Feed), charging.Settings{Passback: 5 * clock.Minute}, 8)
}

// step describes a record of card 1, and what happens to it on the way to the back office.
type step struct {
	kind    record.Kind
	status  record.Status
	counter int32
	amount  int64
	minute  clock.Seconds
	balance int64 // as read before the write
	uploads int   // 0 if the record is lost
	forged  bool  // altered after it was sealed
	byClone bool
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
func (s step) from(balance int64) step  { s.balance = balance; return s }
func (s step) cloned() step             { s.byClone = true; return s }

// makeRecords returns the uploads and the evidence for card 1, which opens with a balance of 1000.
func makeRecords(
	rules *charging.Rules, steps []step, closingBalance int64, closingCounter int32,
) (uploads []record.Transaction, evidence Evidence) {
	evidence.Cards = []record.Card{{Card: 1, OpeningBalance: 1000, ClosingBalance: closingBalance, Counter: closingCounter}}
	siteByKind := map[record.Kind]string{record.CheckIn: "entry:a", record.CheckOut: "exit:b", record.TopUp: "top-up:a"}
	sequences := map[string]int64{}
	for _, s := range steps {
		t := record.Transaction{Lane: 1, Presentation: record.Presentation{
			TimeMs: rules.Net.UnixMs(s.minute * clock.Minute), Site: siteByKind[s.kind], Card: 1,
			Kind: s.kind, Status: s.status, Ride: 1, Charge: s.amount,
			Balance: s.balance, Counter: s.counter, CounterAfter: (s.counter + 1) % 256,
		}}
		if s.kind == record.TopUp {
			t.Charge, t.Load = 0, s.amount
		}
		sequences[t.Site]++
		t.Sequence = sequences[t.Site]
		t.Seal = int64(keys.DeviceKey(t.Site, 1).Seal(t.AppendSealed(nil)))
		if s.forged {
			t.Charge--
		}
		uploads = append(uploads, slices.Repeat([]record.Transaction{t}, s.uploads)...)
		if s.uploads == 0 {
			evidence.Lost = append(evidence.Lost, t)
		}
		if s.byClone {
			evidence.Cloned = append(evidence.Cloned, t)
		}
	}
	slices.Reverse(uploads) // the order of arrival must not matter
	return uploads, evidence
}

func clearAndAudit(rules *charging.Rules, uploads []record.Transaction, evidence Evidence) *accounting.Books {
	config := &clearing.Config{Rules: rules, Keys: keys}
	cleared := clearing.Run(config, uploads, clearing.IssuedCards(evidence.Cards))
	Check(config, cleared, evidence)
	cleared.Books.Records.DeviceGaps = clearing.DeviceGaps(cleared.Devices)
	return cleared.Books
}

func TestBooksOfOneCard(t *testing.T) {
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
		balance int64 // on the card at the end
		counter int32 // on the card at the end
		money   accounting.Money
		records accounting.RecordCounts // except Received
		fails   bool
	}{
		"a journey": {
			steps: []step{in(0, 1), out(1, 10)}, balance: 800, counter: 2,
			money: accounting.Money{Fares: 200},
		},
		"a top-up": {
			steps: []step{load}, balance: 1700, counter: 1,
			money: accounting.Money{Loads: 700},
		},
		"the counter wraps": {
			steps: long, balance: 1000 - 130*200, counter: 4,
			money: accounting.Money{Fares: 130 * 200},
		},
		"still open": {
			steps: []step{in(0, 1)}, balance: 500, counter: 1,
			money: accounting.Money{Held: 500},
		},
		"a missed check-out": {
			steps: []step{in(0, 1), in(1, 60), out(2, 70)}, balance: 300, counter: 3,
			money: accounting.Money{Fares: 700},
		},
		"a repeated upload": {
			steps: []step{in(0, 1).sent(2), out(1, 10)}, balance: 800, counter: 2,
			money:   accounting.Money{Fares: 200},
			records: accounting.RecordCounts{Duplicates: 1},
		},
		"in doubt, and committed": {
			steps: []step{in(0, 1).inDoubt(), out(1, 10)}, balance: 800, counter: 2,
			money:   accounting.Money{Fares: 200},
			records: accounting.RecordCounts{InDoubtCommitted: 1},
		},
		"in doubt, and rolled back": {
			steps: []step{in(0, 1).inDoubt(), in(0, 2), out(1, 10)}, balance: 800, counter: 2,
			money:   accounting.Money{Fares: 200},
			records: accounting.RecordCounts{InDoubtRolledBack: 1},
		},
		"in doubt to the end, and committed": {
			steps: []step{in(0, 1), out(1, 10).inDoubt()}, balance: 800, counter: 2,
			money:   accounting.Money{Held: 500, InDoubt: -300},
			records: accounting.RecordCounts{InDoubtUnresolved: 1},
		},
		"in doubt to the end, and rolled back": {
			steps: []step{in(0, 1), out(1, 10).inDoubt()}, balance: 500, counter: 1,
			money:   accounting.Money{Held: 500},
			records: accounting.RecordCounts{InDoubtUnresolved: 1},
		},
		"a lost check-in": {
			steps: []step{in(0, 1).sent(0), out(1, 10), in(2, 60), out(3, 70)}, balance: 600, counter: 4,
			money:   accounting.Money{Fares: 200, IncompleteJourneys: -300, LostUploads: 500},
			records: accounting.RecordCounts{Lost: 1, CardCounterGaps: 1, DeviceGaps: 1},
		},
		"a lost retry": {
			steps: []step{in(0, 1).inDoubt(), in(0, 2).sent(0), out(1, 10)}, balance: 800, counter: 2,
			money:   accounting.Money{Fares: 200},
			records: accounting.RecordCounts{Lost: 1, InDoubtCommitted: 1},
		},
		"a lost check-in that is mistaken for the interrupted check-out before it": {
			steps: []step{in(0, 1), out(1, 10).inDoubt(), in(1, 60).sent(0), out(2, 70)}, balance: 300, counter: 3,
			money:   accounting.Money{Fares: 200, LostUploads: 500},
			records: accounting.RecordCounts{Lost: 1, InDoubtCommitted: 1},
		},
		"an unreadable card": {
			steps: []step{in(0, 1), out(1, 10)}, counter: record.CounterUnread,
			money: accounting.Money{Fares: 200, UnreadableCards: 800},
		},

		"a debit doubled on the card": {
			steps: []step{in(0, 1), out(1, 10)}, balance: 300, counter: 2,
			money: accounting.Money{Fares: 200, Unexplained: 500}, fails: true,
		},
		"a debit doubled in the record too": {
			steps: []step{in(0, 1).taking(1000), out(1, 10)}, balance: 300, counter: 2,
			money: accounting.Money{Fares: 200, Unexplained: 500}, fails: true,
		},
		"a retry charged again": {
			steps: []step{in(0, 1).inDoubt(), in(1, 2), out(2, 10)}, balance: 300, counter: 3,
			money:   accounting.Money{Fares: 200, Unexplained: 500},
			records: accounting.RecordCounts{InDoubtCommitted: 1}, fails: true,
		},
		"a second debit without a record": {
			steps: []step{in(0, 1), out(2, 10)}, balance: 300, counter: 3,
			money:   accounting.Money{IncompleteJourneys: 200, Unexplained: 500},
			records: accounting.RecordCounts{CardCounterGaps: 1}, fails: true,
		},
		"a debit doubled in doubt": {
			steps: []step{in(0, 1).taking(1000).inDoubt()}, counter: 1,
			money:   accounting.Money{InDoubt: 500, Unexplained: 500},
			records: accounting.RecordCounts{InDoubtUnresolved: 1}, fails: true,
		},
		"a debit doubled in a lost record": {
			steps: []step{in(0, 1).taking(1000).sent(0), out(1, 10)}, balance: 300, counter: 2,
			money:   accounting.Money{IncompleteJourneys: -300, LostUploads: 500, Unexplained: 500},
			records: accounting.RecordCounts{Lost: 1, CardCounterGaps: 1}, fails: true,
		},
		"two wrong charges that cancel out": {
			steps: []step{in(0, 1).taking(400), out(1, 10).taking(-200)}, balance: 800, counter: 2,
			money: accounting.Money{Fares: 200}, fails: true,
		},
		"a forged record": {
			steps: []step{in(0, 1), forged}, balance: 800, counter: 2,
			money:   accounting.Money{Held: 500, Unexplained: -300},
			records: accounting.RecordCounts{Rejected: 1}, fails: true,
		},
	} {
		uploads, evidence := makeRecords(rules, c.steps, c.balance, c.counter)
		books := clearAndAudit(rules, uploads, evidence)
		c.money.OpeningBalances = 1000
		c.money.ClosingBalances = money.Amount(c.balance)
		c.records.Received = int64(len(uploads))
		diff := cmp.Diff(c.money, books.Money) + cmp.Diff(c.records, books.Records)
		if diff != "" || books.Balanced() == c.fails {
			t.Errorf("%s: balanced is %v; -want +got:\n%s", name, books.Balanced(), diff)
		}
	}
}

// A clone is detected when a write starts from the same counter and balance as one of the last 100 completed writes.
func TestCloneDetection(t *testing.T) {
	rules := newRules(t)
	repeatAfter := func(writes int32, balance int64) []step {
		var steps []step
		for i := range writes {
			topUp := step{kind: record.TopUp, status: record.Done, counter: i, amount: 1, minute: clock.Seconds(i)}
			steps = append(steps, topUp.from(1000+int64(i)).sent(1))
		}
		return append(steps, in(0, 200).from(balance).cloned())
	}
	for name, c := range map[string]struct {
		steps []step
		found int64
	}{
		"the same counter and balance":           {repeatAfter(2, 1000), 1},
		"a balance one unit higher":              {repeatAfter(2, 1001), 0},
		"a balance one unit lower":               {repeatAfter(2, 999), 0},
		"the same balance at another counter":    {[]step{in(0, 1).from(1000), in(5, 60).from(1000).cloned()}, 0},
		"the state of 100 writes ago":            {repeatAfter(100, 1000), 1},
		"the state of 101 writes ago":            {repeatAfter(101, 1000), 0},
		"the state of a write that was in doubt": {[]step{in(0, 1).inDoubt(), out(1, 10), in(0, 60).cloned()}, 0},
	} {
		uploads, evidence := makeRecords(rules, c.steps, 0, record.CounterUnread)
		books := clearAndAudit(rules, uploads, evidence)
		// A jump in the counter that is not put down to a clone counts as a gap.
		want := accounting.Score{Injected: 1, Found: c.found}
		if got := books.Detection.ClonedCards; got != want || books.Records.CardCounterGaps != 1-c.found {
			t.Errorf("%s: got %+v and %d gaps, want %+v", name, got, books.Records.CardCounterGaps, want)
		}
	}
}

func TestAnErrorOfOneUnitFails(t *testing.T) {
	rules := newRules(t)
	for closing, unexplained := range map[int64]money.Amount{799: 1, 800: 0, 801: -1} {
		uploads, evidence := makeRecords(rules, []step{in(0, 1), out(1, 10)}, closing, 2)
		books := clearAndAudit(rules, uploads, evidence)
		if books.Money.Unexplained != unexplained || books.Balanced() != (unexplained == 0) {
			t.Errorf("closing balance %d: got %+v", closing, books.Money)
		}
	}
}

func TestErrorsThatCancelBetweenCardsFail(t *testing.T) {
	cards := []record.Card{{Card: 1, OpeningBalance: 5}, {Card: 2, ClosingBalance: 5}}
	books := clearAndAudit(newRules(t), nil, Evidence{Cards: cards})
	if books.Money.Unexplained != 0 || books.Audit.CardsOutOfBalance != 2 || books.Balanced() {
		t.Errorf("%+v", books)
	}
}

func TestRecordsOfACardThatNobodyIssuedFail(t *testing.T) {
	rules := newRules(t)
	uploads, evidence := makeRecords(rules, []step{in(0, 1), out(1, 10)}, 800, 2)
	evidence.Cards = []record.Card{{Card: 2}}
	books := clearAndAudit(rules, uploads, evidence)
	if books.Money.Unexplained != -200 || books.Audit.CardsOutOfBalance != 1 {
		t.Errorf("%+v", books)
	}
}
