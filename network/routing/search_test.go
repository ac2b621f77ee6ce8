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
}

type townCall struct {
	stop            int
	arrive, depart  clock.Seconds
	boards, alights bool
}

type townRule struct{ from, to, fromRoute, toRoute, kind, minimum int } // routes are -1 for any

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
	if noPenalties {
		w.config.MaxWalkMetres, w.config.ChangePenalty = 0, 0
	}
	for from := range stops {
		to := from
		if !noPenalties && pick(2) == 0 {
			to = pick(stops)
		}
		for _, named := range [][2]int{{-1, -1}, {pick(routes), -1}, {pick(routes), pick(routes)}} {
			if pick(3) == 0 {
				w.rules = append(w.rules, townRule{
					from:      from,
					to:        to,
					fromRoute: named[0],
					toRoute:   named[1],
					kind:      pick(4),
					minimum:   60 * pick(10),
				})
			}
		}
	}
	return w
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
		"trips":      "trip_id,route_id,service_id",
		"stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type",
		"transfers":  "from_stop_id,to_stop_id,from_route_id,to_route_id,transfer_type,min_transfer_time",
	}
	for stop, northMetres := range w.northMetres {
		tables["stops"] += fmt.Sprintf("\n%d,S%d,%.6f,10", stop, w.station(stop), 50+float64(northMetres)/111195)
	}
	gtfsFlag := map[bool]int{false: 1} // pickup_type and drop_off_type are 1 where that is not allowed
	for trip, calls := range w.trips {
		tables["trips"] += fmt.Sprintf("\n%d,%d,daily", trip, w.routes[trip])
		for i, c := range calls {
			tables["stop_times"] += fmt.Sprintf("\n%d,%d,%d,%s,%s,%d,%d", trip, i, c.stop, c.arrive, c.depart,
				gtfsFlag[c.boards], gtfsFlag[c.alights])
		}
	}
	for _, r := range w.rules {
		tables["transfers"] += fmt.Sprintf("\n%d,%d,%s,%s,%d,%d", r.from, r.to, id(r.fromRoute), id(r.toRoute), r.kind,
			r.minimum)
	}
	return tables
}

// change returns the walking cost of changing from leg a to leg b, and whether the change is possible.
func (w *town) change(a, b Leg) (clock.Seconds, bool) {
	off, on := w.trips[a.Run][a.Alight], w.trips[b.Run][b.Board]
	metres := max(w.northMetres[off.stop]-w.northMetres[on.stop], w.northMetres[on.stop]-w.northMetres[off.stop])
	walk := clock.Seconds(math.Ceil(float64(metres)/1.2 - 1e-9))
	defaultDuration := max(walk, w.config.MinChangeTime)
	duration, possible := defaultDuration, int64(metres) <= w.config.MaxWalkMetres
	for _, r := range w.rules { // listed from the most general to the most specific
		if r.from == off.stop && r.to == on.stop && (r.fromRoute < 0 || r.fromRoute == w.routes[a.Run]) &&
			(r.toRoute < 0 || r.toRoute == w.routes[b.Run]) {
			duration, possible = []clock.Seconds{defaultDuration, 0, clock.Seconds(r.minimum), 0}[r.kind], r.kind != 3
		}
	}
	return min(walk, duration), possible && off.arrive+duration <= on.depart
}

// cost returns a journey's arrival time plus penalties, or false if the journey is impossible.
func (w *town) cost(legs []Leg) (clock.Seconds, bool) {
	last := legs[len(legs)-1]
	cost := w.trips[last.Run][last.Alight].arrive + clock.Seconds(len(legs))*w.config.ChangePenalty
	for i, leg := range legs {
		if leg.Board >= leg.Alight || !w.trips[leg.Run][leg.Board].boards || !w.trips[leg.Run][leg.Alight].alights {
			return 0, false
		}
		if i > 0 {
			walk, possible := w.change(legs[i-1], leg)
			if !possible {
				return 0, false
			}
			cost += walk
		}
	}
	return cost, true
}

