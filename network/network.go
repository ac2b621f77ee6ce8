// Package network expands a GTFS feed into the timetable of the simulated days: every vehicle run, grouped into
// stopping patterns. A call is one stop that a vehicle makes.
//
// All times are [clock.Seconds] since the network's epoch, which is the start of the first service day in the first
// feed's time zone. They already account for later days, other time zones and daylight saving changes, so they can be
// compared and subtracted freely. A Network does not change once built.
//
// This package is not part of the supported API.
package network

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// MaxPatterns is the number of stopping patterns that the fare state stored on a card can distinguish.
const MaxPatterns = 500_000

// EarlyMorningEnd is the time of day before which a trip is also offered to late passengers of the previous day.
const EarlyMorningEnd = 3 * clock.Hour

// MaxRuns bounds the vehicle runs of a network that serves for prices only.
const MaxRuns = 20_000_000

// MaxDaysOfRun is the number of days after its service day on which a run can still be under way. A trip in
// frequencies.txt may start as late as MaxTime and then last as long again.
const MaxDaysOfRun = int(2 * gtfs.MaxTime / clock.Day)

// Network is the timetable of a feed on a range of days.
type Network struct {
	*gtfs.Feed
	Date      clock.Date      // the first simulated day
	Epoch     time.Time       // the instant from which all times count
	DayStarts []clock.Seconds // the start of each simulated day
	Patterns  []Pattern
	Runs      []VehicleRun // in order of service day
	// Continuations lists where riders may stay aboard from one run to another, sorted by From and then To.
	Continuations []Continuation
	// StopEvents counts the calls of all the runs.
	StopEvents StopEvents
	// PricesOnly is set by [NewForPrices].
	PricesOnly bool
}

// StopEvents is a number of calls.
type StopEvents struct {
	OfDays int64 // by the trips of the days that are counted
	// OfNights counts those by the trips of other days that run into them, or start in the night after.
	OfNights int64
}

// Add counts the calls of a run.
func (e *StopEvents) Add(calls int32, isOfDays bool) {
	if isOfDays {
		e.OfDays += int64(calls)
	} else {
		e.OfNights += int64(calls)
	}
}

// ExceedLimit reports whether either count is more than a run may hold.
func (e StopEvents) ExceedLimit() bool { return max(e.OfDays, e.OfNights) > gtfs.MaxCalls }

// Pattern is a route's sequence of stops, with where passengers may board and alight.
type Pattern struct {
	Route int32
	Calls []gtfs.Call // taken from the pattern's first trip
	Runs  int64       // the number of vehicle runs that follow the pattern
}

// VehicleRun is one vehicle making one trip on one day.
type VehicleRun struct {
	Trip, Pattern int32
	// Day is the service day, counted from the first simulated day. It lies outside the simulated days for night
	// trips that belong to an earlier day or to the day after the last.
	Day int32
	// Start is the first departure, counted from the start of the run's own service day.
	Start clock.Seconds
	// shift is added to the trip's times to convert them to network time.
	shift clock.Seconds
}

// StartsInEarlyMorning reports whether the run starts before [EarlyMorningEnd].
func (r *VehicleRun) StartsInEarlyMorning() bool { return r.Start < EarlyMorningEnd }

// New builds the network for the given number of days, starting at date.
func New(feed *gtfs.Feed, date clock.Date, days int) (*Network, error) {
	return build(&Network{Feed: feed, Date: date}, days)
}

// NewForPrices is [New] for a network on which no equipment is simulated. Its vehicles need no sites, and its size is
// limited by its runs and not by their calls.
func NewForPrices(feed *gtfs.Feed, date clock.Date, days int) (*Network, error) {
	var runs int64
	for _, trips := range feed.TripsByDate(date, date.Add(days-1)) {
		runs += trips
	}
	if runs > MaxRuns {
		return nil, usererr.Place{File: feed.Sources[0].Path}.Errorf(
			"the timetable has more than %d vehicle trips in %d days; run fewer days or a smaller area", MaxRuns, days)
	}
	return build(&Network{Feed: feed, Date: date, PricesOnly: true, Runs: make([]VehicleRun, 0, runs+runs/32)}, days)
}

func build(n *Network, days int) (*Network, error) {
	feed, date := n.Feed, n.Date
	n.Epoch = date.Start(feed.Sources[0].TimeZone)
	patterns := map[string]int32{}
	patternOfTrip := slices.Repeat([]int32{gtfs.None}, len(feed.Trips))
	patternOf := func(trip int32) int32 {
		if patternOfTrip[trip] == gtfs.None {
			patternOfTrip[trip] = n.findOrAddPattern(&feed.Trips[trip], patterns)
		}
		return patternOfTrip[trip]
	}
	for day := -MaxDaysOfRun; day <= days; day++ {
		serviceDate := date.Add(day)
		starts := make([]clock.Seconds, len(feed.Sources))
		for i, source := range feed.Sources {
			starts[i] = clock.Seconds(serviceDate.Start(source.TimeZone).Unix() - n.Epoch.Unix())
		}
		if day >= 0 && day < days {
			n.DayStarts = append(n.DayStarts, starts[0])
		}
		for i := range feed.Trips {
			if trip := &feed.Trips[i]; feed.Services[trip.Service].RunsOn(serviceDate) {
				run := VehicleRun{Trip: int32(i), Day: int32(day)}
				n.addRuns(run, starts[feed.SourceOf(trip.Route)], patternOf)
			}
			if err := n.checkSize(); err != nil {
				return nil, err
			}
		}
	}
	n.findContinuations()
	return n, nil
}

