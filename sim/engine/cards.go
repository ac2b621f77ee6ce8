package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand"
)

// This file fits a scenario to the cards of its mix, before any is written, and saves the images of some.

// cardDates bounds the service days that every card of the mix can hold, with room for time zones and
// for trips that run past midnight. It names the kind of card that ends first.
func cardDates(mix []*all.Kind) (first, last clock.Date, card string) {
	const daysBefore, daysAfter = 2, 6
	last = math.MaxInt32
	for _, kind := range mix {
		if kind.LastDate < last {
			last, card = kind.LastDate, kind.Purse.Card
		}
	}
	return all.FirstDate + daysBefore, last - daysAfter, card
}

// prepareCards settles what purses hold, and makes the schemes.
func (w *World) prepareCards(net *network.Network) error {
	n := &needs{World: w, Amounts: cards.Amounts{Currency: net.Currency}, mix: w.Scenario.Schemes()}
	for _, step := range []func() error{n.addFares, n.addPolicy, n.addRides, n.addParties, n.addPurses} {
		if err := step(); err != nil {
			return err
		}
	}
	s, h := w.Scenario, &w.habits
	h.MoneyStep = max(greatestCommonDivisor(n.Step, net.Currency.Unit()), n.unit)
	for _, kind := range n.mix {
		scheme, err := kind.New(cards.Config{Keys: w.keys, Recovery: s.Cards.Recovery, Amounts: n.Amounts})
		if err != nil {
			return err
		} else if err := w.tryProducts(kind, scheme); err != nil {
			return err
		}
		h.Cards = append(h.Cards, agents.CardKind{Name: kind.Name, Scheme: scheme, Profile: w.profileOf(kind)})
		h.Shares.Add(int64(s.Share(kind)))
	}
	return nil
}

// tryProducts sells each group's pass or carnet onto a card on the last day, and reads it back.
func (w *World) tryProducts(kind *all.Kind, scheme cards.Scheme) error {
	policy, net, terminal := &w.Rules.Policy, w.Rules.Net, scheme.NewTerminal()
	now := net.DayStarts[len(net.DayStarts)-1] + clock.Day
	stamp := cards.Stamp{Time: net.UnixMs(now) / 1000}
	for i, group := range policy.Groups {
		for _, id := range group.Products {
			if !policy.Product(id).Kind.FromMachine() {
				continue
			}
			chip, product := scheme.NewChip(1), w.Rules.Sell(id, &group, now)
			if err := terminal.Issue(chip, cards.Issue{Stamp: stamp, Expires: product.End, Holder: policy.Holder(i)}); err != nil {
				return err
			}
			chip.Reset()
			_, err := terminal.Begin(chip)
			if err == nil {
				err = terminal.Commit(&cards.Update{Stamp: stamp, Event: cards.Sale, Product: product})
			}
			chip.Reset()
			if view, unread := terminal.Read(chip); cmp.Or(err, unread) != nil || view.Product != product {
				return w.Scenario.Errorf(w.Scenario.Fares.Products[id-1].Key, "%s cannot carry it at %s, for %d days from %s (%v); lower the price or the days, or choose other cards",
					kind.Purse.Card, net.Currency.Format(product.Price), policy.Product(id).Days, w.Rules.FareDay(now), cmp.Or(err, unread, cards.ErrDoesNotFit))
			}
		}
	}
	return nil
}

func (w *World) checkSavedCards(*network.Network) error {
	for _, number := range w.Scenario.Cards.Save {
		if passengers := w.Demand.Passengers(); number > passengers {
			return w.Scenario.Errorf("cards.save", "there is no card %d; give numbers from 1 to %d", number, passengers)
		}
	}
	return nil
}

// CardImages has the files of the cards that the scenario asks to save, by name. A passenger's day
// depends on nobody else, so each is played once more.
func (w *World) CardImages(ctx context.Context) (map[string][]byte, error) {
	images, passenger := map[string][]byte{}, w.NewPassenger(func(*record.Tap) {})
	for _, number := range w.Scenario.Cards.Save {
		err := w.Demand.Plan(ctx, number, number, func(_ int64, journeys []demand.Journey) error {
			return play(passenger, number, journeys, &summary.Journeys{})
		})
		if err != nil {
			return nil, err
		}
		saved := dumpfile.Image{Dump: passenger.Dump(), Seed: &w.habits.Seed}
		images[fmt.Sprintf("%d.json", number)] = saved.Encode(passenger.Kind().Name)
	}
	return images, nil
}
