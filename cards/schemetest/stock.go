package schemetest

import (
	"bytes"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/testcard"
)

// This file checks the methods of cards.Stock, and what a reader needs to recognise the scheme's chip.
//
// A scheme is a card layout on a kind of chip. A survey finds out, without writing, whether a card is blank (factory
// state), ours (has this network's keys) or someone else's. A tear is the card leaving the reader in the middle of a
// transaction. A testcard.Card is an emulated card with a terminal; testcard.Full makes one that holds every kind of
// data.

func survey(t testing.TB, scheme cards.Scheme, chip cards.Chip) cards.Condition {
	t.Helper()
	chip.Reset()
	found, err := scheme.Survey(chip)
	if err != nil {
		t.Fatalf("surveying a card: %v", err)
	}
	return found
}

// checkChipIdentity checks what "card bench" and "card serve" need to find the scheme of a card on a reader.
func checkChipIdentity(t testing.TB, definition *cards.Definition) {
	blank := testcard.New(t, definition).Scheme.NewBlank(testcard.Serial)
	if uid, err := iso14443.ReadAnyUID(blank); err != nil || !bytes.Equal(uid, blank.Dump().UID) {
		t.Errorf("the command FF CA 00 00 00 gives %X (%v), want the UID %X", uid, err, blank.Dump().UID)
	}
	historical, answered, err := iso14443.ReadHistorical(blank)
	if err != nil || answered == definition.MifareClassic || len(historical) > 15 {
		t.Errorf("the command FF CA 01 00 00 gives %X (%v); every chip but a MIFARE Classic must answer it "+
			"with up to 15 historical bytes", historical, err)
	}
	for _, other := range cards.Definitions() {
		if other.Chip == definition.Chip || other.MifareClassic != definition.MifareClassic {
			continue
		}
		if survey(t, testcard.New(t, other).Scheme, blank) != cards.OtherChip {
			t.Errorf("the scheme %s takes a blank card for its own", other.Name)
		}
	}
}

func checkFormatAndWipe(t testing.TB, definition *cards.Definition) {
	card := testcard.New(t, definition)
	formatted, blank := card.Chip.Dump(), card.Scheme.NewBlank(testcard.Serial)
	for _, start := range []struct {
		name      string
		chip      cards.Chip
		condition cards.Condition
	}{
		{"blank", blank.Clone(), cards.Blank},
		{"used", testcard.Full(t, definition).Chip, cards.Ours},
	} {
		card.Chip = start.chip
		if found := survey(t, card.Scheme, card.Chip); found != start.condition {
			t.Fatalf("Survey finds a %s card in condition %d, want %d", start.name, found, start.condition)
		}
		if err := card.Scheme.Format(card.Chip); err != nil || !card.Chip.Dump().Equal(formatted) {
			t.Fatalf("Format does not leave a %s card as NewChip makes it (error %v)", start.name, err)
		}
		card.Issue(testcard.Noon, en1545.Child).Commit(card.CheckIn())
		err := card.Scheme.Wipe(card.Chip)
		if err != nil || !card.Chip.Dump().Equal(blank.Dump()) || survey(t, card.Scheme, card.Chip) != cards.Blank {
			t.Fatalf("Wipe does not leave a card as NewBlank makes it (error %v)", err)
		}
		if definition.MifareClassic && !bytes.Equal(card.Chip.Image(), blank.Image()) {
			t.Errorf("Wipe does not restore the factory's sector trailers")
		}
	}
}

func checkFormatAndWipeAfterTears(t testing.TB, definition *cards.Definition) {
	card := testcard.Full(t, definition)
	scheme := card.Scheme
	for _, job := range []struct {
		name     string
		run      func(cards.Link) error
		from, to cards.Chip
	}{
		{"Format", scheme.Format, scheme.NewBlank(testcard.Serial), scheme.NewChip(testcard.Serial)},
		{"Wipe", scheme.Wipe, card.Chip, scheme.NewBlank(testcard.Serial)},
	} {
		uncut := card.Record(job.from.Clone())
		if err := job.run(uncut); err != nil {
			t.Fatalf("%s: %v", job.name, err)
		}
		for at, exchange := range uncut.Exchanges {
			if !definition.StepOf(cards.Header{}, exchange.Command).WritesMemory() {
				continue
			}
			_, keyBytes := scheme.Explain(nil, exchange.Command)
			for outcome := range cards.CutOutcome(cards.NumCutOutcomes) {
				if definition.MifareClassic && keyBytes > 0 && outcome == cards.LeavesCorrupt {
					continue // corrupt keys lock a Classic's sector permanently, and no scheme can prevent that
				}
				chip := job.from.Clone()
				_ = job.run(&cards.Tear{Chip: chip, At: at, Outcome: outcome, Noise: uint64(at)}) // fails by design
				if err := job.run(chip); err != nil || !chip.Dump().Equal(job.to.Dump()) {
					t.Fatalf("%s does not finish after a tear at command %d that leaves %v bytes (error %v)",
						job.name, at, outcome, err)
				}
			}
		}
	}
}

// checkForeignCardsAreNotWritten uses the cards of another network, of every registered scheme.
func checkForeignCardsAreNotWritten(t testing.TB, definition *cards.Definition) {
	card := testcard.New(t, definition)
	for _, other := range cards.Definitions() {
		foreign := testcard.New(t, other, useOtherKeys).Issue(testcard.Noon, en1545.Adult)
		card.CheckLeavesAlone(other.Name+" with other keys", foreign.Chip)
		if unlocked := foreign.Scheme.NewBlank(testcard.Serial); unlocked.Load(foreign.Chip.Dump()) {
			card.CheckLeavesAlone(other.Name+" with data under the factory's keys", unlocked)
		}
	}
}
