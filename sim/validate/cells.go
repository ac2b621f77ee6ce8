// Package validate compares a run's entries and exits with observed counts.
//
// [New] divides the counts into cells, each of one station, direction, day and hour. [Cells.Count] then counts the
// run's passages into a tally, in any order and on any number of shards, and [Cells.Compare] turns the merged tally
// into figures. The same [Input] numbers the cells alike on any machine.
//
// Counts for less than an hour are summed to hours. Longer bands and daily totals are cells as they are. A station or
// a time that has no count is not compared.
//
// This package is not part of the supported API.
package validate

import (
	"cmp"
	"slices"
	"sort"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// onePassenger is one passenger in the millionths that counts are given in.
const onePassenger = 1_000_000

// Input is the counts to compare with, and what must be known of the run.
type Input struct {
	// File is the name of the file that Counts were read from.
	File   string
	Counts counts.Table

	Net *network.Network
	// Modes says where the riders of each route tap.
	Modes []sites.Mode
	// Window and Scale are the run's demand.window, which must not be on auto, and its demand.scale.
	Window scenario.Window
	Scale  scenario.Scale

	// FittedTo has the counts to which the demand was fitted, or nil.
	FittedTo counts.Table
	// Trips is the table of demand.od, or nil.
	Trips od.Table
	// TimesGiven is set if a table or a log gave the times of the trips.
	TimesGiven bool
}

// Cells is the counts, divided into the cells that are compared.
type Cells struct {
	input Input
	// dayStart is the time of day at which one service day gives way to the next.
	dayStart clock.Seconds
	cells    []cell
	spans    map[series][]span // in order of time
}

// series is one station and direction on one day.
type series struct {
	day       int
	station   int32
	direction counts.Direction
}

type cell struct {
	series
	time     scenario.Window
	observed int64 // in millionths
}

// span is the time of one count, and the cell that the count is part of. A cell's spans need not fill it.
type span struct {
	time scenario.Window
	cell int
}

// New divides the counts into cells.
func New(input Input) *Cells {
	c := &Cells{input: input, dayStart: dayStart(input.Net), spans: map[series][]span{}}
	for day, counted := range input.Counts {
		counted = slices.Clone(counted)
		for i := range counted {
			counted[i].Time = c.inServiceDay(counted[i].Time)
		}
		slices.SortStableFunc(counted, func(a, b counts.Count) int {
			return cmp.Or(cmp.Compare(a.Station, b.Station), cmp.Compare(a.Direction, b.Direction),
				cmp.Compare(a.Time.From, b.Time.From))
		})
		for _, count := range counted {
			c.add(series{day: day, station: count.Station, direction: count.Direction}, count)
		}
	}
	return c
}

// dayStart returns the time at which a day's night ends: 03:00, or later while the night's last vehicles run, but
// never after the hour of the first departure.
func dayStart(net *network.Network) clock.Seconds {
	first, last := net.ServiceHours()
	afterLastArrival := last.Floor(clock.Hour) + 2*clock.Hour - clock.Day
	return min(first.Floor(clock.Hour), max(network.EarlyMorningEnd, afterLastArrival))
}

// inServiceDay moves the hours of the night to the end of the day, and gives a count of the whole day its times.
func (c *Cells) inServiceDay(time scenario.Window) scenario.Window {
	switch {
	case time == scenario.Window{}:
		return scenario.Window{From: c.dayStart, To: c.dayStart + clock.Day}
	case time.To <= c.dayStart:
		return scenario.Window{From: time.From + clock.Day, To: time.To + clock.Day}
	}
	return time
}

// add puts a count into the latest cell if both lie within the same hour, and else into a new cell.
func (c *Cells) add(of series, count counts.Count) {
	last := len(c.cells) - 1
	if last < 0 || c.cells[last].series != of || count.Time.To > c.cells[last].time.From.Floor(clock.Hour)+clock.Hour {
		c.cells = append(c.cells, cell{series: of, time: count.Time})
		last++
	}
	c.cells[last].time.To = max(c.cells[last].time.To, count.Time.To)
	c.cells[last].observed += count.Millionths
	c.spans[of] = append(c.spans[of], span{time: count.Time, cell: last})
}

// find returns the cell that has a time of a series' service day. A band such as 00:00-06:00 stays at the start of the
// day, and takes in the night at its end too.
func (c *Cells) find(of series, at clock.Seconds) (cell int, found bool) {
	cell, found = c.findExactly(of, at)
	if !found && at < c.dayStart+clock.Day {
		return c.findExactly(of, at-clock.Day)
	}
	return cell, found
}

func (c *Cells) findExactly(of series, at clock.Seconds) (cell int, found bool) {
	spans := c.spans[of]
	i := sort.Search(len(spans), func(i int) bool { return spans[i].time.To > at })
	if i == len(spans) || spans[i].time.From > at {
		return 0, false
	}
	return spans[i].cell, true
}

// Count adds one passage to a tally. Its taps are all those of one rider at one device of the station. It counts as
// one person, at the time of their arrival, if any of the taps let them in or out.
func (c *Cells) Count(tally *summary.CountsTally, station int32, taps []*record.Tap) {
	accepted := slices.IndexFunc(taps, func(tap *record.Tap) bool {
		return (tap.Status == record.Done || tap.Status == record.Confirmed) && (tap.Kind.Boards() || tap.Kind.Alights())
	})
	if accepted < 0 {
		return
	}
	of := series{station: station, direction: counts.Entries}
	if taps[accepted].Kind.Alights() {
		of.direction = counts.Exits
	}
	starts := c.input.Net.DayStarts
	at := c.input.Net.FromUnixMs(taps[0].ArrivedMs)
	of.day = max(0, sort.Search(len(starts), func(day int) bool { return starts[day]+c.dayStart > at })-1)
	cell, found := c.find(of, at-starts[of.day])
	if !found && of.day > 0 { // the counts of the day before may reach into this one, with hours such as 28
		of.day--
		cell, found = c.findExactly(of, at-starts[of.day])
	}
	if found {
		tally.Add(int64(cell))
	}
}
