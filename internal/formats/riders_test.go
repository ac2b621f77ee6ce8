package formats

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study/validation"
)

// These run folders have scenarios of version 2, on one line from a to b with a fare of 2.00. Their reports are left
// out, since nothing reads them.
var (
	// diariesRun has four trips each way, fitted to counts of four entries at a at 08:00 and four at b at 17:00.
	diariesRun = filepath.Join("testdata", "2", "diaries")
	// logRun replays one card that goes at 08:01 and returns at 17:01, when it was charged 2.50. Another card enters
	// a at 08:03, and never leaves.
	logRun = filepath.Join("testdata", "2", "log")
)

func TestStoredRidersAreReported(t *testing.T) {
	for folder, phrase := range map[string]string{diariesRun: `id="validation"`, logRun: "2.50"} {
		page := string(must(runfolder.Report(folder))(t))
		if !strings.Contains(page, `id="riders"`) || !strings.Contains(page, phrase) {
			t.Errorf("%s: the report lacks the section on riders, or %s", folder, phrase)
		}
	}
}

func TestStoredRidersCanBeValidated(t *testing.T) {
	for _, c := range []struct {
		folder, counts string
		thresholds     []string
	}{
		{folder: diariesRun, thresholds: []string{"entries.modelled == 8", "entries.wape == 0"}},
		{
			folder:     logRun,
			counts:     filepath.Join(diariesRun, "inputs", "counts", "counts.csv"),
			thresholds: []string{"entries.modelled == 3", "entries.wape == 0.625"},
		},
	} {
		options := validation.Options{Counts: c.counts, Thresholds: c.thresholds, Out: t.TempDir()}
		result, _, err := validation.Run(t.Context(), c.folder, options)
		if err != nil {
			t.Fatal(err)
		}
		if len(result.Thresholds) != len(c.thresholds) {
			t.Errorf("%s: got the thresholds %+v", c.folder, result.Thresholds)
		}
		for _, threshold := range result.Thresholds {
			if !threshold.Met {
				t.Errorf("%s: missed %+v", c.folder, threshold)
			}
		}
	}
}

// A later model may draw other times, so the digests are not compared.
func TestStoredRidersRunAgainFromTheFoldersOwnInputs(t *testing.T) {
	rerun := func(folder string, journeys int64, fares money.Amount) *summary.Summary {
		saved := must(scenario.Load(filepath.Join(folder, runfolder.ScenarioFile), nil))(t)
		options := runfolder.Options{Path: t.TempDir(), Workers: 2, Progress: engine.NoProgress}
		s, _, err := runfolder.Run(t.Context(), saved, options)
		if err != nil {
			t.Fatal(err)
		}
		if s.Journeys.Completed != journeys || s.Money.Fares != fares || !s.Audit.Passed {
			t.Errorf("%s: %d journeys, fares of %d, and the audit %+v", folder, s.Journeys.Completed, s.Money.Fares, s.Audit)
		}
		return s
	}
	diaries := rerun(diariesRun, 8, 1600)
	if diaries.Passengers >= 8 || diaries.Validation.Entries.AbsoluteError != 0 {
		t.Errorf("%d cards, and the entries %+v", diaries.Passengers, diaries.Validation.Entries.Agreement)
	}
	stored, replayed := must(runfolder.ReadSummary(logRun))(t).Log, rerun(logRun, 3, 400).Log
	if diff := cmp.Diff(stored.RowsBy, replayed.RowsBy) + cmp.Diff(stored.RidesBy, replayed.RidesBy); diff != "" {
		t.Error(diff)
	}
}
