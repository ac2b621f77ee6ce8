package runfolder

import (
	"os"
	"path"
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
)

const storedRun = "../../internal/formats/testdata/2/media"

// fuzzBesideSummary fuzzes one file of a folder that has only that file and a summary.
func fuzzBesideSummary(f *testing.F, name, valid string, seeds ...string) {
	summaryText := feedtest.Seed(f, path.Join(storedRun, SummaryFile))
	feedtest.FuzzFile(f, name, func(t *testing.T, file string) error {
		folder := filepath.Dir(file)
		if name != SummaryFile {
			if err := os.WriteFile(filepath.Join(folder, SummaryFile), []byte(summaryText), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		_, err := ReadSummary(folder)
		return err
	}, valid, seeds...)
}

func FuzzSummary(f *testing.F) {
	fuzzBesideSummary(f, SummaryFile, feedtest.Seed(f, path.Join(storedRun, SummaryFile)))
}

func FuzzManifest(f *testing.F) {
	// A folder's taps may be deleted, so this manifest is valid without any other file.
	const onlyTaps = `{"digest": "ca2dbddd07d92584cec10421db915bf8", "files": {"taps/part-000.parquet": {"bytes": 1}}}`
	fuzzBesideSummary(f, manifestFile, onlyTaps, feedtest.Seed(f, path.Join(storedRun, manifestFile)))
}
