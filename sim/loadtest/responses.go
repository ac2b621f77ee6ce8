package loadtest

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/report"
)

// Response is the result of one HTTP request. Its text has no secrets.
type Response struct {
	Status  string // the status code, or "timeout", "connection" or "no_token" if there was no complete response
	Problem string // why the request failed, or empty if it succeeded
	Body    string // the start of the body, if the request failed
}

// Responses counts the HTTP requests of a trial by their results. Each retry is a request of its own.
type Responses struct {
	Total    int64            `json:"total"`
	Failed   int64            `json:"failed"`
	ByStatus map[string]int64 `json:"by_status"`
	Errors   []ErrorSample    `json:"errors"` // the first few that differ

	// otherFailures counts the batches that failed with no entry above: their template could not be rendered, or they
	// were still in flight when the trial ended.
	otherFailures int64
}

// ErrorSample describes one failed request.
type ErrorSample struct {
	Status  string `json:"status"`
	Problem string `json:"problem"`
	Body    string `json:"body"`
}

// The limit for one status leaves room for rarer errors.
const (
	maxErrorSamples          = 8
	maxErrorSamplesPerStatus = 2
)

func (r *Responses) add(outcome Outcome) {
	if len(outcome.Responses) == 0 && len(outcome.Unacknowledged) > 0 {
		r.otherFailures++
	}
	for _, response := range outcome.Responses {
		if r.ByStatus == nil {
			r.ByStatus = map[string]int64{}
		}
		r.Total++
		r.ByStatus[response.Status]++
		if response.Problem != "" {
			r.Failed++
			r.addSample(ErrorSample(response))
		}
	}
}

func (r *Responses) addSample(sample ErrorSample) {
	sameStatus := 0
	for _, kept := range r.Errors {
		if kept.Status == sample.Status {
			sameStatus++
		}
	}
	if len(r.Errors) < maxErrorSamples && sameStatus < maxErrorSamplesPerStatus && !slices.Contains(r.Errors, sample) {
		r.Errors = append(r.Errors, sample)
	}
}

// Lines returns the counts by status as one line, and then a line for each sample of an error. It returns nil if there
// were no requests.
func (r *Responses) Lines() []string {
	if r.Total == 0 {
		return nil
	}
	var counts []string
	for _, status := range slices.Sorted(maps.Keys(r.ByStatus)) {
		counts = append(counts, fmt.Sprintf("%s: %s", status, report.Count(r.ByStatus[status])))
	}
	lines := []string{strings.Join(counts, "; ")}
	for _, sample := range r.Errors {
		lines = append(lines, strings.TrimSuffix(sample.Problem+": "+sample.Body, ": "))
	}
	return lines
}
