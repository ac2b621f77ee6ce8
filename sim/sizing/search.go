package sizing

import (
	"context"
	"maps"
	"sync"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/gates"
	"github.com/faresim/faresim/sim/scenario"
)

// trial holds the results of simulating one queue with several numbers of lanes. The zero value stands for a queue
// that nobody uses.
type trial struct {
	worst           map[int]summary.WorstQuarter // by the number of lanes
	gates           int                          // the number chosen, for a gate line
	devices         int                          // the number chosen, for platform validators or ticket machines
	staticRuleGates int                          // the number that the static rule gives, for a gate line
}

// trials holds the trial of every queue, and counts the records that were read for them.
type trials struct {
	byQueue             map[string]trial
	presentations, taps int64
}

func (s *sizer) percentile() int64 { return s.model.Scenario.Validators.WaitPercentile }

func (s *sizer) meetsTarget(worst summary.WorstQuarter) bool {
	return worst.WaitMs < s.Wait.Milliseconds()
}

// search runs a trial of every queue. It fails unless it reads exactly wantTaps taps, because missing taps would
// lead to too few gates.
func (s *sizer) search(ctx context.Context, tables store.Store, wantTaps int64) (*trials, error) {
	all := &trials{byQueue: map[string]trial{}}
	stage := &searchStage{sizer: s, sites: s.model.Equipment.Sites(), taps: wantTaps, all: all}
	if err := s.runStage(ctx, s.model, tables, stage, &summary.Tally{}); err != nil {
		return nil, err
	}
	if all.taps != wantTaps {
		return nil, engine.ErrForeignTaps
	}
	return all, nil
}

// searchStage is the [engine.Stage] that runs the trials, one shard of queues at a time.
type searchStage struct {
	sizer *sizer
	sites map[string]sites.Site // by queue id, for the queues that need equipment
	taps  int64
	mutex sync.Mutex // guards all
	all   *trials
}

func (*searchStage) Name() string                               { return "size" }
func (*searchStage) Unit() string                               { return "taps" }
func (s *searchStage) Work(*engine.Model, *summary.Tally) int64 { return s.taps }

func (s *searchStage) Run(
	ctx context.Context, model *engine.Model, tables store.Store, shard int, advance func(int64),
) (*summary.Tally, error) {
	queues, err := engine.ReadQueues(ctx, model, tables, shard)
	for _, queue := range queues {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		tried := map[string]trial{}
		if site, needed := s.sites[queue.ID]; needed {
			tried[queue.ID] = s.sizer.runTrial(queue, site)
			if queue.Gates != nil {
				exit := model.Rules.Sites.List[model.Rules.Sites.Arrays[site.Array].Exit]
				tried[exit.ID] = s.sizer.runTrial(queue, exit)
			}
		} else if len(queue.Visits) > 0 {
			tried[queue.ID] = s.sizer.runStationTrial(queue)
		}
		s.mutex.Lock()
		maps.Copy(s.all.byQueue, tried)
		s.all.presentations += queue.Presentations
		s.all.taps += queue.Taps
		s.mutex.Unlock()
		advance(queue.Taps)
	}
	return &summary.Tally{}, err
}

// runTrial simulates a queue with every number of lanes that the result may need. For a route that is every number up to
// one more than the maximum, because the choice may depend on the operator's other routes.
func (s *sizer) runTrial(queue *engine.Queue, site sites.Site) trial {
	t := trial{worst: map[int]summary.WorstQuarter{}}
	direction := gates.Group(site.Kind)
	if queue.Gates != nil && len(queue.Gates.Passages[direction]) == 0 {
		return trial{}
	}
	meetsWith := func(lanes int) bool {
		if _, tried := t.worst[lanes]; !tried && queue.Gates != nil {
			t.worst[lanes] = queue.Gates.Simulate(gates.Equipment{Entry: lanes, Exit: lanes}, s.percentile()).Worst[direction]
		} else if !tried {
			t.worst[lanes] = queue.WorstQuarter(lanes, s.percentile())
		}
		return s.meetsTarget(t.worst[lanes])
	}
	if !site.IsGateLine() {
		s.findDoorRemedy(queue)
		for validators := range s.MaxValidators + 1 {
			meetsWith(validators + 1)
		}
		return t
	}
	t.gates = s.gatesToBuy(minCountMeeting(scenario.MaxLanes, meetsWith))
	t.staticRuleGates = queue.Gates.ByRule(direction)
	for _, gates := range []int{max(1, t.gates-1), t.gates, t.gates + 1, t.staticRuleGates} {
		meetsWith(gates)
	}
	return t
}

// gatesToBuy returns the number of gates to buy for a line that needs the given number of working gates.
func (s *sizer) gatesToBuy(working int) int {
	if s.SpareGate {
		working++
	}
	return min(max(working, s.MinGates), scenario.MaxLanes)
}

// minCountMeeting searches for the smallest count from 1 to limit that meets the target, and returns limit if it
// finds none. It doubles the count and then bisects, so a line that needs hundreds of gates is not simulated hundreds
// of times. Even if more lanes are not always better, a result that meets the target is either 1 or one more than a
// count that misses it.
func minCountMeeting(limit int, meets func(int) bool) int {
	missed, met := 0, 1
	for !meets(met) {
		if met == limit {
			return limit
		}
		missed = met
		met = min(2*met, limit)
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
