package taplog

import (
	"maps"
	"slices"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
)

// This file finds the days that a log covers.

// tapsByDate counts the taps of each day. A day begins at dayStart on the local clock.
func (l *Log) tapsByDate(dayStart clock.Seconds) map[clock.Date]int64 {
	byMinute := map[uint32]int64{}
	for i := range l.taps.len {
		if t := l.taps.at(i); l.startsRow(t) {
			byMinute[t.unix/60]++
		}
	}
	byDate := map[clock.Date]int64{}
	for minute, taps := range byMinute {
		unix := 60 * int64(minute)
		_, offset := time.Unix(unix, 0).In(l.feed.Sources[0].TimeZone).Zone()
		byDate[clock.Date((unix+int64(offset)-int64(dayStart))/int64(clock.Day))] += taps
	}
	return byDate
}

// span describes the first and last days of a count by date, for a message.
func span(byDate map[clock.Date]int64) string {
	dates := slices.Sorted(maps.Keys(byDate))
	if len(dates) == 1 {
		return "on " + dates[0].String()
	}
	return "from " + dates[0].String() + " to " + dates[len(dates)-1].String()
}

// ChooseDays returns the days in a row that hold the most taps, starting on one on which the feed has service. They are
// as many as network.days says, or else as many as the log needs and a run can have.
func (l *Log) ChooseDays(s *scenario.Scenario) (first clock.Date, days int64, err error) {
	byDate := l.tapsByDate(s.Fares.DayStarts)
	dates := slices.Sorted(maps.Keys(byDate))
	trips := l.feed.TripsByDate(dates[0], dates[len(dates)-1])
	maxDays := s.MaxDays()
	if s.StatesDays() {
		maxDays = s.Network.Days
	}
	var maxTaps int64
	for i, start := range dates {
		var taps, length int64
		for _, date := range dates[i:] {
			if int64(date-start) >= maxDays {
				break
			}
			taps += byDate[date]
			length = int64(date-start) + 1
		}
		if taps > maxTaps && trips[start-dates[0]] > 0 {
			maxTaps = taps
			first = start
			days = length
		}
	}
	if maxTaps == 0 {
		return 0, 0, usererr.Place{File: l.path}.Errorf(
			"its taps are %s, when the feed has no service; give network.gtfs a feed of that time", span(byDate))
	}
	if s.StatesDays() {
		days = maxDays
	}
	return first, days, nil
}
