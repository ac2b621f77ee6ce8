package scenario

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// This file declares the entries of fares.prices and fares.adjustments.

// OwnPrice is a price that replaces a feed's fare.
type OwnPrice struct {
	Entry
	PaidBy
	When
	Amount, PerKm, PerMinute Price
	ByZones                  []Price
	ByZonesPassed, ByKm      map[string]Price
	Distance                 fares.Measure
	ByPairs                  PairTable
	Sheet, Column            string
	OneWay                   bool
	Round                    money.Rounding
	RoundTo, RoundUpTo       Price
	Min, Max                 Price
}

func (p *OwnPrice) fields() []key {
	measure := func(m *fares.Measure) value { return choice(m, fares.StopToStop, fares.AlongRoute, fares.StraightLine) }
	return p.When.fields(
		field("amount", &p.Amount, price, "a flat price, or the base to which the tables and rates are added"),
		field("by_zones", &p.ByZones, prices,
			"a list of the prices for calling in one zone, two zones and so on; the last also applies to more zones"),
		field("by_zones_passed", &p.ByZonesPassed, priceMap("{1: 2.90, 1-2: 3.50, 2-3: 2.30}"),
			"prices by which zones a ride passes, as in {1: 2.90, 1-2: 3.50, 2-3: 2.30}"),
		field("by_km", &p.ByKm, priceMap("{0-3: 2.24, 3-8: 3.73, 8+: 4.80}"),
			"prices by distance band, as in {0-3: 2.24, 3-8: 3.73, 8+: 4.80}; a band includes its upper end"),
		field("by_pairs", &p.ByPairs, pairTable,
			"prices by origin and destination, which are stations or zones: a CSV or xlsx file, or as in {A: {B: 2.10}}"),
		field("sheet", &p.Sheet, text, "the sheet of the by_pairs workbook, if several hold tables"),
		field("column", &p.Column, text, "the column of the by_pairs list that holds the prices, if there are several"),
		field("one_way", &p.OneWay, yesOrNo, "if true, an entry of by_pairs never serves for the opposite direction"),
		field("per_km", &p.PerKm, price, "the price of each kilometre, which may be finer than a minor unit, as in 0.167"),
		field("distance", &p.Distance, measure,
			"how by_km and per_km measure a ride: stops, route or straight; stops if left out"),
		field("per_minute", &p.PerMinute, price, "the price of each minute from tap-in to tap-out"),
		field("round", &p.Round, roundingDirection, "how the sum is rounded: down, nearest or up").
			withDetails("The default is `nearest` with `round_to` or a rate finer than a minor unit, and otherwise `up`."),
		field("round_to", &p.RoundTo, price, "the sum is rounded to a multiple of this; one minor unit if left out"),
		field("round_up_to", &p.RoundUpTo, price, "short for round: up with round_to"),
		field("min", &p.Min, price, "the minimum price, applied after rounding").formerly("least"),
		field("max", &p.Max, price, "the maximum price, applied after rounding").formerly("most"),
	)
}

func roundingDirection(target *money.Rounding) value {
	return choice(target, money.Down, money.Nearest, money.Up)
}

// priceMap binds a map of prices, which can be replaced whole or changed one name at a time.
func priceMap(example string) func(*map[string]Price) value {
	return func(target *map[string]Price) value { return fieldMap(target, example, price) }
}

func formatPriceMap(prices map[string]Price) string {
	return flowMap(prices, func(p Price) string { return string(p) })
}

// PairTable holds prices by origin and destination, or the path of a file that does.
type PairTable struct {
	File   string
	Inline map[string]map[string]Price
}

func pairTable(target *PairTable) value {
	return value{
		read: func(n *node) error {
			*target = PairTable{}
			if n.kind != mapNode {
				return path(&target.File).read(n)
			}
			target.Inline = map[string]map[string]Price{}
			for _, origin := range n.children {
				var row map[string]Price
				if err := priceMap("{B: 2.10, C: 2.70}")(&row).read(origin); err != nil {
					return fmt.Errorf("%s: %w", origin.name, err)
				}
				target.Inline[origin.name] = row
			}
			return nil
		},
		write: func() string {
			if target.Inline == nil {
				return quotePath(target.File)
			}
			return flowMap(target.Inline, formatPriceMap)
		},
	}
}

// Adjustment is a change to a fare: a surcharge, a discount, a percentage rise, a ceiling or a floor.
type Adjustment struct {
	Entry
	PaidBy
	When
	Add               Addition
	Discount          money.Factor
	AmountOff         Price
	Round             money.Rounding
	RoundTo, Min, Max Price
	Stack             bool
}

func (a *Adjustment) fields() []key {
	return a.When.fields(
		field("add", &a.Add, addition, "an amount or a percentage added to the fare, as in 0.50, 10% or -5%"),
		field("discount", &a.Discount, proportion, "a share taken off the fare, after add"),
		field("amount_off", &a.AmountOff, price, "an amount taken off the fare, after discount").formerly("off"),
		field("round", &a.Round, roundingDirection, "how the changed fare is rounded: down, nearest or up").
			withDetails("The default is `nearest` with `round_to`, and for a percentage `add` unless "+
				"`fares.round_down_to` is set. Otherwise it is `down`."),
		field("round_to", &a.RoundTo, price, "the rounding step of the changed fare; fares.round_down_to if left out"),
		field("min", &a.Min, price, "the floor of the fare, applied after rounding"),
		field("max", &a.Max, price, "the ceiling of the fare, applied after rounding"),
		field("stack", &a.Stack, yesOrNo, "if true, it applies on top of any other adjustment").
			withDetails("An entry with a percentage `add`, a `min` or a `max`, or one that only rounds, always does."),
	)
}

// Addition is what an adjustment adds to a fare: an amount, or a share of the fare.
type Addition struct {
	Amount     Price        // without its sign; blank for a share
	Share      money.Factor // without its sign
	IsShare    bool
	IsNegative bool
}

func addition(target *Addition) value {
	parse := func(s string) (add Addition, ok bool) {
		s, add.IsNegative = strings.CutPrefix(strings.Replace(s, "−", "-", 1), "-")
		unsigned := &node{kind: scalarNode, text: strings.TrimPrefix(strings.TrimSpace(s), "+")}
		add.IsShare = percentSign.MatchString(s)
		if !add.IsShare {
			err := price(&add.Amount).read(unsigned)
			return add, err == nil
		}
		maximum := 10 * money.FactorOne
		if add.IsNegative {
			maximum = money.FactorOne
		}
		err := fraction(&add.Share, "", 0, maximum).read(unsigned)
		return add, err == nil
	}
	return scalar(target, "an amount such as 0.50, or a percentage from -100% to 1000%", parse, Addition.String)
}

// String returns the addition as a scenario writes it.
func (a Addition) String() string {
	text := string(a.Amount)
	if a.IsShare {
		percent := 100 * a.Share
		text = proportion(&percent).write() + "%"
	}
	if a.IsNegative {
		return "-" + text
	}
	return text
}
