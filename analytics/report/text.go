package report

import (
	"strings"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
)

// maxListLines is the number of lines that a list may take, so that the text fits on one screen.
const maxListLines = 4

// Text formats a summary for a terminal. The last line gives the path of the HTML report, which has the details.
func Text(s *summary.Summary, pagePath string) string { return Findings(s) + PageLine(pagePath) }

// PageLine returns the last line of [Text].
func PageLine(pagePath string) string {
	var b Screen
	b.Line("Report", "%s", pagePath)
	return b.String()
}

// Findings returns all of [Text] but its last line.
func Findings(s *summary.Summary) string {
	var b Screen
	p := &runPage{Summary: s}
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
	b.addTapTimeLines(s)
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
	b.addStationQueueLines(p)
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
	return b.String()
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

// addPolicyLines adds a line for each feature beyond plain fares that had an effect in the run: products, caps,
// concessions, inspections, the hotlist, remote top-ups and fault detection.
func (b *Screen) addPolicyLines(s *summary.Summary) {
	formatMoney := func(a int64) string { return formatAmount(s, money.Amount(a)) }
	line := func(label, text string) {
		if text != "" {
			b.Line(label, "%s", text)
		}
	}
	var byProduct []labelled
	var waived, forgone, reimbursed int64
	for _, p := range s.Products {
		byProduct = append(byProduct, labelled{"by " + p.ID, int64(p.Revenue)})
	}
	p := &runPage{Summary: s}
	usualPayment := 0 // the purse
	if s.Accounts != nil {
		usualPayment = 1
		b.addAccountLines(p)
	}
	b.addCashLines(p)
	if len(s.Products) > usualPayment && s.Products[usualPayment].Revenue != s.Money.Fares {
		line("Paid", breakdown(formatMoney, byProduct...))
	}
	for _, g := range s.Groups {
		waived += int64(g.WaivedByCaps)
		forgone += int64(g.FareForgone)
		reimbursed += int64(g.Reimbursed)
	}
	line("Not paid", breakdown(formatMoney,
		labelled{"waived by caps", waived}, labelled{"forgone on concessions", forgone},
		labelled{"reimbursed for them", reimbursed}))
	var transferDiscounts, transfersRepaid int64
	for _, o := range s.Statements {
		transferDiscounts += int64(o.TransferDiscounts)
		transfersRepaid += int64(o.TransferReimbursement)
	}
	line("Transfers", breakdown(formatMoney,
		labelled{"taken off between operators", transferDiscounts}, labelled{"of that reimbursed", transfersRepaid}))
	line("Besides", breakdown(formatMoney, nonFareAmounts(s)...))
	if i := s.Inspections; i.Total > 0 {
		line("Inspected", Plural(i.Total, "ride")+": "+breakdown(Count, p.inspectionResults()...))
	}
	if l := s.Lists; l.Hotlisted > 0 && s.Accounts != nil {
		b.Line("Hotlist", "%s reported, %s refused; %s let through after the report", Plural(l.Hotlisted, "card"),
			Plural(s.Taps.RefusedBy.Hotlisted, "tap"), Plural(l.RidesAfterReport, "ride"))
	} else if l.Hotlisted > 0 {
		b.Line("Hotlist", "%s of %s blocked; %s let through after the report", Count(l.Blocked),
			Plural(l.Hotlisted, "card"), Plural(l.RidesAfterReport, "ride"))
	}
	if l := s.Lists; l.TopUpsOrdered > 0 {
		b.Line("Remote", "%s of %s collected", Count(l.TopUpsCollected), Plural(l.TopUpsOrdered, "top-up"))
	}
	var found []string
	score := func(noun string, score accounting.Score) {
		if score.Injected > 0 {
			found = append(found, Count(score.Found)+" of "+Plural(score.Injected, noun))
		}
	}
	score("lost record", s.Detection.LostRecords)
	score("bad seal", s.Detection.BadSeals)
	score("cloned card", s.Detection.ClonedCards)
	line("Found", strings.Join(found, ", "))
}

// addTapTimeLines adds the tap times, and those of each medium. Paying a driver is no tap, so there may be none.
func (b *Screen) addTapTimeLines(s *summary.Summary) {
	if s.TapMs.Samples == 0 {
		return
	}
	b.Distribution("Tap time", s.TapMs, "ms ("+tapTimeBasis(s)+")")
	if note := tapTailNote(s); note != "" {
		b.Line("", "%s", note)
	}
	if len(s.Schemes) < 2 {
		return
	}
	noun := "card"
	if summary.StudiesMedia(s) {
		noun = "rider"
	}
	for _, c := range s.Schemes {
		times := "no tap timed"
		if c.TapMs.Samples > 0 {
			times = "p50 " + formatOptional(c.TapMs.P50) + ", p99 " + formatOptional(c.TapMs.P99) + " ms"
		}
		b.Line("", "%-12s %s; %s, %s torn, %s unrecoverable", c.ID, times, Plural(c.Cards, noun),
			Count(c.Tears.Injected), Count(c.Tears.Unrecoverable))
	}
}
