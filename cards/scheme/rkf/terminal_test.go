package rkf

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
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
		Ticket: cards.Ticket{Kind: cards.FlatTicket, Price: 635, From: cards.MaxStopNumber, To: 0, Start: end, End: end},
	}
	topUp    = cards.Update{Stamp: cards.Stamp{Time: start, Device: 80}, Event: cards.TopUp, Balance: 5000}
	blocking = cards.Update{Stamp: cards.Stamp{Time: end}, Event: cards.Block}
	sale     = cards.Update{
		Stamp: cards.Stamp{Time: start, Device: 81}, Event: cards.Sale, Balance: 1150,
		Product: cards.Product{ID: 7, Carnet: true, Rides: 10, Price: 850, Start: start, End: start + 86400},
	}
)

// fixture is one terminal and one card, issued with a balance of 20.00.
type fixture struct {
	*testing.T
	scheme   *Scheme
	terminal cards.Terminal
	chip     *classic.Chip
}

func newFixture(t *testing.T, recovery cards.Recovery) *fixture {
	dollar, _ := money.Lookup("USD")
	scheme, err := New(cards.Config{
		Keys: testKeys, Recovery: recovery, Amounts: cards.Amounts{Currency: dollar, Step: 1},
	})
	if err != nil {
		t.Fatal(err)
	}
	b := &fixture{T: t, scheme: scheme, terminal: scheme.NewTerminal(), chip: scheme.NewChip(0x5509AC1B).(*classic.Chip)}
	issue := cards.Issue{Stamp: cards.Stamp{Time: start}, Balance: 2000, Expires: start + 9*86400}
	if err := b.terminal.Issue(b.chip, issue); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *fixture) clone() *fixture {
	clone := *b
	clone.chip = b.chip.Clone().(*classic.Chip)
	return &clone
}

// transact presents the card over link and commits an update.
func (b *fixture) transact(link cards.Link, update cards.Update) error {
	b.chip.Reset()
	if _, err := b.terminal.Begin(link); err != nil {
		return err
	}
	return b.terminal.Commit(&update)
}

// view reads the card. It returns nil if the card cannot be read.
func (b *fixture) view() *cards.View {
	b.chip.Reset()
	view, err := b.terminal.Read(b.chip)
	if err != nil {
		return nil
	}
	return view.Clone()
}

// commit applies an update, which must succeed, and returns the card's new view.
func (b *fixture) commit(update cards.Update) *cards.View {
	b.Helper()
	if err := b.transact(b.chip, update); err != nil {
		b.Fatal(err)
	}
	return b.view()
}

// recorder is a link that records the header of each command.
type recorder struct {
	cards.Link
	headers []cards.Header
}

func (r *recorder) Transmit(command []byte) ([]byte, error) {
	r.headers = append(r.headers, cards.Header(command))
	return r.Link.Transmit(command)
}

// dryRun applies an update to a copy of the card, and returns the commands sent and the resulting view.
func (b *fixture) dryRun(update cards.Update) ([]cards.Header, *cards.View) {
	trial := b.clone()
	link := &recorder{Link: trial.chip}
	if err := trial.transact(link, update); err != nil {
		b.Fatal(err)
	}
	return link.headers, trial.view()
}

// tearWrite removes the card during the update's last write to the given block.
func (b *fixture) tearWrite(update cards.Update, block byte, outcome cards.CutOutcome) {
	headers, _ := b.dryRun(update)
	for at := len(headers) - 1; at >= 0; at-- {
		if headers[at] == (cards.Header{0xFF, 0xD6, 0, block}) {
			tear := &cards.Tear{Chip: b.chip, At: at, Outcome: outcome}
			if err := b.transact(tear, update); !errors.Is(err, cards.ErrRemoved) {
				b.Fatalf("the torn update gave %v", err)
			}
			return
		}
	}
	b.Fatalf("block %d is never written", block)
}

// The chip's block numbers of the two application status blocks (TCAS).
const firstStatus, secondStatus = 2, 8

func TestUpdatesAreReadBackAsWritten(t *testing.T) {
	b := newFixture(t, cards.RecoveryRepair)
	view := b.view()
	if view.Serial != 0x5509AC1B || view.Balance != 2000 || view.Counter != 0 || !view.Enabled ||
		view.Ticket.Kind != cards.NoTicket {
		t.Fatalf("a new card shows %+v", view)
	}
	for i := range 300 {
		update := []cards.Update{checkIn, checkOut, boarding}[i%3]
		want := &cards.View{
			Counter:   uint32(i+1) % 256,
			Enabled:   true,
			Expires:   b.view().Expires,
			Balance:   update.Balance,
			Ticket:    update.Ticket,
			FareState: update.FareState,
		}
		if got := b.commit(update); !got.Equal(want) {
			t.Fatalf("update %d: got %+v, want %+v", i, got, want)
		}
	}
	if got := b.commit(topUp); got.Balance != 5000 || got.Ticket != boarding.Ticket ||
		string(got.FareState) != "two blocks" {
		t.Errorf("a top-up left %+v", got)
	}
}

