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

	"github.com/faresim/faresim/internal/usererr"
)

// maxTableBytes limits the unpacked size of one table. It is far more than any real timetable needs.
const maxTableBytes = 4 << 30

// Archive is a feed's zip or folder.
type Archive struct {
	path     string
	isFolder bool
	closer   io.Closer
	tables   listing
}

// Open opens a feed and finds its tables. The tables may be at the top level, in a subfolder, or in a single nested
// zip.
func Open(feedPath string) (*Archive, error) {
	at := usererr.Place{File: feedPath}
	info, err := os.Stat(feedPath)
	if err != nil {
		return nil, at.Errorf("%s; give the path of a GTFS zip or folder", usererr.DescribeReadError(err))
	}
	a := &Archive{path: feedPath, isFolder: info.IsDir(), closer: io.NopCloser(nil)}
	files, err := a.list(info.Size())
	if err == nil {
		err = a.chooseTables(files)
	}
	if err == nil {
		return a, nil
	}
	a.Close()
	switch {
	case usererr.Is(err):
		return nil, err
	case errors.Is(err, zip.ErrFormat):
		return nil, at.Errorf("is not a zip, or is cut short; give a whole GTFS zip, or a folder")
	}
	return nil, at.Errorf("%s; give a GTFS zip or folder", usererr.DescribeReadError(err))
}

// list lists the archive's files. If the archive only wraps another zip, it lists the files of that zip.
func (a *Archive) list(size int64) (files listing, err error) {
	if a.isFolder {
		files, err = listFolder(a.path)
	} else {
		var file *os.File
		file, err = os.Open(a.path)
		if err != nil {
			return nil, err
		}
		a.closer = file
		files, err = listZip(file, size)
	}
	zips := files.matching("*.zip")
	if err == nil && len(zips) == 1 && len(files.matching(stopsTable)) == 0 && !files.hasScenario() {
		return listInnerZip(a.place(zips[0]), files[zips[0]])
	}
	return files, err
}

// chooseTables finds the folder that has stops.txt, and takes its text files as the feed's tables.
func (a *Archive) chooseTables(files listing) error {
	at := usererr.Place{File: a.path}
	root, feeds := ".", files.matching(stopsTable)
	switch zips := files.matching("*.zip"); {
	case slices.Contains(feeds, stopsTable):
	case len(feeds) == 1:
		root = path.Dir(feeds[0])
	case files.hasScenario():
		return at.Errorf("is not a GTFS feed; to run the scenario in it, give %s", filepath.Join(a.path, scenarioFile))
	case len(feeds) > 1 || len(zips) > 1:
		several := slices.Concat(feeds, zips)
		return at.Errorf("holds several feeds, such as %s and %s; "+
			"give one of them, or list them, unpacked from here, under network.gtfs", several[0], several[1])
	case len(files.matching("stops.csv")) > 0:
		return at.Errorf("has stops.csv but no stops.txt; rename the tables to end in .txt")
	default:
		return at.Errorf("holds no stops.txt; give a zip or folder with a GTFS feed")
	}
	a.tables = listing{}
	for _, name := range files.matching("*.txt") {
		if path.Dir(name) == root {
			a.tables[path.Base(name)] = files[name]
		}
	}
	return nil
}

// Close releases the zip. Errors are ignored, because the zip was only read.
func (a *Archive) Close() { _ = a.closer.Close() }

// Tables lists the feed's text files, in lower case and sorted.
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
		return nil, a.place(name).Errorf("unpacks to more than %d GiB; "+
			"cut the feed down to the area and dates that you study", maxTableBytes>>30)
	}
	reader, err := file.open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, a.place(name).Errorf("is packed in an unusual way, or has a password; " +
			"unpack the zip, and give its folder")
	}
	if err != nil {
		return nil, a.place(name).Errorf("%s; get a fresh copy", usererr.DescribeReadError(err))
	}
	return reader, nil
}

// place returns the position of a file in the archive, for use in messages.
func (a *Archive) place(name string) usererr.Place {
	return usererr.Place{File: filepath.Join(a.path, name)}
}
