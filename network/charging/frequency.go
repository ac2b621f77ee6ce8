package charging

// This file holds frequency discounts. Policy.FrequencyDiscounts count each ride that adds to a price. A Counter counts
// journeys, which here are the rides that the tariff has joined into one fare.

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// FrequencyDiscount is one discount tier. It applies once a card's count has come to After.
type FrequencyDiscount struct {
	After    int32
	Discount money.Factor
}

// Tiers is a list of tiers, sorted by After.
type Tiers []FrequencyDiscount

// reachedBy returns the position, from 1, of the highest tier that a count has reached, or 0.
func (t Tiers) reachedBy(count int32) (tier int32) {
	for int(tier) < len(t) && count >= t[tier].After {
		tier++
	}
	return tier
}

// MaxCount returns the count at which a card stops counting.
func (t Tiers) MaxCount() int32 {
	const oneByte = 255
	return max(oneByte, t[len(t)-1].After)
}

// Counter counts a card's paid journeys, and discounts them by tiers. A journey belongs to the first counter that
// selects it, and all its rides have one tier.
type Counter struct {
	Name string
	fares.When
	Tiers Tiers
	Per   Period
	// LookBack, if not 0, takes the tier from the busiest of that many earlier periods instead of the current one.
	LookBack int
	// FromFirstUse starts the periods on the day of a card's first tap-in, instead of by the calendar.
	FromFirstUse bool
}

// firstCountOf returns where the counts of p.Counters[index] begin in [Usage.JourneyCounts].
func (p *Policy) firstCountOf(index int) (first int) {
	for i := range index {
		first += 1 + p.Counters[i].LookBack
	}
	return first
}

// CountsOf returns a card's counts for p.Counters[index]: the current period's, and then the earlier ones'.
func (p *Policy) CountsOf(usage *Usage, index int) []int32 {
	return usage.JourneyCounts[p.firstCountOf(index):p.firstCountOf(index+1)]
}

// advanceCounters moves the counts of the periods that have ended by today into the past.
func (p *Policy) advanceCounters(usage *Usage, today clock.Date) {
	for i := range p.Counters {
		counter := &p.Counters[i]
		if usage.Day == 0 {
			if counter.FromFirstUse {
				usage.FirstDay = today
			}
			continue
		}
		first := counter.Per.Start(usage.Day)
		if counter.FromFirstUse {
			first = usage.FirstDay
		}
		counts := p.CountsOf(usage, i)
		ended := min(len(counts), counter.Per.Elapsed(first, today)-counter.Per.Elapsed(first, usage.Day))
		if ended > 0 {
			copy(counts[ended:], counts)
			clear(counts[:ended])
		}
	}
}

// discounted returns a price in a tier, which is a position from 1, or 0 for none.
func (p *Policy) discounted(tiers Tiers, tier int32, price money.Amount) money.Amount {
	if tier == 0 {
		return price
	}
	return (money.FactorOne - tiers[tier-1].Discount).Apply(price).Floor(p.FrequencyStep)
}

// applyFrequencyDiscount returns the price of a fare for a card that has had earlierFares in the period.
func (p *Policy) applyFrequencyDiscount(earlierFares int32, fare money.Amount) money.Amount {
	return p.discounted(p.FrequencyDiscounts, p.FrequencyDiscounts.reachedBy(earlierFares), fare)
}

// applyCounterDiscount returns a price at the tier of a card's latest fare.
func (p *Policy) applyCounterDiscount(fare *LastFare, price money.Amount) money.Amount {
	if fare.Counter == 0 {
		return price
	}
	return p.discounted(p.Counters[fare.Counter-1].Tiers, fare.Tier, price)
}

// fareCountBeforeLastFare returns the fare count that chose the frequency discount tier of the card's latest fare.
// That is FareCount-1, because FareCount already includes that fare.
//
// If the fare journey began in an earlier period, the count has since been reset and the tier is unknown. The result
// then selects the last tier, so that a frequency discount is never mistaken for money that a cap waived.
func (r *Rules) fareCountBeforeLastFare(card *Card) int32 {
	policy := &r.Policy
	if len(policy.FrequencyDiscounts) > 0 && r.FareDay(card.Rides[0].Start) < policy.FrequencyPeriod.Start(card.Day) {
		return policy.FrequencyDiscounts.MaxCount()
	}
	return card.FareCount - 1
}

