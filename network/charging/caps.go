package charging

// This file holds caps: which rides they cover, and the running totals by which they limit what a card pays.
// A fare is one price that covers one or more rides. A fare journey is a card's latest rides that may share
// a fare.

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// Cap is the maximum that one adult pays in a period for the rides that a selector takes.
type Cap struct {
	Name string
	Key  string // the scenario's entry, which may give several caps
	// When selects a ride by its route and the time of its tap-in, and by the places of the whole fare that it is in.
	fares.When

	// Exactly one of these is set. A rolling period opens at the first tap-in that pays something towards the cap.
	Per         Period
	RollingDays int32         // fare days, counting that of the first tap-in
	RollingTime clock.Seconds // from the first tap-in

	// Amount is reduced by a group's discount as a fare is, unless the group has its own: see [Group.OwnCaps].
	Amount money.Amount
	// OwnAmountsOnly means that there is no Amount, so the cap applies only to the groups that have their own.
	OwnAmountsOnly bool
	// KeepsTransfers means that a fare which the cap waived still earns a transfer to a ride outside the cap.
	KeepsTransfers bool

	splitsGates bool // it covers only some of the routes behind one station's gates
}

// IsRolling reports whether the cap's periods open at a card's own taps.
func (c *Cap) IsRolling() bool { return c.RollingDays > 0 || c.RollingTime > 0 }

// MaxLength returns the length of the cap's longest period, apart from clock changes.
func (c *Cap) MaxLength() clock.Seconds {
	if c.IsRolling() {
		return c.RollingTime + clock.Seconds(c.RollingDays)*clock.Day
	}
	return clock.Seconds(c.Per.MaxDays()) * clock.Day
}

// CapRule says how caps combine when several cover a ride. The zero CapRule is RunningTotals.
type CapRule string

// The rules. They agree unless two caps overlap and neither contains the other, as a day's cap for all zones and a
// week's cap for some do. RunningTotals may then charge less.
const (
	RunningTotals CapRule = "running_totals" // each payment counts towards every cap that covers the ride
	CheapestCaps  CapRule = "cheapest"       // the card pays for the cheapest combination of caps and single fares
)

// CapTotal is what a card has paid towards one cap in the cap's current period.
type CapTotal struct {
	Spent money.Amount
	// Opened is the tap-in that opened a rolling period. Such a period is open only while Spent is above 0, so a held
	// amount that is refunded in full opens none.
	Opened clock.Seconds
}

// CapPeriod is one cap in one of its periods, such as the weekly cap in a given week.
type CapPeriod struct {
	Cap   int   // the index in Policy.Caps
	Start int64 // tells the cap's periods apart, and rises with time
}

// CapAmount returns the most that a group's whole party pays under p.Caps[index].
func (p *Policy) CapAmount(group *Group, index int) money.Amount {
	if own, has := group.OwnCaps[index]; has {
		return own * group.PartySize
	}
	return group.Pays(p.Caps[index].Amount)
}

// capPeriodEnded reports whether a total that was last used on lastDay has run out by a tap-in.
func (r *Rules) capPeriodEnded(c *Cap, total CapTotal, lastDay, today clock.Date, now clock.Seconds) bool {
	switch {
	case c.RollingTime > 0:
		return now-total.Opened >= c.RollingTime
	case today == lastDay:
		return false
	case c.RollingDays > 0:
		return today >= r.FareDay(total.Opened).Add(int(c.RollingDays))
	}
	return c.Per.Start(today) > lastDay
}

