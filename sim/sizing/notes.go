package sizing

import (
	"fmt"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/scenario"
)

// This file says what could make a result misleading.

// notes lists what could make the result misleading, apart from the input's warnings, with the most serious first.
func (s *sizer) notes(r *Result) []string {
	lines := []string{}
	note := func(applies bool, format string, args ...any) {
		if applies {
			lines = append(lines, fmt.Sprintf(format, args...))
		}
	}
	note(r.Media != nil && r.Media.Run.AuditFailed(), "the audit failed, so the money cannot be trusted; see it with faresim run")
	scale := s.model.Scenario.Demand.Scale
	note(scale < scenario.Unscaled && !r.SyntheticDemand, "sized for only %.4g%% of the demand, which is too little "+
		"equipment for all of it; set demand.scale to 1 before you buy", 100*float64(scale)/float64(scenario.Unscaled))
	for _, line := range report.BadDayLines(s.model.BadDays()) {
		lines = append(lines, "sized for a bad day, with "+line)
	}
	hasGates := len(r.GateLines) > 0
	note(hasGates && s.model.Scenario.Version < 2 && (s.rules.MinGates < 2 || s.rules.MinWideGates == 0),
		"this answer is not buildable: version 1 allows one gate each way, and no wide gate; set version: 2, or "+
			"--min-gates 2 --min-wide-gates 1 --spare-gate")
	for _, total := range r.Totals {
		note(total.Surplus > 0, "a surplus of %s is not subtracted from what is bought elsewhere",
			report.Plural(total.Surplus, total.Family.noun()))
	}
	note(s.model.Rules.Policy.TakesCash, "the equipment for cash riders rests on assumed times; give measured ones as "+
		"cash.driver_time, cash.machine_time and cash.gate_time")
	assumesShare := s.model.Scenario.Devices.MachineDemand == scenario.MachineDemand{} && s.model.Scenario.MachineShare() > 0
	note(r.Target.MachineWaitS > 0 && assumesShare,
		"the ticket machines rest on an assumed %d%% of entries using one; give a counted share as stations.machine_share",
		100*s.model.Scenario.MachineShare()/random.Always)
	note(r.Journeys.Unserved > 0, "%s could not be made, and nothing is sized for them",
		report.Plural(r.Journeys.Unserved, "journey"))
	note(r.Journeys.Rescheduled > 0,
		"%s moved by over an hour, because nothing ran at the requested time, and may crowd other trips",
		report.Plural(r.Journeys.Rescheduled, "journey"))
	lines = append(lines, s.doorNotes(r)...)
	lines = append(lines, s.unusedSettings(r)...)
	unused := r.countPlaces(func(p Place) bool { return p.Passages == 0 })
	note(unused > 0, "nobody uses the equipment of %s, so the demand says nothing of what is needed there",
		report.Plural(unused, "place"))
	// With so few passages that the percentile is the maximum, a single rider can decide the count.
	fewSamples := r.countPlaces(func(p Place) bool {
		return p.Family != machineFamily && p.DecidedBy.Reason == byDemand && p.DecidedBy.Passages*(100-s.percentile()) < 100
	})
	note(fewSamples > 0 && s.percentile() < 100, "the longest single wait in a quiet quarter hour decided %s",
		report.Plural(fewSamples, "count"))
	asked := s.model.Scenario.Sizing.Range
	note(asked == scenario.WalkingTime && len(r.Ranges) == 0,
		"there is no range, since no walk to a station's exit is assumed; set sizing.range to service")
	buffer := s.model.Scenario.Uplinks.Buffer
	note(r.BackOffice.BufferRecords > buffer, "devices need room for %s, and uplinks.buffer gives them %s",
		report.Plural(r.BackOffice.BufferRecords, "record"), report.Count(buffer))
	return append(lines, report.OtherNotices(r.Notices)...)
}

// unusedSettings names the settings and stated figures that the answer does not follow.
func (s *sizer) unusedSettings(r *Result) (lines []string) {
	note := func(applies bool, line string) {
		if applies {
			lines = append(lines, line)
		}
	}
	has := func(family Family) bool { return len(placesOf(r.Purchase, family)) > 0 }
	given, rules := s.model.Scenario, s.model.Scenario.SizingRules()
	unset := scenario.New("")
	unset.Version = given.Version
	defaults := unset.SizingRules()
	billIsSet := given.Sizing.Currency != "" || given.Sizing.Years != unset.Sizing.Years || rules.Spares != defaults.Spares
	note(billIsSet && r.Bill == nil, "there is no bill, since no price is given; set sizing.prices, or a flag such as --gate-price")
	for _, kind := range kinds {
		_, priced := s.prices.byKind[kind]
		note(priced && !has(kind.family()), fmt.Sprintf("sizing.prices.%s is not used, since no %ss are sized", kind, kind.noun()))
	}
	defaults.Spares = rules.Spares
	note(rules != defaults && !has(gateFamily), "the minimum rules for gates are not used, since no station has gates")
	note(rules.MinGates < s.rules.MinGates && rules.MinGates != defaults.MinGates && has(gateFamily),
		"sizing.min_gates is raised to 2, so that each direction has a spare; set --spare-gate=false to allow 1")
	note(given.Sizing.MinPlatformValidators != unset.Sizing.MinPlatformValidators && !has(platformFamily),
		"sizing.min_platform_validators is not used, since no station has platform validators; see validators.tapping")
	note((s.MaxValidators != Defaults().MaxValidators || s.FleetBy != byRoute) && !has(vehicleFamily),
		"--max-validators and --fleet-by are not used, since no vehicle has validators")
	inService := s.model.Rules.Net.PeakVehicles()
	short := 0
	for route, owned := range s.model.Equipment.Existing().Vehicles {
		if int64(owned) < inService[route] {
			short++
		}
	}
	note(short > 0, fmt.Sprintf("the asset list has fewer vehicles than the timetable needs on %s; validators are bought "+
		"for the timetable's", report.Plural(short, "route")))
	return lines
}
