package loadtest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

func TestStreamReplaysARunFolder(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	s, err := scenario.Load("../../examples/democity/scenario.yaml",
		[]string{"demand.passengers=300", "faults.repeated_upload_rate=10%"})
	must(err)
	model, err := engine.Compile(t.Context(), s)
	must(err)
	run, folder, err := runfolder.Run(t.Context(), s,
		runfolder.Options{Path: t.TempDir(), Workers: 2, Progress: engine.NoProgress})
	must(err)
	stream, err := ReadStream(t.Context(), folder)
	must(err)

	// Three laps must look to a back office like three times the traffic: valid seals, no gaps and no new duplicates.
	schedule, uploads := stream.AtSpeed(60, 0), make([]record.Transaction, 3*stream.Len())
	for i := range uploads {
		stream.readNext(&uploads[i])
		if i > 0 && uploads[i].TimeMs < uploads[i-1].TimeMs {
			t.Fatalf("record %d goes back in time", i)
		}
	}
	cleared := clearing.Run(&model.Settlement.Config, uploads, nil)
	r := cleared.Books.Records
	if r.Rejected != 0 || r.Duplicates != 3*run.Records.Duplicates || r.Duplicates == 0 || r.CardCounterGaps != 0 ||
		clearing.DeviceGaps(cleared.Devices) != 0 {
		t.Errorf("three laps give %+v, and the run %+v", r, run.Records)
	}
	last := stream.Len() - 1
	span := time.Duration(uploads[last].TimeMs-uploads[0].TimeMs) * time.Millisecond
	if schedule.Records != stream.Len() || (schedule.Due(last)-span/60).Abs() > time.Microsecond {
		t.Errorf("a lap of %s at 60 times has %d records, the last at %s", span, schedule.Records, schedule.Due(last))
	}

	var first record.Transaction
	found, err := stream.SkipTo(8 * clock.Hour)
	must(err)
	wait := stream.AtSpeed(1, time.Hour).Due(0)
	stream.readNext(&first)
	if !found || first.TimeMs%time.Hour.Milliseconds() != wait.Milliseconds() ||
		time.UnixMilli(first.TimeMs).In(model.Rules.Net.Sources[0].TimeZone).Format("15:04")[:4] != "08:0" {
		t.Errorf("from 08:00 it starts at %d", first.TimeMs)
	}

	part := filepath.Join(folder, "transactions", "part-003.parquet")
	for _, c := range []struct {
		want    string
		corrupt func() error
	}{
		{"damaged transactions", func() error { return os.Truncate(part, 100) }},
		{"its summary says", func() error { return os.Remove(part) }},
		{"is damaged", func() error { return os.Truncate(filepath.Join(folder, "summary.json"), 100) }},
		{"is not a run folder", func() error { return os.Remove(filepath.Join(folder, "summary.json")) }},
	} {
		must(c.corrupt())
		if _, err := ReadStream(t.Context(), folder); !usererr.Is(err) || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
