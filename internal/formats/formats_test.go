// Package formats has no code. Its tests open what each released format version stored, from testdata/VERSION.
// Those files never change: a release that cannot open one needs a migration.
package formats

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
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
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/export"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

var (
	version1 = filepath.Join("testdata", "1")
	run1     = filepath.Join(version1, "run")
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// rows reads a whole table.
func rows[Row any](t *testing.T, table store.Table[Row]) (all []Row) {
	for shard := range must(runfolder.ReadSummary(run1))(t).Shards {
		all = append(all, must(table.Read(t.Context(), shard))(t)...)
	}
	if len(all) == 0 {
		t.Fatalf("no rows of %T", all)
	}
	return all
}

// lacks lists the values of a stored JSON document that a later one has lost or changed. It may have more.
func lacks(path string, stored, later any) (missing []string) {
	switch stored := stored.(type) {
	case map[string]any:
		object, _ := later.(map[string]any)
		for key, value := range stored {
			missing = append(missing, lacks(path+"."+key, value, object[key])...)
		}
	case []any:
		list, _ := later.([]any)
		for i, value := range stored {
			missing = append(missing, lacks(fmt.Sprint(path, ".", i), value, append(list, make([]any, len(stored))...)[i])...)
		}
	default:
		if stored != later {
			return []string{path}
		}
	}
	return missing
}

func TestASummaryKeepsEveryFigure(t *testing.T) {
	var stored, later any
	err := errors.Join(
		json.Unmarshal(must(os.ReadFile(filepath.Join(run1, runfolder.SummaryFile)))(t), &stored),
		json.Unmarshal(must(json.Marshal(must(runfolder.ReadSummary(run1))(t)))(t), &later),
	)
	if missing := lacks("summary", stored, later); err != nil || missing != nil {
		t.Errorf("error %v, and lost: %v", err, missing)
	}
}

// The digest covers every column of the tables that it is taken over.
func TestTheTablesStillGiveTheirSummary(t *testing.T) {
	want, tables := must(runfolder.ReadSummary(run1))(t), store.NewFolder(run1)
	defer tables.Close()
	var digest record.Digest
	for _, row := range rows(t, tables.Taps) {
		digest.AddTap(&row)
	}
	for _, row := range slices.Concat(rows(t, tables.Transactions), rows(t, tables.Lost)) {
		digest.AddTransaction(&row)
	}
	for _, row := range rows(t, tables.Cards) {
		digest.AddCard(&row)
	}
	var fares, passages int64
	for _, row := range rows(t, tables.Revenue) {
		fares += row.Amount
	}
	for _, row := range rows(t, tables.Sites) {
		passages += row.Passages
	}
	got := []any{digest.String(), fares, passages, clearing.DeviceGaps(rows(t, tables.Devices)), int64(len(rows(t, tables.Spending))), rows(t, tables.Cloned)[0].Card > 0}
	if diff := cmp.Diff([]any{want.Digest, int64(want.Money.Fares), want.WaitS.Samples, want.Records.DeviceGaps, want.Passengers, true}, got); diff != "" {
		t.Error(diff)
	}
}

func TestTheRunIsExportedWithItsSealsHolding(t *testing.T) {
	if e := must(export.Write(t.Context(), run1, t.TempDir()))(t); int64(e.Files[0].Rows) < e.Run.Taps.Accepted/2 {
		t.Errorf("%+v of %+v", e.Files, e.Run.Taps)
	}
}

func TestTheScenarioAsWrittenAndAsKept(t *testing.T) {
	var worlds []*engine.World
	for _, folder := range []string{version1, run1} {
		worlds = append(worlds, must(engine.Prepare(t.Context(), must(scenario.Load(filepath.Join(folder, runfolder.ScenarioFile), nil))(t)))(t))
	}
	if diff := cmp.Diff(worlds[0].Rules.Policy, worlds[1].Rules.Policy); diff != "" || len(worlds[0].Rules.Policy.Groups) != 3 || worlds[1].Journeys() != 8 {
		t.Errorf("%+v\n%s", worlds[0].Rules.Policy, diff)
	}
}

func TestTheCardImagesOfEveryScheme(t *testing.T) {
	kinds := map[string]bool{}
	for _, path := range must(filepath.Glob(filepath.Join(run1, "card-images", "*.json")))(t) {
		saved := must(dumpfile.Read(path))(t)
		card := all.Inspect(saved.Dump, new(sam.TestKeys(*saved.Seed)))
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
func TestARecordOfEachKind(t *testing.T) {
	tables := store.NewFolder(run1)
	defer tables.Close()
	want := []any{
		&rows(t, tables.Transactions)[0], &rows(t, tables.Lost)[0], &rows(t, tables.Taps)[0], &rows(t, tables.Cards)[0], &rows(t, tables.Sites)[0],
		&rows(t, tables.Devices)[0], &rows(t, tables.Revenue)[0], &rows(t, tables.Cloned)[0], &rows(t, tables.Spending)[0],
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
	if diff := cmp.Diff(string(must(os.ReadFile(filepath.Join(version1, "clickhouse.sql")))(t)), string(first)); diff != "" {
		t.Errorf("a released migration has changed; add another:\n%s", diff)
	}
}
