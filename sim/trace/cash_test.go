package trace

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// Each step is resumed from JSON, as in the Journey workflow.
func TestACashRidersDayIsThatOfTheRun(t *testing.T) {
	s, err := scenario.Load("../../examples/democity/scenario.yaml", []string{
		"cards.mix=cash", "demand.passengers=20", "validators.inspection_rate=30%", "fares.caps.daily={amount: 5.00, paid_by: cash}",
	})
	if err != nil {
		t.Fatal(err)
	}
	model, err := engine.Compile(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	want, _ := runTaps(t, model, string(record.Valid))
	var text string
	for passenger := range want {
		plan, err := Start(t.Context(), model, passenger)
		if err != nil {
			t.Fatal(err)
		}
		plan = throughJSON(t, plan)
		var got []string
		err = plan.Play(Player{
			Step: func(move StepRequest) (*StepResult, error) {
				result, err := Step(model, throughJSON(t, move))
				if err == nil {
					got = append(got, formatTap(result.Tap, 0))
				}
				return result, err
			},
			Ride:   func(time.Duration) error { return nil },
			Finish: func(person agents.Snapshot) (*int64, error) { return Finish(model, person) },
		})
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(slices.Sorted(slices.Values(want[passenger])), got); diff != "" {
			t.Errorf("passenger %d: %s", passenger, diff)
		}
		text += plan.Day.Text()
	}
	for _, phrase := range []string{"with no card", "paid the driver", "for a ticket", "left without a tap"} {
		if !strings.Contains(text, phrase) {
			t.Errorf("no trace says %q", phrase)
		}
	}
}
