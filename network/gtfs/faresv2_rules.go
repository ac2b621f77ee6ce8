package gtfs

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
)

// This file reads the three tables of rules of Fares v2.

var describesOnly = regexp.MustCompile(`^$|(name|desc|description|url|notes?|comments?)$`)

// watchExtensions returns a function that notes the current row's values in columns that we do not read.
// A publisher adds such columns to say what the standard ones cannot, so they tend to change prices.
func (v *v2Reader) watchExtensions(t *tabular.Table, read string) func() {
	var others []tabular.Column
	for i, name := range t.Header() {
		if !slices.Contains(strings.Fields(read), name) && !describesOnly.MatchString(name) {
			others = append(others, tabular.Column(i))
		}
	}
	return func() {
		for _, column := range others {
			if t.Cell(column) != "" {
				v.Notices.Add(t.Place(), "the column "+t.Header()[column]+" is not standard and is ignored, so prices may differ from the publisher's")
			}
		}
	}
}

func (v *v2Reader) readLegRules() error {
	networks, areas, timeframes := int32(len(v.v2.Networks)), int32(len(v.v2.Areas)), int32(len(v.v2.Timeframes))
	products := int32(len(v.v2.Products))
	return v.eachRow("fare_leg_rules.txt", optional, "fare_product_id", func(t *tabular.Table) rowReader {
		group, network, product := t.Column("leg_group_id"), t.Column("network_id"), t.Column("fare_product_id")
		fromArea, toArea := t.Column("from_area_id"), t.Column("to_area_id")
		fromTimeframe, toTimeframe := t.Column("from_timeframe_group_id"), t.Column("to_timeframe_group_id")
		priority, transferOnly := t.Column("rule_priority"), t.Column("transfer_only")
		noteExtensions := v.watchExtensions(t, "leg_group_id network_id fare_product_id from_area_id to_area_id "+
			"from_timeframe_group_id to_timeframe_group_id rule_priority transfer_only")
		v.v2.Prioritised = priority.Present()
		return func() (notice string, _ error) {
			noteExtensions()
			rank, rankOK := wholeNumber(t.Cell(priority), 0)
			only, onlyOK := wholeNumber(t.Cell(transferOnly), 0)
			rule := LegRule{
				Network: v.network(t.Cell(network)), FromArea: v.area(t.Cell(fromArea)), ToArea: v.area(t.Cell(toArea)), Line: t.Place().Line,
				LegTerms: LegTerms{
					FromTimeframe: v.timeframe(t.Cell(fromTimeframe)), ToTimeframe: v.timeframe(t.Cell(toTimeframe)),
					Group: v.group(t.Cell(group)), Product: v.product(t.Cell(product)), Priority: rank, TransferOnly: only != 0 || !onlyOK,
				},
			}
			switch {
			case !rankOK:
				rule.Product, rule.Priority = None, math.MaxInt32
				notice = "rule_priority is not a whole number, so the legs that the rule matches are unpriced"
			case rule.Product == None || rule.Product >= products:
				notice = "fare_product_id is not in fare_products.txt, so the rule prices nothing"
			case rule.Network >= networks || max(rule.FromArea, rule.ToArea) >= areas:
				notice = "a network or an area is not in the feed, so the rule never applies"
			case max(rule.FromTimeframe, rule.ToTimeframe) >= timeframes:
				notice = "a timeframe is not in timeframes.txt, so the rule never applies"
			case rule.TransferOnly:
				notice = "the column transfer_only is not standard; such a rule prices only a leg that a transfer rule leads to"
			}
			v.v2.LegRules = append(v.v2.LegRules, rule)
			return notice, nil
		}
	})
}

