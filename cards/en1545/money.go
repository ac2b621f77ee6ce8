package en1545

import (
	"fmt"

	"github.com/faresim/faresim/internal/money"
)

// This file has the money types of EN 1545, the European standard for data on transport cards. Minor units are a
// currency's smallest, such as cents. Tokens are units of value that are not a currency.

// ToBCD encodes a number of up to sixteen digits in binary-coded decimal, with four bits for each digit.
func ToBCD(number uint64) (coded uint64) {
	for shift := 0; number > 0; shift, number = shift+4, number/10 {
		coded |= number % 10 << shift
	}
	return coded
}

// FromBCD decodes binary-coded decimal. It reports false if a digit is above 9.
func FromBCD(coded uint64) (number uint64, ok bool) {
	for weight := uint64(1); coded > 0; weight, coded = weight*10, coded>>4 {
		if coded&15 > 9 {
			return 0, false
		}
		number += coded & 15 * weight
	}
	return number, true
}

// Amount is a sum of money, counted in the card's [PayUnit] or [PayUnitMap].
type Amount int32

// PayUnit is the unit that a card counts money in. It has four BCD digits: the number of decimals, and then the
// currency's ISO 4217 number. For example, 0x2978 is hundredths of a euro.
type PayUnit uint32

const maxPayUnitDecimals = 2

// PayUnits returns the sizes, in minor units, of the units that a [PayUnit] can name for a currency: a whole major
// unit, a tenth and a hundredth, as far as the currency has decimals.
func PayUnits(c money.Currency) (units []money.Amount) {
	for decimals := range min(maxPayUnitDecimals, c.Decimals) + 1 {
		units = append(units, money.Currency{Decimals: c.Decimals - decimals}.Unit())
	}
	return units
}

// NewPayUnit encodes one of the sizes that [PayUnits] returns. It returns [Invalid] for any other size.
func NewPayUnit(c money.Currency, minorUnits money.Amount) PayUnit {
	for decimals, unit := range PayUnits(c) {
		if unit == minorUnits {
			return PayUnit(ToBCD(uint64(1000*decimals + c.Number)))
		}
	}
	return Invalid
}

// Currency returns the unit's currency, with the unit's number of decimals in place of ISO 4217's. It reports false if
// the unit is malformed.
func (u PayUnit) Currency() (_ money.Currency, known bool) {
	number, ok := FromBCD(uint64(u))
	c := money.ByNumber(int(number % 1000))
	c.Decimals = int(number / 1000)
	return c, ok && c.Decimals <= maxPayUnitDecimals
}

// Format formats an amount of this unit, as in "8.50 EUR". It returns "" if the unit is malformed.
func (u PayUnit) Format(a Amount) string {
	if c, known := u.Currency(); known {
		return c.Format(money.Amount(a)) + " " + c.Code
	}
	return ""
}

func (u PayUnit) String() string {
	if c, known := u.Currency(); known {
		return c.Code + " in " + [...]string{"whole units", "tenths", "hundredths"}[c.Decimals]
	}
	return "unknown unit"
}

// PayUnitMap is a four-bit unit of money. The low two bits choose one of a scheme's four currencies, and the high two
// bits a power of ten that multiplies it.
type PayUnitMap uint32

// The currencies of a [PayUnitMap].
const (
	LocalCurrency PayUnitMap = iota
	GlobalCurrency
	SchemeTokens
	OwnerTokens
)

// PayUnitMapScales lists the multipliers of a [PayUnitMap]. Do not modify it.
var PayUnitMapScales = []money.Amount{1, 10, 100, 1000}

// Scaled returns the same currency with one of [PayUnitMapScales] as its multiplier, or [Invalid] for any other scale.
func (m PayUnitMap) Scaled(scale money.Amount) PayUnitMap {
	for power, s := range PayUnitMapScales {
		if s == scale {
			return m.Base() | PayUnitMap(power<<2)
		}
	}
	return Invalid
}

// Base returns the currency without its multiplier.
func (m PayUnitMap) Base() PayUnitMap { return m & 3 }

// Scale returns the multiplier.
func (m PayUnitMap) Scale() money.Amount { return PayUnitMapScales[m>>2&3] }

func (m PayUnitMap) String() string {
	names := [...]string{"local currency", "global currency", "scheme's tokens", "owner's tokens"}
	return fmt.Sprintf("%s × %d", names[m.Base()], m.Scale())
}
