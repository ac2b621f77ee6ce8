package gtfs

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
)

// This file reads the leg rules, join rules and transfer rules of Fares v2.

// descriptiveColumn matches the names of columns that hold only descriptions, and so cannot affect a price.
var descriptiveColumn = regexp.MustCompile(`^$|(name|desc|description|url|notes?|comments?)$`)

// unknownColumnReporter returns a function that adds a notice for each value that the current row has in an unknown
// column. knownColumns is separated by spaces. Publishers add columns to express what the standard cannot, so ignoring
// those columns is likely to change prices.
func (v *v2Reader) unknownColumnReporter(t *tabular.Table, knownColumns string) func() {
	var unknown []tabular.Column
	for i, name := range t.Header() {
		if !slices.Contains(strings.Fields(knownColumns), name) && !descriptiveColumn.MatchString(name) {
			unknown = append(unknown, tabular.Column(i))
		}
	}
	return func() {
		for _, column := range unknown {
			if t.Cell(column) != "" {
				v.Notices.Add(t.Place(), "the column "+t.Header()[column]+" is not standard and is ignored, "+
					"so prices may differ from the publisher's")
			}
		}
	}
}

// readLegRules reads fare_leg_rules.txt. Looking up an undefined id appends it to its list, so an index at or above
// the list's starting length marks an undefined id.
func (v *v2Reader) readLegRules() error {
	definedNetworks := int32(len(v.v2.Networks))
	definedAreas := int32(len(v.v2.Areas))
	definedTimeframes := int32(len(v.v2.Timeframes))
	definedProducts := int32(len(v.v2.Products))
	return v.eachRow("fare_leg_rules.txt", optional, "fare_product_id", func(t *tabular.Table) rowReader {
		group := t.Column("leg_group_id")
		network := t.Column("network_id")
		product := t.Column("fare_product_id")
		fromArea := t.Column("from_area_id")
		toArea := t.Column("to_area_id")
		fromTimeframe := t.Column("from_timeframe_group_id")
		toTimeframe := t.Column("to_timeframe_group_id")
		priority := t.Column("rule_priority")
		transferOnly := t.Column("transfer_only")
		reportUnknownColumns := v.unknownColumnReporter(t,
			"leg_group_id network_id fare_product_id from_area_id to_area_id "+
				"from_timeframe_group_id to_timeframe_group_id rule_priority transfer_only")
		v.v2.HasPriorities = priority.Present()
		return func() (notice string, _ error) {
			reportUnknownColumns()
			rank, rankOK := parseWholeNumber(t.Cell(priority), 0)
			only, onlyOK := parseWholeNumber(t.Cell(transferOnly), 0)
			rule := LegRule{
				Network:  v.network(t.Cell(network)),
				FromArea: v.area(t.Cell(fromArea)),
				ToArea:   v.area(t.Cell(toArea)),
				Line:     t.Place().Line,
				LegPricing: LegPricing{
					FromTimeframe: v.timeframe(t.Cell(fromTimeframe)),
					ToTimeframe:   v.timeframe(t.Cell(toTimeframe)),
					Group:         v.group(t.Cell(group)),
					Product:       v.product(t.Cell(product)),
					Priority:      rank,
					TransferOnly:  only != 0 || !onlyOK,
				},
			}
			switch {
			case !rankOK:
				rule.Product, rule.Priority = None, math.MaxInt32
				notice = "rule_priority is not a whole number, so the legs that the rule matches are unpriced"
			case rule.Product == None || rule.Product >= definedProducts:
				notice = "fare_product_id is not in fare_products.txt, so the rule prices nothing"
			case rule.Network >= definedNetworks || max(rule.FromArea, rule.ToArea) >= definedAreas:
				notice = "a network or an area is not in the feed, so the rule never applies"
			case max(rule.FromTimeframe, rule.ToTimeframe) >= definedTimeframes:
				notice = "a timeframe is not in timeframes.txt, so the rule never applies"
			case rule.TransferOnly:
				notice = "the column transfer_only is not standard; " +
					"such a rule prices only a leg that a transfer rule leads to"
			}
			v.v2.LegRules = append(v.v2.LegRules, rule)
			return notice, nil
		}
	})
}

