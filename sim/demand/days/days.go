// Package days decides which of a file's days stands for each day of a run.
//
// This package is not part of the supported API.
package days

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// Type is a kind of day with its own pattern of travel.
type Type string

// The types of day.
const (
	Weekday  Type = "weekday"
	Saturday Type = "saturday"
	Sunday   Type = "sunday"
	Holiday  Type = "holiday"
)

// Day is one service day of a run.
type Day struct {
	Date clock.Date
	Type Type
	// Factor multiplies the day's trips or riders. HasFactor is set if demand.day_factors gave it.
	Factor    scenario.Scale
	HasFactor bool
	// IsInferredHoliday is set for a holiday that is known only from the feed's calendar.
	IsInferredHoliday bool
}

// String describes the day for a message.
func (d Day) String() string {
	if d.Type == Holiday {
		return fmt.Sprintf("%s %s (a holiday)", d.Date.Weekday(), d.Date)
	}
	return fmt.Sprintf("%s %s", d.Date.Weekday(), d.Date)
}

// OfRun returns the days that a network simulates, in order. A holiday is a date in network.holidays, or a weekday on
// which the feed runs its Sunday service.
func OfRun(s *scenario.Scenario, net *network.Network) ([]Day, error) {
	factors, err := readFactors(s)
	if err != nil {
		return nil, err
	}
	var run []Day
	for i := range net.DayStarts {
		date := net.Date.Add(i)
		day := Day{Date: date, Type: typeOf(date, s.Network.Holidays), Factor: scenario.Unscaled}
		if day.Type == Weekday && runsSundayService(net.Feed, date) {
			day.Type, day.IsInferredHoliday = Holiday, true
		}
		for _, label := range day.labels() {
			factor, given := factors[label]
			if given {
				day.Factor, day.HasFactor = factor, true
				break
			}
		}
		run = append(run, day)
	}
	return run, nil
}

func typeOf(date clock.Date, holidays []clock.Date) Type {
	switch {
	case slices.Contains(holidays, date):
		return Holiday
	case date.Weekday() == time.Saturday:
		return Saturday
	case date.Weekday() == time.Sunday:
		return Sunday
	}
	return Weekday
}

func readFactors(s *scenario.Scenario) (map[Label]scenario.Scale, error) {
	factors := map[Label]scenario.Scale{}
	for _, name := range slices.Sorted(maps.Keys(s.Demand.DayFactors)) {
		key, label := "demand.day_factors."+name, ParseLabel(name)
		if label.dayType(nil) == "" {
			return nil, s.Errorf(key, "is not a day; write a date such as 2018-05-30, a name such as friday, "+
				"or one of weekday, saturday, sunday, weekend, holiday")
		}
		_, isRepeated := factors[label]
		if isRepeated {
			return nil, s.Errorf(key, "gives %s a second factor; keep one", label)
		}
		factors[label] = s.Demand.DayFactors[name]
	}
	return factors, nil
}

// runsSundayService reports whether a date has the services of the Sunday before or after it, while most weekdays
// around it do not. The second test is for feeds that run one timetable all week.
func runsSundayService(feed *gtfs.Feed, date clock.Date) bool {
	const daysInWeek = 7
	sameServices := func(other clock.Date) bool {
		for i := range feed.Services {
			if feed.Services[i].RunsOn(date) != feed.Services[i].RunsOn(other) {
				return false
			}
		}
		return true
	}
	sunday := date.Add(-int(date.Weekday()))
	if !sameServices(sunday) && !sameServices(sunday.Add(daysInWeek)) {
		return false
	}
	var alike, unlike int
	first := date.Add(-daysInWeek)
	for i, trips := range feed.TripsByDate(first, date.Add(daysInWeek)) {
		switch {
		case trips == 0 || typeOf(first.Add(i), nil) != Weekday:
		case sameServices(first.Add(i)):
			alike++
		default:
			unlike++
		}
	}
	return alike > 0 && unlike > alike
}
