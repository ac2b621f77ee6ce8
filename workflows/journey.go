package workflows

import (
	"context"
	"fmt"
	"time"

	"go.temporal.io/sdk/workflow"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/hardware"
	"github.com/faresim/faresim/sim/trace"
)

// JourneyQuery takes a journey's index, and is answered with its [trace.Journey] so far. A month of
// taps would not fit in the workflow's result.
const JourneyQuery = "journey"

// Traveller is one passenger of a scenario.
type Traveller struct {
	Inputs
	Passenger int64
	Speed     float64 // how many times faster than real time the rides pass
	// Pooled gives them a physical card. The workflow must then be on a pool's task queue.
	Pooled bool `json:",omitempty"`
}

// Travelled is a day with its journeys left empty, and what a run needs of it if the card was physical.
type Travelled struct {
	trace.Day
	Pooled *hardware.Outcome `json:",omitempty"`
}

// Journey takes one passenger through their day.
func Journey(ctx workflow.Context, who Traveller) (*Travelled, error) {
	var plan trace.Plan
	progress := Progress{Stage: "trace"}
	if err := workflow.SetQueryHandler(ctx, ProgressQuery, func() (Progress, error) { return progress, nil }); err != nil {
		return nil, err
	}
	err := workflow.SetQueryHandler(ctx, JourneyQuery, func(index int) (*trace.Journey, error) {
		if index < 0 || index >= len(plan.Day.Journeys) {
			return nil, fmt.Errorf("the passenger has %d journeys so far", len(plan.Day.Journeys))
		}
		return &plan.Day.Journeys[index], nil
	})
	if err != nil {
		return nil, err
	}
	ctx = withPatience(ctx, workflow.GetInfo(ctx).TaskQueueName)
	ride := func(simulated time.Duration) error {
		defer func() { progress.Done++ }()
		return workflow.Sleep(ctx, max(time.Millisecond, time.Duration(float64(simulated)/who.Speed)))
	}
	if who.Pooled {
		outcome, err := hardware.Play(&plan, poolActivities{ctx, who, &progress}, ride)
		return &Travelled{Pooled: outcome}, err
	}
	if err := workflow.ExecuteActivity(ctx, activities.StartDay, who).Get(ctx, &plan); err != nil {
		return nil, err
	}
	progress.Work = int64(len(plan.Rides))
	err = plan.Play(trace.Player{
		Step: func(move trace.Move) (moved *trace.Moved, err error) {
			err = workflow.ExecuteActivity(ctx, activities.Tap, who.Inputs, move).Get(ctx, &moved)
			return moved, err
		},
		Ride: ride,
		Finish: func(person agents.Saved) (balance *int64, err error) {
			err = workflow.ExecuteActivity(ctx, activities.FinishDay, who.Inputs, person).Get(ctx, &balance)
			return balance, err
		},
	})
	day := plan.Day
	day.Journeys = make([]trace.Journey, len(day.Journeys))
	return &Travelled{Day: day}, err
}

// StartDay issues the card and plans the journeys.
func (a *Activities) StartDay(ctx context.Context, who Traveller) (*trace.Plan, error) {
	return inWorld(ctx, a, who.Inputs, func(w *engine.World) (*trace.Plan, error) { return trace.Start(ctx, w, who.Passenger) })
}

// Tap presents the card once. The card comes in the argument, so a second attempt starts from the same
// bytes and cannot debit twice.
func (a *Activities) Tap(ctx context.Context, inputs Inputs, move trace.Move) (*trace.Moved, error) {
	return inWorld(ctx, a, inputs, func(w *engine.World) (*trace.Moved, error) { return trace.Step(w, move) })
}

// FinishDay reads the closing balance.
func (a *Activities) FinishDay(ctx context.Context, inputs Inputs, person agents.Saved) (*int64, error) {
	return inWorld(ctx, a, inputs, func(w *engine.World) (*int64, error) { return trace.Finish(w, person) })
}
