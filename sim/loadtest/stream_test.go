package loadtest

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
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

	defer stream.Close()
	read := func(stream *Stream, count int64) []record.Transaction {
		stream.restart()
		uploads := make([]record.Transaction, count)
		for i := range uploads {
			stream.readNext(&uploads[i])
			if i > 0 && uploads[i].UploadedMs < uploads[i-1].UploadedMs {
				t.Fatalf("record %d goes back in time", i)
			}
		}
		must(stream.failure())
		return uploads
	}

	// Three laps, another trial and another test must look to a back office like five times the traffic: valid seals,
	// no gaps and no new duplicates.
	second, err := ReadStream(t.Context(), folder)
	must(err)
	defer second.Close()
	uploads := slices.Concat(read(stream, 3*stream.Len()), read(stream, stream.Len()), read(second, second.Len()))
	cards := map[int64]bool{}
	for _, upload := range uploads {
		cards[upload.Card] = true
	}
	last := stream.Len() - 1
	span := time.Duration(uploads[last].UploadedMs-uploads[0].UploadedMs) * time.Millisecond
	schedule := stream.AtSpeed(60, 0)
	if schedule.Records != stream.Len() || (schedule.Due(last)-span/60).Abs() > time.Microsecond {
		t.Errorf("a lap of %s at 60 times has %d records, the last at %s", span, schedule.Records, schedule.Due(last))
	}
	cleared := clearing.Run(&model.Settlement.Config, uploads, nil)
	r := cleared.Books.Records
	if r.Rejected != 5*run.Records.Rejected || r.Duplicates != 5*run.Records.Duplicates || r.Duplicates == 0 ||
		r.CardCounterGaps != 0 || clearing.DeviceGaps(cleared.Devices) != 0 {
		t.Errorf("five laps give %+v, and the run %+v", r, run.Records)
	}

	// The original records are exactly those of the folder.
	tables := store.NewFolder(folder)
	defer tables.Close()
	unmatched := map[record.Transaction]int{}
	originalCards := map[int64]bool{}
	for shard := range run.Shards {
		rows, err := store.Of(tables.Store, record.Transactions).Read(t.Context(), shard)
		must(err)
		for _, row := range rows {
			unmatched[row]++
			originalCards[row.Card] = true
		}
	}
	second.Original = true
	for _, row := range read(second, second.Len()) {
		unmatched[row]--
	}
	for row, count := range unmatched {
		if count != 0 || cards[row.Card] {
			t.Fatalf("%+v is missing %d times, or its card is among the fresh ones", row, count)
		}
	}
	if len(cards) != 5*len(originalCards) {
		t.Errorf("five laps of %d cards have %d", len(originalCards), len(cards))
	}

	found, err := stream.SkipTo(8 * clock.Hour)
	must(err)
	wait := stream.AtSpeed(1, time.Hour).Due(0)
	first := read(stream, 1)[0]
	if !found || first.UploadedMs%time.Hour.Milliseconds() != wait.Milliseconds() ||
		time.UnixMilli(first.UploadedMs).In(model.Rules.Net.Sources[0].TimeZone).Format("15:04")[:4] != "08:0" {
		t.Errorf("from 08:00 it starts at %d", first.UploadedMs)
	}

	part := filepath.Join(folder, "transactions", "part-003.parquet")
	for _, c := range []struct {
		want    string
		corrupt func() error
	}{
		{"part-003.parquet: was changed", func() error { return os.Truncate(part, 100) }},
		{"damaged transactions", func() error { return os.Remove(filepath.Join(folder, "manifest.json")) }},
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

func TestStreamSortsMoreRecordsThanItHoldsInMemory(t *testing.T) {
	const count = 2*chunkRecords + 7
	rows := make([]record.Transaction, count)
	for i, place := range rand.New(rand.NewPCG(1, 2)).Perm(count) {
		rows[i].UploadedMs = int64(place)
		rows[i].Charge = int64(-place)
	}
	stream := streamOf(t, rows)
	stream.Original = true
	stream.restart()
	for i := range int64(count) {
		var got record.Transaction
		stream.readNext(&got)
		if got.UploadedMs != i || got.Charge != -i || stream.uploadedMs(i) != i {
			t.Fatalf("record %d is %+v", i, got)
		}
	}
}

func TestFreshDevicesStayDistinct(t *testing.T) {
	n := newIdentities(1, false)
	rows := make([]record.Transaction, 4)
	for i, id := range []deviceID{
		{site: "entry:A", lane: 1}, {site: "exit:A", lane: 1}, {site: "entry:A", lane: 1001}, {site: "exit:A", lane: 1001},
	} {
		rows[i].Site = id.site
		rows[i].Lane = id.lane
		n.add(&rows[i])
	}
	devices := map[deviceID]bool{}
	for range 10 {
		n.renewDevices()
		for _, row := range rows {
			n.replace(&row, n.indexOf[deviceOf(&row)], 0, 0)
			devices[deviceOf(&row)] = true
		}
	}
	if len(devices) != 10*3 { // the reversible lane is one device
		t.Errorf("ten trials have %d devices", len(devices))
	}
}
