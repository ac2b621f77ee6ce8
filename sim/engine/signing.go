package engine

import (
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
)

// This file has the signing sample. A public-key signature costs far more than the rest of a tap, so the ride stage
// computes signatures for only some bank cards and barcodes. Everywhere else, the model's cards sign every tap.

func hasSignatures(form cards.Form) bool { return form == cards.BankCard || form == cards.Barcode }

// sampledConfig returns the configuration of the cards in the ride stage.
func sampledConfig(m *Model) cards.Config {
	config := m.cardConfig
	config.SignEvery = uint32(m.Scenario.BankCards.SignEvery)
	return config
}

// sampledAgents returns a copy of the model's agents whose cards sign only in the sample.
func sampledAgents(m *Model) (*agents.Config, error) {
	sampled := m.Agents
	sampled.Cards = slices.Clone(sampled.Cards)
	for i, kind := range sampled.Cards {
		if !hasSignatures(kind.Form) {
			continue
		}
		scheme, err := cards.Lookup(kind.Name).New(sampledConfig(m))
		if err != nil {
			return nil, err
		}
		sampled.Cards[i].Scheme = scheme
	}
	return &sampled, nil
}

// countSignedTap counts a tap at a validator if its signature was checked.
func countSignedTap(m *Model, tally *summary.Tally, form cards.Form, tap *record.Tap) {
	if !hasSignatures(form) || !tap.Kind.Tapped() || tap.Status.Torn() || tap.Reason == record.FailedScan {
		return
	}
	if config := sampledConfig(m); config.Signs(uint32(tap.Card)) {
		tally.AddSignedTap(tap.Scheme)
	}
}

// describeSigning returns a medium's sample with nothing counted yet, or nil if the medium has no signatures.
func describeSigning(m *Model, form cards.Form) *summary.Signing {
	if !hasSignatures(form) || m.Scenario.PricesOnly {
		return nil
	}
	return &summary.Signing{Every: m.Scenario.BankCards.SignEvery}
}
