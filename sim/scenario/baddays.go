package scenario

// This file declares the entries of events and disruptions.

import (
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
)

// Event is a crowd that travels on top of the normal demand.
type Event struct {
	Entry
	// File has the trips away from the event. Only its path and the fields that the entry has keys for are set.
	File  DemandFile
	Scale Scale // 0 means unscaled
	Date  clock.Date
	Leave Window
	// Ends is the minute in which the event ends, or zero. LeaveAfter weighs spans of minutes after it, such as "0-10".
	Ends       Window
	LeaveAfter map[string]Scale
	Arrive     Window
	Group      string
}

func (e *Event) fields() []key {
	shares := func(target *map[string]Scale) value { return fieldMap(target, "{0-10: 60%, 10-25: 40%}", shareWeight) }
	columns := func(target *map[string]string) value { return fieldMap(target, "{origin: 3, trips: Riders}", text) }
	return []key{
		field("trips", &e.File.OD, path, "a table of the trips away from the event, in any form that demand.od takes").
			withDetails("Required."),
		field("date", &e.Date, date, "the service day of the event").withDetails("Required in a run of several days."),
		field("leave", &e.Leave, window, "when the crowd reaches its station or stop, evenly, as in 22:10-22:35").
			withDetails("Without this or `ends`, the times are those of the table."),
		field("ends", &e.Ends, minuteOfServiceDay, "in place of leave, when the event ends, as in 22:00"),
		field("leave_after", &e.LeaveAfter, shares,
			"with ends, the shares that reach the station by minutes after it, as in {0-10: 60%, 10-25: 40%}"),
		field("arrive", &e.Arrive, window, "if the crowd also comes by transit, when it gets there, as in 18:00-19:30"),
		field("group", &e.Group, text, "the rider group of the trips to which the table gives none"),
		field("scale", &e.Scale, scale, "multiplies the crowd, which demand.scale does not"),
		field("sheet", &e.File.Sheet, text, "as demand.sheet, for this table"),
		field("column", &e.File.Column, text, "as demand.column, for this table"),
		field("columns", &e.File.Columns, columns, "as demand.columns, for this table"),
		field("rows", &e.File.Rows, matrixRows, "as demand.rows, for this table"),
		field("stops_by", &e.File.StopsBy, stopsBy, "as demand.stops_by, for this table"),
		field("day", &e.File.Day, text, "as demand.day, for this table"),
	}
}

// minuteOfServiceDay binds a time as a window of one minute, so that midnight differs from no time.
func minuteOfServiceDay(target *Window) value {
	parse := func(s string) (Window, bool) {
		t, ok := clock.ParseTimeOfDay(s)
		return Window{From: t, To: t + clock.Minute}, ok && t < MaxWindowEnd && t%clock.Minute == 0
	}
	format := func(w Window) string {
		if w == (Window{}) {
			return ""
		}
		return quote(w.From.Short())
	}
	return scalar(target, "a time of day, as in 22:00", parse, format)
}

// Disruption takes one thing out of service for a period.
type Disruption struct {
	Entry
	Date  clock.Date // 0 means every day
	Times Window     // zero means the whole service day

	CloseStation string
	Riders       ClosureResponse
	DivertTo     string
	DivertTime   time.Duration

	CloseArray string

	CancelTrips, CancelRoutes []string
	Share                     random.Rate
	Every                     int64

	GatesOut int64
	At       string
}

// ClosureResponse is what the riders of a closed station do.
type ClosureResponse string

// The values of ClosureResponse.
const (
	Divert   ClosureResponse = "divert"
	StayAway ClosureResponse = "stay_away"
)

func (d *Disruption) fields() []key {
	const maxEvery = 1000
	response := func(target *ClosureResponse) value { return choice(target, Divert, StayAway) }
	ids := func(target *[]string) value { return listOf(target, "[A1, A2]", text) }
	share := func(target *random.Rate) value {
		return fraction(target, "a share above 0, such as 0.25 or 25%", 1, random.Always)
	}
	return []key{
		field("date", &d.Date, date, "the service day; every day of the run if left out"),
		field("times", &d.Times, window, "the period, as in 07:00-09:30; the whole service day if left out"),
		field("close_station", &d.CloseStation, text, "the station to close; vehicles pass through it"),
		field("riders", &d.Riders, response, "what the closed station's riders do: divert, the default, or stay_away"),
		field("divert_to", &d.DivertTo, text, "the station that they use; the nearest open one on its routes if left out"),
		field("divert_time", &d.DivertTime, positiveDuration,
			"the time between the two stations; a walk in a straight line if left out"),
		field("close_array", &d.CloseArray, text, "the gate array to close, as STATION/NAME"),
		field("cancel_trips", &d.CancelTrips, ids, "the ids of trips to cancel, where they start in the period"),
		field("cancel_routes", &d.CancelRoutes, ids, "the ids of routes whose trips that start in the period are cancelled"),
		field("share", &d.Share, share, "cancels only this share of those trips, evenly spread"),
		field("every", &d.Every, upTo(maxEvery), "cancels only every Nth of those trips"),
		field("gates_out", &d.GatesOut, upTo(MaxLanes), "the number of gates that are out of order"),
		field("at", &d.At, text, "where those gates are: STATION or STATION/NAME"),
	}
}

// Check rejects a disruption that does not do exactly one thing, or has a key that belongs to another kind.
func (d *Disruption) Check(s *Scenario) error {
	closes, cancels := d.CloseStation != "", len(d.CancelTrips)+len(d.CancelRoutes) > 0
	kinds := 0
	for _, isKind := range []bool{closes, cancels, d.CloseArray != "", d.GatesOut > 0} {
		if isKind {
			kinds++
		}
	}
	if kinds != 1 {
		return s.Errorf(d.Key, "must do one thing; give it one of close_station, close_array, gates_out, or "+
			"cancel_trips and cancel_routes, and make another entry for anything else")
	}
	diverts := closes && d.Riders != StayAway
	const needsDiversion = "close_station, and riders who divert"
	for _, k := range []struct {
		name, needs    string
		isSet, belongs bool
	}{
		{name: "riders", needs: "close_station", isSet: d.Riders != "", belongs: closes},
		{name: "divert_to", needs: needsDiversion, isSet: d.DivertTo != "", belongs: diverts},
		{name: "divert_time", needs: needsDiversion, isSet: d.DivertTime != 0, belongs: diverts},
		{name: "share", needs: "cancel_routes or cancel_trips", isSet: d.Share != 0, belongs: cancels},
		{name: "every", needs: "cancel_routes or cancel_trips, and no share", isSet: d.Every != 0, belongs: cancels && d.Share == 0},
		{name: "at", needs: "gates_out", isSet: d.At != "", belongs: d.GatesOut > 0},
	} {
		if k.isSet && !k.belongs {
			return s.Errorf(d.Key+"."+k.name, "has no effect here, as it needs %s; remove it", k.needs)
		}
	}
	if d.GatesOut > 0 && d.At == "" {
		return s.Errorf(d.Key+".at", "is missing; say where the gates are, as STATION or STATION/NAME")
	}
	return nil
}

func (s *Scenario) badDayKeys() []key {
	return []key{
		entriesKey(s, "events", &s.Events, "crowds on top of the normal demand, each with a table of trips",
			"{match: {leave: 22:10-22:35}}"),
		entriesKey(s, "disruptions", &s.Disruptions, "closures, cancelled trips and gates out of order",
			"{flood: {close_station: MONT, times: 07:00-10:00}}"),
	}
}
