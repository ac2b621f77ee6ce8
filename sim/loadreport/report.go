// Package loadreport presents a load test as an HTML page and as JUnit XML, and compares two saved tests.
//
// A test is one trial, which sends records on one schedule, or a search, which repeats trials at different rates. All
// text is escaped, including what the target answered.
//
// This package is not part of the supported API.
package loadreport

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/junit"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/loadtest"
)

// Report is a finished test.
type Report struct {
	// trial is the one whose figures are shown. In a search it is the best that passed, or else the last that failed.
	// It is nil if a search was interrupted during its first trial.
	trial    *loadtest.Result
	search   *loadtest.Search // nil for a single trial
	settings map[string]string
}

// OfTrial returns the report of a single trial.
func OfTrial(trial *loadtest.Result) *Report { return &Report{trial: trial, settings: trial.Settings} }

// OfSearch returns the report of a search.
func OfSearch(search *loadtest.Search) *Report {
	best, missed := search.Nearest()
	if best == nil {
		best = missed
	}
	return &Report{trial: best, search: search, settings: search.Settings}
}

// read reads the saved output of "faresim load --json".
func read(path string) (*Report, error) {
	const maxBytes, advice = 256 << 20, "give the saved output of faresim load --json"
	content, err := tabular.ReadFileLimited(path, maxBytes, advice)
	if err != nil {
		return nil, err
	}
	text := tabular.DecodeText(content)
	at := usererr.Place{File: path}
	var trial loadtest.Result
	var search loadtest.Search
	for _, into := range []any{&trial, &search} {
		if err := json.Unmarshal(text, into); err != nil {
			return nil, at.Errorf("is damaged, or is not a load test's JSON (%v); %s", err, advice)
		}
	}
	switch {
	case len(search.Trials) > 0 && !slices.Contains(search.Trials, nil):
		return OfSearch(&search), nil
	case trial.Schedule != "":
		return OfTrial(&trial), nil
	}
	return nil, at.Errorf("has no finished trial; %s", advice)
}

// Passes reports whether a trial met its thresholds, or a search found a rate that does.
func (r *Report) Passes() bool { return r.failure() == "" }

func (r *Report) interrupted() bool {
	return r.trial == nil || r.trial.Interrupted || r.search != nil && r.search.Interrupted
}

// failure says why the test did not pass, or is empty.
func (r *Report) failure() string {
	switch {
	case r.interrupted():
		return "the test was interrupted, so these are the figures until then"
	case r.trial.Passed:
		return ""
	case r.search != nil:
		return "no rate that was tried met the thresholds"
	}
	return whyFailed(r.trial)
}

// whyFailed says why a trial that ran to its end did not pass.
func whyFailed(trial *loadtest.Result) string {
	var missed []string
	for _, t := range threshold.Missed(trial.Thresholds) {
		missed = append(missed, t.Threshold)
	}
	switch {
	case len(missed) > 0:
		return "missed " + strings.Join(missed, ", ")
	case trial.FirstFailure != "":
		return trial.FirstFailure
	case len(trial.Notes) > 0:
		return trial.Notes[len(trial.Notes)-1]
	}
	return "the trial did not pass"
}

// JUnit returns a case for the test as a whole, and one for each threshold. The trials that a search expects to fail
// are not cases.
func (r *Report) JUnit() []byte {
	whole := junit.Case{Name: "search"}
	var thresholds junit.Suite
	var detail string
	if r.trial != nil {
		thresholds = threshold.JUnitSuite(r.trial.Thresholds)
		detail = strings.Join(r.trial.Responses.Lines(), "\n")
		whole.Name = r.trial.Schedule
		whole.Time = time.Duration(r.trial.WallS * float64(time.Second))
	}
	if r.search != nil {
		whole.Name = "search" // the same in every test, so that a CI server can follow it
		whole.Stderr = r.finding()
	}
	if problem := (&junit.Problem{Message: usererr.OneLine(r.failure()), Detail: detail}); r.interrupted() {
		whole.Error = problem
	} else if !r.Passes() {
		whole.Failure = problem
	}
	return junit.Encode("faresim load", junit.Suite{Name: "load", Cases: []junit.Case{whole}}, thresholds)
}

// finding gives the main result in a sentence.
func (r *Report) finding() string {
	switch t := r.trial; {
	case t == nil:
		return "No trial finished."
	case r.search != nil && t.Passed && r.search.LowestMissed == nil:
		return fmt.Sprintf("%s met the thresholds, and no higher rate was tried.", t.Schedule)
	case r.search != nil && t.Passed:
		return fmt.Sprintf("The highest rate that met the thresholds is %s.", t.Schedule)
	default:
		return fmt.Sprintf("%s of %s records were acknowledged, at %s a second, and %s were lost.",
			report.Count(t.Records.Acknowledged), report.Count(t.Records.Due),
			figure(&t.Rate.Achieved), report.Count(t.Records.Lost))
	}
}
