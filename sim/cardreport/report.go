// Package cardreport presents the result of a test of someone else's validator, and compares two such results.
//
// [New] adds time figures and thresholds to a [cardtest.Result]. The [Report] can then be written as text, JSON, JUnit,
// HTML or a timing profile. [Read] loads its JSON again, for [Compare].
//
// A tap has two kinds of time, which are always labelled. The validator's own time is measured: it is the time in which
// the card waits for the validator. The time on the air is modelled from the commands, because the card is emulated.
// Their sum is called an estimate.
//
// This package is not part of the supported API.
package cardreport

import (
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/sim/cardtest"
)

const formatName, formatVersion = "faresim card test result", 1

// Report is a test's result with its time figures. Its JSON is a stored format: add fields, but never change one.
type Report struct {
	Format  string `json:"format"`
	Version int    `json:"format_version"`
	// Passed is true if every selected case ran and passed, and every threshold was met.
	Passed bool   `json:"passed"`
	Date   string `json:"date"`
	// Model says where the modelled times come from. They include ActivationMs once in each tap.
	Model        string             `json:"model"`
	ActivationMs float64            `json:"activation_ms"`
	Transactions []Transaction      `json:"transactions"` // one of each kind, even if it has no taps
	Thresholds   []threshold.Result `json:"thresholds"`
	cardtest.Result
}

// New works out the time figures of a result, and checks the thresholds. It does not change the result.
func New(result *cardtest.Result, thresholds []threshold.Threshold) *Report {
	model := timing.CommandModel(result.Definition)
	r := &Report{
		Format:       formatName,
		Version:      formatVersion,
		Date:         time.Now().Format(time.DateOnly),
		Model:        model.Source(),
		ActivationMs: toMs(model.Activation()),
		Result:       withoutKeys(*result),
	}
	for _, kind := range timing.Kinds {
		r.Transactions = append(r.Transactions, timeTransaction(result, kind, model))
	}
	r.Thresholds = threshold.Check(thresholds, r)
	r.Passed = r.IsCorrect() && len(threshold.Missed(r.Thresholds)) == 0
	return r
}

// IsCorrect reports whether every selected case ran and passed.
func (r *Report) IsCorrect() bool { return r.Cases > 0 && r.Violations == 0 && r.Stopped == "" }

// ParseThresholds parses the values of --threshold. It refuses a threshold on a number that a [Report] does not have.
func ParseThresholds(texts []string) ([]threshold.Threshold, error) {
	empty := &Report{}
	for _, kind := range timing.Kinds {
		empty.Transactions = append(empty.Transactions, (&sample{}).transaction(kind))
	}
	return threshold.ParseFlags(texts, empty, "a card test", "transactions.check-in.estimated_ms.p95 < 300")
}

// Profile returns the validator's times in the form that the scenario key cards.profiles reads. It fails if the test
// timed no check-in or no check-out.
func (r *Report) Profile() (timing.Profile, error) {
	validator := &timing.Validator{Name: r.Validator, Transport: r.Transport}
	profile := timing.Profile{Scheme: r.Scheme, Date: r.Date, Validator: validator}
	for _, t := range r.Transactions {
		if t.Taps > 0 {
			profile.Taps += t.Taps
			validator.Transactions = append(validator.Transactions, t.profiled)
		}
	}
	if err := validator.Check(); err != nil {
		return profile, fmt.Errorf("the test %w", err)
	}
	return profile, nil
}

// withoutKeys hides whatever could be a key in the user's command lines. The test has already done that for the
// validator's own output.
func withoutKeys(result cardtest.Result) cardtest.Result {
	result.Validator = cardtest.HideKeyWords(result.Validator)
	result.Results = slices.Clone(result.Results)
	for i, c := range result.Results {
		if c.Violation != nil {
			violation := *c.Violation
			violation.Command = cardtest.HideKeyWords(violation.Command)
			result.Results[i].Violation = &violation
		}
	}
	return result
}

// verdict returns PASS or FAIL, and a one-line explanation.
func (r *Report) verdict() (word, reason string) {
	cases := report.Plural(r.Cases, "case")
	switch {
	case r.Violations > 0:
		reason = fmt.Sprintf("%s in %s, with %s", report.Plural(r.Violations, "violation"), cases,
			report.Plural(len(groupByCause(r.Results)), "cause"))
	case r.Cases == 0:
		reason = "no case ran"
	default:
		reason = "no violations in " + cases
	}
	if r.Stopped != "" {
		reason += "; the test stopped early"
	}
	if len(r.Thresholds) > 0 {
		reason += "; " + report.CountThresholds(r.Thresholds)
	}
	return report.PassOrFail(r.Passed), reason
}

// cause is the violations that have one cause.
type cause struct {
	Cases []string
	First *cardtest.Violation // that of Cases[0]
}

// groupByCause returns the causes of the violations, in the order in which each first appears.
func groupByCause(cases []cardtest.Case) (causes []*cause) {
	byText := map[string]*cause{}
	for _, c := range cases {
		if c.Violation == nil {
			continue
		}
		group := byText[c.Violation.Cause]
		if group == nil {
			group = &cause{First: c.Violation}
			byText[c.Violation.Cause] = group
			causes = append(causes, group)
		}
		group.Cases = append(group.Cases, c.Name)
	}
	return causes
}

// groupCount counts the cases of one group, such as the tears.
type groupCount struct {
	Name              string
	Cases, Violations int64
}

func (r *Report) countGroups() (groups []groupCount) {
	for _, c := range r.Results {
		i := slices.IndexFunc(groups, func(g groupCount) bool { return g.Name == c.Group })
		if i < 0 {
			i = len(groups)
			groups = append(groups, groupCount{Name: c.Group})
		}
		groups[i].Cases++
		if c.Violation != nil {
			groups[i].Violations++
		}
	}
	return groups
}
