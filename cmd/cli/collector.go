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

// minGrowthBytes is the least by which the heap grows between collections.
const minGrowthBytes = 128 << 20

// ballast counts as live heap, but takes no memory, since it is never touched. A GOGC above 100 would have the same
// effect on a small heap, but would still be in force just after the heap had grown. It is in parts because
// the runtime clears, and so touches, the whole of an allocation that starts in used memory.
var ballast [32][]byte

// tuneCollector takes over GOGC, unless the user has set it or a memory limit.
func tuneCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		for i := range ballast {
			ballast[i] = make([]byte, minGrowthBytes/len(ballast))
		}
		adjustCollector()
	}
}

// adjustCollector sets GOGC, and has itself called again after the next collection.
func adjustCollector() {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(samples)
	liveBytes := max(samples[0].Value.Uint64(), minGrowthBytes)
	debug.SetGCPercent(gcPercent(liveBytes, samples[1].Value.Uint64()))
	// Nothing refers to this object, so the next collection frees it. It has a pointer, which keeps the allocator from
	// combining it with others.
	runtime.AddCleanup(new(*byte), func(struct{}) { adjustCollector() }, struct{}{})
}

// gcPercent lets the heap grow by as much as a collection must scan, which keeps the collector's share of the time
// to that of the default. It allows at least a sixteenth of the heap, and at least minGrowthBytes.
func gcPercent(liveBytes, scannedBytes uint64) int {
	growthBytes := max(min(scannedBytes, liveBytes), liveBytes/16, minGrowthBytes)
	return int(100 * growthBytes / liveBytes)
}
