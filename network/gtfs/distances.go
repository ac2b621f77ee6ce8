package gtfs

import "math"

// This file turns shape_dist_traveled into the lengths of the hops between consecutive stops.

// hop is a route's way from one stop to the next.
type hop struct{ route, from, to int32 }

// metresPerUnit lists the units in which feeds give shape_dist_traveled: metres, kilometres, miles and feet.
var metresPerUnit = []float64{1, 1000, 1609.344, 0.3048}

// MetresAlongRoute returns the length of a route between two consecutive stops, if stop_times.txt gives it and both
// stops have a position. If the route's trips differ, it is that of the first.
func (f *Feed) MetresAlongRoute(route, from, to int32) (metres int64, known bool) {
	length, known := f.hopMetres[hop{route: route, from: from, to: to}]
	return int64(length), known
}

// noteHops records the lengths of a trip's hops, in the feed's own unit.
func (r *reader) noteHops(route int32, rows []callRow) {
	for i := 1; i < len(rows); i++ {
		from, to := &rows[i-1], &rows[i]
		if from.distance == None || to.distance <= from.distance {
			continue
		}
		key := hop{route: route, from: from.Stop, to: to.Stop}
		if _, seen := r.hopLengths[key]; !seen && r.Stops[key.from].Point.Known() && r.Stops[key.to].Point.Known() {
			r.hopLengths[key] = float64(to.distance) - float64(from.distance)
		}
	}
}

// convertHops stores the recorded lengths in metres. GTFS does not state their unit, so it is the one that makes the
// routes a little longer than the straight lines between their stops. If no unit does, the lengths are dropped.
func (r *reader) convertHops() {
	const minDetour, maxDetour = 0.95, 1.5 // less than a factor of 1.6 apart, as kilometres and miles are
	// The sums are of integers, so that they do not depend on the order of the map.
	var straightMetres, thousandths int64
	for key, length := range r.hopLengths {
		straightMetres += r.Stops[key.from].Point.MetresTo(r.Stops[key.to].Point)
		thousandths += int64(min(length, 1e8) * 1000)
	}
	for _, unit := range metresPerUnit {
		detour := float64(thousandths) / 1000 * unit / float64(max(1, straightMetres))
		if detour < minDetour || detour > maxDetour {
			continue
		}
		if r.hopMetres == nil {
			r.hopMetres = map[hop]int32{}
		}
		for key, length := range r.hopLengths {
			r.hopMetres[key] = int32(min(math.Round(length*unit), math.MaxInt32))
		}
	}
	r.hopLengths = nil
}
