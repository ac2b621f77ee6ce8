package runfolder

import (
	"bufio"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/faresim/faresim/sim/engine"
)

// Draft is a folder that is made from runs, while it is being filled: a study's, a sizing's or an export's.
type Draft struct{ folder *Folder }

// Derive claims a folder as [Create] does, has a function fill it, and returns its path. The folder is marked
// UNFINISHED until then. If the function fails, all that it put there is removed.
func Derive(path, name string, fill func(*Draft) error) (string, error) {
	folder, err := Create(path, name)
	if err != nil {
		return "", err
	}
	if err := fill(&Draft{folder}); err != nil {
		folder.Abandon()
		return "", err
	}
	return folder.Path, os.Remove(filepath.Join(folder.Path, markerFile))
}

// Take returns the path for an entry at the top of the folder.
func (d *Draft) Take(name string) string { return d.folder.take(name) }

// Stream writes a file, which gets its name only once it is whole.
func (d *Draft) Stream(name string, content func(io.Writer) error) error {
	const bufferBytes = 1 << 16
	file, err := os.Create(d.Take(name + ".part"))
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, bufferBytes)
	if err = content(buffered); err == nil {
		err = buffered.Flush()
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), d.Take(name))
}

// Write is Stream for a small file.
func (d *Draft) Write(name string, content []byte) error {
	return d.Stream(name, func(to io.Writer) error {
		_, err := to.Write(content)
		return err
	})
}

// KeepScenario writes the inputs of a world that has no fleet, and its scenario with one of the draft's files as the fleet.
func (d *Draft) KeepScenario(world *engine.World, fleetFile string) error {
	kept := keptScenario(world)
	kept.Validators.Fleet = fleetFile
	return errors.Join(keepInputs(world, d.folder.write), d.Write(ScenarioFile, kept.YAML(false)))
}
