package agents

import (
	"time"

	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/sites"
)

// This file says when a site is connected to the back office. That follows from the seed, the site and the time
// alone, so the ride stage (which needs the lists) and the queue stage (which uploads) agree without sharing state.

// Uplinks says how a network's devices reach the back office.
type Uplinks struct {
	Seed uint64
	// An online device connects at every Interval. One that uploads at the depot connects once a day, at the time of
	// day of DepotMs.
	StationsAtDepot, VehiclesAtDepot bool
	Interval                         time.Duration
	DepotMs                          int64
	// BufferRecords is how many records a device can hold. One more overwrites the oldest.
	BufferRecords int64

	// Time is cut into spans of OutageLength, and a site's link is down for OutageRate of them.
	OutageRate   random.Rate
	OutageLength time.Duration

	LostUploadRate     random.Rate // of uploads: it never arrives, and is sent again
	RepeatedUploadRate random.Rate // of the other uploads: it arrives, is not acknowledged, and is sent again
	LostDeviceRate     random.Rate // of devices
	AlteredRate        random.Rate // of records: it is changed after it was sealed
}

// Uplink is one site's connection.
type Uplink struct {
	*Uplinks
	siteSeed          uint64
	periodMs, phaseMs int64
}

// ForSite returns a site's uplink. An inspector is always online.
func (u *Uplinks) ForSite(site sites.Site) Uplink {
	rng := random.New(u.Seed, "uplink", xxh3.HashString(site.ID))
	link := Uplink{Uplinks: u, siteSeed: rng.Uint64(), periodMs: u.Interval.Milliseconds()}
	link.phaseMs = rng.Below(link.periodMs)
	if u.uploadsAtDepot(site) {
		link.periodMs = 1000 * int64(clock.Day)
		link.phaseMs = (link.phaseMs + u.DepotMs) % link.periodMs
	}
	return link
}

func (u *Uplinks) uploadsAtDepot(site sites.Site) bool {
	switch site.Kind {
	case sites.Vehicle:
		return u.VehiclesAtDepot
	case sites.Inspector:
		return false
	}
	return u.StationsAtDepot
}

// outageAt returns the span that contains a time, and whether the link is down for that span.
func (l Uplink) outageAt(atMs int64) (fromMs, toMs int64, down bool) {
	if l.OutageRate == 0 {
		return 0, 0, false
	}
	lengthMs := l.OutageLength.Milliseconds()
	fromMs = atMs - (atMs+int64(l.siteSeed%uint64(lengthMs)))%lengthMs
	rng := random.New(l.siteSeed, "outage", uint64(fromMs))
	return fromMs, fromMs + lengthMs, rng.Chance(l.OutageRate)
}

// lastScheduledMs returns the latest scheduled connection at or before a time, ignoring outages.
func (l Uplink) lastScheduledMs(atMs int64) int64 { return atMs - (atMs-l.phaseMs)%l.periodMs }

// NextConnectionMs returns the first connection at or after a time.
func (l Uplink) NextConnectionMs(atMs int64) int64 {
	for {
		atMs = l.lastScheduledMs(atMs + l.periodMs - 1)
		_, outageEndMs, down := l.outageAt(atMs)
		if !down {
			return atMs
		}
		atMs = outageEndMs
	}
}

// LastConnectionMs returns the latest connection at or before a time.
func (l Uplink) LastConnectionMs(atMs int64) int64 {
	for {
		atMs = l.lastScheduledMs(atMs)
		outageStartMs, _, down := l.outageAt(atMs)
		if !down {
			return atMs
		}
		atMs = outageStartMs - 1
	}
}
