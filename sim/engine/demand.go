package engine

import (
	"slices"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

// compileDemand makes the passengers, from the demand file or else synthetic ones.
func compileDemand(s *scenario.Scenario, net *network.Network, notices *usererr.Notices) (*demand.Planner, error) {
	d, sizeKey, err := readDemand(s, net, notices)
	if err != nil {
		return nil, err
	}
	if s.Demand.Scale != scenario.Unscaled {
		sizeKey = "demand.scale"
	}
	switch perDay := d.JourneysPerDay(); {
	case perDay == 0:
		return nil, s.Errorf(sizeKey, "leaves nobody to travel; the demand, scaled, must come to at least one trip")
	case perDay > scenario.MaxJourneys/s.Network.Days:
		return nil, s.Errorf(sizeKey, "asks for more than the %d journeys that one run can make; lower it, or network.days",
			scenario.MaxJourneys)
	}
	if err := chooseWindow(s, net, d.Hourly, notices); err != nil {
		return nil, err
	}
	const workingDay = 6 * clock.Hour
	if window := s.Demand.Window; s.Demand.OD == "" && window.To-window.From < workingDay {
		notices.Add(usererr.Place{File: "demand.window"},
			"synthetic riders go and return within these few hours, so returns may ride on a transfer; use demand.od for one peak")
	}
	changes, err := routing.NewChanges(net, routing.Config{
		MaxWalkMetres: s.Riders.MaxWalkMetres,
		MinChangeTime: clock.FromDuration(s.Riders.MinChange),
		ChangePenalty: clock.FromDuration(s.Riders.ChangePenalty),
	})
	if err != nil {
		return nil, err
	}
	return demand.NewPlanner(d, net, changes, s.Demand.Window, uint64(s.Seed)), nil
}

// readDemand also returns the scenario key that sets the size of the demand, for errors.
func readDemand(s *scenario.Scenario, net *network.Network, notices *usererr.Notices) (*demand.Demand, string, error) {
	if s.Demand.OD != "" {
		d, err := demand.ReadOD(s.Demand.DemandFile, net, s.Demand.Scale, notices)
		return d, "demand.od", err
	}
	if s.Demand.Passengers == 0 {
		s.Demand.Passengers = demand.DefaultPassengers(net)
	}
	passengers := min(demand.Scaled(s.Demand.Passengers, s.Demand.Scale), scenario.MaxJourneys)
	return demand.Synthetic(net, passengers, uint64(s.Seed)), "demand.passengers", nil
}

// chooseWindow fills in demand.window if it is on auto, and checks it against the hours of service.
func chooseWindow(s *scenario.Scenario, net *network.Network, hasHours bool, notices *usererr.Notices) error {
	window := &s.Demand.Window
	first, last := net.ServiceHours()
	service := demand.ServiceWindow(net)
	switch {
	case *window != scenario.Window{}:
	case hasHours || service.From >= service.To:
		*window = demand.AnyHour
	default:
		*window = service
	}
	// The night trips of the days before and after count too.
	tooLate := window.From > last && (window.To <= first+clock.Day || first >= network.EarlyMorningEnd)
	tooEarly := window.To+clock.Hour <= first && window.From+clock.Day > last
	if tooEarly || tooLate {
		return s.Errorf("demand.window", "nothing departs in %s; vehicles depart in %s", window, service)
	}
	nextMorning := clock.Day + max(first, network.EarlyMorningEnd)
	if *window != demand.AnyHour && window.To > max(service.To, nextMorning) {
		notices.Add(usererr.Place{File: "demand.window"},
			"reaches the next day's trips from 03:00 on, which a day's passengers do not take; end it sooner, and run that morning apart")
	}
	return nil
}

// countDays counts one passenger's journeys by day.
func countDays(tally *summary.DemandTally, journeys []demand.Journey) {
	var days int
	var requested, completed int64
	for i, journey := range journeys {
		requested++
		countIf(journey.Unserved == demand.Served, &completed)
		if i+1 == len(journeys) || journeys[i+1].Day != journey.Day {
			tally.AddCardDay(journey.Day, requested, completed)
			days++
			requested, completed = 0, 0
		}
	}
	if days > 0 {
		tally.AddCard(days)
	}
}

func describeDemand(m *Model, tally *summary.DemandTally) *summary.Demand {
	described := m.DemandBasis
	described.ByDay = slices.Clone(described.ByDay)
	for i, counted := range tally.ByDay[:min(len(tally.ByDay), len(described.ByDay))] {
		day := &described.ByDay[i]
		day.Cards = counted.Cards
		day.Requested = counted.Requested
		day.Completed = counted.Completed
	}
	described.CardDaysByJourneys = append([]int64{}, tally.CardDaysByJourneys...)
	described.CardsByDays = append([]int64{}, tally.CardsByDays...)
	return &described
}
