package compare

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/runfolder"
)

// difference is a scenario key with its two values, or an input file with the fingerprints of its two contents.
// A side that lacks it is empty.
type difference struct {
	Key string `json:"key"`
	A   string `json:"a"`
	B   string `json:"b"`
}

// description is what two run folders kept of their scenarios, in the order in which it was read.
type description struct {
	keys   []string
	values map[string][2]string
}

// differences looks at the files too, since a feed that was edited keeps its name.
func differences(folderA, folderB string) ([]difference, error) {
	d := description{values: map[string][2]string{}}
	for side, folder := range []string{folderA, folderB} {
		err := d.addSettings(side, folder)
		if err == nil {
			err = d.addInputs(side, folder)
		}
		if err != nil {
			return nil, usererr.Place{File: folder}.Errorf("its kept scenario or an input %s; run its scenario again", usererr.Unreadable(err))
		}
	}
	found := []difference{}
	for _, key := range d.keys {
		if values := d.values[key]; values[0] != values[1] {
			found = append(found, difference{key, values[0], values[1]})
		}
	}
	return found, nil
}

func (d *description) set(side int, key, value string) {
	values, known := d.values[key]
	if !known {
		d.keys = append(d.keys, key)
	}
	values[side] = value
	d.values[key] = values
}

// addSettings relies on a kept scenario's having each setting on one line, in one spelling, with its defaults filled in.
func (d *description) addSettings(side int, folder string) error {
	content, err := os.ReadFile(filepath.Join(folder, runfolder.ScenarioFile))
	section := ""
	for line := range strings.Lines(string(content)) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), ":")
		if strings.HasPrefix(line, " ") {
			key = section + "." + key
		} else {
			section = key
		}
		d.set(side, key, strings.TrimSpace(value))
	}
	return err
}

func (d *description) addInputs(side int, folder string) error {
	files := os.DirFS(folder)
	return fs.WalkDir(files, "inputs", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		file, err := files.Open(path)
		if err != nil {
			return err
		}
		hash := sha256.New()
		_, err = io.Copy(hash, file)
		d.set(side, path, fmt.Sprintf("sha256 %x", hash.Sum(nil)[:6]))
		return errors.Join(err, file.Close())
	})
}
