package sizing

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// This file says what a result depends on, and what could make it misleading.

// notes lists what could make the result misleading, apart from the input's warnings, with the most serious first.
func (s *sizer) notes(r *Result) []string {
	lines := []string{}
	warn := func(applies bool, format string, args ...any) {
		if applies {
			lines = append(lines, fmt.Sprintf(format, args...))
		}
	}
	warn(r.Media != nil && r.Media.Run.AuditFailed(), "the audit failed, so the money cannot be trusted; see it with faresim run")
	warn(r.SyntheticDemand, "the demand is synthetic, and is no basis for buying anything; give ridership with demand.od")
	scale := s.model.Scenario.Demand.Scale
	warn(scale < scenario.Unscaled && !r.SyntheticDemand, "sized for only %.4g%% of the demand, which is too little "+
		"equipment for all of it; set demand.scale to 1 before you buy", 100*float64(scale)/float64(scenario.Unscaled))
	for _, line := range report.BadDayLines(s.model.BadDays()) {
		lines = append(lines, "sized for a bad day, with "+line)
	}
	hasGates := len(r.GateLines) > 0
	warn(hasGates && s.model.Scenario.Version < 2 && (s.rules.MinGates < 2 || s.rules.MinWideGates == 0),
		"this answer is not buildable: version 1 allows one gate each way, and no wide gate; set version: 2, or "+
			"--min-gates 2 --min-wide-gates 1 --spare-gate")
	for _, total := range r.Totals {
		warn(total.Surplus > 0, "a surplus of %s is not subtracted from what is bought elsewhere",
			report.Plural(total.Surplus, total.Family.noun()))
	}
	warn(s.model.Rules.Policy.TakesCash, "the equipment for cash riders rests on assumed times; give measured ones as "+
		"cash.driver_time, cash.machine_time and cash.gate_time")
	assumesShare := s.model.Scenario.Devices.MachineDemand == scenario.MachineDemand{} && s.model.Scenario.MachineShare() > 0
	warn(r.Target.MachineWaitS > 0 && assumesShare,
		"the ticket machines rest on an assumed %d%% of entries using one; give a counted share as stations.machine_share",
		100*s.model.Scenario.MachineShare()/random.Always)
	warn(r.Journeys.Unserved > 0, "%s could not be made, and nothing is sized for them",
		report.Plural(r.Journeys.Unserved, "journey"))
	warn(r.Journeys.Rescheduled > 0,
		"%s moved by over an hour, because nothing ran at the requested time, and may crowd other trips",
		report.Plural(r.Journeys.Rescheduled, "journey"))
	lines = append(lines, s.doorNotes(r)...)
	lines = append(lines, s.unusedSettings(r)...)
	unused := r.countPlaces(func(p Place) bool { return p.Passages == 0 })
	warn(unused > 0, "nobody uses the equipment of %s, so the demand says nothing of what is needed there",
		report.Plural(unused, "place"))
	// With so few passages that the percentile is the maximum, a single rider can decide the count.
	fewSamples := r.countPlaces(func(p Place) bool {
		return p.Family != machineFamily && p.DecidedBy.Reason == byDemand && p.DecidedBy.Passages*(100-s.percentile()) < 100
	})
	warn(fewSamples > 0 && s.percentile() < 100, "the longest single wait in a quiet quarter hour decided %s",
		report.Plural(fewSamples, "count"))
	asked := s.model.Scenario.Sizing.Range
	warn(asked == scenario.WalkingTime && len(r.Ranges) == 0,
		"there is no range, since no walk to a station's exit is assumed; set sizing.range to service")
	buffer := s.model.Scenario.Uplinks.Buffer
	warn(r.BackOffice.BufferRecords > buffer, "devices need room for %s, and uplinks.buffer gives them %s",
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

// assumptions lists what the result depends on, besides the timetable and the demand.
func (s *sizer) assumptions(r *Result) []string {
	v, riders := &s.model.Scenario.Validators, &s.model.Scenario.Riders
	lines := []string{
		fmt.Sprintf("Waits are simulated for %s of the demand. Another seed can move a count that is close to the target.",
			report.Plural(len(r.Seeds), "draw")),
		"Tap times are modelled from the commands that each card exchanges. A wait delays no later tap, and vehicles never fill up.",
	}
	if len(r.GateLines) > 0 {
		walk := fmt.Sprintf("%v to %v s", riders.MinPlatformWalk.Seconds(), riders.MaxPlatformWalk.Seconds())
		if riders.AutoPlatformWalk && s.model.Scenario.Version >= 2 {
			walk += ", or as long as pathways.txt says with the same spread,"
		}
		lines = append(lines,
			fmt.Sprintf("A gate is busy for the tap and %v s of walking. "+
				"People take %s between train and gates, with no stairs to hold them back.", v.GateWalk.Seconds(), walk),
			"The static formula is London Underground's, from memory and unchecked: 25 people a minute a gate, for the "+
				"busiest five minutes of entries, and to clear the busiest two minutes of exits, raised by a quarter, in "+
				"two minutes; and one or two gates more. It is shown for comparison, and decides nothing.")
		if !slices.ContainsFunc(r.Purchase, func(p Place) bool { return p.Array != "" }) {
			lines = append(lines, "Each station has one gate array. Several entrances need more gates; list them in stations.assets.")
		}
		if slices.ContainsFunc(s.model.Rules.Sites.Arrays, func(a sites.Array) bool { return a.ShareAssumed }) {
			lines = append(lines, "Where no share is given, a station's riders are assumed to divide evenly among the "+
				"arrays that they can use. The range does not vary those shares.")
		}
	}
	if devices := &s.model.Scenario.Devices; r.Target.MachineWaitS > 0 {
		lines = append(lines, fmt.Sprintf("A ticket machine takes a mean of %v s for a top-up and %v s for a sale, and "+
			"stations.machine_share says who uses one. The longest wait of a quiet quarter hour is ignored, "+
			"and no machine is added as a standby.",
			devices.TopUpTime.Seconds(), devices.SaleTime.Seconds()))
	}
	if r.isUsed(platformFamily) {
		lines = append(lines, fmt.Sprintf("A platform validator is busy for the tap and %v s of stepping, and all at a "+
			"station serve one queue: where each platform has its own, each may need the full count.",
			s.model.Scenario.Devices.PlatformStep.Seconds()))
	}
	if r.Bill != nil && s.rules.Spares > 0 {
		lines = append(lines, fmt.Sprintf("The bill stocks %v%% of each kind as spares, rounded up (sizing.spares).",
			percent(s.rules.Spares)))
	}
	if len(r.Routes) > 0 {
		lines = append(lines,
			fmt.Sprintf("A vehicle's validator is busy for the tap and %v s of stepping. Doors limit the flow too, except "+
				"under version 1 with no doors stated.", v.DoorStep.Seconds()),
			"A route's vehicles are the most that it has in service at once, with layovers only where the feed has blocks, "+
				"or its fleet in the asset list if that is larger. Without that list, spare vehicles come on top.")
	}
	return lines
}
