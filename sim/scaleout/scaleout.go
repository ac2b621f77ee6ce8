// Package scaleout holds the measured times of a run, and extrapolates from them how long it would take on more workers.
//
// A worker is one core that runs one shard at a time. The estimate replays the measured shards: in each stage, the next
// shard goes to the worker that is free first, and the stage ends with its last shard. The serial steps take what they
// took. Meanwhile the services must take in all the run's rows and bytes, at assumed rates.
//
// This package is not part of the supported API.
package scaleout

import "slices"

// Timings are the wall-clock times and sizes that one run measured. Their JSON form is a file of the run folder.
type Timings struct {
	Distributed bool    `json:"distributed"`
	PrepareS    float64 `json:"prepare_s"` // reading and copying the inputs, before the first shard
	Stages      []Stage `json:"stages"`
	SummariseS  float64 `json:"summarise_s"` // making the summary and the report, after the last shard
	Rows        int64   `json:"rows"`        // in all tables
	Bytes       int64   `json:"bytes"`       // of those tables' Parquet files
}

// Stage has the times of one stage.
type Stage struct {
	Name    string    `json:"name"`
	ShardsS []float64 `json:"shards_s"`
	MergeS  float64   `json:"merge_s,omitempty"` // adding up the shards' tallies on a cluster, in one process
}

// Services are the rates at which a cluster's services take in what the workers write.
type Services struct {
	RowsPerS  float64 // through Kafka and ingest into ClickHouse
	BytesPerS float64 // of Parquet files into ClickHouse
}

// AssumedServices stands for one small server of each service. Kafka, ingest and ClickHouse together take about 4 µs of
// processor time for a row. The bytes are half of a gigabit link, since a file's row groups are stored a second time.
var AssumedServices = Services{RowsPerS: 200_000, BytesPerS: 60e6}

// Bottleneck is a reason why more workers do not make a run faster in proportion.
type Bottleneck string

// The bottlenecks.
const (
	None         Bottleneck = ""
	SerialSteps  Bottleneck = "the serial steps"
	ShardCount   Bottleneck = "the number of shards"
	LongestShard Bottleneck = "the longest shard"
	Throughput   Bottleneck = "the services' throughput"
)

// Estimate is the extrapolated time of a run on some workers, in parts that add up to [Estimate.TotalS].
type Estimate struct {
	Workers       int
	SharedS       float64 // the shards' work, if all workers shared it evenly
	SerialS       float64 // the steps that one process does alone
	ShardCountS   float64 // added because a stage has fewer shards than there are workers
	LongestShardS float64 // added because workers wait for a stage's last shard
	ServicesS     float64 // added because the services are still storing records after that
}

// TotalS returns the time until all records are stored.
func (e Estimate) TotalS() float64 {
	return e.SharedS + e.SerialS + e.ShardCountS + e.LongestShardS + e.ServicesS
}

// Bottleneck returns the largest part of the time, or [None] if that is the shared work, which more workers shorten.
func (e Estimate) Bottleneck() Bottleneck {
	switch max(e.SharedS, e.SerialS, e.ShardCountS, e.LongestShardS, e.ServicesS) {
	case e.SharedS:
		return None
	case e.SerialS:
		return SerialSteps
	case e.ShardCountS:
		return ShardCount
	case e.LongestShardS:
		return LongestShard
	}
	return Throughput
}

// Estimate extrapolates the run to a positive number of workers.
func (t *Timings) Estimate(workers int, services Services) Estimate {
	e := Estimate{Workers: workers, SerialS: t.PrepareS + t.SummariseS}
	for _, stage := range t.Stages {
		e.SerialS += stage.MergeS
		if len(stage.ShardsS) == 0 {
			continue
		}
		var workS float64
		freeAtS := make([]float64, min(workers, len(stage.ShardsS)))
		for _, shardS := range stage.ShardsS {
			workS += shardS
			freeAtS[slices.Index(freeAtS, slices.Min(freeAtS))] += shardS
		}
		sharedS := workS / float64(workers)
		meanBusyS := workS / float64(len(freeAtS))
		e.SharedS += sharedS
		e.ShardCountS += meanBusyS - sharedS
		e.LongestShardS += max(0, slices.Max(freeAtS)-meanBusyS)
	}
	storeS := max(float64(t.Rows)/services.RowsPerS, float64(t.Bytes)/services.BytesPerS)
	e.ServicesS = max(0, t.PrepareS+storeS-e.TotalS())
	return e
}
