// Package runfolder makes the folder in which a run keeps everything.
//
// A run never overwrites another: [Create] takes only a folder that is new or empty. A folder is
// finished when it has summary.json, which is written last and appears whole. Until then it holds a
// file named UNFINISHED, and a run that fails or is interrupted removes what it wrote.
package runfolder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/faresim/faresim/internal/analytics/store"
	"github.com/faresim/faresim/internal/analytics/summary"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/network/gtfs"
	"github.com/faresim/faresim/internal/sim/scenario"
)

// The files at the top of a run folder.
const (
	SummaryFile  = "summary.json"
	ReportFile   = "report.html"
	ScenarioFile = "scenario.yaml"
	markerFile   = "UNFINISHED"
)

// Folder is a run folder that this process has claimed.
type Folder struct {
	Path    string
	created bool
}

var unsafeInName = regexp.MustCompile(`[^\pL\pN_-]+`)

// Create claims a folder. With no path it takes the first free one of runs/NAME, runs/NAME-2 and so on.
func Create(path, name string) (*Folder, error) {
	if path != "" {
		return claim(path)
	}
	letters := []rune(strings.Trim(unsafeInName.ReplaceAllString(name, "-"), "-"))
	if len(letters) == 0 {
		letters = []rune("run")
	}
	base := filepath.Join("runs", string(letters[:min(len(letters), 60)]))
	for number := 1; ; number++ {
		if path = base; number > 1 {
			path = fmt.Sprintf("%s-%d", base, number)
		}
		if _, err := os.Lstat(path); err == nil {
			continue
		}
		if folder, err := claim(path); !errors.Is(err, errTaken) {
			return folder, err
		}
	}
}

var errTaken = errors.New("a run never overwrites anything")

func claim(path string) (*Folder, error) {
	at := input.Place{File: path}
	taken := fmt.Errorf("%w, since %w", at.Errorf("is not empty; choose another --out or remove it"), errTaken)
	unusable := func(err error) error {
		return at.Errorf("cannot be the run folder (%v); choose another --out", errors.Unwrap(err))
	}
	entries, err := os.ReadDir(path)
	f := &Folder{Path: path, created: errors.Is(err, fs.ErrNotExist)}
	if len(entries) > 0 {
		return nil, taken
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, unusable(err)
	}
	// Of two runs that find the folder empty, only one creates the marker.
	marker, err := os.OpenFile(filepath.Join(path, markerFile), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil, taken
	} else if err != nil {
		return nil, unusable(err)
	}
	return f, marker.Close()
}

// KeepInputs copies the inputs in, and writes the scenario so that it names the copies.
func (f *Folder) KeepInputs(s *scenario.Scenario, sources []gtfs.Source) (yaml []byte, err error) {
	kept := *s
	kept.Network.GTFS = nil
	for _, source := range sources {
		name, err := f.keepFeed(source)
		if err != nil {
			return nil, err
		}
		kept.Network.GTFS = append(kept.Network.GTFS, name)
	}
	if s.Demand.OD != "" {
		kept.Demand.OD = filepath.Join("inputs", "demand", filepath.Base(s.Demand.OD))
		if err := f.keepFile(kept.Demand.OD, s.Demand.OD); err != nil {
			return nil, err
		}
	}
	yaml = kept.YAML(false)
	return yaml, f.write(ScenarioFile, bytes.NewReader(yaml))
}

// keepFeed copies a zip whole. Of a folder it copies the tables alone, since the run folder may lie inside it.
func (f *Folder) keepFeed(source gtfs.Source) (string, error) {
	name := filepath.Join("inputs", "gtfs", source.Name)
	if info, err := os.Stat(source.Path); err != nil || !info.IsDir() {
		return name + ".zip", f.keepFile(name+".zip", source.Path)
	}
	archive, err := gtfs.Open(source.Path)
	if err != nil {
		return "", err
	}
	defer archive.Close()
	for _, table := range archive.Tables() {
		content, err := archive.OpenTable(table)
		if err != nil {
			return "", err
		}
		if err := errors.Join(f.write(filepath.Join(name, table), content), content.Close()); err != nil {
			return "", err
		}
	}
	return name, nil
}

func (f *Folder) keepFile(name, from string) error {
	content, err := os.Open(from)
	if err != nil {
		return err
	}
	return errors.Join(f.write(name, content), content.Close())
}

func (f *Folder) write(name string, content io.Reader) error {
	path := filepath.Join(f.Path, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Close())
}

// Finish writes the report, and then turns the marker into the summary in one step.
func (f *Folder) Finish(s *summary.Summary, report []byte) error {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false) // thresholds are full of < and >
	if err := encoder.Encode(s); err != nil {
		return err
	}
	if err := errors.Join(f.write(ReportFile, bytes.NewReader(report)), f.write(markerFile, &encoded)); err != nil {
		return err
	}
	return os.Rename(filepath.Join(f.Path, markerFile), filepath.Join(f.Path, SummaryFile))
}

// Abandon removes what the run wrote, and nothing that someone else has put there since. The marker
// goes last, so whatever cannot be removed stays marked.
func (f *Folder) Abandon() {
	for _, name := range append(store.NewFolder(f.Path).Tables, "inputs", ScenarioFile, ReportFile, markerFile) {
		if os.RemoveAll(filepath.Join(f.Path, name)) != nil {
			return
		}
	}
	if f.created {
		_ = os.Remove(f.Path)
	}
}
