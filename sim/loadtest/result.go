package loadtest

import (
	"cmp"
	"math"
	"time"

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
	Run         string  `json:"run"`
	Trial       int32   `json:"trial"`
	Target      string  `json:"target"`
	Schedule    string  `json:"schedule"`
	Passed      bool    `json:"passed"`
	Interrupted bool    `json:"interrupted"`
	WallS       float64 `json:"wall_s"`
	Records     Records `json:"records"`
	Rate        Rate    `json:"rate"`

	// Each delay is measured from when a record was due. SendLagMs ends when the record is sent, so it is the
	// sender's own share of the other two.
	SendLagMs   summary.Distribution `json:"measured_send_lag_ms"`
	AckMs       summary.Distribution `json:"measured_ack_ms"`
	QueryableMs summary.Distribution `json:"measured_queryable_ms"`
	// UnseenSamples counts the sampled records that had not appeared in ClickHouse when the trial ended. If there are
	// any, the figures in QueryableMs are lower bounds.
	UnseenSamples int64 `json:"unseen_samples"`

	Responses Responses `json:"responses"`

	Steps        []Step             `json:"steps"`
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
		Responses:    t.responses,
	}
	var due [stepCount]int64
	for ordinal := range t.due {
		step := t.step(t.Due(ordinal))
		due[step]++
		if !t.countRecord(&r.Records, ordinal, found) {
			r.Steps[step].Lost++
		}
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
	r.Thresholds = threshold.Check(t.Thresholds, r)
	r.Passed = !interrupted && len(threshold.Missed(r.Thresholds)) == 0
	return r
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
