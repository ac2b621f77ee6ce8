package sizing

import (
	"fmt"
	"math"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/sites"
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

// format formats an amount in the bill's currency, as in "EUR 9,004.50".
func (b *Bill) format(a money.Amount) string {
	currency := money.Currency{Decimals: b.Decimals}
	text := report.Count(a/currency.Unit()) + currency.Format(a % currency.Unit())[1:]
	if b.Currency == money.NoCurrency.Code {
		return text
	}
	return b.Currency + " " + text
}

// unpricedClause returns a clause that says what the bill's total leaves out, or "" if the total is complete.
func (r *Result) unpricedClause() string {
	var unpriced []string
	add := func(item *Item, units int64, name string) {
		if item == nil && units > 0 {
			unpriced = append(unpriced, name)
		}
	}
	add(r.Bill.Gates, r.Gates, "gates")
	add(r.Bill.Validators, r.Validators, "validators")
	add(r.Bill.PlatformValidators, r.Platforms.count(), "platform validators")
	add(r.Bill.Machines, r.Machines.count(), "ticket machines")
	if len(unpriced) == 0 {
		return ""
	}
	return ", without the " + strings.Join(unpriced, " and the ") + ", which have no price"
}

// String describes the target in words.
func (t Target) String() string {
	text := fmt.Sprintf("%d%% wait under %v s in the worst quarter hour", t.Percentile, t.WaitS)
	if t.GrowthPercent > 0 {
		text += fmt.Sprintf(", with %v%% more demand", t.GrowthPercent)
	}
	if t.SpareGate {
		text += ", with one gate of each line out of order"
	}
	return text
}

// countQueues returns the number of gate lines and routes that match.
func (r *Result) countQueues(matches func(SizedQueue) bool) (lines int) {
	for _, line := range r.allQueues() {
		if matches(line) {
			lines++
		}
	}
	return lines
}

// verdict returns MET, NOT MET or EMPTY, and a sentence that says what to buy.
func (r *Result) verdict() (word, answer string) {
	var bought, short []string
	if len(r.GateLines) > 0 {
		stations := len(r.GateLines) / 2 // each has an entry line and an exit line
		bought = append(bought, report.Plural(r.Gates, "gate")+" at "+report.Plural(stations, "station"))
	}
	if len(r.Routes) > 0 {
		bought = append(bought, report.Plural(r.Validators, "validator")+" on "+report.Plural(r.Vehicles, "vehicle"))
	}
	for _, section := range r.deviceSections() {
		bought = append(bought, section.Total)
	}
	answer = strings.Join(bought, " and ")
	if r.Journeys.Completed == 0 {
		return "EMPTY", "no journey could be made, so " + answer + " are only the minimum"
	}
	if r.Met {
		return "MET", answer + " meet the target"
	}
	var routes int
	for _, route := range r.Routes {
		if !route.Met {
			routes++
		}
	}
	if routes > 0 {
		short = append(short, fmt.Sprintf("on %s, even with %s to a vehicle", report.Plural(routes, "route"),
			report.Plural(r.Target.MaxValidators, "validator")))
	}
	noun := "gate line"
	if len(r.deviceSections()) > 0 {
		noun = "station queue"
	}
	if lines := r.countQueues(func(l SizedQueue) bool { return !l.Met }) - routes; lines > 0 {
		short = append(short, "at "+report.Plural(lines, noun))
	}
	return "NOT MET", "no count meets the target " + strings.Join(short, ", nor ") + "; the nearest is " + answer
}

func (r *Result) describeDemand() string {
	days := r.Date
	if r.Days > 1 {
		days = report.Plural(r.Days, "day") + " from " + r.Date
	}
	return fmt.Sprintf("%s on %s, seed %d", report.Plural(r.Journeys.Completed, "journey"), days, r.Seed)
}

// notes lists what could make the result misleading, apart from the input's warnings, with the most serious first.
func (s *sizer) notes(r *Result) []string {
	lines := []string{}
	warn := func(applies bool, format string, args ...any) {
		if applies {
			lines = append(lines, fmt.Sprintf(format, args...))
		}
	}
	warn(r.SyntheticDemand, "the demand is synthetic, and is no basis for buying anything; give ridership with demand.od")
	for _, line := range report.BadDayLines(s.model.BadDays()) {
		lines = append(lines, "sized for a bad day, with "+line)
	}
	warn(r.Journeys.Unserved > 0, "%s could not be made, and nothing is sized for them",
		report.Plural(r.Journeys.Unserved, "journey"))
	warn(r.Journeys.Rescheduled > 0,
		"%s moved by over an hour, because nothing ran at the requested time, and may crowd other trips",
		report.Plural(r.Journeys.Rescheduled, "journey"))
	lines = append(lines, s.doorNotes(r)...)
	warn(len(r.Routes) > 0 && !r.Routes[0].Met, "everyone at a stop reaches a vehicle's doors at once; "+
		"where no count meets the target, consider more trips, or validators.tapping: {ROUTE: platform}")
	lines = append(lines, s.machineNotes(r)...)
	unused := r.countQueues(func(l SizedQueue) bool { return l.Passages == 0 })
	warn(unused > 0, "nobody uses %s of the queues, so the demand says nothing of what they need",
		report.Count(unused))
	// With so few passages that the percentile is the maximum, a single rider can decide the count.
	fewSamples := r.countQueues(func(l SizedQueue) bool {
		return !strings.HasPrefix(l.ID, sites.MachinePrefix) && r.Target.missedBy(l.OneFewerWaitS) &&
			l.oneFewerPassages*(100-s.percentile()) < 100
	})
	warn(fewSamples > 0 && s.percentile() < 100,
		"at %s of the queues, "+
			"the wait with one fewer is just the longest in a quiet quarter hour",
		report.Count(fewSamples))
	buffer := s.model.Scenario.Uplinks.Buffer
	warn(r.BackOffice.BufferRecords > buffer, "devices need room for %s, and uplinks.buffer gives them %s",
		report.Plural(r.BackOffice.BufferRecords, "record"), report.Count(buffer))
	return append(lines, report.OtherNotices(r.Notices)...)
}

// assumptions lists what the result depends on, besides the timetable and the demand.
func (s *sizer) assumptions(r *Result) []string {
	v, riders := &s.model.Scenario.Validators, &s.model.Scenario.Riders
	lines := []string{
		"Waits are simulated for one draw of the demand. Another seed can move a count that is close to the target.",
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
			fmt.Sprintf("A station has one line of gates in and one out, of at least %s each. "+
				"Several entrances need more gates, and reversible gates fewer.",
				report.Plural(r.Target.MinGates, "gate")))
	}
	if len(r.Routes) > 0 {
		lines = append(lines,
			fmt.Sprintf("A validator is busy for the tap and %v s of stepping. Doors limit the flow too, except under "+
				"version 1 with no doors stated. A stop allows %v s unless the timetable says otherwise.",
				v.DoorStep.Seconds(), s.model.Scenario.DwellAllowance().Seconds()),
			"A route's vehicles are the most that it has in service at once, with layovers only where the feed has blocks. "+
				"Spare vehicles come on top.")
	}
	return append(lines, s.deviceAssumptions(r)...)
}
