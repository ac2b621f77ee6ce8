package estimate

import (
	"fmt"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/internal/routematch"
)

// This file checks the counted routes against the feed. An estimated trip keeps only its two stations, so its riders
// take whichever routes the planner finds.

// maxNamedProblems keeps a file that was made for another feed from giving a warning for each of its stops.
const maxNamedProblems = 5

// warnOfWrongRoutes warns of passengers who were counted on an unknown route, or where their route does not call.
func warnOfWrongRoutes(file *counts.File, net *network.Network, notices *usererr.Notices) {
	type call struct{ route, station int32 }
	served := map[call]bool{}
	for _, pattern := range net.Patterns {
		for _, c := range pattern.Calls {
			served[call{route: pattern.Route, station: net.Stations.OfStop[c.Stop]}] = true
		}
	}
	warned := map[string]bool{}
	warn := func(line int, problem string) {
		if warned[problem] {
			return
		}
		warned[problem] = true
		if len(warned) > maxNamedProblems {
			problem = "another route is unknown, or does not call where it was counted"
		}
		notices.Warn(usererr.Place{File: file.Path, Line: line},
			problem+", so its passengers may ride other routes; check the route and the stop against the feed")
	}
	finder := routematch.New(net.Feed)
	for _, profiles := range file.Routes {
		for _, profile := range profiles {
			route, isKnown := finder.Find(profile.Route)
			for _, stop := range profile.Stops {
				switch {
				case profile.Route == "" || stop.Boardings+stop.Alightings == 0:
				case !isKnown:
					warn(stop.Line, fmt.Sprintf("route %q is not the id or name of one route of the feed", profile.Route))
				case !served[call{route: route, station: stop.Station}]:
					station := &net.Stations.List[stop.Station]
					warn(stop.Line, fmt.Sprintf("route %q does not call at %q (%s) on the run's days",
						profile.Route, station.Name, station.ID))
				}
			}
		}
	}
}
