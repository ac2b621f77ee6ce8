package sizing

import (
	"bytes"
	"encoding/json"
	"strconv"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/sim/engine"
)

// Result is size.json. Its field names are a public format.
type Result struct {
	FormatVersion int              `json:"format_version"`
	Name          string           `json:"name"`
	Seed          int64            `json:"seed"`
	Date          string           `json:"date"`
	Days          int              `json:"days"`
	Synthetic     bool             `json:"synthetic_demand"`
	TimesAssumed  bool             `json:"time_of_day_assumed"`
	Journeys      summary.Journeys `json:"journeys"`

	Target Target `json:"target"`
	Met    bool   `json:"met"` // everywhere

	Gates          int64 `json:"gates"`
	GatesByRule    int64 `json:"gates_by_rule"`
	Validators     int64 `json:"validators"`
	Vehicles       int64 `json:"vehicles"`
	MissedVehicles int64 `json:"missed_vehicles"`
	summary.Dwells

	Bill        *Bill    `json:"bill"`
	Office      Office   `json:"back_office"`
	Warnings    []string `json:"warnings"`
	Assumptions []string `json:"assumptions"`

	GateLines []GateLine `json:"gate_lines"`
	Routes    []Route    `json:"routes"`
}

// Target is what was asked for; see [Options].
type Target struct {
	Percentile    int64   `json:"percentile"`
	WaitS         float64 `json:"wait_s"`
	GrowthPercent float64 `json:"growth_percent"`
	GateOut       bool    `json:"gate_out"`
	MinGates      int     `json:"min_gates"`
	MaxValidators int     `json:"max_validators"`
	FleetBy       string  `json:"fleet_by"`
}

func (t Target) missedBy(waitS *float64) bool { return waitS != nil && *waitS >= t.WaitS }

// Sized is a gate line, or each vehicle of a route. Its waits are those of the worst quarter hour, and null where there is none.
type Sized struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Count is the most allowed where no count meets the target.
	Count    int   `json:"count"`
	Met      bool  `json:"met"`
	Passages int64 `json:"passages"`
	summary.Peak
	OneFewerS *float64 `json:"one_fewer_s"`
	OneMoreS  *float64 `json:"one_more_s"`

	oneFewerPassages int64 // in the worst quarter hour with one fewer
}

// GateLine is one side of a station.
type GateLine struct {
	Sized
	Side           string   `json:"side"`
	ByRule         int      `json:"by_rule"`
	ByRuleS        *float64 `json:"by_rule_s"`
	MissedVehicles int64    `json:"missed_vehicles"`
}

// Route is one whose vehicles carry validators.
type Route struct {
	Sized
	Operator string `json:"operator"`
	Vehicles int64  `json:"vehicles"` // on the road at once
	summary.Dwells
}

func (r *Result) lines() (all []Sized) {
	for _, line := range r.GateLines {
		all = append(all, line.Sized)
	}
	for _, route := range r.Routes {
		all = append(all, route.Sized)
	}
	return all
}

func (r *Result) fleet() engine.Fleet {
	fleet := engine.Fleet{}
	for _, line := range r.lines() {
		fleet[line.ID] = line.Count
	}
	return fleet
}

// JSON is the result as it is saved.
func (r *Result) JSON() []byte {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(r) // finite numbers and strings cannot fail
	return encoded.Bytes()
}

// csv is the fleet file, with the evidence beside the two columns that are read back.
func (r *Result) csv() []byte {
	number := func(value *float64) string {
		if value == nil {
			return ""
		}
		return strconv.FormatFloat(*value, 'f', -1, 64)
	}
	var rows [][]string
	add := func(l Sized, rest ...string) {
		rows = append(rows, append([]string{
			l.ID, l.Name, strconv.Itoa(l.Count), map[bool]string{true: "yes", false: "no"}[l.Met], strconv.FormatInt(l.Passages, 10),
			number(l.WorstQuarterS), number(l.OneFewerS), number(l.OneMoreS),
		}, rest...))
	}
	for _, line := range r.GateLines {
		add(line.Sized, strconv.Itoa(line.ByRule), number(line.ByRuleS), "", "")
	}
	for _, route := range r.Routes {
		add(route.Sized, "", "", route.Operator, strconv.FormatInt(route.Vehicles, 10))
	}
	return output.CSV([]string{
		engine.FleetSiteColumn, "name", engine.FleetCountColumn, "met", "passages", "worst_quarter_s", "one_fewer_s", "one_more_s",
		"by_rule", "by_rule_s", "operator", "vehicles",
	}, rows)
}
