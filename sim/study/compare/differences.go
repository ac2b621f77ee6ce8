package compare

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study"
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

// readInputs reads the scenarios of two run folders. It hashes the input files too, because an edited feed keeps its
// name.
func readInputs(folderA, folderB string) (*inputPairs, error) {
	d := &inputPairs{values: map[string][2]string{}}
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
	return d, nil
}

func (d *inputPairs) value(side int, key string) string { return d.values[key][side] }

func (d *inputPairs) differences() []difference {
	found := []difference{}
	for _, key := range d.keys {
		if values := d.values[key]; values[0] != values[1] && !describesReference(key) {
			found = append(found, difference{Key: key, A: values[0], B: values[1]})
		}
	}
	return found
}

func (d *inputPairs) set(side int, key, value string) {
	values, known := d.values[key]
	if !known {
		d.keys = append(d.keys, key)
	}
	values[side] = value
	d.values[key] = values
}

// addSettings reads a run folder's scenario.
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
	for key, value := range settingsOf(content) {
		d.set(side, key, value)
	}
	return nil
}

// settingsOf yields the keys and values of a saved scenario. It needs no YAML parser, because such a scenario has each
// setting on one line, in one canonical spelling, with the defaults filled in.
func settingsOf(content []byte) iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		section := ""
		for line := range strings.Lines(string(content)) {
			key, value, _ := strings.Cut(strings.TrimSpace(line), ":")
			if strings.HasPrefix(line, " ") {
				key = section + "." + key
			} else {
				section = key
			}
			if !yield(key, strings.TrimSpace(value)) {
				return
			}
		}
	}
}

// purseKeys are the keys whose auto values follow the fares.
var purseKeys = []string{"riders.max_opening_balance", "riders.top_up", "lists.remote_top_up"}

// keysLeftOnAuto returns the keys that the user set on neither side, and that a run works out. A run folder no longer
// says which those were, so there they are taken to be the purseKeys.
func keysLeftOnAuto(variants [2]study.Variant) ([]string, error) {
	var auto [2][]string
	for side, variant := range variants {
		settings := slices.Concat(variant.Settings, variant.ExtraSettings)
		if runfolder.IsRun(variant.Path) {
			auto[side] = slices.DeleteFunc(slices.Clone(purseKeys), func(key string) bool {
				return slices.ContainsFunc(settings, func(setting string) bool { return strings.HasPrefix(setting, key) })
			})
			continue
		}
		given, err := scenario.Load(variant.Path, settings)
		if err != nil {
			return nil, err
		}
		for key, value := range settingsOf(given.YAML(false)) {
			if value == "auto" {
				auto[side] = append(auto[side], key)
			}
		}
	}
	return slices.DeleteFunc(auto[0], func(key string) bool { return !slices.Contains(auto[1], key) }), nil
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
