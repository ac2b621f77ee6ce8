package fares

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/network/gtfs"
)

// This file explains in words how Fares v2 priced each fare leg, or why it could not.

// addSteps logs the steps of the last of legs, which must be priced.
func (v *v2Index) addSteps(log *stepLog, chosen []candidate, legs []fareLeg, rider *v2Rider) {
	i := len(legs) - 1
	c, end := &chosen[i], legs[i].end
	price, rule := rider.priceOf(c.rule.Product), v.describeLegRule(c.rule, &legs[i])
	switch {
	case c.transfer == nil && i > 0:
		log.add(end, V2, price, "%s%s", rule, v.whyNoTransfer(&chosen[i-1], c.rule, legs, rider))
	case c.transfer == nil:
		log.add(end, V2, price, "%s", rule)
	case c.transfer.Type == gtfs.BothLegsAndTransfer:
		log.add(end, V2, price, "%s", rule)
		log.add(end, V2, c.lastPart-chosen[i-1].lastPart-price, "%s", v.describeTransfer(c, &chosen[i-1], rider))
	default:
		log.add(end, V2, 0, "%s, which the transfer covers", rule)
		log.add(end, V2, c.lastPart-chosen[i-1].lastPart, "%s", v.describeTransfer(c, &chosen[i-1], rider))
	}
	if c.lastPart < 0 && (i+1 == len(chosen) || chosen[i+1].transfer == nil) {
		log.add(end, V2, -c.lastPart, "the rule that no fare is below zero")
	}
}

func (v *v2Index) describeLegRule(rule *gtfs.LegRule, leg *fareLeg) string {
	text := "product " + v.productID(rule.Product)
	add := func(words string, index int32, name func(int32) string) {
		if index != none {
			text += words + name(index)
		}
	}
	add(" in leg group ", rule.Group, v.groupID)
	add(" on network ", rule.Network, v.networkID)
	add(" from area ", rule.FromArea, v.areaID)
	add(" to area ", rule.ToArea, v.areaID)
	add(" starting in timeframe ", rule.FromTimeframe, v.timeframeID)
	add(" ending in timeframe ", rule.ToTimeframe, v.timeframeID)
	if leg.end-leg.first > 1 {
		text += fmt.Sprintf(", for %d joined legs", leg.end-leg.first)
	}
	return text + fmt.Sprintf(" (fare_leg_rules.txt:%d)", rule.Line)
}

func (v *v2Index) groupID(i int32) string     { return v.LegGroups[i] }
func (v *v2Index) networkID(i int32) string   { return v.Networks[i] }
func (v *v2Index) areaID(i int32) string      { return v.Areas[i] }
func (v *v2Index) timeframeID(i int32) string { return v.Timeframes[i].ID }
func (v *v2Index) productID(i int32) string   { return v.Products[i].ID }
func (v *v2Index) mediumID(i int32) string    { return v.Media[i].ID }
func (v *v2Index) categoryID(i int32) string  { return v.Categories[i].ID }

func (v *v2Index) describeTransfer(c, last *candidate, rider *v2Rider) string {
	transfer, text := c.transfer, "a free transfer"
	if transfer.Product != none {
		price := v.feed.Currency.Format(rider.priceOf(transfer.Product))
		text = fmt.Sprintf("transfer product %s at %s", v.productID(transfer.Product), price)
	}
	if replacesFirstLeg(transfer, last) {
		text += " in place of the first leg's"
	}
	if event := map[bool]string{false: "departure", true: "arrival"}; transfer.Limit != none {
		text += fmt.Sprintf(", within %d s from %s to %s",
			transfer.Limit, event[transfer.FromArrival], event[transfer.ToArrival])
	}
	return text + fmt.Sprintf(" (fare_transfer_rules.txt:%d)", transfer.Line)
}

// whyNoTransfer explains why a transfer rule between two leg groups did not apply, or returns "" if there is no such
// rule. It prefers a rule whose product the rider can buy.
func (v *v2Index) whyNoTransfer(last *candidate, rule *gtfs.LegRule, legs []fareLeg, rider *v2Rider) string {
	transfers, since := v.transferRulesTo(last, rule, len(legs)-1)
	if transfers == nil {
		return ""
	}
	forRider := func(t *gtfs.TransferRule) bool { return t.Product == none || rider.canBuy(t.Product) }
	transfer := transfers[max(0, slices.IndexFunc(transfers, forRider))]
	return fmt.Sprintf("; fare_transfer_rules.txt:%d does not apply, since %s",
		transfer.Line, whyTransferFails(transfer, legs[since:], rider))
}

