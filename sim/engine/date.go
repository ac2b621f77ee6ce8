package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// chooseDate fills in network.date if it is on auto, and checks it against the feed and the cards.
func chooseDate(s *scenario.Scenario, feed *gtfs.Feed, notices *usererr.Notices) error {
	if len(s.Mix().Media()) == 0 {
		return s.Errorf("cards.mix", "gives no scheme a share; write it as {rkf: 1}")
	}
	givenDate := s.Network.Date
	minDate, lastDate, limitingCard := cardDates(s.Media())
	cardErr := chooseDateWithin(s, feed, minDate, lastDate, limitingCard)
	if cardErr == nil || !s.PricesOnly {
		return cardErr
	}
	s.Network.Date = givenDate
	err := chooseDateWithin(s, feed, clock.NewDate(1971, time.January, 1), clock.NewDate(2100, time.January, 1), "a run")
	if err == nil {
		warnOfRefusal(notices, cardErr)
	}
	return err
}

// chooseDateWithin is chooseDate for a run that must lie within some dates. limitingCard names what sets them.
func chooseDateWithin(s *scenario.Scenario, feed *gtfs.Feed, minDate, lastDate clock.Date, limitingCard string) error {
	maxDate := lastDate.Add(1 - int(s.Network.Days))
	tripsByDay := feed.TripsByDate(minDate, maxDate)
	first, last, busiest := serviceDates(minDate, tripsByDay)
	switch at := (usererr.Place{File: feed.Sources[0].Path}); {
	case len(feed.Trips) == 0:
		return at.Errorf("has no usable trip; check trips.txt and the tables that it refers to")
	case busiest == 0:
		return at.Errorf("no trip runs from %s to %s, the dates that %s can hold; check trips.txt and the calendar",
			minDate, maxDate, limitingCard)
	}
	if s.Network.Date == 0 {
		s.Network.Date = busiest
		if s.Network.Days > scenario.MaxDays {
			// A long run starts early enough to end within the calendar, if it can.
			s.Network.Date = max(first, min(busiest, last.Add(1-int(s.Network.Days))))
			for tripsByDay[s.Network.Date-minDate] == 0 {
				s.Network.Date--
			}
		}
	}
	switch date := s.Network.Date; {
	case date < minDate || date > maxDate:
		dates := date.String()
		if s.Network.Days > 1 {
			dates = fmt.Sprintf("the %d network.days from %s", s.Network.Days, date)
		}
		return s.Errorf("network.date", "%s cannot hold %s; choose a date from %s to %s, such as %s",
			limitingCard, dates, minDate, maxDate, busiest)
	case tripsByDay[date-minDate] == 0:
		return s.Errorf("network.date", "nothing runs on %s %s; the feed has service from %s to %s, so try %s",
			date.Weekday(), date, first, last, busiest)
	}
	return nil
}

// cardDates returns the range of service days that every card of the mix can hold, with a margin for time zones and
// for trips that run past midnight. It also names the kind of card whose dates end first.
func cardDates(mix []*cards.Definition) (first, last clock.Date, limitingCard string) {
	const marginBefore, marginAfter = 2, 6
	last = math.MaxInt32
	for _, kind := range mix {
		if kind.LastDate < last {
			last = kind.LastDate
			limitingCard = kind.Purse.Card
		}
	}
	return cards.FirstDate + marginBefore, last - marginAfter, limitingCard
}

// serviceDates returns the first and last dates with trips, and the best one to simulate. All are 0 if there is none.
func serviceDates(start clock.Date, tripsByDay []int64) (first, last, busiest clock.Date) {
	var bestRank []int64
	for day, trips := range tripsByDay {
		if trips == 0 {
			continue
		}
		last = start.Add(day)
		if first == 0 {
			first = last
		}
		if rank := dateRank(last, trips); slices.Compare(rank, bestRank) > 0 {
			busiest = last
			bestRank = rank
		}
	}
	return first, last, busiest
}

// dateRank orders dates: weekdays first, then by trips. A tie goes against 1 January and 25 December, which feeds
// often leave unmarked.
func dateRank(date clock.Date, trips int64) []int64 {
	var weekday, ordinary int64
	countIf(date.Weekday() != time.Saturday && date.Weekday() != time.Sunday, &weekday)
	countIf(!strings.HasSuffix(date.String(), "-01-01") && !strings.HasSuffix(date.String(), "-12-25"), &ordinary)
	return []int64{weekday, trips, ordinary}
}

// noteIdleFeeds adds a notice for each day of the run on which one of the feeds has no trips, and a warning if a feed's
// calendar does not cover the run.
func noteIdleFeeds(s *scenario.Scenario, feed *gtfs.Feed, notices *usererr.Notices) {
	days := int(s.Network.Days)
	tripsOfService := make([][]int64, len(feed.Sources))
	for i := range tripsOfService {
		tripsOfService[i] = make([]int64, len(feed.Services))
	}
	for i := range feed.Trips {
		trip := &feed.Trips[i]
		tripsOfService[feed.SourceOf(trip.Route)][trip.Service] += int64(max(1, len(trip.Starts)))
	}
	for i, source := range feed.Sources {
		at := usererr.Place{File: source.Path}
		// The week after the run tells the end of a calendar from a weekend without service.
		tripsByDay := make([]int64, days+daysInWeek)
		for day := range tripsByDay {
			for service, trips := range tripsOfService[i] {
				if trips > 0 && feed.Services[service].RunsOn(s.Network.Date.Add(day)) {
					tripsByDay[day] += trips
				}
			}
			if day < days && tripsByDay[day] == 0 {
				notices.Add(at, "has no service on a day of the run")
			}
		}
		if first, length := firstLapse(tripsByDay); first < days {
			notices.Warn(at, fmt.Sprintf("its calendar has little or no service from %s, for %d of the run's %d days, so "+
				"journeys and revenue are too low; give network.gtfs a feed that covers them, or lower network.days",
				s.Network.Date.Add(first), min(length, days-first), days))
		}
	}
}

const daysInWeek = 7

// firstLapse finds the first stretch of a week or more in which every day has under a quarter of the trips of the
// busiest day. If there is none, first is the number of days.
func firstLapse(tripsByDay []int64) (first, length int) {
	busiest := slices.Max(tripsByDay)
	for day, trips := range tripsByDay {
		switch {
		case 4*trips < busiest:
			length++
		case length >= daysInWeek:
			return day - length, length
		default:
			length = 0
		}
	}
	if length < daysInWeek {
		length = 0
	}
	return len(tripsByDay) - length, length
}

// warnOfOverlappingFeeds warns of each pair of feeds that run the same trips on a day of the run.
func warnOfOverlappingFeeds(s *scenario.Scenario, feed *gtfs.Feed, notices *usererr.Notices) {
	for _, overlap := range feed.Overlaps(s.Network.Date, int(s.Network.Days)) {
		notices.Warn(usererr.Place{File: feed.Sources[overlap.Second].Path}, fmt.Sprintf(
			"runs the same trips as %s on %s (%d of them), so vehicles and operators count twice; "+
				"keep one edition in network.gtfs, or choose a network.date on which only one runs",
			feed.Sources[overlap.First].Name, overlap.Date, overlap.Trips))
	}
}
