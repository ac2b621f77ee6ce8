package sim

import (
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/base/money"
)

// Each of 100 cards has one journey: 2.50 on red, and 0.25 more on blue.
func TestWhatCapsWaiveWorkedOnPaper(t *testing.T) {
	for name, c := range map[string]struct {
		settings      string
		fares, waived money.Amount
	}{
		"a cap on all":                    {"fares.caps.daily.amount=2", 20000, 7500},
		"the next ride takes it all back": {"fares.caps.daily={amount: 1, covers: red}", 27500, 0},
		"or only its own fare":            {"fares.prices.b={covers: b1, amount: 1}; fares.caps.daily={amount: 1, covers: red}", 20000, 5000},
		// Red pays 1.25 and meets the cap; blue adds half of 0.25.
		"but none of a frequency discount": {
			"network.days=2; fares.frequency_discounts={2: 50%}; fares.caps.weekly={amount: 3.75, covers: red}", 27500 + 12500 + 1200, 0,
		},
	} {
		s := run(t, onTwoOperators(t, strings.Split(c.settings, ";")...), 2)
		if g := s.Groups[0]; s.Money.Fares != c.fares || g.WaivedByCaps != c.waived || (g.CappedCards == 100) != (c.waived > 0) || !s.Audit.Passed {
			t.Errorf("%s: fares of %d, and %+v", name, s.Money.Fares, g)
		}
	}
}

func TestCapsWaiveWhatARunWithoutThemChargesMore(t *testing.T) {
	common := []string{"demand.passengers=300", "faults.missed_check_out_rate=20%", "faults.low_balance_rate=0", "faults.tear_rate=0"}
	without := run(t, prepare(t, demoCity, common...), 2).Groups[0]
	with := run(t, prepare(t, demoCity, append(slices.Clone(common), "fares.caps.daily={amount: 3, covers: metro}")...), 2).Groups[0]
	if with.WaivedByCaps != without.Paid-with.Paid || with.WaivedByCaps == 0 {
		t.Errorf("with a cap %+v, and without %+v", with, without)
	}
}
