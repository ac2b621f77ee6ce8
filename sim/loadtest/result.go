package loadtest

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
)

// A trial sends transaction records to the system under test (the target) on one schedule, which says when each record
// is due. A record's ordinal is its position in the schedule, from 0. Ingest is the service that copies records from
// Kafka to ClickHouse. A record is queryable once a ClickHouse query finds it. A threshold is a pass criterion on a
// number in the results.

// Result is the outcome of one trial. Its JSON form is the output of "faresim load --json", where figures that were
// not measured are null.
type Result struct {
	Run         string   `json:"run"`
	Trial       int32    `json:"trial"`
	Target      string   `json:"target"`
	Schedule    string   `json:"schedule"`
	Passed      bool     `json:"passed"`
	Interrupted bool     `json:"interrupted"`
	WallS       float64  `json:"wall_s"`
	Records     Records  `json:"records"`
	Rate        Rate     `json:"rate"`
	Requests    Requests `json:"requests"`

	// Each delay is measured from when a record was due. SendLagMs ends when the record is sent, so it is the
	// sender's own share of the other two.
	SendLagMs   summary.Distribution `json:"measured_send_lag_ms"`
	AckMs       summary.Distribution `json:"measured_ack_ms"`
	QueryableMs summary.Distribution `json:"measured_queryable_ms"`
	// FailedMs is the delay of the records that were refused or never answered, which AckMs leaves out.
	FailedMs summary.Distribution `json:"measured_failed_ms"`
	// UnseenSamples counts the sampled records that had not appeared in ClickHouse when the trial ended. If there are
	// any, the figures in QueryableMs are lower bounds.
	UnseenSamples int64 `json:"unseen_samples"`

	Responses Responses `json:"responses"`
	// ErrorRate is the share of requests that failed, from 0 to 1. Each HTTP retry is a request of its own.
	ErrorRate *float64 `json:"error_rate"`
	// Settings has what a comparison of two tests must know about them. In a search, only the [Search] has them.
	Settings map[string]string `json:"settings,omitempty"`

	Steps        []Step             `json:"steps"`
	Series       []Point            `json:"series"`
	Notes        []string           `json:"notes"` // what limits the meaning of the figures
	Thresholds   []threshold.Result `json:"thresholds"`
	FirstFailure string             `json:"first_failure,omitempty"`
}

// Records counts the records of a trial. Each record that was due is either delivered or lost.
type Records struct {
	Due          int64  `json:"due"`
	Acknowledged int64  `json:"acknowledged"`
	Stored       *int64 `json:"stored"`
	Repeats      *int64 `json:"repeats"`
	Lost         int64  `json:"lost"`
	LostBy       struct {
		Unsent     int64 `json:"unsent"`     // not sent, because too many records were in flight
		Failed     int64 `json:"failed"`     // refused, or never answered
		Missing    int64 `json:"missing"`    // acknowledged, but not stored although ingest caught up
		Late       int64 `json:"late"`       // acknowledged, but ingest did not catch up in time
		Unverified int64 `json:"unverified"` // acknowledged, but ClickHouse could not be queried
	} `json:"lost_by"`
}

// Rate holds rates in records a second. Achieved and Stored are averaged over the length of the schedule, or over the
// time until the last record was acknowledged or stored if that is longer.
type Rate struct {
	Offered  float64  `json:"offered"`
	Achieved float64  `json:"achieved"` // the rate of acknowledged records
	Stored   *float64 `json:"stored"`
}

// Requests describes the batches that were sent. A batch counts once, however often it was retried.
type Requests struct {
	Sent      int64   `json:"sent"`
	Failed    int64   `json:"failed"` // those with any record that was not acknowledged
	PerSecond float64 `json:"per_second"`
	// BatchSize is the number of records in a batch, and MaxBatchSize the most that the settings allow.
	BatchSize    summary.Distribution `json:"batch_size"`
	MaxBatchSize int                  `json:"max_batch_size"`
	// LingerMs is how long a record could wait for its batch to fill. It is nil if batches did not linger.
	LingerMs *float64 `json:"linger_ms"`
}

// Step describes the records that were due in one tenth of the schedule.
type Step struct {
	FromS       float64              `json:"from_s"`
	Offered     float64              `json:"offered"`
	Lost        int64                `json:"lost"`
	AckMs       summary.Distribution `json:"measured_ack_ms"`
	QueryableMs summary.Distribution `json:"measured_queryable_ms"`
}

func perSecond(count int64, over time.Duration) float64 {
	return math.Round(100*float64(count)/over.Seconds()) / 100
}

