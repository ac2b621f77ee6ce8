package summary

import (
	"cmp"
	"slices"
	"time"

	"github.com/faresim/faresim/network"
)

// Gates totals the gate lines that anyone used.
type Gates struct {
	// Lines is the number of gate lines.
	Lines int64 `json:"lines"`
	// Count is the number of gates in those lines, with the reversible and wide gates of their arrays.
	Count int64 `json:"count"`
	// PeoplePerMinute is the throughput of one gate while it has a queue. It is nil if no gate was used.
	PeoplePerMinute *float64 `json:"people_per_minute"`
	// [PeakWait] is the worst quarter hour of any gate line, or of any array's riders who need a wide gate.
	PeakWait
	// GateOutWorstQuarterS is the highest [GateArray.GateOutWorstQuarterS], or nil.
	GateOutWorstQuarterS *float64 `json:"gate_out_worst_quarter_s"`
	// LongestQueue is the most people who waited at one array at once.
	LongestQueue int64 `json:"longest_queue"`
	// WithoutGate counts the passages that no gate could serve, and that staff let through.
	WithoutGate int64 `json:"without_gate"`
	// MissedVehicles counts the passages whose wait was long enough to miss the rider's next vehicle.
	MissedVehicles int64 `json:"missed_vehicles"`
}

// GateLine describes the entry gates or the exit gates of one array.
type GateLine struct {
	// ID is "entry:" or "exit:", followed by the station's ID and, for a named array, by "/" and its name.
	ID string `json:"id"`
	// Station is the station's name.
	Station string `json:"station"`
	// Array is the name of the gate array, if it has one.
	Array string `json:"array,omitempty"`
	// Side is "entry" or "exit".
	Side string `json:"side"`
	// Gates is the number of fixed gates.
	Gates int32 `json:"gates"`
	// SharedGates counts the array's reversible and wide gates, which the line shares with the other direction.
	SharedGates int32 `json:"shared_gates"`
	// Passages counts the times that a rider came to one of the gates.
	Passages int64 `json:"passages"`
	// WaitP95S is the 95th percentile of the waits over the whole run, in seconds.
	WaitP95S float64 `json:"wait_p95_s"`
	// WaitMaxS is the longest wait, in seconds.
	WaitMaxS float64 `json:"wait_max_s"`
	// [PeakWait] is the line's worst quarter hour.
	PeakWait
	// MissedVehicles counts the passages whose wait was long enough to miss the rider's next vehicle.
	MissedVehicles int64 `json:"missed_vehicles"`
}

// Doors totals the routes on whose vehicles anyone tapped.
type Doors struct {
	// [PeakWait] is the worst quarter hour of any route.
	PeakWait
	// Dwells sums the dwell overruns of all routes.
	Dwells
}

// DoorRoute describes the queues at the doors of all the vehicles of one route.
type DoorRoute struct {
	// ID is the feed's route_id.
	ID string `json:"id"`
	// Name is the route's name.
	Name string `json:"name"`
	// Validators is the number of validators on each vehicle.
	Validators int64 `json:"validators"`
	// Passages counts the times that a rider came to one of the validators.
	Passages int64 `json:"passages"`
	// [PeakWait] is the route's worst quarter hour.
	PeakWait
	// Dwells counts the route's dwell overruns.
	Dwells
}

// PeakWait describes the waits in the worst quarter hour of the clock, which is the measure that equipment is sized by.
// Its percentiles are exact, by nearest rank. If there were no passages, it is the zero value.
type PeakWait struct {
	// WorstQuarterP95S is the highest 95th percentile of the waits in any quarter hour, in seconds.
	WorstQuarterP95S *float64 `json:"worst_quarter_p95_s"`
	// WorstQuarterS is the same measure at [Summary.WaitPercentile], in seconds.
	WorstQuarterS *float64 `json:"worst_quarter_s"`
	// WorstQuarterStart is the beginning of the quarter hour of WorstQuarterS, in the network's time zone.
	WorstQuarterStart time.Time `json:"worst_quarter_start,omitzero"`
	// WorstQuarterPassages counts the passages in the quarter hour of WorstQuarterS.
	WorstQuarterPassages int64 `json:"worst_quarter_passages"`
}