func (v *v2Reader) readJoinRules() error {
	const columns = "from_network_id to_network_id"
	return v.eachRow("fare_leg_join_rules.txt", optional, columns, func(t *tabular.Table) rowReader {
		fromNetwork := t.Column("from_network_id")
		toNetwork := t.Column("to_network_id")
		fromStop := t.Column("from_stop_id")
		toStop := t.Column("to_stop_id")
		reportUnknownColumns := v.unknownColumnReporter(t, columns+" from_stop_id to_stop_id")
		return func() (string, error) {
			reportUnknownColumns()
			var rule JoinRule
			var found [4]bool
			rule.FromNetwork, found[0] = v.networks.lookupOptional(t.Cell(fromNetwork))
			rule.ToNetwork, found[1] = v.networks.lookupOptional(t.Cell(toNetwork))
			rule.FromStop, found[2] = v.stops.lookupOptional(t.Cell(fromStop))
			rule.ToStop, found[3] = v.stops.lookupOptional(t.Cell(toStop))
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
	// The values of duration_limit_type. The value 1, departure to departure, needs no flag.
	const (
		departureToArrival = 0
		arrivalToDeparture = 2
		arrivalToArrival   = 3
	)
	definedGroups, definedProducts := int32(len(v.v2.LegGroups)), int32(len(v.v2.Products))
	return v.eachRow("fare_transfer_rules.txt", optional, "fare_transfer_type", func(t *tabular.Table) rowReader {
		from := t.Column("from_leg_group_id")
		to := t.Column("to_leg_group_id")
		transferCount := t.Column("transfer_count")
		durationLimit := t.Column("duration_limit")
		durationType := t.Column("duration_limit_type")
		transferType := t.Column("fare_transfer_type")
		product := t.Column("fare_product_id")
		reportUnknownColumns := v.unknownColumnReporter(t,
			"from_leg_group_id to_leg_group_id transfer_count duration_limit duration_limit_type fare_transfer_type "+
				"fare_product_id")
		return func() (notice string, _ error) {
			reportUnknownColumns()
			digits, negative := strings.CutPrefix(t.Cell(transferCount), "-")
			count, countOK := parseWholeNumber(digits, None)
			if negative { // -1 means any number of transfers, and no other negative value is valid
				count, countOK = None, countOK && count == 1
			}
			limit, limitOK := parseWholeNumber(t.Cell(durationLimit), None)
			limitType, limitTypeOK := parseWholeNumber(t.Cell(durationType), None)
			kind, kindOK := parseWholeNumber(t.Cell(transferType), None)
			rule := TransferRule{
				FromGroup:   v.group(t.Cell(from)),
				ToGroup:     v.group(t.Cell(to)),
				Count:       count,
				Limit:       clock.Seconds(limit),
				FromArrival: limit != None && (limitType == arrivalToDeparture || limitType == arrivalToArrival),
				ToArrival:   limit != None && (limitType == departureToArrival || limitType == arrivalToArrival),
				Type:        TransferType(kind),
				Product:     v.product(t.Cell(product)),
				Line:        t.Place().Line,
			}
			switch {
			case !kindOK || kind == None || kind > int(TransferAlone):
				notice = "row skipped: fare_transfer_type is not 0, 1 or 2"
			case !countOK || count == 0:
				notice = "row skipped: transfer_count is neither -1 nor a number from 1"
			case !limitOK || limit == 0 ||
				limit != None && (!limitTypeOK || limitType == None || limitType > arrivalToArrival):
				notice = "row skipped: duration_limit is not a number of seconds with a duration_limit_type from 0 to 3"
			case max(rule.FromGroup, rule.ToGroup) >= definedGroups:
				notice = "row skipped: a leg group is not in fare_leg_rules.txt"
			case rule.Product >= definedProducts:
				notice = "row skipped: fare_product_id is not in fare_products.txt"
			}
			rule.Invalid = notice != ""
			if !rule.Invalid && v.chargesEveryTransfer(&rule) {
				notice = "a rule of type 2 charges its product again at each further transfer, as the reference says; " +
					"the publisher may mean it once"
			}
			v.v2.TransferRules = append(v.v2.TransferRules, rule)
			return notice, nil
		}
	})
}

// chargesEveryTransfer reports whether a rule looks like "one fare for any number of legs" but, by the GTFS reference,
// charges its product again at every transfer.
func (v *v2Reader) chargesEveryTransfer(rule *TransferRule) bool {
	return rule.Type == TransferAlone && rule.FromGroup == rule.ToGroup && rule.Count != 1 && rule.Product != None &&
		slices.ContainsFunc(v.v2.Products[rule.Product].Prices, func(p ProductPrice) bool { return p.Amount > 0 })
}
