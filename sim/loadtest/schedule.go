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
	// StartsUpload reports whether a record is the first of an upload by its device. It is nil unless the schedule
	// follows the uploads.
	StartsUpload func(ordinal int64) bool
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

// AtSpeed returns a schedule that follows the simulated times of the uploads, sped up by the given factor. A length of
// 0 means until the last upload of the first lap, and at least a second.
func (s *Stream) AtSpeed(speed float64, length time.Duration) Schedule {
	seconds := func(ordinal int64) float64 { return float64(s.uploadedMs(s.first+ordinal)-s.startMs) / 1000 / speed }
	oneLap := length == 0
	if oneLap {
		length = max(time.Second, lengthOf(seconds(s.Remaining()-1)+1/speed))
	}
	schedule := newSchedule(number(speed)+" times real time", length, seconds)
	if oneLap {
		schedule.Records = s.Remaining()
	}
	schedule.StartsUpload = func(ordinal int64) bool {
		_, starts := s.timeline.at((s.first + ordinal) % s.length)
		return starts
	}
	return schedule
}

// lengthOf converts seconds to the length of a schedule, rounding up and without overflow.
func lengthOf(seconds float64) time.Duration {
	const maxLength = float64(100 * 365 * 24 * time.Hour)
	return time.Duration(math.Ceil(min(seconds*float64(time.Second), maxLength)))
}

// TimeToSend returns how long it takes to send the rest of the first lap, at a mean rate in records a second.
func (s *Stream) TimeToSend(perSecond float64) time.Duration {
	return lengthOf(float64(s.Remaining()) / perSecond)
}

// UpTo returns a schedule that ends early if this one has more than the given number of records.
func (s Schedule) UpTo(records int64) Schedule {
	if s.Records > records {
		s.Records = records
		s.Length = min(s.Length, s.Due(records-1)+time.Second)
		s.Name += ", or until the records run out"
	}
	return s
}
