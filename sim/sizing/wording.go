package sizing

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/words"
)

// This file has the wording that the terminal text, the HTML page and the JSON share.

// formatWait formats seconds with one decimal. It truncates, so that a wait just under the target is not shown as equal
// to the target.
func formatWait(s *float64) string {
	if s == nil {
		return "-"
	}
	tenths := int64(math.Round(*s*1000)) / 100
	return fmt.Sprintf("%s.%d", report.Count(tenths/10), tenths%10)
}

func formatBytes(bytes int64) string {
	size := float64(bytes) / 1000
	units := []string{"kB", "MB", "GB", "TB"}
	for size >= 1000 && len(units) > 1 {
		units = units[1:]
		size /= 1000
	}
	return fmt.Sprintf("%.1f %s", size, units[0])
}

// formatNumber formats an amount without its currency, and without its decimals if they are zero.
func (b *Bill) formatNumber(a money.Amount) string {
	currency := money.Currency{Decimals: b.Decimals}
	text := report.Count(a / currency.Unit())
	if fraction := a % currency.Unit(); fraction != 0 {
		text += currency.Format(fraction)[1:]
	}
	return text
}

// format formats an amount in the bill's currency, as in "EUR 9,004.50".
func (b *Bill) format(a money.Amount) string {
	if b.Currency == money.NoCurrency.Code {
		return b.formatNumber(a)
	}
	return b.Currency + " " + b.formatNumber(a)
}

func (b *Bill) formatRounded(a money.Amount) string { return b.format(roundToTwoFigures(a)) }

func (b *Bill) formatSpan(s Span) string {
	return b.formatRounded(money.Amount(s.Low)) + " to " + b.formatNumber(roundToTwoFigures(money.Amount(s.High)))
}

// String gives the bill's sums, rounded.
func (b *Bill) String() string {
	switch {
	case len(b.Lines) == 0:
		return "nothing, since there is nothing to buy"
	case b.Lifetime == 0:
		return "unknown, since nothing that is to buy has a price"
	case b.Yearly == 0:
		return "about " + b.formatRounded(b.Capital) + " at the outset"
	}
	return fmt.Sprintf("about %s over %s: %s at the outset, and %s a year", b.formatRounded(b.Lifetime),
		report.Plural(b.Years, "year"), b.formatRounded(b.Capital), b.formatRounded(b.Yearly))
}

// caveats says what the bill leaves out or assumes.
func (b *Bill) caveats() (lines []string) {
	if len(b.LeftOut) > 0 {
		lines = append(lines, "left out, for want of a figure: "+strings.Join(b.LeftOut, "; "))
	}
	for _, line := range b.Lines {
		if line.PricedAsStandard {
			lines = append(lines, fmt.Sprintf("%ss are priced as standard ones, since sizing.prices.%s is not given",
				line.Kind.noun(), line.Kind))
		}
	}
	if b.Yearly > 0 {
		lines = append(lines, "running costs cover only what is bought, at today's prices and undiscounted")
	}
	return lines
}

// String describes the target in words.
func (t Target) String() string {
	text := fmt.Sprintf("%d%% wait under %v s in the worst quarter hour", t.Percentile, t.WaitS)
	if t.GrowthPercent > 0 {
		text += fmt.Sprintf(", with %v%% more demand", t.GrowthPercent)
	}
	if t.SpareGate {
		text += ", with any one gate of an array out of order"
	}
	if t.MachineWaitS > 0 {
		text += fmt.Sprintf("; under %v s at ticket machines", t.MachineWaitS)
	}
	return text
}

// describeMinimum describes the minimum rules for a gate array.
func (t Target) describeMinimum() string {
	rules := []string{report.Plural(t.MinGates, "gate") + " each way"}
	if t.MinWideGates > 0 {
		rules = append(rules, report.Plural(t.MinWideGates, "wide gate"))
	}
	if t.MinArrayGates > 2*t.MinGates+t.MinWideGates {
		rules = append(rules, report.Plural(t.MinArrayGates, "gate")+" in all")
	}
	if t.Reversible {
		return words.And(rules) + " in an array; reversible gates are allowed"
	}
	return words.And(rules) + " in an array; no reversible gates are bought"
}

// countPlaces returns the number of places that match.
func (r *Result) countPlaces(matches func(Place) bool) (places int) {
	for _, place := range r.Purchase {
		if matches(place) {
			places++
		}
	}
	return places
}

// placeNoun returns the word for one place of a family.
func (f Family) placeNoun() string {
	switch f {
	case gateFamily:
		return "gate array"
	case vehicleFamily:
		return "route"
	}
	return "station"
}

