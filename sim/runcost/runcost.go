// Package runcost estimates the time, the memory and the disk space that a local run will take on this machine.
//
// It measures instead of assuming. It times the planning of a few ranges of passengers (planning.go), and takes two
// samples of those passengers through the real stages into a temporary folder (stages.go). The difference between the
// two gives the cost of a journey. Memory is what the model holds now, and the rows that the busiest shards will hold.
//
// An estimate aims to be within a factor of two. It is a measurement, so it varies from one call to the next, and it
// must never be stored with a run's results. Other work in the same process inflates it.
//
// This package is not part of the supported API.
package runcost

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"time"

	"github.com/faresim/faresim/internal/cputime"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// Estimate is the cost of one run, to two significant digits.
type Estimate struct {
	Workers int `json:"workers"`
	Cores   int `json:"cores"`
	// WallS assumes that nothing else uses the cores.
	WallS           float64 `json:"wall_s"`
	CPUS            float64 `json:"cpu_s"`
	PeakMemoryBytes int64   `json:"peak_memory_bytes"`
	DiskBytes       int64   `json:"disk_bytes"`
}

// Checked is a model that serves only to be described and estimated, with what it cost to compile.
type Checked struct {
	*engine.Model
	compileCPU, compileWall time.Duration
	compilePeakBytes        float64
	// baseBytes is the heap before compiling. It is mostly the collector's ballast, which takes no memory.
	baseBytes float64
}

// Check compiles a scenario that will not be run.
func Check(ctx context.Context, s *scenario.Scenario) (*Checked, error) {
	s = new(*s)
	s.CheckOnly = true
	c := &Checked{baseBytes: readMetric("/memory/classes/heap/objects:bytes")}
	started := time.Now()
	cpu, err := cputime.Of(func() (err error) {
		c.Model, err = engine.Compile(ctx, s)
		return err
	})
	if err != nil {
		return nil, err
	}
	c.compileCPU = cpu
	c.compileWall = min(time.Since(started), cpu)
	c.compilePeakBytes = readMetric("/memory/classes/total:bytes") // the runtime never unmaps memory
	return c, nil
}

// Estimate estimates a run with some workers, or with one for each core if that number is 0.
func (c *Checked) Estimate(ctx context.Context, workers int) (_ *Estimate, err error) {
	defer fares.RecoverBrokenRule(&err)
	cores := runtime.GOMAXPROCS(0)
	if workers == 0 {
		workers = cores
	}
	debug.FreeOSMemory() // reading a large table leaves gaps that are too small for a search
	planning, err := measurePlanning(ctx, c.Model)
	if err != nil {
		return nil, err
	}
	heap := measureHeap(planning.maxLiveBytes)
	stages, err := measureStages(ctx, c.Model, planning.blocks)
	if err != nil {
		return nil, err
	}
	inputBytes, err := runfolder.EstimateInputBytes(c.Model)
	if err != nil {
		return nil, err
	}

	busy := float64(min(workers, c.Shards))
	serialS := (planning.setupCPU + stages.finishCPU).Seconds()
	shardsS := planning.cpu.Seconds() + stages.cpuS
	skippedS := c.SkippedCPU.Seconds()
	// A stage lasts at least as long as its largest shard.
	shardsWallS := (shardsS-stages.queueCPUS)/min(busy, float64(cores)) +
		stages.queueCPUS*max(1/min(busy, float64(cores)), stages.largestQueueShare)
	return &Estimate{
		Workers:         workers,
		Cores:           cores,
		WallS:           twoDigits(c.compileWall.Seconds() + skippedS/float64(cores) + serialS + shardsWallS),
		CPUS:            twoDigits(c.compileCPU.Seconds() + skippedS + serialS + shardsS),
		PeakMemoryBytes: int64(twoDigits(c.peakBytes(heap, stages, busy))),
		DiskBytes:       int64(twoDigits(float64(inputBytes) + stages.diskBytes)),
	}, nil
}

// heapSize is the heap after some passengers were planned, in bytes.
type heapSize struct {
	model   float64 // with its timetables
	scratch float64 // what one worker keeps for its searches
	growth  float64 // what the collector lets garbage add
}

// liveHeap names the heap that the last collection found in use.
const liveHeap = "/gc/heap/live:bytes"

func measureHeap(maxLiveBytes float64) heapSize {
	// A sync.Pool keeps its contents through one collection, and not through two.
	runtime.GC()
	withScratch := max(maxLiveBytes, readMetric(liveHeap))
	runtime.GC()
	live := readMetric(liveHeap)
	return heapSize{model: live, scratch: max(0, withScratch-live), growth: readMetric("/gc/heap/goal:bytes") - live}
}

// peakBytes estimates the resident memory of a run with so many shards in progress.
func (c *Checked) peakBytes(heap heapSize, stages *stageCosts, busy float64) float64 {
	// These were fitted to measured peaks, and include the garbage that goes with the rows.
	const (
		programBytes      = 50e6
		bufferBytes       = 25e6 // of each worker, for Parquet
		bytesPerShardTap  = 900  // in the ride and clear stages
		bytesPerQueuedTap = 300
	)
	shardTaps := stages.taps / float64(c.Shards)
	byCard := busy * (heap.scratch + bytesPerShardTap*shardTaps)
	bySite := bytesPerQueuedTap * (stages.largestQueueShare*stages.taps + (busy-1)*shardTaps)
	// A tiny run never allocates enough to fill its buffers, or to need a collection.
	spare := min(heap.growth+busy*bufferBytes, readMetric("/gc/heap/allocs:bytes")-c.baseBytes)
	model := heap.model + float64(c.SkippedBytes)
	return programBytes - c.baseBytes + max(c.compilePeakBytes, model+spare+max(byCard+float64(c.SkippedPeakBytes), bySite))
}

func readMetric(name string) float64 {
	samples := []metrics.Sample{{Name: name}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64())
}

func twoDigits(value float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 1, 64), 64) // it was just formatted
	return max(rounded, 0)
}
