package runfolder

import (
	"context"
	"errors"

	"github.com/faresim/faresim/analytics/export"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
)

// Exported describes a finished export.
type Exported struct {
	Run    *summary.Summary // of the run that was exported
	Folder string
	Files  []export.File
}

// Export exports the run in runPath into the new folder out; see [Create]. A failed export leaves no files.
func Export(ctx context.Context, runPath, out string) (*Exported, error) {
	result, err := ReadFullRun(runPath)
	if err != nil {
		return nil, err
	}
	model, err := CompileSaved(ctx, runPath, nil)
	if err != nil {
		return nil, err
	}
	tables := store.NewFolder(runPath)
	defer tables.Close()
	run := export.Run{Summary: result, Tables: tables.Store, Terms: &model.Settlement.Config}
	e := &Exported{Run: result}
	e.Folder, err = Derive(out, result.Name+"-export", func(draft *Draft) (err error) {
		e.Files, err = export.Write(ctx, run, draft)
		return err
	})
	if errors.Is(err, export.ErrRecordsMismatch) {
		return nil, usererr.Place{File: runPath}.Errorf(
			"its records do not add up to its summary, so files are missing or were changed; run its scenario again")
	}
	return e, err
}
