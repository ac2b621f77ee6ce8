package engine

import (
	"context"
	"math"
	"slices"

	"github.com/faresim/faresim/sim/demand"
)

// WithRiders returns a model of the same scenario that has only some riders, numbered anew. They come from
// [Model.Plan], so they do not respond to prices again. None has a physical card or a saved image.
func (m *Model) WithRiders(riders []demand.Rider) *Model {
	sample := *m
	sample.Scenario = new(*m.Scenario)
	sample.Scenario.Cards.Save = nil
	planned := &plannedRiders{riders: riders}
	for i := range riders {
		planned.journeys += int64(len(riders[i].Planned()))
	}
	sample.Demand = planned
	sample.sampledFromJourneys = m.Journeys()
	sample.NormalDemand = sample.Demand
	// Every shard writes a row group for every other, and this keeps the groups as large as those of the whole run.
	share := float64(sample.Journeys()) / float64(max(1, m.Journeys()))
	sample.Shards = max(1, int(math.Round(float64(m.Shards)*math.Sqrt(share))))
	sample.PoolSample = nil
	sample.Agents.Physical = nil
	sample.response = nil
	return &sample
}

// QueueShardOf returns the shard of the queue stage that gets a site's taps.
func (m *Model) QueueShardOf(site string) int { return shardOfSite(m, site) }

// plannedRiders is a [demand.Source] of plans that are already made.
type plannedRiders struct {
	riders   []demand.Rider
	journeys int64
}

func (p *plannedRiders) Passengers() int64 { return int64(len(p.riders)) }
func (p *plannedRiders) Journeys() int64   { return p.journeys }

func (p *plannedRiders) Plan(ctx context.Context, first, last int64, visit func(*demand.Rider) error) error {
	for number := first; number <= last; number++ {
		rider := p.riders[number-1]
		rider.Number = number
		rider.Journeys = slices.Clone(rider.Journeys)
		if err := visit(&rider); err != nil {
			return err
		}
	}
	return ctx.Err()
}