// result summarises the trial and evaluates the thresholds. The argument found is nil if the test has no backend.
func (t *trial) result(found *storeCheck, interrupted bool) *Result {
	r := &Result{
		Run:          t.Run,
		Trial:        t.number,
		Target:       t.Target.Name,
		Schedule:     t.Name,
		Interrupted:  interrupted,
		WallS:        float64(time.Since(t.started).Milliseconds()) / 1000,
		SendLagMs:    t.sendLag.Distribution(),
		Steps:        make([]Step, stepCount),
		FirstFailure: t.firstFailure,
		FailedMs:     t.failedDelay.Distribution(),
		Notes:        []string{},
		Requests: Requests{
			Sent:         t.batchSizes.Samples,
			Failed:       t.failedBatches,
			PerSecond:    perSecond(t.batchSizes.Samples, t.sendDuration),
			BatchSize:    t.batchSizes.ScaledDistribution(1),
			MaxBatchSize: t.Target.MaxBatchSize,
		},
		Responses: t.responses,
	}
	var due [stepCount]int64
	for ordinal := range t.due {
		dueAt := t.Due(ordinal)
		t.series.addDue(dueAt, t.unsent.has(ordinal))
		step := t.step(dueAt)
		due[step]++
		if !t.countRecord(&r.Records, ordinal, found) {
			r.Steps[step].Lost++
		}
	}
	r.Series = t.series.finish()
	if sent := t.batchSizes.Samples; sent > 0 { // a histogram rounds its mean to a whole number
		r.Requests.BatchSize.Mean = new(math.Round(100*float64(t.batchSizes.Sum)/float64(sent)) / 100)
	}
	var ack, queryable summary.Histogram
	for i := range r.Steps {
		ack.Merge(&t.ack[i])
		queryable.Merge(&t.queryable[i])
		s := &r.Steps[i]
		from := t.Length * time.Duration(i) / stepCount
		s.FromS = float64(from.Milliseconds()) / 1000
		s.Offered = perSecond(due[i], max(time.Microsecond, min(t.Length/stepCount, t.sendDuration-from)))
		s.AckMs, s.QueryableMs = t.ack[i].Distribution(), t.queryable[i].Distribution()
	}
	r.AckMs, r.QueryableMs = ack.Distribution(), queryable.Distribution()
	r.Rate = Rate{
		Offered:  perSecond(t.due, t.sendDuration),
		Achieved: perSecond(r.Records.Acknowledged, max(t.sendDuration, t.lastAnswer)),
	}
	switch {
	case found != nil && found.failure != nil:
		r.UnseenSamples = found.unseen
		r.FirstFailure = cmp.Or(r.FirstFailure, found.failure.Error())
	case found != nil:
		r.UnseenSamples = found.unseen
		r.Records.Stored = new(r.Records.Due - r.Records.Lost)
		r.Records.Repeats = &found.repeats
		r.Rate.Stored = new(perSecond(*r.Records.Stored, max(t.sendDuration, found.lastSeen)))
	case t.Target.Resent != nil:
		r.Records.Repeats = new(t.Target.Resent.Load())
	}
	unreadable := t.Stream.failure()
	if unreadable != nil {
		r.FirstFailure = "the sender could not read its temporary file: " + unreadable.Error()
	}
	t.addNotes(r)
	r.ErrorRate = r.errorRate()
	r.Thresholds = r.check(t.Thresholds)
	r.Passed = !interrupted && unreadable == nil && len(threshold.Missed(r.Thresholds)) == 0
	return r
}

// addNotes says where the target did not get the load that was asked for.
func (t *trial) addNotes(r *Result) {
	const senderBehindMs = 250
	if t.Linger != nil {
		r.Requests.LingerMs = new(float64(t.Linger.Microseconds()) / 1000)
	}
	allowedMs := senderBehindMs + *cmp.Or(r.Requests.LingerMs, new(0.0))
	if lag := r.SendLagMs.P99; lag != nil && *lag > allowedMs {
		r.Notes = append(r.Notes, "the sender itself fell behind (p99 "+formatP99(r.SendLagMs)+
			"), so this machine may be the limit and not the target")
	}
	if unsent := r.Records.LostBy.Unsent; unsent > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("the target got less than the schedule: %s not sent, because %s "+
			"batches or %s records were already waiting for an answer",
			report.Count(unsent), report.Count(maxBatchesInFlight), report.Count(maxRecordsInFlight)))
	}
	if t.Stream.Original && t.due < t.Stream.Len() {
		r.Notes = append(r.Notes, fmt.Sprintf("only %s of the run's %s records were due, so the target's totals "+
			"will not match the run's", report.Count(t.due), report.Count(t.Stream.Len())))
	}
}

// countRecord adds one record to the counts, and reports whether it was delivered.
func (t *trial) countRecord(r *Records, ordinal int64, found *storeCheck) (delivered bool) {
	acknowledged := t.acknowledged.has(ordinal)
	r.Due++
	if acknowledged {
		r.Acknowledged++
	}
	switch {
	case found == nil && acknowledged, found != nil && found.failure == nil && found.stored.has(ordinal):
		return true
	case t.unsent.has(ordinal):
		r.LostBy.Unsent++
	case !acknowledged:
		r.LostBy.Failed++
	case found.failure != nil:
		r.LostBy.Unverified++
	case found.drained:
		r.LostBy.Missing++
	default:
		r.LostBy.Late++
	}
	r.Lost++
	return false
}
