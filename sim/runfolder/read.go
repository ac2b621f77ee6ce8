package runfolder

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// IsRun reports whether a path is a run folder, finished or not.
func IsRun(path string) bool {
	_, noSummary := os.Stat(filepath.Join(path, SummaryFile))
	_, noMarker := os.Stat(filepath.Join(path, markerFile))
	return noSummary == nil || noMarker == nil
}

// ReadSummary reads a finished run's summary.json, and its stations.json if the folder has one. Every command that
// reads a run folder starts here, so it also checks the folder against its manifest.
func ReadSummary(path string) (*summary.Summary, error) {
	at := usererr.Place{File: path}
	if _, err := os.Stat(filepath.Join(path, markerFile)); err == nil {
		return nil, at.Errorf("is a run that did not finish; run its scenario again")
	}
	if info, err := os.Stat(path); err != nil {
		return nil, at.Errorf("%s; give a run folder, as faresim run makes", usererr.DescribeReadError(err))
	} else if !info.IsDir() {
		return nil, at.Errorf("is not a folder; give a run folder, as faresim run makes")
	}
	file, err := os.Open(filepath.Join(path, SummaryFile))
	if err != nil {
		return nil, at.Errorf(
			"is not a run folder: its %s %s; make one with faresim run",
			SummaryFile,
			usererr.DescribeReadError(err),
		)
	}
	defer func() { _ = file.Close() }()
	var s summary.Summary
	switch err := json.NewDecoder(tabular.NewTextReader(file)).Decode(&s); {
	case s.FormatVersion > record.FormatVersion:
		return nil, at.Errorf(
			"has format version %d, and this faresim reads up to %d; upgrade it",
			s.FormatVersion,
			record.FormatVersion,
		)
	case err != nil || s.FormatVersion == 0:
		return nil, usererr.Place{File: file.Name()}.Errorf("is damaged, or is not a run's summary; run its scenario again")
	}
	if err := checkManifest(path, s.Digest); err != nil {
		return nil, err
	}
	s.Geography, err = readGeography(filepath.Join(path, stationsFile))
	return &s, err
}

// ReadFullRun is [ReadSummary] for a command that needs a run's taps, which a prices-only run does not have.
func ReadFullRun(path string) (*summary.Summary, error) {
	s, err := ReadSummary(path)
	if err == nil && s.PricesOnly {
		return nil, NoTapsError(path)
	}
	return s, err
}

// NoTapsError is the error for a prices-only run folder whose taps are wanted.
func NoTapsError(path string) error {
	return usererr.Place{File: path}.Errorf("was made with --prices-only, and has no taps, cards or records; "+
		"make a full run with faresim run %s", filepath.Join(path, ScenarioFile))
}

func readGeography(path string) (g *summary.Geography, _ error) {
	at := usererr.Place{File: path}
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, at.Errorf("%s", usererr.DescribeReadError(err))
	}
	outOfRange := func(link [2]int32) bool {
		return min(link[0], link[1]) < 0 || int(max(link[0], link[1])) >= len(g.Stations)
	}
	if json.Unmarshal(content, &g) != nil ||
		g != nil && slices.ContainsFunc(slices.Concat(g.GatedLinks, g.OpenLinks), outOfRange) {
		return nil, at.Errorf("is damaged; run its scenario again, or remove it to do without the map")
	}
	return g, nil
}

// Bytes returns the size of all the files in a folder.
func Bytes(folder string) (size int64, err error) {
	err = filepath.WalkDir(folder, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			size += info.Size()
		}
		return err
	})
	return size, err
}
