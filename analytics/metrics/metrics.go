// Package metrics defines and serves the Prometheus metrics of the worker, ingest and load commands.
//
// Metric names and labels are a public interface. Each label takes its values from a fixed set, and never from a run,
// a site or a card, so the number of series is bounded. The series exist from the start, with the value zero. A metric
// of modelled or simulated time says so in its name. All other times are measured with a real clock.
//
// This package is not part of the supported API.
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
	factory promauto.Factory
}

// NewRegistry returns a registry that has the standard metrics of the process and the Go runtime.
func NewRegistry() *Registry {
	r := prometheus.NewRegistry()
	r.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return &Registry{Registry: r, factory: promauto.With(r)}
}

// counters registers a counter with one label, and creates a series for each of the label values.
func (r *Registry) counters(name, help, label string, values ...string) *prometheus.CounterVec {
	vector := r.factory.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
	for _, value := range values {
		vector.WithLabelValues(value)
	}
	return vector
}

func (r *Registry) counter(name, help string) prometheus.Counter {
	return r.factory.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
}

func (r *Registry) gauge(name, help string) prometheus.Gauge {
	return r.factory.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
}

// histograms registers a histogram with one label, and creates a series for each of the label values.
func (r *Registry) histograms(
	name, help string, buckets []float64, label string, values ...string,
) *prometheus.HistogramVec {
	vector := r.factory.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, []string{label})
	for _, value := range values {
		vector.WithLabelValues(value)
	}
	return vector
}

func (r *Registry) histogram(name, help string, buckets []float64) prometheus.Histogram {
	return r.factory.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets})
}

// delayBuckets are the bounds of the latency histograms, in seconds.
var delayBuckets = []float64{.005, .01, .025, .05, .1, .25, .5, .75, 1, 1.5, 2.5, 5, 10, 30, 60}

func tableNames() (names []string) {
	for _, table := range record.Tables {
		names = append(names, table.Name)
	}
	return names
}

// Worker holds the metrics of a Temporal worker.
type Worker struct {
	Running      prometheus.Gauge
	ShardSeconds *prometheus.HistogramVec // by stage
	Failures     *prometheus.CounterVec   // by stage
	Sent         *prometheus.CounterVec   // by table
	taps, tears  *prometheus.CounterVec
	tapSeconds   prometheus.Histogram
	waitSeconds  *prometheus.HistogramVec
}

// NewWorker registers the metrics of a worker that runs the named stages.
func NewWorker(r *Registry, stages []string) *Worker {
	return &Worker{
		Running: r.gauge("faresim_shards_running", "Shards that this worker is running."),
		ShardSeconds: r.histograms("faresim_shard_seconds", "Time taken by the shards that finished.",
			[]float64{.1, .25, .5, 1, 2.5, 5, 10, 30, 60, 300}, "stage", stages...),
		Failures: r.counters("faresim_shard_failures_total", "Attempts at a shard that failed.", "stage", stages...),
		Sent:     r.counters("faresim_records_sent_total", "Records that Kafka acknowledged.", "table", tableNames()...),
		taps: r.counters("faresim_taps_total", "Presentations at validators, in finished shards.",
			"result", "accepted", "refused", "torn"),
		tears: r.counters("faresim_tears_total", "What torn presentations did to their cards.", "outcome",
			string(record.RolledBack), string(record.Committed), string(record.Unrecoverable)),
		tapSeconds: r.histogram("faresim_tap_modelled_seconds", "Modelled time of the presentations that were not torn.",
			[]float64{.025, .05, .075, .1, .125, .15, .175, .2, .25, .3, .4, .5, 1}),
		waitSeconds: r.histograms("faresim_queue_wait_simulated_seconds", "Simulated wait of each passage.",
			[]float64{0, 1, 2, 5, 10, 15, 30, 60, 120, 300, 900}, "at", "gate", "door"),
	}
}

// AddShard adds the counts of a shard. Call it only for a shard that succeeded, so that a retried shard counts once.
func (w *Worker) AddShard(t *summary.Tally) {
	w.taps.WithLabelValues("accepted").Add(float64(t.Taps.Accepted))
	w.taps.WithLabelValues("refused").Add(float64(t.Taps.Refused))
	w.taps.WithLabelValues("torn").Add(float64(t.Taps.Torn))
	w.tears.WithLabelValues(string(record.RolledBack)).Add(float64(t.Tears.RolledBack))
	w.tears.WithLabelValues(string(record.Committed)).Add(float64(t.Tears.Committed))
	w.tears.WithLabelValues(string(record.Unrecoverable)).Add(float64(t.Tears.Unrecoverable))
	observe := func(to prometheus.Observer, from *summary.Histogram, unitsPerSecond float64) {
		for value, count := range from.Counts {
			for range count {
				to.Observe(float64(value) / unitsPerSecond)
			}
		}
	}
	observe(w.tapSeconds, &t.TapMicros, 1e6)
	observe(w.waitSeconds.WithLabelValues("gate"), &t.GateWaitMs, 1e3)
	observe(w.waitSeconds.WithLabelValues("door"), &t.DoorWaitMs, 1e3)
}

// Ingest holds the metrics of the ingest service.
type Ingest struct {
	Stored            *prometheus.CounterVec // by table
	Rejected, Skipped prometheus.Counter
	Failures          *prometheus.CounterVec // by service
	InsertSeconds     prometheus.Histogram
	Lag               *prometheus.GaugeVec // by topic; absent while Kafka is unreachable
}

// NewIngest registers the metrics of the ingest service.
func NewIngest(r *Registry) *Ingest {
	return &Ingest{
		Stored:   r.counters("faresim_ingest_records_total", "Records stored, duplicates included.", "table", tableNames()...),
		Rejected: r.counter("faresim_ingest_rejected_total", "Malformed messages stored in the table rejected."),
		Skipped:  r.counter("faresim_ingest_skipped_total", "Records skipped because their run was removed."),
		Failures: r.counters("faresim_ingest_failures_total", "Requests that failed, and were retried.",
			"service", "kafka", "clickhouse"),
		InsertSeconds: r.histogram("faresim_ingest_insert_seconds", "Time taken by each insert.", delayBuckets),
		Lag: r.factory.NewGaugeVec(prometheus.GaugeOpts{
			Name: "faresim_ingest_lag_records", Help: "Messages that the whole ingest group has yet to store.",
		}, []string{"topic"}),
	}
}

// Load holds the metrics of a load test.
type Load struct {
	Due                          prometheus.Counter
	Acknowledged, Failed, Unsent prometheus.Counter
	InFlight                     prometheus.Gauge
	AckSeconds, QueryableSeconds prometheus.Histogram
}

// NewLoad registers the metrics of a load test.
func NewLoad(r *Registry) *Load {
	results := r.counters("faresim_load_records_total", "What became of the records that were due.", "result")
	return &Load{
		Due:          r.counter("faresim_load_due_total", "Records that were due to be sent."),
		Acknowledged: results.WithLabelValues("acknowledged"),
		Failed:       results.WithLabelValues("failed"),
		Unsent:       results.WithLabelValues("unsent"),
		InFlight:     r.gauge("faresim_load_in_flight_records", "Records sent and not yet answered."),
		AckSeconds: r.histogram("faresim_load_ack_seconds",
			"Time from when a record was due until the target acknowledged it.", delayBuckets),
		QueryableSeconds: r.histogram("faresim_load_queryable_seconds",
			"Time from when a sampled record was due until a query found it.", delayBuckets),
	}
}
