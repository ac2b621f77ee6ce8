// Package metrics defines all that worker, ingest and load tell Prometheus, and serves it.
//
// Names and labels are a public interface. A label takes its values from a fixed set, and never from a
// run, a site or a card, so the number of series is bounded. Those series exist from the start, at zero.
// Times that are modelled or simulated say so in their names; the others come from a clock.
package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
)

// Registry holds one process's metrics.
type Registry struct {
	*prometheus.Registry
	make promauto.Factory
}

// NewRegistry starts with those of the process and the Go runtime.
func NewRegistry() *Registry {
	r := prometheus.NewRegistry()
	r.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return &Registry{r, promauto.With(r)}
}

func (r *Registry) counters(name, help, label string, values ...string) *prometheus.CounterVec {
	vector := r.make.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
	for _, value := range values {
		vector.WithLabelValues(value)
	}
	return vector
}

func (r *Registry) counter(name, help string) prometheus.Counter {
	return r.make.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
}

func (r *Registry) gauge(name, help string) prometheus.Gauge {
	return r.make.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
}

func (r *Registry) histograms(name, help string, buckets []float64, label string, values ...string) *prometheus.HistogramVec {
	vector := r.make.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, []string{label})
	for _, value := range values {
		vector.WithLabelValues(value)
	}
	return vector
}

func (r *Registry) histogram(name, help string, buckets []float64) prometheus.Histogram {
	return r.make.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets})
}

var delayBuckets = []float64{.005, .01, .025, .05, .1, .25, .5, .75, 1, 1.5, 2.5, 5, 10, 30, 60}

func tableNames() (names []string) {
	for _, table := range record.Tables {
		names = append(names, table.Name)
	}
	return names
}

// Worker is what a worker reports.
type Worker struct {
	Running      prometheus.Gauge
	ShardSeconds *prometheus.HistogramVec // by stage
	Failures     *prometheus.CounterVec   // by stage
	Sent         *prometheus.CounterVec   // by table
	taps, tears  *prometheus.CounterVec
	tapSeconds   prometheus.Histogram
	waitSeconds  *prometheus.HistogramVec
}

// NewWorker registers them.
func NewWorker(r *Registry, stages []string) *Worker {
	return &Worker{
		Running: r.gauge("faresim_shards_running", "Shards that this worker has in hand."),
		ShardSeconds: r.histograms("faresim_shard_seconds", "Time taken by the shards that finished.",
			[]float64{.1, .25, .5, 1, 2.5, 5, 10, 30, 60, 300}, "stage", stages...),
		Failures: r.counters("faresim_shard_failures_total", "Attempts at a shard that failed.", "stage", stages...),
		Sent:     r.counters("faresim_records_sent_total", "Records that Kafka acknowledged.", "table", tableNames()...),
		taps:     r.counters("faresim_taps_total", "Presentations at validators, in finished shards.", "result", "accepted", "refused", "torn"),
		tears: r.counters("faresim_tears_total", "What torn presentations did to their cards.", "outcome",
			string(record.RolledBack), string(record.Committed), string(record.Unrecoverable)),
		tapSeconds: r.histogram("faresim_tap_modelled_seconds", "Modelled time of the presentations that were not torn.",
			[]float64{.025, .05, .075, .1, .125, .15, .175, .2, .25, .3, .4, .5, 1}),
		waitSeconds: r.histograms("faresim_queue_wait_simulated_seconds", "Simulated wait of each passage.",
			[]float64{0, 1, 2, 5, 10, 15, 30, 60, 120, 300, 900}, "at", "gate", "door"),
	}
}

// AddShard takes the counts of one that has finished, so that a failed attempt adds nothing.
func (w *Worker) AddShard(t *summary.Tally) {
	for result, count := range map[string]int64{"accepted": t.Taps.Accepted, "refused": t.Taps.Refused, "torn": t.Taps.Torn} {
		w.taps.WithLabelValues(result).Add(float64(count))
	}
	for outcome, count := range map[record.Tear]int64{
		record.RolledBack: t.Tears.RolledBack, record.Committed: t.Tears.Committed, record.Unrecoverable: t.Tears.Unrecoverable,
	} {
		w.tears.WithLabelValues(string(outcome)).Add(float64(count))
	}
	observe := func(to prometheus.Observer, from *summary.Histogram, perSecond float64) {
		for value, count := range from.Counts {
			for range count {
				to.Observe(float64(value) / perSecond)
			}
		}
	}
	observe(w.tapSeconds, &t.TapMicros, 1e6)
	observe(w.waitSeconds.WithLabelValues("gate"), &t.GateWaitMs, 1e3)
	observe(w.waitSeconds.WithLabelValues("door"), &t.DoorWaitMs, 1e3)
}

// Ingest is what ingest reports.
type Ingest struct {
	Stored            *prometheus.CounterVec // by table
	Rejected, Skipped prometheus.Counter
	Failures          *prometheus.CounterVec // by service
	InsertSeconds     prometheus.Histogram
	Lag               *prometheus.GaugeVec // by topic; absent while Kafka cannot be asked
}

// NewIngest registers them.
func NewIngest(r *Registry) *Ingest {
	return &Ingest{
		Stored:        r.counters("faresim_ingest_records_total", "Records stored, repeats included.", "table", tableNames()...),
		Rejected:      r.counter("faresim_ingest_rejected_total", "Malformed messages set aside."),
		Skipped:       r.counter("faresim_ingest_skipped_total", "Records of removed runs."),
		Failures:      r.counters("faresim_ingest_failures_total", "Requests that failed, and were made again.", "service", "kafka", "clickhouse"),
		InsertSeconds: r.histogram("faresim_ingest_insert_seconds", "Time taken by each insert.", delayBuckets),
		Lag: r.make.NewGaugeVec(prometheus.GaugeOpts{
			Name: "faresim_ingest_lag_records", Help: "Messages that the whole ingest group has yet to store.",
		}, []string{"topic"}),
	}
}

// Load is what a load test reports.
type Load struct {
	Due                          prometheus.Counter
	Acknowledged, Failed, Unsent prometheus.Counter
	InFlight                     prometheus.Gauge
	AckSeconds, QueryableSeconds prometheus.Histogram
}

// NewLoad registers them.
func NewLoad(r *Registry) *Load {
	results := r.counters("faresim_load_records_total", "What became of the records that were due.", "result")
	return &Load{
		Due:          r.counter("faresim_load_due_total", "Records whose time has come."),
		Acknowledged: results.WithLabelValues("acknowledged"), Failed: results.WithLabelValues("failed"), Unsent: results.WithLabelValues("unsent"),
		InFlight:         r.gauge("faresim_load_in_flight_records", "Records sent and not yet answered."),
		AckSeconds:       r.histogram("faresim_load_ack_seconds", "Time from when a record was due until the target acknowledged it.", delayBuckets),
		QueryableSeconds: r.histogram("faresim_load_queryable_seconds", "Time from when a sampled record was due until a query found it.", delayBuckets),
	}
}
