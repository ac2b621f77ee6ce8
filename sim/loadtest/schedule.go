package loadtest

import (
	"fmt"
	"math"
	"sort"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/report"
)

// MostRecords bounds a trial, which keeps a few bits for each.
const MostRecords = 1_000_000_000

// Schedule says when each record is due. It reads no clock.
type Schedule struct {
	Name    string
	Length  time.Duration
	Records int64 // more than MostRecords, if there are too many to count
	// Due never falls as the ordinal rises, and is less than Length.
	Due func(ordinal int64) time.Duration
}

func newSchedule(name string, length time.Duration, dueSeconds func(ordinal int64) float64) Schedule {
	due := func(ordinal int64) time.Duration {
		return time.Duration(math.Round(min(dueSeconds(ordinal), length.Seconds()) * float64(time.Second)))
	}
	records := sort.Search(MostRecords+1, func(ordinal int) bool { return due(int64(ordinal)) >= length })
	return Schedule{Name: name + " for " + length.Round(time.Millisecond).String(), Length: length, Records: int64(records), Due: due}
}

func number(value float64) string {
	if value == math.Trunc(value) {
		return report.Count(int64(value))
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// AtRate spaces the records evenly.
func AtRate(perSecond float64, length time.Duration) Schedule {
	return newSchedule(number(perSecond)+" records a second", length, func(ordinal int64) float64 { return float64(ordinal) / perSecond })
}

// OnRamp moves the rate in a straight line, up or down.
func OnRamp(from, to float64, length time.Duration) Schedule {
	slope := (to - from) / length.Seconds()
	// By time t there have been from·t + slope·t²/2 records. This form of the root holds for a slope of 0 too.
	return newSchedule(fmt.Sprintf("%s to %s records a second", number(from), number(to)), length, func(ordinal int64) float64 {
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

// AtSpeed follows the run's own clock, so many times faster, in a stream that has not been played yet.
// With no length it goes to the end of the lap.
func (s *Stream) AtSpeed(speed float64, length time.Duration) Schedule {
	first := s.next
	seconds := func(ordinal int64) float64 { return float64(s.timeMs(first+ordinal)-s.startMs) / 1000 / speed }
	if length == 0 {
		const longest = float64(100 * 365 * 24 * time.Hour)
		length = time.Duration(math.Round(min(seconds(s.Len()-first)*float64(time.Second), longest)))
	}
	return newSchedule(number(speed)+" times real time", length, seconds)
}
