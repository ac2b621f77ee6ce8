package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/gates"
	"github.com/faresim/faresim/sim/scenario"
)

// This file decides which gates each array has in a run, and how its reversible gates are turned.

// The kinds of row that a fleet has for a gate array.
const (
	entryRow      = "entry"
	exitRow       = "exit"
	reversibleRow = "reversible"
	wideRow       = "wide"
)

var gateRows = []string{entryRow, exitRow, reversibleRow, wideRow}

// SetGates gives an array its rows. entrySiteID is the id of its [Queue].
func (f Fleet) SetGates(entrySiteID string, e gates.Equipment) {
	array := strings.TrimPrefix(entrySiteID, entryRow)
	f[entryRow+array] = e.Entry
	f[exitRow+array] = e.Exit
	if e.Reversible > 0 {
		f[reversibleRow+array] = e.Reversible
	}
	if e.Wide > 0 {
		f[wideRow+array] = e.Wide
	}
}

// fleetGates returns the fleet's count of one kind of gate at an array. A row for a whole station is divided among its
// arrays by their shares, rounding up.
func (e *Equipment) fleetGates(row string, array *sites.Array) (count int, found bool) {
	if count, found := e.fleet[row+":"+array.ID]; found {
		return count, true
	}
	count, found = e.fleet[row+":"+e.rules.Net.Stations.List[array.Station].ID]
	if count == 0 {
		return 0, found
	}
	var shares int64
	for _, other := range e.rules.Sites.ArraysAt(array.Station) {
		shares += other.Share
	}
	return int(max(1, (int64(count)*array.Share+shares-1)/max(1, shares))), true
}

// ClosedWays returns the direction in which a one-way array takes no riders.
func (e *Equipment) ClosedWays(index int32) (closed gates.Closed) {
	table := e.rules.Sites
	array := &table.Arrays[index]
	for direction, side := range []sites.Kind{sites.EntryGates, sites.ExitGates} {
		closed[direction] = !slices.Contains(slices.Collect(table.ArraysFor(array.Station, side, gtfs.None)), array)
	}
	return closed
}

// lacksTwoWayRows reports whether the fleet gives an array neither reversible nor wide gates.
func (e *Equipment) lacksTwoWayRows(index int32) bool {
	reversible, _ := e.fleetGates(reversibleRow, &e.rules.Sites.Arrays[index])
	wide, _ := e.fleetGates(wideRow, &e.rules.Sites.Arrays[index])
	return reversible+wide == 0
}

// overridesRow reports whether validators.gates, by naming an array's station, replaces one kind of row of the fleet.
func (e *Equipment) overridesRow(index int32, row string) bool {
	named := sourceOf(e.stationGates[e.rules.Sites.Arrays[index].Station])
	switch row {
	case entryRow:
		return named.hasEntry
	case exitRow:
		return named.hasExit
	}
	return named.hasTwoWay()
}

// ExistingGates returns the gates that the asset list gives an array. The list counts wide gates among the others. They
// are taken to be reversible ones, since they serve both directions, or else fixed ones of the direction that has more.
func (e *Equipment) ExistingGates(array int32) (existing gates.Equipment, listed bool) {
	g, listed := e.existing.Gates[array]
	existing = gates.Equipment{Entry: g.Entry, Exit: g.Exit, Reversible: g.Reversible, Wide: g.Wide}
	for range g.Wide {
		switch {
		case existing.Reversible > 0:
			existing.Reversible--
		case existing.Entry >= existing.Exit:
			existing.Entry--
		default:
			existing.Exit--
		}
	}
	return existing, listed
}

// gateSource is what one setting says of an array. An Entry or Exit count that it gives may be scenario.AutoGates.
type gateSource struct {
	gates.Equipment
	hasEntry, hasExit bool
}

// hasTwoWay reports whether the source decides the reversible and wide gates. One that gives both directions describes
// the whole array, even if it has none.
func (s gateSource) hasTwoWay() bool { return s.Reversible+s.Wide > 0 || s.hasEntry && s.hasExit }