// whyUnpriced explains why no leg rule prices a fare leg: its network, its areas, its times, or the rider.
func (v *v2Index) whyUnpriced(leg *fareLeg, rider *v2Rider) string {
	if matched := v.match(nil, leg); len(matched) > 0 {
		return v.whyNotSold(matched, rider)
	}
	network := "a route without a network"
	if leg.network != none {
		network = "network " + v.networkID(leg.network)
	} else if leg.end-leg.first > 1 {
		network = "joined legs without one network"
	}
	var starts, ends []int32
	for _, rule := range v.appendRules(nil, leg.network, v.from.of(leg.from).wide, v.to.of(leg.to).wide) {
		if !v.inTimeframe(rule.FromTimeframe, leg.from, leg.tapped) {
			starts = append(starts, rule.FromTimeframe)
		} else {
			ends = append(ends, rule.ToTimeframe)
		}
	}
	outside := func(verb string, stop int32, at clock.Seconds, timeframes []int32) string {
		date, timeOfDay := v.clocks[stop].localTime(at)
		return fmt.Sprintf("it %s on %s %s at %s local time, outside timeframe %s of the leg rules for %s",
			verb, date.Weekday(), date, timeOfDay.Short(), joinWithOr(timeframes, v.timeframeID), network)
	}
	switch {
	case ends != nil:
		return outside("ends", leg.to, leg.ended, ends)
	case starts != nil:
		return outside("starts", leg.from, leg.tapped, starts)
	case !v.namedNetworks[leg.network] && !v.namedNetworks[none]:
		return "no leg rule is for " + network
	}
	areas := func(stop int32) string {
		if v.AreasOf[stop] == nil {
			return "a stop in no area"
		}
		return "area " + joinWithOr(v.AreasOf[stop], v.areaID)
	}
	why := fmt.Sprintf("no leg rule for %s leads from %s to %s", network, areas(leg.from), areas(leg.to))
	from := append([]int32{none}, v.from.of(leg.from).exact...)
	to := append([]int32{none}, v.to.of(leg.to).exact...)
	if blanks := v.appendRules(v.appendRules(nil, leg.network, from, to), none, from, to); blanks != nil {
		why += fmt.Sprintf("; the blanks of fare_leg_rules.txt:%d stand only for what no other rule names",
			blanks[0].Line)
	}
	return why
}

// whyNotSold explains why a rider can use none of the rules that match a leg.
func (v *v2Index) whyNotSold(matched []*gtfs.LegRule, rider *v2Rider) string {
	var products, categories, media []int32
	for _, rule := range matched {
		if rule.TransferOnly {
			continue
		}
		if rule.Product == none || v.Products[rule.Product].Prices == nil {
			return fmt.Sprintf("it matches fare_leg_rules.txt:%d, which has an error", rule.Line)
		}
		if v.concessionProducts[rule.Product] {
			return "product " + v.productID(rule.Product) + " is taken for a concession by its name"
		}
		products = append(products, rule.Product)
		for _, price := range v.Products[rule.Product].Prices {
			if rider.inCategory(price) {
				media = append(media, price.Medium)
			} else {
				categories = append(categories, price.Category)
			}
		}
	}
	category, medium := v.idsOf(rider)
	switch {
	case products == nil:
		return fmt.Sprintf("it matches fare_leg_rules.txt:%d, which is only for a leg that a transfer leads to",
			matched[0].Line)
	case media != nil:
		return fmt.Sprintf("product %s is not sold on medium %s, only on %s",
			joinWithOr(products, v.productID), cmp.Or(medium, "of the full fare"), joinWithOr(media, v.mediumID))
	}
	return fmt.Sprintf("product %s is not for category %s, only for %s",
		joinWithOr(products, v.productID), cmp.Or(category, "of the full fare"), joinWithOr(categories, v.categoryID))
}

// joinWithOr lists some ids, each once, as in "a, b or c".
func joinWithOr(indexes []int32, id func(int32) string) string {
	var ids []string
	for _, index := range slices.Compact(slices.Sorted(slices.Values(indexes))) {
		ids = append(ids, id(index))
	}
	return joinIDs(ids, "or")
}

// joinIDs lists some ids with a conjunction before the last. It shortens a long list.
func joinIDs(ids []string, conjunction string) string {
	const maxListed = 8
	if len(ids) > maxListed {
		ids = append(ids[:maxListed:maxListed], "others")
	}
	return words.Join(ids, conjunction)
}
