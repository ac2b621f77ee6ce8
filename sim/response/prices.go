package response

import (
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/demand"
)

// This file prices one rider's diary under one tariff, and chooses their product.

// diaryPricer prices the diaries of one rider after another. A diary here has only journeys that are served.
type diaryPricer struct {
	tariff *Tariff
	seed   uint64
	media  []mediumPricer

	// The current rider.
	*mediumPricer
	number     int64
	group      *charging.Group
	purseGroup charging.Group // the same, without products
	purchases  []charging.Purchase

	// What the latest call of price found.
	journeys    []pricedJourney
	usedProduct bool   // by the journey that is being priced
	sales       []sale // of passes and carnets
	lastReturn  sale
}

// mediumPricer prices by the rules of one fare medium.
type mediumPricer struct {
	Rules     *charging.Rules
	passenger *agents.CardlessPassenger
	uncapped  *agents.CardlessPassenger
}

// pricedJourney is what the taps of one journey charged, and whether a product paid for any of it.
type pricedJourney struct {
	fares     money.Amount
	onProduct bool
}

// sale is a product that the rider bought.
type sale struct {
	product charging.ProductID
	price   money.Amount
	at      clock.Seconds
}

// bill is what a diary comes to.
type bill struct {
	fares money.Amount // at validators
	// products is what passes and carnets cost the rider, if they go on travelling like this after the run.
	products money.Amount
	// revenue is what the operators earn within the run.
	revenue money.Amount
}

func (b bill) cost() money.Amount { return b.fares + b.products }

func newDiaryPricer(config *agents.Config, tariff *Tariff) *diaryPricer {
	p := &diaryPricer{tariff: tariff, seed: config.Seed}
	for _, medium := range tariff.Rules.Media {
		pricer := medium.Rules.NewPricer()
		p.media = append(p.media, mediumPricer{
			Rules:     medium.Rules,
			passenger: agents.NewCardlessPassenger(config, pricer, p.noteTap),
			uncapped:  agents.NewCardlessPassenger(config, pricer.WithoutCaps(), nil),
		})
	}
	return p
}

// become takes up a rider, given the index of their group in the policy, and lists what they might buy.
func (p *diaryPricer) become(number int64, group int) {
	p.number = number
	p.mediumPricer = &p.media[p.tariff.Mix.Draw(p.seed, number, group)]
	p.group = &p.Rules.Policy.Groups[group]
	p.purseGroup = *p.group
	p.purseGroup.Products = nil
	p.purchases = p.purchases[:0]
	if p.tariff.ChooserShares[group] == 0 || len(p.group.Products) == 0 {
		p.purchases = append(p.purchases, charging.AsListed)
		return
	}
	chooses := evenDraw(p.seed, "product choice", number, 0) < int64(p.tariff.ChooserShares[group])
	if chooses {
		p.purchases = append(p.purchases, charging.NoPurchase) // first, so that it wins a tie
	}
	for _, id := range p.group.Products {
		if p.Rules.Policy.Product(id).Kind.SoldAtMachine() && (chooses || len(p.purchases) == 0) {
			p.purchases = append(p.purchases, charging.Purchase(id))
		}
	}
	if len(p.purchases) == 0 { // the group's passes and carnets are for other media
		p.purchases = append(p.purchases, charging.AsListed)
	}
}

// choose returns the rider's cheapest purchase for a diary.
func (p *diaryPricer) choose(diary []demand.Journey) charging.Purchase {
	if len(p.purchases) == 1 {
		return p.purchases[0]
	}
	var best charging.Purchase
	var lowest money.Amount
	for i, purchase := range p.purchases {
		if cost := p.priceWith(diary, purchase).cost(); i == 0 || cost < lowest {
			best, lowest = purchase, cost
		}
	}
	return best
}

// price returns the bill of a diary, with the product that the rider chooses for it.
func (p *diaryPricer) price(diary []demand.Journey) bill { return p.priceWith(diary, p.choose(diary)) }

func (p *diaryPricer) priceWith(diary []demand.Journey, purchase charging.Purchase) bill {
	var b bill
	p.passenger.StartInGroup(p.number, p.group)
	p.journeys = p.journeys[:0]
	p.sales = p.sales[:0]
	for i := range diary {
		journey := diary[i].Journey
		journey.Purchase = purchase
		p.usedProduct = false
		cost, _ := p.passenger.Travel(&journey)
		p.journeys = append(p.journeys, pricedJourney{fares: cost.Fares, onProduct: p.usedProduct})
		b.fares += cost.Fares
	}
	b.revenue = b.fares - p.unusedReturn()
	for i, s := range p.sales {
		product := p.Rules.Policy.Product(s.product)
		isLast := i == len(p.sales)-1
		journeysMade := product.Journeys
		if isLast {
			journeysMade -= p.passenger.Card().PassOrCarnet.Rides
		}
		earned := p.Rules.EarnedInRun(s.product, s.price, s.at, journeysMade)
		b.revenue += earned
		switch {
		case product.Per != "": // the rider also travels in the rest of the calendar period
			b.products += earned
		case isLast:
			b.products += s.price - p.valueLeft(s, journeysMade)
		default:
			b.products += s.price
		}
	}
	return b
}

