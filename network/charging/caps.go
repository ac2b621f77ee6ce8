package charging

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// This file is what a card counts from one journey to the next: money towards the caps, and fares towards a discount.

// Counts are those of the periods that the card's latest boarding was in.
type Counts struct {
	Day   clock.Date
	Spent [MaxCaps]money.Amount
	Fares int32
}

// turnDay starts afresh the counts whose period is over.
func (r *Rules) turnDay(c *Counts, now clock.Seconds) {
	today := max(c.Day, r.FareDay(now))
	if today == c.Day {
		return
	}
	for i, limit := range r.Policy.Caps {
		if limit.Per.Start(today) > c.Day {
			c.Spent[i] = 0
		}
	}
	if r.Policy.FrequencyPeriod.Start(today) > c.Day {
		c.Fares = 0
	}
	c.Day = today
}

// spend counts an amount, or with a negative one a refund, towards the caps on the latest ride. It returns as much as they let through.
func (r *Rules) spend(c *Card, amount money.Amount) money.Amount {
	route := r.RouteAt(c.Last().From)
	for i, limit := range r.Policy.Caps {
		if limit.Routes.Has(route) {
			amount = min(amount, c.Group.Pays(limit.Amount)-c.Spent[i])
		}
	}
	for i, limit := range r.Policy.Caps {
		if limit.Routes.Has(route) {
			c.Spent[i] = max(0, c.Spent[i]+amount)
		}
	}
	return amount
}

// Reached reports whether a card has paid all that one of the caps lets it.
func (p *Policy) Reached(c *Card, limit int) bool {
	return c.Spent[limit] >= c.Group.Pays(p.Caps[limit].Amount)
}

// firstOffCap finds where a journey last left the routes of a cap that has been reached. It is 0 if the journey has not.
func (r *Rules) firstOffCap(c *Card) (first int) {
	for i, limit := range r.Policy.Caps {
		if !r.Policy.Reached(c, i) || limit.Routes.Has(r.RouteAt(c.Last().From)) {
			continue
		}
		for n, ride := range c.Rides {
			if limit.Routes.Has(r.RouteAt(ride.From)) {
				first = max(first, n+1)
			}
		}
	}
	return first
}

// faresBeforeLast is the count that set the frequency discount of the latest fare. Where a journey began in another period it is
// not known, and is taken at its highest, so that no discount passes for what a cap waived.
func (r *Rules) faresBeforeLast(c *Card) int32 {
	if len(r.Policy.Frequency) > 0 && r.FareDay(c.Rides[0].At) < r.Policy.FrequencyPeriod.Start(c.Day) {
		return MaxFaresCounted
	}
	return c.Fares - 1
}

// Uncapped makes a pricer for the same goroutine, under the same rules but for the caps.
func (p *Pricer) Uncapped() *Pricer {
	rules := *p.Rules
	rules.Policy.Caps = nil
	uncapped := p.With(p.memory)
	uncapped.Rules = &rules
	return uncapped
}

// Adds says what each of some finished rides adds to each fare of their quote, for a group and before any cap or frequency
// discount. A ride between gates may add to several.
func (p *Pricer) Adds(g *Group, rides []Ride, whole *Quote, visit func(ride int, byFare []money.Amount)) {
	added, before := make([]money.Amount, len(whole.Fares)), []Fare(nil)
	add := func(sign money.Amount, fares []Fare) {
		for _, fare := range fares {
			added[slices.IndexFunc(whole.Fares, func(f Fare) bool { return fare.firstLeg < f.endLeg })] += sign * g.Pays(fare.Price)
		}
	}
	for ride := range rides {
		after := whole.Fares
		if ride < len(rides)-1 {
			after = p.Quote(rides[:ride+1], g.Rider).Fares
		}
		clear(added)
		add(1, after)
		add(-1, before)
		visit(ride, added)
		before = after
	}
}

// forFrequency discounts a fare that follows so many others.
func (p *Policy) forFrequency(others int32, fare money.Amount) money.Amount {
	discounted := fare
	for _, tier := range p.Frequency {
		if others >= tier.After {
			discounted = (money.Whole - tier.Discount).Of(fare).Floor(p.Step)
		}
	}
	return discounted
}
