package loadtest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
)

// These tests run on synctest's simulated clock, so their timings are exact and they do not really wait.

// streamOf returns a stream of the given records.
func streamOf(t *testing.T, rows []record.Transaction) *Stream {
	t.Helper()
	scan := func(add func([]record.Transaction) error) error { return add(rows) }
	stream, err := newStream(t.Context(), &summary.Summary{}, scan)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stream.Close)
	return stream
}

func newTest(t *testing.T, target Target, backend *Backend, searching bool, thresholds ...string) *Test {
	parsed, err := ParseThresholds(thresholds, Measurements{Stored: backend != nil, Repeats: true}, searching)
	if err != nil {
		t.Fatal(err)
	}
	return &Test{
		Run: "test", Stream: streamOf(t, make([]record.Transaction, 1000)), Target: target, Backend: backend, Thresholds: parsed,
		Metrics: metrics.NewLoad(metrics.NewRegistry()), Progress: func(Schedule) func(int64) { return func(int64) {} },
	}
}

func allIndexes(entries []record.Entry) (indexes []int) {
	for i := range entries {
		indexes = append(indexes, i)
	}
	return indexes
}

// serialTarget returns a target that processes one record at a time, each in a fixed time. It calls arrived when a
// record is sent.
func serialTarget(each time.Duration, arrived func(*record.Entry)) Target {
	var mutex sync.Mutex
	var free time.Time
	return Target{MaxBatchSize: 1, ResponseTimeout: time.Hour,
		Send: sending(func(_ context.Context, entries []record.Entry) ([]int, error) {
			mutex.Lock()
			arrived(&entries[0])
			if free.Before(time.Now()) {
				free = time.Now()
			}
			free = free.Add(each)
			wait := time.Until(free)
			mutex.Unlock()
			time.Sleep(wait)
			return nil, nil
		})}
}

func TestSlowTargetDoesNotSlowTheSenderAndQueueingIsMeasured(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		started := time.Now()
		target := serialTarget(20*time.Millisecond, func(e *record.Entry) {
			if at := time.Since(started); at != time.Duration(e.Ordinal)*10*time.Millisecond {
				t.Errorf("record %d arrives at %s", e.Ordinal, at)
			}
		})
		r := newTest(t, target, nil, false, "measured_ack_ms.p50 < 100").RunTrial(t.Context(), AtRate(100, 10*time.Second))
		// Record i is due at 10i ms, and done at 20(i+1) ms. A sender that waited for answers would report 20 ms.
		if *r.AckMs.P50 != 20+10*499 || *r.AckMs.Max != 20+10*999 || r.Rate.Offered != 100 || r.Rate.Achieved != 50 ||
			r.Records.Lost != 0 || r.Passed {
			t.Errorf("%s", r.Text(true))
		}
		if *r.Steps[0].AckMs.Max != 20+10*99 || r.Records.Stored != nil || r.QueryableMs.P99 != nil {
			t.Errorf("%+v", r)
		}
	})
}

func TestHungTargetUsesBoundedMemoryAndTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		hanging := Target{MaxBatchSize: 1, ResponseTimeout: 10 * time.Second,
			Send: sending(func(ctx context.Context, entries []record.Entry) ([]int, error) {
				<-ctx.Done()
				return allIndexes(entries), ctx.Err()
			})}
		r := newTest(t, hanging, nil, false).RunTrial(t.Context(), AtRate(3000, 5*time.Second))
		by := r.Records.LostBy
		if by.Failed != maxBatchesInFlight || by.Unsent != 15_000-maxBatchesInFlight || r.Records.Lost != 15_000 ||
			r.Passed || r.WallS > 15 || r.FirstFailure == "" {
			t.Errorf("%s", r.Text(true))
		}
	})
}

// fakeBackend stands in for Kafka, ingest and ClickHouse. It makes each record queryable after a delay. The outcome
// function decides how many copies of a record are stored, and whether it is acknowledged.
type fakeBackend struct {
	delay   time.Duration
	down    bool // ClickHouse queries fail
	outcome func(ordinal int64) (copies uint32, acknowledged bool)
	mutex   sync.Mutex
	entries []record.Entry
	ready   []time.Time
}

func (p *fakeBackend) send(_ context.Context, entries []record.Entry) (unacknowledged []int, err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for i, e := range entries {
		p.entries, p.ready = append(p.entries, e), append(p.ready, time.Now().Add(p.delay))
		if _, acknowledged := p.outcome(e.Ordinal); !acknowledged {
			unacknowledged, err = append(unacknowledged, i), errors.New("no answer")
		}
	}
	return unacknowledged, err
}