// verdict returns MET, NOT MET or EMPTY, and a sentence that says what is needed.
func (r *Result) verdict() (word, answer string) {
	var needed, short []string
	for _, total := range r.Totals {
		text := report.Plural(total.Needed, total.Family.noun())
		missed := r.countPlaces(func(p Place) bool { return p.Family == total.Family && !p.Met })
		where := fmt.Sprintf("for the %ss at %s", total.Family.noun(), report.Plural(missed, total.Family.placeNoun()))
		switch total.Family {
		case gateFamily:
			text += " in " + report.Plural(total.Places, "array")
			where = "at " + report.Plural(missed, "gate array")
		case vehicleFamily:
			where = fmt.Sprintf("on %s, even with %s to a vehicle", report.Plural(missed, "route"),
				report.Plural(r.Target.MaxValidators, "validator"))
		}
		needed = append(needed, text)
		if missed > 0 {
			short = append(short, where)
		}
	}
	answer = words.And(needed)
	if r.Journeys.Completed == 0 {
		return "EMPTY", "no journey could be made, so " + answer + " are only the minimum"
	}
	if r.Met {
		return "MET", answer + " meet the target"
	}
	elsewhere := ""
	if r.countPlaces(func(p Place) bool { return p.Met }) > 0 {
		elsewhere = ", with which it is met everywhere else"
	}
	return "NOT MET", "no count meets the target " + strings.Join(short, ", nor ") + "; the nearest is " + answer + elsewhere
}

// describePurchase says what to buy, and how far that rests on knowing what exists.
func (r *Result) describePurchase() string {
	var bought, unknown []string
	for _, total := range r.Totals {
		if total.ToBuy > 0 {
			bought = append(bought, report.Plural(total.ToBuy, total.Family.noun()))
		}
		if total.UnknownPlaces > 0 {
			unknown = append(unknown, fmt.Sprintf("the %ss of %s of %s", total.Family.noun(),
				report.Count(total.UnknownPlaces), report.Plural(total.Places, total.Family.placeNoun())))
		}
	}
	text := cmp.Or(words.And(bought), "nothing")
	switch {
	case r.countPlaces(func(p Place) bool { return p.Existing != nil }) == 0:
		return text + ", if none exist: what exists is unknown, and stations.assets can list it"
	case len(unknown) > 0:
		return text + ". What exists is unknown, and taken as none, for " + words.And(unknown)
	}
	return text
}

// describeFamily gives a family's total, and the figures that go with it.
func (r *Result) describeFamily(total Total) string {
	atMinimum := r.countPlaces(func(p Place) bool { return p.Family == total.Family && p.DecidedBy.Reason == byMinimum })
	text := fmt.Sprintf("%s needed, with %s of %s at the minimum", report.Count(total.Needed), report.Count(atMinimum),
		report.Plural(total.Places, total.Family.placeNoun()))
	switch total.Family {
	case gateFamily:
		byFormula := 0
		for _, place := range placesOf(r.Purchase, gateFamily) {
			byFormula += place.Formula.Total
		}
		text += fmt.Sprintf("; the static formula gives %s; %s would miss a vehicle", report.Count(byFormula),
			report.Plural(r.MissedVehicles, "rider"))
	case vehicleFamily:
		text += "; " + report.Plural(r.Vehicles, "vehicle") + " in service at the peak"
	}
	return text
}

// describeSeeds says how the totals vary with the seed.
func (r *Result) describeSeeds() string {
	if len(r.Seeds) == 1 {
		return "this is one seed; another can change the counts, and --replications buys for several"
	}
	var alone []string
	for _, total := range r.Totals {
		alone = append(alone, fmt.Sprintf("%s %ss", spanOf(total.NeededBySeed...), total.Family.noun()))
	}
	varying := r.countPlaces(func(p Place) bool { return slices.Min(p.NeededBySeed) != slices.Max(p.NeededBySeed) })
	return fmt.Sprintf("sized for %d seeds; one alone needs %s, and %s of %s vary", len(r.Seeds), words.And(alone),
		report.Count(varying), report.Plural(len(r.Purchase), "count"))
}

func (r *Result) describeDemand() string {
	days := r.Date
	if r.Days > 1 {
		days = report.Plural(r.Days, "day") + " from " + r.Date
	}
	seeds := fmt.Sprintf("seed %d", r.Seed)
	if len(r.Seeds) > 1 {
		seeds = fmt.Sprintf("seeds %d to %d", r.Seed, r.Seeds[len(r.Seeds)-1])
	}
	return fmt.Sprintf("%s on %s, %s", report.Plural(r.Journeys.Completed, "journey"), days, seeds)
}