func (p *diaryPricer) noteTap(tap *agents.PricedTap) {
	card := tap.Card
	sold := sale{product: card.Product, price: tap.Result.Charge, at: p.Rules.Net.FromUnixMs(tap.AtMs)}
	if tap.Kind == record.Sale {
		sold.product = charging.ProductID(card.PassOrCarnet.ID)
		p.sales = append(p.sales, sold)
		return
	}
	p.usedProduct = p.usedProduct || card.Product != charging.NoProduct
	if tap.Result.SoldProduct && card.Product == card.StoredReturn.Product {
		p.lastReturn = sold
	}
}

// unusedReturn returns the part of the price of the card's last return that the run has not earned.
func (p *diaryPricer) unusedReturn() money.Amount {
	held, s := &p.passenger.Card().StoredReturn, p.lastReturn
	if held.Product == charging.NoProduct {
		return 0
	}
	return s.price - p.Rules.EarnedInRun(s.product, s.price, s.at, p.Rules.Policy.Product(s.product).Journeys-held.JourneysLeft)
}

// valueLeft returns what the last pass or carnet is still worth to a rider whose diary repeats after the run. Its days
// are worth something only from when the first one would be bought again. So a month's pass costs a week's share in a
// week's run, but a week's pass that is bought on that run's last day costs its whole price.
func (p *diaryPricer) valueLeft(last sale, journeysMade int32) money.Amount {
	product := p.Rules.Policy.Product(last.product)
	firstDay, _ := p.Rules.ValidDays(p.sales[0].product, p.sales[0].at)
	_, end := p.Rules.ValidDays(last.product, last.at)
	days := money.Amount(product.Days)
	daysLeft := min(max(0, money.Amount(end-firstDay.Add(len(p.Rules.Net.DayStarts)))), days)
	if product.Kind == charging.Pass || daysLeft == days {
		return last.price * daysLeft / days
	}
	// A carnet goes on being used at the same pace, until it runs out or expires.
	used := money.Amount(journeysMade)
	usedLater := min(money.Amount(product.Journeys)-used, used*daysLeft/(days-daysLeft))
	return last.price * usedLater / max(1, used+usedLater)
}

// fareOf returns what some journeys cost from the purse of an unused card, before caps.
func (p *diaryPricer) fareOf(journeys ...demand.Journey) (fare money.Amount) {
	p.uncapped.StartInGroup(p.number, &p.purseGroup)
	for i := range journeys {
		cost, _ := p.uncapped.Travel(&journeys[i].Journey)
		fare += cost.Fares
	}
	return fare
}

// appendPrices appends the price that the rider sees in each journey of a diary, for one person, and returns the bill.
//
// What a single tap charges would mislead: it is nothing after a cap, on a pass or at a free transfer. So the whole
// bill is spread over the journeys in proportion to their ordinary fares. Journeys on products share what those cost,
// and the others share the rest.
func (p *diaryPricer) appendPrices(prices []float64, diary []demand.Journey) ([]float64, bill) {
	b := p.price(diary)
	type pool struct{ cost, fares, journeys money.Amount }
	purse, products := pool{}, pool{cost: b.products}
	poolOf := func(i int) *pool {
		if p.journeys[i].onProduct {
			return &products
		}
		return &purse
	}
	first := len(prices)
	prices = slices.Grow(prices, len(diary))
	for i := range diary {
		fare := money.Amount(1)
		if len(diary) > 1 {
			fare = max(0, p.fareOf(diary[i]))
		}
		prices = append(prices, float64(fare))
		shared := poolOf(i)
		shared.cost += p.journeys[i].fares
		shared.fares += fare
		shared.journeys++
	}
	for i := range diary {
		shared := poolOf(i)
		cost := float64(max(0, shared.cost)) / float64(p.group.PartySize)
		if shared.fares == 0 {
			prices[first+i] = cost / float64(shared.journeys)
		} else {
			prices[first+i] = prices[first+i] * cost / float64(shared.fares)
		}
	}
	return prices, b
}
