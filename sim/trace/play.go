package trace

import (
	"context"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/sim/engine"
)

// Player carries out the steps of a day.
type Player struct {
	Step   func(Move) (*Moved, error)
	Ride   func(simulated time.Duration) error
	Finish func(agents.Saved) (*int64, error)
}

// Play fills in the plan's day, tap by tap. The Journey workflow runs this code, so a change in the
// order of its calls would break the replay of saved histories.
func (plan *Plan) Play(player Player) (err error) {
	rides := plan.Rides
	for _, journey := range plan.Day.Journeys {
		for i := range journey.Rides {
			if err := plan.playRide(player, rides[0], &journey.Rides[i]); err != nil {
				return err
			}
			rides = rides[1:]
		}
	}
	plan.Day.ClosingBalance, err = player.Finish(plan.Person)
	return err
}

func (plan *Plan) playRide(player Player, ride agents.Ride, shown *Ride) error {
	take := func(turn *agents.Turn) error {
		for ; turn != nil || !plan.Person.Through(); turn = nil {
			moved, err := player.Step(Move{Person: plan.Person, Turn: turn})
			if err != nil {
				return err
			}
			plan.Person, shown.Taps = moved.Person, append(shown.Taps, moved.Tap)
		}
		return nil
	}
	for _, turn := range []*agents.Turn{&ride.In, ride.Check} {
		if err := take(turn); err != nil {
			return err
		}
	}
	if err := player.Ride(time.Duration(ride.Out.AtMs-ride.In.AtMs) * time.Millisecond); err != nil || !ride.ChecksOut {
		return err
	}
	return take(&ride.Out)
}

// Local plays a passenger's day in this process, and at once.
func Local(ctx context.Context, w *engine.World, passenger int64) (*Day, error) {
	plan, err := Start(ctx, w, passenger)
	if err != nil {
		return nil, err
	}
	return &plan.Day, plan.Play(Player{
		Step:   func(move Move) (*Moved, error) { return Step(w, move) },
		Ride:   func(time.Duration) error { return ctx.Err() },
		Finish: func(person agents.Saved) (*int64, error) { return Finish(w, person) },
	})
}
