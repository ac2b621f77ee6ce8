package validate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/scenario"
)

// This file decides which cells can be compared, and says what it leaves out.

var directionNames = [...]string{counts.Entries: "entries", counts.Exits: "exits"}

// pair is a cell with the run's passengers in it.
type pair struct {
	cell
	index    int // in Cells.cells
	modelled int64
}

// absoluteError is in millionths.
func (p pair) absoluteError() int64 { return distance(p.modelled*onePassenger, p.observed) }

func distance(a, b int64) int64 { return max(a-b, b-a) }

// Compare compares the passengers of a whole run with the counts.
func (c *Cells) Compare(tally *summary.CountsTally) *summary.Validation {
	notes := notes{}
	v := &summary.Validation{Counts: c.input.File}
	v.Entries = c.compareDirection(counts.Entries, tally, &notes)
	v.Exits = c.compareDirection(counts.Exits, tally, &notes)
	var uncovered []string
	for day, counted := range c.input.Counts {
		if len(counted) == 0 {
			uncovered = append(uncovered, c.date(day))
		}
	}
	if len(uncovered) > 0 {
		notes.add("days without counts are left out: %s", strings.Join(uncovered, ", "))
	}
	if c.input.Scale != scenario.Unscaled {
		notes.add("the run's demand is scaled by demand.scale, and the counts are not")
	}
	v.Notes = notes
	return v
}

type notes []string

func (n *notes) add(format string, args ...any) { *n = append(*n, fmt.Sprintf(format, args...)) }

func (c *Cells) date(day int) string { return c.input.Net.Date.Add(day).String() }

// compareDirection returns nil if no cell of the direction can be compared.
func (c *Cells) compareDirection(direction counts.Direction, tally *summary.CountsTally, notes *notes) *summary.Fit {
	name := directionNames[direction]
	modes := c.modesByStation(direction)
	whole := c.wholeHours(direction)
	var compared, cut, unseen, mixed []pair
	for i, cell := range c.cells {
		if cell.direction != direction {
			continue
		}
		p := pair{cell: cell, index: i, modelled: tally.ByCell[int64(i)]}
		at := modes[cell.station]
		switch {
		case direction == counts.Exits && (at[sites.PlatformFlat] || at[sites.Flat] && !at[sites.Gated] && !at[sites.Platform]):
			unseen = append(unseen, p)
		case cell.time.From < whole.From || cell.time.To > whole.To:
			cut = append(cut, p)
		default:
			compared = append(compared, p)
			if (at[sites.Gated] || at[sites.Platform] || at[sites.PlatformFlat]) && (at[sites.Flat] || at[sites.CheckOut]) {
				mixed = append(mixed, p)
			}
		}
	}
	if len(unseen) > 0 {
		notes.add("exits at %s are left out, since riders of flat-fare routes alight there without a tap (%s counted)",
			report.Plural(len(byStation(unseen)), "stop"), formatObserved(unseen))
	}
	if len(cut) > 0 {
		notes.add("demand.window is %s, so %s that reach outside %s are left out (%s counted)",
			c.input.Window, name, c.describe(whole), formatObserved(cut))
	}
	if len(compared) == 0 {
		return nil
	}
	if len(mixed) > 0 {
		notes.add("at %s with taps both at the station and on vehicles, the run's %s are the taps at both",
			report.Plural(len(byStation(mixed)), "station"), name)
	}
	fit := c.fit(compared)
	fit.Independence = c.independence(direction, compared)
	if len(cut) > 0 {
		fit.WAPEAllHours = agreement(slices.Concat(compared, cut)).WAPE
	}
	if !fit.Hourly {
		notes.add("%s counted for longer than an hour are compared as they are, "+
			"which hides errors in the time of day and makes GEH stricter", name)
	}
	return fit
}

func formatObserved(pairs []pair) string { return report.Count(int64(agreement(pairs).Observed + 0.5)) }

// modesByStation returns, for each station, the modes of the routes that can be boarded there, or left there.
func (c *Cells) modesByStation(direction counts.Direction) [][sites.PlatformFlat + 1]bool {
	net := c.input.Net
	modes := make([][sites.PlatformFlat + 1]bool, len(net.Stations.List))
	for _, pattern := range net.Patterns {
		for _, call := range pattern.Calls {
			if direction == counts.Entries && call.CanBoard || direction == counts.Exits && call.CanAlight {
				modes[net.Stations.OfStop[call.Stop]][c.input.Modes[pattern.Route]] = true
			}
		}
	}
	return modes
}

// wholeHours returns the part of the service day in which the run has all of a direction's passengers. The window
// limits when trips start, so the exits of its first hour lack those who set out before it.
func (c *Cells) wholeHours(direction counts.Direction) scenario.Window {
	window, service := c.input.Window, demand.ServiceWindow(c.input.Net)
	whole := scenario.Window{To: 2 * scenario.MaxWindowEnd}
	if window.From > service.From {
		whole.From = window.From
		if direction == counts.Exits {
			whole.From += clock.Hour
		}
	}
	if window.To < service.To {
		whole.To = window.To
	}
	return whole
}

// describe formats a part of the service day.
func (c *Cells) describe(part scenario.Window) string {
	to := min(part.To, c.dayStart+clock.Day)
	from := max(part.From, c.dayStart)
	if from >= to {
		return "it, or into its first hour,"
	}
	return scenario.Window{From: from, To: to}.String()
}
