package study

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/sim/runfolder"
)

// FormatVersion is the version of the JSON files that studies write.
const FormatVersion = 1

// IntervalNote is the note that every study which shows confidence intervals must include.
const IntervalNote = "the 95% intervals cover only the simulation's randomness, " +
	"and not errors in the demand, the feed or the assumptions"

// Result is the outcome of analysing a study's runs.
type Result struct {
	Name     string        // the base name of the result's .json, .html and .csv files
	Data     any           // the content of the JSON file
	Document page.Document // the content of the HTML page and of the terminal text
	CSV      []byte        // nil if the study has no CSV file

	// These fields are set when the result is saved.
	PagePath        string
	AuditFailed     bool // in any run
	ThresholdMissed bool // in any run
}

// Save writes the result's files. It writes the JSON last, so a folder that has the JSON is complete.
func (r *Result) Save(draft *runfolder.Draft, runs []Run) error {
	r.PagePath = draft.Path(r.Name + ".html")
	r.AuditFailed = len(FailedAudits(runs)) > 0
	r.ThresholdMissed = slices.ContainsFunc(runs, func(run Run) bool { return len(run.MissedThresholds()) > 0 })
	html, err := r.Document.HTML()
	if err != nil {
		return err
	}
	if err := draft.Write(r.Name+".html", html); err != nil {
		return err
	}
	if r.CSV != nil {
		if err := draft.Write(r.Name+".csv", r.CSV); err != nil {
			return err
		}
	}
	encoded, err := output.JSON(r.Data)
	if err != nil {
		return err
	}
	return draft.Write(r.Name+".json", encoded)
}

// RunRef identifies one run in a study's JSON, and says whether the run passed.
type RunRef struct {
	Folder           string   `json:"folder"`
	Seed             int64    `json:"seed"`
	Digest           string   `json:"digest"`
	AuditPassed      *bool    `json:"audit_passed"` // nil for a prices-only run
	ThresholdsMissed []string `json:"thresholds_missed"`
	Overloaded       bool     `json:"overloaded"`
}

// RunRefs returns a [RunRef] for each run.
func RunRefs(runs []Run) (refs []RunRef) {
	for _, run := range runs {
		ref := RunRef{
			Folder:           run.Folder,
			Seed:             run.Seed,
			Digest:           run.Digest,
			AuditPassed:      AuditsPassed([]Run{run}),
			ThresholdsMissed: []string{},
			Overloaded:       run.isOverloaded(),
		}
		for _, missed := range run.MissedThresholds() {
			ref.ThresholdsMissed = append(ref.ThresholdsMissed, missed.Threshold)
		}
		refs = append(refs, ref)
	}
	return refs
}

// AuditsPassed reports whether all the runs passed their audits. It returns nil for prices-only runs, which have none.
func AuditsPassed(runs []Run) *bool {
	if runs[0].PricesOnly {
		return nil
	}
	return new(len(FailedAudits(runs)) == 0)
}

// FailedAudits returns a message for each run whose audit failed.
func FailedAudits(runs []Run) (lines []string) {
	for _, run := range runs {
		if run.AuditFailed() {
			lines = append(lines,
				fmt.Sprintf("the audit of %s failed, so its money cannot be trusted; see its %s", run.Folder,
					runfolder.ReportFile))
		}
	}
	return lines
}

// MissedThresholds returns a message for each threshold that any run missed, in the order of first appearance, and
// then one for each that could not be checked.
func MissedThresholds(runs []Run) (lines []string) {
	var order []string
	misses := map[string]int{}
	for _, ref := range RunRefs(runs) {
		for _, text := range slices.Compact(slices.Sorted(slices.Values(ref.ThresholdsMissed))) {
			misses[text]++
			if misses[text] == 1 {
				order = append(order, text)
			}
		}
	}
	for _, text := range order {
		lines = append(lines, fmt.Sprintf("the threshold %s is missed in %d of %d runs", text, misses[text], len(runs)))
	}
	for _, result := range runs[0].Thresholds {
		if result.NotSimulated {
			lines = append(lines, "the threshold "+result.Threshold+" was not checked, since --prices-only lacks its figure")
		}
	}
	return lines
}

// DescribeSeeds describes the consecutive seeds of one variant's runs, as in "seeds 1 to 5".
func DescribeSeeds(runs []Run) string {
	if len(runs) == 1 {
		return fmt.Sprint("seed ", runs[0].Seed)
	}
	return fmt.Sprintf("seeds %d to %d", runs[0].Seed, runs[len(runs)-1].Seed)
}
