package compare

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/study"
)

// This file compares the queues, dwell and equipment. operations_section.go words the result.

// operations is the part of comparison.json that is not about money.
type operations struct {
	// Changed reports whether any figure here differs, on any seed.
	Changed bool `json:"changed"`
	// WaitPercentile is that of every wait. It is 0 if A and B have different ones, and waits are then left out.
	WaitPercentile int64 `json:"wait_percentile"`
	// Total has the network's figures, by the kind of queue.
	Total map[string]measures `json:"total"`
	// Places has the stations and routes at which anything differs, with the largest changes first.
	Places []place `json:"places"`
}

// measures holds figures by the names below. It lacks one that some run does not know.
type measures map[string]figure[float64]

// The names of the measures.
const (
	waitS          = "worst_quarter_s"
	longestQueue   = "longest_queue"
	missedVehicles = "missed_vehicles"
	devices        = "devices" // for a route, on each vehicle; for all routes, on the vehicles in service at the peak
	dwellMinutes   = "dwell_minutes"
	fareMinutes    = "fare_minutes"
	extraVehicles  = "extra_vehicles"
)

// place is one kind of queue at a station, or a route.
type place struct {
	placeID
	Name    string   `json:"name"`
	Figures measures `json:"figures"`
}

// placeID identifies a place. With no ID it stands for the whole network.
type placeID struct {
	Kind string `json:"kind"`
	ID   string `json:"id"`
}

// readings holds one run's value of each measure, by place.
type readings map[placeID]map[string]float64

func (r readings) at(kind, id string) map[string]float64 {
	key := placeID{Kind: kind, ID: id}
	if r[key] == nil {
		r[key] = map[string]float64{}
	}
	return r[key]
}

// readOperations collects a run's measures, and adds the names of its places to names.
func readOperations(s *summary.Summary, names map[placeID]string) readings {
	r := readings{}
	stationOf := map[string]string{} // by the array's ID
	for _, q := range summary.QueuesOf(s) {
		names[placeID{Kind: q.Kind, ID: q.Place}] = q.Name
		if q.Kind == summary.GateQueue && q.Array != "" {
			stationOf[q.Place+"/"+q.Array] = q.Place
		}
		for _, id := range []string{q.Place, ""} {
			values := r.at(q.Kind, id)
			values[waitS] = max(values[waitS], *cmp.Or(q.WorstQuarterS, new(float64)))
			if q.LongestQueue != nil {
				values[longestQueue] = max(values[longestQueue], float64(*q.LongestQueue))
			}
			if q.Kind != summary.DoorQueue || id != "" {
				values[devices] += float64(q.Devices)
			}
		}
	}
	for _, line := range s.GateLines {
		array := strings.TrimPrefix(line.ID, line.Side+":")
		for _, id := range []string{cmp.Or(stationOf[array], array), ""} {
			r.at(summary.GateQueue, id)[missedVehicles] += float64(line.MissedVehicles)
		}
	}
	if s.Platforms != nil {
		r.at(summary.PlatformQueue, "")[missedVehicles] = float64(s.Platforms.MissedVehicles)
	}
	for _, route := range s.VehicleRoutes {
		if route.Doors == 0 {
			continue
		}
		names[placeID{Kind: summary.DoorQueue, ID: route.ID}] = cmp.Or(route.Name, route.ID)
		onRoute, all := r.at(summary.DoorQueue, route.ID), r.at(summary.DoorQueue, "")
		setDwell(onRoute, route.TripTotals)
		setDwell(all, s.Vehicles.TripTotals)
		all[devices] += onRoute[devices] * float64(route.PeakVehicles)
	}
	return r
}

func setDwell(values map[string]float64, trips summary.TripTotals) {
	values[dwellMinutes] = trips.DwellMinutes
	values[fareMinutes] = trips.FareMinutes
	values[extraVehicles] = trips.ExtraVehicles
}

// operations compares the runs' queues, dwell and equipment. It returns nil for prices-only runs, which have none.
func (p runPairs) operations() *operations {
	if slices.ContainsFunc(p.all(), func(run study.Run) bool { return run.PricesOnly }) {
		return nil
	}
	names := map[placeID]string{}
	byRun := map[*summary.Summary]readings{}
	ids := map[placeID]bool{}
	for _, run := range p.all() {
		byRun[run.Summary] = readOperations(run.Summary, names)
		for id := range byRun[run.Summary] {
			ids[id] = true
		}
	}
	o := &operations{Total: map[string]measures{}, Places: []place{}}
	if p.a[0].WaitPercentile == p.b[0].WaitPercentile {
		o.WaitPercentile = p.a[0].WaitPercentile
	}
	for id := range ids {
		figures := p.comparePlace(byRun, id)
		if o.WaitPercentile == 0 {
			delete(figures, waitS)
		}
		o.Changed = o.Changed || figures.differ()
		if id.ID == "" {
			o.Total[id.Kind] = figures
		} else if figures.differ() {
			o.Places = append(o.Places, place{placeID: id, Name: names[id], Figures: figures})
		}
	}
	slices.SortFunc(o.Places, byLargestChange)
	return o
}

// comparePlace compares what every run knows of a place. In a run where nobody used the place, nobody waited
// there either; but its equipment is unknown, and so is dwell that takes no taps.
func (p runPairs) comparePlace(byRun map[*summary.Summary]readings, id placeID) measures {
	figures := measures{}
	for _, name := range []string{waitS, longestQueue, missedVehicles, devices, dwellMinutes, fareMinutes, extraVehicles} {
		var have, lack int
		for s, run := range byRun {
			_, has := run[id][name]
			isSimulated := id.Kind != summary.MachineQueue || s.Machines != nil
			isOfTrips := name == dwellMinutes || name == fareMinutes || name == extraVehicles
			isZero := run[id] == nil && isSimulated && !isOfTrips && (name != devices || id.ID == "")
			if has {
				have++
			} else if !isZero {
				lack++
			}
		}
		if have > 0 && lack == 0 {
			figures[name] = compareMeasure(p, func(s *summary.Summary) float64 { return byRun[s][id][name] })
		}
	}
	return figures
}

func (m measures) differ() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(m)), func(f figure[float64]) bool { return f.differsOnAnySeed })
}

// byLargestChange orders places by their change in dwell, then in wait, and then in equipment.
func byLargestChange(a, b place) int {
	larger := func(name string) int {
		return cmp.Compare(math.Abs(b.Figures[name].Change), math.Abs(a.Figures[name].Change))
	}
	return cmp.Or(larger(dwellMinutes), larger(waitS), larger(devices), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.ID, b.ID))
}