func sourceOf(g scenario.Gates) gateSource {
	return gateSource{
		Equipment: gates.Equipment{Entry: int(g.Entry), Exit: int(g.Exit), Reversible: int(g.Reversible), Wide: int(g.Wide)},
		hasEntry:  g.Entry != scenario.DefaultGates,
		hasExit:   g.Exit != scenario.DefaultGates,
	}
}

// gateSources lists the settings of an array by precedence: its station in validators.gates, the fleet, the asset list
// and the default. The last gives both directions.
func (e *Equipment) gateSources(index int32) []gateSource {
	array := &e.rules.Sites.Arrays[index]
	var fleet gateSource
	fleet.Entry, fleet.hasEntry = e.fleetGates(entryRow, array)
	fleet.Exit, fleet.hasExit = e.fleetGates(exitRow, array)
	fleet.Reversible, _ = e.fleetGates(reversibleRow, array)
	fleet.Wide, _ = e.fleetGates(wideRow, array)
	existing, _ := e.ExistingGates(index)
	built := existing.Total() > 0
	return []gateSource{
		sourceOf(e.stationGates[array.Station]),
		fleet,
		{Equipment: existing, hasEntry: built, hasExit: built},
		sourceOf(e.defaultGates),
	}
}

// statedGates returns an array's equipment, in which Entry and Exit may be scenario.AutoGates. Each count comes from
// the first source that gives it.
func (e *Equipment) statedGates(index int32) gates.Equipment {
	sources := e.gateSources(index)
	first := func(gives func(gateSource) bool) gateSource { return sources[slices.IndexFunc(sources, gives)] }
	twoWay := first(gateSource.hasTwoWay)
	return gates.Equipment{
		Entry:      first(func(s gateSource) bool { return s.hasEntry }).Entry,
		Exit:       first(func(s gateSource) bool { return s.hasExit }).Exit,
		Reversible: twoWay.Reversible,
		Wide:       twoWay.Wide,
	}
}

func isAuto(stated gates.Equipment) bool {
	return stated.Entry == int(scenario.AutoGates) || stated.Exit == int(scenario.AutoGates)
}

// gatesOf returns an array's equipment, with auto worked out from its passages.
func (e *Equipment) gatesOf(index int32, array *gates.Array) gates.Equipment {
	const auto = int(scenario.AutoGates)
	chosen := e.statedGates(index)
	if !isAuto(chosen) {
		return chosen
	}
	formula := e.autoGates(array)
	closed := e.ClosedWays(index)
	if closed[gates.Entry] {
		formula.Entry = 0
	}
	if closed[gates.Exit] {
		formula.Exit = 0
	}
	if chosen.Entry == auto {
		chosen.Entry = formula.Entry
	}
	if chosen.Exit == auto {
		chosen.Exit = formula.Exit
	}
	chosen.Wide = cmp.Or(chosen.Wide, formula.Wide)
	return chosen
}

// autoGates returns the equipment of "gates: auto".
func (e *Equipment) autoGates(array *gates.Array) gates.Equipment {
	if e.buildableAuto {
		return array.Buildable()
	}
	return gates.Equipment{
		Entry: min(array.ByRule(gates.Entry), scenario.MaxLanes),
		Exit:  min(array.ByRule(gates.Exit), scenario.MaxLanes),
		Wide:  array.WideByRule(),
	}
}

