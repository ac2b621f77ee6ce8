package loadtest

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/usererr"
)

// Result is one trial, as load --json prints it. What was not measured is null.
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

	SendLagMs   summary.Spread `json:"measured_send_lag_ms"` // the sender's own share of the two below
	AckMs       summary.Spread `json:"measured_ack_ms"`
	QueryableMs summary.Spread `json:"measured_queryable_ms"`
	// UnseenSamples had not shown when the test ended. If there are any, the delays until queryable are lower bounds.
	UnseenSamples int64 `json:"unseen_samples"`

	Steps        []Step             `json:"steps"`
	Thresholds   []threshold.Result `json:"thresholds"`
	FirstFailure string             `json:"first_failure,omitempty"`
}

// Records counts them. Those due are either delivered or lost.
type Records struct {
	Due          int64  `json:"due"`
	Acknowledged int64  `json:"acknowledged"`
	Stored       *int64 `json:"stored"`
	Repeats      *int64 `json:"repeats"`
	Lost         int64  `json:"lost"`
	LostBy       struct {
		Unsent     int64 `json:"unsent"`     // too many were in flight
		Failed     int64 `json:"failed"`     // refused, or never answered
		Missing    int64 `json:"missing"`    // acknowledged, and ingest has passed them, yet not stored
		Late       int64 `json:"late"`       // acknowledged, and ingest had not caught up when the time to drain ran out
		Unverified int64 `json:"unverified"` // acknowledged, and ClickHouse could not be asked
	} `json:"lost_by"`
}

// Rate is in records a second. The last two are over the schedule's length, or until the last record was through.
type Rate struct {
	Offered  float64  `json:"offered"`
	Achieved float64  `json:"achieved"` // acknowledged
	Stored   *float64 `json:"stored"`
}

// Step is the records that were due in one tenth of the schedule.
type Step struct {
	FromS       float64        `json:"from_s"`
	Offered     float64        `json:"offered"`
	Lost        int64          `json:"lost"`
	AckMs       summary.Spread `json:"measured_ack_ms"`
	QueryableMs summary.Spread `json:"measured_queryable_ms"`
}

func perSecond(count int64, over time.Duration) float64 {
	return math.Round(100*float64(count)/over.Seconds()) / 100
}

func (t *trial) result(found *findings, interrupted bool) *Result {
	r := &Result{
		Run: t.Run, Trial: t.number, Target: t.Target.Name, Schedule: t.Name, WallS: float64(time.Since(t.started).Milliseconds()) / 1000,
		SendLagMs: t.sendLag.Spread(), Steps: make([]Step, steps), FirstFailure: t.firstFailure, Interrupted: interrupted,
	}
	var due [steps]int64
	for ordinal := range t.due {
		step := t.step(t.Due(ordinal))
		if due[step]++; !t.account(&r.Records, ordinal, found) {
			r.Steps[step].Lost++
		}
	}
	var ack, queryable summary.Histogram
	for i := range r.Steps {
		ack.Merge(&t.ack[i])
		queryable.Merge(&t.queryable[i])
		s := &r.Steps[i]
		from := t.Length * time.Duration(i) / steps
		s.FromS, s.Offered = float64(from.Milliseconds())/1000, perSecond(due[i], max(time.Microsecond, min(t.Length/steps, t.played-from)))
		s.AckMs, s.QueryableMs = t.ack[i].Spread(), t.queryable[i].Spread()
	}
	r.AckMs, r.QueryableMs = ack.Spread(), queryable.Spread()
	r.Rate = Rate{Offered: perSecond(t.due, t.played), Achieved: perSecond(r.Records.Acknowledged, max(t.played, t.lastAnswer))}
	switch {
	case found != nil && found.failure != nil:
		r.UnseenSamples, r.FirstFailure = found.unseen, cmp.Or(r.FirstFailure, found.failure.Error())
	case found != nil:
		r.UnseenSamples = found.unseen
		r.Records.Stored, r.Records.Repeats = new(r.Records.Due-r.Records.Lost), &found.repeats
		r.Rate.Stored = new(perSecond(*r.Records.Stored, max(t.played, found.lastSeen)))
	case t.Target.Resent != nil:
		r.Records.Repeats = new(t.Target.Resent.Load())
	}
	r.Thresholds = threshold.Judge(t.Thresholds, r)
	r.Passed = !interrupted && len(threshold.Missed(r.Thresholds)) == 0
	return r
}

// account counts one record, and reports whether it was delivered.
func (t *trial) account(r *Records, ordinal int64, found *findings) (delivered bool) {
	acknowledged := t.acknowledged.has(ordinal)
	if r.Due++; acknowledged {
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

var needsStore = regexp.MustCompile(`queryable|stored|missing|late|unverified|unseen`)

// Measures says which figures a test will have, beyond those that every test has.
type Measures struct{ Stored, Repeats bool }

// ParseThresholds reads the user's, and refuses one on a figure that will not be measured. Unless they
// speak of losses, none is allowed. A search also needs a bound on delay, since a queue can take any
// rate for a while and lose nothing.
func ParseThresholds(texts []string, measures Measures, searching bool) (thresholds []threshold.Threshold, err error) {
	const example = "measured_ack_ms.p99 < 1000"
	at, known := usererr.Place{File: "--threshold"}, threshold.Numbers(&Result{Steps: make([]Step, steps)})
	delete(known, "trial")
	add := func(text string) error {
		t, err := threshold.Parse(text, example)
		if err != nil {
			return at.Errorf("%v", err)
		}
		if _, found := known[t.Path]; !found {
			names := slices.Collect(maps.Keys(known))
			advice := usererr.Suggest(t.Path, names, usererr.Suggest("measured_"+t.Path, names, "use the path of one in load --json, as in "+example))
			return at.Errorf("a load test has no number %q; %s", t.Path, advice)
		}
		if needsStore.MatchString(t.Path) && !measures.Stored || t.Path == "records.repeats" && !measures.Repeats {
			return at.Errorf("%s is measured only from Kafka into ClickHouse; give --kafka and --clickhouse, or drop it", t.Path)
		}
		thresholds = append(thresholds, t)
		return nil
	}
	speaksOf := func(matches func(path string) bool) bool {
		return slices.ContainsFunc(thresholds, func(t threshold.Threshold) bool { return matches(t.Path) })
	}
	for _, text := range texts {
		if err := add(text); err != nil {
			return nil, err
		}
	}
	if !speaksOf(func(path string) bool { return path == "records.lost" }) {
		err = add("records.lost == 0")
	}
	if err == nil && searching && !speaksOf(func(path string) bool {
		return strings.Contains(path, "ack_ms") || strings.Contains(path, "queryable_ms")
	}) {
		if measures.Stored {
			err = add("measured_queryable_ms.p99 < 3000")
		} else {
			err = add(example)
		}
	}
	return thresholds, err
}
