package sizing

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/sim/engine"
)

// Result is the outcome of a sizing. Its JSON form is size.json, which is a public format.
type Result struct {
	FormatVersion    int              `json:"format_version"`
	Name             string           `json:"name"`
	Seed             int64            `json:"seed"`
	Date             string           `json:"date"`
	Days             int              `json:"days"`
	SyntheticDemand  bool             `json:"synthetic_demand"`
	TimeOfDayAssumed bool             `json:"time_of_day_assumed"`
	Journeys         summary.Journeys `json:"journeys"`

	Target Target `json:"target"`
	Met    bool   `json:"met"` // every gate line and route meets the target

	// These are totals over GateLines and Routes. The static rule is explained at [GateLine].
	Gates           int64 `json:"gates"`
	StaticRuleGates int64 `json:"gates_by_rule"`
	Validators      int64 `json:"validators"`
	Vehicles        int64 `json:"vehicles"`
	MissedVehicles  int64 `json:"missed_vehicles"`
	summary.Dwells

	Bill       *Bill          `json:"bill"`
	BackOffice BackOfficeLoad `json:"back_office"`
	// Warnings has the Notices that are warnings, followed by all else that could make the result misleading.
	Warnings    []string        `json:"warnings"`
	Notices     summary.Notices `json:"notices"`
	Assumptions []string        `json:"assumptions"`

	GateLines []GateLine `json:"gate_lines"`
	Routes    []Route    `json:"routes"`
	// Platforms and Machines are nil if no station has such devices.
	Platforms *StationDevices `json:"platforms,omitempty"`
	Machines  *StationDevices `json:"machines,omitempty"`

	notes []string // the rest of Warnings, after the notices that are warnings
}

// Target records what the user asked for. See [Options] for the meaning of its fields.
type Target struct {
	Percentile    int64   `json:"percentile"`
	WaitS         float64 `json:"wait_s"`
	GrowthPercent float64 `json:"growth_percent"`
	SpareGate     bool    `json:"gate_out"`
	MinGates      int     `json:"min_gates"`
	MaxValidators int     `json:"max_validators"`
	FleetBy       string  `json:"fleet_by"`
}

// missedBy reports whether a wait misses the target. A nil wait does not.
func (t Target) missedBy(waitS *float64) bool { return waitS != nil && *waitS >= t.WaitS }

// SizedQueue is the equipment chosen for one queue: a gate line, or each vehicle of a route. Its waits are those of the
// worst quarter hour, in seconds, and are nil if nobody uses the queue.
type SizedQueue struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Count is the number of gates, or of validators on each vehicle. If no number meets the target, it is the
	// largest that is allowed, or under version 2 the least that does as well.
	Count    int   `json:"count"`
	Met      bool  `json:"met"`
	Passages int64 `json:"passages"`
	summary.PeakWait
	OneFewerWaitS *float64 `json:"one_fewer_s"` // the wait with Count-1 lanes; nil if Count is 1
	OneMoreWaitS  *float64 `json:"one_more_s"`  // the wait with Count+1 lanes

	oneFewerPassages int64 // in the worst quarter hour with Count-1 lanes
}

// GateLine is the entry gates or the exit gates of one station. For comparison it also has the result of the static
// rule, which allows 25 people a minute for each gate over the busiest five minutes, and adds one spare gate.
type GateLine struct {
	SizedQueue
	Side            string   `json:"side"`      // "entry" or "exit"
	StaticRuleGates int      `json:"by_rule"`   // the number of gates by the static rule
	StaticRuleWaitS *float64 `json:"by_rule_s"` // the wait with that number
	MissedVehicles  int64    `json:"missed_vehicles"`
}

// Route is a route whose vehicles carry validators.
type Route struct {
	SizedQueue
	Operator string `json:"operator"`
	Vehicles int64  `json:"vehicles"` // the most that are in service at the same time
	summary.Dwells
}

// allQueues returns the gate lines, the routes, the platform validators and the ticket machines.
func (r *Result) allQueues() (all []SizedQueue) {
	for _, line := range r.GateLines {
		all = append(all, line.SizedQueue)
	}
	for _, route := range r.Routes {
		all = append(all, route.SizedQueue)
	}
	return slices.Concat(all, r.Platforms.stations(), r.Machines.stations())
}

// fleet returns the chosen number of lanes of each queue.
func (r *Result) fleet() engine.Fleet {
	fleet := engine.Fleet{}
	for _, line := range r.allQueues() {
		fleet[line.ID] = line.Count
	}
	return fleet
}

// JSON returns the content of size.json.
func (r *Result) JSON() []byte {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(r) // finite numbers and strings cannot fail
	return encoded.Bytes()
}

// csv returns the content of fleet.csv. A scenario that uses the file reads only the site and count columns; the
// other columns show the reader why each count was chosen.
func (r *Result) csv() []byte {
	number := func(value *float64) string {
		if value == nil {
			return ""
		}
		return strconv.FormatFloat(*value, 'f', -1, 64)
	}
	var rows [][]string
	add := func(l SizedQueue, rest ...string) {
		met := "no"
		if l.Met {
			met = "yes"
		}
		rows = append(rows, append([]string{
			l.ID, l.Name, strconv.Itoa(l.Count), met, strconv.FormatInt(l.Passages, 10),
			number(l.WorstQuarterS), number(l.OneFewerWaitS), number(l.OneMoreWaitS),
		}, rest...))
	}
	for _, line := range r.GateLines {
		add(line.SizedQueue, strconv.Itoa(line.StaticRuleGates), number(line.StaticRuleWaitS), "", "")
	}
	for _, route := range r.Routes {
		add(route.SizedQueue, "", "", route.Operator, strconv.FormatInt(route.Vehicles, 10))
	}
	for _, station := range slices.Concat(r.Platforms.stations(), r.Machines.stations()) {
		add(station, "", "", "", "")
	}
	return output.CSV([]string{
		engine.FleetSiteColumn, "name", engine.FleetCountColumn, "met", "passages", "worst_quarter_s", "one_fewer_s",
		"one_more_s",
		"by_rule", "by_rule_s", "operator", "vehicles",
	}, rows)
}
