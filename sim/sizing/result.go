package sizing

import (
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

	// Mix is the mix of fare media that the equipment is sized for.
	Mix []MixPart `json:"mix"`
	// Media is nil if all riders have stored-value cards, and no cost of collection is given.
	Media *MediaResults `json:"media,omitempty"`

	Target Target `json:"target"`
	Met    bool   `json:"met"` // every place meets the target

	// Seeds lists the seeds on which the target holds. The waits of GateLines and Routes are those of the first.
	Seeds    []int64 `json:"seeds"`
	Totals   []Total `json:"totals"`
	Purchase []Place `json:"purchase"`
	// Ranges starts with the assumption that moves the answer most.
	Ranges []Range `json:"ranges"`

	// These are the totals that are needed: gates of all kinds, and validators on the vehicles in service.
	// The static rule is explained at [GateLine].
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

	fleet     engine.Fleet
	geography *summary.Geography
	notes     []string // the rest of Warnings, after the notices that are warnings
}

// Target records what the user asked for. See [Options] and [scenario.SizingRules] for the meaning of its fields.
type Target struct {
	Percentile            int64   `json:"percentile"`
	WaitS                 float64 `json:"wait_s"`
	GrowthPercent         float64 `json:"growth_percent"`
	SpareGate             bool    `json:"gate_out"`
	MinGates              int     `json:"min_gates"`
	MinArrayGates         int     `json:"min_array_gates"`
	MinWideGates          int     `json:"min_wide_gates"`
	Reversible            bool    `json:"reversible"`
	MinPlatformValidators int     `json:"min_platform_validators"`
	// MachineWaitS is the target at ticket machines, or 0 if none are sized.
	MachineWaitS  float64 `json:"machine_wait_s,omitempty"`
	MaxValidators int     `json:"max_validators"`
	FleetBy       string  `json:"fleet_by"`
}

// SizedQueue is the equipment chosen for one queue: a gate line, or each vehicle of a route. Its waits are those of the
// worst quarter hour, in seconds, and are nil if nobody uses the queue.
type SizedQueue struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Count is the number of gates fixed in the line's direction, or of validators on each vehicle. If no number
	// meets the target, it is the largest that is allowed, or under version 2 the least that does as well.
	Count    int   `json:"count"`
	Met      bool  `json:"met"`
	Passages int64 `json:"passages"`
	summary.PeakWait
	OneFewerWaitS *float64 `json:"one_fewer_s"` // the wait with Count-1 lanes; nil if Count is 1
	OneMoreWaitS  *float64 `json:"one_more_s"`  // the wait with Count+1 lanes
}

// GateLine is the entry gates or the exit gates of one array. For comparison it also has the result of the static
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

// Notes returns the Warnings that are not warnings about the input.
func (r *Result) Notes() []string { return r.notes }

// JSON returns the content of size.json.
func (r *Result) JSON() []byte {
	encoded, _ := output.JSON(r) // finite numbers and strings cannot fail
	return encoded
}
