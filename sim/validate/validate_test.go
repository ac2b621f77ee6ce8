package validate

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// town is two days of the example city, which has a gated metro and flat-fare buses.
type town struct {
	Input
	metro, bus int32 // a station that has only the one
}

func newTown(t *testing.T) town {
	t.Helper()
	feed, err := gtfs.Read(t.Context(), "../../examples/democity/gtfs")
	if err != nil {
		t.Fatal(err)
	}
	date, _ := clock.ParseDate("2027-03-10")
	net, err := network.New(feed, date, 2)
	if err != nil {
		t.Fatal(err)
	}
	w := town{Input: Input{Net: net, Window: demand.AnyHour, Scale: scenario.Unscaled}}
	for _, route := range net.Routes {
		w.Modes = append(w.Modes, sites.ModeOfRouteType(route.Type))
	}
	for station, at := range New(w.Input).modesByStation(counts.Exits) {
		switch {
		case at[sites.Gated] && !at[sites.Flat]:
			w.metro = int32(station)
		case at[sites.Flat] && !at[sites.Gated]:
			w.bus = int32(station)
		}
	}
	return w
}

// hours returns a span of the day, or the whole day for 0 to 0.
func hours(from, to float64) scenario.Window {
	return scenario.Window{From: clock.Seconds(from * 3600), To: clock.Seconds(to * 3600)}
}

func (w town) exits(from, to float64, passengers int64) counts.Count {
	return counts.Count{
		Station: w.metro, Direction: counts.Exits, Time: hours(from, to), Millionths: passengers * onePassenger,
	}
}

// compare compares the counts with a run that has so many exits from the metro, by the hours since its start.
func (w town) compare(exits map[float64]int) *summary.Validation {
	cells := New(w.Input)
	var tally summary.CountsTally
	for hour, passengers := range exits {
		for range passengers {
			cells.Count(&tally, w.metro, w.passage(hour, record.CheckOut, record.Done))
		}
	}
	return cells.Compare(&tally)
}

func (w town) passage(hour float64, kind record.Kind, statuses ...record.Status) (taps []*record.Tap) {
	for _, status := range statuses {
		taps = append(taps, &record.Tap{
			Presentation: record.Presentation{Kind: kind, Status: status},
			ArrivedMs:    w.Net.UnixMs(clock.Seconds(hour * 3600)),
		})
	}
	return taps
}

func TestFiguresAreThoseWorkedOutOnPaper(t *testing.T) {
	w := newTown(t)
	w.Counts = counts.Table{{w.exits(7, 8, 200), w.exits(8, 9, 400), w.exits(9, 10, 0), w.exits(10, 11, 0)}, nil}
	v := w.compare(map[float64]int{7.5: 250, 8.5: 200, 9.5: 8, 12: 999, 24 + 8: 999})
	// The GEHs are √(2·50²/450), √(2·200²/600) and √(2·8²/8).
	for name, got := range map[string][2]float64{
		"WAPE":       {*v.Exits.WAPE, (50 + 200 + 8) / 600.0},
		"bias":       {*v.Exits.Bias, (458 - 600) / 600.0},
		"GEH < 5":    {*v.Exits.GEH.Under5, 2 / 3.0},
		"mean GEH":   {*v.Exits.GEH.Mean, (3.333333 + 11.547005 + 4) / 3},
		"within 25%": {*v.Exits.BusyWithin25, 0.5},
		"worst hour": {float64(v.Exits.Stations[0].Worst.FromS), 8 * 3600},
	} {
		if math.Abs(got[0]-got[1]) > 1e-5 {
			t.Errorf("%s is %v, want %v", name, got[0], got[1])
		}
	}
	if v.Entries != nil || !strings.Contains(strings.Join(v.Notes, "|"), "left out: 2027-03-11") {
		t.Errorf("got entries %v and notes %q", v.Entries, v.Notes)
	}
}

func TestPassengersFallIntoTheCellsOfTheirServiceDay(t *testing.T) {
	w := newTown(t)
	exits := map[float64]int{5.5: 1, 8.1: 2, 8.3: 4, 8.6: 8, 24.5: 16, 24 + 8: 32, 48.5: 64}
	for name, test := range map[string]struct {
		counts          counts.Table
		cells, modelled int64
	}{
		"observed quarters": {counts: counts.Table{{w.exits(8, 8.25, 1), w.exits(8.5, 8.75, 1)}}, cells: 1, modelled: 10},
		"hour 0":            {counts: counts.Table{{w.exits(0, 1, 1)}}, cells: 1, modelled: 16},
		"hour 24":           {counts: counts.Table{nil, {w.exits(24, 25, 1)}}, cells: 1, modelled: 64},
		"band of the night": {counts: counts.Table{{w.exits(0, 6, 1)}}, cells: 1, modelled: 17},
		"whole days":        {counts: counts.Table{{w.exits(0, 0, 1)}, {w.exits(0, 0, 1)}}, cells: 2, modelled: 127},
	} {
		w.Counts = test.counts
		if got := w.compare(exits).Exits; got.Cells != test.cells || got.Modelled != test.modelled {
			t.Errorf("%s: got %d passengers in %d cells, want %d in %d",
				name, got.Modelled, got.Cells, test.modelled, test.cells)
		}
	}
}

