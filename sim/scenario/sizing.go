package scenario

import (
	"strings"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// This file has the keys that only faresim size reads.

// Sizing holds the minimum rules, the range and the prices of a sizing.
type Sizing struct {
	// A nil rule follows the version. [Scenario.SizingRules] fills those in.
	minGates, minArrayGates, minWideGates *int64
	spareGate, reversible                 *bool
	spares                                *money.Factor

	MinPlatformValidators int64 // at a station

	Range                     Assumption
	WalkFactor, ServiceFactor Scale

	Currency string // auto
	Prices   []EquipmentPrice
	Years    int64
}

// SizingRules are the settings of a sizing whose defaults depend on the version.
type SizingRules struct {
	MinGates      int // that can serve each direction of an array
	MinArrayGates int
	MinWideGates  int
	SpareGate     bool
	Reversible    bool
	Spares        money.Factor // units kept in stock, as a share of those bought
}

// Assumption names what a sizing varies to give a range.
type Assumption string

// The values of sizing.range.
const (
	EachAssumption Assumption = "auto"
	WalkingTime    Assumption = "walk"
	ServiceTime    Assumption = "service"
	NoAssumption   Assumption = "none"
)

// EquipmentPrice is what one unit of a kind of equipment costs. A blank price is unknown.
type EquipmentPrice struct {
	Entry
	Unit, Installation, Yearly Price
}

func (p *EquipmentPrice) fields() []key {
	return []key{
		field("unit", &p.Unit, equipmentPrice, "the price of one unit"),
		field("installation", &p.Installation, equipmentPrice, "the cost of installing one"),
		field("yearly", &p.Yearly, equipmentPrice, "the cost of running one for a year"),
	}
}

// equipmentPrice is a price that may run to thousands, and in which a separator is therefore ambiguous.
func equipmentPrice(target *Price) value {
	parse := func(s string) (Price, bool) {
		normal := tabular.NormalizeDecimalMark(s)
		_, _, ok := tabular.ParseDecimal(normal, 4)
		return Price(normal), ok && !tabular.HasAmbiguousSeparator(s)
	}
	return scalar(target, "an amount such as 25000, with no currency and no separator of thousands", parse,
		func(p Price) string { return string(p) })
}

func defaultSizing() Sizing {
	return Sizing{
		MinPlatformValidators: 2,
		Range:                 EachAssumption,
		WalkFactor:            Unscaled * 3 / 2,
		ServiceFactor:         Unscaled * 6 / 5,
		Years:                 10,
	}
}

// SizingRules returns the rules that the scenario sets, with its version's defaults for the rest.
func (s *Scenario) SizingRules() SizingRules {
	rules := SizingRules{MinGates: 1}
	if s.Version >= 2 {
		rules = SizingRules{
			MinGates: 2, MinArrayGates: 4, MinWideGates: 1, SpareGate: true, Reversible: true,
			Spares: money.FactorOne / 20,
		}
	}
	given := &s.Sizing
	return SizingRules{
		MinGates:      int(valueOr(given.minGates, int64(rules.MinGates))),
		MinArrayGates: int(valueOr(given.minArrayGates, int64(rules.MinArrayGates))),
		MinWideGates:  int(valueOr(given.minWideGates, int64(rules.MinWideGates))),
		SpareGate:     valueOr(given.spareGate, rules.SpareGate),
		Reversible:    valueOr(given.reversible, rules.Reversible),
		Spares:        valueOr(given.spares, rules.Spares),
	}
}

func valueOr[T any](given *T, fallback T) T {
	if given == nil {
		return fallback
	}
	return *given
}

func (s *Scenario) sizingKeys() []key {
	z := &s.Sizing
	countFrom := func(minimum int64) func(*int64) value {
		return func(target *int64) value { return integer(target, minimum, MaxLanes) }
	}
	factor := func(target *Scale) value {
		return fraction(target, "a factor above 1 and up to 4, such as 1.5", Unscaled+1, 4*Unscaled)
	}
	return []key{
		newKey("sizing.min_gates", nilIfAuto(&z.minGates, countFrom(1)),
			"the minimum gates for each direction of an array; auto is 2, or 1 under version 1").
			withDetails("Only [`faresim size`](sizing.md) reads the keys of this section."),
		newKey("sizing.min_array_gates", nilIfAuto(&z.minArrayGates, countFrom(0)),
			"the minimum gates in an array; auto is 4, or 0 under version 1"),
		newKey("sizing.min_wide_gates", nilIfAuto(&z.minWideGates, countFrom(0)),
			"the minimum wide gates in an array; auto is 1, or 0 under version 1"),
		newKey("sizing.spare_gate", nilIfAuto(&z.spareGate, yesOrNo),
			"whether the target must hold with a gate out of order; auto is true, or false under version 1"),
		newKey("sizing.reversible", nilIfAuto(&z.reversible, yesOrNo),
			"whether reversible gates may be bought; auto is true, or false under version 1"),
		newKey("sizing.min_platform_validators", integer(&z.MinPlatformValidators, 1, MaxLanes),
			"the minimum validators at an ungated station"),
		newKey("sizing.range", choice(&z.Range, EachAssumption, WalkingTime, ServiceTime, NoAssumption),
			"the assumption to vary for a range: walk, service or none; auto tries both and leads with the wider"),
		newKey("sizing.walk_factor", factor(&z.WalkFactor),
			"the range divides and multiplies each walk from a train to the gates by this"),
		newKey("sizing.service_factor", factor(&z.ServiceFactor),
			"the range divides and multiplies the time to pass a gate or use a device by this"),
		entriesKey(s, "sizing.prices", &z.Prices, "what each kind of equipment costs",
			"{gate: {unit: 25000, installation: 8000, yearly: 1500}}"),
		newKey("sizing.currency", orAuto(&z.Currency, currency), "the currency of those prices; auto is that of the fares"),
		newKey("sizing.spares", nilIfAuto(&z.spares, smallShare),
			"spare units to stock, as a share of those bought; auto is an assumed 5%, or 0 under version 1"),
		newKey("sizing.years", integer(&z.Years, 1, 50), "the years of running costs in the bill's total"),
	}
}

// SetByFlag gives a key the value of a flag that stands for it. Errors about the key then name the flag.
func (s *Scenario) SetByFlag(flag, key, text string) error {
	return s.apply(s.keys(), key, &node{kind: scalarNode, text: strings.TrimSpace(text), at: usererr.Place{File: flag}})
}
