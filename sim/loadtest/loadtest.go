// Package loadtest replays a run's transactions into a back office, on a schedule, and measures how it copes.
//
// The sender is open loop: it wakes by the clock, and hands each batch to a goroutine of its own, so a slow
// target never slows it. Every delay counts from when the record was due, not from when it was sent.
// Past a bound on what is in flight, records are counted as unsent and the schedule goes on.
//
// With a [Backend], a record is delivered only once a query finds it in ClickHouse. Without, it is
// delivered when the target acknowledges it. All times here are measured, on one clock.
package loadtest

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/conn"
)

const (
	mostBatchesInFlight = 10_000
	mostRecordsInFlight = 1_000_000
	// steps is the equal parts of a trial that are also reported apart.
	steps = 10
)

// Test is what its trials share.
type Test struct {
	Run        string // the id that the records carry
	Stream     *Stream
	Target     Target
	Backend    *Backend
	Thresholds []threshold.Threshold
	Metrics    *metrics.Load
	// Progress is told of each trial, and returns what to call with the records that have fallen due.
	Progress func(Schedule) (advance func(int64))
	trials   int32
}

// trial is one schedule played out. Its records have its number as their shard.
type trial struct {
	*Test
	Schedule
	number     int32
	started    time.Time
	probeEvery int64
	// The sender alone writes these three. The first two fall short of the schedule only after an interrupt.
	due     int64
	played  time.Duration
	sendLag summary.Histogram

	mutex                            sync.Mutex // guards the rest
	closed                           bool       // answers come too late to count
	batchesInFlight, recordsInFlight int
	acknowledged, unsent, failed     bitSet
	lastAnswer                       time.Duration
	firstFailure                     string
	ack, queryable                   [steps]summary.Histogram // in microseconds
}

type bitSet []uint64

func newBitSet(size int64) bitSet { return make(bitSet, size/64+1) }
func (b bitSet) add(i int64)      { b[i/64] |= 1 << (i % 64) }
func (b bitSet) has(i int64) bool { return b[i/64]&(1<<(i%64)) != 0 }

func (t *trial) step(due time.Duration) int {
	return min(int(float64(due)/float64(t.Length)*steps), steps-1)
}

// Try plays one schedule, and judges it. If the context ends, it stops sending, takes a few seconds over
// what is in flight, and reports on the records that were due until then.
func (test *Test) Try(ctx context.Context, schedule Schedule) *Result {
	const answerGrace, drainGrace, countGrace = 2 * time.Second, 5 * time.Second, 15 * time.Second
	answering, stopAnswering := conn.Grace(ctx, answerGrace)
	defer stopAnswering()
	draining, stopDraining := conn.Grace(ctx, drainGrace)
	defer stopDraining()
	counting, stopCounting := conn.Grace(ctx, countGrace)
	defer stopCounting()
	t := &trial{
		Test: test, Schedule: schedule, number: test.trials, probeEvery: probeEvery(schedule),
		acknowledged: newBitSet(schedule.Records), unsent: newBitSet(schedule.Records), failed: newBitSet(schedule.Records),
	}
	test.trials++
	if resent := test.Target.Resent; resent != nil {
		resent.Store(0)
	}
	advance := test.Progress(schedule)
	t.started = time.Now()
	var p *prober
	if test.Backend != nil {
		p = t.startProber(counting)
	}
	var sending sync.WaitGroup
	t.dispatch(ctx, advance, func(entries []record.Entry) { sending.Go(func() { t.send(answering, entries) }) })
	_ = conn.Within(answering, test.Target.Patience, func(context.Context) error { // what has no answer by then has failed
		sending.Wait()
		return nil
	})
	t.mutex.Lock()
	if t.closed = true; t.recordsInFlight > 0 {
		t.firstFailure = cmp.Or(t.firstFailure, test.Target.Name+": no answer in time")
	}
	t.mutex.Unlock()
	var found *findings
	if p != nil {
		found = p.audit(draining, counting)
	}
	return t.result(found, ctx.Err() != nil)
}

func (t *trial) dispatch(ctx context.Context, advance func(int64), send func([]record.Entry)) {
	for woke := -t.Target.Gather; t.due < t.Records && conn.Pause(ctx, max(t.Due(t.due), woke+t.Target.Gather)-time.Since(t.started)); {
		for woke = time.Since(t.started); t.due < t.Records && t.Due(t.due) <= woke && ctx.Err() == nil; {
			first := t.due
			for t.due < t.Records && t.due-first < int64(t.Target.Batch) && t.Due(t.due) <= woke {
				t.due++
			}
			advance(t.due - first)
			if entries := t.admit(first, t.due); entries != nil {
				send(entries)
			}
		}
	}
	conn.Pause(ctx, t.Length-time.Since(t.started))
	t.played = max(time.Microsecond, min(t.Length, time.Since(t.started)))
}

// admit makes a batch, or counts it as unsent and returns nil.
func (t *trial) admit(first, end int64) []record.Entry {
	count := int(end - first)
	t.Metrics.Due.Add(float64(count))
	t.mutex.Lock()
	full := t.batchesInFlight == mostBatchesInFlight || t.recordsInFlight+count > mostRecordsInFlight
	if full {
		for ordinal := first; ordinal < end; ordinal++ {
			t.unsent.add(ordinal)
		}
	} else {
		t.batchesInFlight, t.recordsInFlight = t.batchesInFlight+1, t.recordsInFlight+count
	}
	t.mutex.Unlock()
	if full {
		t.Metrics.Unsent.Add(float64(count))
		t.Stream.next += int64(count)
		return nil
	}
	t.Metrics.InFlight.Add(float64(count))
	rows, entries := make([]record.Transaction, count), make([]record.Entry, count)
	for i := range rows {
		t.Stream.take(&rows[i])
		ordinal := first + int64(i)
		entries[i] = record.Entry{Run: t.Run, Table: record.Transactions.Table, Shard: t.number, Ordinal: ordinal, Reader: t.readerOf(ordinal), Row: &rows[i]}
	}
	for now, ordinal := time.Since(t.started), first; ordinal < end; ordinal++ {
		t.sendLag.Add((now - t.Due(ordinal)).Microseconds())
	}
	return entries
}

func (t *trial) send(ctx context.Context, entries []record.Entry) {
	unacknowledged, err := t.Target.Send(ctx, entries)
	answered := time.Since(t.started)
	t.Metrics.InFlight.Sub(float64(len(entries)))
	t.Metrics.Failed.Add(float64(len(unacknowledged)))
	t.Metrics.Acknowledged.Add(float64(len(entries) - len(unacknowledged)))
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.batchesInFlight, t.recordsInFlight = t.batchesInFlight-1, t.recordsInFlight-len(entries); t.closed {
		return
	}
	if err != nil && t.firstFailure == "" {
		t.firstFailure = err.Error()
	}
	for _, i := range unacknowledged {
		t.failed.add(entries[i].Ordinal)
	}
	for i := range entries {
		if ordinal := entries[i].Ordinal; !t.failed.has(ordinal) {
			due := t.Due(ordinal)
			t.acknowledged.add(ordinal)
			t.ack[t.step(due)].Add((answered - due).Microseconds())
			t.Metrics.AckSeconds.Observe((answered - due).Seconds())
			t.lastAnswer = max(t.lastAnswer, answered)
		}
	}
}
