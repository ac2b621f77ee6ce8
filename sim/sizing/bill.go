package sizing

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/scenario"
)

// Bill is the cost of the purchase at the prices that the user gave, in minor units. A cost without a price is nil,
// is in no sum, and is named in LeftOut.
type Bill struct {
	Currency string `json:"currency"`
	Decimals int    `json:"decimals"`

	Lines []BillLine `json:"lines"`
	// Capital is the equipment, its installation and the spares. Yearly is the cost of running what is bought.
	Capital money.Amount `json:"capital"`
	Yearly  money.Amount `json:"yearly"`
	Years   int64        `json:"years"`
	// Lifetime is Capital and Years times Yearly, with no discounting or inflation. Rounded is that to two figures.
	Lifetime money.Amount `json:"lifetime"`
	Rounded  money.Amount `json:"lifetime_rounded"`
	LeftOut  []string     `json:"left_out"`

	// These price all the gates and vehicle validators that are needed, whether they exist or not, at the unit prices
	// of a standard gate and a validator. Total is the first two.
	Gates           *Item        `json:"gates"`
	Validators      *Item        `json:"validators"`
	StaticRuleGates *Item        `json:"gates_by_rule"`
	Total           money.Amount `json:"total"`
}

// BillLine is the cost of one kind of equipment.
type BillLine struct {
	Kind Kind `json:"kind"`
	// PricedAsStandard marks a reversible or wide gate that has no prices of its own, and takes those of a gate.
	PricedAsStandard bool  `json:"priced_as_standard,omitempty"`
	Units            int64 `json:"units"`
	SpareUnits       int64 `json:"spare_units"`
	Equipment        *Item `json:"equipment"`
	Installation     *Item `json:"installation"`
	Spares           *Item `json:"spares"`
	Yearly           *Item `json:"yearly"`
}

// Item is a number of units at one price, in minor units.
type Item struct {
	Units     int64        `json:"units"`
	UnitPrice money.Amount `json:"unit_price"`
	Amount    money.Amount `json:"amount"`
}

// newItem returns nil if there is no price.
func newItem(units int64, price *money.Amount) *Item {
	if price == nil {
		return nil
	}
	return &Item{Units: units, UnitPrice: *price, Amount: money.Amount(units) * *price}
}

func (i *Item) amount() money.Amount {
	if i == nil {
		return 0
	}
	return i.Amount
}

// priceList holds the settings of the bill.
type priceList struct {
	currency money.Currency
	byKind   map[Kind]prices
	spares   money.Factor
	years    int64
}

// prices are those of one unit. A nil price was not given.
type prices struct{ unit, installation, yearly *money.Amount }

// readPrices reads sizing.prices. They are in the currency of the fares unless the scenario names another.
func readPrices(s *scenario.Scenario, currency money.Currency) (*priceList, error) {
	if code := s.Sizing.Currency; code != "" {
		named, known := money.Lookup(code)
		if !known {
			return nil, s.Errorf("sizing.currency", "cannot use %q; write an ISO 4217 code such as EUR", code)
		}
		currency = named
	}
	list := &priceList{currency: currency, byKind: map[Kind]prices{}, spares: s.SizingRules().Spares, years: s.Sizing.Years}
	for _, given := range s.Sizing.Prices {
		if !slices.Contains(kinds, Kind(given.Name)) {
			var names []string
			for _, kind := range kinds {
				names = append(names, string(kind))
			}
			advice := usererr.Suggest(given.Name, names, "use one of "+strings.Join(names, ", "))
			return nil, s.Errorf(given.Key, "is no kind of equipment; %s", advice)
		}
		var p prices
		var err error
		if p.unit, err = parsePrice(s, given.Key+".unit", given.Unit, currency, 1); err != nil {
			return nil, err
		}
		if p.installation, err = parsePrice(s, given.Key+".installation", given.Installation, currency, 0); err != nil {
			return nil, err
		}
		if p.yearly, err = parsePrice(s, given.Key+".yearly", given.Yearly, currency, 0); err != nil {
			return nil, err
		}
		list.byKind[Kind(given.Name)] = p
	}
	return list, nil
}

