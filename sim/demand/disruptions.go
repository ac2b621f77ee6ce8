package demand

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// This file reads the scenario's disruptions into the stations that are closed and the runs that are cancelled.

// readDisruptions describes each disruption in b, and returns the service that they take away.
func (c *compiler) readDisruptions(b *BadDays) (*cuts, error) {
	s := c.scenario
	cut := &cuts{
		rules:         c.rules,
		longestWalkIn: clock.FromDuration(c.walks.longestIn),
		cancelledBy:   map[int32]*cause{},
		closures:      map[int32][]*cause{},
	}
	for i := range s.Disruptions {
		d := &s.Disruptions[i]
		if err := d.Check(s); err != nil {
			return nil, err
		}
		why := &cause{number: int16(i + 1)}
		when, err := c.readPeriods(d, why)
		if err != nil {
			return nil, err
		}
		described := summary.Disruption{ID: d.Name}
		switch {
		case d.GatesOut > 0 || d.CloseArray != "":
		case s.Demand.Log != "":
			err = s.Errorf(d.Key, "cannot go with demand.log, whose taps are replayed where and when they were made; "+
				"use demand.od to close stations or cancel trips")
		case d.CloseStation != "":
			err = c.closeStation(d, why, cut, &described)
		default:
			err = c.cancelTrips(d, why, cut, &described)
		}
		if err != nil {
			return nil, err
		}
		described.Description += when
		b.Disruptions = append(b.Disruptions, described)
		b.Periods = append(b.Periods, why.periods)
	}
	return cut, nil
}

// readPeriods gives a cause its days and periods, and returns them in words.
func (c *compiler) readPeriods(d *scenario.Disruption, why *cause) (when string, err error) {
	why.lastDay = len(c.days) - 1
	date := "every day"
	if d.Date != 0 || len(c.days) == 1 {
		why.firstDay, err = c.dayOf(d.Entry, cmp.Or(d.Date, c.net.Date))
		if err != nil {
			return "", err
		}
		why.lastDay = why.firstDay
		date = "on " + c.days[why.firstDay].Date.String()
	}
	isAllDay := d.Times == scenario.Window{}
	times := c.onServiceDay(d.Times)
	if isAllDay {
		times = scenario.Window{From: network.EarlyMorningEnd, To: clock.Day + network.EarlyMorningEnd}
	}
	for _, start := range c.net.DayStarts[why.firstDay : why.lastDay+1] {
		why.periods = append(why.periods, Period{From: start + times.From, To: start + times.To})
	}
	if !isAllDay {
		return fmt.Sprintf(", %s %s", times, date), nil
	}
	// Whole days leave no gap between them, or at the ends of the run.
	whole := Period{From: why.periods[0].From, To: why.periods[len(why.periods)-1].To}
	if why.firstDay == 0 {
		whole.From = -clock.Day
	}
	if why.lastDay == len(c.days)-1 {
		whole.To += clock.Day
	}
	why.periods = []Period{whole}
	return ", all day " + date, nil
}

// findStations returns the stations that a key names. There are several if neighbouring stops share the name.
func (c *compiler) findStations(key, label string) ([]int32, error) {
	stations, err := od.MatchStations(c.scenario, c.net, key, []string{label})
	if err == nil && len(stations) == 0 {
		err = c.scenario.Errorf(key, "demand.codes gives %q no station; write a stop_id", label)
	}
	return stations, err
}

func (c *compiler) closeStation(d *scenario.Disruption, why *cause, cut *cuts, described *summary.Disruption) error {
	s, list := c.scenario, c.net.Stations.List
	stations, err := c.findStations(d.Key+".close_station", d.CloseStation)
	if err != nil {
		return err
	}
	described.Kind = summary.StationClosed
	described.Description = list[stations[0]].Name + " closed"
	why.staysAway = d.Riders == scenario.StayAway
	var stated []int32
	if d.DivertTo != "" {
		stated, err = c.findStations(d.Key+".divert_to", d.DivertTo)
		if err != nil {
			return err
		}
		if slices.Contains(stations, stated[0]) {
			return s.Errorf(d.Key+".divert_to", "is the station that is closed; name another, or remove it")
		}
		if departures, arrivals := c.net.CallsByStation(); departures[stated[0]]+arrivals[stated[0]] == 0 {
			return s.Errorf(d.Key+".divert_to", "nothing calls there during the run; name another station")
		}
	}
	why.alternatives = map[int32][]alternative{}
	for _, station := range stations {
		cut.closures[station] = append(cut.closures[station], why)
		if why.staysAway {
			continue
		}
		others := slices.DeleteFunc(c.stationsOnRoutesOf(station), func(o int32) bool { return slices.Contains(stations, o) })
		for _, other := range slices.Concat(stated[:min(1, len(stated))], others) {
			walk := c.net.WalkTime(list[station].Stops[0], list[other].Stops[0])
			why.alternatives[station] = append(why.alternatives[station],
				alternative{station: other, time: cmp.Or(clock.FromDuration(d.DivertTime), walk)})
		}
	}
	if why.staysAway {
		return nil
	}
	alternatives := why.alternatives[stations[0]]
	if len(alternatives) == 0 {
		return s.Errorf(d.Key+".close_station", "no other station with a known position is on its routes during the run; "+
			"give divert_to, or riders: stay_away")
	}
	first := alternatives[0]
	described.Description += fmt.Sprintf(" (riders use %s, %d min away)", list[first.station].Name,
		(first.time+clock.Minute/2)/clock.Minute)
	const maxLikelyWalk = 30 * clock.Minute
	if d.DivertTime == 0 && (first.time > maxLikelyWalk || first.time == 0) {
		c.notices.Warn(usererr.Place{File: d.Key}, fmt.Sprintf("every rider is assumed to walk to or from %s, in %d min; "+
			"set divert_time for a shuttle, or riders: stay_away", list[first.station].Name, first.time/clock.Minute))
	}
	return nil
}

