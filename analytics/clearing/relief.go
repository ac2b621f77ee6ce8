package clearing

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// This file decides which fares bear what caps and frequency discounts take off. Those act on rides, and operators are paid by
// fares. A fare may span several rides and a ride several fares, so both are cut into portions.

// rideRelief is what came off a finished ride, as in [charging.Tap].
type rideRelief struct{ all, waived, retaken money.Amount }

// portion is what one ride adds to one fare.
type portion struct {
	fare        int // among the account's
	route       int32
	day         clock.Date
	worth, paid money.Amount // without and with the caps
}

// payFares spreads a journey's payment over the fares of its quote, which start at first, or over their portions.
func (a *account) payFares(paid money.Amount, rides []charging.Ride, quote *charging.Quote, first int) {
	before := len(a.portions)
	if a.Policy.KeepsCounts() {
		a.pricer.Adds(a.card.Group, rides, quote, func(ride int, byFare []money.Amount) {
			a.cut(&rides[ride], a.reliefs[ride], byFare, first, before)
		})
	}
	if portions := a.portions[before:]; len(portions) > 0 {
		parts := make([]money.Amount, len(portions))
		for i, p := range portions {
			parts[i] = p.paid
		}
		// They add up to the payment already, unless the card has had to forget some of the journey.
		for i, part := range money.Share(paid, parts) {
			portions[i].worth, portions[i].paid = max(portions[i].worth, part), part
		}
	} else if len(quote.Fares) == 1 {
		a.fares[first].paid = paid
	} else {
		dues := make([]money.Amount, len(quote.Fares))
		for i, f := range quote.Fares {
			dues[i] = a.card.Group.Pays(f.Price)
		}
		for i, part := range money.Share(paid, dues) {
			a.fares[first+i].paid = part
		}
	}
}

// cut makes a ride's portions, pro rata to what it adds to each of its journey's fares.
func (a *account) cut(ride *charging.Ride, relief rideRelief, added []money.Amount, firstFare, firstPortion int) {
	paid := -relief.all
	for _, amount := range added {
		paid += amount
	}
	worth := paid + relief.waived
	for i := len(a.portions) - 1; i >= firstPortion; i-- {
		earlier := &a.portions[i]
		change := &added[earlier.fare-firstFare]
		if *change < 0 { // the ride has made this fare cheaper, or given some of its legs to another
			lessWorth, lessPaid := min(earlier.worth, -*change), min(earlier.paid, -*change)
			earlier.worth, earlier.paid, worth, paid = earlier.worth-lessWorth, earlier.paid-lessPaid, worth+lessWorth, paid+lessPaid
			*change += lessWorth
		}
		retaken := min(relief.retaken, earlier.worth-earlier.paid)
		earlier.worth, relief.retaken, *change = earlier.worth-retaken, relief.retaken-retaken, *change+retaken
	}
	for i := range added {
		added[i] = max(0, added[i])
	}
	worths := money.Share(max(0, worth), added)
	for i, part := range money.Share(max(0, paid), added) {
		if added[i] > 0 {
			a.portions = append(a.portions, portion{firstFare + i, a.RouteAt(ride.From), a.FareDay(ride.At), max(worths[i], part), part})
		}
	}
}

// capPeriod is one cap in one of its periods.
type capPeriod struct {
	limit int
	start clock.Date
}

// noteCaps remembers those that have been reached with the ride in hand.
func (a *account) noteCaps() {
	for i, limit := range a.Policy.Caps {
		reached := capPeriod{i, limit.Per.Start(a.card.Day)}
		if a.Policy.Reached(&a.card, i) && limit.Routes.Has(a.RouteAt(a.card.Last().From)) && !slices.Contains(a.reached, reached) {
			a.reached = append(a.reached, reached)
		}
	}
}

// narrowestFirst orders the caps by how many routes they cover, and then by their periods.
func narrowestFirst(rules *charging.Rules) (order []int) {
	caps := rules.Policy.Caps
	routes := make([]int, len(caps))
	for i, limit := range caps {
		for route := range rules.Net.Routes {
			if limit.Routes.Has(int32(route)) {
				routes[i]++
			}
		}
		order = append(order, i)
	}
	length := func(i int) int {
		return slices.Index([]charging.Period{charging.Day, charging.Week, charging.Month}, caps[i].Per)
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Or(routes[i]-routes[j], length(i)-length(j)) })
	return order
}

// evenOutCaps has the portions under a cap that was reached share what was paid in its period. Otherwise whoever runs the
// day's last ride would bear the cap alone. To a wider cap, they are worth only what the narrower ones let them cost.
func (a *account) evenOutCaps() {
	if len(a.reached) == 0 {
		return
	}
	for _, index := range a.capOrder {
		limit, under := &a.Policy.Caps[index], map[clock.Date][]*portion{}
		for i := range a.portions {
			if p := &a.portions[i]; limit.Routes.Has(p.route) {
				under[limit.Per.Start(p.day)] = append(under[limit.Per.Start(p.day)], p)
			}
		}
		for start, portions := range under {
			evenOut(portions, a.card.Group.Pays(limit.Amount), slices.Contains(a.reached, capPeriod{index, start}))
		}
	}
}

func evenOut(portions []*portion, limit money.Amount, reached bool) {
	var worth, paid money.Amount
	worths := make([]money.Amount, len(portions))
	for i, p := range portions {
		worths[i], worth, paid = p.worth, worth+p.worth, paid+p.paid
	}
	capped, shares := money.Share(min(worth, limit), worths), money.Share(paid, worths)
	for i, p := range portions {
		if p.worth = capped[i]; reached {
			p.paid = shares[i]
		}
	}
}
