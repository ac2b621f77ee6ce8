package scenario

import (
	"maps"
	"slices"
	"time"

	"github.com/faresim/faresim/network/sites"
)

// This file declares the keys under validators.

// InspectorMode says what an inspector does to a card.
type InspectorMode string

// The values of InspectorMode.
const (
	ReadingInspectors InspectorMode = "read"
	WritingInspectors InspectorMode = "write"
)

// InspectorsWrite reports whether an inspection is written to a card whose scheme can record it.
func (s *Scenario) InspectorsWrite() bool {
	return s.Validators.Inspectors == WritingInspectors || s.Validators.Inspectors == "" && s.Version >= 2
}

func inspectorMode(target *InspectorMode) value {
	return choice(target, ReadingInspectors, WritingInspectors)
}

func (s *Scenario) validatorKeys() []key {
	v := &s.Validators
	return []key{
		newKey("validators.gates", gates(s),
			"gates in each direction: auto, a number, or {default: auto, STATION: {entry: 4, exit: 6}}").
			withDetails("STATION is a stop id. It and `default` each take `auto`, a number, or `{entry: N, exit: N}`, " +
				"which may also have `reversible` and `wide`. Counts are for each array."),
		newKey("validators.per_vehicle", integer(&v.PerVehicle, 1, MaxLanes), "the number of validators on each vehicle"),
		newKey("validators.fleet", path(&v.Fleet), "a CSV file of site,count, as faresim size writes").
			withDetails("It overrides `validators.per_vehicle` and `validators.gates`, except at stations that " +
				"`validators.gates` names."),
		newKey("validators.tapping", modes(s),
			"where passengers tap, by route, operator or rail: {rail: gated}, platform, platform-flat, check-out or flat").
			withDetails("`rail` is every rail, metro and tram route. A route's entry comes before its operator's, and that " +
				"before `rail`. See [Stations](stations.md#platform-validators)."),
		newKey("validators.passback", duration(&v.Passback, time.Minute, time.Hour),
			"how long a card is refused where it has just boarded").
			withDetails("Cards store whole minutes, so the refusal can last up to a minute longer."),
		newKey("validators.processing", duration(&v.Processing, time.Microsecond, time.Minute),
			"the validator's processing time, added to each presentation of a card").
			withDetails("Use it to try a slower card or reader."),
		newKey("validators.gate_walk", duration(&v.GateWalk, time.Microsecond, time.Minute),
			"the time to walk through a gate after the tap"),
		newKey("validators.door_step", duration(&v.DoorStep, time.Microsecond, time.Minute),
			"the time to step through a vehicle's door, on or off, apart from any tap"),
		newKey("validators.dwell_allowance", orAuto(&v.Dwell, positiveDuration),
			"how long a vehicle may stand at a stop where the feed gives no dwell time").
			withDetails("Longer tapping counts as a dwell overrun. `auto` is 30s under version 1, and none under version 2."),
		newKey("validators.wait_percentile", integer(&v.WaitPercentile, 1, 100),
			"the percentile of waits in the worst quarter hour that worst_quarter_s and faresim size use, from 1 to 100"),
		newKey("validators.inspection_rate", rate(&v.InspectionRate), "the share of rides on which an inspector reads the card"),
		newKey("validators.inspectors", orAuto(&v.Inspectors, inspectorMode),
			"whether inspectors only read a card, or also write the inspection to it: read or write").
			withDetails("`auto` is `write` under version 2, and `read` under version 1. Only `rkf` and `en15320` cards are written."),
	}
}

// modes binds validators.tapping, a map of route ids to the way in which their passengers tap.
func modes(s *Scenario) value {
	return value{
		read: func(n *node) error {
			return s.eachEntry("validators.tapping", n, "{ROUTE: flat}", func(entry *node) error {
				var name string
				err := choice(&name, slices.Sorted(maps.Values(sites.ModeNames))...).read(entry)
				for mode, spelling := range sites.ModeNames {
					if spelling == name {
						s.Validators.Tapping[entry.name] = mode
					}
				}
				return err
			})
		},
		write: func() string { return flowMap(s.Validators.Tapping, sites.Mode.String) },
		isMap: true,
	}
}
