package demand

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/diary"
	"github.com/faresim/faresim/sim/demand/estimate"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/demand/timeofday"
	"github.com/faresim/faresim/sim/scenario"
)

// This file compiles demand that is a table of trips: the user's own, or one estimated from counts.

func (c *compiler) compileTable(ctx context.Context) (Source, error) {
	s := c.scenario
	r := c.newRouter(0)
	travel := newTravelTimes(r)
	table, key, err := c.readTable(travel)
	if err != nil {
		return nil, err
	}
	c.hasGroupColumn = anyTrips(table, func(t od.Trips) bool { return t.Group != od.NoGroup })
	if c.hasGroupColumn {
		c.Basis.Groups = summary.GroupsGiven
	}
	if c.hasGroupColumn && anyTrips(table, func(t od.Trips) bool { return t.Group == od.NoGroup }) {
		c.notices.Warn(c.tablePlace(), "trips with a blank group are shared among all the groups by their shares; "+
			"write standard for those who pay the full fare")
	}
	whole, journeys := c.wholeTrips(table)
	if err := c.checkSize(key, journeys); err != nil {
		return nil, err
	}
	isTimed := func(t od.Trips) bool { return t.Time != scenario.Window{} }
	if err := chooseWindow(s, c.net, c.Counts != nil || anyTrips(table, isTimed), c.notices); err != nil {
		return nil, err
	}
	if c.keepsVersion1() && fitsVersion1(table) {
		c.Basis.Times = summary.TimesGiven
		if anyTrips(table, func(t od.Trips) bool { return !isTimed(t) }) {
			c.Basis.Times = summary.TimesGuessed
			c.notices.Warn(c.tablePlace(), "trips without an hour get the same two peaks in both directions, which is a "+
				"guess that understates each station's peak and the gates it needs; give demand.counts, or set version: 2")
		}
		r = c.newRouter(s.Demand.Window.From)
		return newRepeating(r, tableCohorts(table[0], whole[0]), s.Demand.Window, uint64(s.Seed)), nil
	}

	travel.precise = c.Counts != nil || anyTrips(table, func(t od.Trips) bool { return t.AtExit })
	isDestination := make([]bool, len(c.net.Stations.List))
	for _, day := range table {
		for station := range isDestination {
			first, end := day.EndingAt(int32(station))
			isDestination[station] = isDestination[station] || first < end
		}
	}
	usualTravel, err := c.prepareTravel(ctx, travel, isDestination)
	if err != nil {
		return nil, err
	}
	const estimateMargin = 30 * clock.Minute // by which a journey may end later than its usual time suggests
	diaries := &diary.Table{
		Config:          c.diaryConfig(1),
		Travel:          usualTravel,
		MinGapElsewhere: c.minGapElsewhere() + estimateMargin,
		OneTrip:         !s.HasDiaries(),
	}
	diaries.TableDays, err = c.fitTimes(ctx, table, whole, usualTravel)
	if err != nil {
		return nil, err
	}
	source := c.newDiarySource(r, diaries)
	source.minGapElsewhere = c.minGapElsewhere()
	if err := c.countCards(ctx, source, journeys, int64(table[0].Len())); err != nil {
		return nil, err
	}
	if source.repeats == 0 { // a thinned table has fewer round trips than the real one
		c.noteShortDays(source, &diaries.Config)
	}
	return source, nil
}

// minGapElsewhere returns the time from one vehicle's arrival after which the next boarding counts as no change,
// wherever it is. It allows for both walks, and for cards that keep whole minutes.
func (c *compiler) minGapElsewhere() clock.Seconds {
	return clock.FromDuration(c.scenario.Fares.ChangeWindow+c.walks.longestIn+c.walks.longestOut) + 2*clock.Minute
}

