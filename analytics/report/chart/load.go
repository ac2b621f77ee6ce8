package chart

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/summary"
)

// Load is an area chart of taps over time, with one step for each quarter hour.
type Load struct {
	Outline      string              // an SVG path in a box that is Quarters wide and Top high
	Quarters     int64               // the number of quarter hours
	Top          int64               // the number of taps at the top of the vertical axis
	Times, Taps  []Tick              // the horizontal and the vertical axis
	Peak         summary.QuarterHour // the busiest quarter hour
	PeakX, PeakY float64             // the position of the peak, in percent of the box
}

// NewLoad lays out consecutive quarter hours. It returns nil if they have no taps.
func NewLoad(load []summary.QuarterHour, formatCount func(int64) string) *Load {
	const maxSteps = 5
	if !slices.ContainsFunc(load, func(q summary.QuarterHour) bool { return q.Taps > 0 }) {
		return nil
	}
	c := &Load{
		Quarters: int64(len(load)),
		Peak:     slices.MaxFunc(load, func(a, b summary.QuarterHour) int { return cmp.Compare(a.Taps, b.Taps) }),
	}
	step := RoundStep(c.Peak.Taps/maxSteps + 1)
	c.Top = (c.Peak.Taps + step - 1) / step * step
	for taps := int64(0); taps <= c.Top; taps += step {
		c.Taps = append(c.Taps, Tick{At: Percent(c.Top-taps, c.Top), Label: formatCount(taps)})
	}
	var outline strings.Builder
	for _, q := range load {
		fmt.Fprintf(&outline, "V%dh1", c.Top-q.Taps)
	}
	c.Outline = fmt.Sprintf("M0 %d%sV%d", c.Top, &outline, c.Top)
	c.Times = timeTicks(load)
	c.PeakX = Percent(2*slices.Index(load, c.Peak)+1, 2*len(load)) // the middle of its quarter hour
	c.PeakY = Percent(c.Top-c.Peak.Taps, c.Top)
	return c
}

// timeTicks returns labels at round local times or midnights. There are few enough of them to fit a phone's screen.
func timeTicks(load []summary.QuarterHour) (ticks []Tick) {
	const maxTicks, day = 5, 24 * time.Hour
	apart := time.Duration(len(load)) * 15 * time.Minute / maxTicks
	every, layout := (apart/day+1)*day, "2 Jan"
	for _, step := range []time.Duration{15 * time.Minute, time.Hour, 2 * time.Hour, 4 * time.Hour, 6 * time.Hour} {
		if step >= apart {
			every, layout = step, "15:04"
			break
		}
	}
	for i, q := range load {
		_, offsetS := q.Start.Zone()
		localTime := time.Duration(q.Start.Unix()+int64(offsetS)) * time.Second
		if localTime%every == 0 {
			ticks = append(ticks, Tick{At: Percent(i, len(load)), Label: q.Start.Format(layout)})
		}
	}
	return ticks
}
