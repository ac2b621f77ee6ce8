package resolve

import (
	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/farequote"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// ChargingRules returns the rules by which a scenario's validators apply a tariff and a policy.
func ChargingRules(
	s *scenario.Scenario, net *network.Network, tariff *fares.Tariff, policy charging.Policy,
) (*charging.Rules, error) {
	modes, err := tappingModes(s, net)
	if err != nil {
		return nil, err
	}
	settings := charging.Settings{
		Passback:     clock.FromDuration(s.Validators.Passback),
		ChangeWindow: clock.FromDuration(s.Fares.ChangeWindow),
		Modes:        modes,
		Policy:       policy,
	}
	rules := charging.New(net, tariff, settings, farestate.MaxRides(net, tariff, &policy, fareStateBytes(s)))
	return rules, requireOneCheckOutRule(s, rules.Layout)
}

// Explainer returns an Explainer that prices journeys by a scenario's fares and validators.
func Explainer(s *scenario.Scenario, feed *gtfs.Feed) (*farequote.Explainer, error) {
	settings, err := Fares(s, feed)
	if err != nil {
		return nil, err
	}
	r := &resolver{Scenario: s, feed: feed}
	// Of the policy, only the maximum fare applies without a card, since an exit rule can charge it.
	policy := charging.Policy{MissedCheckOutFare: r.amount("fares.missed_check_out", s.Fares.MissedCheckOut)}
	explainer := farequote.New(feed, settings)
	explainer.NewRules = func(net *network.Network, tariff *fares.Tariff) (*charging.Rules, error) {
		return ChargingRules(s, net, tariff, policy)
	}
	return explainer, r.err
}
