package engine

import (
	"errors"
	"os"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// This file reads a fleet file: the CSV that faresim size writes, and that validators.fleet names.

// Fleet is the gates of each gate line and the validators on each of a route's vehicles, by the id of their [Queue].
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
	for table.Next() {
		at := table.Place()
		id, err := parseQueueID(e.rules.Net, at, table.Cell(siteColumn))
		if err != nil {
			return err
		}
		text := table.Cell(countColumn)
		count, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(text), 0)
		switch site, needed := equipped[id]; {
		case table.HasExtraCells():
			return at.Errorf("has more cells than the header; put quotes round a name with a separator in it")
		case !ok || !exact || count < 1 || count > scenario.MaxLanes || tabular.HasAmbiguousSeparator(text):
			return at.Errorf("cannot use the count %q; write a whole number from 1 to %d", text, scenario.MaxLanes)
		case e.fleet[id] != 0:
			return at.Errorf("%s has a row already; keep one of the two", id)
		case !needed:
			notices.Add(at, "row not used: that station has no gates, or that route no validators, on this date")
		case e.namedGates(site) != scenario.DefaultGates:
			notices.Add(at, "row not used: validators.gates names that station")
		}
		e.fleet[id] = int(count)
	}
	return table.Close(notices)
}

// parseQueueID reads a cell of the site column. The id of any stop stands for its station.
func parseQueueID(net *network.Network, at usererr.Place, text string) (string, error) {
	kind, id, _ := strings.Cut(text, ":")
	kind = strings.ToLower(strings.TrimSpace(kind))
	id = strings.TrimSpace(id)
	switch kind {
	case "route":
		if _, found := net.FindRoute(id); !found {
			return "", at.Errorf("%s", net.UnknownRouteMessage(id))
		}
		return sites.RouteQueue(id), nil
	case sites.EntryGates.String(), sites.ExitGates.String():
		stop, found := net.FindStop(id)
		if !found {
			return "", at.Errorf("%s", net.UnknownStopMessage(id))
		}
		return kind + ":" + net.Stations.List[net.Stations.OfStop[stop]].ID, nil
	}
	return "", at.Errorf("cannot use the site %q; write entry:STATION, exit:STATION or route:ROUTE, or remove the row", text)
}

// noteFleetOverrides adds notices for the sites that the fleet file lacks, and for the settings that it overrides.
func (e *Equipment) noteFleetOverrides(s *scenario.Scenario, notices *usererr.Notices) {
	at := usererr.Place{File: s.Validators.Fleet}
	var overridesGates, overridesPerVehicle bool
	for id, site := range e.Sites() {
		switch {
		case e.fleet[id] == 0:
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
