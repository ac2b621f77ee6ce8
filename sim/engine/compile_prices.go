package engine

import (
	"context"
	"errors"

	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/demand/taplog"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// compilePricing adds the demand to a prices-only model that has its rules. Such a model has no cards, equipment or
// faults, and may have up to [scenario.MaxPricedDays] days. What a card cannot hold is a warning, and no error.
func compilePricing(ctx context.Context, m *Model, log *taplog.Log) error {
	s := m.Scenario
	// A longer or larger run could not be made with cards at all.
	if s.Network.Days <= scenario.MaxDays && !m.Rules.Net.StopEvents.ExceedLimit() {
		withCards := *s // which gets the purses' settings filled in
		if _, err := compileCards(&withCards, m.Rules, m.keys, nil, new(usererr.Notices)); err != nil {
			warnOfRefusal(&m.Notices, err)
		}
	}
	warnOfUnsimulatedMoney(s, &m.Notices)
	return compileDemand(ctx, m, log)
}

// warnOfUnsimulatedMoney warns of the settings that would make the money of a full run differ.
func warnOfUnsimulatedMoney(s *scenario.Scenario, notices *usererr.Notices) {
	if s.Settlement.TopUpCommission > 0 && s.HasPurses() {
		notices.Warn(usererr.Place{File: "settlement.top_up_commission"},
			"is left out of the operators' commission and income, since top-ups are not simulated with --prices-only")
	}
	if s.Faults.MissedCheckOut > 0 {
		notices.Warn(usererr.Place{File: "faults.missed_check_out_rate"},
			"is not simulated with --prices-only, so revenue leaves out what riders pay for forgetting to check out")
	}
}

// compileFaresOffCard tries again with pricing in the back office, after the fares were refused with onCardErr.
func compileFaresOffCard(
	s *scenario.Scenario, net *network.Network, notices *usererr.Notices, onCardErr error,
) (*charging.Rules, random.CumulativeWeights, error) {
	offCard := *s
	offCard.Fares.PricedBy = charging.BackOffice
	rules, groupShares, err := resolve.Rules(&offCard, net, notices)
	if err == nil {
		s.Fares.Currency = offCard.Fares.Currency
		warnOfRefusal(notices, onCardErr)
		notices.Add(usererr.Place{File: "fares.priced_by"}, "is taken to be back_office, since cards cannot hold the fares")
	}
	return rules, groupShares, err
}

// warnOfRefusal reports an error that would stop a run with cards.
func warnOfRefusal(notices *usererr.Notices, err error) {
	reason := err.Error()
	if problem, ok := errors.AsType[*usererr.Error](err); ok {
		reason = problem.Message // without the path, which differs between machines
	}
	notices.Warn(usererr.Place{File: "cards"}, "a run with cards would be refused: "+reason)
}
