package loadtest

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/conn"
)

// This file runs one trial: it sends records to the system under test (the target) as they become due, and records
// what becomes of each.

const (
	maxBatchesInFlight = 10_000
	maxRecordsInFlight = 1_000_000
	// stepCount is the number of equal intervals of a trial that are also reported separately.
	stepCount = 10
)

// trial is the state of one run of a schedule. A record's ordinal is its position in the schedule, counted from 0.
// Durations are measured from started.
type trial struct {
	*Test
	Schedule
	number        int32 // the records' shard number, which keeps their IDs distinct from other trials'
	started       time.Time
	probeInterval int64 // every nth record is sampled for its delay until queryable

	// Only the dispatching goroutine writes these fields.
	due          int64             // the records that have become due; all of them in the end, unless interrupted
	sendDuration time.Duration     // the length of the schedule, or less if interrupted
	sendLag      summary.Histogram // from due to sent, in microseconds
	batchSizes   summary.Histogram

	mutex                        sync.Mutex // guards the fields below
	closed                       bool       // the trial has stopped waiting, so further responses are ignored
	batchesInFlight              int
	recordsInFlight              int
	acknowledged, unsent, failed bitSet // by ordinal
	lastAnswer                   time.Duration
	firstFailure                 string
	responses                    Responses
	ack, queryable               [stepCount]summary.Histogram // delays in microseconds, for each interval of the schedule
	failedDelay                  summary.Histogram            // in microseconds
	failedBatches                int64
	series                       series
}

type bitSet []uint64

func newBitSet(size int64) bitSet { return make(bitSet, size/64+1) }
func (b bitSet) add(i int64)      { b[i/64] |= 1 << (i % 64) }
func (b bitSet) has(i int64) bool { return b[i/64]&(1<<(i%64)) != 0 }

// step returns the interval of the schedule in which a due time falls.
func (t *trial) step(due time.Duration) int {
	return min(int(float64(due)/float64(t.Length)*stepCount), stepCount-1)
}

// RunTrial runs one trial and evaluates the thresholds. If the context ends, it stops sending, allows a few seconds for
// the records in flight, and reports on the records that were due until then.
func (test *Test) RunTrial(ctx context.Context, schedule Schedule) *Result {
	// After an interrupt, each of these activities may continue for a limited time.
	const (
		answerGrace = 2 * time.Second  // waiting for the target's responses
		drainGrace  = 5 * time.Second  // waiting for ingest
		countGrace  = 15 * time.Second // querying ClickHouse
	)
	answering, stopAnswering := conn.WithGracePeriod(ctx, answerGrace)
	defer stopAnswering()
	draining, stopDraining := conn.WithGracePeriod(ctx, drainGrace)
	defer stopDraining()
	counting, stopCounting := conn.WithGracePeriod(ctx, countGrace)
	defer stopCounting()
	t := &trial{
		Test:          test,
		Schedule:      schedule,
		number:        test.trials,
		probeInterval: probeInterval(schedule),
		acknowledged:  newBitSet(schedule.Records),
		unsent:        newBitSet(schedule.Records),
		failed:        newBitSet(schedule.Records),
		series:        newSeries(schedule.Length),
	}
	test.trials++
	if resent := test.Target.Resent; resent != nil {
		resent.Store(0)
	}
	test.Stream.restart()
	advance := test.Progress(schedule)
	t.started = time.Now()
	var p *prober
	if test.Backend != nil {
		p = t.startProber(counting)
	}
	var sending sync.WaitGroup
	t.dispatch(ctx, advance, func(entries []record.Entry) { sending.Go(func() { t.send(answering, entries) }) })
	// Records that have no response within the timeout count as failed.
	_ = conn.CallWithTimeout(answering, test.Target.ResponseTimeout, func(context.Context) error {
		sending.Wait()
		return nil
	})
	t.close()
	var found *storeCheck
	if p != nil {
		found = p.finish(draining, counting)
	}
	return t.result(found, ctx.Err() != nil)
}

// close stops waiting for answers. The records still in flight fail, with the time that they have waited.
func (t *trial) close() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.closed = true
	if t.recordsInFlight == 0 {
		return
	}
	t.firstFailure = cmp.Or(t.firstFailure, t.Target.Name+": no answer in time")
	t.failedBatches += int64(t.batchesInFlight)
	t.responses.otherFailures += int64(t.batchesInFlight)
	now := time.Since(t.started)
	for ordinal := range t.due {
		if !t.acknowledged.has(ordinal) && !t.failed.has(ordinal) && !t.unsent.has(ordinal) {
			t.addAnswer(ordinal, now, false)
		}
	}
}

