package gtfs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// This file finds stops whose positions the timetable contradicts, and makes those positions unknown.
//
// A hop is impossible if most trips make it faster than their mode can go. Such hops cut a trip into groups of stops
// that can reach each other. The group with the most of the network behind it is believed, and the others are not.

const (
	roadKPH = 200 // also trams, metros and ferries
	railKPH = 500
	airKPH  = 1200
	// roundingSeconds is added to each hop, for times that are rounded or repeated.
	roundingSeconds = 120
	// maxStationMetres is the furthest that a station can be from all its platforms.
	maxStationMetres = 5000
	// maxNamedStops limits the stops that get a notice of their own.
	maxNamedStops = 10
)

// topSpeedKPH returns a speed that no vehicle of a basic or extended route_type averages between two stops.
func topSpeedKPH(routeType int) int64 {
	switch family := routeType / 100; {
	case routeType == 2 || routeType == 12 || family == 1 || family == 3 || family == 4:
		return railKPH
	case family == 11 || family > 15:
		return airKPH
	}
	return roadKPH
}

// visit is a call at a stop that has a position. A blank time is bounded by the times before and after it.
type visit struct {
	stop             int32
	point            Point
	earliest, latest clock.Seconds // departure and arrival
	isTimed          bool
	endsDetour       bool // the hop to here is part of a detour for which there is no time
}

// canReach reports whether a vehicle can get to a later visit in time.
func (v visit) canReach(to visit, kph int64) bool {
	return v.canCover(v.point.MetresTo(to.point), to, kph)
}

// canCover reports whether a vehicle can go a distance before a later visit.
func (v visit) canCover(metres int64, to visit, kph int64) bool {
	seconds := to.latest - v.earliest
	if seconds < 0 { // the clock starts again at midnight, or the trip will be skipped
		seconds += clock.Day
	}
	return metres*3600 <= kph*1000*int64(seconds+roundingSeconds)
}

// markDetour studies the visits from one time to the next, whose hops share that time. If they are too long together,
// but would not be without the stops between the longest hops, it marks those hops.
func markDetour(span []visit, kph int64) {
	hopMetres := func(i int) int64 { return span[i-1].point.MetresTo(span[i].point) }
	var total, longest int64
	for i := 1; i < len(span); i++ {
		total += hopMetres(i)
		longest = max(longest, hopMetres(i))
	}
	start, end := span[0], span[len(span)-1]
	if start.canCover(total, end, kph) {
		return
	}
	var long []int
	for i := 1; i < len(span); i++ {
		if 2*hopMetres(i) > longest {
			long = append(long, i)
		}
	}
	if len(long) < 2 {
		return
	}
	first, last := long[0], long[len(long)-1]
	direct := total + span[first-1].point.MetresTo(span[last].point)
	for i := first; i <= last; i++ {
		direct -= hopMetres(i)
	}
	// A way that only winds is more likely to have a wrong time.
	const minDetourRatio = 3
	if total > minDetourRatio*direct && start.canCover(direct, end, kph) {
		for _, i := range long {
			span[i].endsDetour = true
		}
	}
}

// visits appends a trip's visits, in order. A trip that takes no time at all has none, since its times say nothing.
func (r *reader) visits(visits []visit, d *tripDraft) []visit {
	rows := d.rows
	bySequence := func(a, b callRow) int { return cmp.Compare(a.sequence, b.sequence) }
	if !slices.IsSortedFunc(rows, bySequence) {
		rows = slices.SortedStableFunc(slices.Values(rows), bySequence)
	}
	if len(rows) < 2 || len(rows) > maxTripCalls || rows[0].Depart == None || rows[0].Depart == rows[len(rows)-1].Arrive {
		return visits
	}
	earliest, timed := rows[0].Depart, 0
	for _, row := range rows {
		if row.Depart != None {
			earliest = row.Depart
		}
		if point := r.Stops[row.Stop].Point; point.Known() {
			visits = append(visits, visit{stop: row.Stop, point: point, earliest: earliest, isTimed: row.Arrive != None})
		}
		for ; row.Arrive != None && timed < len(visits); timed++ {
			visits[timed].latest = row.Arrive
		}
	}
	return visits[:timed]
}

