package sizing

import (
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
)

// Bill is the equipment at the prices given, in minor units. What has no price is null, and not in the total.
type Bill struct {
	Currency    string       `json:"currency"`
	Decimals    int          `json:"decimals"`
	Gates       *Item        `json:"gates"`
	Validators  *Item        `json:"validators"`
	Total       money.Amount `json:"total"`
	GatesByRule *Item        `json:"gates_by_rule"` // for comparison
}

// Item is one line of a bill.
type Item struct {
	Units     int64        `json:"units"`
	UnitPrice money.Amount `json:"unit_price"`
	Amount    money.Amount `json:"amount"`
}

// prices are of one of each, or 0 if unknown.
type prices struct {
	currency        money.Currency
	gate, validator money.Amount
}

func (o *Options) prices(feeds money.Currency) (p prices, err error) {
	if p.currency = feeds; o.Currency != "" {
		var known bool
		if p.currency, known = money.Lookup(o.Currency); !known {
			return p, flagError("--currency", o.Currency, "an ISO 4217 code such as EUR")
		}
	}
	if p.gate, err = p.read("--gate-price", o.GatePrice); err == nil {
		p.validator, err = p.read("--validator-price", o.ValidatorPrice)
	}
	return p, err
}

func (p prices) read(flag, text string) (money.Amount, error) {
	const most = 1 << 40 // so that no bill overflows
	if text == "" {
		return 0, nil
	} else if tabular.MaybeThousands(text) {
		return 0, flagError(flag, text, "it with no separator, since that could be thousands or a fraction")
	}
	minorUnits, exact, ok := tabular.Decimal(tabular.WithPoint(text), p.currency.Decimals)
	if !ok || !exact || minorUnits == 0 || minorUnits > most {
		return 0, flagError(flag, text, "an amount above 0 such as 25000, with no currency and at most %d decimals", p.currency.Decimals)
	}
	return money.Amount(minorUnits), nil
}

// of is nil without prices.
func (p prices) of(r *Result) *Bill {
	if p.gate == 0 && p.validator == 0 {
		return nil
	}
	item := func(units int64, price money.Amount) *Item {
		if price == 0 {
			return nil
		}
		return &Item{units, price, money.Amount(units) * price}
	}
	return &Bill{
		Currency: p.currency.Code, Decimals: p.currency.Decimals,
		Gates: item(r.Gates, p.gate), Validators: item(r.Validators, p.validator), GatesByRule: item(r.GatesByRule, p.gate),
		Total: money.Amount(r.Gates)*p.gate + money.Amount(r.Validators)*p.validator,
	}
}
