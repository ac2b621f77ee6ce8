package formats

import (
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
)

func TestStoredCardsAcceptNewTransactionsAndCanBeWiped(t *testing.T) {
	now := en1545.Midnight(cards.NewDate(2026, 10, 6))
	stamp := cards.Stamp{Time: now}
	updates := []cards.Update{
		{Stamp: stamp, Event: cards.CheckIn, Ticket: cards.Ticket{Kind: cards.GateTicket, Open: true, Start: now}},
		{Stamp: stamp, Event: cards.Inspection},
		{Stamp: stamp, Event: cards.Sale, Product: cards.Product{ID: 1, Start: now, End: now + 86400}},
	}
	for _, path := range must(filepath.Glob(filepath.Join(run1, "card-images", "*.json")))(t) {
		saved := must(dumpfile.Read(path))(t)
		definition, chip := saved.Emulate(sam.TestKeys(*saved.Seed))
		config := cards.TestConfig(*saved.Seed)
		config.Currency, _ = money.Lookup("GBP")
		scheme := must(definition.New(config))(t)
		terminal := scheme.NewTerminal()
		for _, update := range updates {
			if update.Event == cards.Inspection && !definition.RecordsInspections {
				continue
			}
			chip.Reset()
			want := must(terminal.Begin(chip))(t).After(&update)
			if err := terminal.Commit(&update); err != nil {
				t.Fatalf("%s, %v: %v", path, update.Event, err)
			}
			chip.Reset()
			if got := must(terminal.Read(chip))(t); !got.Equal(want) {
				t.Errorf("%s, %v: got %+v, want %+v", path, update.Event, got, want)
			}
		}
		chip.Reset()
		if err := scheme.Wipe(chip); err != nil {
			t.Errorf("wiping %s: %v", path, err)
		}
	}
}
