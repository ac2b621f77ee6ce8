package engine

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand"
)

// This file counts and describes what events and disruptions did.

// isInCrowd reports whether a card belongs to an event, and not to the normal demand.
func (m *Model) isInCrowd(card int64) bool {
	return len(m.Scenario.Events) > 0 && card > m.NormalDemand.Passengers()
}

// countBadDays counts one rider's journeys for the events and disruptions that concern them.
func countBadDays(tally *summary.BadDayTally, journeys []demand.Journey) {
	for i := range journeys {
		j := &journeys[i]
		if j.Event > 0 {
			event := numbered(&tally.Events, j.Event)
			event.Journeys++
			countIf(j.Unserved != demand.Served, &event.Unserved)
		}
		if j.Change.Disruption > 0 {
			disruption := numbered(&tally.Disruptions, j.Change.Disruption)
			countIf(j.Change.Effect == demand.Diverted, &disruption.Diverted)
			countIf(j.Change.Effect == demand.Rerouted, &disruption.Rerouted)
			countIf(j.Change.Effect == demand.StayedAway, &disruption.StayedAway)
			countIf(j.Change.Effect == demand.Stranded, &disruption.Unserved)
			disruption.DelayS += int64(j.Change.Delay)
		}
	}
}

// numbered returns the item of a list with a number, counted from 1. It lengthens the list if needed.
func numbered[T any](list *[]T, number int16) *T {
	for len(*list) < int(number) {
		*list = append(*list, *new(T))
	}
	return &(*list)[number-1]
}

// describeBadDays adds the events and disruptions to a summary.
func describeBadDays(m *Model, tally *summary.BadDayTally, s *summary.Summary) {
	s.Events = slices.Clone(m.badDays.Events)
	for i, counted := range tally.Events {
		s.Events[i].EventCounts = counted
	}
	s.Disruptions = slices.Clone(m.badDays.Disruptions)
	for i, counted := range tally.Disruptions {
		s.Disruptions[i].DisruptionCounts = counted
	}
}

// BadDays returns the scenario's events and disruptions, with nothing counted.
func (m *Model) BadDays() ([]summary.Event, []summary.Disruption) {
	return m.badDays.Events, m.badDays.Disruptions
}

// warnOfBadDays warns of riders who were left without service, and of disruptions that changed nothing.
func warnOfBadDays(s *summary.Summary, notices *usererr.Notices) {
	for _, e := range s.Events {
		if e.Unserved > 0 {
			notices.Warn(usererr.Place{File: "events." + e.ID}, fmt.Sprintf("%d of the crowd's %d journeys are not made "+
				"and reach no gate, so its queues are too short; check its times against the last departures, and any "+
				"disruptions", e.Unserved, e.Journeys))
		}
	}
	for _, d := range s.Disruptions {
		at := usererr.Place{File: "disruptions." + d.ID}
		changesJourneys := d.Kind == summary.StationClosed || d.Kind == summary.TripsCancelled ||
			d.Kind == summary.ArrayClosed && !s.PricesOnly
		switch {
		case d.Unserved > 0:
			notices.Warn(at, fmt.Sprintf("leaves %d journeys with no other way, so they are not made", d.Unserved))
		case changesJourneys && d.DisruptionCounts == summary.DisruptionCounts{}:
			notices.Warn(at, "changes no journey; check its place and times against the demand")
		}
	}
}
