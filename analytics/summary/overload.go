package summary

import (
	"cmp"
	"slices"
	"strings"

	"github.com/faresim/faresim/network/sites"
)

// This file describes every kind of queue alike, and says which queues are overloaded.

// Overload lists the overloaded queues: those whose wait in the worst quarter hour, at [Summary.WaitPercentile], is
// above the limit for their kind. It affects no exit code, unless a threshold names it.
type Overload struct {
	// Limits has the limit for each kind of queue.
	Limits OverloadLimits `json:"limits"`
	// Count is the number of overloaded queues.
	Count int `json:"count"`
	// Queues lists them, with the longest wait first.
	Queues []Queue `json:"queues"`
}

// OverloadLimits holds the waits above which queues are overloaded, in seconds.
type OverloadLimits struct {
	// GatesS applies to each direction of a gate array, and to its riders who need a wide gate.
	GatesS float64 `json:"gates_s"`
	// PlatformsS applies to a station's platform validators.
	PlatformsS float64 `json:"platforms_s"`
	// MachinesS applies to a station's ticket machines.
	MachinesS float64 `json:"machines_s"`
	// DoorsS applies to the doors of a route's vehicles.
	DoorsS float64 `json:"doors_s"`
}

// DefaultOverloadLimits returns the default limits, which are assumptions. They lie well above any target for sizing,
// so that the short surge from a full train is no overload.
func DefaultOverloadLimits() OverloadLimits {
	return OverloadLimits{GatesS: 120, PlatformsS: 120, MachinesS: 300, DoorsS: 180}
}

// The values of [Queue.Kind].
const (
	GateQueue     = "gates"
	PlatformQueue = "platforms"
	MachineQueue  = "machines"
	DoorQueue     = "doors"
)

// Queue describes a gate array, a station's platform validators or ticket machines, or the doors of a route.
type Queue struct {
	// Kind is gates, platforms, machines or doors.
	Kind string `json:"kind"`
	// Place is the ID of the station or the route.
	Place string `json:"place"`
	// Name is the name of the station or the route.
	Name string `json:"name"`
	// Array is the gate array's name, if it has one.
	Array string `json:"array,omitempty"`
	// Side says who waits longest at a gate array: entry, exit, or wide for the riders who need a wide gate.
	Side string `json:"side,omitempty"`
	// Devices counts the gates, validators or machines. For doors it is the validators on each vehicle.
	Devices int64 `json:"devices"`
	// [PeakWait] is the worst quarter hour.
	PeakWait
	// LongestQueue is the most people who waited at once. It is nil for doors, and in a run of an earlier release.
	LongestQueue *int64 `json:"longest_queue"`
}

func (p PeakWait) waitS() float64 { return *cmp.Or(p.WorstQuarterS, new(float64)) }

// FindOverload applies limits to the queues of a run.
func FindOverload(s *Summary, limits OverloadLimits) *Overload {
	limitsS := map[string]float64{
		GateQueue: limits.GatesS, PlatformQueue: limits.PlatformsS, MachineQueue: limits.MachinesS, DoorQueue: limits.DoorsS,
	}
	queues := slices.DeleteFunc(QueuesOf(s), func(q Queue) bool { return q.waitS() <= limitsS[q.Kind] })
	slices.SortStableFunc(queues, func(a, b Queue) int { return cmp.Compare(b.waitS(), a.waitS()) })
	return &Overload{Limits: limits, Count: len(queues), Queues: queues}
}

// OverloadOf returns a run's overloaded queues. A run of an earlier release is judged by the default limits.
func OverloadOf(s *Summary) *Overload {
	if s.Overload != nil {
		return s.Overload
	}
	return FindOverload(s, DefaultOverloadLimits())
}

// QueuesOf lists all the queues that anyone used. It never returns nil.
func QueuesOf(s *Summary) []Queue {
	queues := gateQueues(s)
	addStations := func(kind, idPrefix string, stations []StationQueue) {
		for _, q := range stations {
			queues = append(queues, Queue{
				Kind: kind, Place: strings.TrimPrefix(q.ID, idPrefix), Name: q.Station,
				Devices: q.Count, PeakWait: q.PeakWait, LongestQueue: new(q.LongestQueue),
			})
		}
	}
	if s.Platforms != nil {
		addStations(PlatformQueue, sites.PlatformQueue(""), s.Platforms.Stations)
	}
	if s.Machines != nil {
		addStations(MachineQueue, sites.MachineQueue(""), s.Machines.Stations)
	}
	for _, route := range s.DoorRoutes {
		queues = append(queues, Queue{
			Kind: DoorQueue, Place: route.ID, Name: cmp.Or(route.Name, route.ID),
			Devices: route.Validators, PeakWait: route.PeakWait,
		})
	}
	return queues
}

// gateQueues joins the two lines of each gate array. A run of an earlier release has only the lines.
func gateQueues(s *Summary) []Queue {
	queues := []Queue{}
	indexOf := map[string]int{} // by the array's ID
	keepWorse := func(q *Queue, side string, peak PeakWait) {
		if q.Side == "" || peak.waitS() > q.waitS() {
			q.Side = side
			q.PeakWait = peak
		}
	}
	for _, line := range s.GateLines {
		id := strings.TrimPrefix(line.ID, line.Side+":")
		if _, listed := indexOf[id]; !listed {
			indexOf[id] = len(queues)
			queues = append(queues, Queue{Kind: GateQueue, Place: id, Name: line.Station})
		}
		q := &queues[indexOf[id]]
		q.Devices += int64(line.Gates)
		keepWorse(q, line.Side, line.PeakWait)
	}
	for _, array := range s.GateArrays {
		if i, listed := indexOf[array.ID]; listed {
			q := &queues[i]
			if array.Name != "" {
				q.Place = strings.TrimSuffix(array.ID, "/"+array.Name)
			}
			q.Array = array.Name
			q.Devices = int64(array.Gates)
			q.LongestQueue = new(array.Queue.People)
			keepWorse(q, "wide", array.WideRiders.PeakWait)
		}
	}
	return queues
}
