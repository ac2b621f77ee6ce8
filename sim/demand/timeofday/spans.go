package timeofday

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

var calendarDay = scenario.Window{From: 0, To: clock.Day}

func isSet(w scenario.Window) bool { return w != scenario.Window{} }

func isEmpty(w scenario.Window) bool { return w.To <= w.From }

func intersect(a, b scenario.Window) scenario.Window {
	return scenario.Window{From: max(a.From, b.From), To: min(a.To, b.To)}
}

// enclose returns the shortest window that holds a and b. It ignores an a that is not set.
func enclose(a, b scenario.Window) scenario.Window {
	if !isSet(a) {
		return b
	}
	return scenario.Window{From: min(a.From, b.From), To: max(a.To, b.To)}
}

func shift(w scenario.Window, by clock.Seconds) scenario.Window {
	return scenario.Window{From: w.From + by, To: w.To + by}
}

// nightEnd is the latest time of day that can belong to the service of the day before.
const nightEnd = 6 * clock.Hour

// onServiceDay moves a span of the night to 24:00 or later, if that is nearer to the service.
func onServiceDay(span, service scenario.Window) scenario.Window {
	if span.To > min(service.From, nightEnd) {
		return span
	}
	late := shift(span, clock.Day)
	if late.From-service.To < service.From-span.To {
		return late
	}
	return span
}

// serviceAt returns when trips can start at a station. It is never empty: trips from a station without service still
// need a time, so they get the network's hours.
func (m *Model) serviceAt(station int32) scenario.Window {
	service := m.service
	if int(station) < len(m.in.Service) && isSet(m.in.Service[station]) {
		service = m.in.Service[station]
	}
	service.To = max(service.To, service.From+1) // there may be just one departure
	return service
}

// travel is Input.Travel, limited so that no answer for a pair without a route can stretch the grid.
func (m *Model) travel(trips od.Trips) clock.Seconds {
	return min(max(m.in.Travel(trips.From, trips.To), 0), clock.Day)
}

// findReach sets the hours of service of the network and of each end.
func (m *Model) findReach() {
	for _, service := range m.in.Service {
		if isSet(service) {
			m.service = enclose(m.service, service)
		}
	}
	if !isSet(m.service) {
		m.service = calendarDay
	}
	for _, trips := range m.in.Trips.All() {
		service := m.serviceAt(trips.From)
		m.ends[counts.Entries][trips.From].reach = service
		exits := &m.ends[counts.Exits][trips.To]
		exits.reach = enclose(exits.reach, shift(service, m.travel(trips)))
	}
}

// limits is when the trips of one row may be made.
type limits struct {
	entry  scenario.Window // never empty
	travel clock.Seconds
	given  scenario.Window // the row's own time on the service day, or zero
}

// limitsOf keeps a row inside its origin's service, unless all the time that the user gave for it is outside.
func (m *Model) limitsOf(trips od.Trips) limits {
	l := limits{travel: m.travel(trips)}
	service := m.serviceAt(trips.From)
	wanted := service
	switch {
	case isSet(trips.Time) && trips.AtExit:
		l.given = onServiceDay(trips.Time, shift(service, l.travel))
		wanted = shift(l.given, -l.travel)
	case isSet(trips.Time):
		l.given = onServiceDay(trips.Time, service)
		wanted = l.given
	case isSet(m.in.Window) && !m.hasTimedCounts:
		wanted = m.in.Window
	}
	l.entry = intersect(wanted, service)
	if isEmpty(l.entry) {
		l.entry = wanted
	}
	return l
}
