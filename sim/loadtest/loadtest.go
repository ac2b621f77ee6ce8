// Package loadtest replays a run's transactions into a back office on a schedule, and measures losses and delays.
//
// The sender is open-loop: it follows the clock and sends each batch on its own goroutine, so a slow target never
// slows it down. Every delay is measured from when the record was due, not from when it was sent. If too much is
// in flight, further records are counted as unsent and the schedule continues.
//
// With a [Backend], a record counts as delivered only when a query finds it in ClickHouse. Without a Backend, it
// counts as delivered when the target acknowledges it. All times are measured on the sender's clock.
//
// This package is not part of the supported API.
package loadtest

import (
	"time"

	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/analytics/threshold"
)

// A run is one finished simulation, and the target is the system under test. Ingest is the service that copies records
// from Kafka to ClickHouse. A threshold is a pass criterion on a number in the results.

// Test is the configuration of a load test. A test consists of one or more trials, each of which sends records on one
// [Schedule].
type Test struct {
	Run        string // the run ID that the records carry
	Stream     *Stream
	Target     Target
	Backend    *Backend // nil if stored records cannot be checked
	Thresholds []threshold.Threshold
	Metrics    *metrics.Load
	// Linger is how long a record may wait for its batch to fill. It is nil if the user gave none.
	Linger *time.Duration
	// BatchIsRequest is set if the target sees each batch as one request, so that its size matters.
	BatchIsRequest bool
	// Progress is called at the start of each trial. The function that it returns is called with the number of
	// records that have newly become due.
	Progress func(Schedule) (advance func(int64))
	trials   int32 // the number of trials so far
}
