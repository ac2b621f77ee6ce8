package scenario

import (
	"cmp"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/fares"
)

// This file reads the times of the week that make up a period, such as "Mon-Fri 07:00-09:30".

func spans(target *[]fares.Span) value { return listOf(target, "[Mon-Fri 07:00-09:30, Sat]", span) }

func span(target *fares.Span) value {
	return scalar(target, "days, times or both, as in Mon-Fri 07:00-09:30", parseSpan, formatSpan)
}

// dayRanges translates the words that name several days.
var dayRanges = map[string]string{
	"": "mon-sun", "daily": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun",
}

func parseSpan(text string) (s fares.Span, ok bool) {
	days, times := text, ""
	if i := strings.IndexAny(text, "0123456789"); i >= 0 {
		days, times = text[:i], text[i:]
	}
	hours := Window{To: clock.Day}
	if times != "" {
		hours, ok = parseWindow(times)
		if !ok || hours.From >= clock.Day || hours.To-hours.From > clock.Day {
			return s, false
		}
	}
	s.From, s.To = hours.From, hours.To
	days = strings.ToLower(strings.Trim(days, " ,:"))
	if days == "holidays" || days == "holiday" {
		s.Holidays = true
		return s, true
	}
	days = cmp.Or(dayRanges[days], days)
	firstName, lastName := clock.SplitRange(days)
	first, last := parseWeekday(firstName), parseWeekday(lastName)
	if first < 0 || last < 0 || text == "" {
		return s, false
	}
	for day := first; day != last; day = (day + 1) % 7 {
		s.Days[day] = true
	}
	s.Days[last] = true
	return s, true
}

// parseWeekday takes three letters or more of a name, and returns -1 for anything else.
func parseWeekday(text string) time.Weekday {
	for day := range time.Weekday(7) {
		if len(text) >= 3 && strings.HasPrefix(strings.ToLower(day.String()), text) {
			return day
		}
	}
	return -1
}

func formatSpan(s fares.Span) string {
	first, last := time.Monday, time.Sunday
	for day := range time.Weekday(7) {
		if s.Days[day] && !s.Days[(day+6)%7] {
			first = day
		}
		if s.Days[day] && !s.Days[(day+1)%7] {
			last = day
		}
	}
	days := first.String()[:3]
	if last != first {
		days += "-" + last.String()[:3]
	}
	if s.Holidays {
		days = "holidays"
	}
	return quote(days + " " + Window{From: s.From, To: s.To}.String())
}

func dates(target *[]clock.Date) value { return listOf(target, "[2025-12-25, 2025-12-26]", date) }

func timeOfDay(target *clock.Seconds) value {
	parse := func(s string) (clock.Seconds, bool) {
		t, ok := clock.ParseTimeOfDay(s)
		return t, ok && t < clock.Day && t%clock.Minute == 0
	}
	return scalar(target, "a time of day, as in 03:00", parse, func(t clock.Seconds) string { return quote(t.Short()) })
}
