package sizing

import (
	"context"
	"sync"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// trial is what is kept of one queue once its shard's taps are gone. The zero value is a queue that nobody uses.
type trial struct {
	worst       map[int]summary.WorstQuarter // by lanes
	gates, rule int                          // a gate line's answer, and the static rule's
}

// trials has them by queue.
type trials struct {
	byQueue             map[string]trial
	presentations, taps int64
}

func (s *study) percentile() int64 { return s.world.Scenario.Validators.WaitPercentile }

func (s *study) meets(worst summary.WorstQuarter) bool { return worst.WaitMs < s.Wait.Milliseconds() }

// search tries every queue. It fails unless it sees as many taps as were made, since too few would give too few gates.
func (s *study) search(ctx context.Context, tables store.Store, taps int64) (*trials, error) {
	all, equipment := &trials{byQueue: map[string]trial{}}, s.world.Equipment()
	var keeping sync.Mutex
	shard := func(w *engine.World, ctx context.Context, tables store.Store, shard int, advance func(int64)) (*summary.Tally, error) {
		queues, err := w.ReadQueues(ctx, tables, shard)
		for _, queue := range queues {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			var t trial
			if site, needed := equipment[queue.ID]; needed {
				t = s.try(queue, site)
			}
			keeping.Lock()
			all.byQueue[queue.ID], all.presentations, all.taps = t, all.presentations+queue.Presentations, all.taps+queue.Taps
			keeping.Unlock()
			advance(queue.Taps)
		}
		return &summary.Tally{}, err
	}
	stage := engine.Stage{Name: "size", Unit: "taps", Work: func(*engine.World, *summary.Tally) int64 { return taps }, Run: shard}
	if err := s.runStage(ctx, s.world, tables, stage, &summary.Tally{}); err != nil {
		return nil, err
	} else if all.taps != taps {
		return nil, engine.ErrForeignTaps
	}
	return all, nil
}

// try keeps every wait that the result may show.
func (s *study) try(queue *engine.Queue, site charging.Site) trial {
	t := trial{worst: map[int]summary.WorstQuarter{}}
	meetsWith := func(lanes int) bool {
		if _, tried := t.worst[lanes]; !tried {
			t.worst[lanes] = queue.Try(lanes, s.percentile())
		}
		return s.meets(t.worst[lanes])
	}
	if !site.Gates() {
		for validators := range s.MaxValidators + 1 {
			meetsWith(validators + 1)
		}
		return t
	}
	t.gates, t.rule = s.gatesFor(fewest(scenario.MaxLanes, meetsWith)), queue.GatesByRule()
	for _, gates := range []int{max(1, t.gates-1), t.gates, t.gates + 1, t.rule} {
		meetsWith(gates)
	}
	return t
}

// gatesFor is the number to buy where so many must be working.
func (s *study) gatesFor(working int) int {
	if s.GateOut {
		working++
	}
	return min(max(working, s.MinGates), scenario.MaxLanes)
}

// fewest returns a count that was seen to meet while the one below it was seen to miss, or else the most.
// It doubles and then halves, so a line that needs hundreds of gates is not tried hundreds of times.
func fewest(most int, meets func(int) bool) int {
	missed, met := 0, 1
	for !meets(met) {
		if met == most {
			return most
		}
		missed, met = met, min(2*met, most)
	}
	for met-missed > 1 {
		if middle := (missed + met) / 2; meets(middle) {
			met = middle
		} else {
			missed = middle
		}
	}
	return met
}
