// Package stationqueue simulates and sizes the queues at a station's platform validators and ticket machines.
//
// Each is one line, served first come, first served by identical devices. A [Queue] holds only arrival times and
// service times, which do not depend on the number of devices, so sizing can keep one for each seed and try any number.
//
// This package is not part of the supported API.
package stationqueue

import (
	"cmp"
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
)

// Visit is one person's use of a device.
type Visit struct {
	ArrivedMs int64 // Unix time
	Service   time.Duration
	InCrowd   bool // the rider comes from an event, and is not part of the normal demand
}

// Queue is the visits to one station's devices, in order of arrival.
type Queue []Visit

// Sort puts the visits in an order that does not depend on the order in which they were added.
func (q Queue) Sort() {
	slices.SortFunc(q, func(a, b Visit) int {
		return cmp.Or(cmp.Compare(a.ArrivedMs, b.ArrivedMs), cmp.Compare(a.Service, b.Service))
	})
}

// Simulate serves the queue with a number of devices, and finds its worst quarter hour as a target measures it.
// If served is not nil, it is called for each visit, by index. Devices count from 0.
func (q Queue) Simulate(devices int, target Target, served func(visit, device int, waitMs int64)) summary.StationQueueTally {
	result := summary.StationQueueTally{}
	result.Lanes = int64(devices)
	result.Passages = int64(len(q))
	line := agents.NewLine(devices)
	quarters := summary.QuarterWaits{}
	var waitingUntilMs []int64 // of those in the queue, in order
	for i, visit := range q {
		device, wait := line.Serve(visit.ArrivedMs, visit.Service)
		waitMs := wait.Milliseconds()
		quarters.Add(visit.ArrivedMs, waitMs)
		for len(waitingUntilMs) > 0 && waitingUntilMs[0] <= visit.ArrivedMs {
			waitingUntilMs = waitingUntilMs[1:]
		}
		if waitMs > 0 {
			waitingUntilMs = append(waitingUntilMs, visit.ArrivedMs+waitMs)
			result.Waited++
		}
		result.LongestQueue = max(result.LongestQueue, int64(len(waitingUntilMs)))
		result.TotalWaitMs += waitMs
		result.MaxWaitMs = max(result.MaxWaitMs, waitMs)
		if served != nil {
			served(i, device, waitMs)
		}
	}
	result.WorstP95Ms = target.worst(quarters, 95).WaitMs
	result.Worst = target.worst(quarters, target.Percentile)
	return result
}

// Target is a limit on a percentile of the waits in every quarter hour.
type Target struct {
	Wait       time.Duration
	Percentile int64
	// IgnoreOneWait keeps one person from deciding a quiet quarter hour: where a percentile below 100 would be the longest
	// wait, it is the second longest.
	IgnoreOneWait bool
}

func (t Target) worst(quarters summary.QuarterWaits, percentile int64) summary.WorstQuarter {
	if !t.IgnoreOneWait || percentile == 100 {
		return quarters.Worst(percentile)
	}
	measured := maps.Clone(quarters)
	for quarter, waitsMs := range quarters {
		if int64(len(waitsMs))*(100-percentile) < 100 {
			measured[quarter] = slices.Clone(waitsMs)
			measured[quarter][slices.Index(waitsMs, slices.Max(waitsMs))] = 0
		}
	}
	return measured.Worst(percentile)
}

// MetBy reports whether a worst quarter hour is under the limit.
func (t Target) MetBy(worst summary.WorstQuarter) bool { return worst.WaitMs < t.Wait.Milliseconds() }

// MinDevices returns the least number of devices, from minimum to maximum, with which all the queues meet a target. If no
// number does, it returns maximum.
func MinDevices(queues []Queue, target Target, minimum, maximum int) int {
	meets := func(devices int) bool {
		return !slices.ContainsFunc(queues, func(q Queue) bool {
			return !target.MetBy(q.Simulate(devices, target, nil).Worst)
		})
	}
	// One more device never lengthens a wait in such a line, so it is safe to double and then bisect.
	low, high := minimum, minimum
	for high < maximum && !meets(high) {
		low = high + 1
		high = min(2*high, maximum)
	}
	return low + sort.Search(high-low, func(i int) bool { return meets(low + i) })
}
