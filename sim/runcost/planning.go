package runcost

import (
	"context"
	"slices"
	"time"

	"github.com/faresim/faresim/internal/cputime"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/engine"
)

// planningCosts is what it takes to plan all of a run's journeys.
type planningCosts struct {
	setupCPU time.Duration // spent once, on the timetables
	cpu      time.Duration
	// maxLiveBytes is the largest live heap that was seen, with one worker's searches.
	maxLiveBytes float64
	// blocks holds riders from each range that was planned.
	blocks [][]demand.Rider
}

// measurePlanning times ranges of consecutive passengers, since neighbours share a search. A range costs something to
// start, so the ranges grow until they are as long as a shard's, or until their length decides their time.
func measurePlanning(ctx context.Context, m *engine.Model) (*planningCosts, error) {
	const (
		firstLength, growth = 16, 4
		minRangeCPU         = 500 * time.Millisecond
		longRangeCPU        = 2 * time.Second
		// Further ranges of the final length are planned while this time lasts.
		budget    = 600 * time.Millisecond
		maxRanges = 8
	)
	passengers := m.Demand.Passengers()
	shardLength := (passengers + int64(m.Shards) - 1) / int64(m.Shards)
	costs := &planningCosts{}
	planNext := func(length int64) (time.Duration, error) {
		// Steps of the golden ratio spread any number of ranges evenly.
		first := 1 + (passengers-length)*(int64(len(costs.blocks)+1)*618%1000)/1000
		return cputime.Of(func() error { return costs.planRange(ctx, m, first, length) })
	}

	var err error
	costs.setupCPU, err = planNext(1)
	if err != nil {
		return nil, err
	}
	var previous, total time.Duration
	wasProportional := false
	length := min(firstLength, shardLength)
	for {
		total, err = planNext(length)
		if err != nil {
			return nil, err
		}
		// One jump proves little: the range may only have reached a second hub, and the next several cost no more.
		isProportional := previous > 0 && total > previous*growth/2
		isLongEnough := total > longRangeCPU || wasProportional && total > minRangeCPU
		if isProportional && isLongEnough || length == shardLength {
			break
		}
		previous = total
		wasProportional = isProportional
		length = min(length*growth, shardLength)
	}
	ranges := 1
	for ; total < budget && ranges < maxRanges; ranges++ {
		cpu, err := planNext(length)
		if err != nil {
			return nil, err
		}
		total += cpu
	}
	costs.cpu = time.Duration(float64(total) * float64(passengers) / float64(int64(ranges)*length))
	return costs, nil
}

// planRange plans some consecutive passengers, and adds a block with a few hundred of them, evenly spread.
func (p *planningCosts) planRange(ctx context.Context, m *engine.Model, first, length int64) error {
	var riders []demand.Rider
	const maxKept = 400
	stride := (length + maxKept - 1) / maxKept
	err := m.Plan(ctx, first, first+length-1, nil, func(rider *demand.Rider) error {
		if (rider.Number-first)%stride != 0 {
			return nil
		}
		journeys := slices.Clone(rider.Journeys)
		for i := range journeys {
			journeys[i].Legs = slices.Clone(journeys[i].Legs)
			journeys[i].Logged = slices.Clone(journeys[i].Logged)
		}
		riders = append(riders, demand.Rider{Group: rider.Group, Journeys: journeys})
		return nil
	})
	p.blocks = append(p.blocks, riders)
	p.maxLiveBytes = max(p.maxLiveBytes, readMetric(liveHeap))
	return err
}
