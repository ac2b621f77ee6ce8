package scenario

import (
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network/charging"
)

// Product is travel that is paid for beforehand.
type Product struct {
	Entry
	Kind                    charging.ProductKind
	Price                   Price
	Days, Journeys          int64
	Covers                  []string
	JourneyTime, ChangeTime time.Duration
}

func (p *Product) fields() []key {
	kind := func(k *charging.ProductKind) value {
		return choice(k, charging.Pass, charging.Carnet, charging.Single, charging.Return)
	}
	return []key{
		field("kind", &p.Kind, kind, "the kind of product: pass, carnet, single or return").
			withDetails("Required. A single has one journey, and a return has two."),
		field("price", &p.Price, price, "the price for each person in a party").
			withDetails("Required. No discount applies to it."),
		field("days", &p.Days, upTo(charging.MaxProductDays),
			"the number of fare days for which it is valid, counting the day of sale, up to 366").
			withDetails("Required for a pass. The default is 365 for a carnet, and 1 for the other kinds."),
		field("journeys", &p.Journeys, upTo(cards.MaxCarnetRides), "the number of journeys on a carnet, up to 255"),
		coversField(&p.Covers).withDetails("A product cannot be limited to some zones."),
		field("journey_time", &p.JourneyTime, positiveDuration,
			"a check-in continues a journey only within this time of the journey's start").
			withDetails("The default is 90 minutes. For a product that allows no changes, write `1s`."),
		field("change_time", &p.ChangeTime, positiveDuration,
			"a check-in continues a journey only within this time of the previous check-out").
			withDetails("The default is `journey_time`."),
	}
}
