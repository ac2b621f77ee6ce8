package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/keysort"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/gates"
	"github.com/faresim/faresim/sim/stationqueue"
)

// This file sorts stored taps into queues of passages. The queue stage and sizing both use it.

// Queue is the sites that are equipped and judged together: the two directions of a gate array, a route's vehicles, or
// a station's platform validators or ticket machines. The records of top-ups and of inspections have queues too, in
// which nobody waits.
type Queue struct {
	ID            string // see [sites.Table.QueueOf]; a gate array has that of its entry site
	Presentations int64
	// Taps counts the presentations that were made at gates and on vehicles.
	Taps int64
	// Gates is nil unless the queue is a gate array.
	Gates *gates.Array
	// Visits is set for platform validators, and for ticket machines, whose queue has no sites.
	Visits stationqueue.Queue
	sites  []sitePassages
}

// sitePassages is a site with its passages, in order of arrival.
type sitePassages struct {
	sites.Site
	passages []passage
	trip     *vehicleTrip // nil unless the site is a vehicle
}

// passage is one rider at one device, with all their taps there.
type passage struct {
	taps      []*record.Tap
	arrivedMs int64
	// queues is set if the rider must wait for a lane, which they then occupy for serviceTime.
	queues      bool
	serviceTime time.Duration
}

// isUngatedTicket reports whether a passage is a cash rider's, on a vehicle or past platform validators.
func (p *passage) isUngatedTicket() bool {
	return p.taps[0].Kind == record.TicketStart || p.taps[0].Kind == record.TicketEnd
}

// missesVehicle reports whether a wait makes the rider miss a vehicle that they arrived in time for.
func (p *passage) missesVehicle(waitMs int64) bool {
	dueMs := p.taps[0].DueMs
	return p.arrivedMs <= dueMs && dueMs < p.arrivedMs+waitMs
}

// ErrForeignTaps is returned for stored taps that this model cannot have made.
var ErrForeignTaps = errors.New("the stored taps do not fit this network")

// ReadQueues returns the queues of one shard, in order of their ids.
func ReadQueues(ctx context.Context, m *Model, tables store.Store, shard int) ([]*Queue, error) {
	taps, err := store.Of(tables, record.Taps).Read(ctx, shard)
	if err != nil {
		return nil, err
	}
	tapsBySite := map[string][]*record.Tap{}
	for i := range taps {
		tapsBySite[taps[i].Site] = append(tapsBySite[taps[i].Site], &taps[i])
	}
	queues := map[string]*Queue{}
	for _, id := range slices.Sorted(maps.Keys(tapsBySite)) {
		index, found := m.Rules.Sites.Find(id)
		// An older run folder has each site of a station in the shard of its own id.
		if !found || shardOfSite(m, id) != shard && shardOfName(m, id) != shard {
			return nil, fmt.Errorf("%w: shard %d has no site %q", ErrForeignTaps, shard, id)
		}
		queueID := m.Rules.Sites.QueueOf(index)
		site := m.Rules.Sites.List[index]
		if site.IsGateLine() {
			queueID = m.Rules.Sites.QueueOf(m.Rules.Sites.Arrays[site.Array].Entry)
		}
		if queues[queueID] == nil {
			queues[queueID] = &Queue{ID: queueID}
		}
		queue := queues[queueID]
		queue.sites = append(queue.sites, groupPassages(m, site, tapsBySite[id]))
		if site.IsGateLine() {
			queue.addGateLine(m, queue.sites[len(queue.sites)-1])
		}
		for _, tap := range tapsBySite[id] {
			queue.Presentations++
			countIf(tap.Kind.Tapped(), &queue.Taps)
		}
	}
	addStationVisits(m, queues)
	if err := addTrips(ctx, m, tables, shard, queues); err != nil {
		return nil, err
	}
	return slices.SortedFunc(maps.Values(queues), func(a, b *Queue) int { return cmp.Compare(a.ID, b.ID) }), nil
}

// groupPassages sorts a site's taps, and groups them into passages.
func groupPassages(m *Model, site sites.Site, taps []*record.Tap) sitePassages {
	keysort.Func(taps, func(tap **record.Tap) int64 { return (*tap).ArrivedMs }, compareArrivals)
	walkThrough := m.Scenario.Validators.DoorStep
	if site.IsGateLine() {
		walkThrough = m.Scenario.Validators.GateWalk
	}
	passages := make([]passage, 0, len(taps))
	first := 0
	for end := 1; end <= len(taps); end++ {
		if end < len(taps) && taps[end].Attempt != 1 {
			continue
		}
		kind := taps[first].Kind
		passages = append(passages, passage{
			taps:        taps[first:end],
			arrivedMs:   taps[first].ArrivedMs,
			queues:      site.IsGateLine() || site.Kind == sites.Vehicle && (kind.Tapped() || kind == record.TicketStart),
			serviceTime: agents.ServiceTime(taps[first:end], walkThrough),
		})
		first = end
	}
	return sitePassages{Site: site, passages: passages}
}

// compareArrivals orders taps by arrival. Among riders who reach a door together, those who get off go first.
func compareArrivals(a, b *record.Tap) int {
	switch {
	case a.ArrivedMs != b.ArrivedMs:
		return cmp.Compare(a.ArrivedMs, b.ArrivedMs)
	case a.Kind.Alights() == b.Kind.Alights():
		return cmp.Or(cmp.Compare(a.Card, b.Card), cmp.Compare(a.Copy, b.Copy), cmp.Compare(a.Attempt, b.Attempt))
	case a.Kind.Alights():
		return -1
	}
	return 1
}

// serve takes a site's passages through a number of lanes. It adds each wait to its quarter hour, and calls served.
func (s sitePassages) serve(lanes int, quarters summary.QuarterWaits, served func(p *passage, lane int, waitMs int64)) {
	if s.trip != nil && !s.trip.sharedQueue {
		s.trip.serve(s.passages, lanes, quarters, served)
		return
	}
	devices, driver := agents.NewLine(lanes), agents.NewLine(1)
	for i := range s.passages {
		p := &s.passages[i]
		var lane int
		var wait time.Duration
		if p.queues {
			line := devices
			if p.isUngatedTicket() {
				line = driver
			}
			lane, wait = line.Serve(p.arrivedMs, p.serviceTime)
			quarters.Add(p.arrivedMs, wait.Milliseconds())
		}
		served(p, lane, wait.Milliseconds())
	}
}

// WorstQuarter returns the worst quarter hour that a run would report with so many lanes at each site, judged by a
// percentile of the waits.
func (q *Queue) WorstQuarter(lanes int, percentile int64) summary.WorstQuarter {
	quarters := summary.QuarterWaits{}
	for _, site := range q.sites {
		site.serve(lanes, quarters, func(*passage, int, int64) {})
	}
	return quarters.Worst(percentile)
}
