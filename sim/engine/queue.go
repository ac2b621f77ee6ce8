package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/scenario"
)

// queueShard gathers what one shard's sites send on.
type queueShard struct {
	*World
	tally                  summary.Tally
	received, lost, cloned []record.Transaction
	sites                  []record.Site
	device                 agents.Device
	hours                  localHours
}

// queue puts a set of sites' taps through their lanes and devices.
func (w *World) queue(ctx context.Context, tables store.Store, shard int, advance func(int64)) (*summary.Tally, error) {
	queues, err := w.ReadQueues(ctx, tables, shard)
	if err != nil {
		return nil, err
	}
	var presentations int64
	for _, queue := range queues {
		presentations += queue.Presentations
	}
	q := &queueShard{World: w, received: make([]record.Transaction, 0, presentations)}
	q.tally.Queues = map[string]summary.QueueTally{}
	for _, queue := range queues {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		q.serveAll(queue)
		advance(queue.Presentations)
	}
	byCard := func(t *record.Transaction) int { return w.shardOfCard(t.Card) }
	if err := tables.Transactions.Write(ctx, shard, q.received, byCard); err != nil {
		return nil, err
	}
	if err := tables.Lost.Write(ctx, shard, q.lost, byCard); err != nil {
		return nil, err
	}
	if err := tables.Cloned.Write(ctx, shard, q.cloned, byCard); err != nil {
		return nil, err
	}
	return &q.tally, tables.Sites.Write(ctx, shard, q.sites, toSummary)
}

// lanes gives the number at each of a queue's sites: that of a station named in the scenario, or else the fleet's, or else the default.
func (w *World) lanes(queue *Queue) int {
	v, site := &w.Scenario.Validators, queue.sites[0].Site
	if site.Kind == charging.Vehicle {
		return cmp.Or(w.fleet[queue.ID], int(v.PerVehicle))
	} else if !site.Gates() {
		return 1
	}
	count := cmp.Or(w.namedGates(site), scenario.GateCount(w.fleet[queue.ID]), onSide(v.Gates, site))
	if count == scenario.AutoGates {
		return queue.GatesByRule()
	}
	return int(count)
}

func (q *queueShard) serveAll(queue *Queue) {
	fared, quarters := summary.QueueTally{Lanes: int64(q.lanes(queue))}, summary.QuarterWaits{}
	for _, site := range queue.sites {
		q.serve(site, quarters, &fared)
	}
	if fared.Passages > 0 {
		fared.WorstP95Ms, fared.Worst = quarters.Worst(95).WaitMs, quarters.Worst(q.Scenario.Validators.WaitPercentile)
		q.tally.Queues[queue.ID] = fared
	}
}

func (q *queueShard) serve(site visited, quarters summary.QuarterWaits, fared *summary.QueueTally) {
	lanes := int(fared.Lanes)
	byLane := make([][]served, lanes)
	var waits summary.Histogram
	var busy time.Duration
	site.lineUp(lanes, quarters, func(p *passage, lane int, waitMs int64) {
		if p.waits {
			waits.Add(waitMs)
			busy += p.busy
			countIf(p.missesVehicle(waitMs), &fared.MissedVehicles)
			q.countAtStation(site.Site, p, waitMs)
		}
		byLane[lane] = append(byLane[lane], served{p, waitMs})
	})
	for lane, passages := range byLane {
		if len(passages) > 0 {
			q.journal(site.Site, int32(lane+1), passages)
		}
	}
	switch {
	case site.Gates():
		q.tally.GateWaitMs.Merge(&waits)
	case site.Kind == charging.Vehicle:
		q.tally.DoorWaitMs.Merge(&waits)
		fared.Merge(q.dwells(site, lanes))
	default:
		return // the queues of machines and inspectors are not modelled
	}
	fared.Passages += waits.Samples
	q.sites = append(q.sites, record.Site{
		Site: site.ID, Lanes: int32(lanes), Passages: waits.Samples, BusyMs: busy.Milliseconds(), WaitP95Ms: waits.Percentile(95), WaitMaxMs: waits.Max,
	})
}

// served is a passage that has had its wait.
type served struct {
	*passage
	waitMs int64
}

// journal has a lane's device record its passages, and send them.
func (q *queueShard) journal(site charging.Site, lane int32, passages []served) {
	q.device.Start(q.keys, site.ID, lane, q.habits.Lists.Of(site))
	for _, p := range passages {
		for _, tap := range p.taps {
			if t := q.device.Record(&tap.Presentation, p.waitMs); tap.Copy > 0 {
				q.cloned = append(q.cloned, *t)
			}
			p.waitMs = 0
		}
	}
	q.tally.MostHeld = max(q.tally.MostHeld, q.device.Upload(q.receive))
}

func (q *queueShard) receive(t *record.Transaction) {
	if q.tally.AddTransaction(t); t.Loss != "" {
		q.lost = append(q.lost, *t)
	} else {
		q.received = append(q.received, *t)
	}
}
