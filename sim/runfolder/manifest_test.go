package runfolder

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
)

// removeManifest makes a run folder like those of earlier releases.
func removeManifest(t *testing.T, folder string) {
	if err := os.Remove(filepath.Join(folder, manifestFile)); err != nil {
		t.Fatal(err)
	}
}

func TestAFolderThatDiffersFromItsManifestIsRefused(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	run := func(seed string) string {
		s := load(t, demoFile("scenario.yaml"), "demand.passengers=100", seed)
		_, path, err := Run(t.Context(), s, quietOptions(t.TempDir(), 2))
		must(err)
		return path
	}
	own, other := run("seed=1"), run("seed=2")
	read := func(folder, name string) []byte {
		content, err := os.ReadFile(filepath.Join(folder, name))
		must(err)
		return content
	}
	// copyWith copies the run with one file replaced, or removed if content is nil.
	copyWith := func(name string, content []byte) string {
		folder := t.TempDir()
		must(os.CopyFS(folder, os.DirFS(own)))
		if content == nil {
			must(os.Remove(filepath.Join(folder, name)))
		} else {
			must(os.WriteFile(filepath.Join(folder, name), content, 0o600))
		}
		return folder
	}
	feeds, err := os.ReadDir(filepath.Join(own, "inputs", "gtfs"))
	must(err)
	feed := "inputs/gtfs/" + feeds[0].Name()
	const part = "spending/part-000.parquet"
	for _, c := range []struct {
		name    string
		content []byte
	}{
		{name: part, content: read(other, part)},
		{name: part, content: read(own, part)[:100]},
		{name: part},
		{name: "spending/part-999.parquet", content: read(own, part)},
		{name: SummaryFile, content: read(other, SummaryFile)},
		{name: ScenarioFile, content: read(other, ScenarioFile)},
		{name: feed + "/stops.txt", content: bytes.Replace(read(own, feed+"/stops.txt"), []byte("1"), []byte("2"), 1)},
		{name: feed + "/added.txt", content: []byte("id\n")},
		{name: manifestFile, content: []byte("{")},
	} {
		folder := copyWith(c.name, c.content)
		_, readErr := ReadSummary(folder)
		_, reportErr := Report(folder)
		_, exportErr := Export(t.Context(), folder, t.TempDir())
		_, _, settleErr := Settle(t.Context(), folder, nil, quietOptions(t.TempDir(), 1))
		for _, err := range []error{readErr, reportErr, exportErr, settleErr} {
			if !usererr.Is(err) || !strings.HasPrefix(err.Error(), filepath.Join(folder, c.name)) {
				t.Errorf("with %d bytes in %s: got error %v", len(c.content), c.name, err)
			}
		}
	}

	for name, content := range map[string][]byte{
		manifestFile: nil, ReportFile: []byte("newer"), "notes.txt": {}, "taps/.DS_Store": {}, feed + "/._stops.txt": {},
	} {
		if _, err := ReadSummary(copyWith(name, content)); err != nil {
			t.Errorf("with %s changed: %v", name, err)
		}
	}

	_, settled, err := Settle(t.Context(), own, []string{"settlement.rule=first-operator"}, quietOptions(t.TempDir(), 1))
	must(err)
	_, err = ReadSummary(settled)
	must(errors.Join(err, os.Remove(filepath.Join(settled, part))))
	if _, err := ReadSummary(settled); err == nil {
		t.Error("a settled run is not checked")
	}
}
