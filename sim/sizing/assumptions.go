package sizing

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/network/sites"
)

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
