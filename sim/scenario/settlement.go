package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// This file declares the keys under settlement.

// The values of settlement.product_sharing.
const (
	Pooled   = "pooled"
	ByHolder = "by-holder"
)

func (s *Scenario) settlementKeys() []key {
	t := &s.Settlement
	return []key{
		newKey("settlement.rule", sharing(&t.Rule), "how operators share a fare: leg-fares, as-charged, distance, "+
			"boardings, first-operator, or as in {metro: 60, bus: 40}"),
		mapKey(s, "settlement.by_product", &t.ByProduct, sharing,
			"a different rule for purse, account or a product", "{weekly: boardings}"),
		newKey("settlement.product_sharing", choice(&t.ProductSharing, Pooled, ByHolder),
			"whose rides share a product's price: pooled (those of all its holders) or by-holder (its own holder's)"),
		newKey("settlement.close_after", duration(&t.CloseAfter, time.Second, 31*24*time.Hour),
			"with fares.priced_by: back_office, how long after a fare day's end accounts are charged for it").
			withDetails("A tap that arrives later leads to a correction."),
		newKey("settlement.top_up_commission", proportion(&t.TopUpCommission),
			"the share of each top-up that the machine's operator keeps"),
		newKey("settlement.sales_commission", proportion(&t.SalesCommission),
			"the share of each pass or carnet sale that the machine's operator keeps"),
		s.reimbursementKey(),
		newKey("settlement.transfer_reimbursement", proportion(&t.TransferReimbursement),
			"the share of each discount on a change between operators that the authority repays"),
	}
}

// Reimbursement says what the authority pays for the rides of the group that it is named after.
type Reimbursement struct {
	Entry
	Share         *money.Factor // nil means 100%
	Before        []string      // names of adjustments
	Fare, PerRide Price
}

func (r *Reimbursement) fields() []key {
	return []key{
		field("share", &r.Share, optional(proportion), "the share of the fare forgone that is paid; 100% if left out").
			withDetails("An entry that has only a share may be written as that share."),
		field("before", &r.Before, names, "the shadow fare is the adult fare without these entries of fares.adjustments"),
		field("fare", &r.Fare, price, "the shadow fare is this amount for each ride, such as an agreed average fare"),
		field("per_ride", &r.PerRide, price, "an added cost that is paid in full for each ride at a reduced fare"),
	}
}

// reimbursementKey binds settlement.reimbursement, in which a plain value stands for an entry's share.
func (s *Scenario) reimbursementKey() key {
	k := entriesKey(s, "settlement.reimbursement", &s.Settlement.Reimbursement,
		"what the authority pays for each group's forgone fares", "{seniors: 80%, standard: {before: [ceiling]}}")
	k.value.takesPlainEntries = true
	readEntries := k.value.read
	k.value.read = func(n *node) error {
		if n.kind != mapNode {
			return readEntries(n)
		}
		expanded := *n
		expanded.children = nil
		for _, child := range n.children {
			name, entry := splitEntryPath(child, k.value.fields)
			exists := slices.ContainsFunc(s.Settlement.Reimbursement, func(r Reimbursement) bool { return r.Name == name })
			if entry.kind == nullNode && (!exists || !n.partial) {
				continue // there is nothing to remove
			}
			if entry.kind == scalarNode {
				child = child.wrapInMap("share")
				child.name = name
			}
			expanded.children = append(expanded.children, child)
		}
		return readEntries(&expanded)
	}
	return k
}

// Sharing says how operators share a fare: in proportion to a basis, or in fixed shares by operator id.
type Sharing struct {
	Basis fares.Basis
	Fixed map[string]Scale
}

func sharing(target *Sharing) value {
	basis := choice(&target.Basis, fares.LegFares, fares.AsCharged, fares.Distance, fares.Boardings, fares.FirstOperator)
	return value{
		read: func(n *node) error {
			if n.kind == mapNode {
				return target.readFixed(n)
			}
			target.Fixed = nil
			if err := basis.read(n); err != nil {
				return fmt.Errorf("%w, or fixed shares as in {metro: 60, bus: 40}", err)
			}
			return nil
		},
		write: func() string {
			if target.Fixed == nil {
				return basis.write()
			}
			return flowMap(target.Fixed, func(weight Scale) string { return shareWeight(&weight).write() })
		},
	}
}

// readFixed reads fixed shares. Weights may have any sum, but percentages and fractions must add up to 100%,
// give or take 1%.
func (s *Sharing) readFixed(n *node) error {
	*s = Sharing{Fixed: map[string]Scale{}}
	var sum Scale
	hasFractions := false
	for _, operator := range n.children {
		var weight Scale
		if err := shareWeight(&weight).read(operator); err != nil {
			return fmt.Errorf("%s: %w", operator.name, err)
		}
		s.Fixed[operator.name] = weight
		sum += weight
		hasFractions = hasFractions || strings.HasSuffix(operator.text, "%") || weight > 0 && weight < Unscaled
	}
	if hasFractions && max(sum-Unscaled, Unscaled-sum) > Unscaled/100 {
		return errors.New("the shares do not add up to 100%; write them all as percentages, or all as weights from 1 up")
	}
	return nil
}

// DefaultCloseAfter is the default of settlement.close_after. It is an assumption, which leaves time for the default
// depot upload.
const DefaultCloseAfter = 2 * time.Hour
