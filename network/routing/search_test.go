package routing

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
)

// town is a random network. It shares no code with the router, so that a brute-force search of it is an independent
// check.
type town struct {
	config      Config
	northMetres []int // by stop; stops 2n and 2n+1 form a station if their positions are equal
	trips       [][]townCall
	routes      []int // by trip
	rules       []townRule
	blocks      map[int]int     // by trip
	links       [][3]int        // rows of transfers.txt: two trips, and the type 4 or 5
	through     map[[2]int]bool // the pairs of trips between which riders may stay aboard
}

type townCall struct {
	stop            int
	arrive, depart  clock.Seconds
	boards, alights bool
}

type townRule struct{ from, to, fromRoute, toRoute, fromTrip, toTrip, kind, minimum int } // -1 is any route or trip

// newTown draws a network. With noPenalties it has no walks between stations and no penalty for changing.
func newTown(seed uint64, noPenalties bool) *town {
	const stops, routes = 9, 6
	draw := random.New(seed, "town", 0)
	pick := func(n int) int { return int(draw.Below(int64(n))) }
	w := &town{config: Config{MaxWalkMetres: 300, MinChangeTime: 60, ChangePenalty: 300}}
	for stop := range stops {
		w.northMetres = append(w.northMetres, 1000*stop)
		if stop%2 == 1 {
			w.northMetres[stop] = w.northMetres[stop-1] + []int{0, 1000, 240}[pick(3)]
		}
	}
	for route := range routes {
		path := make([]int, 2+pick(4)) // may call at a stop twice
		for i := range path {
			path[i] = pick(stops)
		}
		for range 1 + pick(3) { // trips of one route may overtake each other
			at, calls := 8*clock.Hour+clock.Seconds(60*pick(60)), []townCall{}
			for _, stop := range path {
				call := townCall{
					stop:    stop,
					arrive:  at,
					depart:  at + clock.Seconds(60*pick(2)),
					boards:  pick(8) > 0,
					alights: pick(8) > 0,
				}
				calls = append(calls, call)
				at = call.depart + clock.Seconds(60*pick(9))
			}
			w.trips, w.routes = append(w.trips, calls), append(w.routes, route)
		}
	}
	w.addThroughTrips(pick)
	if seed%4 == 1 {
		w.config.IsGated = func(route int32) bool { return route == 0 }
	}
	if noPenalties {
		w.config.MaxWalkMetres, w.config.ChangePenalty = 0, 0
	}
	for from := range stops {
		to := from
		if !noPenalties && pick(2) == 0 {
			to = pick(stops)
		}
		a, b := w.tripAt(from, pick), w.tripAt(to, pick)
		for _, named := range [][4]int{ // in the reference's order, the most general first
			{-1, -1, -1, -1}, {pick(routes), -1, -1, -1}, {pick(routes), pick(routes), -1, -1},
			{-1, -1, -1, b}, {-1, w.routes[b], a, -1}, {-1, -1, a, b},
		} {
			if pick(3) == 0 {
				w.rules = append(w.rules, townRule{
					from:      from,
					to:        to,
					fromRoute: named[0],
					toRoute:   named[1],
					fromTrip:  named[2],
					toTrip:    named[3],
					kind:      pick(4),
					minimum:   60 * pick(10),
				})
			}
		}
	}
	return w
}

// tripAt draws a trip, which calls at a stop if any does.
func (w *town) tripAt(stop int, pick func(int) int) int {
	first := pick(len(w.trips))
	for i := range w.trips {
		trip := (first + i) % len(w.trips)
		if slices.ContainsFunc(w.trips[trip], func(c townCall) bool { return c.stop == stop }) {
			return trip
		}
	}
	return first
}

