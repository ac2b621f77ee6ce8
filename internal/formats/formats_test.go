// Package formats has only tests. They check that faresim can still read what each released format version stored.
// The samples are in testdata/VERSION, and must never change. A release that cannot read one needs a migration.
//
// Folder 1 is of the first release: a run with its scenario, and that run's sizing, a timing profile and a card image.
// That release writes the same tables with summary-model-5.json. Folder 2 has what came with scenario version 2. The
// script stored-formats.txtar in cmd/cli gives the same files to the commands.
package formats

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

var (
	version1 = filepath.Join("testdata", "1")
	run1     = filepath.Join(version1, "run")
)

// must returns a function that fails the test if err is not nil, and otherwise returns the value.
func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// readAll reads all partitions of a table of the stored run.
func readAll[Row any](t *testing.T, folder *store.Folder, table record.TableOf[Row]) (all []Row) {
	for shard := range must(runfolder.ReadSummary(run1))(t).Shards {
		all = append(all, must(store.Of(folder.Store, table).Read(t.Context(), shard))(t)...)
	}
	if len(all) == 0 {
		t.Fatalf("no rows of %T", all)
	}
	return all
}

// lostValues returns the paths of the values in a stored JSON document that are missing or different in a later
// document. The later document may have additional values.
func lostValues(path string, stored, later any) (missing []string) {
	switch stored := stored.(type) {
	case map[string]any:
		object, _ := later.(map[string]any)
		for key, value := range stored {
			missing = append(missing, lostValues(path+"."+key, value, object[key])...)
		}
	case []any:
		list, _ := later.([]any)
		list = append(list, make([]any, len(stored))...) // missing elements compare as null
		for i, value := range stored {
			missing = append(missing, lostValues(fmt.Sprint(path, ".", i), value, list[i])...)
		}
	default:
		if stored != later {
			return []string{path}
		}
	}
	return missing
}

func TestAStoredSummaryKeepsEveryValue(t *testing.T) {
	for _, folder := range []string{run1, diariesRun, logRun, mediaRun} {
		var stored, later any
		err := errors.Join(
			json.Unmarshal(must(os.ReadFile(filepath.Join(folder, runfolder.SummaryFile)))(t), &stored),
			json.Unmarshal(must(json.Marshal(must(runfolder.ReadSummary(folder))(t)))(t), &later),
		)
		if missing := lostValues("summary", stored, later); err != nil || missing != nil {
			t.Errorf("%s: error %v, and lost: %v", folder, err, missing)
		}
	}
}

// The digest covers every column of the tables that it is computed from.
func TestStoredTablesMatchTheirSummary(t *testing.T) {
	want, tables := must(runfolder.ReadSummary(run1))(t), store.NewFolder(run1)
	defer tables.Close()
	var digest record.Digest
	for _, row := range readAll(t, tables, record.Taps) {
		digest.AddTap(&row)
	}
	for _, row := range slices.Concat(readAll(t, tables, record.Transactions), readAll(t, tables, record.Lost)) {
		digest.AddTransaction(&row)
	}
	for _, row := range readAll(t, tables, record.Cards) {
		digest.AddCard(&row)
	}
	var fares, passages int64
	for _, row := range readAll(t, tables, record.Revenues) {
		fares += row.Amount
	}
	for _, row := range readAll(t, tables, record.Sites) {
		passages += row.Passages
	}
	checks := map[string]struct{ got, want any }{
		"digest":             {digest.String(), want.Digest},
		"fares":              {fares, int64(want.Money.Fares)},
		"passages":           {passages, want.WaitS.Samples},
		"device gaps":        {clearing.DeviceGaps(readAll(t, tables, record.Devices)), want.Records.DeviceGaps},
		"rows of spending":   {int64(len(readAll(t, tables, record.Spendings))), want.Passengers},
		"a clone has a card": {readAll(t, tables, record.Cloned)[0].Card > 0, true},
	}
	for name, check := range checks {
		if diff := cmp.Diff(check.want, check.got); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestAStoredRunCanBeExportedWithValidSeals(t *testing.T) {
	if e := must(runfolder.Export(t.Context(), run1, t.TempDir()))(t); int64(e.Files[0].Rows) < e.Run.Taps.Accepted/2 {
		t.Errorf("%+v of %+v", e.Files, e.Run.Taps)
	}
}

func TestTheOriginalScenarioAndTheRunFoldersCopyLoadAlike(t *testing.T) {
	var models []*engine.Model
	for _, folder := range []string{version1, run1} {
		loaded := must(scenario.Load(filepath.Join(folder, runfolder.ScenarioFile), nil))(t)
		models = append(models, must(engine.Compile(t.Context(), loaded))(t))
	}
	allFields := cmp.Exporter(func(reflect.Type) bool { return true })
	diff := cmp.Diff(models[0].Rules.Policy, models[1].Rules.Policy, allFields)
	if diff != "" || len(models[0].Rules.Policy.Groups) != 3 || models[1].Journeys() != 8 {
		t.Errorf("%+v\n%s", models[0].Rules.Policy, diff)
	}
}

func TestStoredCardImagesCanBeInspected(t *testing.T) {
	kinds := map[string]bool{}
	for _, path := range must(filepath.Glob(filepath.Join(run1, "card-images", "*.json")))(t) {
		saved := must(dumpfile.Read(path))(t)
		card, _ := saved.Inspect(new(sam.TestKeys(*saved.Seed)))
		if card == nil || len(card.Faults) > 0 {
			t.Fatalf("%s: %+v", path, card)
		}
		kinds[card.Scheme] = true
	}
	if len(kinds) < 3 {
		t.Errorf("only %v", kinds)
	}
}

// records.hex has one Kafka message to a line: the first row of each table of the run.
func TestStoredKafkaMessagesDecode(t *testing.T) {
	tables := store.NewFolder(run1)
	defer tables.Close()
	want := []any{
		&readAll(t, tables, record.Transactions)[0],
		&readAll(t, tables, record.Lost)[0],
		&readAll(t, tables, record.Taps)[0],
		&readAll(t, tables, record.Cards)[0],
		&readAll(t, tables, record.Sites)[0],
		&readAll(t, tables, record.Devices)[0],
		&readAll(t, tables, record.Revenues)[0],
		&readAll(t, tables, record.Cloned)[0],
		&readAll(t, tables, record.Spendings)[0],
	}
	var got []any
	for line := range strings.FieldsSeq(string(must(os.ReadFile(filepath.Join(version1, "records.hex")))(t))) {
		got = append(got, must(new(recordpb.Decoder).Decode(must(hex.DecodeString(line))(t)))(t).Row)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

// A database of version 1 has had just the first migration, and gets the later ones when it is opened.
func TestTheClickHouseSchemaIsStillTheFirstMigration(t *testing.T) {
	first := must(os.ReadFile(filepath.Join("..", "..", "analytics", "clickhouse", "migrations", "001_records.sql")))(t)
	released := must(os.ReadFile(filepath.Join(version1, "clickhouse.sql")))(t)
	if diff := cmp.Diff(string(released), string(first)); diff != "" {
		t.Errorf("a released migration has changed; add another:\n%s", diff)
	}
}
