package engine

import (
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/gates"
	"github.com/faresim/faresim/sim/scenario"
)

// This file reads a fleet file: the CSV that faresim size writes, and that validators.fleet names.

// Fleet is the gates of each kind at each array and the validators on each of a route's vehicles, by the site column.
type Fleet map[string]int

// The columns of a fleet file. A site is written KIND:ID, so a spreadsheet never takes it for a number or a formula.
const (
	FleetSiteColumn  = "site"
	FleetCountColumn = "count"
)

func (e *Equipment) readFleet(s *scenario.Scenario, notices *usererr.Notices) error {
	path := s.Validators.Fleet
	file, err := os.Open(path)
	if err != nil {
		return s.Errorf("validators.fleet", "%s %s; name a fleet.csv of faresim size", path, usererr.DescribeReadError(err))
	}
	defer func() { _ = file.Close() }()
	table, err := tabular.OpenTable(path, file, FleetSiteColumn, FleetCountColumn)
	if err == nil {
		err = e.readFleetRows(table, notices)
	}
	if errors.Is(err, tabular.ErrEmpty) || err == nil && len(e.fleet) == 0 {
		return usererr.Place{File: path}.Errorf("has no rows; write site,count and then rows such as entry:STATION,4")
	}
	return err
}

func (e *Equipment) readFleetRows(table *tabular.Table, notices *usererr.Notices) error {
	e.fleet = Fleet{}
	equipped := e.Sites()
	siteColumn, countColumn := table.Column(FleetSiteColumn), table.Column(FleetCountColumn)
	var zeros []zeroRow
	for table.Next() {
		at := table.Place()
		id, arrays, err := parseFleetSite(e.rules, at, table.Cell(siteColumn))
		if err != nil {
			return err
		}
		text := table.Cell(countColumn)
		count, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(text), 0)
		badCount := at.Errorf("cannot use the count %q; write a whole number from 1 to %d", text, scenario.MaxLanes)
		_, twice := e.fleet[id]
		_, needed := equipped[id]
		kind, _, _ := strings.Cut(id, ":")
		switch {
		case table.HasExtraCells():
			return at.Errorf("has more cells than the header; put quotes round a name with a separator in it")
		case !ok || !exact || count < 0 || count > scenario.MaxLanes || tabular.HasAmbiguousSeparator(text):
			return badCount
		case count == 0 && !slices.Contains(gateRows, kind):
			return badCount
		case twice:
			return at.Errorf("%s has a row already; keep one of the two", id)
		case sites.IsStationDeviceQueue(id):
			e.noteStationDeviceRow(at, id, notices)
		case !needed && len(arrays) == 0:
			notices.Add(at, "row not used: that station has no gates, or that route no validators, on this date")
		case len(arrays) > 0 && e.overridesRow(arrays[0], kind):
			notices.Add(at, "row not used: validators.gates names that station")
		case len(arrays) > 1:
			notices.Add(at, "a row for a whole station is divided among its arrays by their shares, rounding up")
		}
		if count == 0 && (kind == entryRow || kind == exitRow) {
			zeros = append(zeros, zeroRow{arrays: arrays, isExit: kind == exitRow, err: badCount})
		}
		e.fleet[id] = int(count)
	}
	if err := table.Close(notices); err != nil {
		return err
	}
	for _, row := range zeros {
		direction := gates.Entry
		if row.isExit {
			direction = gates.Exit
		}
		for _, array := range row.arrays {
			if e.lacksTwoWayRows(array) && !e.ClosedWays(array)[direction] {
				return row.err
			}
		}
	}
	return nil
}

// zeroRow is a row that gives a direction no fixed gates. That is an error unless gates that serve both ways follow,
// or the array takes no riders in that direction.
type zeroRow struct {
	arrays []int32
	isExit bool
	err    error
}

// parseFleetSite reads a cell of the site column. For gates, it also returns the arrays to which the row applies.
func parseFleetSite(rules *charging.Rules, at usererr.Place, text string) (row string, arrays []int32, err error) {
	net := rules.Net
	kind, id, _ := strings.Cut(text, ":")
	kind = strings.ToLower(strings.TrimSpace(kind))
	id = strings.TrimSpace(id)
	switch kind {
	case "route":
		if _, found := net.FindRoute(id); !found {
			return "", nil, at.Errorf("%s", net.UnknownRouteMessage(id))
		}
		return sites.RouteQueue(id), nil, nil
	case sites.PlatformValidators.String(), sites.MachinePrefix:
		stop, found := net.FindStop(id)
		if !found {
			return "", nil, at.Errorf("%s", net.UnknownStopMessage(id))
		}
		return kind + ":" + net.Stations.List[net.Stations.OfStop[stop]].ID, nil, nil
	case entryRow, exitRow, reversibleRow, wideRow:
		id, arrays, problem := findGates(rules, id)
		if problem != "" {
			return "", nil, at.Errorf("%s", problem)
		}
		return kind + ":" + id, arrays, nil
	}
	return "", nil, at.Errorf("cannot use the site %q; write entry:STATION, exit:STATION or route:ROUTE, "+
		"or else reversible:, wide:, platform: or machines:STATION, or remove the row", text)
}

// noteFleetOverrides adds notices for the sites that the fleet file lacks, and for the settings that it overrides.
func (e *Equipment) noteFleetOverrides(s *scenario.Scenario, notices *usererr.Notices) {
	at := usererr.Place{File: s.Validators.Fleet}
	var overridesGates, overridesPerVehicle bool
	for id, site := range e.Sites() {
		_, hasRow := e.fleet[id]
		if site.IsGateLine() {
			_, hasRow = e.fleetGates(site.Kind.String(), &e.rules.Sites.Arrays[site.Array])
		}
		switch {
		case !hasRow:
			notices.Add(at, "a gate line or route has no row, and takes validators.gates or per_vehicle")
		case !site.IsGateLine():
			overridesPerVehicle = s.Validators.PerVehicle != scenario.New("").Validators.PerVehicle
		case e.namedGates(site) == scenario.DefaultGates && gatesAt(e.defaultGates, site) > 0:
			overridesGates = true
		}
	}
	if overridesGates {
		notices.Add(at, "its rows come before the default of validators.gates; name a station there, or empty validators.fleet")
	}
	if overridesPerVehicle {
		notices.Add(at, "its rows come before validators.per_vehicle; edit them, or empty validators.fleet")
	}
}
