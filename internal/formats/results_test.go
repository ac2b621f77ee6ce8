package formats

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/cardreport"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/loadtest"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/sizing"
	"github.com/faresim/faresim/sim/study"
	"github.com/faresim/faresim/sim/study/compare"
	"github.com/faresim/faresim/sim/study/sweep"
	"github.com/faresim/faresim/sim/study/validation"
)

func readJSON(t *testing.T, path string) (document any) {
	t.Helper()
	if err := json.Unmarshal(must(os.ReadFile(path))(t), &document); err != nil {
		t.Fatal(err)
	}
	return document
}

func TestStoredResultsKeepEveryValue(t *testing.T) {
	for path, result := range map[string]any{
		filepath.Join(version1, "summary-model-5.json"): &summary.Summary{},
		filepath.Join(version1, "size", "size.json"):    &sizing.Result{},
		filepath.Join(version2, "size", "size.json"):    &sizing.Result{},
		filepath.Join(version2, "card-test.json"):       &cardreport.Report{},
		filepath.Join(version2, "load.json"):            &loadtest.Result{},
	} {
		if err := json.Unmarshal(must(os.ReadFile(path))(t), result); err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		var later any
		err := json.Unmarshal(must(json.Marshal(result))(t), &later)
		if missing := lostValues("", readJSON(t, path), later); err != nil || missing != nil {
			t.Errorf("%s: error %v, and lost: %v", path, err, missing)
		}
	}
}

// addFields adds the path of every field of a JSON document to a set. The elements of a list share one path.
func addFields(fields map[string]bool, path string, document any) {
	fields[path] = true
	switch document := document.(type) {
	case map[string]any:
		for key, value := range document {
			addFields(fields, path+"."+key, value)
		}
	case []any:
		for _, value := range document {
			addFields(fields, path+"[]", value)
		}
	}
}

// Only users' scripts read a study's JSON, so the same study must still write every field. A later model may give
// other values.
func TestStudiesStillWriteEveryStoredField(t *testing.T) {
	runInto := func(s *scenario.Scenario, folder string) (*summary.Summary, error) {
		options := runfolder.Options{Path: folder, Workers: 2, Progress: engine.NoProgress}
		finished, _, err := runfolder.Run(t.Context(), s, options)
		return finished, err
	}
	options := func(out string) study.Options {
		return study.Options{Out: out, Run: runInto, Progress: func(string) {}}
	}
	for name, repeat := range map[string]func(out string) error{
		"comparison.json": func(out string) error {
			dearer := study.Variant{Folder: "b", Path: mediaRun, ExtraSettings: []string{"fares.prices.all.amount=2.50"}}
			_, err := compare.Run(t.Context(), study.Variant{Folder: "a", Path: mediaRun}, dearer, 1, options(out))
			return err
		},
		"sweep.json": func(out string) error {
			request := sweep.Request{Base: study.Variant{Path: mediaRun}, Vary: []string{"fares.prices.all.amount=2,3"}, Seeds: 1}
			_, err := sweep.Run(t.Context(), request, options(out))
			return err
		},
		"validation.json": func(out string) error {
			counted := validation.Options{Counts: filepath.Join(version2, "counts.csv"), Out: out}
			_, _, err := validation.Run(t.Context(), mediaRun, counted)
			return err
		},
	} {
		out := t.TempDir()
		if err := repeat(out); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		stored, later := map[string]bool{}, map[string]bool{}
		addFields(stored, "", readJSON(t, filepath.Join(version2, name)))
		addFields(later, "", readJSON(t, filepath.Join(out, name)))
		maps.DeleteFunc(stored, func(path string, _ bool) bool { return later[path] })
		if len(stored) > 0 {
			t.Errorf("%s no longer has %v", name, slices.Sorted(maps.Keys(stored)))
		}
	}
}
