package engine

import (
	"errors"
	"math"
	"os"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/scenario"
)

// Fleet is the gates of each line and the validators on each of a route's vehicles, by the id of their [Queue].
type Fleet map[string]int

// The columns of a fleet file. A site has its kind before its id, so a spreadsheet takes none for a number or a formula.
const (
	FleetSiteColumn  = "site"
	FleetCountColumn = "count"
)

// Equipped returns the world with another fleet, whose devices never run out of room.
func (w *World) Equipped(fleet Fleet) *World {
	equipped := *w
	equipped.fleet, equipped.stationGates, equipped.habits.Lists.Buffer = fleet, nil, math.MaxInt64
	return &equipped
}

// Equipment gives one site of each queue that needs gates or validators, whether anyone uses it or not.
func (w *World) Equipment() map[string]charging.Site {
	sites := map[string]charging.Site{}
	for i, site := range w.Rules.Sites.List {
		if site.ID != "" && (site.Gates() || site.Kind == charging.Vehicle) {
			sites[w.Rules.Sites.QueueOf(int32(i))] = site
		}
	}
	return sites
}

// prepareFleet follows prepareGates.
func (w *World) prepareFleet(net *network.Network) error {
	path := w.Scenario.Validators.Fleet
	if path == "" {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return w.Scenario.Errorf("validators.fleet", "%s %s; name a fleet.csv of faresim size", path, usererr.Unreadable(err))
	}
	defer func() { _ = file.Close() }()
	empty := usererr.Place{File: path}.Errorf("has no rows; write site,count and then rows such as entry:STATION,4")
	table, err := tabular.OpenTable(path, file, FleetSiteColumn, FleetCountColumn)
	if errors.Is(err, tabular.ErrEmpty) {
		return empty
	} else if err != nil {
		return err
	}
	if w.fleet, err = w.readFleet(net, table); err != nil {
		return err
	} else if len(w.fleet) == 0 {
		return empty
	}
	given, usual := &w.Scenario.Validators, &scenario.New("").Validators
	var missing int
	var gatesLose, validatorsLose bool
	for id, site := range w.Equipment() {
		switch {
		case w.fleet[id] == 0:
			missing++
		case site.Gates():
			gatesLose = gatesLose || w.namedGates(site) == scenario.DefaultGates && onSide(given.Gates, site) > 0
		default:
			validatorsLose = given.PerVehicle != usual.PerVehicle
		}
	}
	at := usererr.Place{File: path}
	for range missing {
		w.Notices.Add(at, "a gate line or route has no row, and takes validators.gates or per_vehicle")
	}
	if gatesLose {
		w.Notices.Add(at, "its rows come before the default of validators.gates; name a station there, or empty validators.fleet")
	}
	if validatorsLose {
		w.Notices.Add(at, "its rows come before validators.per_vehicle; edit them, or empty validators.fleet")
	}
	return nil
}

func (w *World) readFleet(net *network.Network, table *tabular.Table) (Fleet, error) {
	fleet, equipment := Fleet{}, w.Equipment()
	siteColumn, countColumn := table.Column(FleetSiteColumn), table.Column(FleetCountColumn)
	for table.Next() {
		at := table.Place()
		id, err := fleetQueue(net, at, table.Cell(siteColumn))
		if err != nil {
			return nil, err
		}
		text := table.Cell(countColumn)
		count, exact, ok := tabular.Decimal(tabular.WithPoint(text), 0)
		switch site, needed := equipment[id]; {
		case table.Overflows():
			return nil, at.Errorf("has more cells than the header; put quotes round a name with a separator in it")
		case !ok || !exact || count < 1 || count > scenario.MaxLanes || tabular.MaybeThousands(text):
			return nil, at.Errorf("cannot use the count %q; write a whole number from 1 to %d", text, scenario.MaxLanes)
		case fleet[id] != 0:
			return nil, at.Errorf("%s has a row already; keep one of the two", id)
		case !needed:
			w.Notices.Add(at, "row not used: that station has no gates, or that route no validators, on this date")
		case w.namedGates(site) != scenario.DefaultGates:
			w.Notices.Add(at, "row not used: validators.gates names that station")
		}
		fleet[id] = int(count)
	}
	return fleet, table.Close(&w.Notices)
}

// fleetQueue reads a site. Any stop stands for its station.
func fleetQueue(net *network.Network, at usererr.Place, text string) (string, error) {
	kind, id, _ := strings.Cut(text, ":")
	switch kind, id = strings.ToLower(strings.TrimSpace(kind)), strings.TrimSpace(id); kind {
	case "route":
		if _, found := net.FindRoute(id); !found {
			return "", at.Errorf("%s", net.UnknownRoute(id))
		}
		return charging.RouteQueue(id), nil
	case charging.EntryGates.String(), charging.ExitGates.String():
		stop, found := net.FindStop(id)
		if !found {
			return "", at.Errorf("%s", net.UnknownStop(id))
		}
		return kind + ":" + net.Stations.List[net.Stations.Of[stop]].ID, nil
	}
	return "", at.Errorf("cannot use the site %q; write entry:STATION, exit:STATION or route:ROUTE, or remove the row", text)
}

// namedGates is what validators.gates says of one line by name.
func (w *World) namedGates(site charging.Site) scenario.GateCount {
	if !site.Gates() {
		return scenario.DefaultGates
	}
	return onSide(w.stationGates[site.Index], site)
}

func onSide(gates scenario.Gates, line charging.Site) scenario.GateCount {
	if line.Kind == charging.ExitGates {
		return gates.Exit
	}
	return gates.Entry
}
