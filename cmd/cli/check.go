package cli

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runcost"
	"github.com/faresim/faresim/sim/scenario"
)

func newCheck() *cobra.Command {
	var (
		settings []string
		workers  int
		asJSON   bool
	)
	command := &cobra.Command{
		Use:     "check SCENARIO|FEED",
		Short:   "Validate a scenario and its inputs, and estimate what running it takes",
		Example: "  faresim check scenario.yaml\n  faresim check scenario.yaml --set demand.scale=10 --workers 4 --json",
		Args:    oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			if err := checkWorkers(workers); err != nil && command.Flags().Changed("workers") {
				return err
			}
			s, err := scenario.Load(args[0], settings)
			if err != nil {
				return err
			}
			checked, err := runcost.Check(command.Context(), s)
			if err != nil {
				return err
			}
			result := checkResult{
				Name:                checked.Scenario.Name,
				Journeys:            checked.Journeys(),
				JourneysEstimated:   journeysAreEstimated(checked.Model),
				Passengers:          checked.Demand.Passengers(),
				PassengersEstimated: checked.IsRough,
				Notices:             checked.PortableNotices(),
			}
			// A failure here, such as a full disk, does not make the scenario invalid.
			result.Estimate, err = checked.Estimate(command.Context(), workers)
			if err != nil {
				result.EstimateError = err.Error()
			}
			if err := command.Context().Err(); err != nil {
				return err
			}
			if asJSON {
				return writeJSON(command, result)
			}
			return write(command, describeModel(checked.Model)+describeEstimate(&result))
		},
	}
	addSetFlag(command, &settings)
	command.Flags().IntVar(&workers, "workers", 0, "estimate a run with this many workers on this machine (default: one per core)")
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

// checkResult is what check prints as JSON.
type checkResult struct {
	Name                string            `json:"name"`
	Journeys            int64             `json:"journeys"`
	JourneysEstimated   bool              `json:"journeys_estimated"`
	Passengers          int64             `json:"passengers"`
	PassengersEstimated bool              `json:"passengers_estimated"`
	Notices             usererr.Notices   `json:"notices"`
	Estimate            *runcost.Estimate `json:"estimate"`
	EstimateError       string            `json:"estimate_error,omitempty"`
}

func describeEstimate(result *checkResult) string {
	var b report.Screen
	e := result.Estimate
	if e == nil {
		b.Line("Estimate", "none, because a sample of the run failed: %s", result.EstimateError)
		return b.String()
	}
	b.Line("Estimate", "about %s with %s, %s of memory and %s of disk", describeSeconds(e.WallS),
		report.Plural(e.Workers, "worker"), describeBytes(e.PeakMemoryBytes), describeBytes(e.DiskBytes))
	b.Line("", "scaled from a sample on this machine, so it may be out by a factor of two")
	if e.Workers > e.Cores {
		b.Line("", "the workers share this machine's %s; for a cluster, make a run and use faresim report RUN --scale-out",
			report.Plural(e.Cores, "core"))
	}
	return b.String()
}

func describeSeconds(seconds float64) string {
	const minute, hour = 60, 3600
	switch {
	case seconds >= 2*hour:
		return fmt.Sprintf("%.1f hours", seconds/hour)
	case seconds >= 2*minute:
		return fmt.Sprintf("%.0f minutes", seconds/minute)
	}
	return fmt.Sprintf("%g s", max(seconds, 0.1))
}

func describeBytes(bytes int64) string {
	if bytes >= 1e9 {
		return fmt.Sprintf("%g GB", float64(bytes)/1e9)
	}
	return fmt.Sprintf("%g MB", float64(bytes)/1e6)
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
	passengers := report.Plural(model.Demand.Passengers(), "passenger")
	journeys := report.Plural(model.Journeys(), "journey")
	if model.IsRough {
		passengers = "an estimated " + passengers
	}
	if journeysAreEstimated(model) {
		journeys = "an estimated " + journeys
	}
	line("Demand", "%s by %s in %s, %s", journeys, passengers, s.Demand.Window, source)
	return b.String()
}

// journeysAreEstimated reports whether the model's journeys were neither read from a file nor drawn one by one.
func journeysAreEstimated(model *engine.Model) bool {
	return model.IsRough && model.DemandBasis.Source == summary.SourceSynthetic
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