func TestAPassageIsOnePersonIfAnyTapIsAccepted(t *testing.T) {
	w := newTown(t)
	w.Counts = counts.Table{{{Station: w.bus, Direction: counts.Entries, Millionths: 1}}}
	cells := New(w.Input)
	var tally summary.CountsTally
	cells.Count(&tally, w.bus, w.passage(8, record.Boarding, record.InDoubt, record.Confirmed, record.Refused))
	cells.Count(&tally, w.bus, w.passage(8, record.Boarding, record.Refused))
	cells.Count(&tally, w.bus, w.passage(8, record.Block, record.Done))
	cells.Count(&tally, w.bus, w.passage(8, record.TopUp, record.Done))
	if got := cells.Compare(&tally).Entries.Modelled; got != 1 {
		t.Errorf("got %d boardings, want 1", got)
	}
}

func TestWhatTheRunCannotShowIsLeftOutWithANote(t *testing.T) {
	w := newTown(t)
	w.Window = hours(7, 10)
	alightings := counts.Count{Station: w.bus, Direction: counts.Exits, Time: hours(8, 9), Millionths: 7 * onePassenger}
	w.Counts = counts.Table{{w.exits(7, 8, 30), w.exits(8, 9, 50), w.exits(10, 11, 20), alightings}}
	v := w.compare(map[float64]int{8.5: 50})
	if *v.Exits.WAPE != 0 || *v.Exits.WAPEAllHours != 0.5 {
		t.Errorf("the WAPE is %v, and %v for all hours; want 0 and 0.5", *v.Exits.WAPE, *v.Exits.WAPEAllHours)
	}
	for _, want := range []string{"without a tap (7 counted)", "outside 08:00-10:00 are left out (50 counted)"} {
		if !strings.Contains(strings.Join(v.Notes, "|"), want) {
			t.Errorf("want %q in %q", want, v.Notes)
		}
	}
}

func TestIndependenceIsJudgedByTheNumbers(t *testing.T) {
	w := newTown(t)
	w.Counts = counts.Table{{w.exits(7, 8, 200), w.exits(8, 9, 400)}}
	entries := []counts.Count{w.exits(7, 8, 200), w.exits(8, 9, 400)}
	for i := range entries {
		entries[i].Direction = counts.Entries
	}
	trips := func(atExit bool) od.Table {
		return od.Table{od.NewDay([]od.Trips{
			{From: w.bus, To: w.metro, Time: hours(7, 8), AtExit: atExit, Millionths: 199 * onePassenger},
			{From: w.bus, To: w.metro, Time: hours(8, 9), AtExit: atExit, Millionths: 397 * onePassenger},
		}...)}
	}
	finer := counts.Day{w.exits(7, 7.5, 50), w.exits(7.5, 8, 150), w.exits(8, 9, 400)}
	for name, test := range map[string]struct {
		fitted counts.Day
		trips  od.Table
		want   string
	}{
		"the same":            {fitted: w.Counts[0], want: summary.Fitted},
		"finer":               {fitted: finer, want: summary.Fitted},
		"one hour of two":     {fitted: counts.Day{w.exits(7, 8, 200)}, want: summary.PartlyFitted},
		"their daily total":   {fitted: counts.Day{w.exits(0, 0, 600)}, want: summary.PartlyFitted},
		"another day's":       {fitted: counts.Day{w.exits(7, 8, 204), w.exits(8, 9, 391)}, want: summary.Independent},
		"the other direction": {fitted: entries, want: summary.Independent},
		"table by exit hour":  {trips: trips(true), want: summary.SameSource},
		"table by entry hour": {trips: trips(false), want: summary.Independent},
	} {
		w.FittedTo = counts.Table{test.fitted}
		w.Trips = test.trips
		if got := w.compare(nil).Exits.Independence; got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
}

func TestATallyIsStoredCompactlyAndMergesAfterwards(t *testing.T) {
	const cells = 83 * 24 * 2 * 31 // a month of a large metro
	shard := summary.Tally{Counts: summary.CountsTally{ByCell: summary.CellCounts{}}}
	for cell := range int64(cells) {
		shard.Counts.ByCell[cell] = 1 + cell%5000
	}
	encoded, err := json.Marshal(shard)
	if err != nil || len(encoded) > 5*cells {
		t.Fatalf("got %d bytes, error %v", len(encoded), err)
	}
	var decoded, total summary.Tally
	if err := json.Unmarshal(encoded, &decoded); err != nil {
		t.Fatal(err)
	}
	total.Merge(&decoded)
	if !reflect.DeepEqual(total.Counts, shard.Counts) {
		t.Error("the tally changed on its way")
	}
	if err := new(summary.CellCounts).UnmarshalText([]byte("AQ==")); err == nil {
		t.Error("a cell without a count was accepted")
	}
}