// addThroughTrips lets some vehicles go on as another trip: in a block, by type 4, or in a block with type 5.
func (w *town) addThroughTrips(pick func(int) int) {
	w.blocks, w.through = map[int]int{}, map[[2]int]bool{}
	for range 5 {
		from, to := pick(len(w.trips)), len(w.trips)
		if _, inBlock := w.blocks[from]; inBlock {
			continue
		}
		last := w.trips[from][len(w.trips[from])-1]
		at := last.arrive + clock.Seconds(60*pick(2))
		calls := []townCall{{stop: last.stop, arrive: at, depart: at, boards: pick(2) > 0}}
		leadsOn := !slices.ContainsFunc(w.links, func(link [3]int) bool { return link[0] == from })
		for range 1 + pick(2) {
			stop := pick(len(w.northMetres))
			at += clock.Seconds(60 * pick(4))
			calls = append(calls, townCall{stop: stop, arrive: at, depart: at, boards: true, alights: true})
			leadsOn = leadsOn && !slices.ContainsFunc(w.trips[from], func(c townCall) bool { return c.stop/2 == stop/2 })
		}
		w.trips, w.routes = append(w.trips, calls), append(w.routes, pick(6))
		w.through[[2]int{from, to}] = true
		if !leadsOn {
			w.links = append(w.links, [3]int{from, to, 4})
			continue
		}
		w.blocks[from], w.blocks[to] = to, to
		if pick(4) == 0 {
			w.links = append(w.links, [3]int{from, to, 5})
			w.through[[2]int{from, to}] = false
		}
	}
}

// station returns the first stop of a stop's station.
func (w *town) station(stop int) int {
	if stop%2 == 1 && w.northMetres[stop] == w.northMetres[stop-1] {
		return stop - 1
	}
	return stop
}

// tables writes the town as a GTFS feed.
func (w *town) tables() feedtest.Tables {
	id := func(route int) string { return strings.TrimPrefix(fmt.Sprint(route), "-1") }
	tables := feedtest.Tables{
		"stops": "stop_id,stop_name,stop_lat,stop_lon", "routes": "route_id,route_type / 0,3 / 1,3 / 2,3 / 3,3 / 4,3 / 5,3",
		"trips":      "trip_id,route_id,service_id,block_id",
		"stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type",
		"transfers":  "from_stop_id,to_stop_id,from_route_id,to_route_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id",
	}
	for stop, northMetres := range w.northMetres {
		tables["stops"] += fmt.Sprintf("\n%d,S%d,%.6f,10", stop, w.station(stop), 50+float64(northMetres)/111195)
	}
	gtfsFlag := map[bool]int{false: 1} // pickup_type and drop_off_type are 1 where that is not allowed
	for trip, calls := range w.trips {
		tables["trips"] += fmt.Sprintf("\n%d,%d,daily,", trip, w.routes[trip])
		if block, inBlock := w.blocks[trip]; inBlock {
			tables["trips"] += fmt.Sprint(block)
		}
		for i, c := range calls {
			tables["stop_times"] += fmt.Sprintf("\n%d,%d,%d,%s,%s,%d,%d", trip, i, c.stop, c.arrive, c.depart,
				gtfsFlag[c.boards], gtfsFlag[c.alights])
		}
	}
	for _, r := range w.rules {
		tables["transfers"] += fmt.Sprintf("\n%d,%d,%s,%s,%d,%d,%s,%s", r.from, r.to, id(r.fromRoute), id(r.toRoute), r.kind,
			r.minimum, id(r.fromTrip), id(r.toTrip))
	}
	for _, link := range w.links {
		tables["transfers"] += fmt.Sprintf("\n,,,,%d,,%d,%d", link[2], link[0], link[1])
	}
	return tables
}

func (w *town) walk(from, to int) (metres int, time clock.Seconds) {
	metres = max(w.northMetres[from]-w.northMetres[to], w.northMetres[to]-w.northMetres[from])
	return metres, clock.Seconds(math.Ceil(float64(metres)/1.2 - 1e-9))
}

// calledAt reports whether any trip calls at a stop, or with onlyGated any trip of a route with gates.
func (w *town) calledAt(stop int, onlyGated bool) bool {
	for trip, calls := range w.trips {
		counts := !onlyGated || w.config.IsGated != nil && w.routes[trip] == 0
		if counts && slices.ContainsFunc(calls, func(c townCall) bool { return c.stop == stop }) {
			return true
		}
	}
	return false
}

func (w *town) isGated(station int) bool {
	return w.calledAt(station, true) ||
		station+1 < len(w.northMetres) && w.station(station+1) == station && w.calledAt(station+1, true)
}

