package charging

// This file holds caps and frequency discounts, and the counts that a card keeps for them. A fare is one price that
// covers one or more consecutive rides. A fare journey is a card's latest rides that may share a fare.

import (
	"slices"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// Period is a calendar span over which a card counts its spending or its fares.
type Period string

// The periods. A week starts on Monday.
const (
	Day   Period = "day"
	Week  Period = "week"
	Month Period = "month"
)

// Start returns the first day of the period that contains day.
func (p Period) Start(day clock.Date) clock.Date {
	switch p {
	case Week:
		daysSinceMonday := int(day.Weekday()+6) % 7
		return day.Add(-daysSinceMonday)
	case Month:
		return day.Add(1 - day.Start(time.UTC).Day())
	}
	return day
}

// Cap is the maximum that one adult pays in a period for rides on some routes. A rider group's discount and party size
// apply to the amount as they do to a fare.
type Cap struct {
	Name   string
	Routes fares.Scope
	Per    Period
	Amount money.Amount
}

// FrequencyDiscount is one discount tier. It comes off each fare once the card has had After fares in the period.
type FrequencyDiscount struct {
	After    int32
	Discount money.Factor
}

// Carryover is the part of a card's state that lasts from one fare journey to the next.
type Carryover struct {
	Usage
	StoredReturn         StoredReturn // the unused part of a return product
	RemoteTopUpCollected bool         // the card has picked up the top-up that was ordered for it
}

// Usage is a card's counts in the periods that contain its latest tap-in.
type Usage struct {
	Day       clock.Date // the fare day (see Rules.FareDay) of the latest tap-in
	Caps      []CapTotal // in the order of Policy.Caps; empty before the first tap-in
	FareCount int32      // the fares counted towards the frequency discounts
}

// CapTotal is what a card has paid towards one cap in the cap's current period.
type CapTotal struct {
	Spent money.Amount
}

// IsZero reports whether there is nothing to carry over.
func (c *Carryover) IsZero() bool {
	return c.Day == 0 && c.StoredReturn == StoredReturn{} && !c.RemoteTopUpCollected
}

func (u *Usage) clone() Usage {
	clone := *u
	clone.Caps = slices.Clone(u.Caps)
	return clone
}

// Emptied returns the Usage of a new card. It reuses the memory of u, which must not be used again.
func (u *Usage) Emptied() Usage { return Usage{Caps: u.Caps[:0]} }

// Allocate gives a new card a zero total for each cap of a policy.
func (u *Usage) Allocate(policy *Policy) {
	for len(u.Caps) < len(policy.Caps) {
		u.Caps = append(u.Caps, CapTotal{})
	}
}

// releaseHeldAmount takes the held amount out of the caps' totals, if the tap-in counted it there.
func (p *Pricer) releaseHeldAmount(card *Card) {
	if p.Policy.MissedCheckOutFare == 0 {
		p.spendWithinCaps(card, -card.Held)
	}
}

// resetEndedPeriods moves the counts on to the fare day of now, and zeroes each count whose period has ended.
func (r *Rules) resetEndedPeriods(usage *Usage, now clock.Seconds) {
	usage.Allocate(&r.Policy)
	today := r.FareDay(now)
	if today <= usage.Day {
		return
	}
	for i, fareCap := range r.Policy.Caps {
		if fareCap.Per.Start(today) > usage.Day {
			usage.Caps[i].Spent = 0
		}
	}
	if r.Policy.FrequencyPeriod.Start(today) > usage.Day {
		usage.FareCount = 0
	}
	usage.Day = today
}

// spendWithinCaps returns as much of amount as the caps on the card's last ride allow, and counts that much towards
// each of those caps. A negative amount is a refund, and lowers the counts.
func (r *Rules) spendWithinCaps(card *Card, amount money.Amount) money.Amount {
	route := r.RouteAt(card.LastRide().From)
	for i, fareCap := range r.Policy.Caps {
		if fareCap.Routes.Has(route) {
			amount = min(amount, card.Group.Pays(fareCap.Amount)-card.Caps[i].Spent)
		}
	}
	for i, fareCap := range r.Policy.Caps {
		if fareCap.Routes.Has(route) {
			card.Caps[i].Spent = max(0, card.Caps[i].Spent+amount)
		}
	}
	return amount
}

// CapReached reports whether a card has spent the whole amount of p.Caps[index].
func (p *Policy) CapReached(card *Card, index int) bool {
	return card.Caps[index].Spent >= card.Group.Pays(p.Caps[index].Amount)
}

// firstRideAfterReachedCap finds where the fare journey left the routes of a cap that the card has reached. It
// considers only reached caps that do not cover the last ride. It returns the index in card.Rides just after the latest
// ride that any of those caps covers, or 0 if they cover no ride.
func (r *Rules) firstRideAfterReachedCap(card *Card) int {
	first := 0
	for i, fareCap := range r.Policy.Caps {
		if !r.Policy.CapReached(card, i) || fareCap.Routes.Has(r.RouteAt(card.LastRide().From)) {
			continue
		}
		for n, ride := range card.Rides {
			if fareCap.Routes.Has(r.RouteAt(ride.From)) {
				first = max(first, n+1)
			}
		}
	}
	return first
}

// fareCountBeforeLastFare returns the fare count that chose the frequency discount tier of the card's latest fare.
// That is FareCount-1, because FareCount already includes that fare.
//
// If the fare journey began in an earlier period, the count has since been reset and the tier is unknown. The result is
// then MaxFaresCounted, which selects the last tier, so that a frequency discount is never mistaken for money that a
// cap waived.
func (r *Rules) fareCountBeforeLastFare(card *Card) int32 {
	policy := &r.Policy
	if len(policy.FrequencyDiscounts) > 0 && r.FareDay(card.Rides[0].Start) < policy.FrequencyPeriod.Start(card.Day) {
		return MaxFaresCounted
	}
	return card.FareCount - 1
}

// applyFrequencyDiscount returns the price of a fare for a card that has had earlierFares in the period.
func (p *Policy) applyFrequencyDiscount(earlierFares int32, fare money.Amount) money.Amount {
	discounted := fare
	for _, tier := range p.FrequencyDiscounts {
		if earlierFares >= tier.After {
			discounted = (money.FactorOne - tier.Discount).Apply(fare).Floor(p.FrequencyStep)
		}
	}
	return discounted
}

// WithoutCaps returns a Pricer with the same rules except that it has no caps. It shares p's cache, so both must stay
// on one goroutine.
func (p *Pricer) WithoutCaps() *Pricer {
	rules := *p.Rules
	rules.Policy.Caps = nil
	return &Pricer{Rules: &rules, limits: p.limits, cache: p.cache}
}
