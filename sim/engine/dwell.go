package engine

import (
	"cmp"
	"slices"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/scenario"
)

// dwellTimer times the stops of one vehicle. At each stop, everyone is at the doors when they open.
type dwellTimer struct {
	trip  *vehicleTrip
	doors *agents.Doors
	uses  []agents.DoorUse // a scratch buffer
}

func newDwellTimer(trip *vehicleTrip, validators int) *dwellTimer {
	return &dwellTimer{trip: trip, doors: agents.NewDoors(trip.layout(validators))}
}

// line puts a stop's riders in t.uses.
func (t *dwellTimer) line(stop *vehicleStop, boarding scenario.DoorChoice) {
	t.uses = stop.uses(t.uses[:0], boarding)
	for i := range t.uses {
		t.uses[i].ArrivedMs = 0
	}
}

// passengerMs returns the time that the busiest door takes: as things are, if paying took no time, and with no fare
// collection at all, when everyone may use any door.
func (t *dwellTimer) passengerMs(stop *vehicleStop) (actualMs, instantPayMs, noFareMs int64) {
	t.line(stop, t.trip.Boarding)
	actualMs = t.doors.Serve(t.uses, nil)
	for i := range t.uses {
		t.uses[i].Pay = 0
	}
	// Riders choose a door one at a time, so parties can by chance fit better with a restriction than without it.
	instantPayMs = min(actualMs, t.doors.Serve(t.uses, nil))
	for i := range t.uses {
		t.uses[i].NeedsValidator = false
		t.uses[i].FrontOnly = false
		t.uses[i].PaysDriver = false
	}
	return actualMs, instantPayMs, min(instantPayMs, t.doors.Serve(t.uses, nil))
}

// dwellOverruns compares the time that paying takes at each of a vehicle's stops with the time that it has there.
func dwellOverruns(m *Model, trip *vehicleTrip, validators int) summary.Dwells {
	net := m.Rules.Net
	timer := newDwellTimer(trip, validators)
	var result summary.Dwells
	for i := range trip.stops {
		stop := &trip.stops[i]
		timer.line(stop, trip.Boarding)
		timer.uses = slices.DeleteFunc(timer.uses, func(use agents.DoorUse) bool { return !use.NeedsValidator && !use.PaysDriver })
		if len(timer.uses) == 0 || stop.Position == net.CallCount(trip.run)-1 { // the vehicle need not leave its last stop
			continue
		}
		call := net.Call(trip.run, stop.Position)
		allowed := cmp.Or(time.Duration(call.Depart-call.Arrive)*time.Second, m.Scenario.DwellAllowance())
		overrunMs := timer.doors.Serve(timer.uses, nil) - allowed.Milliseconds()
		result.Stops++
		result.LongestOverrunMs = max(result.LongestOverrunMs, overrunMs)
		countIf(overrunMs > 0, &result.DwellOverruns)
	}
	return result
}
