package engine

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand"
)

// At station a, the hall is 200 s from both platforms, and the side gates are 20 s from a1 and do not reach a2.
var twoHalls = feedtest.Tables{
	"stops": "stop_id,stop_name,location_type,parent_station / a,A,1, / a1,A,0,a / a2,A,0,a / hall,hall,2,a / " +
		"hallpaid,,3,a / hallout,,3,a / side,side,2,a / sidepaid,,3,a / b,B,0, / c,C,0,",
	"routes":    "route_id,route_type / m,1",
	"timetable": "m a1@8:00 b@8:20 / m a2@8:00 c@8:20 / m b@9:00 a1@9:20",
	"pathways": "from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time / hall,hallpaid,6,0,5 / " +
		"hallout,hall,7,0,5 / side,sidepaid,6,0,5 / sidepaid,side,7,0,5 / hall,side,1,1,10 / " +
		"hallpaid,a1,1,0,200 / hallpaid,a2,1,0,200 / a1,hallout,1,0,200 / sidepaid,a1,1,0,20 / a1,sidepaid,1,0,20",
	"od": "origin,destination,trips / a,b,1000 / a,c,200 / b,a,1000",
	"assets": "station,entrance,entry,exit,share,walk / a,hall,3,4,70%, / a,side,1,2,30%, / " +
		"b,main,5,5,, / b,way out,0,2,,400",
}

func compileTwoHalls(t *testing.T, settings ...string) *Model {
	feed := twoHalls.Write(t)
	return compile(t, feed, append(settings, "demand.od="+filepath.Join(feed, "od.txt"), "demand.riders=one-trip",
		"stations.assets="+filepath.Join(feed, "assets.txt"), "network.date="+feedtest.Monday.String())...)
}

func TestRidersUseArraysByShareAndReachWithTheirWalks(t *testing.T) {
	m := compileTwoHalls(t)
	net, table := m.Rules.Net, m.Rules.Sites
	walks := map[string][2]int64{
		"exit:a/hall": {200, 290}, "exit:a/side": {20, 110}, "exit:b/main": {30, 120}, "exit:b/way out": {400, 490},
	}
	counts := map[string]float64{}
	passenger := agents.NewPassenger(&m.Agents, func(*record.Tap) {})
	err := m.Demand.Plan(t.Context(), 1, m.Demand.Passengers(), func(rider *demand.Rider) error {
		if err := passenger.Start(rider.Number, rider.Group); err != nil {
			return err
		}
		journey := &rider.Journeys[0].Journey
		rides, _ := passenger.Plan(journey)
		in, out := table.List[rides[0].In.Site].ID, table.List[rides[0].Out.Site].ID
		arrival := net.Call(journey.Legs[0].Run, journey.Legs[0].Alight)
		counts[in+" to "+net.Stops[arrival.Stop].ID]++
		counts[out]++
		walkMs := rides[0].Out.AtMs - net.UnixMs(arrival.Arrive)
		if want, known := walks[out]; known && (walkMs < 1000*want[0] || walkMs > 1000*want[1]) {
			return fmt.Errorf("the walk to %s takes %d ms, want %v s", out, walkMs, want)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	// Of 1,000 draws, the standard deviation is at most 16.
	for key, want := range map[string]float64{"entry:a/hall to b": 700, "exit:a/side": 300, "exit:b/way out": 500} {
		if math.Abs(counts[key]-want) > 50 {
			t.Errorf("%s: got %v, want about %v", key, counts[key], want)
		}
	}
	if counts["entry:a/hall to c"] != 200 || counts["entry:b/main to a1"] != 1000 {
		t.Errorf("some riders use an array that does not lead to their platform: %v", counts)
	}
}

func TestARiderKeepsOneArrayUnlessItIsClosed(t *testing.T) {
	m := compileTwoHalls(t)
	table := m.Rules.Sites
	a1, _ := m.Rules.Net.FindStop("a1")
	a2, _ := m.Rules.Net.FindStop("a2")
	hall, _ := table.FindArray("a/hall")
	nineMs := m.Rules.Net.UnixMs(9 * clock.Hour)
	table.Close(hall, nineMs, nineMs+1000)
	for rider := range int64(200) {
		choose := func(side sites.Kind, stop int32, atMs int64) string {
			return table.ChooseArray(1, rider, sites.Passing{Side: side, Stop: stop, FromMs: atMs, ToMs: atMs}).Name
		}
		if choose(sites.EntryGates, a1, nineMs-1) != choose(sites.ExitGates, a1, nineMs+1000) {
			t.Fatalf("rider %d leaves by another array", rider)
		}
		if choose(sites.EntryGates, a1, nineMs) != "side" || choose(sites.EntryGates, a2, nineMs) != "hall" {
			t.Fatalf("rider %d does not take the only array that will do", rider)
		}
	}
}

func TestARunHasTheListedGatesAndChecksAWholeStation(t *testing.T) {
	s := run(t, compileTwoHalls(t, "stations.wide_share=0", "faults.missed_check_out_rate=0",
		"thresholds=[gate_lines.exit:a.passages == 1000, gate_lines.exit:a.gates == 6, gate_lines.entry:a/side.gates == 1]"), 2)
	for _, result := range s.Thresholds {
		if !result.Met {
			t.Errorf("%s is not met", result.Threshold)
		}
	}
	if len(s.Thresholds) != 3 || !s.Audit.Passed {
		t.Errorf("got %v, and the audit %v", s.Thresholds, s.Audit.Passed)
	}
}

func TestTapsThatWereStoredBySiteArePartitionedAnew(t *testing.T) {
	m := compileTwoHalls(t)
	old, work := store.NewFolder(t.TempDir()), store.NewFolder(t.TempDir())
	defer old.Close()
	defer work.Close()
	var taps []record.Tap
	for _, site := range m.Rules.Sites.List {
		if site.ID != "" {
			taps = append(taps, record.Tap{Presentation: record.Presentation{Site: site.ID}})
		}
	}
	bySite := func(tap *record.Tap) int { return shardOfName(m, tap.Site) }
	if err := store.Of(old.Store, record.Taps).Write(t.Context(), 0, taps, bySite); err != nil {
		t.Fatal(err)
	}
	tables, err := WithStoredTaps(t.Context(), m, work.Store, old.Store)
	if err != nil {
		t.Fatal(err)
	}
	inPlace := 0
	for shard := range m.Shards {
		read, _ := store.Of(tables, record.Taps).Read(t.Context(), shard)
		for _, tap := range read {
			if shardOfSite(m, tap.Site) == shard {
				inPlace++
			}
		}
	}
	if inPlace != len(taps) {
		t.Errorf("%d of %d taps are in their station's shard", inPlace, len(taps))
	}
}

// The counts are those of the distinct pairs of places that the feed's fare gates join.
func TestWashingtonHasItsGateArrays(t *testing.T) {
	m := compile(t, sharedtest.Path(t, "feeds/wmata-rail-2026.zip"), "demand.passengers=10")
	var stationsWith [5]int
	for station := range m.Rules.Net.Stations.List {
		stationsWith[len(m.Rules.Sites.ArraysAt(int32(station)))]++
	}
	if want := [5]int{0, 67, 20, 8, 3}; stationsWith != want {
		t.Errorf("stations by their number of arrays: got %v, want %v", stationsWith, want)
	}
}
