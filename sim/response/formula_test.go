package response

import (
	"math"
	"testing"

	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/scenario"
)

func TestDemandFactorIsThePower(t *testing.T) {
	for _, ratio := range []float64{0.2, 0.5, 0.99, 1, 1.1, 2, 5} {
		for _, e := range []scenario.Elasticity{0, -1, -300_000_000, -1_000_000_000, -1_750_000_000, -2_000_000_000} {
			got, want := float64(demandFactor(ratio, e))/1e9, math.Pow(ratio, e.Float())
			if math.Abs(got-want) > 1e-7 {
				t.Errorf("%g^%g is %g, want %g", ratio, e.Float(), got, want)
			}
		}
	}
}

func TestPriceRatioIsBounded(t *testing.T) {
	for _, c := range []struct {
		before, after, want float64
		bounded             bool
	}{
		{before: 0, after: 0, want: 1},
		{before: 200, after: 250, want: 1.25},
		{before: 100, after: 500, want: 5},
		{before: 100, after: 501, want: 5, bounded: true},
		{before: 0, after: 1, want: 5, bounded: true},
		{before: 100, after: 0, want: 0.2, bounded: true},
	} {
		if got, bounded := priceRatio(c.before, c.after); got != c.want || bounded != c.bounded {
			t.Errorf("%+v: got %g, %t", c, got, bounded)
		}
	}
}

// Independent draws would miss 10% of 100,000 by a standard deviation of 95.
func TestDrawsAreEvenAndUnrelated(t *testing.T) {
	const cards, tenth = 100_000, int64(random.Always / 10)
	var first, both int
	for card := range int64(cards) {
		if evenDraw(1, "tour", card, decisionOf(0, 0)) < tenth {
			first++
			if evenDraw(1, "tour", card, decisionOf(1, 0)) < tenth {
				both++
			}
		}
	}
	if first < 9950 || first > 10_050 || both < 600 || both > 1400 {
		t.Errorf("%d cards are drawn on one day and %d on both, want about 10,000 and 1,000", first, both)
	}
}
