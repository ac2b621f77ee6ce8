package summary

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/usererr"
)

var (
	// bracketsToDots turns operators[0].revenue into operators.0.revenue.
	bracketsToDots = strings.NewReplacer("[", ".", "]", "")
	// moneySection matches the paths whose numbers are all whole: amounts in minor units, and counts.
	moneySection = regexp.MustCompile(`^(money|statements|ledger|payments|groups|products|operators|differences)\.|` +
		`^(by_medium|all_media)\..*(fares|lost|owed|missed|cost|revenue)$`)
	// needsCosts matches the paths that are null if a cost of collection is missing.
	needsCosts = regexp.MustCompile(`^(by_medium\..+|all_media)\.(collection_cost|net_revenue)$`)
	// loadIndex matches a path into the list of quarter hours, whose length is unknown before the run.
	loadIndex = regexp.MustCompile(`^load\.\d+\.`)
)

// ParseThreshold parses a threshold such as "tap_ms.p99 < 300", and checks that its path names a number in
// summary.json. [Skeleton] makes the skeleton, which says which numbers the run's summary will have.
func ParseThreshold(text string, skeleton *Summary) (threshold.Threshold, error) {
	t, err := threshold.Parse(text, "tap_ms.p99 < 300")
	if err != nil {
		return t, err
	}
	known := threshold.Numbers(skeleton)
	if _, found := known[t.Path]; !found { // an ID may itself contain brackets
		t.Path = bracketsToDots.Replace(t.Path)
	}
	_, isLine := known[t.Path]
	if _, isStation := known["station_"+t.Path]; isStation && !isLine { // a station with named arrays
		t.Path = "station_" + t.Path
	}
	if skeleton.PricesOnly && needsSimulation(t.Path) {
		t.NotSimulated = true
		return t, nil
	}
	if _, found := known[loadIndex.ReplaceAllString(t.Path, "load.0.")]; !found {
		advice := unknownPathAdvice(t.Path, slices.Collect(maps.Keys(known)), skeleton)
		return t, fmt.Errorf("summary.json has no number %q; %s", t.Path, advice)
	}
	if needsCosts.MatchString(t.Path) && known[t.Path] == nil {
		return t, fmt.Errorf("%s will be unknown, since a cost is missing; give it under collection_costs "+
			"(an acquirer's fees and a cost for each top-up also need a full run)", t.Path)
	}
	if moneySection.MatchString(t.Path) && strings.Contains(t.Limit, ".") {
		return t, fmt.Errorf("%s is in minor units; write %s without its decimal point", t.Path, t.Limit)
	}
	return t, nil
}

// unknownPathAdvice tells the user what to write instead of a path that is not among knownPaths.
func unknownPathAdvice(path string, knownPaths []string, skeleton *Summary) string {
	if strings.HasPrefix(path, "operators.") && len(skeleton.Operators) > 0 {
		return fmt.Sprintf("name an operator by its agency_id, as in operators.%s.revenue", skeleton.Operators[0].ID)
	}
	if rest, isMedium := strings.CutPrefix(path, "by_medium."); isMedium && len(skeleton.ByMedium) > 0 {
		if !slices.ContainsFunc(skeleton.ByMedium, func(m Medium) bool { return strings.HasPrefix(rest, m.ID+".") }) {
			return fmt.Sprintf("name a medium of cards.mix, as in by_medium.%s.fares", skeleton.ByMedium[0].ID)
		}
	}
	if skeleton.PricesOnly {
		return usererr.Suggest(path, knownPaths, "use the path of one, such as money.fares")
	}
	if rest, isScheme := strings.CutPrefix(path, "schemes."); isScheme {
		name, _, _ := strings.Cut(rest, ".")
		if !slices.ContainsFunc(skeleton.Schemes, func(s Scheme) bool { return s.ID == name }) {
			return fmt.Sprintf("name a scheme of cards.mix, as in schemes.%s.tap_ms.p99", skeleton.Schemes[0].ID)
		}
	}
	return usererr.Suggest(path, knownPaths, "use the path of one, such as tap_ms.p99 or wait_s.p95")
}
