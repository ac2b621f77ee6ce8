package sizing

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/stationqueue"
)

// This file sizes platform validators and ticket machines.

// StationDevices is the platform validators, or the ticket machines, of all stations.
type StationDevices struct {
	Count    int64        `json:"count"`
	WaitS    float64      `json:"wait_s"` // their target
	Stations []SizedQueue `json:"stations"`
}

// deviceKind is what differs between platform validators and ticket machines.
type deviceKind struct {
	stations map[string]int32 // by queue id
	target   stationqueue.Target
	minimum  int
}

func (s *sizer) platformKind() deviceKind {
	target := stationqueue.Target{Wait: s.Wait, Percentile: s.percentile()}
	return deviceKind{stations: s.model.Equipment.Platforms(), target: target, minimum: engine.MinPlatformValidators}
}

func (s *sizer) machineKind() deviceKind {
	return deviceKind{stations: s.model.Equipment.Machines(), target: s.model.MachineTarget(), minimum: 1}
}

// runStationTrial finds the least number of devices for a queue that has visits.
func (s *sizer) runStationTrial(queue *engine.Queue) trial {
	kind := s.platformKind()
	if _, isPlatform := kind.stations[queue.ID]; !isPlatform {
		kind = s.machineKind()
	}
	count := stationqueue.Least([]stationqueue.Queue{queue.Visits}, kind.target, kind.minimum, scenario.MaxLanes)
	t := trial{worst: map[int]summary.WorstQuarter{}, devices: count}
	for _, devices := range []int{max(1, count-1), count + 1} {
		t.worst[devices] = queue.Visits.Simulate(devices, kind.target.Percentile, nil).Worst
	}
	return t
}

// chooseDevices gives every station of a kind its count. It returns nil if there is no such station.
func (s *sizer) chooseDevices(kind deviceKind, tried *trials) *StationDevices {
	if len(kind.stations) == 0 {
		return nil
	}
	chosen := &StationDevices{WaitS: kind.target.Wait.Seconds()}
	for id, station := range kind.stations {
		t := tried.byQueue[id]
		count := max(t.devices, kind.minimum)
		chosen.Stations = append(chosen.Stations, t.sizedQueue(id, s.model.Rules.Net.Stations.List[station].Name, count))
		chosen.Count += int64(count)
	}
	return chosen
}

// checkDevices adds the waits that were simulated with the chosen counts, and sorts the stations.
func (s *sizer) checkDevices(kind deviceKind, chosen *StationDevices, queues map[string]summary.StationQueueTally) {
	stations := chosen.stations()
	for i := range stations {
		station := &stations[i]
		queue := queues[station.ID]
		station.Passages = queue.Passages
		station.PeakWait = queue.PeakWait(s.model.Rules.Net)
		station.Met = kind.target.MetBy(queue.Worst)
	}
	slices.SortFunc(stations, SizedQueue.compare)
}

func (d *StationDevices) stations() []SizedQueue {
	if d == nil {
		return nil
	}
	return d.Stations
}

func (d *StationDevices) count() int64 {
	if d == nil {
		return 0
	}
	return d.Count
}

func (d *StationDevices) isUsed() bool {
	return slices.ContainsFunc(d.stations(), func(q SizedQueue) bool { return q.Passages > 0 })
}

// deviceSection is how the text and the page show one kind of device.
type deviceSection struct {
	*StationDevices
	Title, Total string
	label        string // in a terminal
}

func (r *Result) deviceSections() (sections []deviceSection) {
	add := func(devices *StationDevices, title, label, noun string) {
		if devices != nil {
			total := report.Plural(devices.Count, noun) + " at " + report.Plural(len(devices.Stations), "station")
			sections = append(sections, deviceSection{StationDevices: devices, Title: title, Total: total, label: label})
		}
	}
	add(r.Platforms, "Platform validators", "Platforms", "platform validator")
	add(r.Machines, "Ticket machines", "Machines", "ticket machine")
	return sections
}

// deviceAssumptions lists what the counts of platform validators and machines depend on.
func (s *sizer) deviceAssumptions(r *Result) (lines []string) {
	d := &s.model.Scenario.Devices
	if r.Platforms != nil {
		lines = append(lines, fmt.Sprintf("A platform validator is busy for the tap and %v s of stepping. A station has at "+
			"least %d, and all serve one queue: where each platform has its own, each may need the full count.",
			d.PlatformStep.Seconds(), engine.MinPlatformValidators))
	}
	if r.Machines != nil {
		lines = append(lines, fmt.Sprintf("A top-up takes %v s and a sale %v s on average (%s). Only stations with gates "+
			"or platform validators have ticket machines, all in one queue; top-ups at other stops need none.",
			d.TopUpTime.Seconds(), d.SaleTime.Seconds(), d.MachineTimes))
	}
	return lines
}

// machineNotes lists what could make the counts of ticket machines misleading.
func (s *sizer) machineNotes(r *Result) (notes []string) {
	if r.Machines == nil {
		return nil
	}
	if s.model.Scenario.Devices.MachineDemand == (scenario.MachineDemand{}) {
		notes = append(notes, fmt.Sprintf("the ticket machines rest on an assumed %d%% of entries using one; give a "+
			"counted share as stations.machine_share", 100*s.model.Scenario.MachineShare()/random.Always))
	}
	var byChance int
	for _, station := range r.Machines.Stations {
		if station.Count > 1 && station.oneFewerPassages*(100-s.percentile()) < 100 {
			byChance++
		}
	}
	if byChance > 0 && s.percentile() < 100 {
		notes = append(notes, "at "+report.Plural(byChance, "station")+", a single long wait in a quiet quarter hour "+
			"decides the last ticket machine, and another seed may do without it")
	}
	return notes
}
