// Package runfolder makes the folder in which a run keeps everything.
//
// A run never overwrites another: [Create] takes only a folder that is new or empty. A folder is
// finished when it has summary.json, which is written last and appears whole. Until then it holds a
// file named UNFINISHED, and a run that fails or is interrupted removes what it wrote. A finished folder
// has a manifest of its inputs and records, against which [ReadSummary] checks it.
//
// This package is not part of the supported API.
package runfolder

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/usererr"
)

// The files at the top of a run folder.
const (
	SummaryFile  = "summary.json"
	ReportFile   = "report.html"
	ScenarioFile = "scenario.yaml"
	stationsFile = "stations.json"
	imagesFolder = "card-images"
	markerFile   = "UNFINISHED"
)

// Folder is a run folder that this process has claimed.
type Folder struct {
	Path    string
	created bool
	written []string // the top-level entries that this process wrote, besides the tables and the marker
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
		path = base
		if number > 1 {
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

// CheckFree fails now if [Create] would, and leaves the path as it was.
func CheckFree(path, name string) error {
	folder, err := Create(path, name)
	if err == nil {
		folder.Abandon()
	}
	return err
}

var errTaken = errors.New("a run never overwrites anything")

func claim(path string) (*Folder, error) {
	at := usererr.Place{File: path}
	errNotEmpty := fmt.Errorf("%w, since %w", at.Errorf("is not empty; choose another --out or remove it"), errTaken)
	unusable := func(err error) error { return at.WriteError(err, "choose another --out") }
	entries, err := os.ReadDir(path)
	f := &Folder{Path: path, created: errors.Is(err, fs.ErrNotExist)}
	if len(entries) > 0 {
		return nil, errNotEmpty
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, unusable(err)
	}
	// Of two runs that find the folder empty, only one creates the marker.
	marker, err := os.OpenFile(filepath.Join(path, markerFile), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil, errNotEmpty
	} else if err != nil {
		return nil, unusable(err)
	}
	return f, marker.Close()
}

// pathFor returns the path for a name within the folder, and notes it for [Folder.Abandon].
func (f *Folder) pathFor(name string) string {
	top, _, _ := strings.Cut(filepath.ToSlash(name), "/")
	if top != markerFile && !slices.Contains(f.written, top) {
		f.written = append(f.written, top)
	}
	return filepath.Join(f.Path, name)
}

func (f *Folder) write(name string, content io.Reader) error {
	path := f.pathFor(name)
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

// finish writes the documents and the manifest. The summary is written into the marker file, which is then renamed,
// so the folder becomes finished in one step.
func (f *Folder) finish(d Documents) error {
	for name, image := range d.CardImages {
		if err := f.write(filepath.Join(imagesFolder, filepath.Base(name)), bytes.NewReader(image)); err != nil {
			return err
		}
	}
	err := errors.Join(
		f.write(stationsFile, bytes.NewReader(d.Stations)),
		f.write(ReportFile, bytes.NewReader(d.Report)),
		f.writeTimings(d.Timings),
		f.writeManifest(d.Summary),
		f.write(markerFile, bytes.NewReader(d.Summary)),
	)
	if err != nil {
		return err
	}
	return os.Rename(filepath.Join(f.Path, markerFile), filepath.Join(f.Path, SummaryFile))
}

// Abandon removes what the run wrote, and nothing that someone else has put there since. The marker
// goes last, so whatever cannot be removed stays marked.
func (f *Folder) Abandon() {
	for _, name := range slices.Concat(store.NewFolder(f.Path).TableNames, f.written, []string{markerFile}) {
		if os.RemoveAll(filepath.Join(f.Path, name)) != nil {
			return
		}
	}
	if f.created {
		_ = os.Remove(f.Path)
	}
}
