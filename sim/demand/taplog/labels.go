package taplog

import (
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/routematch"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
	"github.com/faresim/faresim/sim/scenario"
)

// This file looks up the stops, routes and trips that a log names.

// matchStops returns what each of the builder's stop labels refers to.
func matchStops(b *builder, s *scenario.Scenario, notices *usererr.Notices) ([]stop, error) {
	feed := b.log.feed
	// The run's days are not chosen yet, so a stop is in service if any trip calls there.
	everyDay := &network.Network{Feed: feed}
	for _, trip := range feed.Trips {
		everyDay.Patterns = append(everyDay.Patterns, network.Pattern{Route: trip.Route, Calls: trip.Calls, Runs: 1})
	}
	matcher, err := stopmatch.New(s.Demand.DemandFile, everyDay, notices)
	if err != nil {
		return nil, err
	}
	matcher.AllowNeighbours(s.Riders.MaxWalkMetres)
	stops := make([]stop, len(b.stopLabels.values))
	var known []stopmatch.Label
	var knownStops []*stop
	for i, text := range b.stopLabels.values {
		stops[i] = stop{station: unknown, exact: blank}
		at := usererr.Place{File: b.log.path, Line: int(b.stopLines[i])}
		label, err := matcher.Translate(stopmatch.Label{Text: text, At: at, Role: "stop"})
		switch {
		case text == "":
			stops[i].station = blank
		case err != nil:
			return nil, err
		case label.Text != stopmatch.ExcludeMark && matcher.InFeed(label.Text):
			known = append(known, label)
			knownStops = append(knownStops, &stops[i])
		}
	}
	stationsOf, err := matcher.MatchAll(known, false)
	if err != nil {
		return nil, err
	}
	for i, stations := range stationsOf {
		station := stations[0]
		if len(stations) > 1 {
			knownStops[i].neighbours = &stations
		}
		knownStops[i].station = station
		if exact, found := feed.FindStop(known[i].Text); found && feed.Stations.OfStop[exact] == station {
			knownStops[i].exact = exact
		}
	}
	return stops, nil
}

// serviceFinder looks up routes by id or name, and trips by id.
type serviceFinder struct {
	feed   *gtfs.Feed
	labels *routematch.Finder
	routes cache[int32]
	trips  map[string]int32
}

func newServiceFinder(feed *gtfs.Feed) *serviceFinder {
	f := &serviceFinder{feed: feed, labels: routematch.New(feed), trips: make(map[string]int32, len(feed.Trips))}
	for i, trip := range feed.Trips {
		f.trips[trip.ID] = int32(i)
	}
	return f
}

// find ignores a trip that the feed does not have on the route, since the time can still tell the trip.
func (f *serviceFinder) find(routeLabel, tripLabel string) service {
	found := service{route: blank, trip: blank}
	if routeLabel != "" {
		found.route = f.routes.get(routeLabel, f.findRoute)
	}
	trip, known := f.trips[tripLabel]
	if known && (found.route < 0 || found.route == f.feed.Trips[trip].Route) {
		return service{route: f.feed.Trips[trip].Route, trip: trip}
	}
	return found
}

func (f *serviceFinder) findRoute(label string) int32 {
	if route, found := f.labels.Find(label); found {
		return route
	}
	return unknown
}
