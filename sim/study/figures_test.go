package study

import (
	"testing"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
)

func TestFiguresAreShownInTheirUnits(t *testing.T) {
	for path, want := range map[string]string{
		"money.fares":                          "12.50 EUR",
		"money.decimals":                       "1,250 ",
		"operators.a.b.revenue":                "12.50 EUR",
		"groups.seniors.cards":                 "1,250 ",
		"products.purse.operators.bus.revenue": "12.50 EUR",
		"differences.validator.over":           "12.50 EUR",
		"ledger.balances.cards.balance":        "12.50 EUR",
		"tap_ms.p99":                           "1,250.0 ms",
		"tap_ms.samples":                       "1,250 ",
		"gate_lines.0.wait_p95_s":              "1,250.000 s",
		"wall_taps_per_s":                      "1,250.00 ",
	} {
		figure := NewFigure(path, money.Currency{Code: "EUR", Decimals: 2})
		if mean, _ := figure.Format(&stats.Interval{Samples: 1, Mean: 1250}); mean+" "+figure.Unit != want {
			t.Errorf("%s: got %s %s, want %s", path, mean, figure.Unit, want)
		}
	}
}
