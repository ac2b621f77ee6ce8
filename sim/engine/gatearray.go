package engine

import (
	"slices"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/gates"
	"github.com/faresim/faresim/sim/scenario"
)

// This file connects the queue of a gate array to package gates, and records what happens there.

func directionOf(line sites.Site) gates.Group {
	if line.Kind == sites.ExitGates {
		return gates.Exit
	}
	return gates.Entry
}

// addGateLine adds the passages of one direction to the queue of an array.
func (q *Queue) addGateLine(m *Model, line *sitePassages) {
	use := &m.Scenario.GateUse
	if q.Gates == nil {
		q.Gates = &gates.Array{
			WideReserved: use.WideUsers == scenario.WideReserved,
			Plan:         m.Equipment.plans[line.Array],
			Outages:      m.Equipment.outages[q.ID],
			Zone:         m.Rules.Net.Sources[0].TimeZone,
		}
	}
	passages := make([]gates.Passage, line.count())
	for p := range line.all() {
		i := p.index
		passages[i] = gates.Passage{ArrivedMs: p.arrivedMs, Service: p.serviceTime, People: 1}
		for _, tap := range p.taps {
			passages[i].People = max(passages[i].People, tap.Riders)
		}
		if needsWideGate(m, p.taps[0].Card) {
			passages[i].NeedsWide = true
			passages[i].Service = agents.ServiceTime(p.taps, use.WideWalk)
		}
	}
	q.Gates.Passages[directionOf(line.Site)] = passages
}

// needsWideGate draws by the card alone, so a rider needs a wide gate on all their journeys or on none.
func needsWideGate(m *Model, card int64) bool {
	share := m.Scenario.GateUse.WideShare
	if share == 0 {
		return false
	}
	rng := random.New(uint64(m.Scenario.Seed), "wide gate", uint64(card))
	return rng.Chance(share)
}

// serveArray queues an array's passages at its gates, and has each gate record those that it served.
func (q *queueShard) serveArray(queue *Queue) {
	m := q.model
	index := queue.sites[0].Array
	array := &m.Rules.Sites.Arrays[index]
	equipment := m.Equipment.gatesOf(index, normalRiders(m, queue))
	result := queue.Gates.Simulate(equipment, m.Scenario.Validators.WaitPercentile)
	q.countArray(index, queue.Gates, equipment, result)

	var lines [2]gateLine // by direction
	for _, site := range queue.sites {
		direction := directionOf(site.Site)
		lines[direction] = gateLine{site: site, tally: tallyWaits(result, direction)}
		lines[direction].tally.Lanes = int64([...]int{equipment.Entry, equipment.Exit}[direction])
	}
	count := func(served servedPassage, p *passage) {
		direction := directionOf(served.site.Site)
		q.countAtGate(&lines[direction], p, queue.Gates.Passages[direction][p.index].Service, served.waitMs)
	}
	var passages []servedPassage
	for i, turns := range turnsByGate(result, equipment) {
		if len(turns) == 0 {
			continue
		}
		passages = slices.Grow(passages[:0], len(turns))
		for _, turn := range turns {
			served := result.Served[turn]
			site := lines[served.Direction].site
			passages = append(passages, servedPassage{site: site, index: int(served.Index), waitMs: served.WaitMs})
		}
		side, lane := deviceOfGate(equipment, i+gates.ByStaff)
		q.recordAndUpload(m.Rules.Sites.List[array.Site(side)], int32(lane), passages, count)
	}
	for _, site := range queue.sites {
		line := &lines[directionOf(site.Site)]
		q.tally.GateWaitMs.Merge(&line.waits)
		q.tally.Queues[site.ID] = line.tally
		q.addSiteRow(site.ID, int(line.tally.Lanes), &line.waits, line.busy)
	}
}

// turnsByGate lists the indexes in result.Served of each gate's passages. The staff's reader comes first.
func turnsByGate(result *gates.Result, e gates.Equipment) [][]int32 {
	turns := make([][]int32, 1+e.Total())
	for turn, served := range result.Served {
		turns[served.Gate-gates.ByStaff] = append(turns[served.Gate-gates.ByStaff], int32(turn))
	}
	return turns
}

// deviceOfGate returns the side and lane that identify a [gates.Served.Gate] as a device. See [record.DeviceSite].
func deviceOfGate(e gates.Equipment, gate int) (side sites.Kind, lane int) {
	fixed := e.Entry + e.Exit
	switch {
	case gate == gates.ByStaff:
		return sites.EntryGates, record.StaffLane
	case gate < e.Entry:
		return sites.EntryGates, 1 + gate
	case gate < fixed:
		return sites.ExitGates, 1 + gate - e.Entry
	case gate < fixed+e.Reversible:
		return sites.EntryGates, record.FirstReversibleLane + gate - fixed
	}
	return sites.EntryGates, record.FirstWideLane + gate - fixed - e.Reversible
}

// tallyWaits returns the tally of a group's passages and worst quarter hours.
func tallyWaits(result *gates.Result, group gates.Group) summary.QueueTally {
	tally := summary.QueueTally{Worst: result.Worst[group], WorstP95Ms: result.Waits[group].Worst(95).WaitMs}
	for _, waitsMs := range result.Waits[group] {
		tally.Passages += int64(len(waitsMs))
	}
	return tally
}

// gateLine is one direction of an array, with what has been counted there.
type gateLine struct {
	site  *sitePassages
	tally summary.QueueTally
	waits summary.Histogram
	busy  time.Duration
}

func (q *queueShard) countAtGate(line *gateLine, p *passage, service time.Duration, waitMs int64) {
	line.waits.Add(waitMs)
	line.busy += service
	q.tally.UseOf(p.taps[0].Scheme).Gates.Add(service)
	countIf(p.missesVehicle(waitMs), &line.tally.MissedVehicles)
	q.countAtStation(line.site.Site, p, waitMs)
}

func (q *queueShard) countArray(index int32, array *gates.Array, e gates.Equipment, result *gates.Result) {
	m := q.model
	longest := func(directions ...gates.Group) summary.PeakTally {
		peak := array.LongestQueue(result, directions...)
		areaDm2 := m.Scenario.GateUse.AreaPerPerson.Of(100*peak.People, 1)
		return summary.PeakTally{People: peak.People, AreaDm2: areaDm2, AtMs: peak.AtMs}
	}
	tally := summary.GateArrayTally{
		Entry:       e.Entry,
		Exit:        e.Exit,
		Reversible:  e.Reversible,
		Wide:        e.Wide,
		PlanStated:  array.Plan != nil,
		Queue:       longest(gates.Entry, gates.Exit),
		EntryQueue:  longest(gates.Entry),
		ExitQueue:   longest(gates.Exit),
		WideRiders:  tallyWaits(result, gates.WideRiders),
		WideMaxMs:   result.Waits[gates.WideRiders].Worst(100).WaitMs,
		WithoutGate: result.WithoutGate,
	}
	if m.Scenario.GateUse.CheckSpare {
		tally.GateOutMs = new(array.WorstWithGateOut(e, m.Scenario.Validators.WaitPercentile))
	}
	for _, period := range result.Plan {
		tally.Plan = append(tally.Plan, period.String())
	}
	if area, known := m.Equipment.existing.QueueAreaM2[index]; known {
		tally.AreaM2 = &area
	}
	if q.tally.GateArrays == nil {
		q.tally.GateArrays = map[string]summary.GateArrayTally{}
	}
	q.tally.GateArrays[m.Rules.Sites.Arrays[index].ID] = tally
}
