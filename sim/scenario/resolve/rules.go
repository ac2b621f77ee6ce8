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

// chargingRules returns the rules by which a scenario's validators apply a policy and the first of its media's tariffs.
func chargingRules(
	s *scenario.Scenario, net *network.Network, tariffs []*fares.Tariff, policy charging.Policy,
) (*charging.Rules, error) {
	tariff := tariffs[0]
	modes, err := tappingModes(s, net)
	if err != nil {
		return nil, err
	}
	settings := charging.Settings{
		Passback:     clock.FromDuration(s.Validators.Passback),
		ChangeWindow: clock.FromDuration(s.Fares.ChangeWindow),
		Modes:        modes,
		Policy:       policy,
		OtherTariffs: tariffs[1:],
	}
	rules := charging.New(net, tariff, settings, farestate.MaxRides(net, tariff, &policy, fareStateBytes(s)))
	return rules, requireOneCheckOutRule(s, rules.Layout)
}

// Explainer returns an Explainer that prices journeys by a scenario's fares and validators, for its first medium.
func Explainer(s *scenario.Scenario, feed *gtfs.Feed) (*farequote.Explainer, error) {
	if media := s.Media(); len(media) > 0 {
		s = s.ForMedium(media[0])
	}
	settings, err := Fares(s, feed)
	if err != nil {
		return nil, err
	}
	r := &resolver{Scenario: s, feed: feed}
	// Of the policy, only the maximum fare applies without a card, since an exit rule can charge it.
	policy := charging.Policy{MissedCheckOutFare: r.amount("fares.missed_check_out", s.Fares.MissedCheckOut)}
	explainer := farequote.New(feed, settings)
	explainer.NewRules = func(net *network.Network, tariff *fares.Tariff) (*charging.Rules, error) {
		return chargingRules(s, net, []*fares.Tariff{tariff}, policy)
	}
	return explainer, r.err
}
