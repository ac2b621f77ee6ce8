package reconcile

import (
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
)

func FuzzTotals(f *testing.F) {
	read := func(_ *testing.T, path string) error {
		_, err := readTotals(path, money.Currency{Code: "EUR", Decimals: 2})
		return err
	}
	feedtest.FuzzFile(f, "totals.csv", read, "card,paid\n1,2.50\n2,-0.10\n",
		"Report\n\noperator;revenue\nMetro;1.234,50 €\nTotal;(3,00)\n")
}
