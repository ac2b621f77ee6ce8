package summary

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/usererr"
)

var (
	brackets   = strings.NewReplacer("[", ".", "]", "")
	amountPath = regexp.MustCompile(`^(money|statements|ledger|payments|groups|products|operators|differences)\.`)
	loadIndex  = regexp.MustCompile(`^load\.\d+\.`)
)

// ParseThreshold reads one whose path leads to a number in a summary shaped like the sample.
func ParseThreshold(text string, sample *Summary) (threshold.Threshold, error) {
	t, err := threshold.Parse(text, "tap_ms.p99 < 300")
	if err != nil {
		return t, err
	}
	known := threshold.Numbers(sample)
	if _, found := known[t.Path]; !found {
		t.Path = brackets.Replace(t.Path)
	}
	if _, found := known[loadIndex.ReplaceAllString(t.Path, "load.0.")]; !found {
		advice := usererr.Suggest(t.Path, slices.Collect(maps.Keys(known)), "use the path of one, such as tap_ms.p99 or wait_s.p95")
		if strings.HasPrefix(t.Path, "operators.") && len(sample.Operators) > 0 {
			advice = fmt.Sprintf("name an operator by its agency_id, as in operators.%s.revenue", sample.Operators[0].ID)
		}
		if name, _, _ := strings.Cut(strings.TrimPrefix(t.Path, "schemes."), "."); strings.HasPrefix(t.Path, "schemes.") &&
			!slices.ContainsFunc(sample.Schemes, func(s Scheme) bool { return s.ID == name }) {
			advice = fmt.Sprintf("name a scheme of cards.mix, as in schemes.%s.tap_ms.p99", sample.Schemes[0].ID)
		}
		return t, fmt.Errorf("summary.json has no number %q; %s", t.Path, advice)
	}
	if amountPath.MatchString(t.Path) && strings.Contains(t.Limit, ".") {
		return t, fmt.Errorf("%s is in minor units; write %s without its decimal point", t.Path, t.Limit)
	}
	return t, nil
}

// Judge records how each threshold came out.
func (s *Summary) Judge(thresholds []threshold.Threshold) {
	s.Thresholds = threshold.Judge(thresholds, s)
}

// Sample is an empty summary with every scheme, operator, gate line and route that a run on these terms could have.
func Sample(terms *settlement.Terms, schemes []Scheme) *Summary {
	var lines []record.Site
	queues := map[string]QueueTally{}
	for i, site := range terms.Rules.Sites.List {
		if site.ID != "" && site.Gates() {
			lines = append(lines, record.Site{Site: site.ID})
		} else if site.ID != "" {
			queues[terms.Rules.Sites.QueueOf(int32(i))] = QueueTally{}
		}
	}
	return Build(terms, schemes, &Tally{TapsByQuarter: map[int64]int64{0: 0}, Queues: queues}, lines, nil)
}
