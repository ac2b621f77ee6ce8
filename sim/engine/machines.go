package engine

import (
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/stationqueue"
)

// This file makes and serves the queues at ticket machines. They are worked out from the taps and change no record:
// most people at a machine leave no trace on a simulated card.

// hasMachineQueues reports whether anyone is to queue at ticket machines.
func hasMachineQueues(s *scenario.Scenario) bool {
	return s.MachineShare() > 0 || s.Devices.MachineDemand.TopUps || s.HasForm(cards.Cash)
}

func machineUse(s *scenario.Scenario) *stationqueue.Machines {
	d := &s.Devices
	phases := map[scenario.Distribution]int{scenario.Constant: 0, scenario.Exponential: 1, scenario.Erlang4: 4}
	use := &stationqueue.Machines{
		Seed:       uint64(s.Seed),
		Share:      s.MachineShare(),
		SaleShare:  d.SaleShare,
		TopUpTime:  d.TopUpTime,
		SaleTime:   d.SaleTime,
		TicketTime: s.Cash.MachineTime,
		Phases:     phases[d.MachineTimes],
	}
	if !s.HasPurses() {
		use.SaleShare = random.Always // there is no purse to top up
	}
	return use
}

// MachineTarget returns the limit on waits at ticket machines.
func (m *Model) MachineTarget() stationqueue.Target {
	return stationqueue.Target{
		Wait:          m.Scenario.Devices.MachineWait,
		Percentile:    m.Scenario.Validators.WaitPercentile,
		IgnoreOneWait: true,
	}
}

// machineVisits collects the visits to ticket machines, by station.
type machineVisits map[int32]stationqueue.Queue

// add adds the visits that follow from the passages at a site.
func (v machineVisits) add(m *Model, site *sitePassages) {
	if site.Kind != sites.Vehicle && hasMachineQueues(m.Scenario) && m.Rules.TapsAtStation(site.Index) {
		v[site.Index] = appendMachineVisits(v[site.Index], m, site)
	}
}

// queues returns a queue for each station at which anyone uses a ticket machine.
func (v machineVisits) queues(m *Model) (queues []*Queue) {
	for _, station := range slices.Sorted(maps.Keys(v)) {
		if visits := v[station]; len(visits) > 0 {
			visits.Sort()
			queues = append(queues, &Queue{ID: sites.MachineQueue(m.Rules.Net.Stations.List[station].ID), Visits: visits})
		}
	}
	return queues
}

// appendMachineVisits appends the visits to a machine that follow from the passages at one of a station's sites.
func appendMachineVisits(visits stationqueue.Queue, m *Model, site *sitePassages) stationqueue.Queue {
	const leadMs = 1000 * int64(charging.SaleLead)
	use := machineUse(m.Scenario)
	ownTopUps := m.Scenario.Devices.MachineDemand.TopUps
	for p := range site.all() {
		tap := p.taps[len(p.taps)-1]
		var visit stationqueue.Visit
		uses := false
		switch {
		case m.paysCash(tap):
			if uses = tap.Kind == record.Sale; uses {
				visit = use.ForTicket(tap.Card, p.arrivedMs)
			}
		case ownTopUps && site.Kind == sites.TopUpMachine:
			visit = use.ForLoad(tap.Card, p.arrivedMs, tap.Kind == record.Sale)
			uses = true
		case !ownTopUps && tap.Kind.Boards() && tap.Reason != record.LowBalance: // such a rider enters again later
			visit, uses = use.BeforeEntry(tap.Card, p.arrivedMs-leadMs)
		}
		if uses {
			visit.InCrowd = m.isInCrowd(tap.Card)
			visits = append(visits, visit)
		}
	}
	return visits
}

// serveStationQueue serves a queue at platform validators or ticket machines, and reports whether it was one.
func (q *queueShard) serveStationQueue(queue *Queue) bool {
	switch {
	case len(queue.sites) == 0:
		q.serveMachines(queue)
		return true
	case queue.sites[0].Kind == sites.PlatformValidators:
		q.servePlatform(queue)
		return true
	case queue.sites[0].Kind == sites.TopUpMachine && hasMachineQueues(q.model.Scenario):
		q.countLoads(queue.sites[0])
	}
	return false
}

func (q *queueShard) serveMachines(queue *Queue) {
	target := q.model.MachineTarget()
	machines := q.model.Equipment.deviceCount(queue, target, 1)
	q.tally.StationQueues.Set(queue.ID, queue.Visits.Simulate(machines, target, nil))
}

func (q *queueShard) countLoads(site *sitePassages) {
	loads := &q.tally.StationQueues.Loads
	for p := range site.all() {
		switch {
		case q.model.paysCash(p.taps[0]):
			loads.CashTickets++
		case q.model.Rules.TapsAtStation(site.Index):
			loads.LoadsAtStations++
		default:
			loads.LoadsElsewhere++
		}
	}
}

// paysCash reports whether a tap is a cash rider's.
func (m *Model) paysCash(tap *record.Tap) bool {
	return m.Rules.Policy.TakesCash && m.Rules.Medium(tap.Scheme).Form == cards.Cash
}

// describeStationQueues adds the platform validators and the ticket machines to a summary, if the network has them.
func describeStationQueues(m *Model, tally *summary.StationQueuesTally, s *summary.Summary) {
	if m.Scenario.PricesOnly {
		return
	}
	if len(m.Equipment.Platforms()) > 0 {
		s.Platforms = tally.Platforms(m.Rules.Net)
	}
	if len(m.Equipment.Machines()) == 0 {
		return
	}
	s.Machines = tally.Machines(m.Rules.Net)
	s.Machines.Share = float64(m.Scenario.MachineShare()) / float64(random.Always)
	s.Machines.TargetS = m.Scenario.Devices.MachineWait.Seconds()
	switch demand := m.Scenario.Devices.MachineDemand; {
	case demand.TopUps:
		s.Machines.Demand = summary.MachineTopUps
	case demand.ShareGiven:
		s.Machines.Demand = summary.MachineShareGiven
	default:
		s.Machines.Demand = summary.MachineShareAssumed
	}
}

// possibleStationQueues returns an empty tally of every such queue that a run could have.
func possibleStationQueues(m *Model) *summary.StationQueuesTally {
	tally := &summary.StationQueuesTally{}
	if !m.Scenario.PricesOnly {
		for _, stations := range []map[string]int32{m.Equipment.Platforms(), m.Equipment.Machines()} {
			for id := range stations {
				tally.Set(id, summary.StationQueueTally{})
			}
		}
	}
	return tally
}
