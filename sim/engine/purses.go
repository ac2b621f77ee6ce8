package engine

import (
	"cmp"
	"math"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/scenario"
)

// This file finds the unit that cards must count in, and the amounts that go into their purses.

func greatestCommonDivisor(a, b money.Amount) money.Amount {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// needs is what the cards of a mix must count. Amounts are added one by one, so as to name the first that one of them cannot hold.
type needs struct {
	*World
	cards.Amounts
	mix  []*all.Kind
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

func (n *needs) addFares() error {
	tariff := n.Rules.Tariff
	for _, fare := range tariff.Amounts() {
		const advice = "fare %q costs %s, and %v; round all prices to a coarser step, or choose other cards"
		if err := n.add(fare.Value, fare.Value, 0); err != nil && fare.At.File != "" {
			return fare.At.Errorf(advice, fare.Name, n.Currency.Format(fare.Value), err)
		} else if err != nil {
			return n.Scenario.Errorf("fares", advice, fare.Name, n.Currency.Format(fare.Value), err)
		}
	}
	if err := n.add(tariff.Fallback(), tariff.Fallback(), 0); err != nil {
		return n.Scenario.Errorf("fares.fallback", "%v; lower it, round it and the feed's prices to a coarser step, or choose other cards", err)
	}
	return nil
}

// addPolicy takes in the amounts that a purse can be left with a multiple of, or be charged at once.
func (n *needs) addPolicy() (err error) {
	s, policy := n.Scenario, &n.Rules.Policy
	add := func(key string, step, price money.Amount) {
		if refused := n.add(step, price, 0); refused != nil && err == nil {
			err = s.Errorf(key, "%v; make it a multiple of a coarser step, lower the prices, or choose other cards", refused)
		}
	}
	add("fares.missed_check_out", policy.MissedCheckOut, policy.MissedCheckOut)
	if len(policy.Frequency) > 0 {
		add("fares.round_down_to", policy.Step, 0)
	}
	for i, limit := range policy.Caps {
		add(s.Fares.Caps[i].Key, limit.Amount, 0)
	}
	for i, product := range policy.Products {
		if add(s.Fares.Products[i].Key, product.Price, 0); !product.Kind.FromMachine() {
			add(s.Fares.Products[i].Key, 0, product.Price)
		}
	}
	for i, group := range s.Riders.Groups {
		if group.Discount > 0 {
			add(group.Key+".round_to", policy.Groups[i].Step, 0)
		}
	}
	return err
}

// addRides takes in the rides that cost more than any one amount of the tariff: between gates, or by a formula. Finding
// them takes a search from every station, which is spared where the cards have room for more fares than any ride adds up.
func (n *needs) addRides() error {
	const mostFaresInRide = 32
	rules, own := n.Rules, &n.Scenario.Fares
	formulas := len(own.Prices)+len(own.Adjustments) > 0
	if n.fare = n.MaxPrice; !formulas && n.capacity()/4 >= mostFaresInRide*n.fare {
		return nil
	}
	pricer, net := rules.NewPricer(), rules.Net
	for i, pattern := range net.Patterns {
		posts := []charging.Post{{Mode: rules.Modes[pattern.Route], Pattern: int32(i), Stop: pattern.Calls[0].Stop}}
		if posts[0].Mode == charging.Gated {
			posts = nil
			for _, call := range pattern.Calls {
				posts = append(posts, rules.Gate(net.Stations.Of[call.Stop]))
			}
		}
		for _, from := range posts {
			if err := n.addRidesFrom(pricer, from); err != nil {
				return err
			}
		}
	}
	if formulas {
		n.fare = n.MaxPrice
	}
	return nil
}

// addRidesFrom tries each group at each time of the run's first week when prices change.
func (n *needs) addRidesFrom(pricer *charging.Pricer, from charging.Post) error {
	net := pricer.Net
	for now := clock.Seconds(min(len(net.DayStarts), 7)+1) * clock.Day; now >= 0; now = pricer.Tariff.Since(now) - 1 {
		for _, group := range pricer.Policy.Groups {
			price, to := pricer.Dearest(from, now, group.Rider)
			if err := n.add(price, price, 0); err != nil {
				return n.Scenario.Errorf("cards.mix", "the ride from %s to %s costs %s, and %v; round the fares, or choose other cards",
					net.Stops[from.Stop].ID, net.Stops[to].ID, n.Currency.Format(price), err)
			}
		}
	}
	return nil
}

func (n *needs) addParties() error {
	s, one := n.Scenario, n.MaxPrice
	for _, group := range s.Riders.Groups {
		if err := n.add(0, one*money.Amount(group.Party), 0); err != nil {
			return s.Errorf(group.Key+".party", "its dearest ride costs %s, and %v; make it smaller, or choose other cards", n.Currency.Format(n.MaxPrice), err)
		}
	}
	if most := (n.capacity() - n.unit) / 2; n.MaxPrice > most {
		return s.Errorf("cards.mix", "the dearest ride costs %s, and a purse needs room for two, so in steps of %s these cards take fares up to %s; "+
			"lower that fare or fares.fallback, round all prices to a coarser step, or choose other cards",
			n.Currency.Format(n.MaxPrice), n.Currency.Format(n.unit), n.Currency.Format(most))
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

// purse reads an amount that goes into one on top of some other, and first fills it in if it is on auto.
func (n *needs) purse(key string, price *scenario.Price, dearestFares, besides money.Amount) (money.Amount, error) {
	s := n.Scenario
	if *price == "" {
		amount, lowered := n.usual(dearestFares, besides)
		if *price = scenario.Price(n.Currency.Format(amount)); lowered {
			n.Notices.Add(usererr.Place{File: key}, "auto was lowered to "+string(*price)+" to fit these cards; set it, to compare schemes on the same purses")
		}
	}
	amount, err := s.Amount(key, *price, n.Currency)
	if err != nil {
		return 0, err
	}
	switch err := n.add(amount, 0, amount+besides); {
	case err != nil && besides == n.headroom():
		return 0, s.Errorf(key, "a load of %s may come on top of twice the dearest ride, of %s, and %v; round or lower them", *price, n.Currency.Format(n.MaxPrice), err)
	case err != nil && besides > 0:
		return 0, s.Errorf(key, "it may come on top of %s, and %v; round or lower it", n.Currency.Format(besides), err)
	case err != nil:
		return 0, s.Errorf(key, "%v; round or lower it", err)
	}
	return amount, nil
}

func (n *needs) addPurses() (err error) {
	s, h := n.Scenario, &n.habits
	if h.MaxOpening, err = n.purse("riders.max_opening_balance", &s.Riders.MaxOpeningBalance, 5, 0); err != nil {
		return err
	}
	if h.TopUp, err = n.purse("riders.top_up", &s.Riders.TopUp, 2, n.headroom()); err != nil {
		return err
	} else if h.TopUp == 0 {
		return s.Errorf("riders.top_up", "is nothing; write an amount above 0")
	}
	for _, group := range s.Riders.Groups {
		if group.AutoTopUp != "" {
			if _, err := n.purse(group.Key+".auto_top_up", &group.AutoTopUp, 0, n.headroom()); err != nil {
				return err
			}
		}
	}
	if s.Lists.Ordered > 0 {
		s.Lists.TopUp = cmp.Or(s.Lists.TopUp, s.Riders.TopUp)
		h.Lists.TopUp, err = n.purse("lists.remote_top_up", &s.Lists.TopUp, 0, n.MaxBalance)
	}
	return err
}
