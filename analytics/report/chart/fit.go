package chart

import (
	"fmt"
	"math"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
)

// This file lays out the plots of a run against observed counts. Their paths are in a box of 100 by 100.

// Scatter plots modelled against observed passengers. Both axes have the same square-root scale, which keeps the
// quiet hours apart and shows zero.
type Scatter struct {
	Points string // an SVG path of lines without length, which round caps draw as dots
	Band   string // an SVG path around the area that is within the tolerance
	X, Y   []Tick
}

// NewScatter lays out pairs of an observed and a modelled number.
func NewScatter(points [][2]float64, formatCount func(int64) string) *Scatter {
	largest := 1.0
	for _, point := range points {
		largest = max(largest, point[0], point[1])
	}
	top := largest * 1.05
	along := func(value float64) float64 { return Percent(math.Sqrt(value), math.Sqrt(top)) }
	var dots strings.Builder
	for _, point := range points {
		fmt.Fprintf(&dots, "M%.1f %.1fh0", along(point[0]), 100-along(point[1]))
	}
	const tolerance = summary.BusyTolerancePercent / 100.0
	c := &Scatter{
		Points: dots.String(),
		Band:   fmt.Sprintf("M0 100L%.1f 0H100V%.1fZ", along(top/(1+tolerance)), 100-along(top*(1-tolerance))),
	}
	const minGapPercent = 16
	previous := math.Inf(-1)
	for value := int64(0); float64(value) <= top; value = RoundStep(value + 1) {
		if at := along(float64(value)); at-previous >= minGapPercent {
			c.X = append(c.X, Tick{At: at, Label: formatCount(value)})
			c.Y = append(c.Y, Tick{At: Percent(100-at, 100), Label: formatCount(value)})
			previous = at
		}
	}
	return c
}

// Profile plots observed and modelled passengers an hour over the service day, with a step for each period.
type Profile struct {
	Observed, Modelled string // SVG paths: an area and a line
	X, Y               []Tick
}

// NewProfile lays out periods that are in order of time. It returns nil if there are fewer than two, or if they
// overlap, as when stations are counted in different bands.
func NewProfile(periods []summary.Period, formatCount func(int64) string) *Profile {
	const hourS, maxSteps, maxTimes = 3600, 4, 5
	if len(periods) < 2 {
		return nil
	}
	hourly := func(p summary.Period, passengers float64) float64 { return passengers * hourS / float64(p.ToS-p.FromS) }
	largest := 1.0
	for i, p := range periods {
		if p.ToS <= p.FromS || i > 0 && p.FromS < periods[i-1].ToS {
			return nil
		}
		largest = max(largest, hourly(p, p.Observed), hourly(p, float64(p.Modelled)))
	}
	peak := int64(math.Ceil(largest))
	step := RoundStep((peak + maxSteps - 1) / maxSteps)
	top := (peak + step - 1) / step * step
	fromS, toS := periods[0].FromS, periods[len(periods)-1].ToS
	x := func(atS int64) float64 { return Percent(atS-fromS, toS-fromS) }
	y := func(perHour float64) float64 { return 100 - Percent(perHour, float64(top)) }

	var observed, modelled strings.Builder
	for i, p := range periods {
		fmt.Fprintf(&observed, "M%.2f 100V%.2fH%.2fV100", x(p.FromS), y(hourly(p, p.Observed)), x(p.ToS))
		command := "L"
		if i == 0 || p.FromS > periods[i-1].ToS {
			command = "M" // the line breaks where nothing was observed
		}
		fmt.Fprintf(&modelled, "%s%.2f %.2fH%.2f", command, x(p.FromS), y(hourly(p, float64(p.Modelled))), x(p.ToS))
	}
	c := &Profile{Observed: observed.String(), Modelled: modelled.String()}
	for value := int64(0); value <= top; value += step {
		c.Y = append(c.Y, Tick{At: Percent(top-value, top), Label: formatCount(value)})
	}
	everyS := int64(12 * hourS)
	for _, hours := range []int64{6, 3, 2, 1} {
		if (toS-fromS)/(hours*hourS) < maxTimes {
			everyS = hours * hourS
		}
	}
	for atS := (fromS + everyS - 1) / everyS * everyS; atS <= toS; atS += everyS {
		c.X = append(c.X, Tick{At: x(atS), Label: fmt.Sprintf("%02d:00", atS/hourS)})
	}
	return c
}