// readTable also returns the scenario key that names the trips' file.
func (c *compiler) readTable(travel *travelTimes) (od.Table, string, error) {
	if c.scenario.Demand.OD == "" {
		c.Basis.Source = summary.SourceCounts
		c.CountsUsed = true
		travel.precise = true
		table, err := estimate.Trips(c.countsFile, c.net, travel.between, c.notices)
		return table, "demand.counts", err
	}
	c.Basis.Source = summary.SourceTable
	table, err := od.Read(c.scenario, c.net, c.days, c.groupNames(), c.notices)
	c.Trips = table
	return table, "demand.od", err
}

func (c *compiler) groupNames() (names []string) {
	for _, group := range c.rules.Policy.Groups {
		names = append(names, group.Name)
	}
	return names
}

func (c *compiler) tablePlace() usererr.Place {
	if d := &c.scenario.Demand; d.OD == "" {
		return usererr.Place{File: d.Counts}
	}
	return usererr.Place{File: c.scenario.Demand.OD}
}

// isSameSlice reports whether two days share their rows.
func isSameSlice[T any](a, b []T) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

func isSameDay(a, b *od.Day) bool { return a == b || a.Len()+b.Len() == 0 }

func anyTrips(table od.Table, test func(od.Trips) bool) bool {
	for i, day := range table {
		if slices.Index(table, day) < i {
			continue
		}
		for _, trips := range day.All() {
			if test(trips) {
				return true
			}
		}
	}
	return false
}

// fitsVersion1 reports whether a table is one that version 1 could read: the same on every day, without groups, and
// with no times but hours of entry.
func fitsVersion1(table od.Table) bool {
	isNewKind := func(t od.Trips) bool {
		isHour := t.Time.From%clock.Hour == 0 && t.Time.To == t.Time.From+clock.Hour
		return t.Group != od.NoGroup || t.AtExit || !isHour && t.Time != scenario.Window{}
	}
	differs := func(day *od.Day) bool { return !isSameDay(day, table[0]) }
	return !slices.ContainsFunc(table, differs) && !anyTrips(table, isNewKind)
}

// wholeTrips scales each day's trips and rounds them to whole numbers. It also returns their sum.
func (c *compiler) wholeTrips(table od.Table) (byDay [][]int32, journeys int64) {
	var dayJourneys int64
	for i, day := range table {
		if i > 0 && day == table[i-1] && c.days[i].Factor == c.days[i-1].Factor {
			byDay = append(byDay, byDay[i-1])
		} else {
			var whole []int32
			whole, dayJourneys = roundTrips(day.All(), day.Len(), c.scenario.Demand.Scale.Times(c.days[i].Factor))
			byDay = append(byDay, whole)
		}
		journeys += dayJourneys
	}
	return byDay, journeys
}

// roundTrips carries fractions of a trip over from one row to the next, so that the total is the scaled sum, rounded
// once. Rows are sorted, so the layout and order of the file do not matter.
func roundTrips(day iter.Seq2[int, od.Trips], rows int, scale scenario.Scale) (whole []int32, total int64) {
	step := countingStep(day)
	whole = make([]int32, rows)
	var sum int64
	for i, t := range day {
		sum += roundTo(t.Millionths, step)
		rounded := scale.Of(sum, od.OneTrip)
		whole[i] = int32(min(rounded-total, math.MaxInt32)) // a run of that size is refused
		total = rounded
	}
	return whole, total
}

func roundTo(count, step int64) int64 { return (count + step/2) / step * step }

// countingStep is a hundredth of a trip, so that a workbook of averages and its export with two decimals give the same
// passengers. It is 1 if the counts are so small that their further decimals matter.
func countingStep(day iter.Seq2[int, od.Trips]) int64 {
	const hundredth, negligibleOneIn = od.OneTrip / 100, 10_000
	var total, moved int64
	for _, t := range day {
		total += t.Millionths
		change := roundTo(t.Millionths, hundredth) - t.Millionths
		moved += max(change, -change)
	}
	if moved > total/negligibleOneIn {
		return 1
	}
	return hundredth
}

