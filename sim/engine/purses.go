package engine

import (
	"cmp"
	"math"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// purseSizer finds the unit that the cards of a mix must count money in, and the largest price and balance that they
// must hold. A card's money fields are narrow, so a fine unit limits its range. Amounts are added one at a time, so
// that an error can name the first one that some card cannot hold.
type purseSizer struct {
	cards.Amounts
	scenario *scenario.Scenario
	rules    *charging.Rules
	notices  *usererr.Notices

	maxFare money.Amount // the dearest single fare; a ride between gates may cost several
	unit    money.Amount // the coarsest unit that any card of the mix counts in
}

func greatestCommonDivisor[T ~int64](a, b T) T {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// require checks that every card can also count an amount exactly, and can hold a price and a balance.
func (p *purseSizer) require(exact, price, balance money.Amount) error {
	p.Step = greatestCommonDivisor(p.Step, exact)
	p.MaxPrice = max(p.MaxPrice, price)
	p.MaxBalance = max(p.MaxBalance, balance)
	p.unit = 0
	for _, kind := range p.scenario.Schemes() {
		unit, err := kind.Purse.ChooseUnit(p.Amounts)
		if err != nil {
			return err
		}
		p.unit = max(p.unit, unit.Decode(1))
	}
	return nil
}

// capacity returns the largest balance that all the cards could hold.
func (p *purseSizer) capacity() money.Amount {
	capacity := money.Amount(math.MaxInt64)
	for _, kind := range p.scenario.Schemes() {
		capacity = min(capacity, kind.Purse.Capacity(p.Amounts))
	}
	return capacity
}

// addPricesOfMedia adds the prices of each scheme that pays otherwise than those before it.
func (p *purseSizer) addPricesOfMedia() error {
	s, rules := p.scenario, p.rules
	defer func() { p.scenario, p.rules = s, rules }()
	added := map[*charging.Rules]bool{}
	for _, kind := range s.Schemes() {
		p.scenario = s.ForMedium(kind)
		p.rules = rules.Medium(kind.Name).Rules
		if added[p.rules] {
			continue
		}
		added[p.rules] = true
		if err := p.addPrices(); err != nil {
			return err
		}
	}
	return nil
}

// addPrices adds everything that a card can be charged, from the single fares up to a whole party's ride.
func (p *purseSizer) addPrices() error {
	if err := p.addFares(); err != nil {
		return err
	}
	if err := p.addPolicy(); err != nil {
		return err
	}
	if err := p.addRides(); err != nil {
		return err
	}
	return p.addParties()
}

func (p *purseSizer) addFares() error {
	const advice = "fare %q costs %s, and %v; round all prices to a coarser step, or choose other cards"
	tariff := p.rules.Tariff
	for _, fare := range tariff.Amounts() {
		err := p.require(fare.Value, fare.Value, 0)
		if err == nil {
			continue
		}
		if fare.At.File != "" {
			return fare.At.Errorf(advice, fare.Name, p.Currency.Format(fare.Value), err)
		}
		return p.scenario.Errorf("fares", advice, fare.Name, p.Currency.Format(fare.Value), err)
	}
	if err := p.require(tariff.Fallback(), tariff.Fallback(), 0); err != nil {
		return p.scenario.Errorf("fares.fallback",
			"%v; lower it, round it and the feed's prices to a coarser step, or choose other cards", err)
	}
	return nil
}

// addPolicy adds the amounts of caps, products and discounts, and returns the first error.
func (p *purseSizer) addPolicy() (firstErr error) {
	s, policy := p.scenario, &p.rules.Policy
	add := func(key string, exact, price money.Amount) {
		if err := p.require(exact, price, 0); err != nil && firstErr == nil {
			firstErr = s.Errorf(key, "%v; make it a multiple of a coarser step, lower the prices, or choose other cards", err)
		}
	}
	add("fares.missed_check_out", policy.MissedCheckOutFare, policy.MissedCheckOutFare)
	if len(policy.FrequencyDiscounts)+len(policy.Counters) > 0 {
		add("fares.round_down_to", policy.FrequencyStep, 0)
	}
	for i, limit := range policy.Caps {
		add(limit.Key, limit.Amount, 0)
		for _, group := range policy.Groups {
			add(limit.Key+".groups."+group.Name, group.OwnCaps[i], 0)
		}
	}
	for i, product := range policy.Products {
		add(s.Fares.Products[i].Key, product.Price, 0)
		add(s.Fares.Products[i].Key+".face_value", product.FaceValue, 0)
		if !product.Kind.SoldAtMachine() { // so it is paid from the purse
			add(s.Fares.Products[i].Key, 0, product.Price)
		}
	}
	for i, group := range s.Riders.Groups {
		if group.Discount > 0 || p.rules.Tariff.HasConcessions(policy.Groups[i].Rider) {
			add(group.Key+".round_to", policy.Groups[i].RoundingStep, 0)
		}
	}
	return firstErr
}

// addRides adds the rides that cost more than any one fare: those with several fares between two taps, and those
// priced by a formula. Finding them takes a search from every station, so it is skipped where there is no formula and
// the cards have ample room.
func (p *purseSizer) addRides() error {
	const maxFaresInRide = 32
	rules, net := p.rules, p.rules.Net
	own := &p.scenario.Fares
	hasFormulas := len(own.Prices)+len(own.Adjustments)+len(own.Rules) > 0
	p.maxFare = p.MaxPrice
	if !hasFormulas && p.capacity()/4 >= maxFaresInRide*p.maxFare {
		return nil
	}
	pricer := rules.NewPricer()
	for i, pattern := range net.Patterns {
		origins := []sites.Location{{Mode: rules.Modes[pattern.Route], Pattern: int32(i), Stop: pattern.Calls[0].Stop}}
		if origins[0].Mode == sites.Gated {
			origins = nil
			for _, call := range pattern.Calls {
				origins = append(origins, rules.GateLocation(net.Stations.OfStop[call.Stop]))
			}
		}
		for _, from := range origins {
			dearest := func(now clock.Seconds, rider fares.Rider) (money.Amount, int32) {
				return pricer.MaxFare(from, now, rider)
			}
			if err := p.addRidesFrom(from.Stop, dearest); err != nil {
				return err
			}
		}
	}
	for run := range int32(len(net.Runs)) {
		if !rules.CarriesOver(run) {
			continue
		}
		dearest := func(now clock.Seconds, rider fares.Rider) (money.Amount, int32) {
			return pricer.MaxFareAboard(sites.Departure{Run: run}, now, rider)
		}
		if err := p.addRidesFrom(net.Call(run, 0).Stop, dearest); err != nil {
			return err
		}
	}
	if hasFormulas {
		p.maxFare = p.MaxPrice
	}
	return nil
}

// priceTimes returns a time in each price period of the run's first week, and of the days around each holiday. It adds
// the same weekday a week after a holiday, in case the holiday hid its prices.
func (p *purseSizer) priceTimes() (times []clock.Seconds) {
	net, tariff := p.rules.Net, p.rules.Tariff
	add := func(firstDay, endDay int) {
		start := clock.Seconds(firstDay) * clock.Day
		end := clock.Seconds(min(endDay, len(net.DayStarts)+1)) * clock.Day
		for now := end; now >= start; now = tariff.LastPriceChange(now) - 1 {
			times = append(times, now)
		}
	}
	add(0, 8)
	for day := range net.DayStarts {
		if tariff.IsHoliday(net.Date.Add(day)) {
			add(day, day+2)
			add(day+7, day+8)
		}
	}
	return times
}

// addRidesFrom adds each group's dearest ride from a stop, in each price period.
func (p *purseSizer) addRidesFrom(stop int32, dearest func(clock.Seconds, fares.Rider) (money.Amount, int32)) error {
	net := p.rules.Net
	for _, now := range p.priceTimes() {
		for _, group := range p.rules.Policy.Groups {
			price, to := dearest(now, group.Rider)
			if err := p.require(price, price, 0); err != nil {
				return p.scenario.Errorf("cards.mix", "the ride from %s to %s costs %s, and %v; round the fares, or choose other cards",
					net.Stops[stop].ID, net.Stops[to].ID, p.Currency.Format(price), err)
			}
		}
	}
	return nil
}

// addParties adds the dearest ride of each group that travels as several people on one card.
func (p *purseSizer) addParties() error {
	s, onePerson := p.scenario, p.MaxPrice
	for _, group := range s.Riders.Groups {
		if err := p.require(0, onePerson*money.Amount(group.Party), 0); err != nil {
			return s.Errorf(group.Key+".party", "its dearest ride costs %s, and %v; make it smaller, or choose other cards",
				p.Currency.Format(p.MaxPrice), err)
		}
	}
	if limit := (p.capacity() - p.unit) / 2; p.MaxPrice > limit {
		return s.Errorf("cards.mix",
			"the dearest ride costs %s, and a purse needs room for two, so in steps of %s these cards take fares up to %s; "+
				"lower that fare or fares.fallback, round all prices to a coarser step, or choose other cards",
			p.Currency.Format(p.MaxPrice), p.Currency.Format(p.unit), p.Currency.Format(limit))
	}
	return nil
}

// maxBeforeTopUp is the most that a purse can hold when its owner tops up: just under the price of a ride, as far as
// they know, and a refund that a tear hid from them.
func (p *purseSizer) maxBeforeTopUp() money.Amount { return 2 * p.MaxPrice }

// addLoads adds the amounts that go into a purse, and sets them in the mix.
func (p *purseSizer) addLoads(mix *cardMix) (err error) {
	const openingFares, topUpFares = 5, 2
	s := p.scenario
	mix.purses.MaxOpening, err = p.addLoad("riders.max_opening_balance", &s.Riders.MaxOpeningBalance, openingFares, 0)
	if err != nil {
		return err
	}
	mix.purses.TopUp, err = p.addLoad("riders.top_up", &s.Riders.TopUp, topUpFares, p.maxBeforeTopUp())
	if err != nil {
		return err
	}
	if mix.purses.TopUp == 0 {
		return s.Errorf("riders.top_up", "is nothing; write an amount above 0")
	}
	for _, group := range s.Riders.Groups {
		if group.AutoTopUp == "" {
			continue
		}
		if _, err := p.addLoad(group.Key+".auto_top_up", &group.AutoTopUp, 0, p.maxBeforeTopUp()); err != nil {
			return err
		}
	}
	if s.Lists.RemoteTopUpRate > 0 {
		s.Lists.TopUp = cmp.Or(s.Lists.TopUp, s.Riders.TopUp)
		mix.remoteTopUp, err = p.addLoad("lists.remote_top_up", &s.Lists.TopUp, 0, p.MaxBalance)
	}
	mix.purses.Step = max(greatestCommonDivisor(p.Step, p.Currency.Unit()), p.unit)
	return err
}

// addLoad adds a load that may come on top of a balance. A setting on auto is first filled in, as autoFares times the
// dearest fare.
func (p *purseSizer) addLoad(key string, setting *scenario.Price, autoFares, balance money.Amount) (money.Amount, error) {
	s := p.scenario
	if *setting == "" {
		amount, lowered := p.autoLoad(autoFares, balance)
		*setting = scenario.Price(p.Currency.Format(amount))
		if lowered {
			p.notices.Add(usererr.Place{File: key},
				"auto was lowered to "+string(*setting)+" to fit these cards; set it, to compare schemes on the same purses")
		}
	}
	amount, err := s.Amount(key, *setting, p.Currency)
	if err != nil {
		return 0, err
	}
	switch err := p.require(amount, 0, amount+balance); {
	case err == nil:
		return amount, nil
	case balance == p.maxBeforeTopUp():
		return 0, s.Errorf(key, "a load of %s may come on top of twice the dearest ride, of %s, and %v; round or lower them",
			*setting, p.Currency.Format(p.MaxPrice), err)
	case balance > 0:
		return 0, s.Errorf(key, "it may come on top of %s, and %v; round or lower it", p.Currency.Format(balance), err)
	default:
		return 0, s.Errorf(key, "%v; round or lower it", err)
	}
}

// autoLoad returns a number of the dearest fare, rounded up to whole units of the currency. It is lowered if the cards
// have no room for that on top of a balance.
func (p *purseSizer) autoLoad(fares, balance money.Amount) (amount money.Amount, lowered bool) {
	whole := p.Currency.Unit()
	amount = (max(1, fares*p.maxFare) + whole - 1) / whole * whole
	if room := p.capacity() - balance; amount > room {
		return cmp.Or(room/p.Step*p.Step, room/p.unit*p.unit), true
	}
	return amount, false
}
