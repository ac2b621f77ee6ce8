package engine

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/scenario"
)

// cardMix is the cards that passengers carry, and the money that goes onto them.
type cardMix struct {
	kinds       []agents.CardKind
	config      cards.Config // that of every kind
	purses      agents.Purses
	remoteTopUp money.Amount
}

// compileCards sets up each scheme of cards.mix, and checks that its cards can hold the scenario's amounts and products.
// If fares are priced in the back office, cards hold neither, and their purses stay empty.
func compileCards(
	s *scenario.Scenario, rules *charging.Rules, keys sam.Keys, timings timings, notices *usererr.Notices,
) (*cardMix, error) {
	purse := &purseSizer{Amounts: cards.Amounts{Currency: rules.Net.Currency}, scenario: s, rules: rules, notices: notices}
	mix := &cardMix{purses: agents.Purses{Step: 1}}
	if s.HasPurses() {
		if err := purse.addPricesOfMedia(); err != nil {
			return nil, err
		}
		if err := purse.addLoads(mix); err != nil {
			return nil, err
		}
	}
	mix.config = cards.Config{Keys: keys, Recovery: s.Cards.Recovery, Amounts: purse.Amounts}
	for _, kind := range s.Media() {
		scheme, err := newScheme(kind, mix.config)
		if err != nil {
			return nil, err
		}
		own := rules.Medium(kind.Name).Rules
		if own.Policy.PricedBy != charging.BackOffice {
			if err := checkProductsFit(s, own, kind, scheme); err != nil {
				return nil, err
			}
		}
		mix.kinds = append(mix.kinds, agents.CardKind{
			Name:               kind.Name,
			Form:               kind.Form,
			Rules:              own,
			Scheme:             scheme,
			Profile:            timings.profile(s, kind),
			Validator:          timings.validator(kind),
			RecordsInspections: kind.RecordsInspections && s.InspectorsWrite(),
			FailedScans:        scanFailureRate(s, kind),
		})
	}
	return mix, nil
}

// newScheme returns a medium's scheme. Cash has none.
func newScheme(kind *cards.Definition, config cards.Config) (scheme cards.Scheme, err error) {
	if kind.Form != cards.Cash {
		scheme, err = kind.New(config)
	}
	return scheme, err
}

// WithCardKeys returns a copy of the model whose cards have the given keys, or the model itself if keys is nil. Devices
// keep their test keys, so the run's records do not change.
func (m *Model) WithCardKeys(keys *sam.Keys) (*Model, error) {
	if keys == nil {
		return m, nil
	}
	keyed := *m
	keyed.cardConfig.Keys = *keys
	keyed.Agents.Cards = slices.Clone(m.Agents.Cards)
	for i, kind := range keyed.Agents.Cards {
		scheme, err := newScheme(cards.Lookup(kind.Name), keyed.cardConfig)
		if err != nil {
			return nil, err
		}
		keyed.Agents.Cards[i].Scheme = scheme
	}
	return &keyed, nil
}

// CardKeys returns the keys of the model's cards.
func (m *Model) CardKeys() sam.Keys { return m.cardConfig.Keys }

// checkProductsFit sells each group's pass or carnet onto a card at the end of the run, and reads it back.
func checkProductsFit(s *scenario.Scenario, rules *charging.Rules, kind *cards.Definition, scheme cards.Scheme) error {
	policy, net := &rules.Policy, rules.Net
	terminal := scheme.NewTerminal()
	now := net.DayStarts[len(net.DayStarts)-1] + clock.Day
	stamp := cards.Stamp{Time: net.UnixMs(now) / 1000}
	for i, group := range policy.Groups {
		for _, id := range group.Products {
			if !policy.Product(id).Kind.SoldAtMachine() {
				continue
			}
			chip := scheme.NewChip(1)
			product := rules.Sell(id, &group, now)
			if err := terminal.Issue(chip, cards.Issue{Stamp: stamp, Expires: product.End, Holder: policy.HolderProfile(i)}); err != nil {
				return err
			}
			if err := sellAndReadBack(terminal, chip, stamp, product); err != nil {
				first, end := rules.ValidDays(id, now)
				return s.Errorf(s.Fares.Products[id-1].Key,
					"%s cannot carry it at %s, for %d days from %s (%v); lower the price or the days, or choose other cards",
					kind.Purse.Card, net.Currency.Format(product.Price), int(end-first), first, err)
			}
		}
	}
	return nil
}

func sellAndReadBack(terminal cards.Terminal, chip cards.Chip, stamp cards.Stamp, product cards.Product) error {
	chip.Reset()
	if _, err := terminal.Begin(chip); err != nil {
		return err
	}
	if err := terminal.Commit(&cards.Update{Stamp: stamp, Event: cards.Sale, Product: product}); err != nil {
		return err
	}
	chip.Reset()
	if view, err := terminal.Read(chip); err != nil || view.Product != product {
		return cmp.Or(err, cards.ErrDoesNotFit)
	}
	return nil
}
