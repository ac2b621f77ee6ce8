package resolve

import (
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
)

func FuzzPairTable(f *testing.F) {
	price := func(t *testing.T, path string) error {
		_, err := tryPricing(t, toyFeed, "fares.prices.p={covers: T, by_pairs: "+path+"}")
		return err
	}
	feedtest.FuzzFile(f, "pairs.csv", price, "origin,destination,price\nZ1,Z2,2.10\nZ3,Z1,3\n",
		"Fares\n\nTo;From;Fare (GBP)\nstop Z2;stop Z1;£2,10\n", "from/to,Z1,Z2,Z3\nZ1,-,2.10,2.30\nZ3,3,,-\n")
}
