package demand

import (
	"slices"
	"sort"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// cuts is the service that disruptions take away. The network itself does not change, so neither do the tariff's usual
// paths and prices.
type cuts struct {
	rules         *charging.Rules
	longestWalkIn clock.Seconds      // from any gates to a platform
	cancelledBy   map[int32]*cause   // by run
	closures      map[int32][]*cause // by station
}

// cause is one disruption.
type cause struct {
	number            int16 // see [Change.Disruption]
	firstDay, lastDay int
	periods           []Period // in order of time
	// staysAway is set if the riders of a closed station do not travel. Otherwise they take the first of its
	// alternatives that is open.
	staysAway    bool
	alternatives map[int32][]alternative
}

// alternative is a station to use in place of a closed one, and the time between the two.
type alternative struct {
	station int32
	time    clock.Seconds
}

// holdsDuring reports whether the disruption holds at any time from one to another, inclusive.
func (c *cause) holdsDuring(from, to clock.Seconds) bool {
	next := sort.Search(len(c.periods), func(i int) bool { return c.periods[i].To > from })
	return next < len(c.periods) && c.periods[next].From <= to
}

// closure returns a disruption that closes a station at any time from one to another, or nil.
func (c *cuts) closure(station int32, from, to clock.Seconds) *cause {
	closures := c.closures[station]
	if i := slices.IndexFunc(closures, func(why *cause) bool { return why.holdsDuring(from, to) }); i >= 0 {
		return closures[i]
	}
	return nil
}

func (c *cuts) closureAt(call gtfs.Call) *cause {
	return c.closure(c.rules.Net.Stations.OfStop[call.Stop], call.Arrive, call.Depart)
}

// IsCancelled implements [routing.Cuts].
func (c *cuts) IsCancelled(run int32) bool { return c.cancelledBy[run] != nil }

// IsClosed implements [routing.Cuts].
func (c *cuts) IsClosed(call gtfs.Call) bool { return c.closureAt(call) != nil }

// entryLead returns how long before reaching the platform of a journey's first vehicle its rider may pass the gates.
func (c *cuts) entryLead(j *Journey) clock.Seconds {
	if c.rules.ModeOfRun(j.Legs[0].Run) != sites.Gated {
		return 0
	}
	return c.longestWalkIn + 1
}

// closureOnEntry returns a disruption that closes the station where a journey first boards while its rider is there.
func (c *cuts) closureOnEntry(j *Journey) *cause {
	net := c.rules.Net
	call := net.Call(j.Legs[0].Run, j.Legs[0].Board)
	return c.closure(net.Stations.OfStop[call.Stop], min(j.Ready-c.entryLead(j), call.Arrive), call.Depart)
}

// blocker returns a disruption that prevents a journey as it is planned, or nil.
func (c *cuts) blocker(j *Journey) *cause {
	if len(j.Legs) == 0 {
		return nil
	}
	net := c.rules.Net
	why := c.closureOnEntry(j)
	for i, leg := range j.Legs {
		if why == nil {
			why = c.cancelledBy[leg.Run]
		}
		if why == nil && !leg.StaysAboard {
			why = c.closureAt(net.Call(leg.Run, leg.Board))
		}
		if why == nil && (i+1 == len(j.Legs) || !j.Legs[i+1].StaysAboard) {
			why = c.closureAt(net.Call(leg.Run, leg.Alight))
		}
	}
	return why
}
