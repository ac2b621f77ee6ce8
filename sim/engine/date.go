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
func chooseDate(s *scenario.Scenario, feed *gtfs.Feed) error {
	if len(s.Schemes()) == 0 {
		return s.Errorf("cards.mix", "gives no scheme a share; write it as {rkf: 1}")
	}
	minDate, lastCardDate, limitingCard := cardDates(s.Schemes())
	maxDate := lastCardDate.Add(1 - int(s.Network.Days))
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

// noteIdleFeeds adds a notice for each day of the run on which one of the feeds has no trips.
func noteIdleFeeds(s *scenario.Scenario, feed *gtfs.Feed, notices *usererr.Notices) {
	for day := range int(s.Network.Days) {
		running := make([]bool, len(feed.Sources))
		for i := range feed.Trips {
			if feed.Services[feed.Trips[i].Service].RunsOn(s.Network.Date.Add(day)) {
				running[feed.SourceOf(feed.Trips[i].Route)] = true
			}
		}
		for i, source := range feed.Sources {
			if !running[i] {
				notices.Add(usererr.Place{File: source.Path}, "has no service on a day of the run")
			}
		}
	}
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