// The expected times are from RKF-0024's example of a check-in: 12 blocks read in 5 sectors, and 7 written in 5.
func TestCheckInTimeMatchesRKF0024(t *testing.T) {
	for name, want := range map[string]time.Duration{
		"rkf-measured": 146200 * time.Microsecond,
		"rkf-theory":   152500 * time.Microsecond,
		"nxp-typical":  (2500 + 10*2000 + 19*2500 + 7*5500) * time.Microsecond,
	} {
		b := newFixture(t, cards.RecoveryRepair)
		meter := &cards.Meter{Link: b.chip, Profile: classic.Profiles[name]}
		if err := b.transact(meter, checkIn); err != nil || meter.Elapsed() != want {
			t.Errorf("%s: %v, want %v (error %v)", name, meter.Elapsed(), want, err)
		}
	}
}

// The rows are those of the table in RKF-0022 7.1.2, which says what survives a tear at each write.
func TestTearOutcomesMatchStandard(t *testing.T) {
	for _, row := range []struct {
		writing   string
		block     byte
		completed bool
		tcasUsed  int
	}{
		{"TCPU", 14, false, 1}, {"the ticket", 41, false, 1}, {"TCAS (1)", firstStatus, false, 2},
		{"TCAS (2)", secondStatus, true, 1}, {"nothing", 0, true, 1},
	} {
		b := newFixture(t, cards.RecoveryLiteral)
		want := b.view()
		if row.completed {
			_, want = b.dryRun(checkIn)
		}
		if row.block == 0 {
			b.commit(checkIn)
		} else {
			b.tearWrite(checkIn, row.block, cards.LeavesCorrupt)
		}
		if got, used := b.view(), b.terminal.(*terminal).statusInUse+1; got == nil || !got.Equal(want) ||
			used != row.tcasUsed {
			t.Errorf("a breakdown writing %s leaves %+v by TCAS (%d)", row.writing, got, used)
		}
	}
}

// Without repair, a tear in the second status block (TCAS) followed by a tear in the first either destroys the card or
// exposes an uncommitted purse.
func TestTwoTearsBreakACardWithoutRepair(t *testing.T) {
	dead := newFixture(t, cards.RecoveryLiteral)
	dead.tearWrite(checkIn, secondStatus, cards.LeavesCorrupt)
	dead.tearWrite(checkOut, firstStatus, cards.LeavesCorrupt)
	if view := dead.view(); view != nil {
		t.Errorf("with both TCAS corrupt the card shows %+v", view)
	}
	exposed := newFixture(t, cards.RecoveryLiteral)
	exposed.tearWrite(topUp, secondStatus, cards.LeavesOld)
	exposed.tearWrite(checkIn, firstStatus, cards.LeavesCorrupt)
	if view := exposed.view(); view == nil || view.Balance != checkIn.Balance || view.Ticket.Open {
		t.Errorf("want the uncommitted debit without its ticket, got %+v", view)
	}
}

func TestEveryChangedBitOfACurrentObjectIsRefused(t *testing.T) {
	b := newFixture(t, cards.RecoveryRepair)
	b.commit(sale)
	b.commit(boarding)
	// The blocks hold the card information, the purse's static block and first copy, the fare area's first copy, the
	// ticket in sector 10, and the contract's static block and first copy.
	for _, block := range []int{1, 12, 13, 16, 17, 40, 41, 42, 48, 49, 50, 52} {
		for bit := range 128 {
			forged := b.clone()
			forged.chip.Block(block)[bit/8] ^= 1 << (bit % 8)
			if _, err := forged.terminal.Read(forged.chip); !errors.Is(err, cards.ErrUnusable) {
				t.Fatalf("bit %d of block %d: %v", bit, block, err)
			}
		}
	}
}

// Read checks an emulated card's MACs together. Behind any other link it checks each before the next command.
func TestAWrongMACGivesTheSameCommandsAndErrorOverEveryLink(t *testing.T) {
	b := newFixture(t, cards.RecoveryRepair)
	b.commit(sale)
	b.commit(boarding)
	read := func(link cards.Link) string {
		meter := &cards.Meter{Link: link, Profile: classic.Profiles[classic.DefaultProfile], Recording: true}
		view, err := b.terminal.Read(meter)
		return fmt.Sprint(view, err, meter.Commands, meter.Elapsed(), meter.Exchanges)
	}
	outcomes := map[string]bool{}
	for block := range classic.Sectors * classic.BlocksPerSector {
		forged := b.clone().chip
		forged.Block(block)[blockBytes-1] ^= 1
		together, singly := read(forged), read(&recorder{Link: forged})
		if together != singly {
			t.Errorf("block %d:\n%s\nbut step by step\n%s", block, together, singly)
		}
		outcomes[together] = true
	}
	if len(outcomes) < 10 {
		t.Errorf("the changed blocks gave only %d outcomes", len(outcomes))
	}
}
