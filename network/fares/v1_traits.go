package fares

import (
	"slices"

	"github.com/faresim/faresim/network/gtfs"
)

// This file reports what Fares v1 prices depend on, so that validators can cache them.

func transfersOf(fare *gtfs.Fare) TransferLimits {
	if fare.Transfers == 0 {
		return TransferLimits{}
	}
	return TransferLimits{FromTapIn: max(0, fare.Duration), UntilStopover: fare.Duration == none}
}

// fareOnRoute is a fare and the route that its rule names, or none.
type fareOnRoute struct{ fare, route int32 }

// v1Traits describes the fares that allow transfers.
type v1Traits struct {
	transfers []TransferLimits // by route
	// through lists, by zone, the fares with transfers whose rules name the zone in destination_id or contains_id.
	through map[int32]map[fareOnRoute]bool
}

func (t *v1Index) findTraits() {
	t.transfers = make([]TransferLimits, len(t.feed.Routes))
	t.through = map[int32]map[fareOnRoute]bool{}
	anyRoute := make([]bool, len(t.feed.Fares))
	for key, rules := range t.rules {
		for _, r := range rules {
			transfers := transfersOf(&t.feed.Fares[r.fare])
			if !transfers.Any() {
				continue
			}
			if key.route == none {
				anyRoute[r.fare] = true
			} else {
				t.transfers[key.route] = t.transfers[key.route].Merge(transfers)
			}
			for _, zone := range append([]int32{key.destination, r.contains}, t.contains[r.fare]...) {
				if t.through[zone] == nil {
					t.through[zone] = map[fareOnRoute]bool{}
				}
				t.through[zone][fareOnRoute{fare: r.fare, route: key.route}] = true
			}
		}
	}
	delete(t.through, none)
	for fare, applies := range anyRoute {
		for route := int32(0); applies && int(route) < len(t.transfers); route++ {
			if t.serves(int32(fare), route) {
				t.transfers[route] = t.transfers[route].Merge(transfersOf(&t.feed.Fares[fare]))
			}
		}
	}
}

// dependsOnAlighting reports whether the alighting stop can change the price of the leg by itself, or decide whether
// a fare with transfers can end on the leg.
func (t *v1Index) dependsOnAlighting(route int32, calls []gtfs.Call) bool {
	var zones []int32
	for _, call := range calls[1:] {
		if zone := t.feed.Stops[call.Stop].Zone; !slices.Contains(zones, zone) {
			zones = append(zones, zone)
		}
	}
	if len(zones) == 1 {
		return false
	}
	for _, zone := range zones {
		for f := range t.through[zone] {
			onRoute := f.route == route || f.route == none && t.serves(f.fare, route)
			if onRoute && !t.coversEverywhere(f.fare, route) {
				return true
			}
		}
	}
	for board, from := range calls {
		var prices []int64
		for alight := board + 1; from.CanBoard && alight < len(calls); alight++ {
			if !calls[alight].CanAlight {
				continue
			}
			price := int64(none)
			leg := Leg{Route: route, From: from.Stop, To: calls[alight].Stop, Calls: calls[board : alight+1]}
			if fare := t.coveringFare([]Leg{leg}); fare != none {
				price = int64(t.feed.Fares[fare].Price)
			}
			prices = append(prices, price)
			if price != prices[0] {
				return true
			}
		}
	}
	return false
}

// coversEverywhere reports whether a fare matches a leg on a route whatever its zones.
func (t *v1Index) coversEverywhere(fare, route int32) bool {
	return t.contains[fare] == nil && slices.Contains(t.matching(nil, route, none, none), v1Rule{fare: fare, contains: none})
}

func (t *v1Index) transfersAfter(route int32) TransferLimits { return t.transfers[route] }
