package sizing

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/gates"
	"github.com/faresim/faresim/sim/stationqueue"
)

// This file reads the queues of every seed and variant, a shard at a time, and has each queue's equipment searched for.

// findings holds what the search found for one variant, by queue id. A queue that nobody uses has no entry.
type findings struct {
	arrays  map[string]arrayChoice
	devices map[string]deviceChoice
	routes  map[string]routeTrials
}

func newFindings() findings {
	return findings{arrays: map[string]arrayChoice{}, devices: map[string]deviceChoice{}, routes: map[string]routeTrials{}}
}

func (s *sizer) percentile() int64 { return s.model.Scenario.Validators.WaitPercentile }

func (s *sizer) meetsTarget(worst summary.WorstQuarter) bool {
	return worst.WaitMs < s.Wait.Milliseconds()
}

// search returns the findings of each variant. It fails unless it reads all the taps that were made, because missing
// taps would lead to too few gates.
func (s *sizer) search(ctx context.Context, seeds []*seedRun, variants []variant) ([]findings, error) {
	stage := &searchStage{sizer: s, sites: s.model.Equipment.Sites(), seeds: seeds, variants: variants}
	for range variants {
		stage.found = append(stage.found, newFindings())
	}
	if err := s.runStage(ctx, s.model, seeds[0].tables, stage, &summary.Tally{}); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(seeds, func(seed *seedRun) bool { return seed.taps != seed.tally.Taps.Total }) {
		return nil, engine.ErrForeignTaps
	}
	for i, v := range variants {
		if v.changesWalks() {
			stage.found[i].routes = stage.found[0].routes
		}
	}
	return stage.found, nil
}

// searchStage is the [engine.Stage] that searches one shard of queues at a time.
type searchStage struct {
	sizer    *sizer
	sites    map[string]sites.Site // by queue id
	seeds    []*seedRun
	variants []variant
	mutex    sync.Mutex // guards found, and the counts of the seeds
	found    []findings // by variant
}

func (*searchStage) Name() string                               { return "size" }
func (*searchStage) Unit() string                               { return "taps" }
func (s *searchStage) Work(*engine.Model, *summary.Tally) int64 { return s.seeds[0].tally.Taps.Total }

// shardQueues has what the search keeps of a shard's queues for one variant, by id and then by seed. It holds no taps,
// so that only those of one seed are in memory at a time.
type shardQueues struct {
	arrays map[string][]*gates.Array
	visits map[string][]stationqueue.Queue
	routes map[string]routeTrials
}

// setForSeed sets one seed's element of a queue's slice.
func setForSeed[Slice ~[]T, T any](byID map[string]Slice, id string, seed, seeds int, element T) {
	if byID[id] == nil {
		byID[id] = make(Slice, seeds)
	}
	byID[id][seed] = element
}

func (s *searchStage) Run(
	ctx context.Context, _ *engine.Model, _ store.Store, shard int, advance func(int64),
) (*summary.Tally, error) {
	byVariant := make([]shardQueues, len(s.variants))
	for i := range byVariant {
		byVariant[i] = shardQueues{
			arrays: map[string][]*gates.Array{}, visits: map[string][]stationqueue.Queue{}, routes: map[string]routeTrials{},
		}
	}
	var taps int64
	for seed := range s.seeds {
		read, err := s.readSeed(ctx, seed, shard, byVariant)
		if err != nil {
			return nil, err
		}
		taps += read
	}
	for i, queues := range byVariant {
		found := newFindings()
		inDetail := i == 0 // the range needs only the counts
		for id, arrays := range queues.arrays {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			found.arrays[id] = s.sizer.chooseGates(s.sites[id].Array, arrays, inDetail)
		}
		for id, visits := range queues.visits {
			found.devices[id] = s.sizer.chooseDevices(id, visits)
		}
		s.mutex.Lock()
		maps.Copy(s.found[i].arrays, found.arrays)
		maps.Copy(s.found[i].devices, found.devices)
		maps.Copy(s.found[i].routes, queues.routes)
		s.mutex.Unlock()
	}
	advance(taps / int64(len(s.seeds)))
	return &summary.Tally{}, nil
}

// readSeed adds one seed's queues to those of each variant, and returns the number of taps in them.
func (s *searchStage) readSeed(ctx context.Context, seed, shard int, byVariant []shardQueues) (int64, error) {
	run := s.seeds[seed]
	var err error
	var walks []record.Tap
	if slices.ContainsFunc(s.variants, variant.changesWalks) {
		if walks, err = store.Of(run.walks, record.Taps).Read(ctx, shard); err != nil {
			return 0, err
		}
	}
	var presentations, tapped int64
	for i, v := range s.variants {
		table := store.Of(run.tables, record.Taps)
		if v.changesWalks() {
			table = movedTaps{Table: table, move: engine.ScaleExitWalks(walks, v.factor)}
		}
		tables := store.With(run.tables, record.Taps, table)
		err := engine.VisitQueues(ctx, v.apply(run.model), tables, shard, func(queue *engine.Queue) {
			s.keep(queue, seed, v, byVariant[i])
			if i == 0 {
				presentations += queue.Presentations
				tapped += queue.Taps
			}
		})
		if err != nil {
			return 0, err
		}
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	run.presentations += presentations
	run.taps += tapped
	return tapped, nil
}

// keep stores what the search needs of a queue, if it is one that has equipment.
func (s *searchStage) keep(queue *engine.Queue, seed int, v variant, kept shardQueues) {
	site, equipped := s.sites[queue.ID]
	switch {
	case queue.Gates != nil:
		setForSeed(kept.arrays, queue.ID, seed, len(s.seeds), queue.Gates)
	case len(queue.Visits) > 0:
		setForSeed(kept.visits, queue.ID, seed, len(s.seeds), queue.Visits)
	case equipped && site.Kind == sites.Vehicle && !v.changesWalks():
		setForSeed(kept.routes, queue.ID, seed, len(s.seeds), s.sizer.tryValidators(queue))
		if v == (variant{}) {
			s.sizer.findDoorRemedy(queue)
		}
	}
}

// movedTaps is a taps table whose rows are changed as they are scanned.
type movedTaps struct {
	store.Table[record.Tap]
	move func([]record.Tap)
}

func (t movedTaps) Scan(ctx context.Context, partition int, visit func([]record.Tap) error) error {
	return t.Table.Scan(ctx, partition, func(taps []record.Tap) error {
		t.move(taps)
		return visit(taps)
	})
}
