package engine

import (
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
	queues, err := ReadQueues(ctx, m, tables, shard)
	if err != nil {
		return nil, err
	}
	var presentations int64
	for _, queue := range queues {
		presentations += queue.Presentations
	}
	q := &queueShard{model: m, received: make([]record.Transaction, 0, presentations), tally: &summary.Tally{}}
	q.tally.Queues = map[string]summary.QueueTally{}
	cells := ownCells(m)
	for _, queue := range queues {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		q.serveQueue(queue)
		if cells != nil {
			queue.countPassages(m, cells, &q.tally.Counts)
		}
		advance(queue.Presentations)
	}
	if err := writeTrips(ctx, m, tables, shard, queues); err != nil {
		return nil, err
	}
	byCard := func(t *record.Transaction) int { return shardOfCard(m, t.Card) }
	if err := store.Of(tables, record.Transactions).Write(ctx, shard, q.received, byCard); err != nil {
		return nil, err
	}
	if err := store.Of(tables, record.Lost).Write(ctx, shard, q.lost, byCard); err != nil {
		return nil, err
	}
	if err := store.Of(tables, record.Cloned).Write(ctx, shard, q.cloned, byCard); err != nil {
		return nil, err
	}
	return q.tally, store.Of(tables, record.Sites).Write(ctx, shard, q.sites, summaryPartition)
}

// queueShard collects the output of one shard.
type queueShard struct {
	model                  *Model
	tally                  *summary.Tally
	received, lost, cloned []record.Transaction
	sites                  []record.Site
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
		q.serveSite(site, quarters, &result)
	}
	if result.Passages > 0 {
		result.WorstP95Ms = quarters.Worst(95).WaitMs
		result.Worst = quarters.Worst(q.model.Scenario.Validators.WaitPercentile)
		q.tally.Queues[queue.ID] = result
	}
}

// servedPassage is a passage with the time that it waited for its lane.
type servedPassage struct {
	*passage
	waitMs int64
}

func (q *queueShard) serveSite(site sitePassages, quarters summary.QuarterWaits, result *summary.QueueTally) {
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
		if served := (servedPassage{passage: p, waitMs: waitMs}); p.isUngatedTicket() {
			atFarebox = append(atFarebox, served)
		} else {
			byLane[lane] = append(byLane[lane], served)
		}
	})
	if len(atFarebox) > 0 {
		q.recordAndUpload(site.Site, record.FareboxLane, atFarebox)
	}
	for lane, passages := range byLane {
		if len(passages) > 0 {
			q.recordAndUpload(site.Site, int32(lane+1), passages)
		}
	}
	if site.Kind != sites.Vehicle {
		return // nobody waits for an inspector, and the queues at machines are simulated apart
	}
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

// recordAndUpload has a lane's device record its passages, and send the records.
func (q *queueShard) recordAndUpload(site sites.Site, lane int32, passages []servedPassage) {
	q.device.Start(q.model.keys, site.ID, lane, q.model.Agents.Lists.ForSite(site))
	for _, p := range passages {
		for _, tap := range p.taps {
			transaction := q.device.Record(&tap.Presentation, p.waitMs)
			if tap.Copy > 0 {
				q.cloned = append(q.cloned, *transaction)
			}
			p.waitMs = 0 // only the first record of a passage carries its wait
		}
	}
	held := q.device.Upload(q.receive)
	q.tally.MaxBuffered = max(q.tally.MaxBuffered, held)
}

func (q *queueShard) receive(t *record.Transaction, sealed []byte) {
	q.tally.AddTransaction(t, sealed)
	if t.Loss != "" {
		q.lost = append(q.lost, *t)
	} else {
		q.received = append(q.received, *t)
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
