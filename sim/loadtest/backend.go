package loadtest

import (
	"context"
	"time"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/internal/conn"
)

// Backend is Kafka with ingest and ClickHouse behind it.
type Backend struct {
	Kafka interface {
		Ends(context.Context) (kafka.Offsets, error)
		Behind(context.Context, kafka.Offsets) (kafka.Lag, error)
	}
	Warehouse interface {
		Copies(ctx context.Context, span clickhouse.Span, visit func(ordinal int64, copies uint32)) error
	}
	// Drain is how long ingest may take over its backlog, once the sending is done.
	Drain time.Duration
}

// Delay until queryable is timed on a sample, since asking after every record would be a load of its
// own. The sampled records go to a reader apart, so the table's key finds them without a scan.
const (
	probesPerSecond                = 500
	pollEvery                      = 100 * time.Millisecond
	plainReader, probeReader int32 = 0, 1
)

func probeEvery(s Schedule) int64 {
	return max(1, int64(float64(s.Records)/max(1, s.Length.Seconds())/probesPerSecond))
}

func (t *trial) readerOf(ordinal int64) int32 {
	if ordinal%t.probeEvery == 0 {
		return probeReader
	}
	return plainReader
}

// prober keeps asking ClickHouse which of the sampled records it has.
type prober struct {
	*trial
	seen     bitSet
	from     int64 // no earlier sample is awaited
	lastSeen time.Duration
	stop     func()
}

func (t *trial) startProber(ctx context.Context) *prober {
	ctx, cancel := context.WithCancel(ctx)
	gone := make(chan struct{})
	p := &prober{trial: t, seen: newBitSet(t.Records), stop: func() {
		cancel()
		<-gone
	}}
	go func() {
		defer close(gone)
		for took := time.Duration(0); conn.Pause(ctx, max(pollEvery, took)); {
			asked := time.Now()
			_ = p.poll(ctx) // while ClickHouse fails, nothing is queryable, and the delays will say so
			took = time.Since(asked)
		}
	}()
	return p
}

func (p *prober) poll(ctx context.Context) error {
	var found []int64
	err := p.Backend.Warehouse.Copies(ctx, clickhouse.Span{Run: p.Run, Shard: p.number, Reader: probeReader, From: p.from}, func(ordinal int64, _ uint32) {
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
		p.from += p.probeEvery
	}
	return err
}

func (p *prober) addDelay(ordinal int64, now time.Duration) time.Duration {
	due := p.Due(ordinal)
	p.queryable[p.step(due)].Add((now - due).Microseconds())
	return now - due
}

// findings is what ClickHouse holds of a trial in the end.
type findings struct {
	failure  error // it could not be asked, and the next two mean nothing
	stored   bitSet
	repeats  int64
	drained  bool // ingest has passed all that was sent, so the rest will never come
	unseen   int64
	lastSeen time.Duration
}

// audit waits for ingest, and then counts every record, not only the sample.
func (p *prober) audit(draining, counting context.Context) *findings {
	drained := p.Backend.awaitIngest(draining, p.Backend.Drain)
	p.stop()
	f, err := p.count(counting)
	for deadline := time.Now().Add(p.Backend.Drain); err != nil && time.Now().Before(deadline) && conn.Pause(draining, time.Second); {
		f, err = p.count(counting)
	}
	if err != nil {
		f = &findings{failure: err}
	}
	// To leave out the samples that are still on their way would flatter the delay. They take at least this long.
	for now, ordinal := time.Since(p.started), p.from; ordinal < p.due && (!drained || err != nil); ordinal += p.probeEvery {
		if p.acknowledged.has(ordinal) && !p.seen.has(ordinal) {
			p.addDelay(ordinal, now)
			f.unseen++
		}
	}
	f.drained, f.lastSeen = drained, p.lastSeen
	return f
}

func (p *prober) count(ctx context.Context) (*findings, error) {
	if err := p.poll(ctx); err != nil {
		return nil, err
	}
	f := &findings{stored: newBitSet(p.Records)}
	for _, reader := range []int32{probeReader, plainReader} {
		err := p.Backend.Warehouse.Copies(ctx, clickhouse.Span{Run: p.Run, Shard: p.number, Reader: reader}, func(ordinal int64, copies uint32) {
			if ordinal >= p.Records {
				return
			}
			if f.repeats += int64(copies); !f.stored.has(ordinal) {
				f.stored.add(ordinal)
				f.repeats--
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return f, nil
}

// awaitIngest reports whether ingest got past all that Kafka now holds, within a time.
func (b *Backend) awaitIngest(ctx context.Context, limit time.Duration) bool {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var ends kafka.Offsets
	for more := true; more; more = conn.Pause(ctx, pollEvery) {
		if ends == nil {
			ends, _ = b.Kafka.Ends(ctx) // on failure it is still nil, and asked for again
		}
		if lag, err := b.Kafka.Behind(ctx, ends); err == nil && lag.Total() == 0 {
			return true
		}
	}
	return false
}
