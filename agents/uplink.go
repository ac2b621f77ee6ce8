package agents

import (
	"time"

	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
)

// This file says when a site is connected. That follows from the seed, the site and the time alone, so
// the stage that rides and the stage that uploads agree on it without meeting.

// Uplinks is how a network's devices reach the back office.
type Uplinks struct {
	Seed uint64
	// Devices that are online connect at every Interval. The others do once a day, at DepotMs and whole days from it.
	StationsAtDepot, VehiclesAtDepot bool
	Interval                         time.Duration
	DepotMs                          int64
	Buffer                           int64 // records; one more takes the place of the oldest

	// Time is cut into spans of OutageLength, and a site's link is down for Outage of them.
	Outage       random.Rate
	OutageLength time.Duration

	Lost           random.Rate // of uploads: it never arrives, and is sent again
	Unacknowledged random.Rate // of the rest: it arrives, and is sent again all the same
	DeviceLost     random.Rate // of devices
	Altered        random.Rate // of records
}

// Uplink is one site's.
type Uplink struct {
	*Uplinks
	seed              uint64
	periodMs, phaseMs int64
}

// Of returns a site's. An inspector is always online.
func (u *Uplinks) Of(site charging.Site) Uplink {
	draw := random.New(u.Seed, "uplink", xxh3.HashString(site.ID))
	link := Uplink{Uplinks: u, seed: draw.Uint64(), periodMs: u.Interval.Milliseconds()}
	link.phaseMs = draw.Below(link.periodMs)
	if site.Kind == charging.Vehicle && u.VehiclesAtDepot || site.Kind < charging.Inspector && u.StationsAtDepot {
		link.periodMs = 1000 * int64(clock.Day)
		link.phaseMs = (link.phaseMs + u.DepotMs) % link.periodMs
	}
	return link
}

// outage returns the span that a time is in, if the link is down for it.
func (l Uplink) outage(atMs int64) (fromMs, toMs int64, down bool) {
	if l.Outage == 0 {
		return 0, 0, false
	}
	lengthMs := l.OutageLength.Milliseconds()
	fromMs = atMs - (atMs+int64(l.seed%uint64(lengthMs)))%lengthMs
	draw := random.New(l.seed, "outage", uint64(fromMs))
	return fromMs, fromMs + lengthMs, draw.Chance(l.Outage)
}

func (l Uplink) dueBy(atMs int64) int64 { return atMs - (atMs-l.phaseMs)%l.periodMs }

// Next is the first connection at or after a time.
func (l Uplink) Next(atMs int64) int64 {
	for {
		atMs = l.dueBy(atMs + l.periodMs - 1)
		_, overMs, down := l.outage(atMs)
		if !down {
			return atMs
		}
		atMs = overMs
	}
}

// Last is the latest connection at or before a time.
func (l Uplink) Last(atMs int64) int64 {
	for {
		atMs = l.dueBy(atMs)
		beganMs, _, down := l.outage(atMs)
		if !down {
			return atMs
		}
		atMs = beganMs - 1
	}
}
