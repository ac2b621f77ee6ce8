package en1545

import (
	"fmt"

	"github.com/faresim/faresim/internal/money"
)

// ToBCD writes a number of up to sixteen digits with one in each four bits.
func ToBCD(number uint64) (coded uint64) {
	for shift := 0; number > 0; shift, number = shift+4, number/10 {
		coded |= number % 10 << shift
	}
	return coded
}

// FromBCD reads such a number, unless it has a digit above 9.
func FromBCD(coded uint64) (number uint64, ok bool) {
	for weight := uint64(1); coded > 0; weight, coded = weight*10, coded>>4 {
		if coded&15 > 9 {
			return 0, false
		}
		number += coded & 15 * weight
	}
	return number, true
}

// Amount is a sum in the unit that its card names.
type Amount int32

// PayUnit is four BCD digits: how many decimals of a currency are counted, and its ISO 4217 number.
type PayUnit uint32

const mostPayUnitDecimals = 2

// PayUnits lists the minor units that a [PayUnit] can stand for: whole ones, tenths and hundredths.
func PayUnits(c money.Currency) (units []money.Amount) {
	for decimals := range min(mostPayUnitDecimals, c.Decimals) + 1 {
		units = append(units, money.Currency{Decimals: c.Decimals - decimals}.Unit())
	}
	return units
}

// NewPayUnit encodes one of [PayUnits].
func NewPayUnit(c money.Currency, minorUnits money.Amount) PayUnit {
	for decimals, unit := range PayUnits(c) {
		if unit == minorUnits {
			return PayUnit(ToBCD(uint64(1000*decimals + c.Number)))
		}
	}
	return Invalid
}

// Currency counts in this unit, and so may have other decimals than ISO 4217 gives it.
func (u PayUnit) Currency() (_ money.Currency, known bool) {
	number, ok := FromBCD(uint64(u))
	c := money.ByNumber(int(number % 1000))
	c.Decimals = int(number / 1000)
	return c, ok && c.Decimals <= mostPayUnitDecimals
}

// Format writes an amount of this unit.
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

// PayUnitMap is four bits: a power of ten, and which of a scheme's four currencies it multiplies.
type PayUnitMap uint32

// The currencies of a [PayUnitMap].
const (
	LocalCurrency PayUnitMap = iota
	GlobalCurrency
	SchemeTokens
	OwnerTokens
)

// Scales lists what a [PayUnitMap] can multiply by.
var Scales = []money.Amount{1, 10, 100, 1000}

// Scaled is the same currency, multiplied by one of [Scales].
func (m PayUnitMap) Scaled(scale money.Amount) PayUnitMap {
	for power, s := range Scales {
		if s == scale {
			return m.Base() | PayUnitMap(power<<2)
		}
	}
	return Invalid
}

// Base is the currency alone.
func (m PayUnitMap) Base() PayUnitMap { return m & 3 }

// Scale is what it is multiplied by.
func (m PayUnitMap) Scale() money.Amount { return Scales[m>>2&3] }

func (m PayUnitMap) String() string {
	return fmt.Sprintf("%s × %d", [...]string{"local currency", "global currency", "scheme's tokens", "owner's tokens"}[m.Base()], m.Scale())
}
