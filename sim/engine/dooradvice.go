package engine

import (
	"fmt"
	"time"

	"github.com/faresim/faresim/sim/scenario"
)

// DoorRemedy is a change to a route's vehicles with which its waits meet a target. The zero value stands for none.
type DoorRemedy struct {
	// Doors is the number of doors, at all of which riders board and validators stand.
	Doors, Validators int
	// AddsDoors is false if the vehicles have those doors already.
	AddsDoors bool
}

func (r DoorRemedy) String() string {
	if r.AddsDoors {
		return fmt.Sprintf("all-door boarding at %d doors with %d validators", r.Doors, r.Validators)
	}
	return fmt.Sprintf("all-door boarding with %d validators", r.Validators)
}

// FindDoorRemedy looks for the fewest doors, and then validators, that keep a route's waits under a target if riders
// board at all doors. It is for a route that misses the target as it is. It tries up to two validators at a door, or
// maxValidators in all if that is more.
func (q *Queue) FindDoorRemedy(maxValidators int, percentile int64, target time.Duration) DoorRemedy {
	const maxDoors = 4 // as on an articulated bus
	q.sites[0].loadTrip()
	trip := q.sites[0].trip
	if trip == nil || trip.sharedQueue {
		return DoorRemedy{}
	}
	for doors := int(trip.Doors); doors <= max(int(trip.Doors), maxDoors); doors++ {
		changed := q.withAllDoors(doors)
		for validators := 1; validators <= max(maxValidators, 2*doors); validators++ {
			if changed.WorstQuarter(validators, percentile).WaitMs < target.Milliseconds() {
				return DoorRemedy{Doors: doors, Validators: validators, AddsDoors: doors > int(trip.Doors)}
			}
		}
	}
	return DoorRemedy{}
}

// withAllDoors returns a copy of a route's queue in which riders board at all of a number of doors.
func (q *Queue) withAllDoors(doors int) *Queue {
	changed := &Queue{ID: q.ID}
	for _, original := range q.sites {
		original.loadTrip()
		site, trip := *original, *original.trip
		trip.Doors = int64(doors)
		trip.Boarding = scenario.AllDoors
		trip.ValidatorsAt = scenario.AllDoors
		site.trip = &trip
		changed.sites = append(changed.sites, &site)
	}
	return changed
}
