package summary

import (
	"cmp"
	"math"
	"slices"

	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/sites"
)

// This file has the figures of platform validators and ticket machines.

// StationQueue describes the queue at one station's platform validators, or at its ticket machines.
type StationQueue struct {
	// ID is "platform:" or "machines:", followed by the station's ID.
	ID string `json:"id"`
	// Station is the station's name.
	Station string `json:"station"`
	// Count is the number of validators or machines.
	Count int64 `json:"count"`
	// Passages counts the times that someone came to one of them.
	Passages int64 `json:"passages"`
	// WaitedShare is the share of the passages that had to wait, from 0 to 1.
	WaitedShare float64 `json:"waited_share"`
	// WaitMeanS is the mean wait over the whole run, in seconds.
	WaitMeanS float64 `json:"wait_mean_s"`
	// WaitMaxS is the longest wait, in seconds.
	WaitMaxS float64 `json:"wait_max_s"`
	// LongestQueue is the most people who waited at once.
	LongestQueue int64 `json:"longest_queue"`
	// [PeakWait] is the queue's worst quarter hour.
	PeakWait
}

// StationQueues totals the stations at which anyone used one kind of device.
type StationQueues struct {
	// Count is the number of devices at those stations.
	Count int64 `json:"count"`
	// Passages counts the times that someone came to one of them.
	Passages int64 `json:"passages"`
	// [PeakWait] is the worst quarter hour of any station.
	PeakWait
	// Stations lists the stations, with the longest wait in a worst quarter hour first.
	Stations []StationQueue `json:"stations"`
}

// Platforms describes the validators on platforms.
type Platforms struct {
	// [StationQueues] has their queues.
	StationQueues
	// MissedVehicles counts the passages whose wait was long enough to miss the rider's next vehicle.
	MissedVehicles int64 `json:"missed_vehicles"`
	// RefusedEntries counts the riders whose card was refused before boarding, and whom no barrier stopped. It leaves
	// out those who were refused for a low balance, who top up and come back.
	RefusedEntries int64 `json:"refused_entries"`
}

// Machines describes the ticket machines at stations that have gates or platform validators.
type Machines struct {
	// [StationQueues] has their queues.
	StationQueues
	// Demand says who uses them: a share of entries that is "assumed" or "given", or the run's own "top-ups".
	Demand string `json:"demand"`
	// Share is the share of entries that use a machine, from 0 to 1. It is 0 if Demand is "top-ups".
	Share float64 `json:"share"`
	// TargetS is the limit on the wait in the worst quarter hour, in seconds.
	TargetS float64 `json:"target_s"`
	// CardLoads counts the run's own top-ups and sales.
	CardLoads
}

// The values of [Machines.Demand].
const (
	MachineShareAssumed = "assumed"
	MachineShareGiven   = "given"
	MachineTopUps       = "top-ups"
)

// CardLoads counts the top-ups and the sales of passes and carnets that riders made before boarding. The counts follow
// from the opening balances, and are not a steady-state rate.
type CardLoads struct {
	// LoadsAtStations counts those at stations with gates or platform validators.
	LoadsAtStations int64 `json:"loads_at_stations"`
	// LoadsElsewhere counts those at other stops, which stand for shops and other outlets, and have no queue.
	LoadsElsewhere int64 `json:"loads_elsewhere"`
	// CashTickets counts the tickets that machines sold to cash riders, who all queue for them.
	CashTickets int64 `json:"cash_tickets,omitempty"`
}

// StationQueueTally holds the results of one station's platform validators, or of its ticket machines.
type StationQueueTally struct {
	QueueTally
	Waited         int64 `json:"Waited"` // the passages that had to wait
	TotalWaitMs    int64 `json:"TotalWaitMs"`
	MaxWaitMs      int64 `json:"MaxWaitMs"`
	LongestQueue   int64 `json:"LongestQueue"` // in people
	RefusedEntries int64 `json:"RefusedEntries,omitempty"`
}

// StationQueuesTally is the part of a [Tally] that is about platform validators and ticket machines.
type StationQueuesTally struct {
	ByID           map[string]StationQueueTally `json:"ByID"`
	PlatformWaitMs Histogram                    `json:"PlatformWaitMs"`
	Loads          CardLoads                    `json:"Loads"`
}

// Set stores the results of one queue.
func (t *StationQueuesTally) Set(id string, queue StationQueueTally) {
	if t.ByID == nil {
		t.ByID = map[string]StationQueueTally{}
	}
	t.ByID[id] = queue
}

func (t *StationQueuesTally) merge(other *StationQueuesTally) {
	for id, queue := range other.ByID {
		t.Set(id, queue) // each queue belongs to one shard
	}
	t.PlatformWaitMs.Merge(&other.PlatformWaitMs)
	counts.Add(&t.Loads, &other.Loads)
}

// Platforms returns the figures of the platform validators.
func (t *StationQueuesTally) Platforms(net *network.Network) *Platforms {
	queues, total := t.describe(net, sites.PlatformQueue)
	return &Platforms{StationQueues: queues, MissedVehicles: total.MissedVehicles, RefusedEntries: total.RefusedEntries}
}

// Machines returns the figures of the ticket machines, without the settings that they depend on.
func (t *StationQueuesTally) Machines(net *network.Network) *Machines {
	queues, _ := t.describe(net, sites.MachineQueue)
	return &Machines{StationQueues: queues, CardLoads: t.Loads}
}

// describe lists and totals the queues of one kind, given the function that names a station's queue of that kind.
func (t *StationQueuesTally) describe(
	net *network.Network, idOf func(stationID string) string,
) (all StationQueues, total StationQueueTally) {
	all.Stations = []StationQueue{}
	for _, station := range net.Stations.List {
		id := idOf(station.ID)
		queue, used := t.ByID[id]
		if !used {
			continue
		}
		passages := float64(max(1, queue.Passages))
		all.Stations = append(all.Stations, StationQueue{
			ID:           id,
			Station:      station.Name,
			Count:        queue.Lanes,
			Passages:     queue.Passages,
			WaitedShare:  math.Round(1000*float64(queue.Waited)/passages) / 1000,
			WaitMeanS:    math.Round(float64(queue.TotalWaitMs)/passages) / 1000,
			WaitMaxS:     float64(queue.MaxWaitMs) / 1000,
			LongestQueue: queue.LongestQueue,
			PeakWait:     queue.PeakWait(net),
		})
		all.Count += queue.Lanes
		all.Passages += queue.Passages
		total.include(queue.QueueTally)
		total.RefusedEntries += queue.RefusedEntries
	}
	slices.SortFunc(all.Stations, func(a, b StationQueue) int {
		return cmp.Or(cmp.Compare(t.ByID[b.ID].Worst.WaitMs, t.ByID[a.ID].Worst.WaitMs), cmp.Compare(a.ID, b.ID))
	})
	all.PeakWait = total.PeakWait(net)
	return all, total
}
