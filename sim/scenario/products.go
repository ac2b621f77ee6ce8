package scenario

import (
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network/charging"
)

// Product is travel that is paid for beforehand.
type Product struct {
	Entry
	PaidBy
	When
	Kind                    charging.ProductKind
	Price, FaceValue        Price
	Per                     charging.Period
	Days, Journeys          int64
	JourneyTime, ChangeTime time.Duration
}

func (p *Product) fields() []key {
	kind := func(k *charging.ProductKind) value {
		return choice(k, charging.Pass, charging.Carnet, charging.Single, charging.Return)
	}
	return p.When.fields(
		field("kind", &p.Kind, kind, "the kind of product: pass, carnet, single or return").
			withDetails("Required. A single has one journey, and a return has two."),
		field("price", &p.Price, price, "the price for each person in a party").
			withDetails("Required. No discount applies to it."),
		field("days", &p.Days, upTo(charging.MaxProductDays),
			"the number of fare days for which it is valid, counting the day of sale, up to 366").
			withDetails("A pass needs this or `per`. The default is 365 for a carnet, and 1 for the other kinds."),
		field("journeys", &p.Journeys, upTo(cards.MaxCarnetRides), "the number of journeys on a carnet, up to 255"),
		field("per", &p.Per, period, "in place of days, makes a pass for the calendar day, week or month of its sale"),
		field("face_value", &p.FaceValue, price, "the most that a pass pays of each fare; the purse pays the rest"),
		field("journey_time", &p.JourneyTime, positiveDuration,
			"a check-in continues a journey only within this time of the journey's start").
			withDetails("The default is 90 minutes. For a product that allows no changes, write `1s`."),
		field("change_time", &p.ChangeTime, positiveDuration,
			"a check-in continues a journey only within this time of the previous check-out").
			withDetails("The default is `journey_time`."),
	)
}
