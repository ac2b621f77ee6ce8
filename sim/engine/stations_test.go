package engine

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/counts"
)

func TestStationsAccountForEveryPassageInItsHour(t *testing.T) {
	model := compile(t, demoCity, "demand.passengers=1000")
	s, tables := runWithTables(t, model, 2)
	want, got := map[string][]int64{}, map[string][]int64{}
	for shard := range model.Shards {
		taps, err := store.Of(tables, record.Taps).Read(t.Context(), shard)
		if err != nil {
			t.Fatal(err)
		}
		for _, tap := range taps {
			if net := model.Rules.Net; tap.Attempt == 1 && tap.Kind.Tapped() {
				stop, _ := net.FindStop(tap.Stop)
				id := net.Stations.List[net.Stations.OfStop[stop]].ID
				byHour, one := want[id], append(
					make([]int64, time.UnixMilli(tap.ArrivedMs).In(net.Sources[0].TimeZone).Hour()),
					1,
				)
				counts.Add(&byHour, &one)
				want[id] = byHour
			}
		}
	}
	var atDoors, longestS int64
	for _, station := range s.Geography.Stations {
		got[station.ID], atDoors, longestS = station.PassagesByHour, atDoors+station.DoorPassages, max(
			longestS,
			station.DoorWaitMaxS,
		)
	}
	for id := range want {
		if !slices.Equal(got[id], want[id]) {
			t.Errorf("%s has %v, and its taps make %v", id, got[id], want[id])
		}
	}
	if len(want) == 0 || atDoors != s.DoorWaitS.Samples || longestS != int64(*s.DoorWaitS.Max) {
		t.Errorf("%d passages at doors with a longest wait of %d s, against %+v", atDoors, longestS, s.DoorWaitS)
	}
}

func TestPhasesAddUpToTheTap(t *testing.T) {
	// The first run is small enough for all its taps to be in the sample.
	for passengers, tolerance := range map[string]float64{"demand.passengers=600": 0.0002, "demand.passengers=6000": 0.02} {
		for _, scheme := range run(t, compile(t, demoCity, passengers, everyScheme, "validators.processing=7ms"), 2).Schemes {
			sumMs, byID := 0.0, map[string]float64{}
			for _, phase := range scheme.Phases {
				sumMs, byID[phase.ID] = sumMs+*phase.MeanMs, *phase.MeanMs
			}
			if math.Abs(sumMs / *scheme.TapMs.Mean - 1) > tolerance || byID[summary.ProcessingPhase] != 7 ||
				byID["read"] == 0 ||
				byID["commit"] == 0 {
				t.Errorf(
					"%s, %s: the phases %v of %d taps do not make %v ms",
					passengers,
					scheme.ID,
					byID,
					scheme.PhaseSamples,
					*scheme.TapMs.Mean,
				)
			}
		}
	}
}
