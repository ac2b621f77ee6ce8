package demand

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/demand/diary"
	"github.com/faresim/faresim/sim/demand/timeofday"
)

// This file says where synthetic riders work and live.

// defaultPassengers suits the number of synthetic riders to the network: five for each vehicle trip of a day.
func defaultPassengers(net *network.Network) int64 {
	return min(max(5*int64(len(net.Runs)/len(net.DayStarts)), 100), 20_000)
}

// onlyMarked returns weights by station, with 0 for the stations that lack a role. If no station with a weight has the
// role, it returns them all.
func onlyMarked(weights []int64, roles []timeofday.Role, role timeofday.Role) []int64 {
	marked := make([]int64, len(weights))
	for station := range roles {
		if roles[station] == role {
			marked[station] = weights[station]
		}
	}
	if len(marked) == 0 || slices.Max(marked) == 0 {
		return weights
	}
	return marked
}

// drawWorkplaces spreads riders over the stations, in proportion to the vehicles that arrive there.
//
// Each workplace costs two searches of the timetable. So riders come in batches that share one, and a large timetable
// with few riders uses a sample of its stations.
func drawWorkplaces(net *network.Network, roles []timeofday.Role, riders int64, seed uint64) []diary.Workplace {
	const minBatches, maxBatchRiders, affordableCalls = 128, 500, 30_000_000
	_, arrivals := net.CallsByStation()
	var calls int64
	for _, count := range arrivals {
		calls += count
	}
	if calls == 0 {
		return nil
	}
	var stations random.CumulativeWeights
	for _, count := range onlyMarked(arrivals, roles, timeofday.Workplace) {
		stations.Add(count)
	}
	callsPerDay := calls/int64(len(net.DayStarts)) + 1
	batches := min(riders, max(minBatches, riders/maxBatchRiders, min(affordableCalls/callsPerDay, 100_000)))
	rng := random.New(seed, "workplaces", 0)
	offset := rng.Below(stations.Total())
	workplaces := make([]diary.Workplace, batches)
	for i := range batches {
		workplaces[i] = diary.Workplace{
			Station: int32(stations.IndexAt((i*stations.Total() + offset) / batches)),
			Before:  i * riders / batches,
			Last:    (i + 1) * riders / batches,
		}
	}
	return workplaces
}

// mergeByStation joins the batches that share a station. A larger hub comes closer to the settings for its riders.
func mergeByStation(workplaces []diary.Workplace) (merged []diary.Workplace) {
	for _, w := range workplaces {
		if last := len(merged) - 1; last >= 0 && merged[last].Station == w.Station {
			merged[last].Last = w.Last
		} else {
			merged = append(merged, w)
		}
	}
	return merged
}

// homeCommute is how a station is linked to the hub.
type homeCommute struct {
	duration              clock.Seconds // to the hub
	reachesHub, leadsBack bool
}

// commutes returns how each of the stations is linked to the hub.
func commutes(searches *hubSearches, stations int) []homeCommute {
	all := make([]homeCommute, stations)
	for station := range int32(stations) {
		c := &all[station]
		c.duration, c.reachesHub = commute(&searches[routing.ToHub], station)
		if c.reachesHub {
			_, c.leadsBack = commute(&searches[routing.FromHub], station)
		}
	}
	return all
}

// weighNearby weighs each station as a place to travel to the hub from: by the vehicles that leave it, and by the
// journey time. A station with no way back has a weight only if none has a way back.
func weighNearby(commutes []homeCommute, departures []int64) random.CumulativeWeights {
	// It is assumed that homes further away than this become rarer with the fourth power of the journey time.
	const easyCommute = 25 * clock.Minute
	bothWays := make(random.CumulativeWeights, 0, len(departures))
	oneWay := make(random.CumulativeWeights, 0, len(departures))
	for station, c := range commutes {
		var weight int64
		if c.reachesHub {
			percent := 100 * int64(easyCommute) / int64(max(c.duration, easyCommute))
			weight = departures[station] * max(1, percent*percent*percent*percent/1000)
		}
		oneWay.Add(weight)
		if !c.leadsBack {
			weight = 0
		}
		bothWays.Add(weight)
	}
	if bothWays.Total() == 0 {
		return oneWay
	}
	return bothWays
}

// commute returns the shortest journey between a home and the hub. A gated station that the journey would bypass is no
// home: the people who live there use the stop nearby, which has a weight of its own.
func commute(search *routing.Search, station int32) (_ clock.Seconds, reachable bool) {
	if search.IsBypassed(station) {
		return 0, false
	}
	return search.MinDuration(station)
}

// noStation stands for a station that is not chosen yet, or for which there is no choice.
const noStation = -1

func drawStation(rng *random.Stream, weights random.CumulativeWeights) int32 {
	if weights.Total() == 0 {
		return noStation
	}
	return int32(weights.IndexAt(rng.Below(weights.Total())))
}
