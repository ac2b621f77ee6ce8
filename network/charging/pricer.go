package charging

// This file holds the charging rules: what a tap costs, and how it changes the card.
//
// The terms used are:
//
//   - A ride runs from a boarding or entry tap to the matching exit.
//   - The tapping mode ([sites.Mode]) says where riders tap; it is not the mode of transport. At gates (Gated) and on
//     check-out vehicles (CheckOut) the rider taps in and out, and the ride is "open" between the two taps. On a
//     flat-fare vehicle (Flat) the rider taps only on boarding, and the ride is finished at once. Platform
//     validators have the mode Gated, with or without a tap-out: see [sites.Layout.TapsInOnly].
//   - A fare is one price that covers one or more rides, such as a bus ride and a free transfer.
//   - A fare journey ([Journey]) is a card's latest rides, for as long as the tariff could cover the next ride with
//     the same fare. It need not match the rider's journey from origin to destination, which a validator cannot see.
//   - The tariff gives the prices of rides. The policy adds rider groups, prepaid products, caps and frequency
//     discounts (a percentage off each fare after so many fares in a period).
//   - The held amount is what a tap-in charges in advance for an open ride, whose price is not yet known.
//
// Whenever a ride finishes, the whole fare journey is priced again, and the tap charges the new price minus what the
// fare journey has been charged so far. For example, if the most expensive ride from a station costs 600 and the ride
// taken costs 200, the tap-in charges a held amount of 600 and the tap-out charges -400. If the rider never taps out,
// the held amount is not refunded and the fare journey ends.
//
// All times are seconds since the start of the timetable's first day, and all amounts are minor currency units.

