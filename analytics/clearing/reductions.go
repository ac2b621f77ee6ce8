package clearing

// This file decides which fares lose the money that caps and frequency discounts take off. Those reductions apply to
// rides (from a tap-in to its tap-out), but operators are paid per fare. One fare may cover several rides, and one ride
// may pay several fares. So the money is tracked in portions: a portion is what one ride adds to one fare.
// A fare journey is the consecutive rides that may share a fare.

import (
	"cmp"
	"math"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// rideReduction is what came off the price of one finished ride.
type rideReduction struct {
	total  money.Amount // by caps and frequency discounts together, net of reclaimed
	waived money.Amount // by caps alone
	// reclaimed is money that a cap waived on earlier rides of the fare journey, and that this ride paid after all
	// because the cap does not cover its route.
	reclaimed money.Amount
	caps      []charging.CapPeriod // those that cover the ride
}

// portion is what one ride adds to one fare.
type portion struct {
	fare     int                  // the fare's index in cardAccount.fares
	caps     []charging.CapPeriod // those that cover the ride
	uncapped money.Amount         // what it would cost without the caps
	paid     money.Amount
}

// recordReduction keeps a.reductions in step with the card's rides after a tap, and notes which caps the tap reached.
func (a *cardAccount) recordReduction(result *charging.TapResult, newRide bool) {
	if newRide && !result.ClosedLastOnly { // otherwise the new ride takes the place of the closed one
		a.reductions = slices.Delete(a.reductions, 0, len(result.Closed.Rides))
		a.reductions = append(a.reductions, rideReduction{})
	}
	first := len(a.capPeriods)
	a.capPeriods = append(a.capPeriods, result.Caps...)
	last := len(a.reductions) - 1
	a.reductions[last] = rideReduction{
		total:     result.Reduction,
		waived:    result.Waived,
		reclaimed: result.Reclaimed,
		caps:      slices.Clip(a.capPeriods[first:]),
	}
	byPlace := func(period charging.CapPeriod) bool { return a.rules.Policy.Caps[period.Cap].UsesPlaces() }
	for i := max(0, last-result.MovedRides); i < last; i++ {
		caps := slices.DeleteFunc(slices.Clone(a.reductions[i].caps), byPlace)
		for _, period := range result.Caps {
			if byPlace(period) {
				caps = append(caps, period)
			}
		}
		a.reductions[i].caps = caps
	}
	for _, period := range result.ReachedCaps {
		if !slices.Contains(a.reachedCaps, period) {
			a.reachedCaps = append(a.reachedCaps, period)
		}
	}
}

// allocatePayment divides what was paid for a fare journey's finished rides among the fares of their quote, which are
// a.fares[firstFare:]. If the policy has caps or frequency discounts, it divides the payment among portions instead.
func (a *cardAccount) allocatePayment(paid money.Amount, rides []charging.Ride, quote *charging.Quote, firstFare int) {
	firstPortion := len(a.portions)
	if a.rules.Policy.HasCapsOrFrequencyDiscounts() {
		a.pricer.SplitFaresByRide(a.card.Group, rides, quote, func(ride int, addedByFare []money.Amount) {
			a.addPortions(a.reductions[ride], addedByFare, firstFare, firstPortion)
		})
	}
	portions := a.portions[firstPortion:]
	switch {
	case len(portions) > 0:
		// The portions already add up to the payment, unless a full card had to drop some of the fare journey's rides.
		weights := make([]money.Amount, len(portions))
		for i, p := range portions {
			weights[i] = p.paid
		}
		for i, part := range money.Share(paid, weights) {
			portions[i].uncapped = max(portions[i].uncapped, part)
			portions[i].paid = part
		}
	case len(quote.Fares) == 1:
		a.fares[firstFare].paid = paid
	default:
		weights := make([]money.Amount, len(quote.Fares))
		for i, fare := range quote.Fares {
			weights[i] = a.card.Group.Pays(fare.Price)
		}
		for i, part := range money.Share(paid, weights) {
			a.fares[firstFare+i].paid = part
		}
	}
}

// addPortions makes the portions of one ride. addedByFare is what the ride adds to each fare of its fare journey before
// any reduction, and the ride's payment is divided in that proportion. The fare journey's fares start at
// a.fares[firstFare], and the portions of its earlier rides at a.portions[firstPortion].
func (a *cardAccount) addPortions(reduction rideReduction, addedByFare []money.Amount, firstFare, firstPortion int) {
	paid := -reduction.total
	for _, amount := range addedByFare {
		paid += amount
	}
	uncapped := paid + reduction.waived

	// Correct the fare journey's earlier portions, latest first.
	toReclaim := reduction.reclaimed
	for i := len(a.portions) - 1; i >= firstPortion; i-- {
		earlier := &a.portions[i]
		added := &addedByFare[earlier.fare-firstFare]
		if *added < 0 {
			// The ride made this fare cheaper, or moved some of its legs to another fare. Move that money to the ride.
			movedUncapped := min(earlier.uncapped, -*added)
			movedPaid := min(earlier.paid, -*added)
			earlier.uncapped -= movedUncapped
			earlier.paid -= movedPaid
			uncapped += movedUncapped
			paid += movedPaid
			*added += movedUncapped
		}
		// Money that was waived on the earlier portion and reclaimed by this ride goes to the earlier portion's fare.
		reclaimed := min(toReclaim, earlier.uncapped-earlier.paid)
		earlier.uncapped -= reclaimed
		toReclaim -= reclaimed
		*added += reclaimed
	}

	for i := range addedByFare {
		addedByFare[i] = max(0, addedByFare[i])
	}
	uncappedByFare := money.Share(max(0, uncapped), addedByFare)
	for i, part := range money.Share(max(0, paid), addedByFare) {
		if addedByFare[i] > 0 {
			a.portions = append(a.portions, portion{
				fare:     firstFare + i,
				caps:     reduction.caps,
				uncapped: max(uncappedByFare[i], part),
				paid:     part,
			})
		}
	}
}

// capsNarrowestFirst returns the indexes of the policy's caps, ordered by how many routes each covers and then by the
// length of its period. Among those, caps for some places come first, and the cheaper is taken to have fewer.
func capsNarrowestFirst(rules *charging.Rules) []int {
	caps := rules.Policy.Caps
	order := make([]int, len(caps))
	routeCounts := make([]int, len(caps))
	for i, fareCap := range caps {
		order[i] = i
		for route := range rules.Net.Routes {
			if fareCap.Routes.Has(int32(route)) {
				routeCounts[i]++
			}
		}
	}
	placeRank := func(i int) money.Amount {
		if caps[i].UsesPlaces() {
			return caps[i].Amount
		}
		return math.MaxInt64
	}
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Or(
			routeCounts[i]-routeCounts[j],
			cmp.Compare(caps[i].MaxLength(), caps[j].MaxLength()),
			cmp.Compare(placeRank(i), placeRank(j)),
		)
	})
	return order
}