// endWalk returns the walk between a station at one end of a journey and a stop, or never.
func (w *town) endWalk(station, stop int, e end) clock.Seconds {
	if w.station(stop) == station {
		return 0
	}
	if w.isGated(station) || !w.calledAt(stop, false) {
		return never
	}
	metres, walk := w.walk(station, stop)
	shortest := never
	if int64(metres) <= w.config.MaxWalkMetres {
		shortest = walk
	}
	for _, r := range w.rules {
		named, used := r.from, r.to
		if e == atDestination {
			named, used = used, named
		}
		if w.station(named) == station && used == stop && r.kind != 3 && max(r.fromRoute, r.toRoute, r.fromTrip, r.toTrip) < 0 {
			shortest = min(shortest, walk)
			if r.kind == 2 && r.minimum > 0 {
				shortest = min(shortest, clock.Seconds(r.minimum))
			}
		}
	}
	return shortest
}

// change returns the walking cost of changing from leg a to leg b, and whether the change is possible.
func (w *town) change(a, b Leg) (clock.Seconds, bool) {
	off, on := w.trips[a.Run][a.Alight], w.trips[b.Run][b.Board]
	metres, walk := w.walk(off.stop, on.stop)
	defaultDuration := max(walk, w.config.MinChangeTime)
	duration, possible := defaultDuration, int64(metres) <= w.config.MaxWalkMetres
	for _, r := range w.rules { // listed from the most general to the most specific
		if r.from == off.stop && r.to == on.stop && (r.fromRoute < 0 || r.fromRoute == w.routes[a.Run]) &&
			(r.toRoute < 0 || r.toRoute == w.routes[b.Run]) &&
			(r.fromTrip < 0 || r.fromTrip == int(a.Run)) && (r.toTrip < 0 || r.toTrip == int(b.Run)) {
			duration, possible = []clock.Seconds{defaultDuration, 0, clock.Seconds(r.minimum), 0}[r.kind], r.kind != 3
		}
	}
	return min(walk, duration), possible && off.arrive+duration <= on.depart
}

// penalties returns what the legs cost beyond their time, or false if they do not join up.
func (w *town) penalties(legs []Leg) (cost clock.Seconds, possible bool) {
	for i, leg := range legs {
		if leg.Board >= leg.Alight {
			return 0, false
		}
		if leg.StaysAboard {
			if i == 0 || leg.Board != 0 || int(legs[i-1].Alight) != len(w.trips[legs[i-1].Run])-1 ||
				!w.through[[2]int{int(legs[i-1].Run), int(leg.Run)}] {
				return 0, false
			}
			continue
		}
		if !w.trips[leg.Run][leg.Board].boards {
			return 0, false
		}
		cost += w.config.ChangePenalty
		if i > 0 {
			walk, possible := w.change(legs[i-1], leg)
			if !possible || !w.trips[legs[i-1].Run][legs[i-1].Alight].alights {
				return 0, false
			}
			cost += walk
		}
	}
	return cost, true
}

// everyJourney calls visit for every sequence of legs that starts with the given ones and joins up.
func (w *town) everyJourney(legs []Leg, visit func([]Leg)) {
	for run, calls := range w.trips {
		if slices.ContainsFunc(legs, func(leg Leg) bool { return int(leg.Run) == run }) {
			continue
		}
		for board := range calls {
			if n := len(legs); n > 0 && calls[board].depart < w.trips[legs[n-1].Run][legs[n-1].Alight].arrive {
				continue
			}
			for alight := board + 1; alight < len(calls); alight++ {
				for _, stays := range []bool{false, true} {
					leg := Leg{Run: int32(run), Board: int32(board), Alight: int32(alight), StaysAboard: stays}
					longer := append(legs, leg)
					if _, ok := w.penalties(longer); ok {
						visit(longer)
						w.everyJourney(longer, visit)
					}
				}
			}
		}
	}
}

// townPair is an origin and a destination, with the walks between each and every stop.
type townPair struct {
	from, to      int
	before, after []clock.Seconds
	onFoot        clock.Seconds
}

