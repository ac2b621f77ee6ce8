// Package clock parses and formats the dates and times of timetables. It never reads the system clock.
package clock

import (
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // time zones must work on machines that have no database of them
)

// Seconds is a duration, or a time counted from the start of a service day. It may exceed 24 hours.
type Seconds int32

// Common durations.
const (
	Minute Seconds = 60
	Hour           = 60 * Minute
	Day            = 24 * Hour
)

// FromDuration converts a duration to whole seconds, dropping any fraction.
func FromDuration(d time.Duration) Seconds { return Seconds(d / time.Second) }

// ParseTime parses H:MM or H:MM:SS, with up to three digits of hours.
func ParseTime(text string) (Seconds, bool) {
	var total Seconds
	parts := 0
	for part := range strings.SplitSeq(text, ":") {
		if part == "" || len(part) > 3 || parts == 3 {
			return 0, false
		}
		var value Seconds
		for _, digit := range []byte(part) {
			if digit < '0' || digit > '9' {
				return 0, false
			}
			value = value*10 + Seconds(digit-'0')
		}
		if parts > 0 && value >= 60 {
			return 0, false
		}
		total = total*60 + value
		parts++
	}
	if parts == 2 {
		total *= 60
	}
	return total, parts >= 2
}

// String formats s as HH:MM:SS.
func (s Seconds) String() string {
	if s < 0 {
		return "-" + (-s).String()
	}
	return fmt.Sprintf("%02d:%02d:%02d", int(s/Hour), int(s/Minute%60), int(s%60))
}

// Short formats s as HH:MM, or as HH:MM:SS if the seconds are not zero.
func (s Seconds) Short() string { return strings.TrimSuffix(s.String(), ":00") }

// Floor rounds down to a multiple of step, for negative times too.
func (s Seconds) Floor(step Seconds) Seconds { return s - (s%step+step)%step }

// Date is a calendar day, counted from 1970-01-01.
type Date int32

// NewDate makes a date from its parts.
func NewDate(year int, month time.Month, day int) Date {
	return Date(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / int64(Day))
}

// ParseDate parses a date in an unambiguous form: with the year first, or with the month as a word.
func ParseDate(text string) (Date, bool) {
	layouts := []string{
		"20060102", "20060102.0", "2006-1-2", "2006/1/2", "2006.1.2",
		"2006-01-02 15:04:05", "2006-01-02T15:04:05", time.RFC3339,
		"2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "January 2 2006",
	}
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return NewDate(t.Date()), true
		}
	}
	return 0, false
}

func (d Date) midnightUTC() time.Time { return time.Unix(int64(d)*int64(Day), 0).UTC() }

// String formats d as YYYY-MM-DD.
func (d Date) String() string { return d.midnightUTC().Format(time.DateOnly) }

// Add returns the date some days later.
func (d Date) Add(days int) Date { return d + Date(days) }

// Weekday returns the day of the week. Day 0 was a Thursday.
func (d Date) Weekday() time.Weekday { return time.Weekday(((d+4)%7 + 7) % 7) }

// Start returns the instant from which GTFS counts the day's times: noon minus twelve hours. On a day when daylight
// saving time starts or ends, that instant is not midnight.
func (d Date) Start(zone *time.Location) time.Time {
	year, month, day := d.midnightUTC().Date()
	return time.Date(year, month, day, 12, 0, 0, 0, zone).Add(-12 * time.Hour)
}
