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

// candidate is one choice of rules for the fare legs so far.
type candidate struct {
	before   int                // the way that it extends, or none
	rule     *gtfs.LegRule      // of the last fare leg; nil if that is unpriced
	transfer *gtfs.TransferRule // that leads to it; nil if it starts a part
	// since is the fare leg from which transfers of that rule's two groups have followed each other.
	// Counts and duration limits run from there.
	since                  int
	unpriced, parts        int
	earlierParts, lastPart money.Amount // what the earlier parts cost, and the last one so far, which may be negative
}

func (w *candidate) total() money.Amount { return w.earlierParts + max(0, w.lastPart) }

// searchState is all of a way that later legs can depend on.
type searchState struct {
	priced bool
	group  int32
	pair   groupPair
	since  int
}

func (w *candidate) state() (f searchState) {
	if w.rule != nil {
		f.priced, f.group, f.since = true, w.rule.Group, w.since
	}
	if w.transfer != nil {
		f.pair = groupPair{w.transfer.FromGroup, w.transfer.ToGroup}
	}
	return f
}

// dominates reports whether a way is at least as good as another, whatever follows.
func (w *candidate) dominates(other *candidate) bool {
	return w.state() == other.state() && (w.unpriced < other.unpriced ||
		w.unpriced == other.unpriced && w.parts <= other.parts && w.earlierParts <= other.earlierParts && w.earlierParts+w.lastPart <= other.earlierParts+other.lastPart)
}

// addCandidate adds a way to those from first on, which all end with the same fare leg.
func addCandidate(ways []candidate, first int, w candidate) []candidate {
	for i := first; i < len(ways); i++ {
		if ways[i].dominates(&w) {
			return ways
		} else if w.dominates(&ways[i]) {
			ways[i] = w
			return ways
		}
	}
	return append(ways, w)
}

// appendParts appends the cheapest way to price some legs, among those that leave the fewest unpriced.
func (v *v2Index) appendParts(parts []Part, legs []Leg, number Rider, log *stepLog) []Part {
	var legBuffer [8]fareLeg
	var ruleBuffer [16]*gtfs.LegRule
	var wayBuffer [12]candidate
	rider, fareLegs := &v.riders[number], v.appendFareLegs(legBuffer[:0], legs)
	ways, first := append(wayBuffer[:0], candidate{before: none}), 0
	for i := range fareLegs {
		rules, end := v.match(ruleBuffer[:0], &fareLegs[i]), len(ways)
		for before := first; before < end; before++ {
			last, priced := ways[before], false
			next := candidate{before: before, since: i, unpriced: last.unpriced, parts: last.parts + 1, earlierParts: last.total()}
			for _, rule := range rules {
				if w, ok := v.extend(&last, next, rule, fareLegs[:i+1], rider); ok {
					ways, priced = addCandidate(ways, end, w), true
				}
			}
			if !priced {
				next.unpriced += fareLegs[i].end - fareLegs[i].first
				ways = addCandidate(ways, end, next)
			}
		}
		first = end
	}
	var chosenBuffer [8]candidate
	best := slices.MinFunc(ways[first:], func(a, b candidate) int {
		return cmp.Or(a.unpriced-b.unpriced, cmp.Compare(a.total(), b.total()), a.parts-b.parts)
	})
	chosen := chosenBuffer[:0]
	for ; best.before != none; best = ways[best.before] {
		chosen = append(chosen, best)
	}
	slices.Reverse(chosen)
	return v.appendChosen(parts, chosen, fareLegs, rider, log)
}

// extend prices the last of some fare legs by a rule: on a transfer if one applies, even a dear one, and else as the new part given.
func (v *v2Index) extend(last *candidate, next candidate, rule *gtfs.LegRule, legs []fareLeg, rider *v2Rider) (_ candidate, ok bool) {
	if !rider.canBuy(rule.Product) {
		return next, false
	}
	next.rule, next.lastPart = rule, rider.priceOf(rule.Product)
	transfers, since := v.transferRulesTo(last, rule, len(legs)-1)
	best, bestTier := next, 0
	for _, transfer := range transfers {
		if whyTransferFails(transfer, legs[since:], rider) != "" {
			continue
		}
		open, tier := last.lastPart+rider.priceOf(transfer.Product), transfer.Count
		if transfer.Type == gtfs.BothLegsAndTransfer {
			open += next.lastPart
		} else if replacesFirstLeg(transfer, last) {
			open -= last.lastPart
		}
		if tier == none {
			tier = math.MaxInt
		}
		if best.transfer == nil || tier < bestTier || tier == bestTier && open < best.lastPart {
			best.transfer, best.since, best.parts, best.earlierParts, best.lastPart, bestTier = transfer, since, last.parts, last.earlierParts, open, tier
		}
	}
	return best, best.transfer != nil || !rule.TransferOnly
}

// replacesFirstLeg is true only of a part's first transfer. Later ones add to the sum so far.
func replacesFirstLeg(transfer *gtfs.TransferRule, last *candidate) bool {
	return transfer.Type == gtfs.TransferAlone && last.transfer == nil
}

// transferRulesTo lists the transfer rules from a way to the next fare leg, and finds the one from which they count.
func (v *v2Index) transferRulesTo(last *candidate, rule *gtfs.LegRule, position int) (transfers []*gtfs.TransferRule, since int) {
	if last.rule == nil {
		return nil, 0
	}
	pair := groupPair{orBlank(last.rule.Group, v.namedFrom), orBlank(rule.Group, v.namedTo)}
	if last.transfer != nil && last.state().pair == pair {
		return v.transfers[pair], last.since
	}
	return v.transfers[pair], position - 1
}

// whyTransferFails says why a transfer rule does not lead to the last of the fare legs over which it counts, or is "".
func whyTransferFails(transfer *gtfs.TransferRule, legs []fareLeg, rider *v2Rider) string {
	first, last := &legs[0], &legs[len(legs)-1]
	start, end := first.tapped, last.tapped
	if transfer.FromArrival {
		start = first.ended
	}
	if transfer.ToArrival {
		end = last.ended
	}
	switch {
	case transfer.Product != none && !rider.canBuy(transfer.Product):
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
func (v *v2Index) appendChosen(parts []Part, chosen []candidate, legs []fareLeg, rider *v2Rider, log *stepLog) []Part {
	for i := range chosen {
		w, leg := &chosen[i], &legs[i]
		switch {
		case w.rule == nil:
			why := ""
			if log != nil {
				why = v.whyUnpriced(leg, rider)
			}
			parts = appendUnpriced(parts, leg.first, leg.end, log, V2, why)
			continue
		case w.transfer == nil:
			parts = append(parts, Part{First: leg.first, Name: v.productID(w.rule.Product)})
		case replacesFirstLeg(w.transfer, &chosen[i-1]) && w.transfer.Product != none:
			parts[len(parts)-1].Name = v.productID(w.transfer.Product)
		}
		part := &parts[len(parts)-1]
		if part.End, part.Price = leg.end, max(0, w.lastPart); log != nil {
			v.addSteps(log, chosen, legs[:i+1], rider)
		}
	}
	return parts
}
