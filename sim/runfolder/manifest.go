package runfolder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
)

const manifestFile = "manifest.json"

// manifest lists the files that commands read from a run folder. It detects accidents, and is no defence against
// forgery. It leaves out the report, which "faresim report" replaces, and the card images, which an emulator may save
// again. The summary holds wall-clock times, so only its digest is listed, and equal runs have equal manifests.
type manifest struct {
	Digest string                  `json:"digest"`
	Files  map[string]fileChecksum `json:"files"` // by path within the folder, with forward slashes
}

type fileChecksum struct {
	Bytes int64  `json:"bytes"`
	XXH3  string `json:"xxh3"` // the 64-bit hash of the content, in hexadecimal
}

func checksumOf(folder fs.FS, name string) (fileChecksum, error) {
	file, err := folder.Open(name)
	if err != nil {
		return fileChecksum{}, err
	}
	hash := xxh3.New()
	size, err := io.Copy(hash, file)
	return fileChecksum{Bytes: size, XXH3: fmt.Sprintf("%016x", hash.Sum64())}, errors.Join(err, file.Close())
}

// dataFiles lists the files of a run folder that belong in its manifest.
func dataFiles(folder fs.FS) (names []string, err error) {
	roots := []string{ScenarioFile, stationsFile, poolFile, "inputs"}
	for _, table := range record.Tables {
		if !table.Intermediate {
			roots = append(roots, table.Name)
		}
	}
	for _, root := range roots {
		err := fs.WalkDir(folder, root, func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				names = append(names, name)
			}
			return err
		})
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return names, nil
}

// isReadIfAdded reports whether a command would read a file that is added to a run folder: a part of a table, a table
// of a feed, or the pooled taps. Other files, such as those that a file manager leaves, do no harm.
func isReadIfAdded(name string) bool {
	if strings.HasPrefix(path.Base(name), ".") {
		return false
	}
	isFeedTable := strings.Contains(name, "inputs/gtfs/") && strings.EqualFold(path.Ext(name), ".txt")
	return isFeedTable || path.Ext(name) == ".parquet" || name == poolFile
}

// writeManifest lists the files that are in the folder, for the run with the given summary.
func (f *Folder) writeManifest(summaryJSON []byte) error {
	var run struct {
		Digest string `json:"digest"`
	}
	if err := json.Unmarshal(summaryJSON, &run); err != nil {
		return err
	}
	folder := os.DirFS(f.Path)
	names, err := dataFiles(folder)
	if err != nil {
		return err
	}
	m := manifest{Digest: run.Digest, Files: map[string]fileChecksum{}}
	for _, name := range names {
		m.Files[name], err = checksumOf(folder, name)
		if err != nil {
			return err
		}
	}
	content, err := output.JSON(m)
	if err != nil {
		return err
	}
	return f.write(manifestFile, bytes.NewReader(content))
}

// checkManifest returns an error that names the first file that is not as the run wrote it. digest is that of the
// folder's summary. A folder without a manifest, as earlier releases wrote, passes.
func checkManifest(folderPath, digest string) error {
	refuse := func(name, problem string) error {
		return usererr.Place{File: filepath.Join(folderPath, name)}.Errorf(
			"%s; restore the folder or run the scenario again, or remove %s to read the folder unchecked", problem, manifestFile)
	}
	folder := os.DirFS(folderPath)
	content, err := fs.ReadFile(folder, manifestFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return refuse(manifestFile, usererr.DescribeReadError(err))
	}
	var m manifest
	if json.Unmarshal(content, &m) != nil || len(m.Files) == 0 {
		return refuse(manifestFile, "is damaged")
	}
	if m.Digest != digest {
		return refuse(SummaryFile, "is of another run than the one in "+manifestFile)
	}
	// People delete the taps to save space. The few commands that need them say so themselves.
	_, err = fs.Stat(folder, record.Taps.Name)
	tapsDeleted := errors.Is(err, fs.ErrNotExist)
	for _, name := range slices.Sorted(maps.Keys(m.Files)) {
		if tapsDeleted && path.Dir(name) == record.Taps.Name {
			continue
		}
		want := m.Files[name]
		switch got, err := checksumOf(folder, name); {
		case err != nil:
			return refuse(name, usererr.DescribeReadError(err))
		case got.Bytes != want.Bytes:
			return refuse(name, fmt.Sprintf("was changed, or is from another run: it has %d bytes, and the run wrote %d",
				got.Bytes, want.Bytes))
		case got != want:
			return refuse(name, "was changed, or is from another run")
		}
	}
	names, err := dataFiles(folder)
	if err != nil {
		return err
	}
	for _, name := range names {
		if _, listed := m.Files[name]; !listed && isReadIfAdded(name) {
			return refuse(name, "was not written by this run")
		}
	}
	return nil
}
