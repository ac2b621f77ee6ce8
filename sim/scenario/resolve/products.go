package resolve

import (
	"cmp"
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/scenario"
)

func (r *resolver) products() (products []charging.Product) {
	for _, p := range r.Fares.Products {
		products = append(products, r.product(p))
	}
	return products
}

func (r *resolver) product(p scenario.Product) charging.Product {
	const (
		defaultJourneyTime = 90 * time.Minute
		defaultCarnetDays  = 365
	)
	journeyTime := cmp.Or(p.JourneyTime, defaultJourneyTime)
	product := charging.Product{
		Name:        p.Name,
		Kind:        p.Kind,
		When:        r.when(p.Key, p.When),
		Per:         p.Per,
		FaceValue:   r.amount(p.Key+".face_value", p.FaceValue),
		Price:       r.amount(p.Key+".price", p.Price),
		Days:        int32(cmp.Or(p.Days, 1)),
		JourneyTime: clock.FromDuration(journeyTime),
		ChangeTime:  clock.FromDuration(cmp.Or(p.ChangeTime, journeyTime)),
	}
	switch p.Kind {
	case charging.Carnet:
		product.Journeys = int32(p.Journeys)
		product.Days = int32(cmp.Or(p.Days, defaultCarnetDays))
	case charging.Single:
		product.Journeys = 1
	case charging.Return:
		product.Journeys = 2
	}
	r.require(p.Name != clearing.Purse && p.Name != clearing.Account, p.Key, "has a name that is taken; choose another")
	r.require(p.Kind != "", p.Key, "has no kind; give kind: pass, carnet, single or return")
	r.require(p.Price != "", p.Key, "has no price; give one such as price: 25.00")
	r.require(p.Kind != charging.Pass || p.Days > 0 || p.Per != "", p.Key,
		"has no length; give one such as days: 7 or per: month")
	r.require(p.Per == "" || p.Days == 0, p.Key+".per", "cannot go with days; keep one")
	r.require(p.FaceValue == "" || product.FaceValue > 0, p.Key+".face_value", "is 0; raise it, or leave it out")
	r.require(p.Kind == charging.Pass || p.Per == "" && !product.IsPartial(), p.Key,
		"is a %s, and only a pass can have per, face_value, zones, via, from or to; remove them, or change the kind", p.Kind)
	r.require(p.Kind != charging.Carnet || p.Journeys > 0, p.Key, "has no journeys; give a number such as journeys: 10")
	r.require(p.Kind == charging.Carnet || p.Journeys == 0, p.Key+".journeys",
		"is for a carnet; remove it, or change the kind")
	r.require(p.Kind != charging.Pass || p.JourneyTime+p.ChangeTime == 0, p.Key,
		"is a pass, which counts no journeys; remove journey_time and change_time")
	return product
}