// discountFare applies Policy.FrequencyDiscounts to what the last ride adds, which must be above 0, and counts the ride.
func (p *Pricer) discountFare(card *Card, increase money.Amount) money.Amount {
	tiers := p.Policy.FrequencyDiscounts
	if len(tiers) == 0 {
		return increase
	}
	discounted := p.Policy.applyFrequencyDiscount(card.FareCount, increase)
	if p.explaining() && discounted != increase {
		p.explain(discounted-increase, "frequency discount after %d fares this %s", card.FareCount, p.Policy.FrequencyPeriod)
	}
	card.FareCount = min(card.FareCount+1, tiers.MaxCount())
	return discounted
}

// discountJourney returns what the last ride adds to the discounted price of its journey, which is card.Rides[first:].
// The discount is rounded once for the whole journey. baseIncrease is what the ride adds to its base price.
func (p *Pricer) discountJourney(card *Card, first int, baseIncrease money.Amount) money.Amount {
	policy, fare := &p.Policy, &card.LastFare
	base := p.basePrice(card.Group, card.Rides) - p.basePrice(card.Group, card.Rides[:first])
	earlier := policy.applyCounterDiscount(fare, max(0, base-baseIncrease))

	if selected := p.selectCounter(card.Rides[first:]); selected != fare.Counter {
		// The journey has just begun, or the last ride has taken it into another counter's routes or zones.
		if fare.Counted {
			counts := policy.CountsOf(&card.Usage, int(fare.Counter-1))
			counts[0] = max(0, counts[0]-1)
		}
		*fare = LastFare{Paid: fare.Paid, Waived: fare.Waived, Counter: selected}
		if selected > 0 {
			counts := policy.CountsOf(&card.Usage, int(selected-1))
			if len(counts) > 1 {
				counts = counts[1:]
			}
			fare.Tier = policy.Counters[selected-1].Tiers.reachedBy(slices.Max(counts))
		}
	}
	increase := policy.applyCounterDiscount(fare, max(0, base)) - earlier
	if p.explaining() && increase != baseIncrease {
		p.explainCounter(fare, increase-baseIncrease)
	}
	return increase
}

func (p *Pricer) explainCounter(fare *LastFare, amount money.Amount) {
	if fare.Tier == 0 {
		p.explain(amount, "the journey no longer has a frequency discount")
		return
	}
	counter := &p.Policy.Counters[fare.Counter-1]
	after := counter.Tiers[fare.Tier-1].After
	if counter.LookBack > 0 {
		p.explain(amount, "frequency discount %s, for at least %d journeys in an earlier %s", counter.Name, after, counter.Per)
		return
	}
	p.explain(amount, "frequency discount %s, after %d journeys this %s", counter.Name, after, counter.Per)
}

// selectCounter returns the position, from 1, of the first counter that selects a journey, or 0.
func (p *Pricer) selectCounter(journey []Ride) int32 {
	for i := range p.Policy.Counters {
		when := p.Policy.Counters[i].When
		if !p.isInPeriod(&when, journey[0].Start) {
			continue
		}
		when.During, when.Outside = nil, nil
		if when.Routes == nil && !when.UsesPlaces() || p.Tariff.Selects(&when, p.LegsOf(journey...)) {
			return int32(i + 1)
		}
	}
	return 0
}

// countJourney counts the card's latest journey, once it has paid something.
func (p *Policy) countJourney(card *Card) {
	fare := &card.LastFare
	if fare.Counter == 0 || fare.Counted || fare.Paid <= 0 {
		return
	}
	fare.Counted = true
	counts := p.CountsOf(&card.Usage, int(fare.Counter-1))
	counts[0] = min(counts[0]+1, p.Counters[fare.Counter-1].Tiers.MaxCount())
}
