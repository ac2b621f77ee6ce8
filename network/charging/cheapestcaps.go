package charging

// This file holds the rule CheapestCaps. A card pays as if it had bought, with hindsight, the cheapest combination of
// caps that its rides allow, and single fares for the other rides. Each tap charges the rise in that total. The rule
// needs every ride of the longest period, which only the back office can keep.

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// cappedRide is a ride of the current week or month, or of the day if no cap is longer.
type cappedRide struct {
	day   clock.Date
	price money.Amount // before caps
	caps  []int        // the caps that cover it; never changed, so that copies can share it
}

func (p *Policy) findsCheapestCaps() bool { return p.CapRule == CheapestCaps && len(p.Caps) > 0 }

// forgetCappedRides drops the card's rides once a day begins that shares no cap's period with them.
func (p *Policy) forgetCappedRides(usage *Usage, today clock.Date) {
	if len(usage.cappedRides) == 0 {
		return
	}
	if !slices.ContainsFunc(p.Caps, func(c Cap) bool { return c.Per.Start(today) <= usage.Day }) {
		usage.cappedRides = usage.cappedRides[:0]
	}
}

// addCappedRide is [Pricer.spendWithinCaps] under CheapestCaps. A refund comes off the prices of the latest rides.
func (p *Pricer) addCappedRide(card *Card, caps []int, amount money.Amount) (allowed money.Amount, limiter int) {
	before := p.cheapestCombination(card)
	for i, refund := len(card.cappedRides)-1, -amount; i >= 0 && refund > 0; i-- {
		part := min(refund, card.cappedRides[i].price)
		card.cappedRides[i].price -= part
		refund -= part
	}
	card.cappedRides = append(card.cappedRides, cappedRide{day: card.Day, price: max(0, amount), caps: slices.Clone(caps)})
	after := p.cheapestCombination(card)
	allowed = after.total - before.total
	if allowed >= amount {
		return allowed, noCap
	}
	return allowed, after.lastRideCap
}

// moveCappedRides puts the card's latest rides under other caps, and returns the rise in its total.
func (p *Pricer) moveCappedRides(card *Card, count int, caps []int) money.Amount {
	before := p.cheapestCombination(card)
	for i := max(0, len(card.cappedRides)-count); i < len(card.cappedRides); i++ {
		card.cappedRides[i].caps = caps
	}
	return p.cheapestCombination(card).total - before.total
}

// shareCappedRide stops a fare that a cap pays for from buying a transfer outside that cap. The part of the previous
// ride's price that the transfer saved stays only under the caps that cover both rides. It returns the rise in the
// card's total.
func (p *Pricer) shareCappedRide(card *Card, saved money.Amount, caps []int) money.Amount {
	if saved <= 0 {
		return 0
	}
	previous := p.cappedRideBeforeTransfer(card)
	if previous == nil {
		return 0
	}
	shared := cappedRide{day: previous.day, price: min(saved, previous.price), caps: previous.caps}
	both := slices.DeleteFunc(slices.Clone(previous.caps), func(i int) bool { return !slices.Contains(caps, i) })
	if shared.price <= 0 || len(both) == len(previous.caps) {
		return 0
	}
	previous.price -= shared.price
	card.cappedRides = append(card.cappedRides, shared)
	return p.moveCappedRides(card, 1, both)
}

// combination is a way to pay for some rides.
type combination struct {
	total       money.Amount
	lastRideCap int // the cap that pays for the card's latest ride, or noCap
}

// capSearch finds the cheapest combination for one card.
type capSearch struct {
	amounts []money.Amount // by cap
	dayCaps []int
	last    *cappedRide
}

// cheapestCombination returns the cheapest way to pay for the card's rides. It tries the caps for a week or a month,
// and prices the rides that they leave day by day.
func (p *Pricer) cheapestCombination(card *Card) combination {
	policy := &p.Policy
	search := capSearch{amounts: make([]money.Amount, len(policy.Caps))}
	rides := make([]*cappedRide, len(card.cappedRides))
	for i := range rides {
		rides[i] = &card.cappedRides[i]
		search.last = rides[i]
	}
	var longCaps []int
	for i := range policy.Caps {
		search.amounts[i] = policy.CapAmount(card.Group, i)
		if policy.Caps[i].Per == Day {
			search.dayCaps = append(search.dayCaps, i)
		} else {
			longCaps = append(longCaps, i)
		}
	}
	// Once a wide cap is chosen, the narrower ones inside it have no rides left, which keeps the search short.
	dearestFirst := func(a, b int) int { return cmp.Compare(search.amounts[b], search.amounts[a]) }
	slices.SortStableFunc(longCaps, dearestFirst)
	slices.SortStableFunc(search.dayCaps, dearestFirst)
	return search.choose(rides, longCaps, search.dayByDay)
}

// choose tries each subset of caps that could save money. priceRest prices the rides that a subset leaves.
func (s *capSearch) choose(rides []*cappedRide, caps []int, priceRest func([]*cappedRide) combination) combination {
	best := priceRest(rides)
	for n, index := range caps {
		if s.amounts[index] >= best.total {
			continue
		}
		var covered money.Amount
		var others []*cappedRide
		coversLast := false
		for _, ride := range rides {
			if slices.Contains(ride.caps, index) {
				covered += ride.price
				coversLast = coversLast || ride == s.last
			} else {
				others = append(others, ride)
			}
		}
		if covered <= s.amounts[index] {
			continue
		}
		with := s.choose(others, caps[n+1:], priceRest)
		with.total += s.amounts[index]
		if coversLast {
			with.lastRideCap = index
		}
		if with.total < best.total {
			best = with
		}
	}
	return best
}

func (s *capSearch) dayByDay(rides []*cappedRide) combination {
	all := combination{lastRideCap: noCap}
	for len(rides) > 0 {
		count := 1
		for count < len(rides) && rides[count].day == rides[0].day {
			count++
		}
		day := s.choose(rides[:count], s.dayCaps, singleFares)
		all = combination{total: all.total + day.total, lastRideCap: day.lastRideCap}
		rides = rides[count:]
	}
	return all
}

func singleFares(rides []*cappedRide) combination {
	singles := combination{lastRideCap: noCap}
	for _, ride := range rides {
		singles.total += ride.price
	}
	return singles
}
