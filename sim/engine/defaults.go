package engine

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

// This file works out the settings that are left on auto, and checks them against the feed where they are given.

func (w *World) chooseDate(feed *gtfs.Feed) error {
	s := w.Scenario
	if len(s.Schemes()) == 0 {
		return s.Errorf("cards.mix", "gives no scheme a share; write it as {rkf: 1}")
	}
	firstDate, lastDate, card := cardDates(s.Schemes())
	lastStart := lastDate.Add(1 - int(s.Network.Days))
	trips := feed.TripsByDate(firstDate, lastStart)
	first := slices.IndexFunc(trips, func(count int64) bool { return count > 0 })
	switch at := (usererr.Place{File: feed.Sources[0].Path}); {
	case len(feed.Trips) == 0 && len(feed.Notices) > 0:
		return at.Errorf("has no usable trip; start with %s", feed.Notices[0])
	case first < 0:
		return at.Errorf("no trip runs from %s to %s, the dates that %s can hold; check trips.txt and the calendar", firstDate, lastStart, card)
	}
	busiest, last := first, first
	for day, count := range trips {
		if count == 0 {
			continue
		}
		if last = day; slices.Compare(merit(firstDate.Add(day), count), merit(firstDate.Add(busiest), trips[busiest])) > 0 {
			busiest = day
		}
	}
	if s.Network.Date == 0 {
		s.Network.Date = firstDate.Add(busiest)
	}
	switch date := s.Network.Date; {
	case date < firstDate || date > lastStart:
		held := date.String()
		if s.Network.Days > 1 {
			held = fmt.Sprintf("the %d network.days from %s", s.Network.Days, date)
		}
		return s.Errorf("network.date", "%s cannot hold %s; choose a date from %s to %s, such as %s", card, held, firstDate, lastStart, firstDate.Add(busiest))
	case trips[date-firstDate] == 0:
		return s.Errorf("network.date", "nothing runs on %s %s; the feed has service from %s to %s, so try %s",
			date.Weekday(), date, firstDate.Add(first), firstDate.Add(last), firstDate.Add(busiest))
	}
	for day := range int(s.Network.Days) {
		running := make([]bool, len(feed.Sources))
		for i := range feed.Trips {
			if feed.Services[feed.Trips[i].Service].RunsOn(s.Network.Date.Add(day)) {
				running[feed.SourceOf(feed.Trips[i].Route)] = true
			}
		}
		for i, source := range feed.Sources {
			if !running[i] {
				w.Notices.Add(usererr.Place{File: source.Path}, "has no service on a day of the run")
			}
		}
	}
	return nil
}

// merit ranks the dates for auto: a weekday first, then by trips, and then any but the two holidays that feeds often leave unmarked.
func merit(date clock.Date, trips int64) []int64 {
	var weekday, ordinary int64
	countIf(date.Weekday() != time.Saturday && date.Weekday() != time.Sunday, &weekday)
	countIf(!strings.HasSuffix(date.String(), "-01-01") && !strings.HasSuffix(date.String(), "-12-25"), &ordinary)
	return []int64{weekday, trips, ordinary}
}

func (w *World) chooseWindow(net *network.Network, hourly bool) error {
	window := &w.Scenario.Demand.Window
	first, last := net.ServiceHours()
	service := demand.ServiceWindow(net)
	switch {
	case *window != scenario.Window{}:
	case hourly || service.From >= service.To:
		*window = demand.AnyHour
	default:
		*window = service
	}
	// The night trips of the days before and after count too.
	tooLate := window.From > last && (window.To <= first+clock.Day || first >= network.SmallHours)
	if tooEarly := window.To+clock.Hour <= first && window.From+clock.Day > last; tooEarly || tooLate {
		return w.Scenario.Errorf("demand.window", "nothing departs in %s; vehicles depart in %s", window, service)
	}
	if nextMorning := clock.Day + max(first, network.SmallHours); *window != demand.AnyHour && window.To > max(service.To, nextMorning) {
		w.Notices.Add(usererr.Place{File: "demand.window"}, "reaches the next day's trips from 03:00 on, which a day's passengers do not take; end it sooner, and run that morning apart")
	}
	return nil
}
