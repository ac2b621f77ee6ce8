package summary

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
)

// This file is the measure that equipment is sized by, and the harm that queues would do.

// QuarterWaits keeps waits by the quarter hour of the clock in which each began.
type QuarterWaits map[int64][]int64

// Add keeps one.
func (q QuarterWaits) Add(arrivedMs, waitMs int64) {
	q[arrivedMs/quarterMs] = append(q[arrivedMs/quarterMs], waitMs)
}

// WorstQuarter is the quarter hour in which some percentile of the waits is highest.
type WorstQuarter struct{ StartMs, Passages, WaitMs int64 }

// Worst takes the percentile exactly, by nearest rank, and leaves no quarter out: in one with under 20
// passages, the 95th is the longest wait.
func (q QuarterWaits) Worst(percent int64) (worst WorstQuarter) {
	for quarter, waitsMs := range q {
		slices.Sort(waitsMs)
		passages := int64(len(waitsMs))
		worst = worst.orWorse(WorstQuarter{quarter * quarterMs, passages, waitsMs[nearestRank(passages, percent)-1]})
	}
	return worst
}

// orWorse prefers, of two with the same wait, the busier and then the earlier.
func (w WorstQuarter) orWorse(other WorstQuarter) WorstQuarter {
	if cmp.Or(cmp.Compare(other.WaitMs, w.WaitMs), cmp.Compare(other.Passages, w.Passages), cmp.Compare(w.StartMs, other.StartMs)) > 0 {
		return other
	}
	return w
}

// QueueTally is how one gate line fared, or the doors of all one route's vehicles.
type QueueTally struct {
	Lanes, Passages int64
	WorstP95Ms      int64
	Worst           WorstQuarter // at the scenario's percentile
	MissedVehicles  int64
	Dwells
}

// Dwells counts the stops at which someone tapped on a vehicle, and those at which that took longer than the vehicle stays.
type Dwells struct {
	Stops            int64 `json:"stops"`
	Overruns         int64 `json:"dwell_overruns"`
	LongestOverrunMs int64 `json:"longest_overrun_ms"`
}

// Merge adds other stops.
func (d *Dwells) Merge(other Dwells) {
	d.Stops, d.Overruns, d.LongestOverrunMs = d.Stops+other.Stops, d.Overruns+other.Overruns, max(d.LongestOverrunMs, other.LongestOverrunMs)
}

// add keeps the worse of two queues' worst quarters, and sums the harm.
func (t *QueueTally) add(other QueueTally) {
	t.WorstP95Ms, t.Worst = max(t.WorstP95Ms, other.WorstP95Ms), t.Worst.orWorse(other.Worst)
	t.MissedVehicles += other.MissedVehicles
	t.Merge(other.Dwells)
}

// Peak is the wait in the worst quarter hour. Without passages its waits are null.
type Peak struct {
	WorstQuarterP95S *float64 `json:"worst_quarter_p95_s"`
	// The other three are at the summary's wait_percentile.
	WorstQuarterS        *float64  `json:"worst_quarter_s"`
	WorstQuarterStart    time.Time `json:"worst_quarter_start,omitzero"`
	WorstQuarterPassages int64     `json:"worst_quarter_passages"`
}

// Peak words the tally's worst quarters on a network's clock.
func (t QueueTally) Peak(net *network.Network) Peak {
	if t.Worst.Passages == 0 {
		return Peak{}
	}
	start := time.UnixMilli(t.Worst.StartMs).In(net.Sources[0].Zone)
	return Peak{new(float64(t.WorstP95Ms) / 1000), new(float64(t.Worst.WaitMs) / 1000), start, t.Worst.Passages}
}

// Doors totals the routes on whose vehicles anyone tapped. Its peak is the worst of theirs.
type Doors struct {
	Peak
	Dwells
}

// DoorRoute is the doors of one route's vehicles.
type DoorRoute struct {
	ID         string `json:"id"`
	Name       string `json:"name"`
	Validators int64  `json:"validators"` // on each vehicle
	Passages   int64  `json:"passages"`
	Peak
	Dwells
}

// addQueues follows addGateLines.
func (s *Summary) addQueues(net *network.Network, queues map[string]QueueTally) {
	var gates, doors QueueTally
	for i := range s.GateLines {
		line := &s.GateLines[i]
		line.Peak, line.MissedVehicles = queues[line.ID].Peak(net), queues[line.ID].MissedVehicles
		gates.add(queues[line.ID])
	}
	s.DoorRoutes = []DoorRoute{}
	for _, route := range net.Routes {
		if t, used := queues[charging.RouteQueue(route.ID)]; used {
			s.DoorRoutes = append(s.DoorRoutes, DoorRoute{route.ID, route.Name, t.Lanes, t.Passages, t.Peak(net), t.Dwells})
			doors.add(t)
		}
	}
	waitMs := func(r DoorRoute) int64 { return queues[charging.RouteQueue(r.ID)].WorstP95Ms }
	slices.SortFunc(s.DoorRoutes, func(a, b DoorRoute) int { return cmp.Or(cmp.Compare(waitMs(b), waitMs(a)), cmp.Compare(a.ID, b.ID)) })
	s.Gates.Peak, s.Gates.MissedVehicles, s.Doors = gates.Peak(net), gates.MissedVehicles, Doors{doors.Peak(net), doors.Dwells}
}

// mergeQueues relies on each queue's being in one shard.
func (t *Tally) mergeQueues(other *Tally) {
	if t.Queues == nil {
		t.Queues = map[string]QueueTally{}
	}
	maps.Copy(t.Queues, other.Queues)
}
