package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/usererr"
)

// Lists are cut to this length, so that the text fits one screen.
const mostListed = 4

// Screen is labelled lines for a terminal.
type Screen struct{ strings.Builder }

// Line adds one, whatever its arguments hold.
func (b *Screen) Line(label, format string, args ...any) {
	b.WriteString(strings.TrimRight(usererr.OneLine(fmt.Sprintf("%-9s %s", label, fmt.Sprintf(format, args...))), " ") + "\n")
}

// Spread adds a line of percentiles.
func (b *Screen) Spread(label string, d summary.Spread, unit string) {
	b.Line(label, "p50 %s, p95 %s, p99 %s, max %s %s", figure(d.P50), figure(d.P95), figure(d.P99), figure(d.Max), unit)
}

// Missed adds a line for each threshold that was not met.
func (b *Screen) Missed(results []threshold.Result) {
	for _, result := range threshold.Missed(results) {
		b.Line("  missed", "%s (%s)", result.Threshold, outcome(result))
	}
}

// Text is the summary for a terminal. It ends by pointing to the page that has the rest.
func Text(s *summary.Summary, pagePath string) string {
	var b Screen
	line, spread := b.Line, b.Spread
	word, reason := verdict(s)
	line(word, "%s: %s", s.Name, reason)
	b.Missed(s.Thresholds)
	listed(warnings(s), func(warning string) { line("  note", "%s", warning) }, func(more int) { line("", "and %d more in the report", more) })
	line("", "")

	line("Run", "%s", describeRun(s))
	line("Journeys", "%s of %s completed", Count(s.Journeys.Completed), Count(s.Journeys.Requested))
	line("Taps", "%s: %s accepted, %s refused, %s torn", Count(s.Taps.Total), Count(s.Taps.Accepted), Count(s.Taps.Refused), Count(s.Taps.Torn))
	if s.Tears.Injected > 0 {
		line("Tears", "%s rolled back, %s committed, %s unrecoverable", Count(s.Tears.RolledBack), Count(s.Tears.Committed), Count(s.Tears.Unrecoverable))
	}
	spread("Tap time", s.TapMs, "ms (modelled)")
	if len(s.Schemes) > 1 {
		for _, c := range s.Schemes {
			line("", "%-12s p50 %s, p99 %s ms; %s, %s torn, %s unrecoverable",
				c.ID, figure(c.TapMs.P50), figure(c.TapMs.P99), Plural(c.Cards, "card"), Count(c.Tears.Injected), Count(c.Tears.Unrecoverable))
		}
	}
	if s.Pool != nil {
		line("Pool", "%s on %s", Plural(s.Pool.Passengers, "passenger"), strings.Join(s.Pool.Readers, ", "))
		for _, c := range s.Pool.Schemes {
			line("", "%-12s p50 %s, p99 %s ms (measured); %s, %s (modelled); %s", c.ID, figure(c.MeasuredMs.P50), figure(c.MeasuredMs.P99),
				figure(c.ModelledMs.P50), figure(c.ModelledMs.P99), Plural(c.MeasuredMs.Samples, "tap"))
		}
	}
	if len(s.GateLines) > 0 {
		p := &page{S: s}
		worst := p.gateLines()[0]
		line("Gates", "%s in %s, each passing %s people a minute", Count(s.Gates.Count), Plural(s.Gates.Lines, "line"), figure(s.Gates.PeoplePerMinute))
		spread("  wait", s.GateWaitS, "s (simulated); "+Count(s.Gates.MissedVehicles)+" would miss a vehicle")
		line("  worst", "%s, %s: p%d %s s at %s, in the quarter hour from %s",
			worst.Station, worst.Side, s.WaitPercentile, figure(worst.WorstQuarterS), Plural(worst.Gates, "gate"), p.When(worst.WorstQuarterStart))
	}
	if s.DoorWaitS.Samples > 0 {
		spread("Door wait", s.DoorWaitS, "s (simulated); "+Plural(s.Doors.Overruns, "dwell overrun"))
	}
	if hasNoFares(s) {
		line("Fares", "none: the feed has no fare for any journey made; give prices with fares.prices or fares.fallback")
	} else {
		line("Fares", "%s; %s apportioned, %s unexplained", withCurrency(s, s.Money.Fares), amount(s, s.Money.Apportioned), amount(s, s.Money.Unexplained))
	}
	if s.Money.Fares != 0 {
		width := len(withCurrency(s, s.Money.Fares))
		listed(byRevenue(s), func(o summary.Operator) { line("", "%*s  %s", width, amount(s, o.Revenue), o.Name) },
			func(more int) { line("", "and %d more operators", more) })
	}
	b.policy(s)
	line("Digest", "%s", s.Digest)
	line("Took", "%.1f s, at %s taps a second (measured)", s.WallS, Count(int64(s.WallTapsPerS)))
	line("Report", "%s", pagePath)
	return b.String()
}

// hasNoFares tells a revenue that is unknown from one of zero, as on a free service.
func hasNoFares(s *summary.Summary) bool {
	return !(&page{S: s}).HasMoney() && s.Journeys.Completed > 0 && s.Journeys.Unpriced == s.Journeys.Completed
}

func listed[T any](items []T, show func(T), rest func(int)) {
	for i, item := range items {
		if i == mostListed-1 && len(items) > mostListed {
			rest(len(items) - i)
			return
		}
		show(item)
	}
}

// byRevenue lists the operators, with the id beside a name that several have.
func byRevenue(s *summary.Summary) []summary.Operator {
	operators := slices.SortedStableFunc(slices.Values(s.Operators), func(a, b summary.Operator) int { return cmp.Compare(b.Revenue, a.Revenue) })
	uses := map[string]int{}
	for _, o := range operators {
		uses[o.Name]++
	}
	for i, o := range operators {
		if uses[o.Name] > 1 {
			operators[i].Name += " (" + o.ID + ")"
		}
	}
	return operators
}
