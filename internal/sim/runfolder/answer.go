package runfolder

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"

	"github.com/faresim/faresim/internal/analytics/store"
	"github.com/faresim/faresim/internal/sim"
)

// IsRun reports whether a path is a run folder, finished or not, as against a scenario or a feed.
func IsRun(path string) bool {
	_, noSummary := os.Stat(filepath.Join(path, SummaryFile))
	_, noMarker := os.Stat(filepath.Join(path, markerFile))
	return noSummary == nil || noMarker == nil
}

// FinishAnswer ends a folder that holds no run but the means to one: some files, the inputs of a world that has no
// fleet, and its scenario with one of those files as the fleet. The tables that were worked on are removed.
func (f *Folder) FinishAnswer(world *sim.World, files map[string][]byte, fleetFile string) error {
	err := keepInputs(world, f.write)
	answer := keptScenario(world)
	answer.Validators.Fleet = fleetFile
	err = errors.Join(err, f.write(ScenarioFile, bytes.NewReader(answer.YAML(false))))
	for _, table := range store.NewFolder(f.Path).Tables {
		err = errors.Join(err, os.RemoveAll(filepath.Join(f.Path, table)))
	}
	for name, content := range files {
		err = errors.Join(err, f.write(name, bytes.NewReader(content)))
	}
	if err != nil {
		for name := range files {
			_ = os.Remove(filepath.Join(f.Path, name)) // Abandon does not know them
		}
		return err
	}
	return os.Remove(filepath.Join(f.Path, markerFile))
}