func (w *town) pairs() (pairs []townPair) {
	for from := range w.northMetres {
		for to := range w.northMetres {
			if from == to || w.station(from) != from || w.station(to) != to {
				continue
			}
			p := townPair{from: from, to: to, onFoot: never}
			for stop := range w.northMetres {
				p.before = append(p.before, w.endWalk(from, stop, atOrigin))
				p.after = append(p.after, w.endWalk(to, stop, atDestination))
				if w.station(stop) == to {
					p.onFoot = min(p.onFoot, p.before[stop])
				}
				if w.station(stop) == from {
					p.onFoot = min(p.onFoot, p.after[stop])
				}
			}
			if w.isGated(from) || w.isGated(to) || int64(p.onFoot)*12 > w.config.MaxWalkMetres*10 {
				p.onFoot = never
			}
			pairs = append(pairs, p)
		}
	}
	return pairs
}

// option returns the times and the cost of making a trip by some legs, or false if they are no journey for it.
func (w *town) option(p *townPair, legs []Leg) (Option, bool) {
	first, last := w.trips[legs[0].Run][legs[0].Board], w.trips[legs[len(legs)-1].Run][legs[len(legs)-1].Alight]
	before, after := p.before[first.stop], p.after[last.stop]
	if before == never || after == never || !last.alights || p.onFoot != never && (len(legs) > 1 || before+after >= p.onFoot) {
		return Option{}, false
	}
	for i, leg := range legs {
		alights := i == len(legs)-1 || !legs[i+1].StaysAboard
		if !leg.StaysAboard && w.station(w.trips[leg.Run][leg.Board].stop) == p.to ||
			alights && w.station(w.trips[leg.Run][leg.Alight].stop) == p.from {
			return Option{}, false
		}
	}
	penalties, possible := w.penalties(legs)
	option := Option{Depart: first.depart - before, Arrive: last.arrive + after}
	option.cost = option.Arrive + penalties + before + after
	return option, possible
}

// lowestCost returns the cost of the best option that departs at or after a time, or never.
func lowestCost(options []Option, ready clock.Seconds) clock.Seconds {
	lowest := never
	for _, option := range options {
		if option.Depart >= ready {
			lowest = min(lowest, option.cost)
		}
	}
	return lowest
}

func TestAgreesWithBruteForce(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(120) {
		w := newTown(seed, seed%3 == 0)
		net := w.tables().Network(t)
		changes, err := NewChanges(net, w.config)
		if err != nil {
			t.Fatal(err)
		}
		pairs := w.pairs()
		want := make([][]Option, len(pairs))
		w.everyJourney(make([]Leg, 0, len(w.trips)), func(legs []Leg) {
			for i := range pairs {
				if option, ok := w.option(&pairs[i], legs); ok {
					want[i] = append(want[i], option)
				}
			}
		})
		timetable := NewTimetable(changes, 0, 0)
		var toHub, fromHub Search
		for i, p := range pairs {
			from, to := net.Stations.OfStop[p.from], net.Stations.OfStop[p.to]
			toHub.Run(timetable, to, ToHub)
			fromHub.Run(timetable, from, FromHub)
			// check validates a search's options for the pair, and returns them with their costs by brute force.
			check := func(search *Search, station int32) (options []Option) {
				for _, got := range search.Options(station) {
					legs := search.AppendLegs(nil, got)
					option, ok := w.option(&p, legs)
					if !ok || option.Depart != got.Depart || option.Arrive != got.Arrive {
						t.Fatalf("seed %d: %+v is not a valid journey for %+v and option %+v", seed, legs, p, got)
					}
					options = append(options, option)
					for _, leg := range legs[1:] {
						seen[map[bool]string{false: "a change", true: "a through ride"}[leg.StaysAboard]]++
					}
					if option.Depart != w.trips[legs[0].Run][legs[0].Board].depart {
						seen["a walk at the start"]++
					}
				}
				return options
			}
			exact, mirrored := check(&toHub, from), check(&fromHub, to)
			exhaustive := check(fromHub.Exhaustive(), to)
			if (len(mirrored) > 0) != (len(want[i]) > 0) {
				t.Fatalf("seed %d, %+v: the search from the hub gives %+v, brute force %+v", seed, p, mirrored, want[i])
			}
			for ready := 7*clock.Hour + 50*clock.Minute; ready < 10*clock.Hour; ready += clock.Minute {
				lowest := lowestCost(want[i], ready)
				got := []clock.Seconds{lowestCost(exact, ready), lowestCost(exhaustive, ready), never}
				if first, found := toHub.FirstOption(from, ready); found {
					option, _ := w.option(&p, toHub.AppendLegs(nil, first))
					got[2] = option.cost
				}
				if w.config.ChangePenalty == 0 { // and there are no walks, so the mirrored search is exact too
					got = append(got, lowestCost(mirrored, ready))
				}
				if slices.Min(got) != lowest || slices.Max(got) != lowest {
					t.Fatalf("seed %d, %+v at %v: the searches give %v, brute force %v", seed, p, ready, got, lowest)
				}
			}
		}
	}
	for _, kind := range []string{"a change", "a through ride", "a walk at the start"} {
		if seen[kind] < 2000 {
			t.Errorf("only %d journeys had %s, too few for a test", seen[kind], kind)
		}
	}
}