// eachTripVisits calls use with the visits of each trip, which are valid only during the call, and its top speed.
func (r *reader) eachTripVisits(drafts []tripDraft, use func(visits []visit, kph int64)) {
	var visits []visit
	for i := range drafts {
		visits = r.visits(visits[:0], &drafts[i])
		kph := topSpeedKPH(r.Routes[drafts[i].Route].Type)
		for start, end := 0, 1; end < len(visits); end++ {
			if visits[end].isTimed || end == len(visits)-1 {
				if end > start+1 {
					markDetour(visits[start:end+1], kph)
				}
				start = end
			}
		}
		use(visits, kph)
	}
}

// discardImpossiblePositions must run before blank times are interpolated.
func (r *reader) discardImpossiblePositions(drafts []tripDraft) {
	wrong := map[Point]bool{}
	if check := r.newPositionCheck(drafts); check != nil {
		r.eachTripVisits(drafts, func(visits []visit, kph int64) {
			for _, v := range check.misplaced(visits, kph) {
				wrong[v.point] = true
			}
		})
	}
	isNearPlatform := map[int32]bool{} // by station, for those with a platform that has a position
	for _, stop := range r.Stops {
		if stop.Source == r.source && stop.Parent != None && stop.Point.Known() {
			isNear := stop.Point.MetresTo(r.Stops[stop.Parent].Point) <= maxStationMetres
			if isNear || !wrong[stop.Point] {
				isNearPlatform[stop.Parent] = isNearPlatform[stop.Parent] || isNear && !wrong[stop.Point]
			}
		}
	}
	discarded := 0
	for i, line := range r.stopLines {
		index := len(r.Stops) - len(r.stopLines) + i
		stop := &r.Stops[index]
		isNear, hasPlatform := isNearPlatform[int32(index)]
		at := r.archive.place(stopsTable)
		at.Line = line
		subject := "another stop"
		if discarded < maxNamedStops {
			subject = "stop " + stop.ID
		}
		const remedy = "so its position is treated as unknown; correct stop_lat and stop_lon"
		switch {
		case wrong[stop.Point]:
			r.Notices.Warn(at, fmt.Sprintf("%s is too far from its neighbours for the time that trips take, %s", subject, remedy))
		case stop.IsStation && stop.Point.Known() && hasPlatform && !isNear:
			r.Notices.Add(at, fmt.Sprintf("%s is a station far from its platforms or as misplaced, %s", subject, remedy))
		default:
			continue
		}
		stop.Point = Point{}
		discarded++
	}
}

// positionCheck holds what all the trips of a feed say about its positions.
type positionCheck struct {
	// votes counts, for some hops, the trips that are too fast less those that are not.
	votes map[[2]Point]int
	// leader and size are a union-find structure over positions, which possible hops join.
	leader map[Point]Point
	size   map[Point]int
	centre Point
}

// newPositionCheck returns nil if no trip is too fast.
func (r *reader) newPositionCheck(drafts []tripDraft) *positionCheck {
	c := &positionCheck{votes: map[[2]Point]int{}, leader: map[Point]Point{}, size: map[Point]int{}}
	eachHop := func(use func(hop [2]Point, isPossible bool)) {
		r.eachTripVisits(drafts, func(visits []visit, kph int64) {
			for i := 1; i < len(visits); i++ {
				isPossible := !visits[i].endsDetour && visits[i-1].canReach(visits[i], kph)
				use([2]Point{visits[i-1].point, visits[i].point}, isPossible)
			}
		})
	}
	eachHop(func(hop [2]Point, isPossible bool) {
		if !isPossible {
			c.votes[hop]++
		}
	})
	if len(c.votes) == 0 {
		return nil
	}
	eachHop(func(hop [2]Point, isPossible bool) {
		if isPossible {
			c.votes[hop]--
		}
	})
	for _, stop := range r.Stops {
		if stop.Source == r.source && stop.Point.Known() {
			c.leader[stop.Point] = stop.Point
			c.size[stop.Point] = 1
		}
	}
	eachHop(func(hop [2]Point, _ bool) {
		if a, b := c.find(hop[0]), c.find(hop[1]); a != b && c.votes[hop] <= 0 {
			c.leader[a] = b
			c.size[b] += c.size[a]
		}
	})
	c.centre = medianPoint(slices.Collect(maps.Keys(c.leader)))
	return c
}

