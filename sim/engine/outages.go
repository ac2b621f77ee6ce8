package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/gates"
)

// This file applies the disruptions of gates: closed arrays, and gates that are out of order.

// closedArray is one period in which a disruption closes an array.
type closedArray struct {
	demand.Period
	array      *sites.Array
	disruption int // an index into the scenario's
}

// compileGateDisruptions closes arrays and gates in a model that has its demand, and its equipment if it needs any.
func compileGateDisruptions(m *Model) error {
	s := m.Scenario
	for i := range s.Disruptions {
		d := &s.Disruptions[i]
		var err error
		switch {
		case d.CloseArray != "":
			err = closeArray(m, i)
		case d.GatesOut > 0:
			err = putGatesOut(m, i)
		default:
			continue
		}
		if err != nil {
			return err
		}
		if s.PricesOnly {
			m.Notices.Add(usererr.Place{File: d.Key}, "is not counted with --prices-only, which simulates no gates")
		}
	}
	for _, closed := range m.closedArrays {
		if err := checkOtherWay(m, closed); err != nil {
			return err
		}
	}
	return nil
}

// findDisruptedArrays returns the arrays that a key of a disruption names.
func findDisruptedArrays(m *Model, key, text string) ([]*sites.Array, error) {
	_, indexes, problem := findGates(m.Rules, text)
	if problem == "" && len(indexes) == 0 {
		problem = "no gated route calls there on that date; name another station, or gate a route with validators.tapping"
	}
	if problem != "" {
		return nil, m.Scenario.Errorf(key, "%s", problem)
	}
	var arrays []*sites.Array
	for _, index := range indexes {
		arrays = append(arrays, &m.Rules.Sites.Arrays[index])
	}
	return arrays, nil
}

func closeArray(m *Model, disruption int) error {
	d, net := &m.Scenario.Disruptions[disruption], m.Rules.Net
	key := d.Key + ".close_array"
	arrays, err := findDisruptedArrays(m, key, d.CloseArray)
	if err != nil {
		return err
	}
	array := arrays[0]
	if len(arrays) > 1 {
		return m.Scenario.Errorf(key, "the station has %d arrays; name one, such as %s, or use close_station",
			len(arrays), array.ID)
	}
	for _, period := range m.badDays.Periods[disruption] {
		m.Rules.Sites.Close(m.Rules.Sites.List[array.Entry].Array, net.UnixMs(period.From), net.UnixMs(period.To))
		m.closedArrays = append(m.closedArrays, closedArray{Period: period, array: array, disruption: disruption})
	}
	described := &m.badDays.Disruptions[disruption]
	described.Kind = summary.ArrayClosed
	described.Description = "array " + array.ID + " closed" + described.Description
	return nil
}

// checkOtherWay rejects a closure that leaves a platform with no way in or no way out, since its riders would still
// pass the closed gates.
func checkOtherWay(m *Model, closed closedArray) error {
	net, station := m.Rules.Net, closed.array.Station
	// The arrays that are closed together are most at the start of some closure, and each start is checked.
	isOpen := func(array *sites.Array) bool {
		return !slices.ContainsFunc(m.closedArrays, func(other closedArray) bool {
			return other.array == array && other.From <= closed.From && closed.From < other.To
		})
	}
	for _, stop := range net.Stations.List[station].Stops {
		for _, side := range []sites.Kind{sites.EntryGates, sites.ExitGates} {
			ways := slices.Collect(m.Rules.Sites.ArraysFor(station, side, stop))
			if slices.Contains(ways, closed.array) && !slices.ContainsFunc(ways, isOpen) {
				return m.Scenario.Errorf(m.Scenario.Disruptions[closed.disruption].Key+".close_array",
					"leaves stop %s with no open %s; use close_station, or gates_out for some of the gates",
					net.Stops[stop].ID, side)
			}
		}
	}
	return nil
}

// putGatesOut takes a station's gates from each of its arrays in turn, the busiest first.
func putGatesOut(m *Model, disruption int) error {
	d, net := &m.Scenario.Disruptions[disruption], m.Rules.Net
	arrays, err := findDisruptedArrays(m, d.Key+".at", d.At)
	if err != nil {
		return err
	}
	slices.SortStableFunc(arrays, func(a, b *sites.Array) int { return cmp.Compare(b.Share, a.Share) })
	where := ""
	for i, array := range arrays[:min(len(arrays), int(d.GatesOut))] {
		lost := (int(d.GatesOut) - i + len(arrays) - 1) / len(arrays)
		where += fmt.Sprintf(", %d at %s", lost, array.ID)
		if m.Equipment == nil {
			continue
		}
		if m.Equipment.outages == nil {
			m.Equipment.outages = map[string][]gates.Outage{}
		}
		id := m.Rules.Sites.List[array.Entry].ID
		for _, period := range m.badDays.Periods[disruption] {
			outage := gates.Outage{FromMs: net.UnixMs(period.From), ToMs: net.UnixMs(period.To), Any: lost}
			m.Equipment.outages[id] = append(m.Equipment.outages[id], outage)
		}
	}
	described := &m.badDays.Disruptions[disruption]
	described.Kind = summary.GatesOut
	described.Description = "gates out of order" + where + described.Description
	return nil
}

// countMovedPassage counts a tap that was made at another array because the rider's own was closed.
func countMovedPassage(m *Model, tally *summary.BadDayTally, tap *record.Tap) {
	if len(m.closedArrays) == 0 || tap.Attempt != 1 || tap.Copy != 0 || !tap.Kind.Tapped() {
		return
	}
	table, net := m.Rules.Sites, m.Rules.Net
	index, _ := table.Find(tap.Site)
	site := table.List[index]
	if !site.IsGateLine() {
		return
	}
	// No array is closed at time 0.
	passing := sites.Passing{Station: site.Index, Side: site.Kind, Stop: gtfs.None}
	if stop, found := net.FindStop(tap.Stop); found && (m.Scenario.Demand.Log == "" || m.isInCrowd(tap.Card)) {
		passing.Stop = stop
	}
	usual := table.ChooseArray(m.Agents.Seed, tap.Card, passing)
	if usual == &table.Arrays[site.Array] {
		return
	}
	// Riders also avoid an array that closes or reopens during their walk.
	const longestWalk = 15 * clock.Minute
	at := net.FromUnixMs(tap.ArrivedMs)
	for _, closed := range m.closedArrays {
		if closed.array == usual && closed.From-longestWalk <= at && at < closed.To+longestWalk {
			numbered(&tally.Disruptions, int16(closed.disruption+1)).Diverted++
			return
		}
	}
}

// normalRiders returns the queue of an array without the crowds of events. "gates: auto" follows it, since a station
// does not grow for the day of an event.
func normalRiders(m *Model, queue *Queue) *gates.Array {
	if len(m.Scenario.Events) == 0 {
		return queue.Gates
	}
	normal := &gates.Array{Zone: queue.Gates.Zone}
	for _, line := range queue.sites {
		direction := directionOf(line.Site)
		for p := range line.all() {
			if !m.isInCrowd(p.taps[0].Card) {
				normal.Passages[direction] = append(normal.Passages[direction], queue.Gates.Passages[direction][p.index])
			}
		}
	}
	return normal
}
