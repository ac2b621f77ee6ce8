package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/gates"
	"github.com/faresim/faresim/sim/stationqueue"
)

// This file sorts a shard's stored taps into queues. The queue stage, validation and sizing all use it.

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
	sites  []*sitePassages // in order of their ids
}

// ErrForeignTaps is returned for stored taps that this model cannot have made.
var ErrForeignTaps = errors.New("the stored taps do not fit this network")

// VisitQueues calls visit with each queue of one shard. It holds the shard's taps packed, and prepares one queue at a
// time.
func VisitQueues(ctx context.Context, m *Model, tables store.Store, shard int, visit func(*Queue)) error {
	input, err := readQueueInput(ctx, m, tables, shard)
	if err != nil {
		return err
	}
	return input.visitQueues(ctx, visit)
}

// queueInput is what the ride stage wrote for one shard.
type queueInput struct {
	model *Model
	sites map[string]*sitePassages // by id
	taps  int64
	flows map[int32][]record.Flow // by run
}

func readQueueInput(ctx context.Context, m *Model, tables store.Store, shard int) (*queueInput, error) {
	flows, err := readFlows(ctx, m, tables, shard)
	if err != nil {
		return nil, err
	}
	in := &queueInput{model: m, sites: map[string]*sitePassages{}, flows: flows}
	packer := store.NewPacker(record.Taps)
	err = store.Of(tables, record.Taps).Scan(ctx, shard, func(taps []record.Tap) (err error) {
		for i := range taps {
			tap := &taps[i]
			site := in.sites[tap.Site]
			if site == nil {
				if site, err = in.addSite(shard, packer, tap); err != nil {
					return err
				}
			}
			site.addTap(tap)
		}
		in.taps += int64(len(taps))
		return nil
	})
	return in, err
}

// addSite adds the site of a tap, with no taps yet.
func (in *queueInput) addSite(shard int, packer *store.Packer[record.Tap], tap *record.Tap) (*sitePassages, error) {
	m, id := in.model, tap.Site
	index, found := m.Rules.Sites.Find(id)
	// An older run folder has each site of a station in the shard of its own id.
	if !found || shardOfSite(m, id) != shard && shardOfName(m, id) != shard {
		return nil, fmt.Errorf("%w: shard %d has no site %q", ErrForeignTaps, shard, id)
	}
	site := &sitePassages{Site: m.Rules.Sites.List[index], model: m, packer: packer, base: *tap}
	site.queueID = m.Rules.Sites.QueueOf(index)
	switch {
	case site.IsGateLine():
		site.queueID = m.Rules.Sites.QueueOf(m.Rules.Sites.Arrays[site.Array].Entry)
	case site.Kind == sites.Vehicle:
		site.flows = in.flows[site.Index]
		// A released run folder has no flows, and a shared queue needs none.
		if site.flows == nil && !m.vehicles[routeOfRun(m.Rules.Net, site.Index)].sharedQueue {
			return nil, fmt.Errorf("%w: %s has taps and no flows", ErrForeignTaps, id)
		}
	}
	in.sites[id] = site
	return site, nil
}

// visitQueues visits the queues that have sites in order of their ids, and then those at ticket machines. It lets go
// of each queue after its visit, so it can be called only once.
func (in *queueInput) visitQueues(ctx context.Context, visit func(*Queue)) error {
	sitesOfQueue := map[string][]*sitePassages{}
	for _, id := range slices.Sorted(maps.Keys(in.sites)) {
		site := in.sites[id]
		sitesOfQueue[site.queueID] = append(sitesOfQueue[site.queueID], site)
	}
	in.sites = nil
	machines := machineVisits{}
	for _, id := range slices.Sorted(maps.Keys(sitesOfQueue)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		queue := &Queue{ID: id}
		for _, site := range sitesOfQueue[id] {
			queue.addSite(in.model, site)
			machines.add(in.model, site)
		}
		delete(sitesOfQueue, id)
		visit(queue)
	}
	for _, queue := range machines.queues(in.model) {
		visit(queue)
	}
	return ctx.Err()
}

func (q *Queue) addSite(m *Model, site *sitePassages) {
	site.groupPassages()
	q.sites = append(q.sites, site)
	q.Presentations += int64(len(site.taps))
	q.Taps += site.tapped
	switch {
	case site.IsGateLine():
		q.addGateLine(m, site)
	case site.Kind == sites.PlatformValidators:
		q.Visits = platformVisits(m, site)
	}
}

// WorstQuarter returns the worst quarter hour that a run would report with so many lanes at each site, judged by a
// percentile of the waits.
func (q *Queue) WorstQuarter(lanes int, percentile int64) summary.WorstQuarter {
	quarters := summary.QuarterWaits{}
	for _, site := range q.sites {
		site.loadTrip() // and keep it, since a search calls this many times
		site.serve(lanes, quarters, func(*passage, int, int64) {})
	}
	return quarters.Worst(percentile)
}
