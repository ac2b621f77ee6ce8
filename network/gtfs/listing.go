package gtfs

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

const (
	stopsTable   = "stops.txt"
	scenarioFile = "scenario.yaml"
	// maxInnerZipBytes bounds a zip inside another, which is held in memory.
	maxInnerZipBytes = 1 << 30
)

// listing is the files of a zip or folder, by their lower-case paths.
type listing map[string]listedFile

type listedFile struct {
	size int64
	open func() (io.ReadCloser, error)
}

// matching returns the paths whose last part fits a pattern, in order. Hidden files, such as those that macOS adds, never do.
func (l listing) matching(pattern string) (paths []string) {
	for name := range l {
		base := path.Base(name)
		if fits, _ := path.Match(pattern, base); fits && !strings.HasPrefix(base, ".") && !strings.Contains(name, "__macosx/") {
			paths = append(paths, name)
		}
	}
	slices.Sort(paths)
	return paths
}

func (l listing) hasScenario() bool {
	_, found := l[scenarioFile]
	return found
}

// listFolder goes down level by level until it finds a feed, but not so far as the copy that a run folder keeps.
func listFolder(root string) (listing, error) {
	const levels = 3
	files, folders := listing{}, []string{"."}
	for level := 0; level < levels && len(files.matching(stopsTable)) == 0; level++ {
		var deeper []string
		for _, folder := range folders {
			entries, err := os.ReadDir(filepath.Join(root, folder))
			if err != nil && level == 0 { // further down, it is a stray folder
				return nil, err
			}
			for _, entry := range entries {
				name := path.Join(folder, entry.Name())
				switch info, err := os.Stat(filepath.Join(root, name)); {
				case err != nil: // a broken link is a stray file
				case info.Mode().IsRegular():
					files[strings.ToLower(name)] = listedFile{info.Size(), func() (io.ReadCloser, error) { return os.Open(filepath.Join(root, name)) }}
				case info.IsDir():
					deeper = append(deeper, name)
				}
			}
		}
		folders = deeper
	}
	return files, nil
}

func listZip(content io.ReaderAt, size int64) (listing, error) {
	archive, err := zip.NewReader(content, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // only base names are ever used
		return nil, err
	}
	files := listing{}
	for _, file := range archive.File {
		// The zip reader fails on a file that unpacks to more than it declares.
		size := int64(min(file.UncompressedSize64, maxTableBytes+1))
		if name := strings.ReplaceAll(file.Name, `\`, "/"); !strings.HasSuffix(name, "/") {
			files[path.Clean(strings.ToLower(name))] = listedFile{size, file.Open}
		}
	}
	return files, nil
}

func listInnerZip(at usererr.Place, file listedFile) (listing, error) {
	if file.size > maxInnerZipBytes {
		return nil, at.Errorf("is larger than %d GiB; unpack it, and give that file", maxInnerZipBytes>>30)
	}
	reader, err := file.open()
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(reader)
	if err = errors.Join(err, reader.Close()); err != nil {
		return nil, err
	}
	return listZip(bytes.NewReader(content), int64(len(content)))
}
