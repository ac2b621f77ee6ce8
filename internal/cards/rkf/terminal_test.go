package rkf

import (
	"errors"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/classic"
	"github.com/faresim/faresim/internal/cards/sam"
)

var (
	testKeys = sam.TestKeys(1)
	start    = time.Date(2018, 5, 30, 15, 4, 0, 0, time.UTC).Unix()
	end      = start + 26*60

	checkIn = cards.Update{
		Stamp: cards.Stamp{Time: start, Device: 77}, Event: cards.CheckIn, Balance: 600,
		Ticket: cards.Ticket{Kind: cards.GateTicket, Open: true, Price: 1400, From: 5, Start: start},
	}
	checkOut = cards.Update{
		Stamp: cards.Stamp{Time: end, Device: 78}, Event: cards.CheckOut, Balance: 1540,
		Ticket: cards.Ticket{Kind: cards.GateTicket, Price: 460, From: 5, To: 20000, Start: start, End: end},
	}
	boarding = cards.Update{
		Stamp: cards.Stamp{Time: end, Device: 79}, Event: cards.CheckIn, Balance: -35, FareState: []byte("two blocks"),
		Ticket: cards.Ticket{Kind: cards.FlatTicket, Price: 635, From: cards.MaxPlaces, To: 0, Start: end, End: end},
	}
	topUp = cards.Update{Stamp: cards.Stamp{Time: start, Device: 80}, Event: cards.TopUp, Balance: 5000}
)

// bench is one card, issued with 20.00, and one terminal.
type bench struct {
	*testing.T
	scheme   *Scheme
	terminal cards.Terminal
	chip     *classic.Chip
}

func newBench(t *testing.T, recovery Recovery) *bench {
	dollar, _ := money.Lookup("USD")
	scheme, err := New(Config{Keys: testKeys, Recovery: recovery, Currency: dollar, Step: 1})
	if err != nil {
		t.Fatal(err)
	}
	b := &bench{T: t, scheme: scheme, terminal: scheme.NewTerminal(), chip: scheme.NewChip(0x5509AC1B).(*classic.Chip)}
	issue := cards.Issue{Stamp: cards.Stamp{Time: start}, Balance: 2000, Expires: start + 9*secondsPerDay}
	if err := b.terminal.Issue(b.chip, issue); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *bench) clone() *bench {
	clone := *b
	clone.chip = b.chip.Clone().(*classic.Chip)
	return &clone
}

func (b *bench) transact(link cards.Link, update cards.Update) error {
	b.chip.Reset()
	if _, err := b.terminal.Begin(link); err != nil {
		return err
	}
	return b.terminal.Commit(&update)
}

// view is nil for a card that cannot be read.
func (b *bench) view() *cards.View {
	b.chip.Reset()
	view, err := b.terminal.Read(b.chip)
	if err != nil {
		return nil
	}
	return view.Clone()
}

func (b *bench) commit(update cards.Update) *cards.View {
	b.Helper()
	if err := b.transact(b.chip, update); err != nil {
		b.Fatal(err)
	}
	return b.view()
}

// recorder notes the header of each command.
type recorder struct {
	cards.Link
	headers []cards.Header
}

func (r *recorder) Transmit(command []byte) ([]byte, error) {
	r.headers = append(r.headers, cards.Header(command))
	return r.Link.Transmit(command)
}

// rehearse returns the commands of an update, and the view that it would leave.
func (b *bench) rehearse(update cards.Update) ([]cards.Header, *cards.View) {
	trial := b.clone()
	link := &recorder{Link: trial.chip}
	if err := trial.transact(link, update); err != nil {
		b.Fatal(err)
	}
	return link.headers, trial.view()
}

// tearWrite cuts an update in its write to a block.
func (b *bench) tearWrite(update cards.Update, block byte, outcome cards.CutWrite) {
	headers, _ := b.rehearse(update)
	for at := len(headers) - 1; at >= 0; at-- {
		if headers[at] == (cards.Header{0xFF, 0xD6, 0, block}) {
			if err := b.transact(&cards.Tear{Chip: b.chip, At: at, Outcome: outcome}, update); !errors.Is(err, cards.ErrRemoved) {
				b.Fatalf("the torn update gave %v", err)
			}
			return
		}
	}
	b.Fatalf("block %d is never written", block)
}

