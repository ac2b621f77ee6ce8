package fares

import (
	"cmp"
	"math"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// This file prices legs by GTFS Fares v2. A fare leg may match several leg rules, in different leg groups with
// different transfers, so the cheapest rule for the leg need not be the cheapest for the journey. The search therefore
// goes leg by leg, and keeps every candidate choice of rules that could still turn out best.

// candidate is one choice of rules for the fare legs so far.
type candidate struct {
	before   int                // the index of the candidate for the previous fare leg, or none
	rule     *gtfs.LegRule      // the rule of the last fare leg; nil if that leg is unpriced
	transfer *gtfs.TransferRule // the transfer to the last fare leg; nil if that leg starts a new part
	// since is the first fare leg in the current run of transfers between the same two leg groups.
	// transfer_count and duration_limit are measured from there.
	since           int
	unpriced, parts int          // the numbers of unpriced legs and of parts
	earlierParts    money.Amount // the price of all parts but the last
	lastPart        money.Amount // the price of the last part so far, which discounts may make negative
}

func (c *candidate) total() money.Amount { return c.earlierParts + max(0, c.lastPart) }

// searchState is everything about a candidate that can affect the price of later legs.
type searchState struct {
	priced bool
	group  int32
	pair   groupPair
	since  int
}

func (c *candidate) state() (s searchState) {
	if c.rule != nil {
		s = searchState{priced: true, group: c.rule.Group, since: c.since}
	}
	if c.transfer != nil {
		s.pair = groupPair{from: c.transfer.FromGroup, to: c.transfer.ToGroup}
	}
	return s
}

// dominates reports whether a candidate is at least as good as another, whatever legs follow.
func (c *candidate) dominates(other *candidate) bool {
	if c.state() != other.state() {
		return false
	}
	if c.unpriced != other.unpriced {
		return c.unpriced < other.unpriced
	}
	return c.parts <= other.parts && c.earlierParts <= other.earlierParts &&
		c.earlierParts+c.lastPart <= other.earlierParts+other.lastPart
}

// addCandidate adds a candidate to candidates[first:], which all end with the same fare leg. It drops the new one if
// an existing one dominates it, and replaces an existing one that it dominates.
func addCandidate(candidates []candidate, first int, c candidate) []candidate {
	for i := first; i < len(candidates); i++ {
		if candidates[i].dominates(&c) {
			return candidates
		}
		if c.dominates(&candidates[i]) {
			candidates[i] = c
			return candidates
		}
	}
	return append(candidates, c)
}

// appendParts appends the parts of the cheapest candidate among those with the fewest unpriced legs.
func (v *v2Index) appendParts(parts []Part, legs []Leg, number Rider, log *stepLog) []Part {
	var legBuffer [8]fareLeg
	var ruleBuffer [16]*gtfs.LegRule
	var candidateBuffer [12]candidate
	rider, fareLegs := &v.riders[number], v.appendFareLegs(legBuffer[:0], legs)
	// The candidates for the previous fare leg are candidates[first:end].
	candidates, first := append(candidateBuffer[:0], candidate{before: none}), 0
	for i := range fareLegs {
		rules, end := v.match(ruleBuffer[:0], &fareLegs[i]), len(candidates)
		for before := first; before < end; before++ {
			last, priced := candidates[before], false
			next := candidate{
				before: before, since: i, unpriced: last.unpriced, parts: last.parts + 1, earlierParts: last.total(),
			}
			for _, rule := range rules {
				if c, ok := v.extend(&last, next, rule, fareLegs[:i+1], rider); ok {
					candidates = addCandidate(candidates, end, c)
					priced = true
				}
			}
			if !priced {
				next.unpriced += fareLegs[i].end - fareLegs[i].first
				candidates = addCandidate(candidates, end, next)
			}
		}
		first = end
	}
	var chosenBuffer [8]candidate
	best := slices.MinFunc(candidates[first:], func(a, b candidate) int {
		return cmp.Or(a.unpriced-b.unpriced, cmp.Compare(a.total(), b.total()), a.parts-b.parts)
	})
	chosen := chosenBuffer[:0]
	for ; best.before != none; best = candidates[best.before] {
		chosen = append(chosen, best)
	}
	slices.Reverse(chosen)
	return v.appendChosen(parts, chosen, fareLegs, rider, log)
}

// extend prices the last of legs by a leg rule, following on from the candidate last. If a transfer rule applies, it
// must be used, even if it costs more. Otherwise the result is newPart with the rule's price. It reports false if the
// rider cannot use the leg rule.
func (v *v2Index) extend(
	last *candidate, newPart candidate, rule *gtfs.LegRule, legs []fareLeg, rider *v2Rider,
) (candidate, bool) {
	if !rider.canBuy(rule.Product) {
		return newPart, false
	}
	legPrice := rider.priceOf(rule.Product)
	best := newPart
	best.rule = rule
	best.lastPart = legPrice
	// Of the transfer rules that apply, GTFS takes the one with the lowest transfer_count. The cheapest breaks a tie.
	bestCount := 0
	transfers, since := v.transferRulesTo(last, rule, len(legs)-1)
	for _, transfer := range transfers {
		if whyTransferFails(transfer, legs[since:], rider) != "" {
			continue
		}
		price := last.lastPart + rider.priceOf(transfer.Product)
		if transfer.Type == gtfs.BothLegsAndTransfer {
			price += legPrice
		} else if replacesFirstLeg(transfer, last) {
			price -= last.lastPart
		}
		count := transfer.Count
		if count == none {
			count = math.MaxInt
		}
		if best.transfer == nil || count < bestCount || count == bestCount && price < best.lastPart {
			best.transfer = transfer
			best.since = since
			best.parts = last.parts
			best.earlierParts = last.earlierParts
			best.lastPart = price
			bestCount = count
		}
	}
	return best, best.transfer != nil || !rule.TransferOnly
}

// replacesFirstLeg reports whether a transfer's product is paid instead of the first leg's (fare_transfer_type 2).
// That holds only for the first transfer of a part; later transfers add to the price so far.
func replacesFirstLeg(transfer *gtfs.TransferRule, last *candidate) bool {
	return transfer.Type == gtfs.TransferAlone && last.transfer == nil
}

// transferRulesTo lists the transfer rules from a candidate's last leg rule to the rule of the fare leg at position.
// It also returns the fare leg from which their counts and time limits are measured.
func (v *v2Index) transferRulesTo(
	last *candidate, rule *gtfs.LegRule, position int,
) (transfers []*gtfs.TransferRule, since int) {
	if last.rule == nil {
		return nil, 0
	}
	pair := groupPair{from: orBlank(last.rule.Group, v.namedFrom), to: orBlank(rule.Group, v.namedTo)}
	if last.transfer != nil && last.state().pair == pair {
		return v.transfers[pair], last.since
	}
	return v.transfers[pair], position - 1
}

// whyTransferFails says why a transfer rule does not apply to the last of legs, or returns "" if it does.
// The rule's limits are measured from the first of legs.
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
	case last.afterTap && rider.cashTransfers != nil && !rider.cashTransfers[transfer]:
		return "it is not written for cash"
	case transfer.Count != none && len(legs)-1 > transfer.Count:
		return "its transfer_count is used up"
	case transfer.Limit == none && last.resumed:
		return "the passenger stopped over"
	case transfer.Limit != none && end-start > transfer.Limit:
		return "its duration_limit has passed"
	}
	return ""
}

// appendChosen turns the chosen candidate of each fare leg into parts.
func (v *v2Index) appendChosen(parts []Part, chosen []candidate, legs []fareLeg, rider *v2Rider, log *stepLog) []Part {
	for i := range chosen {
		c, leg := &chosen[i], &legs[i]
		switch {
		case c.rule == nil:
			why := ""
			if log != nil {
				why = v.whyUnpriced(leg, rider)
			}
			parts = appendUnpriced(parts, leg.first, leg.end, log, V2, why)
			continue
		case c.transfer == nil:
			parts = append(parts, Part{First: leg.first, Name: v.productID(c.rule.Product)})
		case replacesFirstLeg(c.transfer, &chosen[i-1]) && c.transfer.Product != none:
			parts[len(parts)-1].Name = v.productID(c.transfer.Product)
		}
		part := &parts[len(parts)-1]
		part.End = leg.end
		part.Price = max(0, c.lastPart)
		if log != nil {
			v.addSteps(log, chosen, legs[:i+1], rider)
		}
	}
	return parts
}
