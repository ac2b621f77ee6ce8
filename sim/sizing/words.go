package sizing

import (
	"fmt"
	"math"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
)

// This file has the wording that the text, the page and the JSON share.

// wait is cut to a tenth of a second and not rounded, so that one just under the target does not read as the target.
func wait(s *float64) string {
	if s == nil {
		return "-"
	}
	tenths := int64(math.Round(*s*1000)) / 100
	return fmt.Sprintf("%s.%d", report.Count(tenths/10), tenths%10)
}

func byteSize(bytes int64) string {
	size, units := float64(bytes)/1000, []string{"kB", "MB", "GB", "TB"}
	for ; size >= 1000 && len(units) > 1; units = units[1:] {
		size /= 1000
	}
	return fmt.Sprintf("%.1f %s", size, units[0])
}

func (b *Bill) format(a money.Amount) string {
	currency := money.Currency{Decimals: b.Decimals}
	text := report.Count(a/currency.Unit()) + currency.Format(a % currency.Unit())[1:]
	if b.Currency == money.None.Code {
		return text
	}
	return b.Currency + " " + text
}

// unpriced says what the total leaves out, if anything.
func (r *Result) unpriced() string {
	switch {
	case r.Bill.Gates == nil && r.Gates > 0:
		return ", without the gates, which have no price"
	case r.Bill.Validators == nil && r.Validators > 0:
		return ", without the validators, which have no price"
	}
	return ""
}

func (t Target) String() string {
	text := fmt.Sprintf("%d%% wait under %v s in the worst quarter hour", t.Percentile, t.WaitS)
	if t.GrowthPercent > 0 {
		text += fmt.Sprintf(", with %v%% more demand", t.GrowthPercent)
	}
	if t.GateOut {
		text += ", with one gate of each line out of order"
	}
	return text
}

func (r *Result) count(holds func(Sized) bool) (lines int) {
	for _, line := range r.lines() {
		if holds(line) {
			lines++
		}
	}
	return lines
}

// verdict is a word, and the answer in a sentence.
func (r *Result) verdict() (word, answer string) {
	var bought, short []string
	if len(r.GateLines) > 0 {
		bought = append(bought, report.Plural(r.Gates, "gate")+" at "+report.Plural(len(r.GateLines)/2, "station"))
	}
	if len(r.Routes) > 0 {
		bought = append(bought, report.Plural(r.Validators, "validator")+" on "+report.Plural(r.Vehicles, "vehicle"))
	}
	if answer = strings.Join(bought, " and "); r.Journeys.Completed == 0 {
		return "EMPTY", "no journey could be made, so " + answer + " are only the minimum"
	} else if r.Met {
		return "MET", answer + " meet the target"
	}
	var routes int
	for _, route := range r.Routes {
		if !route.Met {
			routes++
		}
	}
	if routes > 0 {
		short = append(short, fmt.Sprintf("on %s, even with %s to a vehicle", report.Plural(routes, "route"), report.Plural(r.Target.MaxValidators, "validator")))
	}
	if lines := r.count(func(l Sized) bool { return !l.Met }) - routes; lines > 0 {
		short = append(short, "at "+report.Plural(lines, "gate line"))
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

// warnings lists what could make the answer mislead, the gravest first.
func (s *study) warnings(r *Result) []string {
	lines := []string{}
	warn := func(holds bool, format string, args ...any) {
		if holds {
			lines = append(lines, fmt.Sprintf(format, args...))
		}
	}
	warn(r.Synthetic, "the demand is synthetic, and is no basis for buying anything; give ridership with demand.od")
	warn(!r.Synthetic && r.TimesAssumed, "the time of day of trips is assumed, and the peak decides every count; give the demand an hour column")
	warn(r.Journeys.Unserved > 0, "%s could not be made, and nothing is sized for them", report.Plural(r.Journeys.Unserved, "journey"))
	warn(r.Journeys.Moved > 0, "%s moved by over an hour, as nothing ran at the time wished, and may crowd other trips", report.Plural(r.Journeys.Moved, "journey"))
	warn(len(r.Routes) > 0 && !r.Routes[0].Met, "a whole load reaches a vehicle's doors at once; where no count meets, consider more trips or tapping on the platform")
	unused := r.count(func(l Sized) bool { return l.Passages == 0 })
	warn(unused > 0, "nobody uses %s of the gate lines and routes, so the demand says nothing of what they need", report.Count(unused))
	thin := r.count(func(l Sized) bool {
		return r.Target.missedBy(l.OneFewerS) && l.oneFewerPassages*(100-s.percentile()) < 100
	})
	warn(thin > 0 && s.percentile() < 100, "at %s of the gate lines and routes, the wait with one fewer is just the longest in a quiet quarter hour", report.Count(thin))
	buffer := s.world.Scenario.Uplinks.Buffer
	warn(r.Office.Buffer > buffer, "devices need room for %s, and uplinks.buffer gives them %s", report.Plural(r.Office.Buffer, "record"), report.Count(buffer))
	for _, notice := range s.world.ShortNotices() {
		lines = append(lines, notice.String())
	}
	return lines
}

// assumptions lists what the answer rests on, besides the timetable and the demand.
func (s *study) assumptions(r *Result) []string {
	v, riders := &s.world.Scenario.Validators, &s.world.Scenario.Riders
	lines := []string{
		"Waits are simulated for one draw of the demand. Another seed can move a count that is close to the target.",
		"Tap times are modelled from the commands that each card exchanges. A wait delays no later tap, and vehicles never fill up.",
	}
	if len(r.GateLines) > 0 {
		lines = append(lines,
			fmt.Sprintf("A gate is busy for the tap and %v s of walking. People take %v to %v s between train and gates, with no stairs to hold them back.",
				v.GateWalk.Seconds(), riders.ShortestWalk.Seconds(), riders.LongestWalk.Seconds()),
			fmt.Sprintf("A station has one line of gates in and one out, of at least %s each. Several entrances need more gates, and reversible gates fewer.",
				report.Plural(r.Target.MinGates, "gate")))
	}
	if len(r.Routes) > 0 {
		lines = append(lines,
			fmt.Sprintf("A validator is busy for the tap and %v s of stepping, and all on a vehicle serve one queue. A stop allows %v s unless the timetable says otherwise.",
				v.DoorStep.Seconds(), v.Dwell.Seconds()),
			"A route's vehicles are the most trips that it has under way at once. Layovers and spare vehicles come on top.")
	}
	return lines
}
