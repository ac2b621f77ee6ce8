package fares

import (
	"cmp"
	"math"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// This file prices legs by Fares v2. A fare leg may match several rules, in several leg groups, so the one that is
// cheapest for it need not be so for the journey. The search keeps, leg by leg, each way that could still prove best.

// way is one choice of rules for the fare legs so far.
type way struct {
	before   int                // the way that it extends, or none
	rule     *gtfs.LegRule      // of the last fare leg; nil if that is unpriced
	transfer *gtfs.TransferRule // that leads to it; nil if it starts a part
	// since is the fare leg from which transfers of that rule's two groups have followed each other.
	// Counts and duration limits run from there.
	since           int
	unpriced, parts int
	closed, open    money.Amount // what the earlier parts cost, and the last one so far, which may be negative
}

func (w *way) total() money.Amount { return w.closed + max(0, w.open) }

// future is all of a way that later legs can depend on.
type future struct {
	priced bool
	group  int32
	pair   groupPair
	since  int
}

func (w *way) future() (f future) {
	if w.rule != nil {
		f.priced, f.group, f.since = true, w.rule.Group, w.since
	}
	if w.transfer != nil {
		f.pair = groupPair{w.transfer.FromGroup, w.transfer.ToGroup}
	}
	return f
}

// beats reports whether a way is at least as good as another, whatever follows.
func (w *way) beats(other *way) bool {
	return w.future() == other.future() && (w.unpriced < other.unpriced ||
		w.unpriced == other.unpriced && w.parts <= other.parts && w.closed <= other.closed && w.closed+w.open <= other.closed+other.open)
}

// keep adds a way to those from first on, which all end with the same fare leg.
func keep(ways []way, first int, w way) []way {
	for i := first; i < len(ways); i++ {
		if ways[i].beats(&w) {
			return ways
		} else if w.beats(&ways[i]) {
			ways[i] = w
			return ways
		}
	}
	return append(ways, w)
}

// appendParts appends the cheapest way to price some legs, among those that leave the fewest unpriced.
func (v *v2) appendParts(parts []Part, legs []Leg, number Rider, trail *trail) []Part {
	var legBuffer [8]fareLeg
	var ruleBuffer [16]*gtfs.LegRule
	var wayBuffer [12]way
	rider, fareLegs := &v.riders[number], v.appendFareLegs(legBuffer[:0], legs)
	ways, first := append(wayBuffer[:0], way{before: none}), 0
	for i := range fareLegs {
		rules, end := v.match(ruleBuffer[:0], &fareLegs[i]), len(ways)
		for before := first; before < end; before++ {
			last, priced := ways[before], false
			next := way{before: before, since: i, unpriced: last.unpriced, parts: last.parts + 1, closed: last.total()}
			for _, rule := range rules {
				if w, ok := v.extend(&last, next, rule, fareLegs[:i+1], rider); ok {
					ways, priced = keep(ways, end, w), true
				}
			}
			if !priced {
				next.unpriced += fareLegs[i].end - fareLegs[i].first
				ways = keep(ways, end, next)
			}
		}
		first = end
	}
	var chosenBuffer [8]way
	best := slices.MinFunc(ways[first:], func(a, b way) int {
		return cmp.Or(a.unpriced-b.unpriced, cmp.Compare(a.total(), b.total()), a.parts-b.parts)
	})
	chosen := chosenBuffer[:0]
	for ; best.before != none; best = ways[best.before] {
		chosen = append(chosen, best)
	}
	slices.Reverse(chosen)
	return v.appendChosen(parts, chosen, fareLegs, rider, trail)
}

// extend prices the last of some fare legs by a rule: on a transfer if one applies, even a dear one, and else as the new part given.
func (v *v2) extend(last *way, next way, rule *gtfs.LegRule, legs []fareLeg, rider *v2Rider) (_ way, ok bool) {
	if !rider.buys(rule.Product) {
		return next, false
	}
	next.rule, next.open = rule, rider.pays(rule.Product)
	transfers, since := v.transfersAfter(last, rule, len(legs)-1)
	best, bestTier := next, 0
	for _, transfer := range transfers {
		if bar(transfer, legs[since:], rider) != "" {
			continue
		}
		open, tier := last.open+rider.pays(transfer.Product), transfer.Count
		if transfer.Type == gtfs.BothLegsAndTransfer {
			open += next.open
		} else if replacesFirstLeg(transfer, last) {
			open -= last.open
		}
		if tier == none {
			tier = math.MaxInt
		}
		if best.transfer == nil || tier < bestTier || tier == bestTier && open < best.open {
			best.transfer, best.since, best.parts, best.closed, best.open, bestTier = transfer, since, last.parts, last.closed, open, tier
		}
	}
	return best, best.transfer != nil || !rule.TransferOnly
}

// replacesFirstLeg is true only of a part's first transfer. Later ones add to the sum so far.
func replacesFirstLeg(transfer *gtfs.TransferRule, last *way) bool {
	return transfer.Type == gtfs.TransferAlone && last.transfer == nil
}

// transfersAfter lists the transfer rules from a way to the next fare leg, and finds the one from which they count.
func (v *v2) transfersAfter(last *way, rule *gtfs.LegRule, position int) (transfers []*gtfs.TransferRule, since int) {
	if last.rule == nil {
		return nil, 0
	}
	pair := groupPair{orBlank(last.rule.Group, v.namedFrom), orBlank(rule.Group, v.namedTo)}
	if last.transfer != nil && last.future().pair == pair {
		return v.transfers[pair], last.since
	}
	return v.transfers[pair], position - 1
}

// bar says why a transfer rule does not lead to the last of the fare legs over which it counts, or is "".
func bar(transfer *gtfs.TransferRule, legs []fareLeg, rider *v2Rider) string {
	first, last := &legs[0], &legs[len(legs)-1]
	start, end := first.tapped, last.tapped
	if transfer.FromArrival {
		start = first.ended
	}
	if transfer.ToArrival {
		end = last.ended
	}
	switch {
	case transfer.Product != none && !rider.buys(transfer.Product):
		return "its product is not for this rider"
	case transfer.Count != none && len(legs)-1 > transfer.Count:
		return "its transfer_count is used up"
	case transfer.Limit == none && last.resumed:
		return "the passenger stopped over"
	case transfer.Limit != none && end-start > transfer.Limit:
		return "its duration_limit has passed"
	}
	return ""
}

// appendChosen makes parts of the way chosen for each fare leg.
func (v *v2) appendChosen(parts []Part, chosen []way, legs []fareLeg, rider *v2Rider, trail *trail) []Part {
	for i := range chosen {
		w, leg := &chosen[i], &legs[i]
		switch {
		case w.rule == nil:
			why := ""
			if trail != nil {
				why = v.whyUnpriced(leg, rider)
			}
			parts = appendUnpriced(parts, leg.first, leg.end, trail, V2, why)
			continue
		case w.transfer == nil:
			parts = append(parts, Part{First: leg.first, Name: v.productID(w.rule.Product)})
		case replacesFirstLeg(w.transfer, &chosen[i-1]) && w.transfer.Product != none:
			parts[len(parts)-1].Name = v.productID(w.transfer.Product)
		}
		part := &parts[len(parts)-1]
		if part.End, part.Price = leg.end, max(0, w.open); trail != nil {
			v.addSteps(trail, chosen, legs[:i+1], rider)
		}
	}
	return parts
}
