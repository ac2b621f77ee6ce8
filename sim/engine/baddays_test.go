package engine

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/sim/demand"
)

// badDayLine is a metro whose trains leave A at 08:00, 08:10, ... 08:50, and take 5 minutes between stations. Two run
// back, at 07:00 and 07:20. C is nearer to D than to B. A ride to D costs 3.00, and any other 2.00. The normal demand
// is 20 trips from B to C, and the crowd is 60 trips from A to D.
func badDayLine() feedtest.Tables {
	timetable := "M D@07:00 C@07:05 B@07:10 A@07:15 / M D@07:20 C@07:25 B@07:30 A@07:35"
	for minute := 0; minute < 60; minute += 10 {
		timetable += " / M"
		for i, stop := range []string{"A", "B", "C", "D"} {
			at := 8*60 + minute + 5*i
			timetable += fmt.Sprintf(" %s@%02d:%02d", stop, at/60, at%60)
		}
	}
	return feedtest.Tables{
		"stops": "stop_id,stop_name,stop_lat,stop_lon,zone_id / A,Ash,59.00,18,in / B,Birch,59.01,18,in / " +
			"C,Cedar,59.03,18,in / D,Dale,59.04,18,out",
		"routes":          "route_id,agency_id,route_short_name,route_type / M,A,M,1",
		"timetable":       timetable,
		"fare_attributes": "fare_id,price,currency_type,payment_method,transfers / near,2.00,EUR,1, / far,3.00,EUR,1,",
		"fare_rules":      "fare_id,origin_id,destination_id / near,in,in / near,out,in / far,in,out",
		"od":              "origin,destination,trips,hour / B,C,20,8",
		"crowd":           "origin,destination,trips,hour / A,D,60,8",
		"log":             "card,entry_time,entry_stop,exit_time,exit_stop / 1,2026-10-05 08:04:00,B,2026-10-05 08:11:00,C",
		"assets":          "station,array,gates / A,east,4 / A,west,4",
		"counts":          "station,hour,entries / A,8,0 / B,8,20",
	}
}

// tryBadDay compiles badDayLine with a crowd that reaches A between 08:01 and 08:09. FEED stands for the feed's folder.
func tryBadDay(t *testing.T, settings ...string) (*Model, error) {
	feed := badDayLine().Write(t)
	all := append([]string{
		"network.date=2026-10-05", "demand.od=FEED/od.txt", "riders.platform_walk=0s",
		"events.match={trips: 'FEED/crowd.txt', leave: 08:01-08:09}",
	}, settings...)
	for i := range all {
		all[i] = strings.ReplaceAll(all[i], "FEED", filepath.ToSlash(feed))
	}
	return tryCompile(t, feed, all...)
}