func medianPoint(points []Point) Point {
	low, high := (len(points)-1)/2, len(points)/2
	slices.SortFunc(points, func(a, b Point) int { return cmp.Compare(a.Lat, b.Lat) })
	lat := (points[low].Lat + points[high].Lat) / 2
	slices.SortFunc(points, func(a, b Point) int { return cmp.Compare(a.Lon, b.Lon) })
	return Point{Lat: lat, Lon: (points[low].Lon + points[high].Lon) / 2}
}

func (c *positionCheck) find(p Point) Point {
	for c.leader[p] != p {
		c.leader[p] = c.leader[c.leader[p]]
		p = c.leader[p]
	}
	return p
}

// visitGroup is some visits of a trip that can reach each other.
type visitGroup struct {
	visits      []visit
	first, last int // indexes among the trip's visits
	// support is the number of positions that possible hops of any trip connect with the group.
	support int
	// longestHop and shortestJump are in metres. A jump is an impossible hop to or from the group.
	longestHop, shortestJump int64
	isBeyondFlight           bool // some jump is impossible for any mode
}

// group cuts a trip at its impossible hops. Each piece joins the nearest earlier group that can reach it.
func (c *positionCheck) group(visits []visit, kph int64) (groups []*visitGroup) {
	var current *visitGroup
	for i, v := range visits {
		previous := current
		if i == 0 || c.votes[[2]Point{visits[i-1].point, v.point}] > 0 {
			current = nil
			for _, g := range groups {
				if g != previous && visits[g.last].canReach(v, kph) &&
					(current == nil || visits[g.last].point.MetresTo(v.point) < visits[current.last].point.MetresTo(v.point)) {
					current = g
				}
			}
		}
		if current == nil {
			current = &visitGroup{first: i, last: i}
			groups = append(groups, current)
		}
		if previous != nil && previous != current {
			metres := visits[i-1].point.MetresTo(v.point)
			for _, g := range []*visitGroup{previous, current} {
				g.shortestJump = min(cmp.Or(g.shortestJump, metres), metres)
				g.isBeyondFlight = g.isBeyondFlight || !visits[i-1].canReach(v, airKPH)
			}
		}
		current.longestHop = max(current.longestHop, visits[current.last].point.MetresTo(v.point))
		current.visits = append(current.visits, v)
		current.last = i
	}
	return groups
}

func (g *visitGroup) encloses(other *visitGroup) bool {
	return g.first < other.first && other.last < g.last
}

// outweighs reports whether one group is more likely than another to be in the right place.
func (c *positionCheck) outweighs(g, other *visitGroup) bool {
	switch {
	case g.support != other.support:
		return g.support > other.support
	case g.encloses(other) || other.encloses(g):
		return g.encloses(other)
	}
	return 2*g.visits[0].point.MetresTo(c.centre) < other.visits[0].point.MetresTo(c.centre)
}

// misplaced returns the visits of a trip whose positions cannot be believed. If nothing tells which side of an
// impossible hop is wrong, neither is believed.
func (c *positionCheck) misplaced(visits []visit, kph int64) (wrong []visit) {
	groups := c.group(visits, kph)
	if len(groups) < 2 {
		return nil
	}
	best := groups[0]
	for _, g := range groups {
		counted := map[Point]bool{}
		for _, v := range g.visits {
			if root := c.find(v.point); !counted[root] {
				counted[root] = true
				g.support += c.size[root]
			}
		}
		if c.outweighs(g, best) {
			best = g
		}
	}
	for _, g := range groups {
		// A speed that some other mode could reach may come from a wrong route_type or time. The position is then
		// blamed only if it is also out of line: a few stops that lie off the way, or much further than is usual.
		const maxStrays, unusualRatio = 3, 5
		isOutOfLine := g.support <= maxStrays &&
			(best.encloses(g) || best.longestHop > 0 && g.shortestJump > unusualRatio*best.longestHop)
		if g == best || !g.isBeyondFlight && !isOutOfLine {
			continue
		}
		wrong = append(wrong, g.visits...)
		if !c.outweighs(best, g) {
			wrong = append(wrong, best.visits...)
		}
	}
	return wrong
}