import (
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// Pricer applies the charging rules to cards, one tap at a time. It caches prices, so it is not safe for concurrent
// use.
type Pricer struct {
	*Rules // the network, tariff and policy

	limits      Limits
	cache       *priceCache
	closedRides []Ride // reused for TapResult.Closed
	buffers     quoteBuffers
	report      func(Step) // see ExplainTo
}

// Limits says how much detail of a fare journey a Pricer keeps. A validator keeps only what fits on a card.
type Limits struct {
	MaxRides    int  // the number of rides kept of one fare journey
	GateSeconds bool // keep the seconds of taps at gates, which are otherwise rounded down to the minute
}

// MaxRidesInAccount is the number of rides of one fare journey that the back office keeps.
const MaxRidesInAccount = 64

// NewPricer returns a Pricer with the limits of whatever prices the taps: see [Policy.PricedBy].
func (r *Rules) NewPricer() *Pricer {
	limits := Limits{MaxRides: r.ridesOnCard}
	if r.Policy.PricedBy == BackOffice {
		limits.MaxRides = MaxRidesInAccount
	}
	return &Pricer{Rules: r, limits: limits, cache: newPriceCache()}
}

// WithLimits returns a Pricer with other limits. It shares p's cache, so both must stay on one goroutine.
func (p *Pricer) WithLimits(limits Limits) *Pricer {
	return &Pricer{Rules: p.Rules, limits: limits, cache: p.cache}
}

// Card is what the charging rules know about a card. A new card has only Group set. The balance is not here: the
// caller takes each [TapResult.Charge] from the purse, or bills it to the rider's account.
type Card struct {
	// Group is the rider group, which decides the discount, the party size and the products used. Group.Rider is its
	// fare category, such as adult or child, by which the tariff chooses prices.
	Group *Group
	Journey
	PassOrCarnet cards.Product // the pass or carnet (a bundle of prepaid journeys) that was last bought at a machine
	// Carryover holds what outlasts a fare journey: the spending towards each cap, the count of fares towards the
	// frequency discounts, the unused part of a return, and whether a remote top-up has been collected.
	Carryover
}

// Clone returns a deep copy of the card, on which a tap can be tried without changing the original.
func (c *Card) Clone() *Card {
	clone := *c
	clone.Rides = slices.Clone(c.Rides)
	clone.Usage = cloneUsage(&c.Usage)
	return &clone
}

// Journey is a fare journey: a card's latest rides that may share a fare.
type Journey struct {
	Rides   []Ride
	Open    bool          // the last ride is waiting for its tap-out
	Charged money.Amount  // the total charged for the fare journey so far, including Held
	Held    money.Amount  // the held amount: what was charged in advance for the open ride
	LastTap clock.Seconds // the time of the latest tap, in or out

	// Product is the prepaid product that pays for the fare journey, or NoProduct. A fare journey on a product keeps
	// only its latest ride, so ProductStart records when its first ride began.
	Product      ProductID
	ProductStart clock.Seconds
}

// LastRide returns the latest ride. The fare journey must not be empty.
func (j *Journey) LastRide() *Ride { return &j.Rides[len(j.Rides)-1] }

// FinishedRides returns all rides except an open one.
func (j *Journey) FinishedRides() []Ride {
	if j.Open {
		return j.Rides[:len(j.Rides)-1]
	}
	return j.Rides
}

// Ride is the travel from a tap-in to its tap-out: one vehicle, over one or more of its trips, or all the trains
// between two gates.
type Ride struct {
	From sites.Location // where the rider tapped in: the stop, the tapping mode and any vehicle's stop pattern
	// To is the index of the stop where the rider tapped out. A flat-fare ride has no tap-out, and is taken to end at
	// the later stop with the highest fare.
	To int32
	// Start and End are the times of the tap-in and the tap-out. End equals Start while there is no tap-out.
	Start, End clock.Seconds
	// AfterStopover means that the rider took a break before this ride, instead of just changing vehicles.
	AfterStopover bool
	// Pass is the partial pass (see [Product.IsPartial]) that the rider held for the ride, or NoProduct.
	Pass ProductID
	// Refunded means that what an exit rule charged for the ride was refunded at the next tap-in.
	Refunded bool
}

// SetTaps gives the legs of a ride the times of its taps, and marks a stopover before it.
func (r *Ride) SetTaps(legs []fares.Leg) {
	legs[0].AfterStopover = r.AfterStopover
	for i := range legs {
		legs[i].TapInTime, legs[i].TapOutTime = r.Start, r.End
	}
}

// AsTapped returns a ride as validators see it. With no check-out, it ends at once, at the dearest stop ahead.
func (p *Pricer) AsTapped(ride Ride, rider fares.Rider) Ride {
	if p.TapsInOnly(ride.From) {
		p.endAtDearestStop(&ride, rider)
	}
	return ride
}

func (p *Pricer) endAtDearestStop(ride *Ride, rider fares.Rider) {
	_, ride.To = p.MaxFare(ride.From, ride.Start, rider)
	ride.End = ride.Start
}

// Refusal is the reason why a tap is refused. It is empty for an accepted tap.
type Refusal string

// The reasons for which the charging rules refuse a tap.
const (
	Passback     Refusal = "passback"       // the card has just tapped in here, and may have been handed back
	NotCheckedIn Refusal = "not_checked_in" // a tap-out has no matching open ride
)

// TapResult is the outcome of one tap.
type TapResult struct {
	Refusal Refusal      // if set, the card is unchanged and all other fields are zero
	Charge  money.Amount // what the rider pays at this tap; negative for a refund
	// Refund is what a tap-in gave back of the charge for the ride before it. Charge is net of it.
	Refund money.Amount
	// LoneExit means that a tap-out ended no ride, and was charged all the same. The card is unchanged.
	LoneExit bool

	// Reduction is what caps and frequency discounts together took off the ride that this tap finished, net of
	// Reclaimed.
	Reduction money.Amount
	// Waived is what the caps alone took off that ride.
	Waived money.Amount
	// Reclaimed is money that a cap waived on the fare journey's earlier rides, and that is charged after all because
	// this ride is on a route that the cap does not cover.
	Reclaimed money.Amount
	// Caps are the periods of the caps that cover that ride, and ReachedCaps those among them that limited its price.
	// Both are valid until the Pricer's next tap.
	Caps, ReachedCaps []CapPeriod
	// MovedRides is the number of rides just before that ride whose caps have changed, because it has taken their fare
	// into other zones. Among the caps that go by places, they now have those of this ride.
	MovedRides int

	// StartsProductJourney means that the ride starts a new fare journey on a prepaid product.
	StartsProductJourney bool
	// SoldProduct means that the validator sold that product at this tap. Charge is then the product's price.
	SoldProduct bool

	// Closed holds the earlier rides that a tap-in removed from the card. Their price is final. Closed.Rides is valid
	// until the Pricer's next tap.
	Closed Journey
	// AtRideLimit means that those rides were removed only because the card had no room for another ride.
	AtRideLimit bool
	// ClosedLastOnly means that Closed is the latest ride, which had no check-out, and the card keeps those before it.
	ClosedLastOnly bool
}

// Board applies a tap-in to the card. The new ride either continues the card's fare journey or starts a new one.
func (p *Pricer) Board(card *Card, at sites.Location, now clock.Seconds) TapResult {
	if p.isPassback(&card.Journey, at, now) && !card.Group.PaysCash {
		return TapResult{Refusal: Passback}
	}
	var result TapResult
	ride := p.newRide(at, now)
	if p.Policy.HasCapsOrFrequencyDiscounts() {
		p.resetEndedPeriods(&card.Usage, ride.Start)
	}
	result.Refund = p.refundOnReentry(card, &ride)
	p.prepareJourney(card, &ride, &result)

	card.Rides = append(card.Rides, ride)
	card.Open = !p.TapsInOnly(at)
	if !card.Open {
		p.endAtDearestStop(card.LastRide(), card.Group.Rider)
	}
	card.LastTap = ride.Start
	if p.explaining() {
		p.explainProduct(card, &result)
	}

	switch {
	case card.Product != NoProduct: // the product pays for the ride
	case card.Open:
		p.chargeHeldAmount(card, &result)
	default:
		p.chargeFinishedRide(card, &result)
	}
	result.Charge -= result.Refund
	return result
}

// Alight applies a tap-out to the card, and finishes the open ride. The charge is usually negative, because it
// returns the part of the held amount that the ride did not cost.
func (p *Pricer) Alight(card *Card, at sites.Location, now clock.Seconds) TapResult {
	if !card.Open || !p.EndsRide(card.LastRide(), at, now) {
		return p.chargeLoneExit(card, at, now)
	}
	ride := card.LastRide()
	ride.To = at.Stop
	ride.End = p.tapTime(at, now)
	card.Open = false
	card.LastTap = ride.End

	var result TapResult
	if card.Product == NoProduct {
		p.chargeFinishedRide(card, &result)
	} else if p.explaining() {
		p.explainProduct(card, &result)
	}
	return result
}

// tapTime returns the time that the rules use for a tap. Gates round down to the minute, because cards store the
// time of a gate entry in whole minutes.
func (p *Pricer) tapTime(at sites.Location, now clock.Seconds) clock.Seconds {
	if p.WholeMinutes || at.Mode == sites.Gated && !p.limits.GateSeconds {
		return now.Floor(clock.Minute)
	}
	return now
}

func (p *Pricer) newRide(at sites.Location, now clock.Seconds) Ride {
	start := p.tapTime(at, now)
	return Ride{From: at, Start: start, End: start}
}

// isPassback reports whether a tap-in repeats the card's previous tap-in, with no tap-out in between.
func (p *Pricer) isPassback(journey *Journey, at sites.Location, now clock.Seconds) bool {
	if len(journey.Rides) == 0 {
		return false
	}
	last := journey.LastRide()
	noTapOut := journey.Open || p.TapsInOnly(last.From)
	return noTapOut && p.RepeatsTapIn(last, at, now)
}

// prepareJourney makes the card's fare journey ready for a new ride. It decides whether a prepaid product pays for the
// ride, and moves to result.Closed the earlier rides that the card no longer keeps.
func (p *Pricer) prepareJourney(card *Card, ride *Ride, result *TapResult) {
	journey := &card.Journey
	product, productStart := journey.Product, journey.ProductStart
	if !p.continuesProductJourney(journey, ride) {
		choice := p.chooseProduct(card, ride)
		product, productStart = choice.product, 0
		if product != NoProduct && p.Policy.Product(product).IsPartial() {
			ride.Pass = product
			product = NoProduct
		}
		if product != NoProduct {
			productStart = ride.Start
			p.startProductJourney(card, choice, ride.Start, result)
		}
	}

	if product == NoProduct && p.closeMissedRide(card, ride, result) {
		return
	}
	if product != NoProduct || !p.mayShareFare(journey, ride) {
		// The new ride is priced without the earlier rides, so all of them are closed.
		p.closedRides = append(p.closedRides[:0], journey.Rides...)
		result.Closed = *journey
		result.Closed.Rides = p.closedRides
		*journey = Journey{Rides: journey.Rides[:0], Product: product, ProductStart: productStart}
		return
	}
	if len(journey.Rides) < p.limits.MaxRides {
		ride.AfterStopover = p.IsStopover(journey, ride)
		return
	}
	stopover := p.IsStopover(journey, ride)
	p.closeOldestFare(card, result)
	ride.AfterStopover = stopover && len(journey.Rides) > 0
}

// closeOldestFare makes room on a full card. It moves the rides of the fare journey's first fare to result.Closed,
// along with what was charged for them, and keeps the later rides.
func (p *Pricer) closeOldestFare(card *Card, result *TapResult) {
	p.closedRides = append(p.closedRides[:0], card.Rides...)
	count := p.Quote(card.Rides, card.Group.Rider).ridesInFirstFare
	closed, kept := p.closedRides[:count], p.closedRides[count:]

	result.AtRideLimit = true
	result.Closed = card.Journey
	result.Closed.Rides = closed
	result.Closed.Charged = min(card.Charged, p.basePrice(card.Group, closed))
	card.Journey = Journey{Rides: append(card.Rides[:0], kept...), Charged: card.Charged - result.Closed.Charged}
}

// mayShareFare reports whether the tariff could cover the fare journey's last ride and the next ride with one fare. It
// errs towards true: the tariff decides the actual price when the next ride finishes.
func (p *Pricer) mayShareFare(journey *Journey, next *Ride) bool {
	if len(journey.Rides) == 0 || journey.Open || journey.Product != NoProduct {
		return false
	}
	if !p.TransfersAt(next.From).Any() {
		return false // no fare that allows transfers covers the routes here
	}
	// A fare may limit transfers by the time since the last tap-in, by the time since the last tap of either kind, or
	// not by time at all. A window of 0 means that no fare has that kind of limit.
	last := journey.LastRide()
	transfers := p.TransfersAfter(last)
	within := func(window, since clock.Seconds) bool { return window > 0 && next.Start-since <= window }
	if within(transfers.FromTapIn, last.Start) || within(transfers.FromLastTap, journey.LastTap) {
		return true
	}
	return transfers.UntilStopover && !p.IsStopover(journey, next)
}

// IsStopover reports whether the rider took a break before the next ride, instead of just changing vehicles.
// That is so if more than [Settings.ChangeWindow] has passed since the last tap. It is also so if the rider re-enters
// the station that they just left, because a change of trains does not pass through the gates.
func (r *Rules) IsStopover(journey *Journey, next *Ride) bool {
	last := journey.LastRide()
	reenters := next.From.Mode == sites.Gated && last.From.Mode == sites.Gated && last.To == next.From.Stop &&
		!r.TapsInOnly(last.From)
	return reenters || next.Start-journey.LastTap > r.settings.ChangeWindow
}

// chargeHeldAmount charges the held amount for the ride that has just been opened. If the policy sets a fare for a
// missed check-out, the held amount is that fare, and caps do not apply to it. Otherwise the held amount is
// the price of the most expensive ride from here, as far as the caps allow. Caps never limit that of a bank card.
func (p *Pricer) chargeHeldAmount(card *Card, result *TapResult) {
	if p.Policy.MissedCheckOutFare != 0 {
		card.Held = p.paysOnRide(card.Group, *card.LastRide(), p.Policy.MissedCheckOutFare)
	} else {
		ride := card.LastRide()
		maxFare, _ := p.MaxFare(ride.From, ride.Start, card.Group.Rider)
		if ride.Pass != NoProduct {
			maxFare = p.maxExcessFare(card, maxFare)
		}
		card.Held = card.Group.Pays(maxFare)
		if !p.Policy.ChargesIncompleteJourneys {
			card.Held = p.holdWithinCaps(card, card.Held)
		}
	}
	card.Charged += card.Held
	result.Charge = card.Held
}

// chargeFinishedRide prices the fare journey now that its last ride is finished, and charges the difference from what
// the fare journey has been charged so far. The held amount counts as already charged, so any excess is refunded.
func (p *Pricer) chargeFinishedRide(card *Card, result *TapResult) {
	price := p.basePrice(card.Group, card.Rides)
	if p.explaining() {
		p.explainGroupPrice(card)
	}
	if p.Policy.HasCapsOrFrequencyDiscounts() {
		price = p.reducedPrice(card, price, result)
	}
	result.Charge = price - card.Charged
	card.Charged = price
	card.Held = 0
}

// basePrice returns the tariff's price of finished rides for a rider group: with the group's discount and party size,
// but before caps and frequency discounts.
func (p *Pricer) basePrice(group *Group, rides []Ride) money.Amount {
	if len(rides) == 0 {
		return 0
	}
	var price money.Amount
	for _, fare := range p.Quote(rides, group.Rider).Fares {
		price += group.Pays(fare.Price)
	}
	return price
}
