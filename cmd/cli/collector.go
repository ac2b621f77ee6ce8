package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// This file paces the garbage collector. Go's default lets the heap double between collections. That is too often for
// a small run, whose shards free most of what they allocate. It is too seldom for a large one, whose heap is mostly
// numbers and bytes that cost nothing to scan.

const (
	minGrowthBytes = 96 << 20
	// runtimeMinHeapBytes is the smallest heap goal at GOGC=100. The runtime scales it by GOGC.
	runtimeMinHeapBytes = 4 << 20
)

// tuneCollector sets GOGC again after every collection, unless the user has set it.
func tuneCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(samples)
	debug.SetGCPercent(gcPercent(samples[0].Value.Uint64(), samples[1].Value.Uint64()))
	// Nothing refers to this object, so the next collection frees it. It has a pointer, which keeps the allocator from
	// combining it with others.
	runtime.AddCleanup(new(*byte), func(struct{}) { tuneCollector() }, struct{}{})
}

// gcPercent lets the heap grow by as much as a collection must scan, which keeps the collector's share of the time
// to that of the default. It allows at least an eighth of the heap, and at least minGrowthBytes.
func gcPercent(liveBytes, scannedBytes uint64) int {
	growthBytes := max(min(scannedBytes, liveBytes), liveBytes/8, minGrowthBytes)
	return int(100 * growthBytes / max(liveBytes, runtimeMinHeapBytes))
}
