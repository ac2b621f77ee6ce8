package engine

// This file joins phones and incomplete journeys to a model.

import (
	"cmp"
	"context"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/audit"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

// compilePhones returns the riders' use of phones, and notes the settings that have no effect.
func compilePhones(s *scenario.Scenario, notices *usererr.Notices) agents.Phones {
	t := &s.BankCards.Tokens
	for _, setting := range []struct {
		key                string
		isSet, needsPhones bool
	}{
		{key: "bank_cards.phone_share", isSet: t.PhoneShare > 0},
		{key: "bank_cards.switch_rate", isSet: t.SwitchRate > 0, needsPhones: true},
		{key: "bank_cards.mismatch_rate", isSet: t.MismatchRate > 0, needsPhones: true},
		{key: "bank_cards.max_ride_time", isSet: t.MaxRideTime != scenario.DefaultMaxRideTime},
		{key: "bank_cards.complete_journeys", isSet: t.CompleteJourneys},
	} {
		at := usererr.Place{File: setting.key}
		switch {
		case !setting.isSet || !s.HasForm(cards.BankCard):
		case setting.needsPhones && t.PhoneShare == 0:
			notices.Add(at, "has no effect, since bank_cards.phone_share is 0")
		case s.PricesOnly && scenario.NeedsFullRun(setting.key):
			notices.Warn(at, "is not simulated with --prices-only, where each rider has one token and no journey is completed")
		}
	}
	return agents.Phones{Share: t.PhoneShare, Switch: t.SwitchRate, Mismatch: t.MismatchRate}
}

// trueRides returns the rides of the riders who had a journey completed, by card. No record says where someone got off
// without tapping, so their journeys are planned again.
func trueRides(ctx context.Context, m *Model, cleared *clearing.Result) (map[int64][]audit.TrueRide, error) {
	rides := map[int64][]audit.TrueRide{}
	var first, last int64
	for i := range cleared.Cards {
		if card := &cleared.Cards[i]; card.Findings.Completed && card.Number <= m.Demand.Passengers() {
			rides[card.Number] = nil
			first = cmp.Or(first, card.Number)
			last = card.Number
		}
	}
	if len(rides) == 0 {
		return rides, nil
	}
	passenger := m.NewPassenger(func(*record.Tap) {})
	return rides, m.Plan(ctx, first, last, nil, func(rider *demand.Rider) error {
		if _, wanted := rides[rider.Number]; !wanted {
			return nil
		}
		if err := passenger.Start(rider.Number, rider.Group); err != nil {
			return err
		}
		for i := range rider.Journeys {
			if journey := &rider.Journeys[i]; journey.Unserved == demand.Served {
				planned, _ := passenger.Plan(&journey.Journey)
				rides[rider.Number] = appendTrueRides(rides[rider.Number], planned)
			}
		}
		return nil
	})
}

func appendTrueRides(rides []audit.TrueRide, planned []agents.Ride) []audit.TrueRide {
	for _, plan := range planned {
		in := audit.TrueEnd{Location: plan.In.Location, TimeMs: plan.In.AtMs}
		out := audit.TrueEnd{Location: plan.Out.Location, TimeMs: plan.Out.AtMs}
		switch { // a logged ride with only one tap has that tap at both ends
		case plan.In.Kind.Alights():
			rides = append(rides, audit.TrueRide{Out: out})
		case in == out:
			rides = append(rides, audit.TrueRide{In: in})
		default:
			rides = append(rides, audit.TrueRide{In: in, Out: out})
		}
	}
	return rides
}