// appendCapsCovering appends the indexes of the caps that cover the last of some rides of a fare journey. While that
// ride is open its path is unknown, so the caps that depend on its path are left out.
func (p *Pricer) appendCapsCovering(caps []int, group *Group, rides []Ride, open bool) []int {
	last := &rides[len(rides)-1]
	var fareLegs []fares.Leg
	for i := range p.Policy.Caps {
		c := &p.Policy.Caps[i]
		if _, has := group.OwnCaps[i]; c.OwnAmountsOnly && !has || !p.isInPeriod(&c.When, last.Start) {
			continue
		}
		if c.splitsGates && last.From.Mode == sites.Gated {
			if open || !p.Tariff.Selects(&fares.When{Routes: c.Routes}, p.LegsOf(*last)) {
				continue
			}
		} else if !c.Routes.Has(p.RouteAt(last.From)) {
			continue
		}
		if c.UsesPlaces() {
			if open {
				continue
			}
			if fareLegs == nil {
				fareLegs = slices.Clone(p.LegsOf(p.ridesSeenByCaps(group, rides)...))
			}
			if !p.Tariff.Selects(&fares.When{Within: c.Within, Via: c.Via, From: c.From, To: c.To}, fareLegs) {
				continue
			}
		}
		caps = append(caps, i)
	}
	return caps
}

// ridesSeenByCaps returns the rides whose places decide the caps of the last one: those of its fare, so that an
// interchange cannot split a long fare into short ones. A flat-fare ride has no known end, and stands by itself.
func (p *Pricer) ridesSeenByCaps(group *Group, rides []Ride) []Ride {
	fare := rides[p.firstRideOfLastFare(group, rides):]
	first := len(fare) - 1
	for first > 0 && !p.TapsInOnly(fare[first].From) && !p.TapsInOnly(fare[first-1].From) {
		first--
	}
	return fare[first:]
}

// NamesWholeDays reports whether a selector's periods name days without times. Caps and counters take those to be fare
// days, so that a Sunday cap runs from one start of the day to the next.
func NamesWholeDays(when *fares.When) bool {
	hasTimes := func(s fares.Span) bool { return s.From != 0 || s.To != clock.Day }
	return !slices.ContainsFunc(when.During, hasTimes) && !slices.ContainsFunc(when.Outside, hasTimes)
}

// isInPeriod reports whether a tap-in meets the conditions of time of a cap or a counter.
func (r *Rules) isInPeriod(when *fares.When, tapIn clock.Seconds) bool {
	if !when.UsesTime() {
		return true
	}
	if NamesWholeDays(when) {
		day := r.FareDay(tapIn)
		return (len(when.During) == 0 || r.Tariff.HasDay(when.During, day)) && !r.Tariff.HasDay(when.Outside, day)
	}
	return r.Tariff.Selects(&fares.When{During: when.During, Outside: when.Outside}, []fares.Leg{{TapInTime: tapIn}})
}

// holdWithinCaps returns as much of a held amount as the caps allow, and counts it towards those that are sure to cover
// the card's open ride. It stays counted if the check-out is missed.
func (p *Pricer) holdWithinCaps(card *Card, amount money.Amount) money.Amount {
	p.buffers.caps = p.appendCapsCovering(p.buffers.caps[:0], card.Group, card.Rides, true)
	held, _ := p.spendWithinCaps(card, p.buffers.caps, amount)
	return held
}

// releaseHeldAmount takes the held amount out of the caps' totals, if the tap-in counted it there.
func (p *Pricer) releaseHeldAmount(card *Card) {
	switch {
	case p.Policy.MissedCheckOutFare != 0 || p.Policy.ChargesIncompleteJourneys || p.TapsInOnly(card.LastRide().From):
	case p.Policy.findsCheapestCaps():
		card.cappedRides = card.cappedRides[:len(card.cappedRides)-1]
	default:
		p.holdWithinCaps(card, -card.Held)
	}
}

// noCap is the index of no cap.
const noCap = -1

// spendWithinCaps returns as much of the last ride's amount as some caps allow, and counts that much towards each of
// them. A negative amount is a refund, and lowers the counts. limiter is the cap that reduced the amount, or noCap.
func (p *Pricer) spendWithinCaps(card *Card, caps []int, amount money.Amount) (allowed money.Amount, limiter int) {
	if p.Policy.findsCheapestCaps() {
		return p.addCappedRide(card, caps, amount)
	}
	allowed, limiter = amount, noCap
	for _, i := range caps {
		if left := p.Policy.CapAmount(card.Group, i) - card.Caps[i].Spent; left < allowed {
			allowed, limiter = left, i
		}
	}
	for _, i := range caps {
		total := &card.Caps[i]
		if total.Spent == 0 && p.Policy.Caps[i].IsRolling() {
			total.Opened = card.LastRide().Start
		}
		total.Spent += allowed
		if total.Spent <= 0 {
			*total = CapTotal{}
		}
	}
	return allowed, limiter
}

