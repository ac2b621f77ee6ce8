package engine

import (
	"time"

	"github.com/faresim/faresim/network/charging"
)

// countAtStation counts a passage where it took place, which for a vehicle is the stop that it stood at.
func (q *queueShard) countAtStation(site charging.Site, p *passage, waitMs int64) {
	net, station := q.Rules.Net, site.Index
	if !site.Gates() {
		stop, _ := net.FindStop(p.taps[0].Stop)
		station = net.Stations.Of[stop]
	}
	q.tally.AddPassage(station, q.hours.of(p.arrivedMs, net.Sources[0].Zone), !site.Gates(), waitMs)
}

// localHours tells the hour of the day. It keeps its last answer, since passages come in order and a time zone is slow to ask.
type localHours struct {
	minute int64 // since 1970
	hour   int
}

func (h *localHours) of(unixMs int64, zone *time.Location) int {
	if minute := unixMs / 60_000; minute != h.minute {
		h.minute, h.hour = minute, time.UnixMilli(unixMs).In(zone).Hour()
	}
	return h.hour
}
