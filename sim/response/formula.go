package response

import (
	"math"

	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/scenario"
)

// This file turns a change of price into a whole number of tours. Its floating point is limited to products, quotients
// and square roots, which every processor rounds alike. [math.Pow] does not promise that.

// MaxPriceRatio bounds the change that riders respond to, in both directions. A constant elasticity describes moderate
// changes: it would give infinite demand at a price of zero.
const MaxPriceRatio = 5

// priceRatio returns after / before, and whether that had to be brought within [MaxPriceRatio].
func priceRatio(before, after float64) (ratio float64, bounded bool) {
	switch {
	case after == before:
		return 1, false
	case after > before*MaxPriceRatio:
		return MaxPriceRatio, true
	case after*MaxPriceRatio < before:
		return 1.0 / MaxPriceRatio, true
	}
	return after / before, false
}

// demandFactor returns ratio to the power of an elasticity, in billionths.
func demandFactor(ratio float64, elasticity scenario.Elasticity) int64 {
	const one = int64(random.Always)
	if ratio == 1 {
		return one
	}
	// Each binary digit of the exponent stands for one more square root.
	const binaryDigits = 32
	exponent := -int64(elasticity)
	power := 1.0
	for ; exponent >= one; exponent -= one {
		power *= ratio
	}
	root := ratio
	for range binaryDigits {
		root = math.Sqrt(root)
		exponent *= 2
		if exponent >= one {
			power *= root
			exponent -= one
		}
	}
	return int64(math.Round(float64(one) / power))
}

// evenDraw returns a uniform draw below [random.Always] for one decision of a card. The draws of cards with
// neighbouring numbers are spread evenly.
func evenDraw(seed uint64, purpose string, card int64, decision uint64) int64 {
	const cardsPerRun = 256 // each such run starts at random, so that a card's decisions are unrelated
	run := random.New(seed, purpose, uint64(card/cardsPerRun))
	return goldenDraw(random.New(run.Uint64(), purpose, decision), card%cardsPerRun)
}

// goldenDraw returns one of a sequence of uniform draws that starts at random and then steps by the golden ratio. Any
// stretch of it covers the range evenly, so totals come much closer to their expected values than with independent draws.
func goldenDraw(start random.Stream, index int64) int64 {
	const goldenStep = 618_033_989
	return (start.Below(int64(random.Always)) + index*goldenStep) % int64(random.Always)
}

// decisionOf numbers a decision by its day, and by the position of its journey in that day.
func decisionOf(day, position int) uint64 { return uint64(day)<<32 | uint64(position) }
