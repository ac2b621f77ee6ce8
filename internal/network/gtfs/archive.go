package gtfs

import (
	"archive/zip"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/base/input"
)

// maxTableBytes refuses a zip that unpacks to far more than any timetable.
const maxTableBytes = 4 << 30

// Archive is a feed's zip or folder.
type Archive struct {
	path     string
	isFolder bool
	closer   io.Closer
	tables   map[string]table // by lower-case file name
}

type table struct {
	size int64
	open func() (io.ReadCloser, error)
}

// Open finds the feed's tables, which may lie in one folder below the top.
func Open(feedPath string) (*Archive, error) {
	at := input.Place{File: feedPath}
	info, err := os.Stat(feedPath)
	if err != nil {
		return nil, at.Errorf("%s; give the path of a GTFS zip or folder", input.Unreadable(err))
	}
	a := &Archive{path: feedPath, isFolder: info.IsDir(), closer: io.NopCloser(nil)}
	files := map[string]table{}
	if a.isFolder {
		err = listFolder(feedPath, "", files)
	} else {
		a.closer, err = listZip(feedPath, files)
	}
	if errors.Is(err, zip.ErrFormat) {
		return nil, at.Errorf("is not a zip, or is cut short; give a whole GTFS zip, or a folder")
	} else if err != nil {
		return nil, at.Errorf("%s; give a GTFS zip or folder", input.Unreadable(err))
	}
	root, feeds := ".", 0
	if _, onTop := files["stops.txt"]; !onTop {
		for name := range files {
			if path.Base(name) == "stops.txt" {
				root = path.Dir(name)
				feeds++
			}
		}
		if feeds != 1 {
			a.Close()
			if _, found := files["scenario.yaml"]; found {
				return nil, at.Errorf("is not a GTFS feed; to run the scenario in it, give %s", filepath.Join(feedPath, "scenario.yaml"))
			}
			return nil, at.Errorf("holds %d files named stops.txt; give a zip or folder with exactly one GTFS feed", feeds)
		}
	}
	a.tables = map[string]table{}
	for name, file := range files {
		if path.Dir(name) == root && path.Ext(name) == ".txt" && !strings.HasPrefix(path.Base(name), ".") {
			a.tables[path.Base(name)] = file
		}
	}
	return a, nil
}

func listFolder(root, below string, files map[string]table) error {
	entries, err := os.ReadDir(filepath.Join(root, below))
	for _, entry := range entries {
		name := filepath.Join(root, below, entry.Name())
		switch info, err := os.Stat(name); {
		case err != nil: // a broken link is a stray file
		case info.Mode().IsRegular():
			files[strings.ToLower(path.Join(below, entry.Name()))] = table{info.Size(), func() (io.ReadCloser, error) { return os.Open(name) }}
		case info.IsDir() && below == "":
			_ = listFolder(root, entry.Name(), files) // so is a folder that cannot be read
		}
	}
	return err
}

func listZip(zipPath string, files map[string]table) (io.Closer, error) {
	archive, err := zip.OpenReader(zipPath)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // only base names are ever used
		return nil, err
	}
	for _, file := range archive.File {
		// The zip reader fails on a file that unpacks to more than it declares.
		size := int64(min(file.UncompressedSize64, maxTableBytes+1))
		files[path.Clean(strings.ToLower(strings.ReplaceAll(file.Name, `\`, "/")))] = table{size, file.Open}
	}
	return archive, nil
}

// Close releases the zip. It was only read, so nothing can be lost.
func (a *Archive) Close() { _ = a.closer.Close() }

// Tables lists the feed's text files, in lower case and in no order.
func (a *Archive) Tables() []string {
	return slices.Sorted(maps.Keys(a.tables))
}

// OpenTable opens one of [Archive.Tables], or returns [fs.ErrNotExist].
func (a *Archive) OpenTable(name string) (io.ReadCloser, error) {
	file, found := a.tables[name]
	if !found {
		return nil, fs.ErrNotExist
	}
	if file.size > maxTableBytes {
		return nil, a.place(name).Errorf("unpacks to more than %d GiB; cut the feed down to the area and dates that you study", maxTableBytes>>30)
	}
	reader, err := file.open()
	if err != nil {
		return nil, a.place(name).Errorf("%s; get a fresh copy", input.Unreadable(err))
	}
	return reader, nil
}

func (a *Archive) place(name string) input.Place {
	return input.Place{File: filepath.Join(a.path, name)}
}
