package threshold

import (
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
)

// ParseFlags parses the values of --threshold, and refuses a threshold on a number that the document empty lacks.
// For its messages, subject names the document, as in "a benchmark", and example is a valid threshold.
func ParseFlags(texts []string, empty any, subject, example string) (thresholds []Threshold, _ error) {
	at := usererr.Place{File: "--threshold"}
	known := Numbers(empty)
	delete(known, "thresholds")
	for _, text := range texts {
		t, err := Parse(text, example)
		if err != nil {
			return nil, at.Errorf("%v", err)
		}
		if _, found := known[t.Path]; !found {
			advice := usererr.Suggest(t.Path, slices.Collect(maps.Keys(known)), "use a path in its JSON, as in "+example)
			return nil, at.Errorf("%s has no number %q; %s", subject, t.Path, advice)
		}
		thresholds = append(thresholds, t)
	}
	return thresholds, nil
}
