package trace

import (
	"context"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/sim/engine"
)

// Player carries out the steps of a day, either directly or as workflow activities.
type Player struct {
	// Step presents the card once, as the function [Step] does.
	Step func(StepRequest) (*StepResult, error)
	// Ride is called during each ride with the ride's simulated duration, and may wait for some of that time.
	Ride func(simulated time.Duration) error
	// Finish reads the card's closing balance, as the function [Finish] does.
	Finish func(agents.Snapshot) (*int64, error)
}

// Play fills in the plan's day, tap by tap. The Journey workflow runs this code, so a change in the
// order of its calls would break the replay of saved histories.
func (plan *Plan) Play(player Player) (err error) {
	rides := plan.Rides
	for _, journey := range plan.Day.Journeys {
		for i := range journey.Rides {
			if err := plan.playRide(player, rides[i], &journey.Rides[i]); err != nil {
				return err
			}
			if plan.Passenger.WasDenied() {
				break
			}
		}
		rides = rides[len(journey.Rides):]
	}
	plan.Day.ClosingBalance, err = player.Finish(plan.Passenger)
	return err
}

// playRide makes the visits of one ride, and appends their taps to traced.
func (plan *Plan) playRide(player Player, ride agents.Ride, traced *Ride) error {
	if err := plan.playVisit(player, &ride.In, traced); err != nil || plan.Passenger.WasDenied() {
		return err
	}
	if ride.Inspection != nil {
		if err := plan.playVisit(player, ride.Inspection, traced); err != nil {
			return err
		}
	}
	if err := player.Ride(time.Duration(ride.Out.AtMs-ride.In.AtMs) * time.Millisecond); err != nil {
		return err
	}
	if !ride.ChecksOut {
		return nil
	}
	return plan.playVisit(player, &ride.Out, traced)
}

// playVisit makes all the taps of one visit to a site, and appends them to traced.
func (plan *Plan) playVisit(player Player, visit *agents.Visit, traced *Ride) error {
	for visit != nil || !plan.Passenger.VisitOver() {
		result, err := player.Step(StepRequest{Passenger: plan.Passenger, Visit: visit})
		if err != nil {
			return err
		}
		plan.Passenger = result.Passenger
		traced.Taps = append(traced.Taps, result.Tap)
		visit = nil // only the first step starts the visit
	}
	return nil
}

// PlayLocal plays a passenger's day in this process, without waiting for the rides to pass.
func PlayLocal(ctx context.Context, model *engine.Model, passenger int64) (*Day, error) {
	plan, err := Start(ctx, model, passenger)
	if err != nil {
		return nil, err
	}
	err = plan.Play(Player{
		Step:   func(request StepRequest) (*StepResult, error) { return Step(model, request) },
		Ride:   func(time.Duration) error { return ctx.Err() },
		Finish: func(snapshot agents.Snapshot) (*int64, error) { return Finish(model, snapshot) },
	})
	if err != nil {
		return &plan.Day, err
	}
	plan.Day.BankEvents, err = describeBankEvents(model, plan.Passenger)
	return &plan.Day, err
}
