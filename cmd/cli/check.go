package cli

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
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
			model, err := engine.Compile(command.Context(), s)
			if err != nil {
				return err
			}
			return write(command, describeModel(model))
		},
	}
	addSetFlag(command, &settings)
	return command
}

// describeModel summarises a compiled scenario: its notices, dates, network, fares and demand.
func describeModel(model *engine.Model) string {
	s, net := model.Scenario, model.Rules.Net
	departures, arrivals := net.CallsByStation()
	var served, gated int
	for station := range departures {
		if departures[station]+arrivals[station] > 0 {
			served++
		}
		if model.Rules.HasGates(int32(station)) {
			gated++
		}
	}
	routes := map[sites.Mode]int{}
	seen := map[int32]bool{}
	for _, pattern := range net.Patterns {
		if !seen[pattern.Route] {
			seen[pattern.Route] = true
			routes[model.Rules.Tapping[pattern.Route]]++
		}
	}
	source := map[string]string{
		summary.SourceSynthetic: "synthetic",
		summary.SourceTable:     "from the origin-destination table",
		summary.SourceCounts:    "estimated from the counts",
		summary.SourceLog:       "from the tap log",
	}[model.DemandBasis.Source]

	var b report.Screen
	line := b.Line
	line("OK", "%s is ready to run", s.Name)
	b.Warnings(report.Warnings(model.Notices))
	for _, notice := range report.OtherNotices(model.Notices) {
		line("  note", "%s", notice)
	}
	line("Date", "%s %s, %s (%s)", net.Date.Weekday(), net.Date, report.Plural(s.Network.Days, "day"),
		net.Sources[0].TimeZone)
	line("Network", "%s, %s, %s served, %d gated", report.Plural(len(net.Agencies), "operator"),
		report.Plural(len(net.Runs), "trip"), report.Plural(served, "station"), gated)
	if arrays := len(model.Rules.Sites.Arrays); arrays > gated || s.Stations.Assets != "" {
		line("Gates", "%s at %s, %d with known gates", report.Plural(arrays, "array"),
			report.Plural(gated, "station"), len(model.Equipment.Existing().Gates))
	}
	line("Routes", "%d gated, %d with check-out, %d flat", routes[sites.Gated], routes[sites.CheckOut],
		routes[sites.Flat])
	if onPlatform := routes[sites.Platform] + routes[sites.PlatformFlat]; onPlatform > 0 {
		line("", "%d with validators on the platform", onPlatform)
	}
	describeFares(&b, model)
	line("Demand", "%s by %s in %s, %s", report.Plural(model.Journeys(), "journey"),
		report.Plural(model.Demand.Passengers(), "passenger"), s.Demand.Window, source)
	return b.String()
}

// describeFares adds a line for each feed's fare model, and one for the fares that the scenario itself defines.
func describeFares(b *report.Screen, model *engine.Model) {
	net, tariff := model.Rules.Net, model.Rules.Tariff
	own := &model.Scenario.Fares
	label := "Fares"
	line := func(format string, args ...any) {
		b.Line(label, format, args...)
		label = "" // only the first line is labelled
	}
	for i, source := range net.Sources {
		category, medium := tariff.CategoryAndMedium(int32(i), 0)
		hasV1Fares := slices.ContainsFunc(net.Fares, func(f gtfs.Fare) bool { return int(f.Source) == i })
		switch fareModel := tariff.ModelOf(int32(i)); {
		case fareModel == fares.V2:
			line("%s: Fares v2 in %s; the full fare is for %s on %s", source.Name, net.Currency.Code,
				cmp.Or(category, "anyone"), cmp.Or(medium, "any medium"))
		case fareModel == fares.V1 && hasV1Fares:
			line("%s: Fares v1 in %s", source.Name, net.Currency.Code)
		default:
			line("%s: none, so a leg without a price of the scenario's costs fares.fallback", source.Name)
		}
	}
	if excluded := tariff.DescribeExcluded(); excluded != "" {
		line("left out by fares.exclude: %s", excluded)
	}
	if len(own.Prices)+len(own.Adjustments)+len(own.Transfers)+len(own.Caps)+len(own.Products) > 0 {
		line("the scenario's own: %s, %s, %s, %s, %s", report.Plural(len(own.Prices), "price"),
			report.Plural(len(own.Adjustments), "adjustment"),
			report.Plural(len(own.Transfers), "transfer discount"), report.Plural(len(own.Caps),
				"cap"), report.Plural(len(own.Products), "product"))
	}
}