func (p *fakeBackend) EndOffsets(context.Context) (kafka.Offsets, error) { return kafka.Offsets{}, nil }

func (p *fakeBackend) IngestLag(context.Context, kafka.Offsets) (kafka.Lag, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return kafka.Lag{"": int64(max(0, time.Until(p.ready[len(p.ready)-1])))}, nil
}

func (p *fakeBackend) Copies(_ context.Context, span clickhouse.Span, visit func(int64, uint32)) error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.down {
		return errors.New("ClickHouse is down")
	}
	for i, e := range p.entries {
		copies, _ := p.outcome(e.Ordinal)
		if copies > 0 && e.Reader == span.Reader && e.Ordinal >= span.FirstOrdinal && !p.ready[i].After(time.Now()) {
			visit(e.Ordinal, 1)
			if copies > 1 {
				visit(e.Ordinal, copies-1)
			}
		}
	}
	return nil
}

func (p *fakeBackend) test(t *testing.T, thresholds ...string) *Test {
	target := Target{MaxBatchSize: 100, ResponseTimeout: time.Second, Send: sending(p.send)}
	return newTest(t, target, &Backend{Kafka: p, ClickHouse: p, DrainTimeout: 3 * time.Second}, false, thresholds...)
}

func TestLossesAndRepeatsAreCountedInTheStore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &fakeBackend{delay: 700 * time.Millisecond, outcome: func(ordinal int64) (uint32, bool) {
			switch ordinal % 1000 {
			case 1: // acknowledged, and lost
				return 0, true
			case 3, 5: // refused
				return 0, false
			case 7: // stored, though its answer was lost
				return 1, false
			case 9:
				return 4, true
			}
			return 1, true
		}}
		r := p.test(t).RunTrial(t.Context(), AtRate(2000, 5*time.Second))
		want := Records{Due: 10_000, Acknowledged: 9970, Lost: 30}
		want.LostBy.Missing, want.LostBy.Failed = 10, 20
		want.Stored, want.Repeats = r.Records.Stored, r.Records.Repeats // pointers, whose values are checked below
		if r.Records != want || *r.Records.Stored != 9970 || *r.Records.Repeats != 30 || r.Passed ||
			r.FirstFailure != "no answer" {
			t.Errorf("%s", r.Text(true))
		}
		// Polling every 100 ms adds from 0 to 100 ms, evenly.
		if q := r.QueryableMs; math.Abs(*q.Mean-750) > 5 || *q.Max > 800 || q.Samples != 5*probesPerSecond {
			t.Errorf("%s", r.Text(true))
		}
		p.entries = nil
		if !p.test(t, "records.lost <= 30").RunTrial(t.Context(), AtRate(2000, 5*time.Second)).Passed {
			t.Error("a threshold on losses does not replace the default threshold")
		}
		p.entries = nil
		if p.test(t, "records.lost_by.unsent == 0").RunTrial(t.Context(), AtRate(2000, 5*time.Second)).Passed {
			t.Error("a threshold on one kind of loss disabled the default threshold on all losses")
		}
	})
}

func TestRecordsThatNeverAppearAreLateAndCountInTheDelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &fakeBackend{delay: time.Hour, outcome: func(int64) (uint32, bool) { return 1, true }}
		r := p.test(t).RunTrial(t.Context(), AtRate(100, time.Second))
		if r.Records.LostBy.Late != 100 || *r.QueryableMs.P50 < 3000 || r.UnseenSamples != 100 ||
			!strings.Contains(r.Text(false), "AT LEAST") ||
			!strings.Contains(r.Text(false), "is faresim ingest running?") {
			t.Errorf("%s", r.Text(true))
		}
	})
}

func TestResultsSurviveAClickHouseOutageOrAnInterrupt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &fakeBackend{delay: time.Second, down: true, outcome: func(int64) (uint32, bool) { return 1, true }}
		r := p.test(t).RunTrial(t.Context(), AtRate(100, time.Second))
		if r.Records.Acknowledged != 100 || r.Records.LostBy.Unverified != 100 || r.Records.Stored != nil || r.Passed ||
			!strings.Contains(r.Text(true), "is down") {
			t.Errorf("%s", r.Text(true))
		}
		p = &fakeBackend{delay: time.Second, outcome: p.outcome}
		ctx, cancel := context.WithTimeout(t.Context(), 90*time.Second-time.Millisecond)
		defer cancel()
		r = p.test(t).RunTrial(ctx, AtRate(10, time.Hour))
		if !r.Interrupted || r.Passed || r.Records.Due != 900 || *r.Records.Stored != 900 || r.Rate.Offered != 10 ||
			r.Steps[0].Offered != 10 {
			t.Errorf("%s", r.Text(true))
		}
	})
}

