// Package routematch finds the route of a feed that a file of demand names, by its id or its name.
package routematch

import (
	"strings"

	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/caption"
)

// Finder looks up the routes of one feed.
type Finder struct {
	feed *gtfs.Feed
	// routesByName holds gtfs.None for a name that several routes have.
	routesByName map[string]int32
}

// New indexes a feed's routes.
func New(feed *gtfs.Feed) *Finder {
	f := &Finder{feed: feed, routesByName: map[string]int32{}}
	for i, route := range feed.Routes {
		// A route's name is its short name and then its long one, and a log may give either.
		name := caption.Fold(route.Name)
		short, long, _ := strings.Cut(name, " ")
		_, ownID, _ := strings.Cut(route.ID, ":") // without the prefix that it may have in merged feeds
		for _, label := range []string{caption.Fold(route.ID), caption.Fold(ownID), name, short, long} {
			if other, taken := f.routesByName[label]; taken && other != int32(i) {
				f.routesByName[label] = gtfs.None
			} else {
				f.routesByName[label] = int32(i)
			}
		}
	}
	return f
}

// Find returns the index of the route with an id, or else of the only one with a name.
func (f *Finder) Find(label string) (route int32, found bool) {
	route, found = f.feed.FindRoute(label)
	if found {
		return route, true
	}
	route, found = f.routesByName[caption.Fold(label)]
	return route, found && route != gtfs.None
}
