package stopmatch

import (
	"slices"

	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/caption"
)

// AllowNeighbours lets a label refer to several stops that share a name, have no parent station, and all lie within a
// walk of each other, as the two sides of a street do. Without it such a label is ambiguous.
func (s *Matcher) AllowNeighbours(maxWalkMetres int64) { s.maxWalkMetres = maxWalkMetres }

// areNeighbours reports whether a rider could use any of the stations in place of the others. A parent station never
// qualifies, since it may have gates and fares of its own.
func (s *Matcher) areNeighbours(stations []int32) bool {
	if s.maxWalkMetres == 0 {
		return false
	}
	name := caption.Fold(s.net.Stations.List[stations[0]].Name)
	var seen []gtfs.Point
	for _, station := range stations {
		for _, index := range s.net.Stations.List[station].Stops {
			stop := &s.net.Stops[index]
			isFar := func(other gtfs.Point) bool { return stop.Point.MetresTo(other) > s.maxWalkMetres }
			if stop.IsStation || stop.Parent != gtfs.None || caption.Fold(stop.Name) != name ||
				!stop.Point.Known() || slices.ContainsFunc(seen, isFar) {
				return false
			}
			seen = append(seen, stop.Point)
		}
	}
	return true
}
