package loadtest

import (
	"fmt"
	"math"
	"sort"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/report"
)

// A trial is one pass of a load test, which sends transaction records on one schedule. A Stream repeats a finished
// simulation's records without end, and a lap is one pass through them.

// MaxRecords is the maximum number of records in a trial. It bounds memory, because a trial keeps a few bits for
// each record.
const MaxRecords = 1_000_000_000

// Schedule says when each record of a trial is due, measured from the trial's start. It does not read a clock.
type Schedule struct {
	Name    string
	Length  time.Duration
	Records int64 // counting stops just above the maximum that a trial allows
	// Due returns the time of the record with the given ordinal, counted from 0. It never decreases as the ordinal
	// increases, and is less than Length for every record of the schedule.
	Due func(ordinal int64) time.Duration
}

func newSchedule(name string, length time.Duration, dueSeconds func(ordinal int64) float64) Schedule {
	due := func(ordinal int64) time.Duration {
		return time.Duration(math.Round(min(dueSeconds(ordinal), length.Seconds()) * float64(time.Second)))
	}
	records := sort.Search(MaxRecords+1, func(ordinal int) bool { return due(int64(ordinal)) >= length })
	return Schedule{
		Name:    name + " for " + length.Round(time.Millisecond).String(),
		Length:  length,
		Records: int64(records),
		Due:     due,
	}
}

// number formats a whole number with thousands separators, and any other number with all its decimals.
func number(value float64) string {
	if value == math.Trunc(value) {
		return report.Count(int64(value))
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// AtRate returns a schedule with evenly spaced records.
func AtRate(perSecond float64, length time.Duration) Schedule {
	dueSeconds := func(ordinal int64) float64 { return float64(ordinal) / perSecond }
	return newSchedule(number(perSecond)+" records a second", length, dueSeconds)
}

// OnRamp returns a schedule whose rate, in records a second, rises or falls linearly.
func OnRamp(from, to float64, length time.Duration) Schedule {
	slope := (to - from) / length.Seconds()
	name := fmt.Sprintf("%s to %s records a second", number(from), number(to))
	// By time t, from·t + slope·t²/2 records are due. Solve for t, in a form that also works for a slope of 0.
	return newSchedule(name, length, func(ordinal int64) float64 {
		switch square := from*from + 2*slope*float64(ordinal); {
		case ordinal == 0:
			return 0
		case square <= 0:
			return math.Inf(1)
		default:
			return 2 * float64(ordinal) / (from + math.Sqrt(square))
		}
	})
}

// AtSpeed returns a schedule that follows the records' simulated times, sped up by the given factor. No record may
// have been read from the stream yet. A length of 0 means until the end of the first lap.
func (s *Stream) AtSpeed(speed float64, length time.Duration) Schedule {
	first := s.next
	seconds := func(ordinal int64) float64 { return float64(s.timeMs(first+ordinal)-s.startMs) / 1000 / speed }
	if length == 0 {
		const longest = float64(100 * 365 * 24 * time.Hour)
		length = time.Duration(math.Round(min(seconds(s.Len()-first)*float64(time.Second), longest)))
	}
	return newSchedule(number(speed)+" times real time", length, seconds)
}
