package workflows

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/testsuite"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/reader/pool/pooltest"
	"github.com/faresim/faresim/sim/trace"
)

func (f *fixture) runOnPhysicalCard(
	reader *pooltest.Reader, prepare func(*testsuite.TestWorkflowEnvironment),
) (result JourneyResult, err error) {
	f.activities.Pool = pool.New([]pool.Reader{reader}, pool.Config{Notify: func(string) {}})
	env := f.newEnvironment()
	prepare(env)
	env.ExecuteWorkflow(Journey, JourneyTask{Inputs: f.job.Inputs, Passenger: 17, Speed: 1, PhysicalCard: true})
	err = env.GetWorkflowResult(&result)
	if reader.Held {
		f.Error("the card was not returned")
	}
	return result, err
}

func TestATapOnAPhysicalCardIsRetriedWithoutASecondDebit(t *testing.T) {
	f := newFixture(t)
	plain, retried := pooltest.NewReader("rkf", 900), pooltest.NewReader("rkf", 900)
	want, err := f.runOnPhysicalCard(plain, func(*testsuite.TestWorkflowEnvironment) {})
	f.must(err)
	got, err := f.runOnPhysicalCard(retried, func(env *testsuite.TestWorkflowEnvironment) {
		env.RegisterActivityWithOptions(func(ctx context.Context, task JourneyTask, move trace.StepRequest) (*trace.StepResult, error) {
			moved, err := f.activities.TapCard(ctx, task, move)
			if activity.GetInfo(ctx).Attempt == 1 {
				return nil, errors.New("the result was lost")
			}
			return moved, err
		}, activity.RegisterOptions{Name: "TapCard", DisableAlreadyRegisteredCheck: true})
	})
	f.must(err)
	diff := cmp.Diff(want.PhysicalCard, got.PhysicalCard, cmpopts.IgnoreTypes(agents.Measured{}))
	if diff != "" || len(got.PhysicalCard.Day.Taps) < 2 || retried.Writes != plain.Writes {
		t.Errorf("%d writes, and without retries %d: %s", retried.Writes, plain.Writes, diff)
	}
}

func TestAPhysicalCardIsReturnedWhenTheJourneyFailsOrIsCancelled(t *testing.T) {
	// A card fails when one tap is torn too often, so its holder must not give up and walk on.
	f := newFixtureOf(t, "demand.passengers=150", "demand.window=07:00-09:00", "faults.walk_on_rate=0")
	failing := pooltest.NewReader("rkf", 900)
	failing.Cut = func(write int) (cards.CutOutcome, bool) { return cards.LeavesOld, write > 33 }
	got, err := f.runOnPhysicalCard(failing, func(*testsuite.TestWorkflowEnvironment) {})
	if err != nil || got.PhysicalCard.Failure == nil || got.PhysicalCard.Failure.Reader != "reader 900" {
		t.Errorf("%+v, %v", got.PhysicalCard, err)
	}
	_, err = f.runOnPhysicalCard(pooltest.NewReader("rkf", 900), func(env *testsuite.TestWorkflowEnvironment) {
		env.RegisterDelayedCallback(env.CancelWorkflow, time.Minute) // during the first ride
	})
	if !temporal.IsCanceledError(err) {
		t.Errorf("got %v", err)
	}
}
