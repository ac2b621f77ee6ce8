package demand

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/scenario"
)

// This file is the one curve of departure times that version 1 gives to every trip, whatever its direction.

// hourlyShape is the assumed weight of the middle of each hour of the day, with peaks at 08:30 and 17:30.
var hourlyShape = [24]int64{3, 1, 1, 1, 4, 15, 45, 90, 110, 65, 38, 35, 38, 38, 42, 58, 88, 112, 80, 45, 28, 22, 16, 9}

// minuteWeights joins those points with straight lines.
var minuteWeights = func() (weights random.CumulativeWeights) {
	for minute := range int64(scenario.MaxWindowEnd / clock.Minute) {
		hour, into := (minute+24*60-30)/60, (minute+30)%60
		weights.Add(hourlyShape[hour%24]*(60-into) + hourlyShape[(hour+1)%24]*into)
	}
	return weights
}()

// drawTime draws a time from the curve, within one of several equally likely parts of a window. Parts count from 0.
func drawTime(rng *random.Stream, w scenario.Window, part, parts int64) clock.Seconds {
	low := minuteWeights.SumBefore(int(w.From / clock.Minute))
	high := minuteWeights.SumBefore(int(w.To / clock.Minute))
	point := low + (part*(high-low)+rng.Below(high-low))/parts
	return clock.Seconds(minuteWeights.IndexAt(point))*clock.Minute + clock.Seconds(rng.Below(60))
}
