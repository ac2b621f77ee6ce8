package en1545_test

import (
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

func ExampleDateStamp() {
	stamp := en1545.NewDateStamp(cards.NewDate(1997, 2, 1))
	fmt.Println(uint32(stamp), stamp)
	fmt.Println(en1545.NewDateStamp(cards.NewDate(1996, 1, 1)) == en1545.Invalid)
	// Output:
	// 31 1997-02-01
	// true
}

func ExamplePayUnit() {
	euro := cards.Currency{Code: "EUR", Number: 978, Decimals: 2}
	tenCents := en1545.NewPayUnit(euro, 10)
	fmt.Printf("%04X: %s\n", uint32(tenCents), tenCents.Format(85))
	// Output: 1978: 8.5 EUR
}
