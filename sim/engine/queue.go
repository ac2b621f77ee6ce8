package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/sites"
)

// queueStage queues the passages of a set of sites through their lanes. Each lane's device then numbers, seals and
// uploads its records.
type queueStage struct{}

func (queueStage) Name() string                                { return "queue" }
func (queueStage) Unit() string                                { return "taps" }
func (queueStage) Work(_ *Model, earlier *summary.Tally) int64 { return earlier.Presentations }

func (queueStage) Run(ctx context.Context, m *Model, tables store.Store, shard int, advance func(int64)) (*summary.Tally, error) {
	input, err := readQueueInput(ctx, m, tables, shard)
	if err != nil {
		return nil, err
	}
	byCard := func(t *record.Transaction) int { return shardOfCard(m, t.Card) }
	q := &queueShard{
		model:    m,
		tally:    &summary.Tally{},
		received: store.NewWriter(ctx, store.Of(tables, record.Transactions), shard, byCard),
		lost:     store.NewWriter(ctx, store.Of(tables, record.Lost), shard, byCard),
		cloned:   store.NewWriter(ctx, store.Of(tables, record.Cloned), shard, byCard),
		trips:    tripRows{},
	}
	q.tally.Queues = map[string]summary.QueueTally{}
	q.device.Emit = q.receive
	q.received.Expect(input.taps)
	cells := ownCells(m)
	err = input.visitQueues(ctx, func(queue *Queue) {
		q.serveQueue(queue)
		if cells != nil {
			queue.countPassages(m, cells, &q.tally.Counts)
		}
		advance(queue.Presentations)
	})
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(q.received.Close(), q.lost.Close(), q.cloned.Close()); err != nil {
		return nil, err
	}
	if err := q.trips.write(ctx, m, tables, shard, input.flows); err != nil {
		return nil, err
	}
	return q.tally, store.Of(tables, record.Sites).Write(ctx, shard, q.sites, summaryPartition)
}

// queueShard makes the output of one shard.
type queueShard struct {
	model                  *Model
	tally                  *summary.Tally
	received, lost, cloned *store.Writer[record.Transaction]
	sites                  []record.Site
	trips                  tripRows
	device                 agents.Device
	hours                  localHours
}

func (q *queueShard) serveQueue(queue *Queue) {
	if queue.Gates != nil {
		q.serveArray(queue)
		return
	}
	if q.serveStationQueue(queue) {
		return
	}
	result := summary.QueueTally{Lanes: int64(q.model.Equipment.lanes(queue))}
	quarters := summary.QuarterWaits{}
	for _, site := range queue.sites {
		site.loadTrip()
		q.serveSite(site, quarters, &result)
		site.unloadTrip()
	}
	if result.Passages > 0 {
		result.WorstP95Ms = quarters.Worst(95).WaitMs
		result.Worst = quarters.Worst(q.model.Scenario.Validators.WaitPercentile)
		q.tally.Queues[queue.ID] = result
	}
}

// servedPassage is a passage with the time that it waited for its lane.
type servedPassage struct {
	site   *sitePassages
	index  int
	waitMs int64
}

func (q *queueShard) serveSite(site *sitePassages, quarters summary.QuarterWaits, result *summary.QueueTally) {
	lanes := int(result.Lanes)
	byLane := make([][]servedPassage, lanes)
	var atFarebox []servedPassage
	var waits summary.Histogram
	var busy time.Duration
	site.serve(lanes, quarters, func(p *passage, lane int, waitMs int64) {
		if p.queues {
			waits.Add(waitMs)
			busy += p.serviceTime
			q.tally.UseOf(p.taps[0].Scheme).Doors.Add(p.serviceTime)
			countIf(p.missesVehicle(waitMs), &result.MissedVehicles)
			q.countAtStation(site.Site, p, waitMs)
		}
		if served := (servedPassage{site: site, index: p.index, waitMs: waitMs}); p.isUngatedTicket() {
			atFarebox = append(atFarebox, served)
		} else {
			byLane[lane] = append(byLane[lane], served)
		}
	})
	if len(atFarebox) > 0 {
		q.recordAndUpload(site.Site, record.FareboxLane, atFarebox, nil)
	}
	for lane, passages := range byLane {
		if len(passages) > 0 {
			q.recordAndUpload(site.Site, int32(lane+1), passages, nil)
		}
	}
	if site.Kind != sites.Vehicle {
		return // nobody waits for an inspector, and the queues at machines are simulated apart
	}
	q.trips.add(q.model, site.trip)
	q.tally.DoorWaitMs.Merge(&waits)
	result.Merge(dwellOverruns(q.model, site.trip, lanes))
	result.Passages += waits.Samples
	q.addSiteRow(site.ID, lanes, &waits, busy)
}

func (q *queueShard) addSiteRow(id string, lanes int, waits *summary.Histogram, busy time.Duration) {
	q.sites = append(q.sites, record.Site{
		Site:      id,
		Lanes:     int32(lanes),
		Passages:  waits.Samples,
		BusyMs:    busy.Milliseconds(),
		WaitP95Ms: waits.Percentile(95),
		WaitMaxMs: waits.Max,
	})
}

// recordAndUpload has a lane's device record its passages, and send the records. Unless count is nil, it calls that
// with each passage, which saves unpacking it again.
func (q *queueShard) recordAndUpload(site sites.Site, lane int32, passages []servedPassage, count func(servedPassage, *passage)) {
	var records int64
	for _, served := range passages {
		records += int64(len(served.site.tapsOf(served.index)))
	}
	q.device.Start(q.model.keys, site.ID, lane, q.model.Agents.Lists.ForSite(site), records)
	for _, served := range passages {
		p := served.site.at(served.index)
		if count != nil {
			count(served, p)
		}
		waitMs := served.waitMs
		for _, tap := range p.taps {
			transaction := q.device.Record(&tap.Presentation, waitMs)
			if tap.Copy > 0 {
				q.cloned.Add(transaction)
			}
			waitMs = 0 // only the first record of a passage carries its wait
		}
	}
	q.tally.MaxBuffered = max(q.tally.MaxBuffered, q.device.Finish())
}

func (q *queueShard) receive(t *record.Transaction, sealed []byte) {
	q.tally.AddTransaction(t, sealed)
	if t.Loss != "" {
		q.lost.Add(t)
	} else {
		q.received.Add(t)
	}
}

func (q *queueShard) countAtStation(site sites.Site, p *passage, waitMs int64) {
	hour := q.hours.at(p.arrivedMs, q.model.Rules.Net.Sources[0].TimeZone)
	q.tally.AddPassage(stationOf(q.model, site, p), hour, !site.IsGateLine(), waitMs)
}

// stationOf returns the station of a passage. For a vehicle, that is the station where it stood.
func stationOf(m *Model, site sites.Site, p *passage) int32 {
	if site.Kind != sites.Vehicle {
		return site.Index
	}
	stop, _ := m.Rules.Net.FindStop(p.taps[0].Stop)
	return m.Rules.Net.Stations.OfStop[stop]
}

// localHours tells the local hour of the day. It caches its last answer, since passages come in order and a time
// zone lookup is slow.
type localHours struct {
	unixMinute int64
	hour       int
}

func (h *localHours) at(unixMs int64, zone *time.Location) int {
	if minute := unixMs / 60_000; minute != h.unixMinute {
		h.unixMinute = minute
		h.hour = time.UnixMilli(unixMs).In(zone).Hour()
	}
	return h.hour
}