const firstStatus, secondStatus = 2, 8 // as block numbers

func TestUpdatesComeBackAsWritten(t *testing.T) {
	b := newBench(t, Repair)
	if view := b.view(); view.Serial != 0x5509AC1B || view.Balance != 2000 || view.Counter != 0 || !view.Enabled || view.Ticket.Kind != cards.NoTicket {
		t.Fatalf("a new card shows %+v", view)
	}
	for i := range 300 {
		update := []cards.Update{checkIn, checkOut, boarding}[i%3]
		want := &cards.View{Counter: uint32(i+1) % 256, Enabled: true, Balance: update.Balance, Ticket: update.Ticket, FareState: update.FareState}
		if got := b.commit(update); !got.Equal(want) {
			t.Fatalf("update %d: got %+v, want %+v", i, got, want)
		}
	}
	if got := b.commit(topUp); got.Balance != 5000 || got.Ticket != boarding.Ticket || string(got.FareState) != "two blocks" {
		t.Errorf("a top-up left %+v", got)
	}
}

// RKF-0024 works through a check-in of 12 blocks read in 5 sectors and 7 written in 5.
func TestCheckInTakesTheTimeOfTheGuidesExample(t *testing.T) {
	for name, want := range map[string]time.Duration{
		"rkf-measured": 146200 * time.Microsecond,
		"rkf-theory":   152500 * time.Microsecond,
		"nxp-typical":  (2500 + 10*2000 + 19*2500 + 7*5500) * time.Microsecond,
	} {
		b := newBench(t, Repair)
		meter := &cards.Meter{Link: b.chip, Profile: classic.Profiles[name]}
		if err := b.transact(meter, checkIn); err != nil || meter.Elapsed() != want {
			t.Errorf("%s: %v, want %v (error %v)", name, meter.Elapsed(), want, err)
		}
	}
}

// The table in RKF-0022 7.1.2.
func TestBreakdownsOfClause712(t *testing.T) {
	for _, row := range []struct {
		writing   string
		block     byte
		completed bool
		tcasUsed  int
	}{
		{"TCPU", 14, false, 1}, {"the ticket", 45, false, 1}, {"TCAS (1)", firstStatus, false, 2},
		{"TCAS (2)", secondStatus, true, 1}, {"nothing", 0, true, 1},
	} {
		b := newBench(t, Literal)
		want := b.view()
		if row.completed {
			_, want = b.rehearse(checkIn)
		}
		if row.block == 0 {
			b.commit(checkIn)
		} else {
			b.tearWrite(checkIn, row.block, cards.LeavesCorrupt)
		}
		if got, used := b.view(), b.terminal.(*terminal).trusted+1; got == nil || !got.Equal(want) || used != row.tcasUsed {
			t.Errorf("a breakdown writing %s leaves %+v by TCAS (%d)", row.writing, got, used)
		}
	}
}

// everyTear cuts an update at each command with each outcome. It counts the cards left in neither
// the old state nor the new, and hands the others on.
func (b *bench) everyTear(update cards.Update, then func(*bench) int) (violations int) {
	before := b.view()
	headers, after := b.rehearse(update)
	for at, header := range headers {
		for outcome := range cards.CutWrite(cards.CutWriteOutcomes) {
			if header[1] != 0xD6 && outcome != cards.LeavesOld {
				continue // only a write can leave a trace
			}
			torn := b.clone()
			err := torn.transact(&cards.Tear{Chip: torn.chip, At: at, Outcome: outcome, Noise: uint64(at)}, update)
			switch view := torn.view(); {
			case !errors.Is(err, cards.ErrRemoved):
				b.Fatalf("a cut at command %d gave %v", at, err)
			case view == nil || !view.Equal(before) && !view.Equal(after):
				violations++
			case view.Equal(after) && !errors.Is(err, cards.ErrInDoubt):
				b.Fatalf("a cut at command %d committed, and the terminal was sure that it had not", at)
			case then != nil:
				violations += then(torn)
			}
		}
	}
	return violations
}

