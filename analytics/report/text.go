package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
)

// maxListLines is the number of lines that a list may take, so that the text fits on one screen.
const maxListLines = 4

// Text formats a summary for a terminal. The last line gives the path of the HTML report, which has the details.
func Text(s *summary.Summary, pagePath string) string {
	var b Screen
	p := &page{Summary: s}
	line, spread := b.Line, b.Distribution
	word, reason := verdict(s)
	line(word, "%s: %s", s.Name, reason)
	b.addOverloadLines(s)
	b.Warnings(Warnings(s.Notices))
	b.MissedThresholds(s.Thresholds)
	showTruncated(notes(s),
		func(note string) { line("  note", "%s", note) },
		func(more int) { line("", "and %d more in the report", more) })
	line("", "")

	line("Run", "%s", describeRun(s))
	if riders := p.Riders(); riders != nil {
		line("Riders", "%s", riders.line())
	}
	line("Journeys", "%s of %s completed", Count(s.Journeys.Completed), Count(s.Journeys.Requested))
	b.addBadDayLines(p)
	if r := s.Response; r != nil {
		line("Response", "%s dropped, %s added, %s moved to another time (assumed)",
			Plural(r.Dropped, "journey"), Count(r.Added), Count(r.Shifted))
	}
	if replay := p.Replay(); replay != nil {
		replay.addLines(&b)
	}
	if compared := p.Validation(); compared != nil {
		line("Counts", "%s", compared.Finding())
	}
	line("Taps", "%s: %s accepted, %s refused, %s torn", Count(s.Taps.Total), Count(s.Taps.Accepted),
		Count(s.Taps.Refused), Count(s.Taps.Torn))
	if scans := s.Barcodes; scans != nil && scans.FailedScans > 0 {
		line("", "of those refused, %s that the rider tried again (assumed: barcodes.failure_rate)",
			Plural(scans.FailedScans, "failed scan"))
	}
	if s.Tears.Injected > 0 {
		line("Tears", "%s rolled back, %s committed, %s unrecoverable", Count(s.Tears.RolledBack),
			Count(s.Tears.Committed), Count(s.Tears.Unrecoverable))
	}
	spread("Tap time", s.TapMs, "ms ("+tapTimeBasis(s)+")")
	if note := tapTailNote(s); note != "" {
		line("", "%s", note)
	}
	if len(s.Schemes) > 1 {
		noun := "card"
		if summary.StudiesMedia(s) {
			noun = "rider"
		}
		for _, c := range s.Schemes {
			line("", "%-12s p50 %s, p99 %s ms; %s, %s torn, %s unrecoverable",
				c.ID, formatOptional(c.TapMs.P50), formatOptional(c.TapMs.P99), Plural(c.Cards, noun),
				Count(c.Tears.Injected), Count(c.Tears.Unrecoverable))
		}
	}
	if s.Pool != nil {
		line("Pool", "%s on %s", Plural(s.Pool.Passengers, "passenger"), strings.Join(s.Pool.Readers, ", "))
		for _, c := range s.Pool.Schemes {
			line("", "%-12s p50 %s, p99 %s ms (measured); %s, %s (modelled); %s", c.ID,
				formatOptional(c.MeasuredMs.P50), formatOptional(c.MeasuredMs.P99),
				formatOptional(c.ModelledMs.P50), formatOptional(c.ModelledMs.P99), Plural(c.MeasuredMs.Samples, "tap"))
		}
	}
	if len(s.GateLines) > 0 {
		worst := p.gateLinesByWait()[0]
		line("Gates", "%s in %s, each passing %s people a minute", Count(s.Gates.Count), Plural(s.Gates.Lines, "line"),
			formatOptional(s.Gates.PeoplePerMinute))
		spread("  wait", s.GateWaitS, "s (simulated); "+Count(s.Gates.MissedVehicles)+" would miss a vehicle")
		line("  worst", "%s, %s: p%d %s s at %s, in the quarter hour from %s",
			worst.Place(), worst.Side, s.WaitPercentile, formatOptional(worst.WorstQuarterS),
			describeGates(worst), p.FormatTime(worst.WorstQuarterStart))
		b.addGateArrayLines(p)
	}
	p.addStationQueueLines(line)
	if s.DoorWaitS.Samples > 0 {
		spread("Door wait", s.DoorWaitS, "s (simulated); "+describeOverruns(s.Doors.Dwells))
	}
	b.addVehicleLines(s)
	if hasNoFares(s) {
		line("Fares", "none: the feed has no fare for any journey made; give prices with fares.prices or fares.fallback")
	} else {
		line("Fares", "%s; %s apportioned, %s unexplained", formatWithCurrency(s, s.Money.Fares),
			formatAmount(s, s.Money.Apportioned), formatAmount(s, s.Money.Unexplained))
	}
	if s.Money.Fares != 0 {
		width := len(formatWithCurrency(s, s.Money.Fares))
		showTruncated(operatorsByRevenue(s),
			func(o summary.Operator) { line("", "%*s  %s", width, formatAmount(s, o.Revenue), o.Name) },
			func(more int) { line("", "and %d more operators", more) })
	}
	b.addPolicyLines(s)
	if ShowsMedia(s) {
		b.Media(s)
	}
	line("Digest", "%s", s.Digest)
	line("Took", "%.1f s, at %s taps a second (measured)", s.WallS, Count(int64(s.WallTapsPerS)))
	line("Report", "%s", pagePath)
	return b.String()
}

// hasNoFares reports whether the revenue is unknown because no journey has a fare. That differs from a free service,
// whose revenue is known to be zero.
func hasNoFares(s *summary.Summary) bool {
	return !(&page{Summary: s}).HasMoney() && s.Journeys.Completed > 0 && s.Journeys.Unpriced == s.Journeys.Completed
}

// showTruncated calls show for each item. If the list is too long, it shows only the first few items, and then calls
// showRest with the number that it left out.
func showTruncated[T any](items []T, show func(T), showRest func(omitted int)) {
	for i, item := range items {
		if i == maxListLines-1 && len(items) > maxListLines {
			showRest(len(items) - i)
			return
		}
		show(item)
	}
}

// operatorsByRevenue returns the operators with the highest revenue first. A name that several share gets the ID appended.
func operatorsByRevenue(s *summary.Summary) []summary.Operator {
	operators := slices.SortedStableFunc(slices.Values(s.Operators), func(a, b summary.Operator) int {
		return cmp.Compare(b.Revenue, a.Revenue)
	})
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
