package engine

import (
	"context"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
)

// Stage is one step of the pipeline. All shards of a stage must finish before the next stage starts.
type Stage interface {
	// Name is stored in workflow histories and metrics.
	Name() string
	// Unit is what the stage counts to show its progress.
	Unit() string
	// Work returns the number of those units, given the tally of the earlier stages.
	Work(m *Model, earlier *summary.Tally) int64
	// Run does one shard. It calls advance with the units done since the previous call.
	Run(ctx context.Context, m *Model, tables store.Store, shard int, advance func(int64)) (*summary.Tally, error)
}

// The stages.
var (
	Ride     Stage = rideStage{}
	Queueing Stage = queueStage{}
	Clear    Stage = clearStage{}

	// Stages is the pipeline, in order.
	Stages = []Stage{Ride, Queueing, Clear}
)

// Pipeline returns the stages of the model's run: [Stages], or the one stage of a prices-only run.
func (m *Model) Pipeline() []Stage {
	if m.Scenario.PricesOnly {
		return []Stage{priceStage{}}
	}
	return Stages
}

// StageNames lists the names of [Stages].
func StageNames() (names []string) {
	for _, stage := range Stages {
		names = append(names, stage.Name())
	}
	return names
}

// FindStage looks a stage up by name.
func FindStage(name string) (Stage, bool) {
	for _, stage := range Stages {
		if stage.Name() == name {
			return stage, true
		}
	}
	return nil, false
}

func countIf(condition bool, count *int64) {
	if condition {
		*count++
	}
}
