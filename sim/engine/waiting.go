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
	"github.com/faresim/faresim/network/charging"
)

// This file sorts taps into queues and makes people wait, for the queue stage and for sizing alike.

// Queue is the sites that have one number of lanes and are judged together: a gate line, or a route's vehicles.
// A machine and an inspector are one each too, though nobody waits there.
type Queue struct {
	ID string // see [charging.Sites.QueueOf]
	// Taps are those of the presentations that were made at validators.
	Presentations, Taps int64
	sites               []visited
}

// visited is a site with its passages, in order of arrival.
type visited struct {
	charging.Site
	passages []passage
}

// passage is one person's turn at a site.
type passage struct {
	taps      []*record.Tap
	arrivedMs int64
	waits     bool // for a lane, which it then keeps busy
	busy      time.Duration
}

// ErrForeignTaps is returned for stored taps that this world cannot have made.
var ErrForeignTaps = errors.New("the stored taps do not fit this network")

// ReadQueues returns a shard's, in order of their ids.
func (w *World) ReadQueues(ctx context.Context, tables store.Store, shard int) ([]*Queue, error) {
	taps, err := tables.Taps.Read(ctx, shard)
	if err != nil {
		return nil, err
	}
	bySite, byID := map[string][]*record.Tap{}, map[string]*Queue{}
	for i := range taps {
		bySite[taps[i].Site] = append(bySite[taps[i].Site], &taps[i])
	}
	for _, id := range slices.Sorted(maps.Keys(bySite)) {
		index, found := w.Rules.Sites.Find(id)
		if !found || w.shardOfSite(id) != shard {
			return nil, fmt.Errorf("%w: shard %d has no site %q", ErrForeignTaps, shard, id)
		}
		site, queueID := w.Rules.Sites.List[index], w.Rules.Sites.QueueOf(index)
		if byID[queueID] == nil {
			byID[queueID] = &Queue{ID: queueID}
		}
		q := byID[queueID]
		q.sites = append(q.sites, visited{site, w.passages(site, bySite[id])})
		for _, tap := range bySite[id] {
			q.Presentations++
			countIf(tap.Kind.Tapped(), &q.Taps)
		}
	}
	return slices.SortedFunc(maps.Values(byID), func(a, b *Queue) int { return cmp.Compare(a.ID, b.ID) }), nil
}

// passages sorts a site's taps into people's turns. At a door, those who get off go first.
func (w *World) passages(site charging.Site, taps []*record.Tap) []passage {
	boards := func(tap *record.Tap) int {
		if tap.Kind.Alights() {
			return 0
		}
		return 1
	}
	slices.SortFunc(taps, func(a, b *record.Tap) int {
		if a.ArrivedMs != b.ArrivedMs {
			return cmp.Compare(a.ArrivedMs, b.ArrivedMs)
		}
		return cmp.Or(boards(a)-boards(b), cmp.Compare(a.Card, b.Card), cmp.Compare(a.Copy, b.Copy), cmp.Compare(a.Attempt, b.Attempt))
	})
	walk := w.Scenario.Validators.DoorStep
	if site.Gates() {
		walk = w.Scenario.Validators.GateWalk
	}
	turns := make([]passage, 0, len(taps))
	for first, end := 0, 1; end <= len(taps); end++ {
		if end == len(taps) || taps[end].Attempt == 1 {
			waits := site.Gates() || site.Kind == charging.Vehicle && taps[first].Kind.Tapped()
			turns, first = append(turns, passage{taps[first:end], taps[first].ArrivedMs, waits, agents.Busy(taps[first:end], walk)}), end
		}
	}
	return turns
}

// lineUp takes a site's passages through some lanes. It adds their waits to the quarters, and hands each passage on.
func (v visited) lineUp(lanes int, quarters summary.QuarterWaits, served func(p *passage, lane int, waitMs int64)) {
	line := agents.NewLine(lanes)
	for i := range v.passages {
		p, lane, wait := &v.passages[i], 0, time.Duration(0)
		if p.waits {
			lane, wait = line.Serve(p.arrivedMs, p.busy)
			quarters.Add(p.arrivedMs, wait.Milliseconds())
		}
		served(p, lane, wait.Milliseconds())
	}
}

// Try is the worst quarter hour that a run would report with so many lanes at each site.
func (q *Queue) Try(lanes int, percent int64) summary.WorstQuarter {
	quarters := summary.QuarterWaits{}
	for _, site := range q.sites {
		site.lineUp(lanes, quarters, func(*passage, int, int64) {})
	}
	return quarters.Worst(percent)
}

// GatesByRule is [agents.GatesByRule] for a gate line.
func (q *Queue) GatesByRule() int {
	arrivalsMs := make([]int64, len(q.sites[0].passages))
	for i, p := range q.sites[0].passages {
		arrivalsMs[i] = p.arrivedMs
	}
	return agents.GatesByRule(arrivalsMs)
}
