package sizing

import (
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
)

// Bill is the cost of the equipment at the prices that the user gave, in minor units. An item without a price is
// nil, and is not part of the total.
type Bill struct {
	Currency           string       `json:"currency"`
	Decimals           int          `json:"decimals"`
	Gates              *Item        `json:"gates"`
	Validators         *Item        `json:"validators"`
	PlatformValidators *Item        `json:"platform_validators,omitempty"`
	Machines           *Item        `json:"machines,omitempty"`
	Total              money.Amount `json:"total"`
	// StaticRuleGates is the cost of the gates that the static rule would buy. It is only for comparison.
	StaticRuleGates *Item `json:"gates_by_rule"`
}

// Item is one line of a bill, in minor units.
type Item struct {
	Units     int64        `json:"units"`
	UnitPrice money.Amount `json:"unit_price"`
	Amount    money.Amount `json:"amount"`
}

// unitPrices holds the price of one of each device. A price of 0 means that none was given.
type unitPrices struct {
	currency                                    money.Currency
	gate, validator, platformValidator, machine money.Amount
}

// parsePrices reads the price options. They are in the feed's currency unless the options name another.
func (o *Options) parsePrices(feedCurrency money.Currency) (unitPrices, error) {
	currency := feedCurrency
	if o.Currency != "" {
		named, known := money.Lookup(o.Currency)
		if !known {
			return unitPrices{}, flagError("--currency", o.Currency, "an ISO 4217 code such as EUR")
		}
		currency = named
	}
	gate, err := parsePrice("--gate-price", o.GatePrice, currency)
	if err != nil {
		return unitPrices{}, err
	}
	validator, err := parsePrice("--validator-price", o.ValidatorPrice, currency)
	if err != nil {
		return unitPrices{}, err
	}
	platformValidator, err := parsePrice("--platform-validator-price", o.PlatformValidatorPrice, currency)
	if err != nil {
		return unitPrices{}, err
	}
	machine, err := parsePrice("--machine-price", o.MachinePrice, currency)
	return unitPrices{
		currency: currency, gate: gate, validator: validator, platformValidator: platformValidator, machine: machine,
	}, err
}

// parsePrice converts a flag's value from main units to minor units. An empty value gives 0.
func parsePrice(flag, text string, currency money.Currency) (money.Amount, error) {
	const maxPrice = 1 << 40 // low enough that a bill cannot overflow
	if text == "" {
		return 0, nil
	}
	if tabular.HasAmbiguousSeparator(text) {
		return 0, flagError(flag, text, "it with no separator, since that could be thousands or a fraction")
	}
	minorUnits, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(text), currency.Decimals)
	if !ok || !exact || minorUnits == 0 || minorUnits > maxPrice {
		return 0, flagError(flag, text, "an amount above 0 such as 25000, with no currency and at most %d decimals",
			currency.Decimals)
	}
	return money.Amount(minorUnits), nil
}

// bill prices the equipment of a result. It returns nil if no price was given.
func (p unitPrices) bill(r *Result) *Bill {
	if p == (unitPrices{currency: p.currency}) {
		return nil
	}
	item := func(units int64, price money.Amount) *Item {
		if price == 0 {
			return nil
		}
		return &Item{Units: units, UnitPrice: price, Amount: money.Amount(units) * price}
	}
	return &Bill{
		Currency:           p.currency.Code,
		Decimals:           p.currency.Decimals,
		Gates:              item(r.Gates, p.gate),
		Validators:         item(r.Validators, p.validator),
		PlatformValidators: item(r.Platforms.count(), p.platformValidator),
		Machines:           item(r.Machines.count(), p.machine),
		Total: money.Amount(r.Gates)*p.gate + money.Amount(r.Validators)*p.validator +
			money.Amount(r.Platforms.count())*p.platformValidator + money.Amount(r.Machines.count())*p.machine,
		StaticRuleGates: item(r.StaticRuleGates, p.gate),
	}
}
