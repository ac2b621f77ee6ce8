package charging

// This file takes what a finished ride adds to its fare journey through the frequency discounts and then the caps.

import "github.com/faresim/faresim/internal/money"

// reducedPrice returns the fare journey's price after frequency discounts and caps, given its base price. The earlier
// rides had their reductions when they finished, so only the amount that the last ride adds is reduced here.
// reducedPrice updates the card's Usage, and records the reductions in result.
func (p *Pricer) reducedPrice(card *Card, base money.Amount, result *TapResult) money.Amount {
	policy := &p.Policy
	p.releaseHeldAmount(card)
	earlierBase := p.basePrice(card.Group, card.Rides[:len(card.Rides)-1])
	earlierPaid := card.Charged - card.Held
	baseIncrease := base - earlierBase
	if p.OutsideCaps(card.LastRide()) {
		return earlierPaid + baseIncrease
	}
	caps := p.appendCapsCovering(p.buffers.caps[:0], card.Group, card.Rides, false)
	p.buffers.caps = caps

	// recapped is what the earlier rides pay on top, and has been through the caps. reclaimed is still to go through them.
	var recapped, reclaimed money.Amount
	keepsLastFare, firstRide := policy.KeepsLastFare(), 0
	if keepsLastFare {
		firstRide = p.firstRideOfLastFare(card.Group, card.Rides)
		if firstRide == len(card.Rides)-1 {
			card.LastFare = LastFare{}
		}
		recapped = p.moveFareBetweenCaps(card, caps, result)
	}
	switch {
	case len(card.Rides) == 1 || result.MovedRides > 0:
	case policy.findsCheapestCaps():
		if last := len(card.Rides) - 1; p.firstRideOfLastFare(card.Group, card.Rides) < last {
			alone := p.basePrice(card.Group, card.Rides[last:])
			recapped = p.shareCappedRide(card, alone-baseIncrease, caps)
		}
	default:
		reclaimed = p.amountToReclaim(card, caps, earlierBase, earlierPaid, baseIncrease)
	}
	if p.explaining() && recapped != 0 {
		p.explain(recapped, "this ride changes the caps that cover the earlier rides of its fare")
	}
	if p.explaining() && reclaimed != 0 {
		p.explain(reclaimed, "what a cap waived of the earlier fare earns no transfer to a ride outside that cap")
	}

	increase := baseIncrease + reclaimed
	switch {
	case len(policy.Counters) > 0:
		increase = p.discountJourney(card, firstRide, baseIncrease) + reclaimed
	case increase > 0:
		increase = p.discountFare(card, increase)
	}
	if increase < 0 && !policy.findsCheapestCaps() {
		// The last ride made the fare journey cheaper. Refund only what was paid above the new, discounted price.
		// FareCount already includes the earlier fare, so that fare's tier was chosen by FareCount-1.
		refund := min(0, policy.applyFrequencyDiscount(card.FareCount-1, base)-earlierPaid-recapped)
		if len(policy.Counters) > 0 && firstRide < len(card.Rides)-1 {
			// The card knows what was waived of the last fare alone, and the ride may also have regrouped earlier ones.
			refund = min(0, max(increase+card.LastFare.Waived, -earlierPaid)-recapped)
			card.LastFare.Waived -= refund - increase
		}
		p.explainSmallerRefund(refund - increase)
		increase = refund
	}

	allowed, limiter := p.spendWithinCaps(card, caps, increase)
	p.reportCaps(card, caps, limiter, result)
	if limiter == noCap {
		p.explainSmallerRefund(allowed - increase)
	} else if p.explaining() {
		amount := p.Net.Currency.Format(policy.CapAmount(card.Group, limiter))
		p.explain(allowed-increase, "%s cap of %s reached", policy.Caps[limiter].Name, amount)
	}
	result.Reclaimed = reclaimed + max(0, recapped)
	result.Waived = max(0, increase-allowed) + max(0, -recapped)
	result.Reduction = baseIncrease - allowed - recapped
	if keepsLastFare {
		card.LastFare.Paid = max(0, card.LastFare.Paid+allowed+recapped)
		card.LastFare.Waived = max(0, card.LastFare.Waived+result.Waived-result.Reclaimed)
		policy.countJourney(card)
	}
	return earlierPaid + recapped + allowed
}

func (p *Pricer) explainSmallerRefund(difference money.Amount) {
	if p.explaining() && difference != 0 {
		p.explain(difference, "not refunded, because a cap or a frequency discount had already taken it off")
	}
}

// firstRideOfLastFare returns the index of the ride with which the last fare of some finished rides begins.
func (p *Pricer) firstRideOfLastFare(group *Group, rides []Ride) int {
	if len(rides) == 1 {
		return 0
	}
	return p.Quote(rides, group.Rider).firstRideOfLastFare
}

// amountToReclaim stops a fare that a cap waived from buying a transfer to a route outside that cap. For example, a
// rider who has reached a bus cap rides a bus for nothing, and then transfers to a train that the bus fare would
// include. The rider must pay for the train as if the bus ride had not happened, up to the amount that was waived.
//
// caps are those that cover the last ride. earlierBase and earlierPaid are the base price of the rides before the last,
// and what was paid for them. baseIncrease is what the last ride adds to the base price. The result is charged on top
// of baseIncrease.
func (p *Pricer) amountToReclaim(card *Card, caps []int, earlierBase, earlierPaid, baseIncrease money.Amount) money.Amount {
	first := p.firstRideAfterReachedCap(card, caps)
	if first == 0 {
		return 0 // the fare journey has not left the routes of a cap that the card has reached
	}
	outside := card.Rides[first:] // the rides since the rider left the routes of the cap
	increaseOutside := p.basePrice(card.Group, outside) - p.basePrice(card.Group, outside[:len(outside)-1])
	saved := max(0, increaseOutside-baseIncrease)
	if len(p.Policy.Counters) > 0 {
		return min(card.LastFare.Waived, p.Policy.applyCounterDiscount(&card.LastFare, saved))
	}
	// The caps waived the difference between what the earlier rides cost at their own discount tier and what was paid.
	waived := p.Policy.applyFrequencyDiscount(p.fareCountBeforeLastFare(card), earlierBase) - earlierPaid
	return max(0, min(waived, saved))
}
