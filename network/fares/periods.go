package fares

import (
	"slices"
	"time"

	"github.com/faresim/faresim/internal/clock"
)

// This file matches times against a scenario's periods and holidays.

// Span is a time range on some days, in the first feed's time zone. A range that passes midnight belongs to the day
// on which it starts.
type Span struct {
	Days     [7]bool       // the days on which the range starts, by time.Weekday
	From, To clock.Seconds // since midnight; From is included, and To is excluded and may be on the next day
	Holidays bool          // the range also starts on every holiday
}

// isOfWorkingDays reports whether the span's days are such as Mon-Fri or Mon-Sat, which leave out holidays.
func (s *Span) isOfWorkingDays() bool {
	return !s.Days[time.Sunday] && slices.Contains(s.Days[time.Monday:time.Saturday], true)
}

// IsHoliday reports whether a date is one of [Own.Holidays].
func (t *Tariff) IsHoliday(date clock.Date) bool { return t.own.isHoliday(date) }

// HasDay reports whether some span starts on a date, whatever its times. Given a fare day, it tells whether that is
// a Sunday, a working day, a holiday and so on.
func (t *Tariff) HasDay(spans []Span, date clock.Date) bool {
	return slices.ContainsFunc(spans, func(s Span) bool { return t.own.startsOn(&s, date) })
}

func (o *ownFares) isHoliday(date clock.Date) bool {
	_, found := slices.BinarySearch(o.Holidays, date)
	return found
}

func (o *ownFares) startsOn(s *Span, date clock.Date) bool {
	if o.isHoliday(date) && (s.Holidays || s.isOfWorkingDays()) {
		return s.Holidays
	}
	return s.Days[date.Weekday()]
}

// inSpans reports whether a local time is in one of some spans. The inner loop also tries the time as a late hour of
// the day before.
func (o *ownFares) inSpans(spans []Span, date clock.Date, timeOfDay clock.Seconds) bool {
	for i := range spans {
		s := &spans[i]
		to := s.To
		if to <= s.From {
			to += clock.Day
		}
		for day, at := date, timeOfDay; at < to; day, at = day-1, at+clock.Day {
			if at >= s.From && o.startsOn(s, day) {
				return true
			}
		}
	}
	return false
}

// inPeriod reports whether a tap-in time meets a selector's conditions of time.
func (o *ownFares) inPeriod(when *When, tapIn clock.Seconds) bool {
	if !when.UsesTime() {
		return true
	}
	date, timeOfDay := o.clock.localTime(tapIn)
	return o.holdsAt(when, date, timeOfDay)
}

func (o *ownFares) holdsAt(when *When, date clock.Date, timeOfDay clock.Seconds) bool {
	return (len(when.During) == 0 || o.inSpans(when.During, date, timeOfDay)) && !o.inSpans(when.Outside, date, timeOfDay)
}
