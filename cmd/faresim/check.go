package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/analytics/report"
	"github.com/faresim/faresim/internal/network/tapping"
	"github.com/faresim/faresim/internal/sim"
	"github.com/faresim/faresim/internal/sim/scenario"
)

func newCheck() *cobra.Command {
	var settings []string
	command := &cobra.Command{
		Use:     "check SCENARIO|FEED",
		Short:   "Validate a scenario and its inputs without running it",
		Example: "  faresim check scenario.yaml",
		Args:    oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			s, err := scenario.Load(args[0], settings)
			if err != nil {
				return err
			}
			world, err := sim.Prepare(command.Context(), s)
			if err != nil {
				return err
			}
			return write(command, describeWorld(world))
		},
	}
	addSetFlag(command, &settings)
	return command
}

func describeWorld(w *sim.World) string {
	s, net := w.Scenario, w.Rules.Net
	departures, arrivals := net.Traffic()
	var served, gated int
	for station := range departures {
		if departures[station]+arrivals[station] > 0 {
			served++
		}
		if w.Rules.HasGates(int32(station)) {
			gated++
		}
	}
	routes, seen := map[tapping.Mode]int{}, map[int32]bool{}
	for _, pattern := range net.Patterns {
		if !seen[pattern.Route] {
			seen[pattern.Route] = true
			routes[w.Rules.Modes[pattern.Route]]++
		}
	}
	source, fares := "synthetic", "none in Fares v1, so each leg costs fares.fallback"
	if s.Demand.OD != "" {
		source = "from the origin-destination table"
	}
	if len(net.Fares) > 0 {
		fares = fmt.Sprintf("%s in %s, with %s", report.Count(len(net.Fares)), net.Currency.Code, report.Plural(len(net.FareRules), "rule"))
	}

	var b report.Screen
	line := b.Line
	line("OK", "%s is ready to run", s.Name)
	for _, notice := range w.Notices {
		line("  note", "%s", notice)
	}
	line("Date", "%s %s, %s (%s)", net.Date.Weekday(), net.Date, report.Plural(s.Network.Days, "day"), net.Sources[0].Zone)
	line("Network", "%s, %s, %s served, %d gated", report.Plural(len(net.Agencies), "operator"), report.Plural(len(net.Runs), "trip"), report.Plural(served, "station"), gated)
	line("Routes", "%d gated, %d with check-out, %d flat", routes[tapping.Gated], routes[tapping.CheckOut], routes[tapping.Flat])
	line("Fares", "%s", fares)
	line("Demand", "%s by %s in %s, %s", report.Plural(w.Journeys(), "journey"), report.Plural(w.Demand.Passengers(), "passenger"), s.Demand.Window, source)
	return b.String()
}
