package hardware

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/reader/pool/pooltest"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/trace"
)

func newModel(t *testing.T, settings ...string) *engine.Model {
	s, err := scenario.Load("../../examples/democity/scenario.yaml", append([]string{
		"demand.passengers=30", "demand.window=07:00-09:00", "faults.tear_rate=0", "faults.walk_on_rate=0",
		"faults.passback_rate=0.3", "faults.low_balance_rate=0.5",
		"riders.max_opening_balance=2", "pool.passengers=6", "pool.speed=1000000000",
	}, settings...))
	if err != nil {
		t.Fatal(err)
	}
	model, err := engine.Compile(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// newLease returns a lease that is named after its passenger.
func newLease(ctx context.Context, model *engine.Model, cardPool *pool.Pool, passenger int64) *Lease {
	return &Lease{Context: ctx, Model: model, Pool: cardPool, Name: fmt.Sprint(passenger), Passenger: passenger}
}

// skipRide is a ride function for Play that does not wait.
func skipRide(time.Duration) error { return nil }

func newPool(readers ...*pooltest.Reader) *pool.Pool {
	var poolReaders []pool.Reader
	for _, reader := range readers {
		poolReaders = append(poolReaders, reader)
	}
	return pool.New(poolReaders, pool.Config{Notify: func(string) {}})
}

// runStages runs the simulation, using the given days on physical cards if there are any, and returns its summary.
func runStages(t *testing.T, model *engine.Model, days *engine.Pooled) *summary.Summary {
	t.Helper()
	tables := store.NewFolder(t.TempDir())
	defer tables.Close()
	var tally summary.Tally
	model.Pooled = days
	err := engine.RunLocal(t.Context(), model, tables.Store, engine.Stages, 2, engine.NoProgress, &tally)
	s, failure := engine.Summarise(t.Context(), model, tables.Store, &tally, 0)
	if err != nil || failure != nil {
		t.Fatal(err, failure)
	}
	return s
}

func playAndRunStages(t *testing.T, model *engine.Model, readers ...*pooltest.Reader) *summary.Summary {
	t.Helper()
	days, err := PlayLocally(t.Context(), model, newPool(readers...), engine.NoProgress)
	if err != nil || slices.ContainsFunc(readers, func(r *pooltest.Reader) bool { return r.Held }) {
		t.Fatalf("%v, or a card was not returned", err)
	}
	return runStages(t, model, days)
}

func TestPhysicalAndEmulatedCardsGiveTheSameDigest(t *testing.T) {
	model := newModel(t, "cards.mix="+strings.Join(cards.SchemeNames(), ","), "pool.passengers=20", "faults.tear_rate=0.2",
		"validators.processing=1s")
	var readers []*pooltest.Reader
	for i, scheme := range cards.SchemeNames() {
		readers = append(readers, pooltest.NewReader(scheme, uint32(900+i)))
	}
	want, got := runStages(t, model, nil), playAndRunStages(t, model, readers...)
	if got.Digest != want.Digest || got.Tears.Injected == 0 || got.Pool.Passengers != 20 ||
		len(got.Pool.Schemes) != len(readers) || got.Pool.Removals != 0 {
		t.Errorf("digest %s, want %s; %+v", got.Digest, want.Digest, got.Pool)
	}
	rkf := got.Pool.Schemes[0]
	if rkf.MeasuredMs.Samples == 0 || rkf.MeasuredMs.Samples != rkf.ModelledMs.Samples || *rkf.ModelledMs.Max > 250 {
		t.Errorf("%+v", rkf)
	}
}

func TestPhysicalCardsAreIdentifiedLikeEmulatedOnes(t *testing.T) {
	for _, scheme := range cards.SchemeNames() {
		model := newModel(t, "cards.mix="+scheme, "fares.priced_by=back_office", "faults.passback_rate=0.5")
		want, got := runStages(t, model, nil), playAndRunStages(t, model, pooltest.NewReader(scheme, 900))
		if got.Digest != want.Digest || !got.Audit.Passed || got.Pool.Schemes[0].MeasuredMs.Samples == 0 {
			t.Errorf("%s: digest %s, want %s; %+v, %+v", scheme, got.Digest, want.Digest, got.Audit, got.Pool)
		}
	}
}

func TestCardsRemovedMidWriteLeaveTheSameMoney(t *testing.T) {
	for _, scheme := range cards.SchemeNames() {
		// A tear delays a tap. One of version 2's riders boards in the last second of a transfer, and so would pay more.
		model := newModel(t, "version=1", "cards.mix="+scheme, "pool.passengers=30")
		reader := pooltest.NewReader(scheme, 900)
		draw := random.New(2, "cuts", 0)
		reader.Cut = func(write int) (cards.CutOutcome, bool) {
			const trailers = 16 // a Classic's first writes are its sector trailers, and a tear there is fatal
			return cards.CutOutcome(draw.Below(cards.NumCutOutcomes)), write > trailers && draw.Below(40) == 0
		}
		days, leased := &engine.Pooled{}, newPool(reader)
		for _, passenger := range model.PoolSample { // one at a time, so that the tears are reproducible
			outcome, err := Play(&trace.Plan{}, newLease(t.Context(), model, leased, passenger), skipRide)
			if err != nil || outcome.Failure != nil {
				t.Fatal(err, outcome)
			}
			days.Days = append(days.Days, outcome.Day)
		}
		want, got := runStages(t, model, nil), runStages(t, model, days)
		if got.Money != want.Money || !got.Audit.Passed || got.Tears.RolledBack == 0 || got.Tears.Committed == 0 ||
			got.Pool.Removals <= got.Tears.Injected {
			t.Errorf("%s: got %+v, want %+v; %+v, %+v", scheme, got.Money, want.Money, got.Tears, got.Pool)
		}
	}
}

// repeatingLease performs each step twice, as Temporal does when an activity's result is lost.
type repeatingLease struct{ *Lease }

func (f repeatingLease) Start() (*Started, error) {
	_, _ = f.Lease.Start()
	return f.Lease.Start()
}

func (f repeatingLease) Step(move trace.StepRequest) (*trace.StepResult, error) {
	_, _ = f.Lease.Step(move)
	return f.Lease.Step(move)
}

func TestAStepThatIsRepeatedNeverDebitsTwice(t *testing.T) {
	for _, scheme := range cards.SchemeNames() {
		model, leased := newModel(t, "cards.mix="+scheme), newPool(pooltest.NewReader(scheme, 900))
		days, err := PlayAll(t.Context(), model, engine.NoProgress,
			func(ctx context.Context, passenger int64, _ int) (*Outcome, error) {
				return Play(&trace.Plan{}, repeatingLease{newLease(ctx, model, leased, passenger)}, skipRide)
			})
		if err != nil {
			t.Fatal(err)
		}
		// A repeated tap that finds itself already on the card has no measured time. A refused tap wrote nothing, so
		// it is made again and measured.
		want, got := runStages(t, model, nil), runStages(t, model, days)
		if got.Digest != want.Digest || got.Pool.Schemes[0].MeasuredMs.Samples > got.Taps.Refused {
			t.Errorf("%s: got %+v, want %+v; %+v", scheme, got.Money, want.Money, got.Pool)
		}
	}
}

func TestDayRestartsOnAnotherCardAfterAFailure(t *testing.T) {
	model, failing := newModel(t), pooltest.NewReader("rkf", 900)
	failing.Cut = func(write int) (cards.CutOutcome, bool) { return cards.LeavesOld, write > 40 }
	want, got := runStages(t, model, nil), playAndRunStages(t, model, failing, pooltest.NewReader("rkf", 901))
	p := got.Pool
	if got.Digest != want.Digest ||
		fmt.Sprint(p.Readers, p.Failures) != "[reader 901] [reader 900: it was cut off 8 times in a row]" {
		t.Errorf("%+v", p)
	}
}

// The audit must see the physical card, and not an emulated copy of it.
func TestACardThatLosesMoneyAfterItsLastTapFailsTheAudit(t *testing.T) {
	model, reader := newModel(t, "pool.passengers=1"), pooltest.NewReader("rkf", 900)
	lease := newLease(t.Context(), model, newPool(reader), model.PoolSample[0])
	outcome, err := Play(&trace.Plan{}, tamperingLease{Lease: lease, reader: reader}, skipRide)
	if err != nil {
		t.Fatal(err)
	}
	s := runStages(t, model, &engine.Pooled{Days: []engine.PoolDay{outcome.Day}})
	if s.Money.Unexplained != 100 || !slices.Equal(s.Audit.FirstCardsOutOfBalance, model.PoolSample) {
		t.Errorf("%+v, %+v", s.Money, s.Audit)
	}
}

// tamperingLease takes 100 off the card's balance before the last reading.
type tamperingLease struct {
	*Lease
	reader *pooltest.Reader
}

func (r tamperingLease) Finish(person agents.Snapshot) (record.Card, error) {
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
	reader.Cut = func(write int) (cards.CutOutcome, bool) {
		if write == 40 {
			interrupt()
		}
		return 0, false
	}
	_, err := PlayLocally(ctx, newModel(t), newPool(reader), engine.NoProgress)
	if !errors.Is(err, context.Canceled) || reader.Held {
		t.Errorf("%v; held: %v", err, reader.Held)
	}
}

func TestSampleUsesOnlyTheChosenSchemes(t *testing.T) {
	model := newModel(t, "cards.mix=rkf,en15320", "pool.schemes=EN15320")
	s := playAndRunStages(t, model, pooltest.NewReader("en15320", 900))
	if s.Pool.Passengers != 6 || len(slices.Compact(model.PoolSample)) != 6 {
		t.Errorf("%v: %+v", model.PoolSample, s.Pool)
	}
}
