package formats

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/sim/runfolder"
)

var (
	version2 = filepath.Join("testdata", "2")
	// mediaRun has a manifest, an asset list and the tables of vehicles and bank cards. Eight riders take a metro and a
	// bus, for 2.00 each: one with an RKF card, four with bank cards or phones, two with barcodes and one with cash.
	mediaRun = filepath.Join(version2, "media")
)

// mediaRows returns pointers to all rows of a table of mediaRun.
func mediaRows(t *testing.T, table *record.Table) (all []any) {
	tables := store.NewFolder(mediaRun)
	defer tables.Close()
	for shard := range must(runfolder.ReadSummary(mediaRun))(t).Shards {
		rows := must(tables.Backend().Read(t.Context(), table, shard))(t)
		for i := range rows.Len() {
			all = append(all, rows.Index(i).Addr().Interface())
		}
	}
	return all
}

func TestTheStoredTablesOfVehiclesAndMediaHaveEveryRide(t *testing.T) {
	var fares, banked int64
	for _, row := range mediaRows(t, record.Revenues.Table) {
		fares += row.(*record.Revenue).Amount
	}
	for _, row := range mediaRows(t, record.BankEvents.Table) {
		if event := row.(*record.BankEvent); event.Kind == record.BankCharge {
			banked += event.Amount
		}
	}
	got := map[string]int64{
		"fares":  fares,
		"banked": banked,
		"cards":  int64(len(mediaRows(t, record.Cards.Table))),
		"trips":  int64(len(mediaRows(t, record.Trips.Table))),
		"calls":  int64(len(mediaRows(t, record.Calls.Table))),
	}
	want := map[string]int64{"fares": 8 * 400, "banked": 4 * 400, "cards": 8, "trips": 2, "calls": 4}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestAStoredManifestStillGuardsItsFolder(t *testing.T) {
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(mediaRun)); err != nil {
		t.Fatal(err)
	}
	must(runfolder.ReadSummary(folder))(t)
	trips := filepath.Join(folder, "inputs", "demand", "od.csv")
	if err := os.WriteFile(trips, []byte("origin,destination,trips\na,c,9\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := runfolder.ReadSummary(folder); err == nil || !strings.Contains(err.Error(), "od.csv") {
		t.Errorf("a changed input gives the error %v", err)
	}
}

func TestStoredBarcodesAndBankCardsAreStillAccepted(t *testing.T) {
	for serial, medium := range map[uint32]string{1: "emv", 2: "qr", 3: "emv", 6: "emv", 7: "emv"} {
		saved := must(dumpfile.Read(filepath.Join(mediaRun, "card-images", fmt.Sprint(serial, ".json"))))(t)
		scheme := must(cards.Lookup(medium).NewWithTestKeys(*saved.Seed))(t)
		chip := scheme.NewChip(serial)
		if !chip.Load(saved.Dump) {
			t.Fatalf("image %d does not fit %s", serial, medium)
		}
		if view, err := scheme.NewTerminal().Read(chip); err != nil || view.Token == 0 {
			t.Errorf("image %d: got %+v, %v", serial, view, err)
		}
	}
}

// records.hex has one Kafka message to a line: every row of mediaRun, table by table.
func TestStoredKafkaMessagesOfEveryMediumDecode(t *testing.T) {
	got := map[*record.Table][]any{}
	for line := range strings.FieldsSeq(string(must(os.ReadFile(filepath.Join(version2, "records.hex")))(t))) {
		entry := must(new(recordpb.Decoder).Decode(must(hex.DecodeString(line))(t)))(t)
		got[entry.Table] = append(got[entry.Table], entry.Row)
	}
	if len(got) != 11 {
		t.Errorf("got rows of %d tables, want 11", len(got))
	}
	for table, rows := range got {
		if diff := cmp.Diff(mediaRows(t, table), rows); diff != "" {
			t.Errorf("%s: %s", table.Name, diff)
		}
	}
}

func TestLaterClickHouseMigrationsHaveNotChanged(t *testing.T) {
	for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(version2, "migrations.sha256")))(t))) {
		want, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		migration := must(os.ReadFile(filepath.Join("..", "..", "analytics", "clickhouse", "migrations", name)))(t)
		if fmt.Sprintf("%x", sha256.Sum256(migration)) != want {
			t.Errorf("%s has changed; add another migration", name)
		}
	}
}