// parsePrice converts the price of a key from main units to minor units. A blank price gives nil.
func parsePrice(
	s *scenario.Scenario, key string, price scenario.Price, currency money.Currency, minimum int64,
) (*money.Amount, error) {
	const maxPrice = 1 << 40 // a bill for 100,000 units over 50 years still cannot overflow
	if price == "" {
		return nil, nil
	}
	minorUnits, exact, ok := tabular.ParseDecimal(string(price), currency.Decimals)
	if !ok || !exact || minorUnits < minimum || minorUnits > maxPrice {
		return nil, s.Errorf(key, "cannot use %q; write an amount from %s to %s, with at most %d decimals", price,
			currency.Format(money.Amount(minimum)), currency.Format(maxPrice), currency.Decimals)
	}
	return new(money.Amount(minorUnits)), nil
}

// bill prices a result. It returns nil if no price was given.
func (l *priceList) bill(r *Result) *Bill {
	if len(l.byKind) == 0 {
		return nil
	}
	b := l.billFor(r.Totals)
	b.Gates = newItem(r.Gates, l.byKind[standardGate].unit)
	b.Validators = newItem(r.Validators, l.byKind[vehicleValidator].unit)
	b.StaticRuleGates = newItem(r.StaticRuleGates, l.byKind[standardGate].unit)
	b.Total = b.Gates.amount() + b.Validators.amount()
	return b
}

// billFor prices what the totals say to buy.
func (l *priceList) billFor(totals []Total) *Bill {
	b := &Bill{Currency: l.currency.Code, Decimals: l.currency.Decimals, Lines: []BillLine{}, Years: l.years, LeftOut: []string{}}
	for _, total := range totals {
		for _, kind := range kinds {
			if units := total.ByKind[kind].ToBuy; units > 0 {
				b.add(l.line(kind, units))
			}
		}
	}
	if l.spares == 0 && len(b.Lines) > 0 {
		b.LeftOut = append(b.LeftOut, "spares (sizing.spares is 0)")
	}
	b.Lifetime = b.Capital + money.Amount(l.years)*b.Yearly
	b.Rounded = roundToTwoFigures(b.Lifetime)
	return b
}

func (l *priceList) line(kind Kind, units int64) BillLine {
	line := BillLine{Kind: kind, Units: units, SpareUnits: divideUp(units*int64(l.spares), int64(money.FactorOne))}
	p, priced := l.byKind[kind]
	if !priced && kind.family() == gateFamily {
		p, line.PricedAsStandard = l.byKind[standardGate]
	}
	line.Equipment = newItem(units, p.unit)
	line.Installation = newItem(units, p.installation)
	line.Spares = newItem(line.SpareUnits, p.unit)
	line.Yearly = newItem(units, p.yearly)
	return line
}

func (b *Bill) add(line BillLine) {
	b.Lines = append(b.Lines, line)
	b.Capital += line.Equipment.amount() + line.Installation.amount() + line.Spares.amount()
	b.Yearly += line.Yearly.amount()
	var unpriced []string
	if line.Equipment == nil {
		unpriced = append(unpriced, "buying")
	}
	if line.Installation == nil {
		unpriced = append(unpriced, "installing")
	}
	if line.Yearly == nil {
		unpriced = append(unpriced, "running")
	}
	if len(unpriced) > 0 {
		b.LeftOut = append(b.LeftOut, fmt.Sprintf("%s the %ss", words.And(unpriced), line.Kind.noun()))
	}
}

// roundToTwoFigures rounds to the nearest amount with two significant figures. The counts move by some percent with
// the seed and the assumptions, so a third figure would be noise.
func roundToTwoFigures(amount money.Amount) money.Amount {
	step := money.Amount(1)
	for amount/step >= 100 {
		step *= 10
	}
	return (amount + step/2) / step * step
}
