package demand

import (
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
)

// BadDays is a demand with the scenario's events and disruptions.
type BadDays struct {
	Source Source
	// Events and Disruptions are in the scenario's order, with nothing counted yet. The disruptions of gates are only
	// named, since they change no journey.
	Events      []summary.Event
	Disruptions []summary.Disruption
	// Periods lists when each disruption holds, in order of time.
	Periods [][]Period
	cuts    *cuts // nil if all the service runs
}

// Period is a span of network time. It includes From and excludes To.
type Period struct{ From, To clock.Seconds }

// IsDisrupted reports whether a journey needs a cancelled trip or a closed station.
func (b *BadDays) IsDisrupted(j *Journey) bool { return b.cuts != nil && b.cuts.blocker(j) != nil }

// AddBadDays lays the events over the normal demand, and then applies the disruptions to everyone.
func (d *Compiled) AddBadDays(normal Source) (BadDays, error) {
	c := d.compiler
	s := c.scenario
	b := BadDays{Source: normal}
	cut, err := c.readDisruptions(&b)
	if err != nil {
		return b, err
	}
	if len(s.Events) > 0 {
		if c.changes == nil { // a log needs no routing of its own
			if err := c.compileRouting(); err != nil {
				return b, err
			}
		}
		b.Source, b.Events, err = c.addEvents(normal, c.newRouter(0))
		if err != nil {
			return b, err
		}
	}
	if len(cut.cancelledBy)+len(cut.closures) > 0 {
		b.cuts = cut
		r := c.newRouterOn(c.changes.Without(cut), 0)
		b.Source = &rerouted{Source: b.Source, router: r, cuts: cut}
	}
	return b, nil
}

// journeyEnds is the stations that a journey was asked for, and which of them is its rider's hub.
type journeyEnds struct {
	from, to int32
	fromHub  bool
}

// Change is what a disruption did to a journey.
type Change struct {
	// Disruption is the position of its cause among the scenario's disruptions, counted from 1, or 0 for none.
	Disruption int16
	Effect     Effect
	Delay      clock.Seconds // of the arrival
}

// Effect is a kind of [Change].
type Effect uint8

// The effects, as in [summary.DisruptionCounts].
const (
	Rerouted Effect = iota
	Diverted
	StayedAway
	Stranded
)