// findGates reads STATION or STATION/ARRAY, where any stop stands for its station. It returns the id of the array or
// station, and the indexes of the arrays that it means. problem is empty unless the text names nothing.
func findGates(rules *charging.Rules, text string) (id string, arrays []int32, problem string) {
	if array, found := rules.Sites.FindArray(text); found {
		return text, []int32{array}, ""
	}
	net := rules.Net
	name := ""
	stop, found := net.FindStop(text)
	if slash := strings.LastIndex(text, "/"); !found && slash >= 0 {
		name = strings.TrimSpace(text[slash+1:])
		stop, found = net.FindStop(strings.TrimSpace(text[:slash]))
	}
	if !found {
		return "", nil, net.UnknownStopMessage(text)
	}
	station := net.Stations.OfStop[stop]
	id = net.Stations.List[station].ID
	var known []string
	for _, array := range rules.Sites.ArraysAt(station) {
		index := rules.Sites.List[array.Entry].Array
		if name != "" && strings.EqualFold(name, array.Name) {
			return array.ID, []int32{index}, ""
		}
		arrays = append(arrays, index)
		known = append(known, array.ID)
	}
	if name != "" && len(known) > 0 {
		return "", nil, fmt.Sprintf("station %s has no array %q; write %s", id, name, strings.Join(known, " or "))
	}
	if name != "" {
		id += "/" + name
	}
	return id, arrays, ""
}

// compileGateUse gives each array the most specific plan that stations.reversible_entry has for it.
func (e *Equipment) compileGateUse(s *scenario.Scenario, notices *usererr.Notices) error {
	const stationRank, arrayRank = 1, 2
	use := &s.GateUse
	if use.WideShare == 0 && use.WideWalk != scenario.New("").GateUse.WideWalk {
		notices.Add(usererr.Place{File: "stations.wide_walk"}, "not used, since stations.wide_share is 0")
	}
	e.buildableAuto = s.Version >= 2
	e.plans = make([]gates.Plan, len(e.rules.Sites.Arrays))
	ranks := make([]int, len(e.plans))
	for _, name := range slices.Sorted(maps.Keys(use.ReversibleEntry)) {
		plan := append(gates.Plan{}, use.ReversibleEntry[name]...) // an empty plan is still a stated one
		if name == "default" {
			for i := range e.plans {
				if ranks[i] == 0 {
					e.plans[i] = plan
				}
			}
			continue
		}
		key := "stations.reversible_entry." + name
		id, arrays, problem := findGates(e.rules, name)
		if len(arrays) == 0 {
			return s.Errorf(key, "%s", cmp.Or(problem, "that station has no gates on that date; remove it"))
		}
		for _, i := range arrays {
			rank := stationRank
			if id == e.rules.Sites.Arrays[i].ID {
				rank = arrayRank
			}
			if rank == ranks[i] {
				return s.Errorf(key, "is part of %s, which has a plan already; keep one of the two", id)
			}
			if rank > ranks[i] {
				e.plans[i] = plan
				ranks[i] = rank
			}
		}
	}
	return nil
}

// noteGateArrays warns of riders without a gate and of queues that outgrow their floor, and notes unused settings.
func noteGateArrays(m *Model, s *summary.Summary, notices *usererr.Notices) {
	var withoutGate, overflowing []string
	hasWide := false
	for _, array := range s.GateArrays {
		if array.WithoutGate > 0 {
			withoutGate = append(withoutGate, array.ID)
		}
		if array.AreaM2 != nil && array.Queue.AreaM2 > float64(*array.AreaM2) {
			overflowing = append(overflowing, array.ID)
		}
		hasWide = hasWide || array.Wide > 0
	}
	at := usererr.Place{File: "gates"}
	if len(withoutGate) > 0 {
		notices.Warn(at, fmt.Sprintf("riders found no gate that they could use %d times, at %s, and staff let them through "+
			"after an assumed %v minutes; check the wide gates, the plans and the gates out of order",
			s.Gates.WithoutGate, words.FirstFew(withoutGate), gates.StaffDelay.Minutes()))
	}
	if len(overflowing) > 0 {
		notices.Warn(at, "queues outgrow the floor that the asset list gives at "+words.FirstFew(overflowing)+
			", at the assumed stations.area_per_person")
	}
	if m.Scenario.PricesOnly {
		return
	}
	if m.Scenario.GateUse.WideUsers == scenario.WideReserved && !hasWide {
		notices.Add(usererr.Place{File: "stations.wide_users"}, "not used, since no array has a wide gate")
	}
}
