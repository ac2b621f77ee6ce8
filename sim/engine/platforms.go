package engine

import (
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/stationqueue"
)

// This file serves the queue at a station's platform validators.

const (
	// MinPlatformValidators leaves a station a working validator when one fails.
	MinPlatformValidators = 2
	// autoPlatformWait is the target of a count that is left on auto.
	autoPlatformWait = 15 * time.Second
)

// platformVisits returns one visit for each passage at which someone holds a card to a validator. There is no barrier,
// so a party takes no longer than one rider, and a refused rider no less time than an accepted one.
func platformVisits(m *Model, site *sitePassages) stationqueue.Queue {
	visits := make(stationqueue.Queue, 0, site.count())
	for p := range site.all() {
		if p.taps[0].Kind.Tapped() {
			service := agents.ServiceTime(p.taps, 0) + m.Scenario.Devices.PlatformStep
			visits = append(visits, stationqueue.Visit{
				ArrivedMs: p.arrivedMs,
				Service:   service,
				InCrowd:   m.isInCrowd(p.taps[0].Card),
			})
		}
	}
	return visits
}

func (q *queueShard) servePlatform(queue *Queue) {
	m, site := q.model, queue.sites[0]
	target := stationqueue.Target{Wait: autoPlatformWait, Percentile: m.Scenario.Validators.WaitPercentile}
	validators := m.Equipment.deviceCount(queue, target, MinPlatformValidators)
	type turn struct {
		validator int
		waitMs    int64
	}
	turns := make([]turn, 0, len(queue.Visits))
	var waits summary.Histogram
	var busy time.Duration
	result := queue.Visits.Simulate(validators, target, func(visit, validator int, waitMs int64) {
		turns = append(turns, turn{validator: validator, waitMs: waitMs})
		waits.Add(waitMs)
		busy += queue.Visits[visit].Service
	})

	byValidator := make([][]servedPassage, validators)
	for p := range site.all() {
		var t turn // the first validator records a rider who is only detected
		if p.taps[0].Kind.Tapped() {
			t, turns = turns[0], turns[1:]
			countIf(p.missesVehicle(t.waitMs), &result.MissedVehicles)
			countIf(p.isRefusedEntry(), &result.RefusedEntries)
		}
		if !p.isUngatedTicket() { // a cash rider walks past
			q.tally.AddPassage(site.Index, q.hours.at(p.arrivedMs, m.Rules.Net.Sources[0].TimeZone), false, t.waitMs)
		}
		served := servedPassage{site: site, index: p.index, waitMs: t.waitMs}
		byValidator[t.validator] = append(byValidator[t.validator], served)
	}
	for validator, passages := range byValidator {
		if len(passages) > 0 {
			q.recordAndUpload(site.Site, int32(validator+1), passages, nil)
		}
	}
	q.tally.StationQueues.Set(queue.ID, result)
	q.tally.StationQueues.PlatformWaitMs.Merge(&waits)
	q.sites = append(q.sites, record.Site{
		Site:      site.ID,
		Lanes:     int32(validators),
		Passages:  waits.Samples,
		BusyMs:    busy.Milliseconds(),
		WaitP95Ms: waits.Percentile(95),
		WaitMaxMs: waits.Max,
	})
}

// isRefusedEntry reports whether a rider was refused before boarding, for a reason that a top-up does not cure.
func (p *passage) isRefusedEntry() bool {
	for _, tap := range p.taps {
		if !tap.Status.Torn() && tap.Reason != record.FailedScan { // a later tap is a passback
			return tap.Kind == record.Block || tap.Kind.Boards() && tap.Status == record.Refused && tap.Reason != record.LowBalance
		}
	}
	return false
}
