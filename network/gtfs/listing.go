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

// listing holds the files of a zip or folder, keyed by lower-case path.
type listing map[string]listedFile

type listedFile struct {
	size int64
	open func() (io.ReadCloser, error)
}

// matching returns the sorted paths whose base name matches a pattern. It skips hidden files, such as those that macOS
// adds.
func (l listing) matching(pattern string) (paths []string) {
	for name := range l {
		base := path.Base(name)
		if matches, _ := path.Match(pattern, base); matches && !strings.HasPrefix(base, ".") &&
			!strings.Contains(name, "__macosx/") {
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

// listFolder lists a folder level by level, until it finds stops.txt. The depth is limited so that it does not find
// the copy of a feed that is stored among the results of an earlier simulation.
func listFolder(root string) (listing, error) {
	const maxDepth = 3
	files, folders := listing{}, []string{"."}
	for level := 0; level < maxDepth && len(files.matching(stopsTable)) == 0; level++ {
		var deeper []string
		for _, folder := range folders {
			entries, err := os.ReadDir(filepath.Join(root, folder))
			if err != nil && level == 0 { // an unreadable subfolder is ignored
				return nil, err
			}
			for _, entry := range entries {
				name := path.Join(folder, entry.Name())
				switch info, err := os.Stat(filepath.Join(root, name)); {
				case err != nil: // a broken link is ignored
				case info.Mode().IsRegular():
					open := func() (io.ReadCloser, error) { return os.Open(filepath.Join(root, name)) }
					files[strings.ToLower(name)] = listedFile{size: info.Size(), open: open}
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
		// The declared size can be trusted: the zip reader fails on a file that unpacks to more.
		size := int64(min(file.UncompressedSize64, maxTableBytes+1))
		if name := strings.ReplaceAll(file.Name, `\`, "/"); !strings.HasSuffix(name, "/") {
			files[path.Clean(strings.ToLower(name))] = listedFile{size: size, open: file.Open}
		}
	}
	return files, nil
}

// listInnerZip loads a nested zip into memory and lists its files.
func listInnerZip(at usererr.Place, file listedFile) (listing, error) {
	if file.size > maxInnerZipBytes {
		return nil, at.Errorf("is larger than %d GiB; unpack it, and give that file", maxInnerZipBytes>>30)
	}
	reader, err := file.open()
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(reader)
	if err := errors.Join(err, reader.Close()); err != nil {
		return nil, err
	}
	return listZip(bytes.NewReader(content), int64(len(content)))
}
