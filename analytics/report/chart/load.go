package chart

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/summary"
)

// Load is a stepped area, with a step for each quarter hour.
type Load struct {
	// Outline is a path in a box that is Quarters wide and Top high.
	Outline       string
	Quarters, Top int64
	Times, Taps   []Tick
	Peak          summary.Quarter
	PeakX, PeakY  float64 // in percent
}

// NewLoad takes consecutive quarters, and the way to write a count. It returns nil if they have no taps.
func NewLoad(load []summary.Quarter, count func(int64) string) *Load {
	const mostSteps = 5
	if !slices.ContainsFunc(load, func(q summary.Quarter) bool { return q.Taps > 0 }) {
		return nil
	}
	c := &Load{Quarters: int64(len(load)), Peak: slices.MaxFunc(load, func(a, b summary.Quarter) int { return cmp.Compare(a.Taps, b.Taps) })}
	step := RoundStep(c.Peak.Taps/mostSteps + 1)
	c.Top = (c.Peak.Taps + step - 1) / step * step
	for taps := int64(0); taps <= c.Top; taps += step {
		c.Taps = append(c.Taps, Tick{Percent(c.Top-taps, c.Top), count(taps)})
	}
	var outline strings.Builder
	for _, q := range load {
		fmt.Fprintf(&outline, "V%dh1", c.Top-q.Taps)
	}
	c.Outline, c.Times = fmt.Sprintf("M0 %d%sV%d", c.Top, &outline, c.Top), timeTicks(load)
	c.PeakX, c.PeakY = Percent(2*slices.Index(load, c.Peak)+1, 2*len(load)), Percent(c.Top-c.Peak.Taps, c.Top)
	return c
}

// timeTicks are few enough for a phone, and on round hours or midnights of the local clock.
func timeTicks(load []summary.Quarter) (ticks []Tick) {
	const mostTicks, day = 5, 24 * time.Hour
	apart := time.Duration(len(load)) * 15 * time.Minute / mostTicks
	every, layout := (apart/day+1)*day, "2 Jan"
	for _, step := range []time.Duration{15 * time.Minute, time.Hour, 2 * time.Hour, 4 * time.Hour, 6 * time.Hour} {
		if step >= apart {
			every, layout = step, "15:04"
			break
		}
	}
	for i, q := range load {
		if _, offset := q.Start.Zone(); time.Duration(q.Start.Unix()+int64(offset))*time.Second%every == 0 {
			ticks = append(ticks, Tick{Percent(i, len(load)), q.Start.Format(layout)})
		}
	}
	return ticks
}