// spreadCaps spreads the cost of each cap that the card reached over all the portions that the cap covers in that
// period. Otherwise the operator of the day's last ride would bear the whole cost. Narrower caps are spread first.
func (a *cardAccount) spreadCaps() {
	if len(a.reachedCaps) == 0 {
		return
	}
	byCap := make([]map[charging.CapPeriod][]*portion, len(a.rules.Policy.Caps))
	for i := range a.portions {
		for _, period := range a.portions[i].caps {
			if byCap[period.Cap] == nil {
				byCap[period.Cap] = map[charging.CapPeriod][]*portion{}
			}
			byCap[period.Cap][period] = append(byCap[period.Cap][period], &a.portions[i])
		}
	}
	for _, index := range a.office.capOrder {
		for period, portions := range byCap[index] {
			spreadCap(portions, a.rules.Policy.CapAmount(a.card.Group, index), slices.Contains(a.reachedCaps, period))
		}
	}
}

// spreadCap handles the portions under one cap in one period. If the cap was reached, it divides their total payment in
// proportion to their uncapped prices. In any case it scales those prices down to fit the cap, so that a wider cap
// weighs each portion by what this cap lets it cost.
func spreadCap(portions []*portion, capAmount money.Amount, reached bool) {
	var totalUncapped, totalPaid money.Amount
	weights := make([]money.Amount, len(portions))
	for i, p := range portions {
		weights[i] = p.uncapped
		totalUncapped += p.uncapped
		totalPaid += p.paid
	}
	capped := money.Share(min(totalUncapped, capAmount), weights)
	payments := money.Share(totalPaid, weights)
	for i, p := range portions {
		p.uncapped = capped[i]
		if reached {
			p.paid = payments[i]
		}
	}
}
