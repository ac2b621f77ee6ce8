package runcost

import (
	"context"
	"os"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/cputime"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
)

// stageCosts is what the stages take, apart from planning.
type stageCosts struct {
	cpuS, queueCPUS float64 // the first includes the second
	taps, diskBytes float64
	// largestQueueShare is the share of the taps that the busiest shard of the queue stage gets.
	largestQueueShare float64
	finishCPU         time.Duration // for the summary and the report
}

// sampleRun is the run of a sample of riders.
type sampleRun struct {
	stageCosts
	model         *engine.Model
	documentBytes int
}

// measureStages runs a small and a larger sample of some riders, and extends the line through them to the whole run.
func measureStages(ctx context.Context, m *engine.Model, blocks [][]demand.Rider) (*stageCosts, error) {
	const largeJourneys, smallOneIn = 12_000, 6
	journeys := min(largeJourneys, m.Journeys())
	riders, blockOf := mixBlocks(blocks, journeys, m.Demand.Passengers())
	// The larger goes first, so that work which is done only once cannot make a journey look cheap.
	large, err := runSample(ctx, m, riders, blockOf)
	if err != nil {
		return nil, err
	}
	costs := large.stageCosts
	sampled := float64(max(1, large.model.Journeys()))
	scale := float64(m.Journeys()) / sampled
	costs.taps *= scale
	if m.Journeys() > largeJourneys && len(riders) >= smallOneIn {
		small, err := runSample(ctx, m, riders[:len(riders)/smallOneIn], nil)
		if err != nil {
			return nil, err
		}
		smallShare := float64(small.model.Journeys()) / sampled
		shardScale := float64(m.Shards) / float64(large.model.Shards)
		extend := func(ofSmall, ofLarge float64) float64 {
			const minVariableShare = 0.3 // whatever the noise in the two measurements
			variable := min(max((ofLarge-ofSmall)/(1-smallShare), minVariableShare*ofLarge), ofLarge)
			return variable*scale + (ofLarge-variable)*shardScale
		}
		costs.cpuS = extend(small.cpuS, large.cpuS)
		costs.queueCPUS = min(extend(small.queueCPUS, large.queueCPUS), costs.cpuS)
		costs.diskBytes = extend(small.diskBytes, large.diskBytes)
	}
	costs.diskBytes += float64(large.documentBytes)
	return &costs, nil
}

// mixBlocks takes riders from each block in turn, up to so many journeys or riders, and says which block each is from.
// It repeats them if there are too few.
func mixBlocks(blocks [][]demand.Rider, journeys, passengers int64) (riders []demand.Rider, blockOf []int) {
	longest := len(slices.MaxFunc(blocks, func(a, b []demand.Rider) int { return len(a) - len(b) }))
	const step = 7919 // a prime, so that the first riders taken are spread over their block
	for round := 0; longest > 0; round = (round + step) % longest {
		for i, block := range blocks {
			if journeys <= 0 || int64(len(riders)) == passengers {
				return riders, blockOf
			}
			if round < len(block) {
				riders = append(riders, block[round])
				blockOf = append(blockOf, i)
				journeys -= max(1, int64(len(block[round].Journeys)))
			}
		}
	}
	return nil, nil
}

// runSample runs some riders into a temporary folder. Given their blocks, it also finds the busiest shard, and makes
// the documents.
func runSample(ctx context.Context, m *engine.Model, riders []demand.Rider, blockOf []int) (*sampleRun, error) {
	folder, err := os.MkdirTemp("", "faresim-check-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	tables := store.NewFolder(folder)
	defer tables.Close()

	run := &sampleRun{model: m.WithRiders(riders)}
	var tally summary.Tally
	for _, stage := range engine.Stages {
		cpu, err := cputime.Of(func() error {
			return engine.RunLocal(ctx, run.model, tables.Store, []engine.Stage{stage}, 1, engine.NoProgress, &tally)
		})
		if err != nil {
			return nil, err
		}
		run.cpuS += cpu.Seconds()
		if stage == engine.Queueing {
			run.queueCPUS = cpu.Seconds()
		}
	}
	run.taps = float64(tally.Presentations)
	diskBytes, err := runfolder.Bytes(folder)
	run.diskBytes = float64(diskBytes)
	if err != nil || blockOf == nil {
		return run, err
	}
	run.finishCPU, err = cputime.Of(func() error {
		result, err := engine.Summarise(ctx, run.model, tables.Store, &tally, time.Second)
		if err != nil {
			return err
		}
		documents, err := runfolder.Document(ctx, run.model, result)
		run.documentBytes = len(documents.Summary) + len(documents.Stations) + len(documents.Report)
		return err
	})
	if err != nil {
		return nil, err
	}
	run.largestQueueShare, err = largestQueueShare(ctx, m, run.model, tables.Store, blockOf)
	return run, err
}

// largestQueueShare finds the busiest shard of the whole run's queue stage from a sample's taps. The riders of a block
// may share a hub, so each shard's share leaves out the block that used it most.
func largestQueueShare(ctx context.Context, m, sample *engine.Model, tables store.Store, blockOf []int) (float64, error) {
	byShard := make([][]float64, m.Shards) // and then by block
	for shard := range byShard {
		byShard[shard] = make([]float64, slices.Max(blockOf)+1)
	}
	byBlock := slices.Clone(byShard[0])
	var total float64
	for partition := range sample.Shards {
		taps, err := store.Of(tables, record.Taps).Read(ctx, partition)
		if err != nil {
			return 0, err
		}
		for i := range taps {
			block := blockOf[int(taps[i].Card-1)%len(blockOf)]
			byShard[m.QueueShardOf(taps[i].Site)][block]++
			byBlock[block]++
			total++
		}
	}
	largest := 1 / float64(m.Shards)
	for _, counts := range byShard {
		var sum float64
		for _, count := range counts {
			sum += count
		}
		most := slices.Index(counts, slices.Max(counts))
		largest = max(largest, (sum-counts[most])/max(1, total-byBlock[most]))
	}
	return largest, nil
}
