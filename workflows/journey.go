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

// JourneyTask is the argument of the [Journey] workflow. It identifies one passenger of a scenario.
type JourneyTask struct {
	Inputs
	Passenger int64   `json:"Passenger"`
	Speed     float64 `json:"Speed"` // how many times faster than real time the rides pass
	// PhysicalCard gives the passenger a card in a real reader. The workflow must then run on a [PoolQueue].
	PhysicalCard bool `json:"Pooled,omitempty"`
}

// JourneyResult is the result of the [Journey] workflow.
type JourneyResult struct {
	// Day is set if the card was emulated. The elements of its Journeys are empty; get them with [JourneyQuery].
	trace.Day
	// PhysicalCard is set if the card was physical. It has the taps and the closing state, which a run needs.
	PhysicalCard *hardware.Outcome `json:"Pooled,omitempty"`
}

// Journey is the workflow that takes one passenger through all their journeys. Each presentation of the card is an
// activity, and each ride is a timer.
func Journey(ctx workflow.Context, task JourneyTask) (*JourneyResult, error) {
	var plan trace.Plan
	progress := Progress{Stage: "trace"}
	if err := handleProgressQuery(ctx, &progress); err != nil {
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
	ctx = withActivityRetries(ctx, workflow.GetInfo(ctx).TaskQueueName)
	waitForRide := func(simulated time.Duration) error {
		defer func() { progress.Done++ }()
		return workflow.Sleep(ctx, max(time.Millisecond, time.Duration(float64(simulated)/task.Speed)))
	}
	if task.PhysicalCard {
		outcome, err := hardware.Play(&plan, physicalCard{ctx: ctx, task: task, progress: &progress}, waitForRide)
		return &JourneyResult{PhysicalCard: outcome}, err
	}
	if err := workflow.ExecuteActivity(ctx, startDayActivity, task).Get(ctx, &plan); err != nil {
		return nil, err
	}
	progress.Work = int64(len(plan.Rides))
	err = plan.Play(trace.Player{
		Step: func(move trace.StepRequest) (moved *trace.StepResult, err error) {
			err = workflow.ExecuteActivity(ctx, tapActivity, task.Inputs, move).Get(ctx, &moved)
			return moved, err
		},
		Ride: waitForRide,
		Finish: func(passenger agents.Snapshot) (balance *int64, err error) {
			err = workflow.ExecuteActivity(ctx, finishDayActivity, task.Inputs, passenger).Get(ctx, &balance)
			return balance, err
		},
	})
	day := plan.Day
	day.Journeys = make([]trace.Journey, len(day.Journeys))
	return &JourneyResult{Day: day}, err
}

// StartDay issues the passenger's emulated card, and plans their journeys.
func (a *Activities) StartDay(ctx context.Context, task JourneyTask) (*trace.Plan, error) {
	return runActivity(ctx, a, task.Inputs, func(model *engine.Model) (*trace.Plan, error) {
		return trace.Start(ctx, model, task.Passenger)
	})
}

// Tap presents an emulated card to a device once. The card's bytes are part of the argument, so a retry starts from the
// same bytes and cannot debit the card twice.
func (a *Activities) Tap(ctx context.Context, inputs Inputs, move trace.StepRequest) (*trace.StepResult, error) {
	return runActivity(ctx, a, inputs, func(model *engine.Model) (*trace.StepResult, error) { return trace.Step(model, move) })
}

// FinishDay returns the card's closing balance, or nil if the card can no longer be read.
func (a *Activities) FinishDay(ctx context.Context, inputs Inputs, passenger agents.Snapshot) (*int64, error) {
	return runActivity(ctx, a, inputs, func(model *engine.Model) (*int64, error) { return trace.Finish(model, passenger) })
}
