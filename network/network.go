// Package network lays a feed out over the days of a run: its stopping patterns, and every
// vehicle that runs.
//
// All times are [clock.Seconds] from the network's epoch, the start of the first service day in the
// first feed's time zone. Later days, other time zones and clock changes are already counted in, so
// times can be compared and subtracted freely. A Network does not change once built.
package network

import (
	"encoding/binary"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// MaxPatterns is what the fare state on a card can tell apart.
const MaxPatterns = 500_000

// SmallHours is the part of a service day whose trips also serve the day before.
const SmallHours = 3 * clock.Hour

// Network is a feed on given days.
type Network struct {
	*gtfs.Feed
	Date      clock.Date
	Epoch     time.Time
	DayStarts []clock.Seconds // one for each day of the run
	Patterns  []Pattern
	Runs      []Run
}

// Pattern is a route's sequence of stops, with where passengers may board and alight.
type Pattern struct {
	Route int32
	Calls []gtfs.Call // of its first trip
	Runs  int64
}

// Run is one vehicle making one trip.
type Run struct {
	Trip, Pattern int32
	Day           int32         // of service; the days before and after the run lend it their night trips
	Start         clock.Seconds // the first departure, on that service day's own clock
	shift         clock.Seconds
}

// InSmallHours reports whether a run starts so early that the day before's late passengers take it.
func (r *Run) InSmallHours() bool { return r.Start < SmallHours }

// New lays out a number of days from a date on.
func New(feed *gtfs.Feed, date clock.Date, days int) (*Network, error) {
	n := &Network{Feed: feed, Date: date, Epoch: date.Start(feed.Sources[0].Zone)}
	patterns, calls := map[string]int32{}, 0
	const daysBefore = int(2 * gtfs.MaxTime / clock.Day) // the latest start by headway, and then the longest trip
	for day := -daysBefore; day <= days; day++ {
		serviceDate := date.Add(day)
		starts := make([]clock.Seconds, len(feed.Sources))
		for i, source := range feed.Sources {
			starts[i] = clock.Seconds(serviceDate.Start(source.Zone).Unix() - n.Epoch.Unix())
		}
		if day >= 0 && day < days {
			n.DayStarts = append(n.DayStarts, starts[0])
		}
		for i := range feed.Trips {
			if trip := &feed.Trips[i]; feed.Services[trip.Service].RunsOn(serviceDate) {
				calls += len(trip.Calls) * n.addRuns(Run{Trip: int32(i), Day: int32(day)}, starts[feed.SourceOf(trip.Route)], patterns)
			}
			if calls > gtfs.MaxCalls || len(n.Patterns) > MaxPatterns {
				return nil, usererr.Place{File: feed.Sources[0].Path}.Errorf(
					"the timetable makes more than %d stop events or %d stopping patterns; run fewer days or a smaller area", gtfs.MaxCalls, MaxPatterns)
			}
		}
	}
	return n, nil
}

// addRuns adds a trip's runs of one service day, and returns how many there were.
func (n *Network) addRuns(run Run, dayStart clock.Seconds, patterns map[string]int32) (added int) {
	trip := &n.Trips[run.Trip]
	first, last := trip.Calls[0].Depart, trip.Calls[len(trip.Calls)-1].Arrive
	starts := trip.Starts
	if starts == nil {
		starts = []clock.Seconds{first}
	}
	for _, run.Start = range starts {
		run.shift = dayStart + run.Start - first
		if run.Day < 0 && last+run.shift <= 0 || int(run.Day) == len(n.DayStarts) && !run.InSmallHours() {
			continue
		}
		if added++; added == 1 {
			run.Pattern = n.pattern(trip, patterns)
		}
		n.Patterns[run.Pattern].Runs++
		n.Runs = append(n.Runs, run)
	}
	return added
}

func (n *Network) pattern(trip *gtfs.Trip, patterns map[string]int32) int32 {
	key := binary.AppendUvarint(nil, uint64(trip.Route))
	for _, call := range trip.Calls {
		code := uint64(call.Stop) << 2
		if call.Boards {
			code |= 1
		}
		if call.Alights {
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

// Call returns a run's visit to a stop, in the network's time.
func (n *Network) Call(run, position int32) gtfs.Call {
	r := &n.Runs[run]
	call := n.Trips[r.Trip].Calls[position]
	call.Arrive, call.Depart = call.Arrive+r.shift, call.Depart+r.shift
	return call
}

// UnixMs converts a time of the network's to milliseconds since 1970.
func (n *Network) UnixMs(t clock.Seconds) int64 { return (n.Epoch.Unix() + int64(t)) * 1000 }

// Since converts back, rounding down to the second.
func (n *Network) Since(unixMs int64) clock.Seconds {
	return clock.Seconds(unixMs/1000 - n.Epoch.Unix())
}

// CallCount is the number of calls that a run makes.
func (n *Network) CallCount(run int32) int32 { return int32(len(n.Trips[n.Runs[run].Trip].Calls)) }

// ServiceHours spans the departures of the days' own trips, on the service day's clock.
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

// Traffic counts, by station, the calls at which passengers may board and those at which they may alight.
func (n *Network) Traffic() (departures, arrivals []int64) {
	departures, arrivals = make([]int64, len(n.Stations.List)), make([]int64, len(n.Stations.List))
	for _, pattern := range n.Patterns {
		for _, call := range pattern.Calls {
			if call.Boards {
				departures[n.Stations.Of[call.Stop]] += pattern.Runs
			}
			if call.Alights {
				arrivals[n.Stations.Of[call.Stop]] += pattern.Runs
			}
		}
	}
	return departures, arrivals
}

// Between returns the shortest stretch of calls from one stop to another, or nil if there is none.
func Between(calls []gtfs.Call, from, to int32) (shortest []gtfs.Call) {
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