func compileBadDay(t *testing.T, settings ...string) *Model {
	t.Helper()
	m, err := tryBadDay(t, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// crowdRides counts the crowd's journeys by their first departure and last arrival, as in "A 08:10 D 08:25".
func crowdRides(t *testing.T, m *Model) map[string]int {
	rides := map[string]int{}
	net := m.Rules.Net
	err := m.Plan(t.Context(), m.NormalDemand.Passengers()+1, m.Demand.Passengers(), nil, func(r *demand.Rider) error {
		for _, j := range r.Journeys {
			if j.Unserved != demand.Served {
				rides[j.Unserved.String()]++
				continue
			}
			first, last := j.Legs[0], j.Legs[len(j.Legs)-1]
			on, off := net.Call(first.Run, first.Board), net.Call(last.Run, last.Alight)
			rides[fmt.Sprint(net.Stops[on.Stop].ID, " ", on.Depart.Short(), " ", net.Stops[off.Stop].ID, " ", off.Arrive.Short())]++
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return rides
}

func TestACrowdLeavesTheNormalDayAsItWas(t *testing.T) {
	for _, kind := range [][]string{
		{"version=1"}, {"version=2"}, {"demand.od=", "demand.passengers=30"}, {"demand.od=", "demand.log=FEED/log.txt"},
	} {
		normal := compileBadDay(t, append(kind, "events.match=")...)
		before, tables := runWithTables(t, normal, 2)
		want := readAllTaps(t, normal, tables)
		m := compileBadDay(t, kind...)
		s, tables := runWithTables(t, m, 2)
		got := slices.DeleteFunc(readAllTaps(t, m, tables), func(tap record.Tap) bool { return tap.Card > before.Passengers })
		for _, taps := range [][]record.Tap{got, want} {
			slices.SortFunc(taps, func(a, b record.Tap) int {
				return cmp.Or(cmp.Compare(a.Card, b.Card), cmp.Compare(a.ArrivedMs, b.ArrivedMs), cmp.Compare(a.Attempt, b.Attempt))
			})
		}
		checkEqual(t, "normal taps", got, want)
		checkEqual(t, "the crowd's fares", s.Money.Fares-before.Money.Fares, 60*300)
		checkEqual(t, "events", s.Events, []summary.Event{{
			ID: "match", Date: "2026-10-05", Leave: "08:01-08:09", Riders: 60, FirstCard: before.Passengers + 1,
			EventCounts: summary.EventCounts{Journeys: 60},
		}})
		checkAuditPassed(t, s)
	}
}

func TestTheRidesOfABadDayOnPaper(t *testing.T) {
	const usual = "A 08:10 D 08:25"
	for _, c := range []struct {
		settings []string
		want     map[string]int
	}{
		{want: map[string]int{usual: 60}},
		{settings: []string{"demand.scale=2", "demand.window=08:30-09:00"}, want: map[string]int{usual: 60}},
		{settings: []string{"events.match.scale=0.5"}, want: map[string]int{usual: 30}},
		{settings: []string{"events.match.arrive=07:30-07:40"}, want: map[string]int{"D 07:20 A 07:35": 60, usual: 60}},
		{settings: []string{"events.match.leave=08:51-09:00"}, want: map[string]int{"no_service": 60}},
		{
			settings: []string{"events.match.leave=", "events.match.ends=08:00", "events.match.leave_after={21-29: 100%, 5: 0}"},
			want:     map[string]int{"A 08:30 D 08:45": 60},
		},
		{settings: []string{"disruptions.x={close_station: B}"}, want: map[string]int{usual: 60}},
		{settings: []string{"disruptions.x={close_station: D}"}, want: map[string]int{"A 08:10 C 08:20": 60}},
		{settings: []string{"disruptions.x={close_station: D, times: 08:00-08:25}"}, want: map[string]int{usual: 60}},
		{settings: []string{"disruptions.x={close_station: Dale, divert_to: B}"}, want: map[string]int{"A 08:10 B 08:15": 60}},
		{
			settings: []string{"disruptions.x={close_station: D}", "disruptions.y={close_station: C}"},
			want:     map[string]int{"A 08:10 B 08:15": 60},
		},
		{ // at B from 08:16 to 08:24
			settings: []string{"disruptions.x={close_station: A, divert_time: 15m}"},
			want:     map[string]int{"B 08:25 D 08:35": 60},
		},
		{settings: []string{"disruptions.x={close_station: A, riders: stay_away}"}, want: map[string]int{"disrupted": 60}},
		{settings: []string{"disruptions.x={cancel_trips: [t3, t4]}"}, want: map[string]int{"A 08:30 D 08:45": 60}},
		{
			settings: []string{"disruptions.x={cancel_routes: M, every: 2, times: 08:00-09:00}"},
			want:     map[string]int{"A 08:20 D 08:35": 60},
		},
		{settings: []string{"disruptions.x={cancel_routes: M, times: 08:05-09:00}"}, want: map[string]int{"disrupted": 60}},
		{ // the next train meets a closure that the cancelled one would not have
			settings: []string{"disruptions.x={cancel_trips: t3}", "disruptions.y={close_station: D, times: 08:30-12:00}"},
			want:     map[string]int{"A 08:20 C 08:30": 60},
		},
		{
			settings: []string{"network.days=2", "events.match.date=2026-10-05", "disruptions.x={close_station: D, date: 2026-10-06}"},
			want:     map[string]int{usual: 60},
		},
	} {
		checkEqual(t, fmt.Sprint(c.settings), crowdRides(t, compileBadDay(t, c.settings...)), c.want)
	}
}

// The crowd leaves at C at 08:20 and pays for that, and takes 12 minutes to D, which is 7 more than the train.
func TestFaresAndGatesFollowAClosure(t *testing.T) {
	m := compileBadDay(t, "disruptions.flood={close_station: D, divert_time: 12m}")
	s, tables := runWithTables(t, m, 2)
	want := summary.DisruptionCounts{Diverted: 60, DelayS: 60 * 7 * 60}
	checkEqual(t, "counts", s.Disruptions[0].DisruptionCounts, want)
	checkEqual(t, "fares", s.Money.Fares, 80*200)
	for _, tap := range readAllTaps(t, m, tables) {
		if strings.HasSuffix(tap.Site, ":D") {
			t.Fatalf("card %d taps at %s", tap.Card, tap.Site)
		}
	}
	checkAuditPassed(t, s)

	pricesOnly := *m.Scenario
	pricesOnly.PricesOnly = true
	priced, err := Compile(t.Context(), &pricesOnly)
	if err != nil {
		t.Fatal(err)
	}
	p := run(t, priced, 2)
	checkEqual(t, "prices only", p.Disruptions, s.Disruptions)
	checkEqual(t, "fares with prices only", p.Money.Fares, s.Money.Fares)
}

func TestCancelledTripsAreCounted(t *testing.T) {
	s := run(t, compileBadDay(t, "demand.window=08:40-09:00", "disruptions.x={cancel_trips: [t3]}"), 2)
	checkEqual(t, "counts", s.Disruptions[0].DisruptionCounts, summary.DisruptionCounts{Rerouted: 60, DelayS: 60 * 600})
	m := compileBadDay(t, "disruptions.x={cancel_routes: M, share: 25%}")
	checkEqual(t, "a quarter of 8 trips", EmptySummary(m).Disruptions[0].TripsCancelled, 2)
}

func TestACrowdWithoutATrainIsWarnedOf(t *testing.T) {
	s := run(t, compileBadDay(t, "events.match.leave=22:00-22:30"), 2)
	checkEqual(t, "unserved", s.Events[0].Unserved, 60)
	checkWarned(t, s.Notices, "60 of the crowd's 60 journeys are not made")
}

func TestACrowdIsLeftOutOfTheComparisonWithCounts(t *testing.T) {
	with := run(t, compileBadDay(t, "demand.counts=FEED/counts.txt"), 2)
	without := run(t, compileBadDay(t, "demand.counts=FEED/counts.txt", "events.match="), 2)
	checkEqual(t, "validation", with.Validation, without.Validation)
}

// Fares double, so the normal riders travel less. The crowd pays 6.00 each, and still takes the train after the
// cancelled one.
func TestACrowdDoesNotRespondToPrices(t *testing.T) {
	m := compileBadDay(t, "riders.reference=FEED", "riders.elasticity=-1", "fares.adjustments.rise={add: 100%}",
		"disruptions.x={cancel_trips: t3}")
	checkEqual(t, "rides", crowdRides(t, m), map[string]int{"A 08:20 D 08:35": 60})
	s := run(t, m, 2)
	checkAtLeast(t, "dropped", s.Response.Dropped, 1)
	checkEqual(t, "fares", int64(s.Money.Fares), 60*600+(s.Journeys.Completed-60)*400)
	checkEqual(t, "the response's revenue", s.Response.Central.Revenue, s.Money.Fares)
}

// Whatever is cut, no rider uses it, nobody is in two places at once, and a plan does not depend on its range.
func TestNoJourneyUsesWhatIsCut(t *testing.T) {
	m := compile(t, demoCity, "demand.passengers=600", "network.days=2",
		"disruptions.a={close_station: CEN, times: 07:30-09:00}", "disruptions.b={close_station: b-mus, date: 2027-03-11}",
		"disruptions.c={cancel_routes: [M1, 10, X1], share: 70%}")
	plan := func(first, last int64) (plans []string) {
		err := m.Plan(t.Context(), first, last, nil, func(r *demand.Rider) error {
			plans = append(plans, fmt.Sprint(r.Journeys))
			var arrived int64
			for _, j := range r.Journeys {
				if j.Unserved != demand.Served {
					continue
				}
				if m.badDays.IsDisrupted(&j) || int64(j.Ready) < arrived {
					t.Errorf("passenger %d cannot make %+v", r.Number, j)
				}
				leg := j.Legs[len(j.Legs)-1]
				arrived = int64(m.Rules.Net.Call(leg.Run, leg.Alight).Arrive)
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		return plans
	}
	last := m.Demand.Passengers()
	checkEqual(t, "plans", append(plan(1, 77), plan(78, last)...), plan(1, last))
}

func TestBadDaysThatAreRefused(t *testing.T) {
	for want, settings := range map[string][]string{
		"events.match.date: 2026-10-09 is outside the run": {"events.match.date=2026-10-09"},
		"events.match.date: is missing":                    {"network.days=2"},
		"events.match.trips: is missing":                   {"events.match.trips="},
		"unknown group":                                    {"events.match.group=fans"},
		"ends after the crowd starts to leave":             {"events.match.arrive=07:00-08:30"},
		"cannot go with ends":                              {"events.match.ends=08:00"},
		"must do one thing":                                {"disruptions.x={close_station: A, cancel_routes: M}"},
		"disruptions.x.share: has no effect":               {"disruptions.x={close_station: A, share: 50%}"},
		"disruptions.x.close_station":                      {"disruptions.x={close_station: Elm}"},
		"is the station that is closed":                    {"disruptions.x={close_station: A, divert_to: A}"},
		"unknown trip":                                     {"disruptions.x={cancel_trips: t99}"},
		"unknown route":                                    {"disruptions.x={cancel_routes: N}"},
		"cancels nothing":                                  {"disruptions.x={cancel_routes: M, times: 12:00-13:00}"},
		"cannot go with demand.log":                        {"demand.od=", "demand.log=FEED/log.txt", "disruptions.x={close_station: A}"},
	} {
		_, err := tryBadDay(t, settings...)
		checkUserError(t, err, want)
	}
}