func TestNobodyRidesPastTheChangeAndBack(t *testing.T) {
	net := feedtest.Tables{
		"stops":     "stop_id / a / junction / beyond / z",
		"routes":    "route_id,route_type / out,1 / back,1",
		"timetable": "out a@8:00 junction@8:10 beyond@8:12 / back beyond@8:15 junction@8:17 z@8:30",
	}.Network(t)
	changes, err := NewChanges(net, Config{MinChangeTime: 60, ChangePenalty: 300})
	if err != nil {
		t.Fatal(err)
	}
	var search Search
	want := []Leg{{Alight: 1}, {Run: 1, Board: 1, Alight: 2}}
	for direction, ends := range [][2]int32{ToHub: {3, 0}, FromHub: {0, 3}} {
		search.Run(NewTimetable(changes, 0, 0), ends[0], Direction(direction))
		if got := search.AppendLegs(nil, search.Options(ends[1])[0]); !slices.Equal(got, want) {
			t.Errorf("direction %d: %+v", direction, got)
		}
	}
}

func TestHopsAndChangesThatTakeNoTimeWorkInAnyOrder(t *testing.T) {
	for _, timetable := range []string{
		"r a@8:00 b@8:00 / r b@8:00 c@8:00 / r c@8:00 z@8:00",
		"r c@8:00 z@8:00 / r b@8:00 c@8:00 / r a@8:00 b@8:00",
	} {
		net := feedtest.Tables{
			"stops": "stop_id / a / z / b / c", "routes": "route_id,route_type / r,3",
			"timetable": timetable,
		}.Network(t)
		changes, err := NewChanges(net, Config{})
		if err != nil {
			t.Fatal(err)
		}
		var search Search
		for direction, hub := range []int32{ToHub: 1, FromHub: 0} {
			search.Run(NewTimetable(changes, 0, 0), hub, Direction(direction))
			if options := search.Options(1 - hub); len(options) != 1 || len(search.AppendLegs(nil, options[0])) != 3 {
				t.Errorf("%s, direction %d: %+v", timetable, direction, options)
			}
		}
	}
}

func TestStationTransferRuleAppliesUnlessAStopRuleOverridesIt(t *testing.T) {
	base := feedtest.Tables{
		"stops":     "stop_id,location_type,parent_station / a,, / z,, / hall,1, / p1,,hall / p2,,hall",
		"routes":    "route_id,route_type / r,1",
		"timetable": "r a@8:00 p1@8:10 / r p2@8:12 z@8:20 / r p2@8:20 z@8:28",
	}
	const header = "from_stop_id,to_stop_id,transfer_type,min_transfer_time"
	for rules, want := range map[string]string{
		"":                                  "08:20",
		" / hall,hall,2,300":                "08:28",
		" / hall,hall,2,300 / p1,p2,2,120":  "08:20",
		" / p1,p2,3, / hall,hall,2,60":      "",
		" / p2,p1,3, / a,z,0, / p1,p1,3,60": "08:20",
	} {
		changes, err := NewChanges(base.With(feedtest.Tables{"transfers": header + rules}).Network(t),
			Config{MinChangeTime: 60})
		if err != nil {
			t.Fatal(err)
		}
		var search Search
		search.Run(NewTimetable(changes, 0, 0), 1, ToHub)
		got := ""
		for _, option := range search.Options(0) {
			got = option.Arrive.Short()
		}
		if got != want {
			t.Errorf("rules %q: arrives at %q, want %q", rules, got, want)
		}
	}
}
