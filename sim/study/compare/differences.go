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
	"github.com/faresim/faresim/sim/scenario"
)

// difference is a scenario key or an input file that differs between A and B. For a key, A and B are its values.
// For a file, they are hashes of its content. A value is empty on a side that lacks the key or file.
type difference struct {
	Key string `json:"key"`
	A   string `json:"a"`
	B   string `json:"b"`
}

// inputPairs holds the settings and the input hashes of two run folders.
type inputPairs struct {
	keys   []string             // in the order in which they were read
	values map[string][2]string // in A and in B
}

// differences lists what differs between the scenarios of two run folders. It compares the input files too, because
// an edited feed keeps its name.
func differences(folderA, folderB string) ([]difference, error) {
	d := inputPairs{values: map[string][2]string{}}
	for side, folder := range []string{folderA, folderB} {
		err := d.addSettings(side, folder)
		if err == nil {
			err = d.addInputs(side, folder)
		}
		if err != nil {
			return nil, usererr.Place{File: folder}.Errorf(
				"its saved scenario or an input %s; run its scenario again", usererr.DescribeReadError(err))
		}
	}
	found := []difference{}
	for _, key := range d.keys {
		if values := d.values[key]; values[0] != values[1] {
			found = append(found, difference{Key: key, A: values[0], B: values[1]})
		}
	}
	return found, nil
}

func (d *inputPairs) set(side int, key, value string) {
	values, known := d.values[key]
	if !known {
		d.keys = append(d.keys, key)
	}
	values[side] = value
	d.values[key] = values
}

// addSettings reads a run folder's scenario. It needs no YAML parser, because a saved scenario has each setting on
// one line, in one canonical spelling, with the defaults filled in.
func (d *inputPairs) addSettings(side int, folder string) error {
	path := filepath.Join(folder, runfolder.ScenarioFile)
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	// A folder of an earlier release may lack keys or use their former names. One that names a scheme or a rule that
	// this binary lacks cannot be normalized, and is compared as it is.
	if normalized, err := scenario.Normalize(path, content); err == nil {
		content = normalized
	}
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
	return nil
}

// addInputs hashes each file under a run folder's inputs.
func (d *inputPairs) addInputs(side int, folder string) error {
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
