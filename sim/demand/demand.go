// Package demand says who travels, from where to where, and when.
//
// Passengers are numbered from 1 and ordered by hub: the destination of an origin-destination row, or
// a synthetic rider's workplace. Any range of numbers can be planned on its own, with one or two
// timetable searches for each hub in it, and a passenger's plan is the same whatever the range.
package demand

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// group is passengers with consecutive numbers who share their ends and their hour.
type group struct {
	hub    int32
	origin int32 // gtfs.None for synthetic riders
	hour   int32 // gtfs.None for the whole window
	last   int64 // the highest number in it
}

// Demand is a run's passengers. It is safe for concurrent use.
type Demand struct {
	groups    []group
	synthetic bool
	// Hourly is true if some trips come with their hour.
	Hourly bool
}

// Passengers is their number.
func (d *Demand) Passengers() int64 {
	if len(d.groups) == 0 {
		return 0
	}
	return d.groups[len(d.groups)-1].last
}

// JourneysPerDay is what they ask for.
func (d *Demand) JourneysPerDay() int64 {
	if d.synthetic {
		return 2 * d.Passengers()
	}
	return d.Passengers()
}

// TimesAssumed reports whether anyone's hour of travel is left to the assumed curve.
func (d *Demand) TimesAssumed() bool {
	return slices.ContainsFunc(d.groups, func(g group) bool { return g.hour == gtfs.None })
}

// groupOf returns the index of a passenger's group.
func (d *Demand) groupOf(passenger int64) int {
	i, _ := slices.BinarySearchFunc(d.groups, passenger, func(g group, number int64) int { return cmp.Compare(g.last, number) })
	return i
}

// DefaultPassengers suits the number of synthetic riders to the network: five for each vehicle trip of a day.
func DefaultPassengers(net *network.Network) int64 {
	return min(max(5*int64(len(net.Runs)/len(net.DayStarts)), 100), 20_000)
}

// Synthetic spreads riders' workplaces over the stations, in proportion to the vehicles that arrive there.
//
// Each workplace costs two passes over the timetable. So riders come in parties that share one, and a
// large timetable with few riders uses a sample of its stations.
func Synthetic(net *network.Network, passengers int64, seed uint64) *Demand {
	const leastParties, largestParty, affordableCalls = 128, 500, 30_000_000
	var stations random.CumulativeWeights
	_, arrivals := net.CallsByStation()
	for _, count := range arrivals {
		stations.Add(count)
	}
	d := &Demand{synthetic: true}
	if stations.Total() == 0 {
		return d
	}
	callsPerDay := stations.Total()/int64(len(net.DayStarts)) + 1
	parties := min(passengers, max(leastParties, passengers/largestParty, min(affordableCalls/callsPerDay, 100_000)))
	draw := random.New(seed, "workplaces", 0)
	offset := draw.Below(stations.Total())
	for party := range parties {
		hub := int32(stations.IndexAt((party*stations.Total() + offset) / parties))
		d.groups = append(d.groups, group{hub: hub, origin: gtfs.None, hour: gtfs.None, last: (party + 1) * passengers / parties})
	}
	return d
}

// hourlyShape is the assumed weight of the middle of each hour of the day, with peaks at 08:30 and 17:30.
var hourlyShape = [24]int64{3, 1, 1, 1, 4, 15, 45, 90, 110, 65, 38, 35, 38, 38, 42, 58, 88, 112, 80, 45, 28, 22, 16, 9}

// minuteWeights joins those points with straight lines.
var minuteWeights = func() (weights random.CumulativeWeights) {
	for minute := range int64(scenario.MaxWindowEnd / clock.Minute) {
		hour, into := (minute+24*60-30)/60, (minute+30)%60
		weights.Add(hourlyShape[hour%24]*(60-into) + hourlyShape[(hour+1)%24]*into)
	}
	return weights
}()

// drawTime picks a time from one of several equally likely parts of a window, counted from 0.
func drawTime(draw *random.Stream, w scenario.Window, part, parts int64) clock.Seconds {
	low, high := minuteWeights.SumBefore(int(w.From/clock.Minute)), minuteWeights.SumBefore(int(w.To/clock.Minute))
	point := low + (part*(high-low)+draw.Below(high-low))/parts
	return clock.Seconds(minuteWeights.IndexAt(point))*clock.Minute + clock.Seconds(draw.Below(60))
}
