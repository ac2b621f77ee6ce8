package sizing

import (
	"maps"
	"slices"
	"strconv"

	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/sim/engine"
)

// This file writes purchase.csv and fleet.csv.

// purchaseCSV returns the content of purchase.csv: a row for each kind of equipment that a place needs or has.
func (r *Result) purchaseCSV() []byte {
	number := func(n int64) string { return strconv.FormatInt(n, 10) }
	var rows [][]string
	for _, p := range r.Purchase {
		var quarter, formula, low, high string
		if !p.DecidedBy.QuarterStart.IsZero() {
			quarter = p.DecidedBy.QuarterStart.Format("2006-01-02 15:04")
		}
		if p.Formula != nil {
			formula = strconv.Itoa(p.Formula.Total)
		}
		if p.NeededRange != nil {
			low = number(p.NeededRange.Low)
			high = number(p.NeededRange.High)
		}
		station, route := p.Station, ""
		if p.Family == vehicleFamily {
			route = p.ID
		}
		seeds := spanOf(p.NeededBySeed...)
		ofPlace := []string{
			yesOrNo(p.Met), p.DecidedBy.Reason, quarter, p.DecidedBy.Direction, output.Cell(p.oneFewerWaitS()), p.Layout,
			number(p.Needed), formula, number(seeds.Low), number(seeds.High), low, high,
		}
		for _, kind := range kinds {
			q := p.ByKind[kind]
			if q.Needed == 0 && q.Surplus == 0 {
				continue
			}
			existing := "unknown"
			if q.Existing != nil {
				existing = number(*q.Existing)
			}
			ofKind := []string{station, route, p.Name, p.Array, string(kind), existing, number(q.Needed), number(q.ToBuy), number(q.Surplus)}
			rows = append(rows, slices.Concat(ofKind, ofPlace))
		}
	}
	return output.CSV([]string{
		"station", "route", "name", "array", "kind", "existing", "needed", "to_buy", "surplus",
		"met", "decided_by", "quarter_start", "direction", "one_fewer_s", "layout",
		"place_needed", "place_formula", "place_seed_low", "place_seed_high", "place_range_low", "place_range_high",
	}, rows)
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

// fleetCSV returns the content of fleet.csv. A scenario that uses the file reads only the site and count columns; the
// other columns show the reader why each count was chosen.
func (r *Result) fleetCSV() []byte {
	var rows [][]string
	others := maps.Clone(r.fleet)
	add := func(q SizedQueue, rest ...string) {
		delete(others, q.ID)
		rows = append(rows, append([]string{
			q.ID, q.Name, strconv.Itoa(q.Count), yesOrNo(q.Met), strconv.FormatInt(q.Passages, 10),
			output.Cell(q.WorstQuarterS), output.Cell(q.OneFewerWaitS), output.Cell(q.OneMoreWaitS),
		}, rest...))
	}
	for _, line := range r.GateLines {
		add(line.SizedQueue, strconv.Itoa(line.StaticRuleGates), output.Cell(line.StaticRuleWaitS), "", "")
	}
	for _, route := range r.Routes {
		add(route.SizedQueue, "", "", route.Operator, strconv.FormatInt(route.Vehicles, 10))
	}
	header := []string{
		engine.FleetSiteColumn, "name", engine.FleetCountColumn, "met", "passages", "worst_quarter_s", "one_fewer_s",
		"one_more_s", "by_rule", "by_rule_s", "operator", "vehicles",
	}
	for _, id := range slices.Sorted(maps.Keys(others)) {
		row := make([]string, len(header))
		copy(row, []string{id, "", strconv.Itoa(others[id])})
		rows = append(rows, row)
	}
	return output.CSV(header, rows)
}
