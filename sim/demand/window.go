package demand

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/scenario"
)

// AnyHour is the window that leaves out no trip.
var AnyHour = scenario.Window{To: scenario.MaxWindowEnd}

// wholeMinutes returns the window that covers a first and a last departure.
func wholeMinutes(first, last clock.Seconds) scenario.Window {
	return scenario.Window{
		From: max(0, first).Floor(clock.Minute),
		To:   min(last.Floor(clock.Minute)+clock.Minute, scenario.MaxWindowEnd),
	}
}

// ServiceWindow runs from a network's first departure to its last.
func ServiceWindow(net *network.Network) scenario.Window { return wholeMinutes(net.ServiceHours()) }

// untimedWindow returns when trips without a time are made, under a scenario's window.
func untimedWindow(net *network.Network, window scenario.Window) scenario.Window {
	if service := ServiceWindow(net); window == AnyHour && service.From < service.To {
		return service
	}
	return window
}

// serviceByStation returns each station's first to last departure on one day of a run. It is zero for a station
// without any.
func serviceByStation(net *network.Network, day int) []scenario.Window {
	windows := make([]scenario.Window, len(net.Stations.List))
	first, end := net.RunsOfDays(day, day)
	for run := first; run < end; run++ {
		for position := range net.CallCount(run) - 1 {
			if call := net.Call(run, position); call.CanBoard {
				departure := call.Depart - net.DayStarts[day]
				window := &windows[net.Stations.OfStop[call.Stop]]
				*window = union(*window, wholeMinutes(departure, departure))
			}
		}
	}
	return windows
}

// union returns the window that covers two. An empty window adds nothing.
func union(a, b scenario.Window) scenario.Window {
	switch {
	case b.From >= b.To:
		return a
	case a.From >= a.To:
		return b
	}
	return scenario.Window{From: min(a.From, b.From), To: max(a.To, b.To)}
}

// chooseWindow fills in demand.window if it is on auto, and checks it against the hours of service.
func chooseWindow(s *scenario.Scenario, net *network.Network, hasTimes bool, notices *usererr.Notices) error {
	window := &s.Demand.Window
	first, last := net.ServiceHours()
	service := ServiceWindow(net)
	switch {
	case *window != scenario.Window{}:
	case hasTimes || service.From >= service.To:
		*window = AnyHour
	default:
		*window = service
	}
	// The night trips of the days before and after count too.
	tooLate := window.From > last && (window.To <= first+clock.Day || first >= network.EarlyMorningEnd)
	tooEarly := window.To+clock.Hour <= first && window.From+clock.Day > last
	if tooEarly || tooLate {
		return s.Errorf("demand.window", "nothing departs in %s; vehicles depart in %s", window, service)
	}
	at := usererr.Place{File: "demand.window"}
	nextMorning := clock.Day + max(first, network.EarlyMorningEnd)
	if *window != AnyHour && window.To > max(service.To, nextMorning) {
		notices.Add(at, "reaches the next day's trips from 03:00 on, which a day's passengers do not take; "+
			"end it sooner, and run that morning apart")
	}
	const workingDay = 6 * clock.Hour
	if s.Demand.IsSynthetic() && window.To-window.From < workingDay {
		notices.Add(at, "synthetic riders go and return within these few hours, so returns may ride on a transfer; "+
			"use demand.od for one peak")
	}
	return nil
}
