package assets

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand/labels"
	"github.com/faresim/faresim/sim/scenario"
)

// builder holds what the steps of [Apply] share.
type builder struct {
	*sites.Layout
	scenario *scenario.Scenario
	notices  *usererr.Notices
	existing Existing
}

// Apply gives a layout its gate arrays, and returns the equipment that the asset list says exists.
func Apply(s *scenario.Scenario, layout *sites.Layout, notices *usererr.Notices) (Existing, error) {
	b := &builder{Layout: layout, scenario: s, notices: notices, existing: Existing{
		Gates: map[int32]Gates{}, QueueAreaM2: map[int32]int{},
		PlatformValidators: map[int32]int{}, Machines: map[int32]int{},
		Vehicles: map[int32]int{}, VehicleValidators: map[int32]int{},
	}}
	rowsByStation, err := b.readList()
	if err != nil {
		return Existing{}, err
	}
	arraysByStation := map[int32][]sites.Array{}
	var all []listedArray // in the order of the site table
	for station := range int32(len(b.Net.Stations.List)) {
		rows := rowsByStation[station]
		if err := b.addStationEquipment(station, rows); err != nil {
			return Existing{}, err
		}
		arrays, err := b.arraysOf(station, rows)
		if err != nil {
			return Existing{}, err
		}
		for _, array := range arrays {
			if len(arrays) > 1 || array.Name != "" || array.WalkGiven || array.Pathways != nil {
				arraysByStation[station] = append(arraysByStation[station], array.Array)
			}
		}
		all = append(all, arrays...)
	}
	if len(arraysByStation) > 0 {
		layout.SetArrays(arraysByStation)
	}
	for i, array := range all {
		if array.hasGates {
			b.existing.Gates[int32(i)] = array.gates
		}
		if array.queueAreaM2 > 0 {
			b.existing.QueueAreaM2[int32(i)] = array.queueAreaM2
		}
	}
	if !s.PricesOnly {
		b.noteAssumptions()
	}
	return b.existing, nil
}

// readList takes in the list's rows for routes, and returns its other rows by station.
func (b *builder) readList() (map[int32][]row, error) {
	s := b.scenario
	if s.Stations.Assets == "" {
		return nil, nil
	}
	rows, err := readRows(s.Stations.Assets, b.Net.DemandDecoding(s.Demand.Encoding), b.notices)
	if err != nil {
		return nil, err
	}
	// A row that gives nothing is left out, so that a template outlives a change of feed.
	rows = slices.DeleteFunc(rows, func(r row) bool { return !r.has(valueColumns...) && !r.has(entrance) })
	var routeRows, labelled []row
	var written []labels.Label
	byStation := map[int32][]row{}
	for _, r := range rows {
		label, isStation := r.first(stationColumns...)
		stop, isID := b.Net.FindStop(r.cells[stopID].text)
		switch {
		case r.has(routeLabel, routeName) && (!isStation || r.has(vehicles)):
			routeRows = append(routeRows, r)
		case !isStation:
			return nil, r.at.Errorf("names no station or route; fill one in on every row, or remove a row of totals")
		case isID:
			byStation[b.Net.Stations.OfStop[stop]] = append(byStation[b.Net.Stations.OfStop[stop]], r)
		default:
			labelled = append(labelled, r)
			written = append(written, labels.Label{Text: label.text, At: label.at, Role: "station"})
		}
	}
	stations, err := labels.Stations(s, b.Net, written, b.notices)
	if err != nil {
		return nil, err
	}
	for i, station := range stations {
		switch station {
		case labels.Total:
		case labels.Excluded:
			b.notices.Add(labelled[i].at, "row not used: demand.codes leaves that station out")
		default:
			byStation[station] = append(byStation[station], labelled[i])
		}
	}
	return byStation, b.addRoutes(routeRows)
}

