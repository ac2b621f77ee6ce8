// Package validation compares a finished run with a file of observed counts, and saves the result.
//
// It reads the run's stored taps, so nobody rides again, and it works on the run folders of earlier releases. The
// comparison itself is that of package validate, which a run with demand.counts makes too.
//
// This package is not part of the supported API.
package validation

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study"
)

// The files of the output folder.
const (
	pageFile   = "validation.html"
	resultFile = "validation.json"
)

// readingKeys are the scenario keys that say how to read the counts. Any other key would describe another run.
var readingKeys = []string{
	"demand.counts", "demand.counts_of", "demand.counts_columns", "demand.counts_sheet", "demand.counts_day",
	"demand.codes", "demand.stops_by", "demand.bands",
}

// Options say what to compare a run with.
type Options struct {
	// Counts is the file of counts. If it is empty, the run's own demand.counts are used.
	Counts string
	// Settings change the scenario keys that say how to read the counts, as key=value.
	Settings []string
	// Thresholds are pass criteria on the result's JSON, such as "exits.wape < 0.06".
	Thresholds []string
	// Out is the output folder; see [runfolder.Create].
	Out string
}

// Run compares the run in a folder with counts. It returns the result, and the path of the page that it saved.
func Run(ctx context.Context, folder string, options Options) (result *report.Validated, pagePath string, err error) {
	thresholds, err := parseThresholds(options.Thresholds)
	if err != nil {
		return nil, "", err
	}
	run, err := runfolder.ReadFullRun(folder)
	if err != nil {
		return nil, "", err
	}
	reading, err := options.readingScenario(folder)
	if err != nil {
		return nil, "", err
	}
	result, err = compare(ctx, folder, run, reading)
	if err != nil {
		return nil, "", err
	}
	result.Thresholds = threshold.Check(thresholds, result)
	out, err := runfolder.Derive(options.Out, run.Name+"-validation", func(draft *runfolder.Draft) error {
		page, pageErr := result.HTML()
		encoded, jsonErr := output.JSON(result)
		if err := errors.Join(pageErr, jsonErr); err != nil {
			return err
		}
		return errors.Join(draft.Write(pageFile, page), draft.Write(resultFile, encoded))
	})
	return result, filepath.Join(out, pageFile), err
}

// parseThresholds checks each threshold's path against a result that has every figure. One on a direction that turns
// out to have no counts is missed.
func parseThresholds(texts []string) (thresholds []threshold.Threshold, err error) {
	const example = "exits.wape < 0.06"
	fit := &summary.Fit{WAPEAllHours: new(0.0)}
	known := slices.Sorted(maps.Keys(threshold.Numbers(summary.Validation{Entries: fit, Exits: fit})))
	lists := []string{"notes", "days", "profile", "stations", "scatter"}
	known = slices.DeleteFunc(known, func(path string) bool {
		return slices.Contains(lists, path[strings.LastIndex(path, ".")+1:])
	})
	for _, text := range texts {
		at := usererr.Place{File: "--threshold"}
		parsed, err := threshold.Parse(text, example)
		if err != nil {
			return nil, at.Errorf("%v", err)
		}
		parsed.Path = strings.TrimPrefix(parsed.Path, "validation.") // as a scenario's thresholds name it
		if !slices.Contains(known, parsed.Path) {
			return nil, at.Errorf("%s has no number %q; %s", resultFile, parsed.Path,
				usererr.Suggest(parsed.Path, known, "write one as in "+example))
		}
		thresholds = append(thresholds, parsed)
	}
	return thresholds, nil
}

// readingScenario returns the run's scenario, changed to read the counts that the options name.
func (o *Options) readingScenario(folder string) (*scenario.Scenario, error) {
	for _, setting := range o.Settings {
		key, _, _ := strings.Cut(strings.TrimSpace(setting), "=")
		if !slices.ContainsFunc(readingKeys, func(k string) bool { return strings.HasPrefix(key+".", k+".") }) {
			return nil, usererr.Place{File: "--set " + setting}.Errorf(
				"is not one of the keys that say how to read the counts (%s); use faresim run to change the run",
				strings.Join(readingKeys, ", "))
		}
	}
	s, err := scenario.Load(filepath.Join(folder, runfolder.ScenarioFile), o.Settings)
	if err != nil {
		return nil, err
	}
	if o.Counts != "" {
		s.Demand.Counts = o.Counts
	}
	if s.Demand.Counts == "" {
		return nil, usererr.Place{File: folder}.Errorf("has no demand.counts of its own; give a file with --counts")
	}
	return s, nil
}

// compare reads the counts as one scenario says, and compares the run's stored taps with them.
func compare(
	ctx context.Context, folder string, run *summary.Summary, reading *scenario.Scenario,
) (*report.Validated, error) {
	model, err := runfolder.CompileSaved(ctx, folder, nil)
	if err != nil {
		return nil, err
	}
	runDays, err := days.OfRun(reading, model.Rules.Net)
	if err != nil {
		return nil, err
	}
	var notices usererr.Notices
	file, err := counts.Read(reading, model.Rules.Net, runDays, &notices)
	if err != nil {
		return nil, err
	}
	stored := store.NewFolder(folder)
	defer stored.Close()
	compared, err := engine.Validate(ctx, model, run, stored.Store, reading.Demand.Counts, file.Stations)
	if errors.Is(err, engine.ErrForeignTaps) {
		return nil, usererr.Place{File: folder}.Errorf(
			"its taps are incomplete, or are not those of its scenario; run that again")
	}
	if err != nil {
		return nil, err
	}
	if compared.Entries == nil && compared.Exits == nil {
		return nil, usererr.Place{File: reading.Demand.Counts}.Errorf(
			"has no count that the run can be compared with: %s", strings.Join(compared.Notes, "; "))
	}
	for i := range notices {
		notices[i].File = filepath.Base(notices[i].File) // as the run's notices have it
	}
	compared.Notes = append(compared.Notes, report.OtherNotices(notices)...)
	if reading.Demand.Counts != model.Scenario.Demand.Counts {
		compared.Notes = append(compared.Notes, inheritedSettings(&model.Scenario.Demand, &reading.Demand)...)
	}
	if unserved := run.Journeys.Unserved - run.Journeys.UnservedBy.OutsideWindow; unserved > 0 {
		compared.Notes = append(compared.Notes, fmt.Sprintf("%s of the run's %s could not be made",
			report.Count(unserved), report.Plural(run.Journeys.Requested, "journey")))
	}
	return &report.Validated{
		FormatVersion: study.FormatVersion,
		Name:          run.Name,
		Digest:        run.Digest,
		Warnings:      study.Warnings([]study.Run{{Summary: run}, {Summary: &summary.Summary{Notices: notices}}}),
		Validation:    *compared,
	}, nil
}

// inheritedSettings notes the settings for the run's own counts that were applied to another file, and would go
// unnoticed if they did not suit it.
func inheritedSettings(own, used *scenario.Demand) (notes []string) {
	noteIf := func(key, ownValue, usedValue string) {
		if ownValue != "" && ownValue == usedValue {
			notes = append(notes, fmt.Sprintf("%s is %s, as for the run's own counts; --set changes it", key, ownValue))
		}
	}
	noteIf("demand.counts_of", string(own.CountsOf), string(used.CountsOf))
	noteIf("demand.counts_day", own.CountsDay, used.CountsDay)
	return notes
}
