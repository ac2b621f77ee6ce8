package inspect_test

import (
	"fmt"

	"github.com/faresim/faresim/cards/inspect"
)

func Example() {
	purse := struct{ Balance, TopUpCount int }{Balance: 500, TopUpCount: 2}

	card := inspect.NewCard("City card", "a memory card")
	card.AddSummary("balance", purse.Balance, "5.00 EUR")
	card.AddObject("purse", "block 1", inspect.Current).Check("seal", inspect.Failed).Describe(purse, nil)
	fmt.Print(card.Text())
	// Output:
	// City card on a memory card
	//   balance  500 (5.00 EUR)
	// FAULT: purse in block 1 fails its seal
	//
	// purse: block 1, current, seal FAILED
	//   balance       500
	//   top_up_count  2
}
