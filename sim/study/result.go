package study

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/writeup"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/sim/runfolder"
)

// FormatVersion is that of a study's JSON.
const FormatVersion = 1

// What every study that shows money, or an interval, must say.
const (
	FixedDemand    = "demand does not respond to price: nobody travels more, less or another way, or changes product, because of a fare"
	OnlyRandomness = "the 95% intervals cover only the simulation's randomness, and not errors in the demand, the feed or the assumptions"
)

// Result is what an analysis makes of the runs.
type Result struct {
	// Name is that of its files, without .json, .html and .csv.
	Name     string
	Data     any
	Document writeup.Document
	CSV      []byte // if it has one

	// These are set once it is saved. The last two are true if they are for any run.
	PagePath                     string
	AuditFailed, ThresholdMissed bool
}

// save writes the JSON last, so that a folder which has it is complete.
func (r *Result) save(draft *runfolder.Draft, runs []Run) error {
	r.PagePath, r.AuditFailed = draft.Take(r.Name+".html"), len(FailedAudits(runs)) > 0
	r.ThresholdMissed = slices.ContainsFunc(runs, func(run Run) bool { return len(run.Missed()) > 0 })
	page, err := r.Document.HTML()
	if err == nil {
		err = draft.Write(r.Name+".html", page)
	}
	if err == nil && r.CSV != nil {
		err = draft.Write(r.Name+".csv", r.CSV)
	}
	if err != nil {
		return err
	}
	encoded, err := output.JSON(r.Data)
	if err != nil {
		return err
	}
	return draft.Write(r.Name+".json", encoded)
}

// Trace is how a study's JSON names one of its runs.
type Trace struct {
	Folder           string   `json:"folder"`
	Seed             int64    `json:"seed"`
	Digest           string   `json:"digest"`
	AuditPassed      bool     `json:"audit_passed"`
	ThresholdsMissed []string `json:"thresholds_missed"`
}

// Traces names some runs.
func Traces(runs []Run) (traces []Trace) {
	for _, run := range runs {
		trace := Trace{run.Folder, run.Seed, run.Digest, run.Audit.Passed, []string{}}
		for _, missed := range run.Missed() {
			trace.ThresholdsMissed = append(trace.ThresholdsMissed, missed.Threshold)
		}
		traces = append(traces, trace)
	}
	return traces
}

// FailedAudits has a line for each run whose books do not balance.
func FailedAudits(runs []Run) (lines []string) {
	for _, run := range runs {
		if !run.Audit.Passed {
			lines = append(lines, fmt.Sprintf("the audit of %s failed, so its money cannot be trusted; see its %s", run.Folder, runfolder.ReportFile))
		}
	}
	return lines
}

// MissedThresholds has a line for each threshold that any of some runs missed.
func MissedThresholds(runs []Run) (lines []string) {
	var order []string
	misses := map[string]int{}
	for _, trace := range Traces(runs) {
		for _, text := range slices.Compact(slices.Sorted(slices.Values(trace.ThresholdsMissed))) {
			if misses[text]++; misses[text] == 1 {
				order = append(order, text)
			}
		}
	}
	for _, text := range order {
		lines = append(lines, fmt.Sprintf("the threshold %s is missed in %d of %d runs", text, misses[text], len(runs)))
	}
	return lines
}

// Seeds words those of one arm's runs.
func Seeds(runs []Run) string {
	if len(runs) == 1 {
		return fmt.Sprint("seed ", runs[0].Seed)
	}
	return fmt.Sprintf("seeds %d to %d", runs[0].Seed, runs[len(runs)-1].Seed)
}