// everyJourney calls visit for every possible journey that starts with the given legs.
func (w *town) everyJourney(legs []Leg, visit func([]Leg, clock.Seconds)) {
	for run, calls := range w.trips {
		if slices.ContainsFunc(legs, func(leg Leg) bool { return int(leg.Run) == run }) {
			continue
		}
		for board := range calls {
			for alight := board + 1; alight < len(calls); alight++ {
				longer := append(slices.Clip(legs), Leg{Run: int32(run), Board: int32(board), Alight: int32(alight)})
				if cost, ok := w.cost(longer); ok {
					visit(longer, cost)
					w.everyJourney(longer, visit)
				}
			}
		}
	}
}

func (w *town) ends(legs []Leg) (from, to int, depart, arrive clock.Seconds) {
	first, last := w.trips[legs[0].Run][legs[0].Board], w.trips[legs[len(legs)-1].Run][legs[len(legs)-1].Alight]
	return w.station(first.stop), w.station(last.stop), first.depart, last.arrive
}

func TestAgreesWithBruteForce(t *testing.T) {
	withChanges := 0
	for seed := range uint64(120) {
		noPenalties := seed%3 == 0
		w := newTown(seed, noPenalties)
		net := w.tables().Network(t)
		changes, err := NewChanges(net, w.config)
		if err != nil {
			t.Fatal(err)
		}
		type query struct {
			from, to int
			ready    clock.Seconds
		}
		want, got := [2]map[query]clock.Seconds{{}, {}}, [2]map[query]clock.Seconds{{}, {}}
		w.everyJourney(nil, func(legs []Leg, cost clock.Seconds) {
			from, to, depart, _ := w.ends(legs)
			// Nobody leaves the hub again on the way to it, or returns to it on the way from it.
			revisits := [2]bool{
				ToHub: slices.ContainsFunc(legs, func(l Leg) bool {
					return w.station(w.trips[l.Run][l.Board].stop) == to
				}),
				FromHub: slices.ContainsFunc(legs, func(l Leg) bool {
					return w.station(w.trips[l.Run][l.Alight].stop) == from
				}),
			}
			for direction := range want {
				if revisits[direction] {
					continue
				}
				for q := (query{from: from, to: to, ready: 8 * clock.Hour}); q.ready <= depart; q.ready += clock.Minute {
					if best, found := want[direction][q]; !found || cost < best {
						want[direction][q] = cost
					}
				}
			}
		})
		timetable, search := NewTimetable(changes, 0, 0), Search{}
		for hub := range w.northMetres {
			for direction := range FromHub + 1 {
				search.Run(timetable, net.Stations.OfStop[hub], direction)
				for other := range w.northMetres {
					q := query{from: w.station(other), to: w.station(hub), ready: 8 * clock.Hour}
					if direction == FromHub {
						q.from, q.to = q.to, q.from
					}
					for _, option := range search.Options(net.Stations.OfStop[other]) {
						legs := search.AppendLegs(nil, option)
						cost, ok := w.cost(legs)
						from, to, depart, arrive := w.ends(legs)
						if !ok || from != q.from || to != q.to || depart != option.Depart || arrive != option.Arrive {
							t.Fatalf("seed %d: %+v is not a valid journey for query %+v and option %+v", seed, legs, q,
								option)
						}
						withChanges += min(1, len(legs)-1)
						for ; q.ready <= option.Depart; q.ready += clock.Minute {
							got[direction][q] = cost
						}
					}
				}
			}
		}
		for q, cost := range want[ToHub] {
			if got[ToHub][q] != cost {
				t.Fatalf("seed %d, %+v: the search to the hub gives %v, brute force %v", seed, q, got[ToHub][q], cost)
			}
		}
		for q, cost := range want[FromHub] {
			// Without penalties the search from the hub must be exact too. With them it must still find a journey.
			mirrored, found := got[FromHub][q]
			if noPenalties && mirrored != cost || !found && q.ready == 8*clock.Hour {
				t.Fatalf("seed %d, %+v: the search from the hub gives %v, brute force %v", seed, q, mirrored, cost)
			}
		}
	}
	if withChanges < 2000 {
		t.Errorf("only %d journeys had a change, too few to test changes", withChanges)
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
	for direction, ends := range [][2]int32{ToHub: {3, 0}, FromHub: {0, 3}} {
		search.Run(NewTimetable(changes, 0, 0), ends[0], Direction(direction))
		if got := search.AppendLegs(nil, search.Options(ends[1])[0]); !slices.Equal(got, []Leg{{Alight: 1}, {Run: 1, Board: 1, Alight: 2}}) {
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