// Dwells counts how often tapping takes longer than a vehicle's dwell, which is its planned time at a stop.
type Dwells struct {
	// Stops counts the times that a vehicle stopped and someone tapped on it.
	Stops int64 `json:"stops"`
	// DwellOverruns counts the stops at which tapping took longer than the dwell.
	DwellOverruns int64 `json:"dwell_overruns"`
	// LongestOverrunMs is the most by which tapping exceeded a dwell, in milliseconds.
	LongestOverrunMs int64 `json:"longest_overrun_ms"`
}

// Merge adds the counts of other to d, and keeps the longer of the two longest overruns.
func (d *Dwells) Merge(other Dwells) {
	d.Stops += other.Stops
	d.DwellOverruns += other.DwellOverruns
	d.LongestOverrunMs = max(d.LongestOverrunMs, other.LongestOverrunMs)
}

const quarterHourMs = 15 * 60_000

// QuarterWaits holds waits in milliseconds, by the quarter hour in which each wait began. The key counts quarter
// hours since the Unix epoch.
type QuarterWaits map[int64][]int64

// Add records the wait of a rider who arrived at arrivedMs, in Unix milliseconds.
func (q QuarterWaits) Add(arrivedMs, waitMs int64) {
	quarter := arrivedMs / quarterHourMs
	q[quarter] = append(q[quarter], waitMs)
}

// Worst returns the quarter hour in which the given percentile of the waits is highest. The percentile is exact, by
// nearest rank. Quiet quarter hours count too: with fewer than 20 passages, the 95th percentile is the longest wait.
func (q QuarterWaits) Worst(percent int64) WorstQuarter {
	var worst WorstQuarter
	for quarter, waitsMs := range q {
		slices.Sort(waitsMs)
		passages := int64(len(waitsMs))
		worst = worseQuarter(worst, WorstQuarter{
			StartMs:  quarter * quarterHourMs,
			Passages: passages,
			WaitMs:   waitsMs[nearestRank(passages, percent)-1],
		})
	}
	return worst
}

// WorstQuarter is the quarter hour in which some percentile of the waits is highest.
type WorstQuarter struct {
	StartMs  int64 `json:"StartMs"` // Unix time
	Passages int64 `json:"Passages"`
	WaitMs   int64 `json:"WaitMs"` // the wait at that percentile
}

// worseQuarter returns the quarter hour with the longer wait. A tie goes to the busier, and then to the earlier.
func worseQuarter(a, b WorstQuarter) WorstQuarter {
	order := cmp.Or(cmp.Compare(b.WaitMs, a.WaitMs), cmp.Compare(b.Passages, a.Passages), cmp.Compare(a.StartMs, b.StartMs))
	if order > 0 {
		return b
	}
	return a
}

// QueueTally holds the results of one gate line, or of the doors of all the vehicles of one route.
type QueueTally struct {
	Lanes          int64        `json:"Lanes"` // gates in the line, or validators on each vehicle
	Passages       int64        `json:"Passages"`
	WorstP95Ms     int64        `json:"WorstP95Ms"` // the highest 95th-percentile wait of any quarter hour
	Worst          WorstQuarter `json:"Worst"`      // at the scenario's wait percentile
	MissedVehicles int64        `json:"MissedVehicles"`
	Dwells
}

// include adds a queue to a total over several queues. It keeps the worse quarter hour, and sums the missed
// vehicles and dwell overruns.
func (t *QueueTally) include(other QueueTally) {
	t.WorstP95Ms = max(t.WorstP95Ms, other.WorstP95Ms)
	t.Worst = worseQuarter(t.Worst, other.Worst)
	t.MissedVehicles += other.MissedVehicles
	t.Merge(other.Dwells)
}

// PeakWait returns the queue's worst quarter hour in seconds, and in the network's time zone.
func (t QueueTally) PeakWait(net *network.Network) PeakWait {
	if t.Worst.Passages == 0 {
		return PeakWait{}
	}
	return PeakWait{
		WorstQuarterP95S:     new(float64(t.WorstP95Ms) / 1000),
		WorstQuarterS:        new(float64(t.Worst.WaitMs) / 1000),
		WorstQuarterStart:    time.UnixMilli(t.Worst.StartMs).In(net.Sources[0].TimeZone),
		WorstQuarterPassages: t.Worst.Passages,
	}
}
