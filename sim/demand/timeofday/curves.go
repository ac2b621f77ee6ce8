package timeofday

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/scenario"
)

// curve is a weight for each minute of the day. It repeats after 24 hours.
type curve []int64

const minutesPerDay = int(clock.Day / clock.Minute)

// newCurve joins the weights of the middle of each hour with straight lines.
func newCurve(hourly [24]int64) curve {
	c := make(curve, minutesPerDay)
	for minute := range c {
		hour := (minute + minutesPerDay - 30) / 60
		into := int64(minute+30) % 60
		c[minute] = hourly[hour%24]*(60-into) + hourly[(hour+1)%24]*into
	}
	return c
}

// at returns the weight of the minute that starts at t, which may be on another day.
func (c curve) at(t clock.Seconds) int64 {
	return c[(t-t.Floor(clock.Day))/clock.Minute]
}

// curves are the assumed times of travel on one kind of day.
type curves struct {
	outbound curve // arrivals at the place of work or leisure
	back     curve // departures from it
	either   curve // departures in both directions
	// These hold the departures by minute of the service day, ready to draw from.
	outboundStarts, backStarts, eitherStarts random.CumulativeWeights
}

// assumedTravel is how long an outbound trip takes if its stations are not known.
const assumedTravel = 30 * clock.Minute

func newCurves(outbound, back [24]int64) *curves {
	c := &curves{outbound: newCurve(outbound), back: newCurve(back)}
	for t := clock.Seconds(0); t < scenario.MaxWindowEnd; t += clock.Minute {
		leaving := c.outbound.at(t + assumedTravel)
		returning := c.back.at(t)
		c.outboundStarts.Add(leaving)
		c.backStarts.Add(returning)
		c.eitherStarts.Add(leaving + returning)
		if t < clock.Day {
			c.either = append(c.either, leaving+returning)
		}
	}
	return c
}

// The weights are assumptions. The two curves of a day have about the same sum, and no weight is 0, so that any span
// can hold a trip. A working day peaks at 08:30 and 17:30. A leisure day's curves add up to one broad hump.
var (
	workingCurves = newCurves(
		[24]int64{1, 1, 1, 1, 2, 12, 45, 125, 185, 130, 65, 42, 36, 32, 28, 26, 28, 32, 32, 22, 12, 8, 5, 2},
		[24]int64{6, 2, 1, 1, 1, 2, 5, 10, 12, 12, 14, 20, 28, 34, 44, 68, 115, 165, 130, 75, 48, 38, 28, 15},
	)
	leisureCurves = newCurves(
		[24]int64{2, 1, 1, 1, 1, 3, 10, 22, 40, 60, 76, 84, 85, 82, 76, 69, 62, 54, 44, 32, 20, 12, 7, 3},
		[24]int64{10, 3, 1, 1, 1, 1, 3, 6, 10, 15, 22, 32, 44, 56, 68, 79, 86, 88, 83, 73, 61, 50, 38, 22},
	)
)

func curvesFor(leisure bool) *curves {
	if leisure {
		return leisureCurves
	}
	return workingCurves
}

// DrawOutbound draws the time at which a rider leaves home, by the assumed curve. A zero window is the whole day.
func DrawOutbound(rng *random.Stream, leisure bool, window scenario.Window) clock.Seconds {
	return drawStart(rng, curvesFor(leisure).outboundStarts, window)
}

// DrawReturn is like [DrawOutbound], for the time at which a rider starts for home.
func DrawReturn(rng *random.Stream, leisure bool, window scenario.Window) clock.Seconds {
	return drawStart(rng, curvesFor(leisure).backStarts, window)
}

// DrawAny is like [DrawOutbound], for a trip in either direction.
func DrawAny(rng *random.Stream, leisure bool, window scenario.Window) clock.Seconds {
	return drawStart(rng, curvesFor(leisure).eitherStarts, window)
}

// drawStart accepts a window that is not in whole minutes. For an empty one it returns the start.
func drawStart(rng *random.Stream, minutes random.CumulativeWeights, window scenario.Window) clock.Seconds {
	if !isSet(window) {
		window = calendarDay
	}
	inside := intersect(window, scenario.Window{From: 0, To: scenario.MaxWindowEnd})
	if isEmpty(inside) {
		return window.From
	}
	low := minutes.SumBefore(int(inside.From / clock.Minute))
	high := minutes.SumBefore(int((inside.To-1)/clock.Minute) + 1)
	start := clock.Seconds(minutes.IndexAt(low+rng.Below(high-low))) * clock.Minute
	minute := intersect(inside, scenario.Window{From: start, To: start + clock.Minute})
	return minute.From + clock.Seconds(rng.Below(int64(minute.To-minute.From)))
}
