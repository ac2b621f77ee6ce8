package sites

// A card records only a vehicle's stop pattern, two stops and the times of the taps. That leaves the calls of a ride
// open if the pattern calls at a stop twice, or if riders may stay aboard for the vehicle's next trip. This file finds
// them from the timetable, in the same way for validators and for clearing.

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// MaxTripsInRide is the number of trips of one vehicle that a check-in covers. It bounds the amount held, which would
// otherwise be the price of staying aboard all day.
const MaxTripsInRide = 4

// Departure is a run, and the position among its calls at which a rider boards.
type Departure struct{ Run, Board int32 }

// Path is the calls of a ride on one vehicle, given the pattern that was boarded.
type Path struct {
	board, alight int32 // positions in the first and in the last pattern
	onwardCount   int32
	onward        [MaxTripsInRide - 1]int32 // the patterns of the later trips
}

// Course identifies all the paths that can follow a boarding of one pattern. Departures that share a Course have the
// same paths.
type Course struct{ board, onward int32 }

// vehicleIndex holds what is needed to find paths.
type vehicleIndex struct {
	// through holds the pairs of runs for [Layout.StaysAboard], in the order of the network's continuations.
	through []network.Continuation
	// runs lists, by pattern, its runs in order of departure. It is nil for a pattern whose stops alone decide a path.
	runs [][]int32
	// next lists, by run, the runs to which a check-in carries over.
	next map[int32][]int32
	// onward numbers, by run, the tree of the patterns to which a check-in carries over. It is 0 if there are none.
	onward map[int32]int32
}

func newVehicleIndex(l *Layout, through []network.Continuation) vehicleIndex {
	net := l.Net
	index := vehicleIndex{
		through: through,
		runs:    make([][]int32, len(net.Patterns)),
		next:    map[int32][]int32{},
		onward:  map[int32]int32{},
	}
	needsTimes := make([]bool, len(net.Patterns))
	for i, pattern := range net.Patterns {
		needsTimes[i] = l.Modes[pattern.Route] != Gated && repeatsAStop(pattern.Calls)
	}
	for _, c := range through {
		if l.ModeOfRun(c.From) == CheckOut && l.ModeOfRun(c.To) == CheckOut {
			index.next[c.From] = append(index.next[c.From], c.To)
			needsTimes[net.Runs[c.From].Pattern] = true
		}
	}
	trees := map[string]int32{}
	for i, run := range net.Runs {
		if needsTimes[run.Pattern] {
			index.runs[run.Pattern] = append(index.runs[run.Pattern], int32(i))
		}
		if index.next[int32(i)] != nil {
			key := string(index.appendTree(nil, net, int32(i), 1))
			trees[key] = cmp.Or(trees[key], int32(len(trees)+1))
			index.onward[int32(i)] = trees[key]
		}
	}
	for _, runs := range index.runs {
		slices.SortStableFunc(runs, func(a, b int32) int {
			return cmp.Compare(net.Call(a, 0).Depart, net.Call(b, 0).Depart)
		})
	}
	return index
}

func repeatsAStop(calls []gtfs.Call) bool {
	seen := make(map[int32]bool, len(calls))
	for _, call := range calls {
		seen[call.Stop] = true
	}
	return len(seen) < len(calls)
}

// nextRuns returns the runs to which a check-in carries over from a run that is trip number trips of a ride.
func (v *vehicleIndex) nextRuns(run int32, trips int) []int32 {
	if trips == MaxTripsInRide {
		return nil
	}
	return v.next[run]
}

// appendTree appends an encoding of the patterns that can follow a run.
func (v *vehicleIndex) appendTree(key []byte, net *network.Network, run int32, trips int) []byte {
	for _, next := range v.nextRuns(run, trips) {
		key = binary.AppendUvarint(key, uint64(net.Runs[next].Pattern)+1)
		key = v.appendTree(key, net, next, trips+1)
	}
	return append(key, 0)
}

// PathDependsOnTime reports whether the path of a ride from a location depends on the times of its taps.
func (l *Layout) PathDependsOnTime(at Location) bool {
	return at.Mode != Gated && at.Pattern != gtfs.None && l.vehicles.runs[at.Pattern] != nil
}

// CarriesOver reports whether a check-in on a run also covers the vehicle's next trip.
func (l *Layout) CarriesOver(run int32) bool { return l.vehicles.next[run] != nil }

// CourseOf returns the course of a departure.
func (l *Layout) CourseOf(d Departure) Course {
	return Course{board: d.Board, onward: l.vehicles.onward[d.Run]}
}

// appendDepartures appends the departures from a location around a time, the nearest first. Only the nearest is likely,
// but two vehicles may be at a stop together.
func (l *Layout) appendDepartures(departures []Departure, at Location, now clock.Seconds) []Departure {
	const runsOnEachSide = 2
	if !l.PathDependsOnTime(at) {
		return departures
	}
	runs, calls := l.vehicles.runs[at.Pattern], l.Net.Patterns[at.Pattern].Calls
	for board := range int32(len(calls)) {
		if calls[board].Stop != at.Stop {
			continue
		}
		goesOn := int(board) < len(calls)-1
		after, _ := slices.BinarySearchFunc(runs, now, func(run int32, now clock.Seconds) int {
			return cmp.Compare(l.Net.Call(run, board).Depart, now)
		})
		for _, run := range runs[max(0, after-runsOnEachSide):min(len(runs), after+runsOnEachSide)] {
			if goesOn || l.CarriesOver(run) {
				departures = append(departures, Departure{Run: run, Board: board})
			}
		}
	}
	slices.SortStableFunc(departures, func(a, b Departure) int {
		return cmp.Compare(timeFrom(l.Net.Call(a.Run, a.Board), now), timeFrom(l.Net.Call(b.Run, b.Board), now))
	})
	return departures
}

