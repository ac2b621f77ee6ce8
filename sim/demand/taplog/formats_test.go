package taplog_test

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

// checkOneRide expects a ride from 08:01:11 to 08:12 in Berlin, which is two hours ahead of UTC.
func checkOneRide(t *testing.T, path string) {
	t.Helper()
	got := rides(t, compile(t, town(t, path)))
	if diff := cmp.Diff([]string{"1 A 06:01:11 > B 06:12:00 = 250"}, got); diff != "" {
		t.Errorf("%s: %s", filepath.Base(path), diff)
	}
}

func TestAWorkbookWithTimesAsCells(t *testing.T) {
	day := time.Date(2026, time.October, 5, 0, 0, 0, 0, time.UTC)
	in, out := 8*time.Hour+71*time.Second, 8*time.Hour+12*time.Minute
	const card = 1234567890123
	for name, rows := range map[string][][]any{
		"timestamps.xlsx": {
			{"card", "time", "stop", "kind", "charged"},
			{card, day.Add(in), "A", "in"},
			{card, day.Add(out), "B", "out", 2.5},
		},
		"times.xlsx": {
			{"card", "date", "entry_time", "entry_stop", "exit_time", "exit_stop", "charged"},
			{card, day, in, "A", out, "B", 2.5},
		},
	} {
		book := excelize.NewFile()
		for i, row := range rows {
			check(t, book.SetSheetRow("Sheet1", "A"+string(rune('1'+i)), &row))
		}
		path := filepath.Join(t.TempDir(), name)
		check(t, book.SaveAs(path))
		check(t, book.Close())
		checkOneRide(t, path)
	}
}

func TestParquetWithTimestampsInUTCAndLocal(t *testing.T) {
	type ride struct {
		Card      int64     `parquet:"card"`
		EntryTime time.Time `parquet:"entry_time,timestamp(microsecond:utc)"`
		EntryStop string    `parquet:"entry_stop"`
		ExitTime  time.Time `parquet:"exit_time,timestamp(millisecond:local)"`
		ExitStop  string    `parquet:"exit_stop"`
		Charged   float64   `parquet:"charged"`
	}
	path := filepath.Join(t.TempDir(), "log.parquet")
	check(t, parquet.WriteFile(path, []ride{{
		Card:      7712345678901234567,
		EntryTime: time.Date(2026, time.October, 5, 6, 1, 11, 250e6, time.UTC),
		EntryStop: "A",
		ExitTime:  time.Date(2026, time.October, 5, 8, 12, 0, 0, time.UTC),
		ExitStop:  "B",
		Charged:   2.5,
	}}))
	checkOneRide(t, path)
}
