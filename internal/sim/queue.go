package sim

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/faresim/faresim/internal/agents"
	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/analytics/store"
	"github.com/faresim/faresim/internal/analytics/summary"
	"github.com/faresim/faresim/internal/network/tapping"
	"github.com/faresim/faresim/internal/sim/scenario"
)

// queueShard gathers what one shard's sites send on.
type queueShard struct {
	*World
	tally                  summary.Tally
	received, lost, cloned []record.Transaction
	sites                  []record.Site
}

// queue puts a set of sites' taps through their lanes and devices.
func (w *World) queue(ctx context.Context, tables store.Store, shard int, advance func(int64)) (*summary.Tally, error) {
	taps, err := tables.Taps.Read(ctx, shard)
	if err != nil {
		return nil, err
	}
	bySite := map[string][]*record.Tap{}
	for i := range taps {
		bySite[taps[i].Site] = append(bySite[taps[i].Site], &taps[i])
	}
	q := &queueShard{World: w, received: make([]record.Transaction, 0, len(taps))}
	for _, id := range slices.Sorted(maps.Keys(bySite)) {
		site, found := w.Rules.Sites.Find(id)
		if !found {
			return nil, fmt.Errorf("the stored taps name a site that this network lacks: %q", id)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		q.serve(w.Rules.Sites.List[site], passages(bySite[id]))
		advance(int64(len(bySite[id])))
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

// passages sorts a site's taps into people's turns. At a door, those who get off go first.
func passages(taps []*record.Tap) [][]*record.Tap {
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
	turns := make([][]*record.Tap, 0, len(taps))
	for first, end := 0, 1; end <= len(taps); end++ {
		if end == len(taps) || taps[end].Attempt == 1 {
			turns, first = append(turns, taps[first:end]), end
		}
	}
	return turns
}

// equipment gives a site's lanes, the walk past each, and where its waits are counted.
func (q *queueShard) equipment(site tapping.Site, turns [][]*record.Tap) (lanes int, walk time.Duration, waits *summary.Histogram) {
	v := &q.Scenario.Validators
	count := cmp.Or(q.stationGates[site.Index].Entry, v.Gates.Entry)
	switch site.Kind {
	case tapping.TopUpMachine, tapping.Inspector:
		return 1, 0, nil // their queues are not modelled
	case tapping.Vehicle:
		return int(v.PerVehicle), v.DoorStep, &q.tally.DoorWaitMs
	case tapping.ExitGates:
		count = cmp.Or(q.stationGates[site.Index].Exit, v.Gates.Exit)
	}
	if count != scenario.AutoGates {
		return int(count), v.GateWalk, &q.tally.GateWaitMs
	}
	arrivalsMs := make([]int64, len(turns))
	for i, turn := range turns {
		arrivalsMs[i] = turn[0].ArrivedMs
	}
	return agents.GatesByRule(arrivalsMs), v.GateWalk, &q.tally.GateWaitMs
}

func (q *queueShard) serve(site tapping.Site, turns [][]*record.Tap) {
	lanes, walk, allWaits := q.equipment(site, turns)
	line, devices := agents.NewLine(lanes), make([]*agents.Device, lanes)
	uplink := q.habits.Lists.Of(site)
	var waits summary.Histogram
	var busy time.Duration
	for _, turn := range turns {
		lane, wait := 0, time.Duration(0)
		if walksOn := site.Kind == tapping.Vehicle && !turn[0].Kind.Tapped(); allWaits != nil && !walksOn {
			takes := agents.Busy(turn, walk)
			lane, wait = line.Serve(turn[0].ArrivedMs, takes)
			waits.Add(wait.Milliseconds())
			busy += takes
		}
		if devices[lane] == nil {
			devices[lane] = agents.NewDevice(q.keys, site.ID, int32(lane+1), uplink)
		}
		for _, tap := range turn {
			t := record.Transaction{Presentation: tap.Presentation, WaitMs: wait.Milliseconds()}
			if devices[lane].Record(&t); tap.Copy > 0 {
				q.cloned = append(q.cloned, t)
			}
			wait = 0
		}
	}
	for _, device := range devices {
		if device != nil {
			q.tally.MostHeld = max(q.tally.MostHeld, device.Upload(q.receive))
		}
	}
	if allWaits != nil {
		allWaits.Merge(&waits)
		q.sites = append(q.sites, record.Site{
			Site: site.ID, Lanes: int32(lanes), Passages: waits.Samples, BusyMs: busy.Milliseconds(), WaitP95Ms: waits.Percentile(95), WaitMaxMs: waits.Max,
		})
	}
}

func (q *queueShard) receive(t *record.Transaction) {
	if q.tally.AddTransaction(t); t.Loss != "" {
		q.lost = append(q.lost, *t)
	} else {
		q.received = append(q.received, *t)
	}
}
