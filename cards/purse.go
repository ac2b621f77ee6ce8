package cards

import (
	"fmt"
	"math"
)

// A scheme is a card layout on a kind of chip. Amounts are in a currency's minor units, such as cents.

// Amounts describes the sums of money that a network needs its cards to hold.
type Amounts struct {
	Currency Currency
	// Step divides every amount. It is 0 if every amount is 0.
	Step Amount
	// MaxPrice and MaxBalance are the highest price and the highest balance that can occur.
	MaxPrice, MaxBalance Amount
}

// Purse describes the range of a scheme's money fields.
type Purse struct {
	// Card names one of the scheme's cards in messages, as in "an RKF card".
	Card string
	// Units returns the values, in minor units, that a 1 in a money field can stand for, with the preferred value
	// first. Each value is a multiple of the smaller ones. If Units is nil, the card counts only in minor units.
	Units func(Currency) []Amount
	// MaxPrice and MaxBalance are the highest numbers that a price field and the balance field hold. Each is at
	// least 32767. The balance field must also hold numbers down to -32767.
	MaxPrice, MaxBalance Amount
}

// minPurseRange is the smallest range that a scheme may give its money fields: that of a signed 16-bit number.
const minPurseRange = math.MaxInt16

func (p *Purse) units(currency Currency) []Amount {
	if p.Units == nil {
		return []Amount{1}
	}
	return p.Units(currency)
}

// ChooseUnit returns the first of the purse's units in which the card holds all the amounts exactly. If there is none, the
// error tells a user what the card can hold.
func (p *Purse) ChooseUnit(a Amounts) (Unit, error) {
	finest := Amount(math.MaxInt64)
	for _, unit := range p.units(a.Currency) {
		if a.Step%unit == 0 && a.MaxPrice/unit <= p.MaxPrice && a.MaxBalance/unit <= p.MaxBalance {
			return Unit(unit), nil
		}
		finest = min(finest, unit)
	}
	format := a.Currency.Format
	if unit := p.coarsestExactUnit(a); unit > 0 {
		return 0, fmt.Errorf("%s that counts in steps of %s holds prices up to %s and balances up to %s",
			p.Card, format(unit), format(p.MaxPrice*unit), format(p.MaxBalance*unit))
	}
	return 0, fmt.Errorf("%s counts nothing finer than %s", p.Card, format(finest))
}

// coarsestExactUnit returns the largest unit that divides a.Step, or 0 if no unit does.
func (p *Purse) coarsestExactUnit(a Amounts) Amount {
	var coarsest Amount
	for _, unit := range p.units(a.Currency) {
		if a.Step%unit == 0 {
			coarsest = max(coarsest, unit)
		}
	}
	return coarsest
}

// Capacity returns the highest balance that the card can hold in any unit that divides a.Step.
func (p *Purse) Capacity(a Amounts) Amount { return p.MaxBalance * p.coarsestExactUnit(a) }

// Unit is the number of minor units that a 1 in a card's money field stands for.
type Unit Amount

// Encode converts an amount to the number for a money field. If the amount is not a whole number of units, or is too
// large for an int32, Encode returns [math.MaxInt32], which no field of fewer than 32 bits accepts.
func (u Unit) Encode(a Amount) int32 {
	value := a / Amount(u)
	if a%Amount(u) != 0 || value != Amount(int32(value)) {
		return math.MaxInt32
	}
	return int32(value)
}

// Decode converts the number in a money field to an amount.
func (u Unit) Decode(value int32) Amount { return Amount(value) * Amount(u) }
