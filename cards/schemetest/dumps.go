package schemetest

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/internal/testcard"
	"github.com/faresim/faresim/cards/sam"
)

// This file checks saving a card to a file, and decoding it with Definition.Inspect.
//
// A scheme is a card layout on a kind of chip. A dump is a card's readable data, by file or sector, without its keys. A
// seal is a message authentication code (MAC) stored with the data. A tear is the card leaving the reader in the middle
// of a transaction. A testcard.Card is an emulated card with a terminal; testcard.Full makes one that holds every kind
// of data.

func checkSavedCard(t testing.TB, definition *cards.Definition) {
	card := testcard.Full(t, definition)
	file := (&dumpfile.Image{Dump: card.Chip.Dump()}).Encode(definition.Name)
	image, err := dumpfile.Decode("the saved card", file)
	if err != nil {
		t.Fatalf("%v", err)
	}
	found, chip := image.Emulate(sam.TestKeys(1))
	if found == nil || found.Name != definition.Name {
		t.Fatalf("a saved card is not recognised as one of this scheme; check the chip's UID, Dump and Load:\n%s", file)
	}
	if got, err := card.Read(chip); err != nil || !got.Equal(card.View()) {
		t.Errorf("a saved card shows %+v (%v), want %+v", got, err, card.View())
	}
}

func mustInspect(t testing.TB, definition *cards.Definition, dump cards.Dump, keys *sam.Keys) *inspect.Card {
	t.Helper()
	decoded := definition.Inspect(dump, keys)
	if decoded == nil {
		t.Fatalf("Inspect returns nil for one of the scheme's own cards")
	}
	return decoded
}

func checkInspectIntactCard(t testing.TB, definition *cards.Definition) {
	dump := testcard.Full(t, definition).Chip.Dump()

	withKeys := mustInspect(t, definition, dump, new(sam.TestKeys(1)))
	results := testcard.CountResults(withKeys)
	if withKeys.Partial || len(withKeys.Faults) > 0 || results[inspect.Failed]+results[inspect.Unchecked] > 0 ||
		results[inspect.OK] == 0 {
		t.Errorf("with the card's keys, every check must pass:\n%s", withKeys.Text())
	}

	withoutKeys := mustInspect(t, definition, dump, nil)
	results = testcard.CountResults(withoutKeys)
	if len(withoutKeys.Faults) > 0 || results[inspect.Failed] > 0 || results[inspect.Unchecked] == 0 ||
		testcard.SummaryText(withoutKeys) != testcard.SummaryText(withKeys) {
		t.Errorf("without keys, the seals must be unchecked and the summary the same:\n%s", withoutKeys.Text())
	}

	if wrongKeys := mustInspect(t, definition, dump, new(sam.TestKeys(2))); len(wrongKeys.Faults) == 0 {
		t.Errorf("with the wrong keys, Inspect finds no fault:\n%s", wrongKeys.Text())
	}
}

func checkInspectDamagedCard(t testing.TB, definition *cards.Definition) {
	chip, keys := testcard.Full(t, definition).Chip, new(sam.TestKeys(1))
	copied := chip.Dump()
	copied.UID[3]++
	if len(mustInspect(t, definition, copied, keys).Faults) == 0 {
		t.Errorf("Inspect finds no fault in a dump with another UID")
	}
	for name, data := range chip.Dump().Files {
		dump := chip.Dump()
		delete(dump.Files, name)
		if decoded := definition.Inspect(dump, keys); decoded != nil && len(decoded.Faults) == 0 && !testcard.IsZero(data) {
			t.Errorf("Inspect finds no fault in a dump that lacks the file %q", name)
		}
	}
	testcard.EachDamaged(chip.Dump(), 200, func(dump cards.Dump) { testcard.CheckPrintable(t, definition.Inspect, dump) })
}

// checkInspectTornCard checks that Inspect finds no fault in a torn card, and shows the balance that a terminal reads.
func checkInspectTornCard(t testing.TB, definition *cards.Definition) {
	card := testcard.Full(t, definition)
	start := card.Chip.Clone()
	sale := testcard.Sale(testcard.Noon + 60)
	uncut := card.Record(card.Chip)
	if err := card.Transact(uncut, sale); err != nil {
		t.Fatalf("making a sale: %v", err)
	}
	for at := range uncut.Exchanges {
		card.Chip = start.Clone()
		torn := &cards.Tear{Chip: card.Chip, At: at, Outcome: cards.LeavesCorrupt, Noise: uint64(at)}
		_ = card.Transact(torn, sale) // fails by design
		decoded := mustInspect(t, definition, card.Chip.Dump(), new(sam.TestKeys(1)))
		balance := card.View().Balance
		showsBalance := regexp.MustCompile(fmt.Sprintf(`balance %d\b`, balance)).MatchString(testcard.SummaryText(decoded))
		if len(decoded.Faults) > 0 || !showsBalance {
			t.Fatalf("after a tear at command %d, want balance %d and no fault:\n%s", at, balance, decoded.Text())
		}
	}
}
