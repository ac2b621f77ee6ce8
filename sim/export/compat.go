// Package export connects package analytics/export to run folders.
//
// This package is not part of the supported API.
package export

import (
	"context"
	"errors"

	"github.com/faresim/faresim/analytics/export"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/runfolder"
)

// Export describes a finished export.
type Export struct {
	Run    *summary.Summary // of the run that was exported
	Folder string
	Files  []export.File
}

// Write exports the run in runPath into the new folder out; see [runfolder.Create]. A failed export leaves no files.
func Write(ctx context.Context, runPath, out string) (*Export, error) {
	result, err := runfolder.ReadSummary(runPath)
	if err != nil {
		return nil, err
	}
	world, err := runfolder.PrepareKept(ctx, runPath, nil)
	if err != nil {
		return nil, err
	}
	tables := store.NewFolder(runPath)
	defer tables.Close()
	run := export.Run{Summary: result, Tables: tables.Store, Terms: &world.Terms.Terms}
	e := &Export{Run: result}
	e.Folder, err = runfolder.Derive(out, result.Name+"-export", func(draft *runfolder.Draft) (err error) {
		e.Files, err = export.Write(ctx, run, draft)
		return err
	})
	if errors.Is(err, export.ErrRecordsMismatch) {
		return nil, usererr.Place{File: runPath}.Errorf(
			"its records do not add up to its summary, so files are missing or were changed; run its scenario again")
	}
	return e, err
}
