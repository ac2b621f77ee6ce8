package loadtest

import (
	"context"
	"time"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/internal/conn"
)

// A trial sends transaction records to the system under test (the target) on one schedule, which says when each record
// is due. A record's ordinal is its position in the schedule, from 0. A probe is a sampled record, and is queryable
// once a ClickHouse query finds it.

// Backend gives access to the pipeline behind a Kafka target: the ingest service reads from Kafka and writes to
// ClickHouse. A test uses it to check that records were stored.
type Backend struct {
	// Kafka reports the end offsets of the topics, and how far ingest is behind given offsets.
	Kafka interface {
		EndOffsets(context.Context) (kafka.Offsets, error)
		IngestLag(context.Context, kafka.Offsets) (kafka.Lag, error)
	}
	// ClickHouse reports how many copies of each record ClickHouse holds.
	ClickHouse interface {
		Copies(ctx context.Context, span clickhouse.Span, visit func(ordinal int64, copies uint32)) error
	}
	// DrainTimeout is how long to wait for ingest to clear its backlog after the last record is sent.
	DrainTimeout time.Duration
}

// The delay until a record is queryable is measured on a sample, because polling for every record would be a load
// of its own. Sampled records have their own value in the Reader column, which is part of the table's key, so
// ClickHouse finds them without a scan.
const (
	probesPerSecond = 500
	pollInterval    = 100 * time.Millisecond

	unsampledReader int32 = 0
	sampledReader   int32 = 1
)

// probeInterval returns n such that sampling every nth record gives about probesPerSecond samples a second.
func probeInterval(s Schedule) int64 {
	return max(1, int64(float64(s.Records)/max(1, s.Length.Seconds())/probesPerSecond))
}

// readerOf returns the Reader column of a record, which says whether it is sampled.
func (t *trial) readerOf(ordinal int64) int32 {
	if ordinal%t.probeInterval == 0 {
		return sampledReader
	}
	return unsampledReader
}

// prober polls ClickHouse for the sampled records of a trial, and measures when each first appears.
type prober struct {
	*trial
	seen     bitSet
	from     int64         // the ordinal of the first sample that is still awaited
	lastSeen time.Duration // when the latest sample appeared, since the start of the trial
	stop     func()
}

// startProber starts polling in the background, until the prober's stop function is called.
func (t *trial) startProber(ctx context.Context) *prober {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	p := &prober{trial: t, seen: newBitSet(t.Records), stop: func() {
		cancel()
		<-done
	}}
	go func() {
		defer close(done)
		var took time.Duration // the pause after a slow query is as long as the query
		for conn.Sleep(ctx, max(pollInterval, took)) {
			asked := time.Now()
			_ = p.poll(ctx) // while ClickHouse fails, no record is queryable, which shows in the delays
			took = time.Since(asked)
		}
	}()
	return p
}

// poll queries ClickHouse once, and records the delay of each sample that has newly appeared.
func (p *prober) poll(ctx context.Context) error {
	var found []int64
	span := clickhouse.Span{Run: p.Run, Shard: p.number, Reader: sampledReader, FirstOrdinal: p.from}
	err := p.Backend.ClickHouse.Copies(ctx, span, func(ordinal int64, _ uint32) {
		found = append(found, ordinal)
	})
	now := time.Since(p.started)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, ordinal := range found {
		if ordinal < p.Records && !p.seen.has(ordinal) {
			p.seen.add(ordinal)
			p.lastSeen = now
			p.Metrics.QueryableSeconds.Observe(p.addDelay(ordinal, now).Seconds())
		}
	}
	for p.from < p.Records && (p.seen.has(p.from) || p.unsent.has(p.from) || p.failed.has(p.from)) {
		p.from += p.probeInterval
	}
	return err
}

// addDelay records and returns the time from when a sample was due until now.
func (p *prober) addDelay(ordinal int64, now time.Duration) time.Duration {
	due := p.Due(ordinal)
	p.queryable[p.step(due)].Add((now - due).Microseconds())
	return now - due
}

// storeCheck is what ClickHouse holds of a trial's records when the trial ends.
type storeCheck struct {
	failure  error         // set if ClickHouse could not be queried; stored and repeats are then unknown
	stored   bitSet        // the ordinals of the stored records
	repeats  int64         // the copies beyond the first of each record
	drained  bool          // ingest has consumed all that was sent, so records that are not stored are lost
	unseen   int64         // the samples that may still be on their way
	lastSeen time.Duration // when the latest sample appeared
}

// finish waits for ingest to catch up, stops the prober, and checks every record, not only the samples. The draining
// context limits the waiting, and the counting context limits the queries.
func (p *prober) finish(draining, counting context.Context) *storeCheck {
	drained := p.Backend.awaitIngest(draining, p.Backend.DrainTimeout)
	p.stop()
	f, err := p.count(counting)
	deadline := time.Now().Add(p.Backend.DrainTimeout)
	for err != nil && time.Now().Before(deadline) && conn.Sleep(draining, time.Second) {
		f, err = p.count(counting)
	}
	if err != nil {
		f = &storeCheck{failure: err}
	}
	if !drained || err != nil {
		// Omitting the samples that have not appeared would understate the delay, so record their wait so far.
		now := time.Since(p.started)
		for ordinal := p.from; ordinal < p.due; ordinal += p.probeInterval {
			if p.acknowledged.has(ordinal) && !p.seen.has(ordinal) {
				p.addDelay(ordinal, now)
				f.unseen++
			}
		}
	}
	f.drained = drained
	f.lastSeen = p.lastSeen
	return f
}

// count queries ClickHouse for all the records of the trial.
func (p *prober) count(ctx context.Context) (*storeCheck, error) {
	if err := p.poll(ctx); err != nil {
		return nil, err
	}
	f := &storeCheck{stored: newBitSet(p.Records)}
	for _, reader := range []int32{sampledReader, unsampledReader} {
		span := clickhouse.Span{Run: p.Run, Shard: p.number, Reader: reader}
		err := p.Backend.ClickHouse.Copies(ctx, span, func(ordinal int64, copies uint32) {
			if ordinal >= p.Records {
				return
			}
			f.repeats += int64(copies)
			if !f.stored.has(ordinal) {
				f.stored.add(ordinal)
				f.repeats-- // the first copy is not a repeat
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return f, nil
}

// awaitIngest waits until ingest has consumed all that Kafka now holds. It reports whether that happened within the
// limit.
func (b *Backend) awaitIngest(ctx context.Context, limit time.Duration) bool {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var ends kafka.Offsets
	for more := true; more; more = conn.Sleep(ctx, pollInterval) {
		if ends == nil {
			ends, _ = b.Kafka.EndOffsets(ctx) // after a failure ends is still nil, so the next pass retries
		}
		if lag, err := b.Kafka.IngestLag(ctx, ends); err == nil && lag.Total() == 0 {
			return true
		}
	}
	return false
}
