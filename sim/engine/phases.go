package engine

import (
	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards/scheme/all"
)

// This file cuts a sample of the taps into phases. Keeping the commands of all would slow the ride stage.

// timesPhases picks passengers evenly by their numbers, and so the same ones on any shards.
func (w *World) timesPhases(passenger int64) bool {
	const journeysWanted = 4000
	return (passenger-1)%max(1, w.Journeys()/journeysWanted) == 0
}

// countPhases takes the tap that a passenger has just made, if they kept its commands and it counts towards tap_ms.
func (w *World) countPhases(tally *summary.Tally, passenger *agents.Passenger, tap *record.Tap) {
	exchanges, card := passenger.Exchanges(), passenger.Kind()
	if len(exchanges) > 0 && tap.Kind.Tapped() && !tap.Status.Torn() {
		_, phases := all.Find(card.Name).Classify(card.Scheme, exchanges)
		tally.AddPhases(card.Name, card.Profile.Activation(), w.habits.Processing, exchanges, phases)
	}
}
