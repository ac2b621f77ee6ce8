package engine

import (
	"context"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"unsafe"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/sim/scenario"
)

// repeatedTaps is a taps table that can only be scanned. It has one tap again and again, by another card each time.
type repeatedTaps struct {
	store.Table[record.Tap]
	tap   record.Tap
	count int64
}

func (r repeatedTaps) Scan(_ context.Context, _ int, visit func([]record.Tap) error) error {
	for card := int64(1); card <= r.count; card++ {
		tap := r.tap
		tap.Card = card
		tap.TimeMs += 500 * card
		tap.ArrivedMs += 500 * card
		if err := visit([]record.Tap{tap}); err != nil {
			return err
		}
	}
	return nil
}

// watchedUploads is a transactions table that keeps nothing, and measures what its writer holds.
type watchedUploads struct {
	store.Table[record.Transaction]
	rows, maxBatchRows, maxLiveBytes int64
}

func (w *watchedUploads) Write(_ context.Context, _ int, rows []record.Transaction, _ func(*record.Transaction) int) error {
	w.rows += int64(len(rows))
	w.maxBatchRows = max(w.maxBatchRows, int64(len(rows)))
	w.maxLiveBytes = max(w.maxLiveBytes, liveBytes())
	return nil
}

func (w *watchedUploads) Append(ctx context.Context, shard int, rows []record.Transaction, of func(*record.Transaction) int) error {
	return w.Write(ctx, shard, rows, of)
}

func liveBytes() int64 {
	runtime.GC()
	runtime.GC() // the first leaves the contents of pools
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// This test measures the heap, so it must not run in parallel with others.
func TestABusyStationHoldsOneBatchOfRows(t *testing.T) {
	const taps, maxBytesPerTap = 2*store.BatchRows + 1, 120 // a tap's struct has over 250 bytes
	feed := twoHalls.Write(t)
	model := compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt"), "demand.scale=0.01")
	model.Shards = 1
	_, tables := runWithTables(t, model, 1)
	made := readAllTaps(t, model, tables)
	entry := made[slices.IndexFunc(made, func(tap record.Tap) bool { return tap.Kind == record.CheckIn })]

	uploads := &watchedUploads{}
	tables = store.With(tables, record.Taps, repeatedTaps{tap: entry, count: taps})
	tables = store.With(tables, record.Transactions, uploads)
	before := liveBytes()
	if _, err := Queueing.Run(t.Context(), model, tables, 0, func(int64) {}); err != nil {
		t.Fatal(err)
	}
	checkEqual(t, "transactions", uploads.rows, taps)
	checkAtMost(t, "rows in a batch", uploads.maxBatchRows, store.BatchRows)
	batchBytes := store.BatchRows * int64(unsafe.Sizeof(record.Transaction{}))
	checkAtMost(t, "bytes held for each tap", (uploads.maxLiveBytes-before-batchBytes)/taps, maxBytesPerTap)
}

func TestShardsAndResponseBlocksFollowTheSizeOfTheRun(t *testing.T) {
	for _, c := range []struct {
		journeys       int64
		shards, blocks int
	}{
		{journeys: 1, shards: 8, blocks: 8},
		{journeys: 418_419, shards: 16, blocks: 16},
		{journeys: 1_700_000, shards: 64, blocks: 64},
		{journeys: 25_000_000, shards: 256, blocks: 64},
		{journeys: 50_000_000, shards: 360, blocks: 64},
		{journeys: scenario.MaxJourneys, shards: 1136, blocks: 625},
	} {
		checkEqual(t, "shards", shardsFor(c.journeys), c.shards)
		checkEqual(t, "blocks", responseBlocks(c.journeys), c.blocks)
	}
}