func (n *Network) checkSize() error {
	var excess string
	switch {
	case len(n.Patterns) > MaxPatterns:
		excess = fmt.Sprintf("the timetable has more than %d stopping patterns", MaxPatterns)
	case n.PricesOnly || !n.StopEvents.ExceedLimit():
		return nil
	case n.StopEvents.OfDays > gtfs.MaxCalls:
		excess = fmt.Sprintf("the timetable makes more than %d stop events", gtfs.MaxCalls)
	default:
		excess = fmt.Sprintf("the night trips of the days before and after the run make more than %d stop events", gtfs.MaxCalls)
	}
	return usererr.Place{File: n.Sources[0].Path}.Errorf("%s; run fewer days or a smaller area", excess)
}

// addRuns adds a trip's runs of one service day.
func (n *Network) addRuns(run VehicleRun, dayStart clock.Seconds, patternOf func(trip int32) int32) {
	trip := &n.Trips[run.Trip]
	first, last := trip.Calls[0].Depart, trip.Calls[len(trip.Calls)-1].Arrive
	starts := trip.Starts
	if starts == nil {
		starts = []clock.Seconds{first}
	}
	for _, start := range starts {
		run.Start = start
		run.shift = dayStart + run.Start - first
		endsBeforeFirstDay := run.Day < 0 && last+run.shift <= 0
		startsAfterLastNight := int(run.Day) == len(n.DayStarts) && !run.StartsInEarlyMorning()
		if endsBeforeFirstDay || startsAfterLastNight {
			continue
		}
		run.Pattern = patternOf(run.Trip)
		n.StopEvents.Add(int32(len(trip.Calls)), run.Day >= 0 && int(run.Day) < len(n.DayStarts))
		n.Patterns[run.Pattern].Runs++
		n.Runs = append(n.Runs, run)
	}
}

// findOrAddPattern returns the index of a trip's pattern. The patterns map holds the indexes so far, keyed by an
// encoding of the route, the stops and where passengers may board and alight.
func (n *Network) findOrAddPattern(trip *gtfs.Trip, patterns map[string]int32) int32 {
	key := binary.AppendUvarint(nil, uint64(trip.Route))
	for _, call := range trip.Calls {
		code := uint64(call.Stop) << 2
		if call.CanBoard {
			code |= 1
		}
		if call.CanAlight {
			code |= 2
		}
		key = binary.AppendUvarint(key, code)
	}
	index, known := patterns[string(key)]
	if !known {
		index = int32(len(n.Patterns))
		patterns[string(key)] = index
		n.Patterns = append(n.Patterns, Pattern{Route: trip.Route, Calls: trip.Calls})
	}
	return index
}

// Call returns the call at a position along a vehicle run, with its times in network time.
func (n *Network) Call(run, position int32) gtfs.Call {
	r := &n.Runs[run]
	call := n.Trips[r.Trip].Calls[position]
	call.Arrive, call.Depart = call.Arrive+r.shift, call.Depart+r.shift
	return call
}

// RunsOfDays returns the range of the runs whose service days lie from one day to another. It excludes end.
func (n *Network) RunsOfDays(firstDay, lastDay int) (first, end int32) {
	firstRunFrom := func(day int) int32 {
		return int32(sort.Search(len(n.Runs), func(i int) bool { return int(n.Runs[i].Day) >= day }))
	}
	return firstRunFrom(firstDay), firstRunFrom(lastDay + 1)
}

// UnixMs converts a network time to Unix milliseconds.
func (n *Network) UnixMs(t clock.Seconds) int64 { return (n.Epoch.Unix() + int64(t)) * 1000 }

// FromUnixMs converts Unix milliseconds to network time, rounding down to the second.
func (n *Network) FromUnixMs(unixMs int64) clock.Seconds {
	return clock.Seconds(unixMs/1000 - n.Epoch.Unix())
}

// CallCount is the number of calls that a run makes.
func (n *Network) CallCount(run int32) int32 { return int32(len(n.Trips[n.Runs[run].Trip].Calls)) }

// ServiceHours returns the earliest and the latest departure of the simulated days, as times of the service day. Night
// trips that belong to other days are ignored.
func (n *Network) ServiceHours() (first, last clock.Seconds) {
	first = gtfs.MaxTime
	for i, run := range n.Runs {
		if run.Day >= 0 && int(run.Day) < len(n.DayStarts) {
			start := n.DayStarts[run.Day]
			first = min(first, n.Call(int32(i), 0).Depart-start)
			last = max(last, n.Call(int32(i), n.CallCount(int32(i))-2).Depart-start)
		}
	}
	return max(first, 0), last
}

// CallsByStation counts, by station, the calls at which passengers may board and those at which they may alight.
func (n *Network) CallsByStation() (departures, arrivals []int64) {
	departures, arrivals = make([]int64, len(n.Stations.List)), make([]int64, len(n.Stations.List))
	for _, pattern := range n.Patterns {
		for _, call := range pattern.Calls {
			if call.CanBoard {
				departures[n.Stations.OfStop[call.Stop]] += pattern.Runs
			}
			if call.CanAlight {
				arrivals[n.Stations.OfStop[call.Stop]] += pattern.Runs
			}
		}
	}
	return departures, arrivals
}

// CallsBetween returns the shortest sequence of calls that leads from one stop to another, or nil if there is none.
func CallsBetween(calls []gtfs.Call, from, to int32) (shortest []gtfs.Call) {
	start := -1
	for i, call := range calls {
		if call.Stop == to && start >= 0 && (shortest == nil || i+1-start < len(shortest)) {
			shortest = calls[start : i+1]
		}
		if call.Stop == from {
			start = i
		}
	}
	return shortest
}