// addAnswer records the outcome and the delay of one record. The caller holds the mutex.
func (t *trial) addAnswer(ordinal int64, now time.Duration, acknowledged bool) {
	due := t.Due(ordinal)
	delay := now - due
	t.series.addAnswer(now, delay, acknowledged)
	if !acknowledged {
		t.failedDelay.Add(delay.Microseconds())
		return
	}
	t.acknowledged.add(ordinal)
	t.ack[t.step(due)].Add(delay.Microseconds())
	t.Metrics.AckSeconds.Observe(delay.Seconds())
	t.lastAnswer = max(t.lastAnswer, now)
}

// dispatch follows the schedule to its end or until the context ends, and calls send with each batch as it becomes
// due.
func (t *trial) dispatch(ctx context.Context, advance func(int64), send func([]record.Entry)) {
	woke := -t.Target.BatchInterval // so that the first record is not held back
	for t.due < t.Records && ctx.Err() == nil && t.Stream.failure() == nil {
		first := t.due
		limit := t.batchLimit(first)
		if wait := t.sendTime(first, limit, woke) - time.Since(t.started); wait > 0 && !conn.Sleep(ctx, wait) {
			break
		}
		woke = time.Since(t.started)
		for t.due < limit && t.Due(t.due) <= woke {
			t.due++
		}
		advance(t.due - first)
		if entries := t.makeBatch(first, t.due); entries != nil {
			send(entries)
		}
	}
	if t.Stream.failure() == nil {
		conn.Sleep(ctx, t.Length-time.Since(t.started))
	}
	t.sendDuration = max(time.Microsecond, min(t.Length, time.Since(t.started)))
}

// makeBatch returns the records with ordinals from first up to but not including end. If too much is in flight, it
// counts them as unsent and returns nil.
func (t *trial) makeBatch(first, end int64) []record.Entry {
	count := int(end - first)
	t.Metrics.Due.Add(float64(count))
	t.mutex.Lock()
	full := t.batchesInFlight == maxBatchesInFlight || t.recordsInFlight+count > maxRecordsInFlight
	if full {
		for ordinal := first; ordinal < end; ordinal++ {
			t.unsent.add(ordinal)
		}
	} else {
		t.batchesInFlight++
		t.recordsInFlight += count
		t.batchSizes.Add(int64(count))
		t.series.at(time.Since(t.started)).Requests++
	}
	t.mutex.Unlock()
	if full {
		t.Metrics.Unsent.Add(float64(count))
		for range count {
			t.Stream.readNext(nil)
		}
		return nil
	}
	t.Metrics.InFlight.Add(float64(count))
	rows, entries := make([]record.Transaction, count), make([]record.Entry, count)
	for i := range rows {
		t.Stream.readNext(&rows[i])
		ordinal := first + int64(i)
		entries[i] = record.Entry{
			Run:     t.Run,
			Table:   record.Transactions.Table,
			Shard:   t.number,
			Ordinal: ordinal,
			Reader:  t.readerOf(ordinal),
			Row:     &rows[i],
		}
	}
	if t.Stream.failure() != nil {
		return nil // the records stay in flight, and so fail when the trial closes
	}
	now := time.Since(t.started)
	for ordinal := first; ordinal < end; ordinal++ {
		t.sendLag.Add((now - t.Due(ordinal)).Microseconds())
	}
	return entries
}

// send sends one batch to the target and records the outcome of each record.
func (t *trial) send(ctx context.Context, entries []record.Entry) {
	outcome := t.Target.Send(ctx, entries)
	unacknowledged, err := outcome.Unacknowledged, outcome.Err
	answered := time.Since(t.started)
	t.Metrics.InFlight.Sub(float64(len(entries)))
	t.Metrics.Failed.Add(float64(len(unacknowledged)))
	t.Metrics.Acknowledged.Add(float64(len(entries) - len(unacknowledged)))
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.batchesInFlight--
	t.recordsInFlight -= len(entries)
	if t.closed {
		return
	}
	t.responses.add(outcome)
	if err != nil && t.firstFailure == "" {
		t.firstFailure = err.Error()
	}
	for _, i := range unacknowledged {
		t.failed.add(entries[i].Ordinal)
	}
	if len(unacknowledged) > 0 {
		t.failedBatches++
	}
	for i := range entries {
		ordinal := entries[i].Ordinal
		t.addAnswer(ordinal, answered, !t.failed.has(ordinal))
	}
}
