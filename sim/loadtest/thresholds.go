package loadtest

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/usererr"
)

// These thresholds apply when the user gives none on the same subject.
const (
	defaultLossThreshold      = "records.lost == 0"
	defaultAckThreshold       = "measured_ack_ms.p99 < 1000"
	defaultQueryableThreshold = "measured_queryable_ms.p99 < 3000"
)

// needsClickHouse matches the paths of the figures in a [Result] that only a test with a [Backend] measures.
var needsClickHouse = regexp.MustCompile(`queryable|stored|missing|late|unverified|unseen`)

// Measurements says which optional figures a test will measure.
type Measurements struct {
	Stored  bool // whether and when records reach ClickHouse
	Repeats bool // duplicate records
}

// ParseThresholds parses the values of --threshold, and refuses a threshold on a figure that will not be measured.
//
// Unless there is a threshold on records.lost, it adds one that allows no loss. For a search it also adds a limit on
// delay if there is none, because a queue can absorb any rate for a while without losing records.
func ParseThresholds(texts []string, measures Measurements, searching bool) ([]threshold.Threshold, error) {
	thresholds, err := parseEach(texts, measures)
	if err != nil {
		return nil, err
	}
	var limitsLoss, limitsDelay bool
	for _, t := range thresholds {
		limitsLoss = limitsLoss || t.Path == "records.lost"
		limitsDelay = limitsDelay || strings.Contains(t.Path, "ack_ms") || strings.Contains(t.Path, "queryable_ms")
	}
	var defaults []string
	if !limitsLoss {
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
		if _, found := known[t.Path]; !found {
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
