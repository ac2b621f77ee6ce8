package report

import (
	"fmt"

	"github.com/faresim/faresim/analytics/summary"
)

// This file describes a run's events and disruptions.

// BadDayLines says in one line each what the events and disruptions of a run were, and what they did.
func BadDayLines(events []summary.Event, disruptions []summary.Disruption) (lines []string) {
	for _, e := range events {
		line := fmt.Sprintf("%s: %s added, leaving %s on %s", e.ID, Plural(e.Riders, "rider"), e.Leave, e.Date)
		if e.Unserved > 0 {
			line += "; " + Plural(e.Unserved, "journey") + " unserved"
		}
		lines = append(lines, line)
	}
	for _, d := range disruptions {
		line := d.ID + ": " + d.Description
		if changed := d.Diverted + d.Rerouted + d.StayedAway + d.Unserved; changed > 0 {
			line += "; " + Plural(changed, "journey") + " changed: " + breakdown(Count,
				labelled{Name: "diverted", Value: d.Diverted}, labelled{Name: "rerouted", Value: d.Rerouted},
				labelled{Name: "stayed away", Value: d.StayedAway}, labelled{Name: "unserved", Value: d.Unserved})
		}
		if made := d.Diverted + d.Rerouted; made > 0 && d.Kind != summary.ArrayClosed { // its delay is in the queues
			line += "; mean delay " + formatTenths(float64(d.DelayS)/60/float64(made)) + " min"
		}
		lines = append(lines, line)
	}
	return lines
}

// BadDays returns the lines of [BadDayLines] for the page's run.
func (p *runPage) BadDays() []string { return BadDayLines(p.Summary.Events, p.Summary.Disruptions) }

func (b *Screen) addBadDayLines(p *runPage) {
	label := "Bad day"
	showTruncated(p.BadDays(),
		func(line string) {
			b.Line(label, "%s", line)
			label = ""
		},
		func(more int) { b.Line("", "and %d more in the report", more) })
}
