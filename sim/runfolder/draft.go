package runfolder

import (
	"bufio"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/faresim/faresim/sim/engine"
)

// Draft is the output folder of a study, a sizing or an export, while it is being filled.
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

// Path returns the path for an entry at the top of the folder.
func (d *Draft) Path(name string) string { return d.folder.pathFor(name) }

// Stream writes a file, which gets its name only once it is whole.
func (d *Draft) Stream(name string, content func(io.Writer) error) error {
	const bufferBytes = 1 << 16
	file, err := os.Create(d.Path(name + ".part"))
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, bufferBytes)
	err = content(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), d.Path(name))
}

// Write is Stream for a small file.
func (d *Draft) Write(name string, content []byte) error {
	return d.Stream(name, func(to io.Writer) error {
		_, err := to.Write(content)
		return err
	})
}

// SaveScenario copies a model's scenario and inputs into the draft, with validators.fleet set to one of the
// draft's own files.
func (d *Draft) SaveScenario(model *engine.Model, fleetFile string) error {
	copied := scenarioOfCopies(model)
	copied.Validators.Fleet = fleetFile
	return errors.Join(copyInputs(model, d.folder.write), d.Write(ScenarioFile, copied.YAML(false)))
}