func (p *Policy) capReached(card *Card, index int) bool {
	return card.Caps[index].Spent >= p.CapAmount(card.Group, index)
}

// reportCaps lists in result the periods of the caps that cover the ride, and those that it has reached.
func (p *Pricer) reportCaps(card *Card, caps []int, limiter int, result *TapResult) {
	covering, reached := p.buffers.coveringCaps[:0], p.buffers.reachedCaps[:0]
	for _, i := range caps {
		c := &p.Policy.Caps[i]
		period := CapPeriod{Cap: i, Start: int64(c.Per.Start(card.Day))}
		if c.IsRolling() {
			if card.Caps[i].Spent == 0 {
				continue
			}
			period.Start = int64(card.Caps[i].Opened)
		}
		covering = append(covering, period)
		if i == limiter || limiter != noCap && p.Policy.capReached(card, i) {
			reached = append(reached, period)
		}
	}
	p.buffers.coveringCaps, p.buffers.reachedCaps = covering, reached
	result.Caps, result.ReachedCaps = covering, reached
}

// moveFareBetweenCaps handles a last ride that has taken its fare into other zones. caps are those that cover the
// ride. The fare's earlier rides leave the caps that no longer cover its places, and pay what those caps waived, as far
// as the others allow. It returns what they pay more than before, and sets result.MovedRides.
func (p *Pricer) moveFareBetweenCaps(card *Card, caps []int, result *TapResult) money.Amount {
	earlierRides := len(p.ridesSeenByCaps(card.Group, card.Rides)) - 1
	if earlierRides == 0 {
		return 0
	}
	before := p.appendCapsCovering(nil, card.Group, card.Rides[:len(card.Rides)-1], false)
	var after []int
	for i := range p.Policy.Caps {
		deciding := before
		if p.Policy.Caps[i].UsesPlaces() {
			deciding = caps
		}
		if slices.Contains(deciding, i) {
			after = append(after, i)
		}
	}
	if slices.Equal(before, after) {
		return 0
	}
	result.MovedRides = earlierRides
	if p.Policy.findsCheapestCaps() {
		return p.moveCappedRides(card, earlierRides, after)
	}
	fare := card.LastFare
	p.spendWithinCaps(card, before, -fare.Paid)
	paid, _ := p.spendWithinCaps(card, after, fare.Paid+fare.Waived)
	return paid - fare.Paid
}

// firstRideAfterReachedCap finds where the fare journey left a cap that the card has reached. It considers only reached
// caps that are not among those of the last ride. It returns the index in card.Rides just after the latest ride that
// any of those caps covers, or 0 if they cover no ride.
func (p *Pricer) firstRideAfterReachedCap(card *Card, caps []int) int {
	wasLeft := func(i int) bool {
		return !p.Policy.Caps[i].KeepsTransfers && p.Policy.capReached(card, i) && !slices.Contains(caps, i)
	}
	anyLeft := false
	for i := range p.Policy.Caps {
		anyLeft = anyLeft || wasLeft(i)
	}
	for end := len(card.Rides) - 1; anyLeft && end > 0; end-- {
		if slices.ContainsFunc(p.appendCapsCovering(nil, card.Group, card.Rides[:end], false), wasLeft) &&
			!p.comesInBetween(card.Group, card.Rides, end-1) {
			return end
		}
	}
	return 0
}

// WithoutCaps returns a Pricer with the same rules except that it has no caps. It shares p's cache, so both must stay
// on one goroutine.
func (p *Pricer) WithoutCaps() *Pricer {
	rules := *p.Rules
	rules.Policy.Caps = nil
	return &Pricer{Rules: &rules, limits: p.limits, cache: p.cache}
}