func TestTwoTearsLeaveTheOldStateOrTheNewOnlyWithRepair(t *testing.T) {
	for _, pair := range [][2]cards.Update{{checkIn, checkOut}, {topUp, boarding}, {boarding, checkIn}, {checkOut, topUp}} {
		for _, recovery := range []Recovery{Repair, Literal} {
			b := newBench(t, recovery)
			b.commit(boarding)
			if violations := b.everyTear(pair[0], nil); violations != 0 {
				t.Errorf("%s: one tear breaks the card in %d ways", recovery, violations)
			}
			violations := b.everyTear(pair[0], func(torn *bench) int { return torn.everyTear(pair[1], nil) })
			if (violations == 0) != (recovery == Repair) {
				t.Errorf("%s: two tears break the card in %d ways", recovery, violations)
			}
		}
	}
}

func TestTheHoleInTheLiteralText(t *testing.T) {
	dead := newBench(t, Literal)
	dead.tearWrite(checkIn, secondStatus, cards.LeavesCorrupt)
	dead.tearWrite(checkOut, firstStatus, cards.LeavesCorrupt)
	if view := dead.view(); view != nil {
		t.Errorf("with both TCAS corrupt the card shows %+v", view)
	}
	exposed := newBench(t, Literal)
	exposed.tearWrite(topUp, secondStatus, cards.LeavesOld)
	exposed.tearWrite(checkIn, firstStatus, cards.LeavesCorrupt)
	if view := exposed.view(); view == nil || view.Balance != checkIn.Balance || view.Ticket.Open {
		t.Errorf("want the uncommitted debit without its ticket, got %+v", view)
	}
}

func TestEveryChangedBitOfACurrentObjectIsRefused(t *testing.T) {
	b := newBench(t, Repair)
	b.commit(boarding)
	// TCCI, TCDI, the purse's static block and second copy, the fare area's first copy, the ticket in sector 11.
	for _, block := range []int{1, 4, 5, 6, 12, 14, 16, 17, 44, 45, 46} {
		for bit := range 128 {
			forged := b.clone()
			forged.chip.Block(block)[bit/8] ^= 1 << (bit % 8)
			if _, err := forged.terminal.Read(forged.chip); !errors.Is(err, cards.ErrUnusable) {
				t.Fatalf("bit %d of block %d: %v", bit, block, err)
			}
		}
	}
	if _, err := b.terminal.Read(b.chip.WithSerial(7)); !errors.Is(err, cards.ErrUnusable) {
		t.Errorf("a copy on another chip: %v", err)
	}
	foreign, err := New(Config{Keys: sam.TestKeys(2), Currency: money.None, Step: 1})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := foreign.NewTerminal().Read(b.chip); !errors.Is(err, cards.ErrUnusable) {
		t.Errorf("a terminal with other keys: %v", err)
	}
}

func TestWhatDoesNotFitIsNeverCommitted(t *testing.T) {
	for name, change := range map[string]func(*cards.Update){
		"balance":    func(u *cards.Update) { u.Balance = 1<<32 + 5 },
		"price":      func(u *cards.Update) { u.Ticket.Price = 1 << 20 },
		"time":       func(u *cards.Update) { u.Ticket.Start = time.Date(2032, 1, 1, 0, 0, 0, 0, time.UTC).Unix() },
		"fare state": func(u *cards.Update) { u.FareState = make([]byte, cards.MaxFareStateBytes+1) },
	} {
		b, update := newBench(t, Repair), checkIn
		before := b.view()
		change(&update)
		if err := b.transact(b.chip, update); !errors.Is(err, errDoesNotFit) || !b.view().Equal(before) {
			t.Errorf("%s: error %v, card %+v", name, err, b.view())
		}
	}
}
