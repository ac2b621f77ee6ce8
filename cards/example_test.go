package cards_test

import (
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/faresim/faresim/cards"
	_ "github.com/faresim/faresim/cards/scheme/all"
)

// This example issues an emulated card, and tops it up. The first attempt is torn.
func Example() {
	scheme, err := cards.Lookup("en15320").New(cards.TestConfig(1))
	if err != nil {
		log.Fatal(err)
	}
	chip, terminal := scheme.NewChip(42), scheme.NewTerminal()
	now := cards.Stamp{Time: time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC).Unix()}
	if err := terminal.Issue(chip, cards.Issue{Stamp: now, Balance: 500, Expires: now.Time + 86400}); err != nil {
		log.Fatal(err)
	}

	topUp := func(link cards.Link) error {
		chip.Reset()
		view, err := terminal.Begin(link)
		if err != nil {
			return err
		}
		return terminal.Commit(&cards.Update{Stamp: now, Event: cards.TopUp, Balance: view.Balance + 1000})
	}
	fmt.Println("removed:", errors.Is(topUp(&cards.Tear{Chip: chip, At: 2}), cards.ErrRemoved))
	fmt.Println("error:", topUp(chip))

	chip.Reset()
	view, err := terminal.Read(chip)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("balance:", view.Balance)
	// Output:
	// removed: true
	// error: <nil>
	// balance: 1500
}

func ExampleDefinitions() {
	for _, d := range cards.Definitions() {
		fmt.Printf("%s runs on %s\n", d.Name, d.Chip)
	}
	// Output:
	// rkf runs on a MIFARE Classic 1K
	// itso-desfire runs on a MIFARE DESFire
	// itso-7816 runs on a processor card with the ITSO applet
	// en15320 runs on a processor card with the EN 15320 applet
}

func ExamplePurse_ChooseUnit() {
	purse := cards.Purse{
		Card:       "a city card",
		Units:      func(cards.Currency) []cards.Amount { return []cards.Amount{1, 10} },
		MaxPrice:   32767,
		MaxBalance: 32767,
	}
	euro := cards.Currency{Code: "EUR", Number: 978, Decimals: 2}
	fmt.Println(purse.ChooseUnit(cards.Amounts{Currency: euro, Step: 10, MaxBalance: 50_000}))
	fmt.Println(purse.ChooseUnit(cards.Amounts{Currency: euro, Step: 5, MaxBalance: 50_000}))
	// Output:
	// 10 <nil>
	// 0 a city card that counts in steps of 0.01 holds prices up to 327.67 and balances up to 327.67
}
