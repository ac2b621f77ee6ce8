package cards

import (
	"fmt"
	"math"

	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
)

// Recovery says how far terminals go beyond a scheme's own text to keep a card safe.
type Recovery string

// The recovery policies. Each scheme's package says what they mean for it.
const (
	Repair  Recovery = "repair"
	Literal Recovery = "literal"
)

// Config describes a deployment of any scheme.
type Config struct {
	Keys sam.Keys
	// KeyChanges counts how often the master keys have been replaced. See [sam.Ring].
	KeyChanges int
	Recovery   Recovery
	Amounts
}

// Amounts is what a deployment needs a card to count.
type Amounts struct {
	Currency money.Currency
	// Every amount is a multiple of Step, which is 0 if all are.
	Step, MaxPrice, MaxBalance money.Amount
}

// Purse describes a scheme's money fields.
type Purse struct {
	Card string // as in "an RKF card"
	// Units lists what the card can count in, the best first. Each is a multiple of the finer ones.
	Units                func(money.Currency) []money.Amount
	MaxPrice, MaxBalance money.Amount // in those units
}

// Choose takes the best unit that counts every amount exactly.
func (p *Purse) Choose(a Amounts) (Unit, error) {
	finest, format := money.Amount(math.MaxInt64), a.Currency.Format
	for _, unit := range p.Units(a.Currency) {
		if finest = min(finest, unit); a.Step%unit == 0 && a.MaxPrice/unit <= p.MaxPrice && a.MaxBalance/unit <= p.MaxBalance {
			return Unit(unit), nil
		}
	}
	if unit := p.coarsest(a); unit > 0 {
		return 0, fmt.Errorf("%s that counts in steps of %s holds prices up to %s and balances up to %s",
			p.Card, format(unit), format(p.MaxPrice*unit), format(p.MaxBalance*unit))
	}
	return 0, fmt.Errorf("%s counts nothing finer than %s", p.Card, format(finest))
}

func (p *Purse) coarsest(a Amounts) (coarsest money.Amount) {
	for _, unit := range p.Units(a.Currency) {
		if a.Step%unit == 0 {
			coarsest = max(coarsest, unit)
		}
	}
	return coarsest
}

// Capacity is the largest balance that the card could hold in steps of this size.
func (p *Purse) Capacity(a Amounts) money.Amount { return p.MaxBalance * p.coarsest(a) }

// Unit is the number of minor units that 1 stands for on a card.
type Unit money.Amount

// Encode converts an amount. One that is not a whole number of units becomes one that no field accepts.
func (u Unit) Encode(a money.Amount) int32 {
	if value := a / money.Amount(u); a%money.Amount(u) == 0 && value == money.Amount(int32(value)) {
		return int32(value)
	}
	return math.MaxInt32
}

// Decode converts back.
func (u Unit) Decode(value int32) money.Amount { return money.Amount(value) * money.Amount(u) }