// addRoutes takes in the vehicles of routes, and the validators on each.
func (b *builder) addRoutes(rows []row) error {
	const maxVehicles, maxPerVehicle = 100_000, 32
	find := labels.RouteFinder(b.Net)
	seen := map[int32]usererr.Place{}
	for _, r := range rows {
		label, _ := r.first(routeLabel, routeName)
		route, found := find(label.text)
		earlier, twice := seen[route]
		switch {
		case !found:
			return label.at.Errorf("%s", b.Net.UnknownRouteMessage(label.text))
		case twice:
			return r.at.Errorf("route %s has a row already, on line %d; keep one of the two", label.text, earlier.Line)
		case r.has(arrayColumns...) || r.has(entrance, platformValidators, machines):
			return r.at.Errorf("mixes a route with the equipment of a station; give each a row of its own")
		}
		seen[route] = r.at
		fleet, err := r.count(vehicles, maxVehicles)
		if err != nil {
			return err
		}
		each, err := r.count(validators, maxVehicles)
		if err != nil {
			return err
		}
		if each > maxPerVehicle {
			return r.at.Errorf("has %d validators; write those on one vehicle, up to %d, and not the route's total",
				each, maxPerVehicle)
		}
		if mode := b.Modes[route]; mode != sites.Flat && mode != sites.CheckOut {
			b.notices.Add(r.at, "validators not used: the riders of that route tap at stations")
			each = unknown
		}
		addKnown(b.existing.Vehicles, route, fleet)
		addKnown(b.existing.VehicleValidators, route, each)
	}
	return nil
}

func addKnown(counts map[int32]int, key int32, count int) {
	if count != unknown {
		counts[key] += count
	}
}

// addStationEquipment adds up the machines and platform validators of a station's rows, and refuses a repeated row.
func (b *builder) addStationEquipment(station int32, rows []row) error {
	seen := map[string]usererr.Place{}
	for _, r := range rows {
		name := nameKey(r.cells[entrance].text)
		earlier, twice := seen[name]
		switch {
		case twice:
			return r.at.Errorf("repeats the station %s and the entrance of line %d; keep one of the two rows, or give each "+
				"its own entrance", b.Net.Stations.List[station].ID, earlier.Line)
		case r.has(vehicles):
			return r.at.Errorf("gives vehicles for a station; put them on a row that names a route")
		case r.has(validators) && r.has(platformValidators):
			return r.at.Errorf("gives both validators and platform validators for a station; keep one of the two")
		}
		seen[name] = r.at
		for _, c := range []column{machines, platformValidators, validators} {
			counts := b.existing.PlatformValidators
			if c == machines {
				counts = b.existing.Machines
			}
			count, err := r.count(c, scenario.MaxLanes)
			if err != nil {
				return err
			}
			addKnown(counts, station, count)
			if counts[station] > scenario.MaxLanes {
				return r.at.Errorf("brings the station's %s above %d; correct the count", c, scenario.MaxLanes)
			}
		}
	}
	return nil
}

// noteAssumptions says what neither the feed nor the asset list gave.
func (b *builder) noteAssumptions() {
	s := b.scenario
	var assumed, merged, fromPathways int
	for station := range int32(len(b.Net.Stations.List)) {
		arrays := b.Sites.ArraysAt(station)
		if slices.ContainsFunc(arrays, func(a sites.Array) bool { return a.ShareAssumed }) {
			assumed++
		}
		if len(arrays) > 0 && len(b.Net.GateArrays(station)) > 0 {
			fromPathways++
		}
		if len(arrays) == 1 && len(b.Net.GateArrays(station)) > 1 {
			merged++
		}
	}
	at := usererr.Place{File: "stations.arrays"}
	switch {
	case s.Stations.Arrays == scenario.PathwayArrays && fromPathways == 0:
		b.notices.Add(at, "pathways changes nothing, since pathways.txt has no fare gates at a gated station")
	case s.Stations.Arrays == "" && !s.FollowsPathwayArrays() && merged > 0:
		b.notices.Add(at, fmt.Sprintf("auto is one gate array a station under version 1, though pathways.txt has more "+
			"(stations: %d); set it to pathways", merged))
	}
	at = usererr.Place{File: cmp.Or(s.Stations.Assets, "stations.assets")}
	if assumed > 0 {
		b.notices.Warn(usererr.Place{File: "stations.assets"}, fmt.Sprintf("the shares of gate arrays are assumed equal "+
			"where none is given (stations: %d); give each array's share of the riders in an asset list", assumed))
	}
	if known, all := len(b.existing.Gates), len(b.Sites.Arrays); known > 0 && known < all {
		b.notices.Add(at, fmt.Sprintf("gives the gates of %d of %d arrays; what exists at the others is unknown, and they "+
			"take validators.gates or the fleet file", known, all))
	}
	if slices.ContainsFunc(b.Sites.Arrays, func(a sites.Array) bool { return a.WalkGiven }) {
		b.notices.Add(at, "each walk gets an assumed 0 to 90 s more, for the way along the train")
	}
}

// nameKey is the form in which the names of arrays are compared.
func nameKey(name string) string { return labels.Fold(gtfs.CleanArrayName(name)) }
