package clearing

import (
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// This file measures the revenue that operators give up, and that the transport authority may repay. A group's fare
// forgone is how much less it paid than its shadow fare, which is the adult fare unless an agreement says otherwise.

// Reimbursement is what the transport authority pays for one rider group's rides.
type Reimbursement struct {
	Share   money.Factor // of the fare forgone
	PerRide money.Amount // an added cost, for each person's ride at a reduced fare

	// Before names the tariff's adjustments that are left out of the adult fare.
	Before []string
	// Fare, if not 0, is the shadow fare of each person's ride at a reduced fare.
	Fare money.Amount
}

// shadowFare prices the rides of one rider group as its reimbursement says.
type shadowFare struct {
	Reimbursement
	pricer *charging.Pricer
	adults charging.Group // a party of the group's size, with no concession and no product
	// everyRideIsReduced means that no ride costs less than the adult fare, so the reimbursement is for all of them.
	everyRideIsReduced bool
}

// newShadowFares returns the shadow fare of each group that has a concession or is reimbursed.
func newShadowFares(config *Config, pricer *charging.Pricer) map[string]*shadowFare {
	shadows := map[string]*shadowFare{}
	for _, group := range config.Rules.Policy.Groups {
		terms, reimbursed := config.Reimbursement[group.Name]
		if !reimbursed && !group.HasConcession() {
			continue
		}
		shadow := &shadowFare{
			Reimbursement:      terms,
			pricer:             pricer,
			adults:             charging.StandardGroup,
			everyRideIsReduced: len(terms.Before) == 0 && !group.HasConcession() && len(group.Products) == 0,
		}
		shadow.adults.PartySize = group.PartySize
		shadow.adults.HasAccount = group.HasAccount // so that both are shared by the same rule
		shadow.adults.PaysCash = group.PaysCash
		if len(terms.Before) > 0 {
			shadow.pricer = config.Rules.WithoutAdjustments(terms.Before).NewPricer()
		}
		shadows[group.Name] = shadow
	}
	return shadows
}

// shadowFaresByAgency returns what each agency would get for a history's rides from adults who hold no product.
func (o *backOffice) shadowFaresByAgency(history *cardHistory, shadow *shadowFare) []money.Amount {
	account := o.newAccount(o.scratchBooks, shadow.pricer, &shadow.adults)
	account.totals.faresByAgency = make([]money.Amount, len(o.rules.Net.Agencies))
	return account.book(history).faresByAgency
}

// countReducedRides books the rides of a fare journey for a reimbursement that goes by the ride. A ride is at a reduced
// fare if a product pays for it, or if it costs the group less than it costs adults.
func (a *cardAccount) countReducedRides(journey *charging.Journey) {
	shadow, group := a.shadow, a.card.Group
	if shadow == nil || shadow.Fare == 0 && shadow.PerRide == 0 {
		return
	}
	count := func(weights []fares.Share, paid money.Amount) {
		addShares(a.groupTotals.ReducedRides, group.PartySize, weights)
		if shadow.Fare > 0 {
			addShares(a.groupTotals.Shortfall, shadow.Fare*group.PartySize, weights)
			for _, share := range fares.Divide(paid, weights) {
				a.groupTotals.Shortfall[share.Agency] -= share.Amount
			}
		}
	}
	if journey.Product != charging.NoProduct {
		count(a.pricer.LastRideWeights(journey, fares.LegFares), 0) // the product's price is in the group's fund
		return
	}
	rides := journey.FinishedRides()
	for i, paid := range a.paidByRide(journey) {
		ride := rides[i : i+1]
		adultRide := []charging.Ride{rides[i]}
		adultRide[0].Pass = charging.NoProduct
		if shadow.everyRideIsReduced || a.pricer.PriceOf(group, ride) < shadow.pricer.PriceOf(&shadow.adults, adultRide) {
			count(a.weightsOf(ride, fares.LegFares), paid)
		}
	}
}

// countTransferDiscounts books what a fare journey saved by its changes between operators: what each operator's
// consecutive rides would cost alone, minus what they added to the price. Caps and frequency discounts play no part.
func (a *cardAccount) countTransferDiscounts(rides []charging.Ride, basis fares.Basis) {
	group := a.card.Group
	operatorOf := func(ride int) int32 { return a.rules.Net.Routes[a.pricer.LegsOf(rides[ride])[0].Route].Agency }
	var end int
	for first := 0; first < len(rides); first = end {
		end = first + 1
		for end < len(rides) && operatorOf(end) == operatorOf(first) {
			end++
		}
		if first == 0 {
			continue
		}
		added := a.pricer.PriceOf(group, rides[:end]) - a.pricer.PriceOf(group, rides[:first])
		discount := a.pricer.PriceOf(group, rides[first:end]) - max(0, added)
		if discount <= 0 {
			continue
		}
		// The discount is borne by those who would have had the money.
		if basis == fares.AsCharged {
			addShares(a.books.TransferDiscounts, discount, a.weightsOf(rides[first:end], fares.LegFares))
			continue
		}
		fare := a.pricer.Quote(rides, group.Rider).FareOfLeg(len(a.pricer.LegsOf(rides[:first]...)))
		addShares(a.books.TransferDiscounts, discount, a.pricer.FareWeights(rides, fare, basis))
	}
}
