package engine

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/summary"
)

func TestStationsAccountForEveryPassageInItsHour(t *testing.T) {
	model := compile(t, demoCity, "demand.passengers=1000")
	s, tables := runWithTables(t, model, 2)
	want, got := map[string][]int64{}, map[string][]int64{}
	net := model.Rules.Net
	for _, tap := range readAllTaps(t, model, tables) {
		if tap.Attempt != 1 || !tap.Kind.Tapped() {
			continue
		}
		stop, _ := net.FindStop(tap.Stop)
		id := net.Stations.List[net.Stations.OfStop[stop]].ID
		hour := time.UnixMilli(tap.ArrivedMs).In(net.Sources[0].TimeZone).Hour()
		for len(want[id]) <= hour {
			want[id] = append(want[id], 0)
		}
		want[id][hour]++
	}
	var atDoors, longestS int64
	for _, station := range s.Geography.Stations {
		got[station.ID] = station.PassagesByHour
		atDoors += station.DoorPassages
		longestS = max(longestS, station.DoorWaitMaxS)
	}
	for id := range want {
		if !slices.Equal(got[id], want[id]) {
			t.Errorf("%s has %v, and its taps make %v", id, got[id], want[id])
		}
	}
	checkNonZero(t, "stations with taps", len(want))
	checkEqual(t, "door passages of all stations", atDoors, s.DoorWaitS.Samples)
	checkEqual(t, "longest door wait in seconds", longestS, int64(*s.DoorWaitS.Max))
}

func TestPhasesAddUpToTheTap(t *testing.T) {
	// The first run is small enough for all its taps to be in the sample.
	for passengers, tolerance := range map[string]float64{"demand.passengers=600": 0.0002, "demand.passengers=6000": 0.02} {
		for _, scheme := range run(t, compile(t, demoCity, passengers, everyScheme, "validators.processing=7ms"), 2).Schemes {
			sumMs, byID := 0.0, map[string]float64{}
			for _, phase := range scheme.Phases {
				sumMs += *phase.MeanMs
				byID[phase.ID] = *phase.MeanMs
			}
			name := passengers + ", " + scheme.ID
			if meanMs := *scheme.TapMs.Mean; math.Abs(sumMs/meanMs-1) > tolerance {
				t.Errorf("%s: the phases %v of %d taps do not add up to %v ms", name, byID, scheme.PhaseSamples, meanMs)
			}
			checkEqual(t, name+": processing time", byID[summary.ProcessingPhase], 7)
			checkNonZero(t, name+": read time", byID["read"])
			checkNonZero(t, name+": commit time", byID["commit"])
		}
	}
}