func TestATrialThatCannotReadItsRecordsIsShownAsFailed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		test := newTest(t, serialTarget(0, func(*record.Entry) {}), nil, false, "records.lost < 100")
		test.Stream.Close()
		r := test.RunTrial(t.Context(), AtRate(10, time.Second))
		if text := r.Text(false); r.Passed || !strings.HasPrefix(text, "FAIL") || !strings.Contains(text, "temporary file") {
			t.Error(text)
		}
	})
}

func TestSearchFindsAKnownCapacity(t *testing.T) {
	for _, first := range []float64{10, 5000} {
		synctest.Test(t, func(t *testing.T) {
			// A queue served at 250 a second keeps each wait at 4 ms up to that rate, and then grows without end.
			ids := map[[2]int64]bool{}
			target := serialTarget(4*time.Millisecond,
				func(e *record.Entry) { ids[[2]int64{int64(e.Shard), e.Ordinal}] = true })
			var sent int64
			s, err := newTest(t, target, nil, true, "measured_ack_ms.p99 < 10").Search(t.Context(), first, 1e6,
				time.Second, func(r *Result) { sent += r.Records.Due })
			if err != nil || *s.HighestRate > 251 || *s.HighestRate < 250/1.05 || *s.LowestMissed <= 250 ||
				sent != int64(len(ids)) {
				t.Errorf("from %v (%v), with %d ids for %d records: %s", first, err, len(ids), sent, s.Text())
			}
		})
	}
	synctest.Test(t, func(t *testing.T) {
		s, _ := newTest(t, serialTarget(0, func(*record.Entry) {}), nil, true).Search(t.Context(), 100, 300,
			time.Second, func(*Result) {})
		if *s.HighestRate != 300 || s.LowestMissed != nil || len(s.Trials) != 3 ||
			!strings.Contains(s.Text(), "--max-rate") {
			t.Error(s.Text())
		}
		refuse := func(_ context.Context, e []record.Entry) ([]int, error) { return allIndexes(e), errors.New("401") }
		refusing := Target{MaxBatchSize: 1, ResponseTimeout: time.Second, Send: sending(refuse)}
		s, _ = newTest(t, refusing, nil, true).Search(t.Context(), 100, 300, time.Second, func(*Result) {})
		if s.HighestRate != nil || len(s.Trials) != 1 {
			t.Error(s.Text())
		}
	})
}

func TestRampRecordCountIsTheIntegralOfItsRate(t *testing.T) {
	for _, c := range [][2]float64{{0, 1000}, {1000, 0}, {100, 300}, {250, 250}, {0.5, 0.5}} {
		s := OnRamp(c[0], c[1], 20*time.Second)
		dues := make([]time.Duration, s.Records)
		for i := range dues {
			dues[i] = s.Due(int64(i))
		}
		for _, at := range []float64{1, 7, 20} {
			before, _ := slices.BinarySearch(dues, time.Duration(at)*time.Second)
			if area := at * (c[0] + (c[1]-c[0])*at/40); !slices.IsSorted(dues) || float64(before) != math.Ceil(area) {
				t.Errorf("%v: %d records before %v s, want %v", c, before, at, area)
			}
		}
	}
	if s := AtRate(50_000, time.Minute); s.Records != 3_000_000 || AtRate(1e7, time.Hour).Records <= MaxRecords {
		t.Errorf("%d records", s.Records)
	}
}

func TestInvalidThresholdsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"ack_ms.p99 < 100":              `did you mean "measured_ack_ms.p99"`,
		"records.lots == 0":             `did you mean "records.lost"`,
		"fast":                          "not a comparison",
		"measured_queryable_ms.p99 < 1": "only from Kafka into ClickHouse",
		"records.repeats == 0":          "only from Kafka",
		"rate.achieved > 5k":            "not a number",
	} {
		if _, err := ParseThresholds([]string{text}, Measurements{}, false); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

// sending adapts a function that returns the unacknowledged records and an error to [Target.Send].
func sending(send func(context.Context, []record.Entry) ([]int, error)) func(context.Context, []record.Entry) Outcome {
	return func(ctx context.Context, entries []record.Entry) Outcome {
		unacknowledged, err := send(ctx, entries)
		return Outcome{Unacknowledged: unacknowledged, Err: err}
	}
}
