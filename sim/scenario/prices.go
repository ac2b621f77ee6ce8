package scenario

import "github.com/faresim/faresim/internal/money"

// This file declares the entries of fares.prices and fares.adjustments.

// OwnPrice is a price that replaces a feed's fare.
type OwnPrice struct {
	Entry
	When
	Amount, PerKm, PerMinute, RoundUpTo, Min, Max Price
	ByZones                                       []Price
}

func (p *OwnPrice) fields() []key {
	return p.When.fields(
		field("amount", &p.Amount, price, "a flat price, or the base to which by_zones, per_km and per_minute are added"),
		field("by_zones", &p.ByZones, prices,
			"a list of the prices for calling in one zone, two zones and so on; the last also applies to more zones"),
		field("per_km", &p.PerKm, price, "the price of each kilometre"),
		field("per_minute", &p.PerMinute, price, "the price of each minute from tap-in to tap-out"),
		field("round_up_to", &p.RoundUpTo, price, "the sum is rounded up to a multiple of this"),
		field("min", &p.Min, price, "the minimum price, applied after rounding").formerly("least"),
		field("max", &p.Max, price, "the maximum price, applied after rounding").formerly("most"),
	)
}

// Adjustment is a surcharge or a discount on a fare.
type Adjustment struct {
	Entry
	When
	Add, AmountOff Price
	Discount       money.Factor
}

func (a *Adjustment) fields() []key {
	return a.When.fields(
		field("add", &a.Add, price, "an amount added to the fare"),
		field("discount", &a.Discount, proportion, "a share taken off the fare, after add"),
		field("amount_off", &a.AmountOff, price, "an amount taken off the fare, after discount").formerly("off"),
	)
}