func (v *v2Reader) readJoinRules() error {
	const columns = "from_network_id to_network_id"
	return v.eachRow("fare_leg_join_rules.txt", optional, columns, func(t *tabular.Table) rowReader {
		fromNetwork, toNetwork := t.Column("from_network_id"), t.Column("to_network_id")
		fromStop, toStop := t.Column("from_stop_id"), t.Column("to_stop_id")
		noteExtensions := v.watchExtensions(t, columns+" from_stop_id to_stop_id")
		return func() (string, error) {
			noteExtensions()
			var rule JoinRule
			var found [4]bool
			rule.FromNetwork, found[0] = v.networks.optional(t.Cell(fromNetwork))
			rule.ToNetwork, found[1] = v.networks.optional(t.Cell(toNetwork))
			rule.FromStop, found[2] = v.stops.optional(t.Cell(fromStop))
			rule.ToStop, found[3] = v.stops.optional(t.Cell(toStop))
			switch {
			case found != [4]bool{true, true, true, true}:
				return "row skipped: unknown network or stop", nil
			case (rule.FromStop == None) != (rule.ToStop == None):
				return "row skipped: it has only one of from_stop_id and to_stop_id", nil
			}
			v.v2.JoinRules = append(v.v2.JoinRules, rule)
			return "", nil
		}
	})
}

func (v *v2Reader) readTransferRules() error {
	const departureToArrival, arrivalToDeparture, arrivalToArrival = 0, 2, 3
	groups, products := int32(len(v.v2.LegGroups)), int32(len(v.v2.Products))
	return v.eachRow("fare_transfer_rules.txt", optional, "fare_transfer_type", func(t *tabular.Table) rowReader {
		from, to, transferCount := t.Column("from_leg_group_id"), t.Column("to_leg_group_id"), t.Column("transfer_count")
		durationLimit, durationType := t.Column("duration_limit"), t.Column("duration_limit_type")
		transferType, product := t.Column("fare_transfer_type"), t.Column("fare_product_id")
		noteExtensions := v.watchExtensions(t,
			"from_leg_group_id to_leg_group_id transfer_count duration_limit duration_limit_type fare_transfer_type fare_product_id")
		return func() (notice string, _ error) {
			noteExtensions()
			digits, negative := strings.CutPrefix(t.Cell(transferCount), "-")
			count, countOK := wholeNumber(digits, None)
			if negative {
				count, countOK = None, countOK && count == 1
			}
			limit, limitOK := wholeNumber(t.Cell(durationLimit), None)
			between, betweenOK := wholeNumber(t.Cell(durationType), None)
			kind, kindOK := wholeNumber(t.Cell(transferType), None)
			rule := TransferRule{
				FromGroup: v.group(t.Cell(from)), ToGroup: v.group(t.Cell(to)), Count: count, Limit: clock.Seconds(limit),
				FromArrival: limit != None && (between == arrivalToDeparture || between == arrivalToArrival),
				ToArrival:   limit != None && (between == departureToArrival || between == arrivalToArrival),
				Type:        TransferType(kind), Product: v.product(t.Cell(product)), Line: t.Place().Line,
			}
			switch {
			case !kindOK || kind == None || kind > int(TransferAlone):
				notice = "row skipped: fare_transfer_type is not 0, 1 or 2"
			case !countOK || count == 0:
				notice = "row skipped: transfer_count is neither -1 nor a number from 1"
			case !limitOK || limit == 0 || limit != None && (!betweenOK || between == None || between > arrivalToArrival):
				notice = "row skipped: duration_limit is not a number of seconds with a duration_limit_type from 0 to 3"
			case max(rule.FromGroup, rule.ToGroup) >= groups:
				notice = "row skipped: a leg group is not in fare_leg_rules.txt"
			case rule.Product >= products:
				notice = "row skipped: fare_product_id is not in fare_products.txt"
			}
			if rule.Void = notice != ""; !rule.Void && v.chargesAgain(&rule) {
				notice = "a rule of type 2 charges its product again at each further transfer, as the reference says; the publisher may mean it once"
			}
			v.v2.TransferRules = append(v.v2.TransferRules, rule)
			return notice, nil
		}
	})
}

// chargesAgain finds a rule that looks like "one fare for any number of legs", and is not.
func (v *v2Reader) chargesAgain(rule *TransferRule) bool {
	return rule.Type == TransferAlone && rule.FromGroup == rule.ToGroup && rule.Count != 1 && rule.Product != None &&
		slices.ContainsFunc(v.v2.Products[rule.Product].Prices, func(p ProductPrice) bool { return p.Amount > 0 })
}
