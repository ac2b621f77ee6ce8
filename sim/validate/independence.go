package validate

import (
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/scenario"
)

// This file tells whether a run was made from the counts that it is compared with. It goes by the numbers, since a file
// can be renamed, cut down or summed.

// Shares of the counted passengers, in percent.
const (
	// Counts are fitted, or partly fitted, if so many are in cells that the fitted counts have too. A few cells of
	// independent counts agree by chance.
	minFittedPercent       = 90
	minPartlyFittedPercent = 10
	// Counts are a table's own sums if they differ by no more than this. They seldom agree exactly, since a table loses
	// its trips within one station. The counts of two ordinary weekdays differ by several times as much.
	maxSameSourcePercent = 2
)

// independence returns a value of [summary.Fit.Independence] for the cells of one direction.
func (c *Cells) independence(direction counts.Direction, pairs []pair) string {
	fitted := c.newSums()
	for day, counted := range c.input.FittedTo {
		for _, count := range counted {
			fitted.add(series{day: day, station: count.Station, direction: count.Direction}, count.Time, count.Millionths)
		}
	}
	observedByDay := map[series]int64{}
	for _, cell := range c.cells {
		observedByDay[cell.series] += cell.observed
	}
	table := c.tableSums(direction)
	var total, sameCells, sameCellsOrDays, fromTable int64
	for _, p := range pairs {
		total += p.observed
		fromTable += distance(table.byCell[p.index], p.observed)
		switch {
		case roundAlike(fitted.byCell[p.index], p.observed):
			sameCells += p.observed
			sameCellsOrDays += p.observed
		case roundAlike(fitted.byDay[p.series], observedByDay[p.series]):
			sameCellsOrDays += p.observed
		}
	}
	percent := total / 100
	switch {
	case sameCells > minFittedPercent*percent:
		return summary.Fitted
	case fromTable < maxSameSourcePercent*percent:
		return summary.SameSource
	case sameCellsOrDays > minPartlyFittedPercent*percent:
		return summary.PartlyFitted
	case c.input.TimesGiven && c.input.Trips == nil:
		return summary.NotChecked
	}
	return summary.Independent
}

// roundAlike reports whether a number of an input is a count, or that count rounded.
func roundAlike(input, count int64) bool {
	return input > 0 && distance(input, count) <= onePassenger/2
}

// tableSums sums the run's trips where they start, or where they end.
func (c *Cells) tableSums(direction counts.Direction) sums {
	table := c.newSums()
	atExit := direction == counts.Exits
	for day, rows := range c.input.Trips {
		for _, trips := range rows.All() {
			of := series{day: day, station: trips.From, direction: direction}
			if atExit {
				of.station = trips.To
			}
			var time scenario.Window // the time at the other end says only which day it is
			if trips.AtExit == atExit {
				time = trips.Time
			}
			table.add(of, time, trips.Millionths)
		}
	}
	return table
}

// sums adds up the passengers of one of the run's inputs, in millionths.
type sums struct {
	cells  *Cells
	byCell map[int]int64
	byDay  map[series]int64
}

func (c *Cells) newSums() sums {
	return sums{cells: c, byCell: map[int]int64{}, byDay: map[series]int64{}}
}

// add adds passengers to their day, and to a cell if all of their time lies within it.
func (s sums) add(of series, time scenario.Window, millionths int64) {
	s.byDay[of] += millionths
	time = s.cells.inServiceDay(time)
	first, hasStart := s.cells.find(of, time.From)
	last, hasEnd := s.cells.find(of, time.To-clock.Seconds(1))
	if hasStart && hasEnd && first == last {
		s.byCell[first] += millionths
	}
}