// stationsOnRoutesOf returns the stations of all the routes that call at one, nearest first. It leaves out those
// whose distance is unknown.
func (c *compiler) stationsOnRoutesOf(station int32) []int32 {
	net := c.net
	pointOf := func(station int32) gtfs.Point { return net.Stops[net.Stations.List[station].Stops[0]].Point }
	isHere := func(call gtfs.Call) bool { return net.Stations.OfStop[call.Stop] == station }
	metres := map[int32]int64{}
	for _, pattern := range net.Patterns {
		if !slices.ContainsFunc(pattern.Calls, isHere) {
			continue
		}
		for _, call := range pattern.Calls {
			other := net.Stations.OfStop[call.Stop]
			if (call.CanBoard || call.CanAlight) && pointOf(other).Known() && pointOf(station).Known() {
				metres[other] = pointOf(station).MetresTo(pointOf(other))
			}
		}
	}
	return slices.SortedFunc(maps.Keys(metres), func(a, b int32) int {
		return cmp.Or(cmp.Compare(metres[a], metres[b]), cmp.Compare(a, b))
	})
}

// namedTrips marks the trips of cancel_trips and cancel_routes.
func (c *compiler) namedTrips(d *scenario.Disruption) ([]bool, error) {
	net := c.net
	isNamedRoute := make([]bool, len(net.Routes))
	for _, id := range d.CancelRoutes {
		route, found := net.FindRoute(id)
		if !found {
			return nil, c.scenario.Errorf(d.Key+".cancel_routes", "%s", net.UnknownRouteMessage(id))
		}
		isNamedRoute[route] = true
	}
	found := map[string]bool{}
	for _, id := range d.CancelTrips {
		found[id] = false
	}
	named := make([]bool, len(net.Trips))
	for i, trip := range net.Trips {
		prefix := net.Sources[net.SourceOf(trip.Route)].Name + ":"
		named[i] = isNamedRoute[trip.Route]
		for _, id := range []string{trip.ID, prefix + trip.ID} {
			if _, wanted := found[id]; wanted {
				found[id] = true
				named[i] = true
			}
		}
	}
	for _, id := range d.CancelTrips {
		if !found[id] {
			return nil, c.scenario.Errorf(d.Key+".cancel_trips", "unknown trip %q; use a trip_id from trips.txt", id)
		}
	}
	return named, nil
}

// runsInPeriods returns the runs of the named trips that start during a disruption. They are sorted by day, route,
// first station and time, so that taking every Nth thins each direction evenly.
func (c *compiler) runsInPeriods(d *scenario.Disruption, why *cause, named []bool) (runs []int32) {
	net := c.net
	for i, run := range net.Runs {
		if !named[run.Trip] {
			continue
		}
		start := net.Call(int32(i), 0).Depart
		isOnDay := int(run.Day) >= why.firstDay && int(run.Day) <= why.lastDay
		if d.Times == (scenario.Window{}) && isOnDay || d.Times != (scenario.Window{}) && why.holdsDuring(start, start) {
			runs = append(runs, int32(i))
		}
	}
	order := func(run int32) []int32 {
		first := net.Call(run, 0)
		r := &net.Runs[run]
		return []int32{r.Day, net.Trips[r.Trip].Route, net.Stations.OfStop[first.Stop], int32(first.Depart), run}
	}
	slices.SortFunc(runs, func(a, b int32) int { return slices.Compare(order(a), order(b)) })
	return runs
}

func (c *compiler) cancelTrips(d *scenario.Disruption, why *cause, cut *cuts, described *summary.Disruption) error {
	named, err := c.namedTrips(d)
	if err != nil {
		return err
	}
	runs := c.runsInPeriods(d, why, named)
	// cancelledOf returns how many of the first runs of a day are cancelled.
	cancelledOf := func(runs int64) int64 {
		if d.Share > 0 {
			return scenario.Scale(d.Share).Of(runs, 1)
		}
		return runs / max(1, d.Every)
	}
	var seen int64
	running := map[string]bool{}
	for i, run := range runs {
		if i > 0 && c.net.Runs[run].Day != c.net.Runs[runs[i-1]].Day {
			seen = 0
		}
		seen++
		trip := &c.net.Trips[c.net.Runs[run].Trip]
		running[trip.ID] = true
		running[c.net.Sources[c.net.SourceOf(trip.Route)].Name+":"+trip.ID] = true
		if cancelledOf(seen) > cancelledOf(seen-1) && cut.cancelledBy[run] == nil {
			cut.cancelledBy[run] = why
			described.TripsCancelled++
		}
	}
	if described.TripsCancelled == 0 {
		return c.scenario.Errorf(d.Key, "cancels nothing, with %d of its trips starting in its period; check the date, "+
			"the times, the share, and the disruptions before it", len(runs))
	}
	for _, id := range d.CancelTrips {
		if !running[id] {
			c.notices.Warn(usererr.Place{File: d.Key + ".cancel_trips"}, "names a trip that does not start in the period")
		}
	}
	described.Kind = summary.TripsCancelled
	described.Description = fmt.Sprintf("%d of %d trips cancelled", described.TripsCancelled, len(runs))
	if len(d.CancelTrips) == 0 {
		described.Description += " on " + strings.Join(d.CancelRoutes, ", ")
	}
	return nil
}
