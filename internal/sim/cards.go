package sim

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/faresim/faresim/internal/agents"
	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/analytics/summary"
	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/image"
	"github.com/faresim/faresim/internal/cards/schemes"
	"github.com/faresim/faresim/internal/network"
	"github.com/faresim/faresim/internal/sim/demand"
	"github.com/faresim/faresim/internal/sim/scenario"
)

// This file fits a scenario to the cards of its mix, before any is written, and saves the images of some.

// cardDates bounds the service days that every card of the mix can hold, with room for time zones and
// for trips that run past midnight. It names the kind of card that ends first.
func cardDates(mix []*schemes.Kind) (first, last clock.Date, card string) {
	const daysBefore, daysAfter = 2, 6
	last = math.MaxInt32
	for _, kind := range mix {
		if kind.LastDate < last {
			last, card = kind.LastDate, kind.Purse.Card
		}
	}
	return schemes.FirstDate + daysBefore, last - daysAfter, card
}

func greatestCommonDivisor(a, b money.Amount) money.Amount {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// needs is what the cards of a mix must count. Amounts are added one by one, so as to name the first that one of them cannot hold.
type needs struct {
	cards.Amounts
	mix  []*schemes.Kind
	fare money.Amount // the dearest; a ride between gates may cost several
	unit money.Amount // the coarsest that any of them then counts in
}

func (n *needs) add(amount, price, balance money.Amount) error {
	n.Step, n.MaxPrice, n.MaxBalance, n.unit = greatestCommonDivisor(n.Step, amount), max(n.MaxPrice, price), max(n.MaxBalance, balance), 0
	for _, kind := range n.mix {
		unit, err := kind.Purse.Choose(n.Amounts)
		if err != nil {
			return err
		}
		n.unit = max(n.unit, unit.Decode(1))
	}
	return nil
}

// capacity is the largest balance that all the cards could hold.
func (n *needs) capacity() money.Amount {
	most := money.Amount(math.MaxInt64)
	for _, kind := range n.mix {
		most = min(most, kind.Purse.Capacity(n.Amounts))
	}
	return most
}

// addRides takes in the rides between gates that cost several fares. Finding them takes a search from
// every station, which is spared where the cards have room for more fares than any ride adds up.
func (n *needs) addRides(w *World) error {
	const mostFaresInRide = 32
	if n.fare = n.MaxPrice; n.capacity()/4 >= mostFaresInRide*n.fare {
		return nil
	}
	pricer, net := w.Rules.NewPricer(), w.Rules.Net
	for station, from := range net.Stations.List {
		if !w.Rules.HasGates(int32(station)) {
			continue
		}
		price, to := pricer.Dearest(pricer.Gate(int32(station)))
		if err := n.add(price, price, 0); err != nil {
			return w.Scenario.Errorf("cards.mix", "the ride from %s to %s costs %s, and %v; round the fares, or choose other cards",
				from.ID, net.Stops[to].ID, n.Currency.Format(price), err)
		}
	}
	return nil
}

// headroom is what a purse may hold before a load: less than a ride costs, as far as its owner knows, and a refund that a tear hid.
func (n *needs) headroom() money.Amount { return 2 * n.MaxPrice }

// usual is some of the dearest fare, in whole units of the currency, or as much as the cards have room for.
func (n *needs) usual(dearestFares, besides money.Amount) (_ money.Amount, lowered bool) {
	whole := n.Currency.Unit()
	amount := (max(1, dearestFares*n.fare) + whole - 1) / whole * whole
	if room := n.capacity() - besides; amount > room {
		return cmp.Or(room/n.Step*n.Step, room/n.unit*n.unit), true
	}
	return amount, false
}

// prepareCards settles what purses hold, and makes the schemes.
func (w *World) prepareCards(net *network.Network) (err error) {
	s, h, currency := w.Scenario, &w.habits, net.Currency
	n := &needs{Amounts: cards.Amounts{Currency: currency}, mix: s.Schemes()}
	for _, fare := range net.Fares {
		if err := n.add(fare.Price, fare.Price, 0); err != nil {
			return fare.At.Errorf("fare %q costs %s, and %v; round all prices to a coarser step, or choose other cards", fare.ID, currency.Format(fare.Price), err)
		}
	}
	if err := n.add(w.Rules.Tariff.Fallback(), w.Rules.Tariff.Fallback(), 0); err != nil {
		return s.Errorf("fares.fallback", "%v; lower it, round it and the feed's prices to a coarser step, or choose other cards", err)
	}
	if err := n.addRides(w); err != nil {
		return err
	}
	if most := (n.capacity() - n.unit) / 2; n.MaxPrice > most {
		return s.Errorf("cards.mix", "the dearest ride costs %s, and a purse needs room for two, so in steps of %s these cards take fares up to %s; "+
			"lower that fare or fares.fallback, round all prices to a coarser step, or choose other cards",
			currency.Format(n.MaxPrice), currency.Format(n.unit), currency.Format(most))
	}
	purse := func(key string, price *scenario.Price, dearestFares, besides money.Amount) (money.Amount, error) {
		if *price == "" {
			amount, lowered := n.usual(dearestFares, besides)
			if *price = scenario.Price(currency.Format(amount)); lowered {
				w.Notices.Add(input.Place{File: key}, "auto was lowered to "+string(*price)+" to fit these cards; set it, to compare schemes on the same purses")
			}
		}
		amount, err := w.amount(key, *price, currency)
		if err != nil {
			return 0, err
		}
		if err := n.add(amount, 0, amount+besides); err != nil && besides > 0 {
			return 0, s.Errorf(key, "a load of %s may come on top of twice the dearest ride, of %s, and %v; round or lower them",
				*price, currency.Format(n.MaxPrice), err)
		} else if err != nil {
			return 0, s.Errorf(key, "%v; round or lower it", err)
		}
		return amount, nil
	}
	if h.MaxOpening, err = purse("riders.max_opening_balance", &s.Riders.MaxOpeningBalance, 5, 0); err != nil {
		return err
	}
	if h.TopUp, err = purse("riders.top_up", &s.Riders.TopUp, 2, n.headroom()); err != nil {
		return err
	}
	if h.TopUp == 0 {
		return s.Errorf("riders.top_up", "is nothing; write an amount above 0")
	}
	h.MoneyStep = max(greatestCommonDivisor(n.Step, currency.Unit()), n.unit)
	for _, kind := range n.mix {
		scheme, err := kind.New(cards.Config{Keys: w.keys, Recovery: s.Cards.Recovery, Amounts: n.Amounts})
		if err != nil {
			return err
		}
		h.Cards = append(h.Cards, agents.CardKind{Name: kind.Name, Scheme: scheme, Profile: w.profileOf(kind)})
		h.Shares.Add(int64(s.Share(kind)))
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
		saved := image.Image{Dump: passenger.Dump(), Seed: &w.habits.Seed}
		images[fmt.Sprintf("%d.json", number)] = saved.Encode(passenger.Kind().Name)
	}
	return images, nil
}
