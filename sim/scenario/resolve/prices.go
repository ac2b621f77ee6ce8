package resolve

import "github.com/faresim/faresim/network/fares"

// This file resolves fares.prices and fares.adjustments.

func (r *resolver) prices() (prices []fares.Price) {
	for _, p := range r.Fares.Prices {
		price := fares.Price{
			Name:      p.Name,
			When:      r.when(p.Key, p.When),
			Base:      r.amount(p.Key+".amount", p.Amount),
			PerKm:     r.amount(p.Key+".per_km", p.PerKm),
			PerMinute: r.amount(p.Key+".per_minute", p.PerMinute),
			Step:      max(1, r.amount(p.Key+".round_up_to", p.RoundUpTo)),
			Min:       r.amount(p.Key+".min", p.Min),
			Max:       r.amount(p.Key+".max", p.Max),
		}
		for _, zones := range p.ByZones {
			price.ByZones = append(price.ByZones, r.amount(p.Key+".by_zones", zones))
		}
		hasPrice := p.Amount != "" || p.PerKm != "" || p.PerMinute != "" || p.ByZones != nil
		r.require(hasPrice, p.Key, "has no price; give amount, by_zones, per_km or per_minute")
		if p.Max != "" {
			format := r.feed.Currency.Format
			r.require(price.Max >= price.Min, p.Key+".max", "is %s, which is below the min of %s; raise max or lower min",
				format(price.Max), format(price.Min))
			r.require(price.Max > 0, p.Key+".max", "is 0; raise it, or leave it out for no maximum")
		}
		prices = append(prices, price)
	}
	return prices
}

func (r *resolver) adjustments() (adjustments []fares.Adjustment) {
	for _, a := range r.Fares.Adjustments {
		adjustments = append(adjustments, fares.Adjustment{
			Name:      a.Name,
			When:      r.when(a.Key, a.When),
			Add:       r.amount(a.Key+".add", a.Add),
			Reduction: fares.Reduction{Share: a.Discount, Amount: r.amount(a.Key+".amount_off", a.AmountOff)},
			Step:      r.roundingStep(),
		})
	}
	return adjustments
}
