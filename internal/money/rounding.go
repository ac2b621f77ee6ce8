package money

import "math/bits"

// Rounding is the direction in which a computed amount is rounded.
type Rounding string

// The rounding directions. Nearest rounds a half up. The zero Rounding rounds down.
const (
	Down    Rounding = "down"
	Nearest Rounding = "nearest"
	Up      Rounding = "up"
)

// Exact is a non-negative amount before rounding: Whole minor units, and Part out of Parts of one more.
type Exact struct {
	Whole       Amount
	Part, Parts int64
}

// Multiply multiplies a non-negative amount by a non-negative factor, without rounding. It is no method, because the
// methods of a Factor are supported API.
func Multiply(a Amount, f Factor) Exact {
	high, low := bits.Mul64(uint64(a), uint64(f))
	whole, part := bits.Div64(high, low, uint64(FactorOne))
	return Exact{Whole: Amount(whole), Part: int64(part), Parts: int64(FactorOne)}
}

// Plus adds an amount, which may be negative. The result is never below zero.
func (e Exact) Plus(a Amount) Exact {
	if e.Whole+a < 0 {
		return Exact{Parts: e.Parts}
	}
	e.Whole += a
	return e
}

// Round rounds to a multiple of step. A step of 0 is one minor unit.
func (e Exact) Round(direction Rounding, step Amount) Amount {
	step = max(1, step)
	below := e.Whole.Floor(step)
	halves := 2 * (e.Whole - below) // the excess, in whole halves of a minor unit
	if e.Part > 0 && 2*e.Part >= e.Parts {
		halves++
	}
	if direction == Nearest && halves >= step || direction == Up && (halves > 0 || e.Part > 0) {
		return below + step
	}
	return below
}
