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

func (b *bench) pooledJourney(reader *pooltest.Reader, prepare func(*testsuite.TestWorkflowEnvironment)) (travelled Travelled, err error) {
	b.activities.Pool = pool.New([]pool.Reader{reader}, pool.Terms{Note: func(string) {}})
	env := b.newEnvironment()
	prepare(env)
	env.ExecuteWorkflow(Journey, Traveller{Inputs: b.job.Inputs, Passenger: 17, Speed: 1, Pooled: true})
	if err = env.GetWorkflowResult(&travelled); reader.Held {
		b.Error("the card was not returned")
	}
	return travelled, err
}

func TestATapOnAPhysicalCardIsRetriedWithoutASecondDebit(t *testing.T) {
	b, plain, retried := newBench(t), pooltest.NewReader("rkf", 900), pooltest.NewReader("rkf", 900)
	want, err := b.pooledJourney(plain, func(*testsuite.TestWorkflowEnvironment) {})
	b.must(err)
	got, err := b.pooledJourney(retried, func(env *testsuite.TestWorkflowEnvironment) {
		env.RegisterActivityWithOptions(func(ctx context.Context, who Traveller, move trace.Move) (*trace.Moved, error) {
			moved, err := b.activities.TapCard(ctx, who, move)
			if activity.GetInfo(ctx).Attempt == 1 {
				return nil, errors.New("the result was lost")
			}
			return moved, err
		}, activity.RegisterOptions{Name: "TapCard", DisableAlreadyRegisteredCheck: true})
	})
	b.must(err)
	if diff := cmp.Diff(want.Pooled, got.Pooled, cmpopts.IgnoreTypes(agents.Measured{})); diff != "" || len(got.Pooled.Day.Taps) < 2 || retried.Writes != plain.Writes {
		t.Errorf("%d writes, and without retries %d: %s", retried.Writes, plain.Writes, diff)
	}
}

func TestAPooledJourneyReturnsItsCardWhenItFailsOrIsCancelled(t *testing.T) {
	b, failing := newBench(t), pooltest.NewReader("rkf", 900)
	failing.Cut = func(write int) (cards.CutWrite, bool) { return cards.LeavesOld, write > 33 }
	if got, err := b.pooledJourney(failing, func(*testsuite.TestWorkflowEnvironment) {}); err != nil || got.Pooled.Failure.Reader != "reader 900" {
		t.Errorf("%+v, %v", got.Pooled, err)
	}
	_, err := b.pooledJourney(pooltest.NewReader("rkf", 900), func(env *testsuite.TestWorkflowEnvironment) {
		env.RegisterDelayedCallback(env.CancelWorkflow, time.Minute) // during the first ride
	})
	if !temporal.IsCanceledError(err) {
		t.Errorf("got %v", err)
	}
}
