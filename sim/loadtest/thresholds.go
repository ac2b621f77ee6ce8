package loadtest

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/usererr"
)

// These thresholds apply when the user gives none on the same subject.
const (
	defaultLossThreshold      = "records.lost == 0"
	defaultUnsentThreshold    = "records.lost_by.unsent == 0"
	defaultAckThreshold       = "measured_ack_ms.p99 < 1000"
	defaultQueryableThreshold = "measured_queryable_ms.p99 < 3000"
)

// needsClickHouse matches the paths of the figures in a [Result] that only a test with a [Backend] measures.
var needsClickHouse = regexp.MustCompile(`queryable|stored|missing|late|unverified|unseen`)

// statusPath matches the path of the count of responses with one status, such as 503, or a class, such as 5xx.
var statusPath = regexp.MustCompile(`^responses\.by_status\.([1-5](\d\d|xx)|timeout|connection)$`)

// Measurements says which optional figures a test will measure.
type Measurements struct {
	Stored    bool // whether and when records reach ClickHouse
	Repeats   bool // duplicate records
	Responses bool // the statuses of HTTP responses
}

// ParseThresholds parses the values of --threshold, and refuses a threshold on a figure that will not be measured.
//
// Unless there is a threshold on records.lost, it adds one that allows no loss. A threshold on error_rate takes its
// place for the records of failed requests, if no store is checked. For a search it also adds a limit on delay if there
// is none, because a queue can absorb any rate for a while without losing records.
func ParseThresholds(texts []string, measures Measurements, searching bool) ([]threshold.Threshold, error) {
	thresholds, err := parseEach(texts, measures)
	if err != nil {
		return nil, err
	}
	var limitsLoss, limitsErrors, limitsDelay bool
	for _, t := range thresholds {
		limitsLoss = limitsLoss || t.Path == "records.lost"
		limitsErrors = limitsErrors || t.Path == "error_rate"
		limitsDelay = limitsDelay || strings.Contains(t.Path, "ack_ms") || strings.Contains(t.Path, "queryable_ms")
	}
	var defaults []string
	switch {
	case limitsLoss:
	case limitsErrors && !measures.Stored:
		defaults = append(defaults, defaultUnsentThreshold)
	default:
		defaults = append(defaults, defaultLossThreshold)
	}
	if searching && !limitsDelay {
		if measures.Stored {
			defaults = append(defaults, defaultQueryableThreshold)
		} else {
			defaults = append(defaults, defaultAckThreshold)
		}
	}
	added, err := parseEach(defaults, measures)
	return append(thresholds, added...), err
}

// parseEach parses thresholds, and checks that the test will measure the figure that each refers to.
func parseEach(texts []string, measures Measurements) ([]threshold.Threshold, error) {
	const example = defaultAckThreshold
	at := usererr.Place{File: "--threshold"}
	known := threshold.Numbers(&Result{Steps: make([]Step, stepCount)})
	delete(known, "trial")
	var thresholds []threshold.Threshold
	for _, text := range texts {
		t, err := threshold.Parse(text, example)
		if err != nil {
			return nil, at.Errorf("%v", err)
		}
		if strings.HasPrefix(t.Path, "responses.") && !measures.Responses {
			return nil, at.Errorf("%s is measured only for HTTP; give --http, or drop it", t.Path)
		}
		if limit, _ := strconv.ParseFloat(t.Limit, 64); t.Path == "error_rate" && limit >= 1 {
			return nil, at.Errorf("error_rate is a share, from 0 to 1; write 1%% as 0.01")
		}
		if _, found := known[t.Path]; !found && !statusPath.MatchString(t.Path) {
			names := slices.Collect(maps.Keys(known))
			advice := "use the path of one in load --json, as in " + example
			advice = usererr.Suggest("measured_"+t.Path, names, advice)
			advice = usererr.Suggest(t.Path, names, advice)
			return nil, at.Errorf("a load test has no number %q; %s", t.Path, advice)
		}
		if needsClickHouse.MatchString(t.Path) && !measures.Stored || t.Path == "records.repeats" && !measures.Repeats {
			return nil, at.Errorf(
				"%s is measured only from Kafka into ClickHouse; give --kafka and --clickhouse, or drop it", t.Path)
		}
		thresholds = append(thresholds, t)
	}
	return thresholds, nil
}

// errorRate returns the share of requests that failed, or nil if there were none. A batch that failed without any
// response counts as a failed request, because a threshold on this share allows its records to be lost.
func (r *Result) errorRate() *float64 {
	switch {
	case r.Responses.Total > 0:
		others := r.Responses.otherFailures
		return new(float64(r.Responses.Failed+others) / float64(r.Responses.Total+others))
	case r.Requests.Sent > 0:
		return new(float64(r.Requests.Failed) / float64(r.Requests.Sent))
	}
	return nil
}

// check evaluates thresholds. A status that no response had counts 0, and so does the delay of failures if there were
// none, so that a faultless test does not fail for want of samples.
func (r *Result) check(thresholds []threshold.Threshold) []threshold.Result {
	numbers := threshold.Numbers(r)
	for _, t := range thresholds {
		if match := statusPath.FindStringSubmatch(t.Path); match != nil {
			var count int64
			for status, responses := range r.Responses.ByStatus {
				if strings.HasPrefix(status, strings.TrimSuffix(match[1], "xx")) {
					count += responses
				}
			}
			numbers[t.Path] = new(float64(count))
		}
		if strings.Contains(t.Path, "measured_failed_ms.") && numbers[t.Path] == nil {
			numbers[t.Path] = new(0.0)
		}
	}
	return threshold.Check(thresholds, numbers)
}