// timeFrom returns how long before a call's arrival, or after its departure, a time is.
func timeFrom(call gtfs.Call, at clock.Seconds) clock.Seconds {
	return max(0, call.Arrive-at, at-call.Depart)
}

// DepartureAt returns the departure that a tap-in belongs to. It finds none unless [Layout.PathDependsOnTime].
func (l *Layout) DepartureAt(at Location, now clock.Seconds) (_ Departure, found bool) {
	var buffer [8]Departure
	departures := l.appendDepartures(buffer[:0], at, now)
	if len(departures) == 0 {
		return Departure{}, false
	}
	return departures[0], true
}

// VisitPaths calls visit for each call at which a ride from a departure can end, in the order of travel.
func (l *Layout) VisitPaths(from Departure, visit func(path Path, end gtfs.Call)) {
	l.visitPaths(from.Run, from.Board+1, Path{board: from.Board}, visit)
}

func (l *Layout) visitPaths(run, first int32, path Path, visit func(Path, gtfs.Call)) {
	for position := first; position < l.Net.CallCount(run); position++ {
		if call := l.Net.Call(run, position); call.CanAlight {
			path.alight = position
			visit(path, call)
		}
	}
	for _, next := range l.vehicles.nextRuns(run, int(path.onwardCount)+1) {
		longer := path
		longer.onward[path.onwardCount] = l.Net.Runs[next].Pattern
		longer.onwardCount++
		l.visitPaths(next, 0, longer, visit)
	}
}

// FindPath returns a ride's path where [Layout.PathDependsOnTime]. It starts at the call nearest to the
// time start, and ends at the later call at the stop to that is nearest to the time end. If the time of the tap-out is
// unknown, pass start as end, which selects the first such call.
func (l *Layout) FindPath(from Location, to int32, start, end clock.Seconds) (best Path, found bool) {
	var buffer [8]Departure
	for _, departure := range l.appendDepartures(buffer[:0], from, start) {
		var nearest clock.Seconds
		l.VisitPaths(departure, func(path Path, call gtfs.Call) {
			if call.Stop == to && (!found || end > start && timeFrom(call, end) < nearest) {
				best = path
				nearest = timeFrom(call, end)
				found = true
			}
		})
		if found {
			break
		}
	}
	return best, found
}

// CanCheckOut reports whether a ride that began at a location and time can end at another location. A ride that began
// at a gate must end at a gate. A ride on a vehicle must end on the same stop pattern, or on that of a later trip to
// which the check-in carries over.
func (l *Layout) CanCheckOut(from Location, start clock.Seconds, at Location) bool {
	if from.Mode != at.Mode {
		return false
	}
	if from.Pattern == at.Pattern {
		return true
	}
	var buffer [8]Departure
	return slices.ContainsFunc(l.appendDepartures(buffer[:0], from, start), func(d Departure) bool {
		found := false
		l.visitOnward(d.Run, 1, func(pattern int32) { found = found || pattern == at.Pattern })
		return found
	})
}

// visitOnward calls visit with the pattern of each later trip to which a check-in carries over.
func (l *Layout) visitOnward(run int32, trips int, visit func(pattern int32)) {
	for _, next := range l.vehicles.nextRuns(run, trips) {
		visit(l.Net.Runs[next].Pattern)
		l.visitOnward(next, trips+1, visit)
	}
}

// TransfersOnward returns the transfer limits of the fares on the later trips that a tap-in may cover.
func (l *Layout) TransfersOnward(from Location, start clock.Seconds) (transfers fares.TransferLimits) {
	var buffer [8]Departure
	for _, departure := range l.appendDepartures(buffer[:0], from, start) {
		l.visitOnward(departure.Run, 1, func(pattern int32) {
			transfers = transfers.Merge(l.tariff.TransfersAfter(l.Net.Patterns[pattern].Route))
		})
	}
	return transfers
}

// AppendPath appends one leg for each trip of a path from a location.
func (l *Layout) AppendPath(legs []fares.Leg, from Location, path Path) []fares.Leg {
	pattern, board := &l.Net.Patterns[from.Pattern], path.board
	for trip := range path.onwardCount + 1 {
		if trip > 0 {
			pattern = &l.Net.Patterns[path.onward[trip-1]]
			board = 0
		}
		calls := pattern.Calls[board:]
		if trip == path.onwardCount {
			calls = pattern.Calls[board : path.alight+1]
		}
		legs = append(legs, fares.Leg{
			Route:       pattern.Route,
			From:        calls[0].Stop,
			To:          calls[len(calls)-1].Stop,
			Calls:       calls,
			NoTapBefore: trip > 0,
		})
	}
	return legs
}
