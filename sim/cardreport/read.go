package cardreport

import (
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// maxFileBytes is far above the size of a result in which every case fails.
const maxFileBytes = 256 << 20

// Read loads and validates the JSON of a report. The report has no taps, so it is good only for [Compare].
func Read(path string) (*Report, error) {
	const advice = "give a file that holds the output of faresim card test --json"
	at, r := usererr.Place{File: path}, &Report{}
	content, err := tabular.ReadFileLimited(path, maxFileBytes, advice)
	if err != nil {
		return nil, err
	}
	if err := tabular.DecodeJSON(at, content, formatName, formatVersion, r, advice); err != nil {
		return nil, err
	}
	if damage := r.findDamage(); damage != "" {
		return nil, at.Errorf("is damaged (%s); %s", damage, advice)
	}
	return r, nil
}

// findDamage describes the first inconsistency in a report that was read, or returns "".
func (r *Report) findDamage() string {
	var violations int64
	names := map[string]bool{}
	for _, c := range r.Results {
		if c.Name == "" || names[c.Name] {
			return "a case has no name, or appears twice"
		}
		names[c.Name] = true
		if c.Violation != nil {
			violations++
		}
	}
	switch {
	case r.Scheme == "":
		return "it names no scheme"
	case len(r.Transactions) == 0:
		return "it has no transactions"
	case r.Cases != int64(len(r.Results)) || r.Violations != violations:
		return "its counts of cases and violations do not match its results"
	}
	for _, t := range r.timed() {
		if !t.isComplete() || slices.ContainsFunc(t.Phases, func(p Phase) bool { return !p.isComplete() }) {
			return "a figure of " + t.ID + " is missing or negative"
		}
	}
	return ""
}

// isComplete reports whether the figures that a comparison needs are present.
func (f *Figures) isComplete() bool {
	needed := []*float64{f.Commands, f.Bytes, f.MeasuredMs.Mean, f.ModelledMs.Mean, f.ModelledMs.P50}
	return !slices.ContainsFunc(needed, func(value *float64) bool { return value == nil || *value < 0 })
}
