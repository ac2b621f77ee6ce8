package hardware

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/reader/pool/pooltest"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/trace"
)

func world(t *testing.T, settings ...string) *engine.World {
	s, err := scenario.Load("../../examples/democity/scenario.yaml", append([]string{
		"demand.passengers=30", "demand.window=07:00-09:00", "faults.tear_rate=0", "faults.walk_on_rate=0", "faults.passback_rate=0.3", "faults.low_balance_rate=0.5",
		"riders.max_opening_balance=2", "pool.passengers=6", "pool.speed=1000000000",
	}, settings...))
	if err != nil {
		t.Fatal(err)
	}
	w, err := engine.Prepare(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func newPool(readers ...*pooltest.Reader) *pool.Pool {
	var all []pool.Reader
	for _, reader := range readers {
		all = append(all, reader)
	}
	return pool.New(all, pool.Terms{Note: func(string) {}})
}

// settle takes the world through the stages, with these days or with none.
func settle(t *testing.T, w *engine.World, days *engine.Pooled) *summary.Summary {
	t.Helper()
	tables := store.NewFolder(t.TempDir())
	defer tables.Close()
	var tally summary.Tally
	w.Pooled = days
	err := engine.RunLocal(t.Context(), w, tables.Store, engine.Stages, 2, engine.Unwatched, &tally)
	s, failure := w.Summarise(t.Context(), tables.Store, &tally, 0)
	if err != nil || failure != nil {
		t.Fatal(err, failure)
	}
	return s
}

func playAndSettle(t *testing.T, w *engine.World, readers ...*pooltest.Reader) *summary.Summary {
	t.Helper()
	days, err := Local(t.Context(), w, newPool(readers...), engine.Unwatched)
	if err != nil || slices.ContainsFunc(readers, func(r *pooltest.Reader) bool { return r.Held }) {
		t.Fatalf("%v, or a card was not returned", err)
	}
	return settle(t, w, days)
}

func TestPhysicalCardsGiveTheRunOfEmulatedOnes(t *testing.T) {
	w := world(t, "cards.mix=rkf,itso-desfire,itso-7816,en15320", "pool.passengers=20", "faults.tear_rate=0.2", "validators.processing=1s")
	var readers []*pooltest.Reader
	for i, scheme := range all.Names() {
		readers = append(readers, pooltest.NewReader(scheme, uint32(900+i)))
	}
	want, got := settle(t, w, nil), playAndSettle(t, w, readers...)
	if got.Digest != want.Digest || got.Tears.Injected == 0 || got.Pool.Passengers != 20 || len(got.Pool.Schemes) != 4 || got.Pool.Removals != 0 {
		t.Errorf("digest %s, want %s; %+v", got.Digest, want.Digest, got.Pool)
	}
	if rkf := got.Pool.Schemes[0]; rkf.MeasuredMs.Samples == 0 || rkf.MeasuredMs.Samples != rkf.ModelledMs.Samples || *rkf.ModelledMs.Max > 250 {
		t.Errorf("%+v", rkf)
	}
}

func TestCardsRemovedMidWriteLeaveTheSameMoney(t *testing.T) {
	for _, scheme := range all.Names() {
		w, reader, draw := world(t, "cards.mix="+scheme, "pool.passengers=30"), pooltest.NewReader(scheme, 900), random.New(2, "cuts", 0)
		reader.Cut = func(write int) (cards.CutWrite, bool) {
			const trailers = 16 // a Classic's first writes, which no recovery covers
			return cards.CutWrite(draw.Below(cards.CutWriteOutcomes)), write > trailers && draw.Below(40) == 0
		}
		days, leased := &engine.Pooled{}, newPool(reader)
		for _, passenger := range w.Sample { // in turn, so that the cuts always fall alike
			outcome, err := Play(&trace.Plan{}, &Lease{t.Context(), w, leased, fmt.Sprint(passenger), passenger}, func(time.Duration) error { return nil })
			if err != nil || outcome.Failure != nil {
				t.Fatal(err, outcome)
			}
			days.Days = append(days.Days, outcome.Day)
		}
		want, got := settle(t, w, nil), settle(t, w, days)
		if got.Money != want.Money || !got.Audit.Passed || got.Tears.RolledBack == 0 || got.Tears.Committed == 0 || got.Pool.Removals <= got.Tears.Injected {
			t.Errorf("%s: got %+v, want %+v; %+v, %+v", scheme, got.Money, want.Money, got.Tears, got.Pool)
		}
	}
}

// forgetful does every step twice, as after an activity whose result was lost.
type forgetful struct{ *Lease }

func (f forgetful) Start() (*Started, error) {
	_, _ = f.Lease.Start()
	return f.Lease.Start()
}

func (f forgetful) Step(move trace.Move) (*trace.Moved, error) {
	_, _ = f.Lease.Step(move)
	return f.Lease.Step(move)
}

func TestAStepThatIsRepeatedNeverDebitsTwice(t *testing.T) {
	for _, scheme := range all.Names() {
		w, leased := world(t, "cards.mix="+scheme), newPool(pooltest.NewReader(scheme, 900))
		days, err := PlayAll(t.Context(), w, engine.Unwatched, func(ctx context.Context, passenger int64, _ int) (*Outcome, error) {
			return Play(&trace.Plan{}, forgetful{&Lease{ctx, w, leased, fmt.Sprint(passenger), passenger}}, func(time.Duration) error { return nil })
		})
		if err != nil {
			t.Fatal(err)
		}
		// A tap that was found done has no measured time, and one that wrote nothing is simply made again.
		if want, got := settle(t, w, nil), settle(t, w, days); got.Digest != want.Digest || got.Pool.Schemes[0].MeasuredMs.Samples > got.Taps.Refused {
			t.Errorf("%s: got %+v, want %+v; %+v", scheme, got.Money, want.Money, got.Pool)
		}
	}
}

func TestADayOnAFailingCardIsBegunAgainOnAnother(t *testing.T) {
	w, failing := world(t), pooltest.NewReader("rkf", 900)
	failing.Cut = func(write int) (cards.CutWrite, bool) { return cards.LeavesOld, write > 40 }
	want, got := settle(t, w, nil), playAndSettle(t, w, failing, pooltest.NewReader("rkf", 901))
	if p := got.Pool; got.Digest != want.Digest || fmt.Sprint(p.Readers, p.Failures) != "[reader 901] [reader 900: it was cut off 8 times in a row]" {
		t.Errorf("%+v", p)
	}
}

// The audit must see the physical card, and not its twin.
func TestACardThatLosesMoneyAfterItsLastTapFailsTheAudit(t *testing.T) {
	w, reader := world(t, "pool.passengers=1"), pooltest.NewReader("rkf", 900)
	lease := &Lease{t.Context(), w, newPool(reader), "only", w.Sample[0]}
	outcome, err := Play(&trace.Plan{}, robbed{lease, reader}, func(time.Duration) error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	if s := settle(t, w, &engine.Pooled{Days: []engine.PoolDay{outcome.Day}}); s.Money.Unexplained != 100 || !slices.Equal(s.Audit.FirstCards, w.Sample) {
		t.Errorf("%+v, %+v", s.Money, s.Audit)
	}
}

type robbed struct {
	*Lease
	reader *pooltest.Reader
}

func (r robbed) Finish(person agents.Saved) (record.Card, error) {
	p, _ := r.resume(person)
	terminal := p.Kind().Scheme.NewTerminal()
	view, err := terminal.Begin(r.reader.Chip)
	if err == nil {
		err = terminal.Commit(&cards.Update{Stamp: p.Issue().Stamp, Event: cards.TopUp, Balance: view.Balance - 100})
	}
	card, failure := r.Lease.Finish(person)
	return card, errors.Join(err, failure)
}

func TestAnInterruptReturnsTheCards(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	reader := pooltest.NewReader("rkf", 900)
	reader.Cut = func(write int) (cards.CutWrite, bool) {
		if write == 40 {
			interrupt()
		}
		return 0, false
	}
	if _, err := Local(ctx, world(t), newPool(reader), engine.Unwatched); !errors.Is(err, context.Canceled) || reader.Held {
		t.Errorf("%v; held: %v", err, reader.Held)
	}
}

func TestTheSampleKeepsToItsSchemes(t *testing.T) {
	w := world(t, "cards.mix=rkf,en15320", "pool.schemes=EN15320")
	if s := playAndSettle(t, w, pooltest.NewReader("en15320", 900)); s.Pool.Passengers != 6 || len(slices.Compact(w.Sample)) != 6 {
		t.Errorf("%v: %+v", w.Sample, s.Pool)
	}
}
