package engine

import (
	"slices"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/demand"
)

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

func describeDemand(m *Model, all *summary.Tally) *summary.Demand {
	tally := &all.Demand
	described := m.DemandBasis
	described.ByDay = slices.Clone(described.ByDay)
	for i, counted := range tally.ByDay[:min(len(tally.ByDay), len(described.ByDay))] {
		day := &described.ByDay[i]
		day.Cards = counted.Cards
		day.Requested = counted.Requested
		day.Completed = counted.Completed
	}
	for i, fares := range all.Books.FaresByDay {
		described.ByDay[min(i, len(described.ByDay)-1)].Fares += fares
	}
	described.CardDaysByJourneys = append([]int64{}, tally.CardDaysByJourneys...)
	described.CardsByDays = append([]int64{}, tally.CardsByDays...)
	return &described
}