// fitTimes makes the model of each day's times. Days with the same trips, counts and service share one.
func (c *compiler) fitTimes(
	ctx context.Context, table od.Table, whole [][]int32, travel func(from, to int32) clock.Seconds,
) ([]*diary.TableDay, error) {
	stations := len(c.net.Stations.List)
	inputs := make([]timeofday.Input, len(table))
	firstAlike := make([]int, len(table))
	for i := range table {
		in := timeofday.Input{
			Trips:    table[i],
			Leisure:  c.days[i].Type != days.Weekday,
			Stations: stations,
			Roles:    c.roles,
			Service:  serviceByStation(c.net, i),
			Window:   untimedWindow(c.net, c.scenario.Demand.Window),
			Travel:   travel,
		}
		if c.Counts != nil {
			in.Counts = c.Counts[i]
		}
		inputs[i] = in
		firstAlike[i] = slices.IndexFunc(inputs, func(other timeofday.Input) bool {
			return isSameDay(other.Trips, in.Trips) && isSameSlice(other.Counts, in.Counts) &&
				other.Leisure == in.Leisure && slices.Equal(other.Service, in.Service)
		})
	}
	models := make([]*timeofday.Model, len(table))
	err := inParallel(ctx, len(table), func(i int) {
		if firstAlike[i] == i {
			models[i] = timeofday.Fit(inputs[i])
		}
	})
	if err != nil {
		return nil, err
	}
	tableDays := make([]*diary.TableDay, len(table))
	for i, first := range firstAlike {
		if first < i && isSameSlice(whole[i], whole[first]) {
			tableDays[i] = tableDays[first]
		} else {
			tableDays[i] = diary.NewTableDay(table[i], whole[i], models[first], stations)
		}
	}
	c.describeTimes(models)
	return tableDays, nil
}

// describeTimes records what the times rest on, and warns of guesses and of a poor fit. Nil models are skipped.
func (c *compiler) describeTimes(models []*timeofday.Model) {
	weakestBasis := timeofday.Given
	for day, model := range models {
		if model == nil {
			continue
		}
		basis := model.Basis()
		weakestBasis = max(weakestBasis, basis.Kind)
		if c.Counts != nil && c.Counts[day] != nil {
			c.CountsUsed = c.CountsUsed || basis.Shares[timeofday.Fitted] > 0
			c.warnOfMisfit(model, day)
		}
	}
	c.Basis.Times = [...]string{
		timeofday.Given:   summary.TimesGiven,
		timeofday.Fitted:  summary.TimesFitted,
		timeofday.Marked:  summary.TimesMarked,
		timeofday.Guessed: summary.TimesGuessed,
	}[weakestBasis]
	advice := "give demand.counts"
	if c.Counts != nil {
		advice = "give counts by the hour, for more stations and for every day"
	}
	switch weakestBasis {
	case timeofday.Marked:
		c.notices.Warn(c.tablePlace(), "the times of trips are a guess, and their directions follow demand.homes and "+
			"demand.workplaces, so a station's peak may be far off; "+advice)
	case timeofday.Guessed:
		c.notices.Warn(c.tablePlace(), "the times and directions of trips are a guess, which takes busier stations for "+
			"workplaces, so a station's peak may be far off; "+advice+", or mark demand.homes and demand.workplaces")
	}
}

// warnOfMisfit warns if the table and the counts of a day do not seem to describe the same travel.
func (c *compiler) warnOfMisfit(model *timeofday.Model, day int) {
	const tolerance = 0.15
	for direction, name := range [...]string{counts.Entries: "entries", counts.Exits: "exits"} {
		misfit := model.Misfit(counts.Direction(direction))
		if misfit.Counted > 0 && misfit.WAPE > tolerance {
			c.notices.Warn(usererr.Place{File: c.scenario.Demand.Counts}, fmt.Sprintf(
				"the trips cannot be fitted to the %s of %s: %.0f were counted, the trips make %.0f, and the error is %.0f%%; "+
					"counts only move trips in time, so check that both describe the same day and stations",
				name, c.days[day].Date, misfit.Counted, misfit.Modelled, 100*misfit.WAPE))
		}
	}
}
