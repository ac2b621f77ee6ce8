package schemetest

import (
	"errors"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/testcard"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
)

// This file checks that the scheme's seals protect a card from forgery.
//
// A scheme is a card layout on a kind of chip. A seal is a message authentication code (MAC) stored with the data. A
// tear is the card leaving the reader in the middle of a transaction. A chip's image is its whole memory, keys
// included. A testcard.Card is an emulated card with a terminal; testcard.Full makes one that holds every kind of data.

// checkFlippedBits flips each bit of the chip in turn. The card must be refused or read as before. For a sample of the
// refused cards, Inspect must also find a fault.
func checkFlippedBits(t testing.TB, definition *cards.Definition) {
	card := testcard.Full(t, definition)
	want, intact := card.View(), card.Chip.Dump()
	keys := sam.TestKeys(1)
	card.EachBitFlipped(func(bit int, forged cards.Chip) {
		got, err := card.Read(forged)
		if err == nil && got.Equal(want) {
			return
		}
		if !errors.Is(err, cards.ErrUnusable) {
			t.Fatalf("with bit %d of the image flipped, the card shows %+v (%v), want %+v", bit, got, err, want)
		}
		if definition.Inspect == nil || bit%7 != 0 {
			return
		}
		dump := forged.Dump()
		if dump.Equal(intact) {
			return // the bit is in a key or an access condition, which a dump omits
		}
		if decoded := definition.Inspect(dump, &keys); decoded != nil && len(decoded.Faults) == 0 {
			t.Fatalf("with bit %d flipped, a terminal says %q, but Inspect finds no fault:\n%s", bit, err, decoded.Text())
		}
	})
}

// checkDamageAfterTear covers schemes that keep two copies of their state. A tear between writing the copies leaves one
// out of date. Once a terminal has seen the card again, damage to the newer copy must not bring the older one back.
func checkDamageAfterTear(t testing.TB, definition *cards.Definition) {
	card := testcard.New(t, definition).Issue(testcard.Noon, en1545.Anonymous)
	issued := card.Chip.Clone()
	for at := range recordCheckIn(t, card) {
		for _, outcome := range []cards.CutOutcome{cards.LeavesOld, cards.LeavesNew} {
			card.Chip = issued.Clone()
			err := card.Transact(&cards.Tear{Chip: card.Chip, At: at, Outcome: outcome}, card.CheckIn())
			if errors.Is(err, cards.ErrInDoubt) {
				checkDamageAfterRepair(t, card, at)
			}
		}
	}
}

func checkDamageAfterRepair(t testing.TB, card *testcard.Card, tornAt int) {
	card.Chip.Reset()
	if _, err := card.Terminal.Begin(card.Chip); err != nil {
		t.Fatalf("beginning after a tear at command %d: %v", tornAt, err)
	}
	want := card.View()
	image, damaged := card.Chip.Image(), card.Chip.Clone()
	for i := range image {
		image[i] ^= 1
		if err := damaged.Restore(image); err != nil {
			t.Fatalf("restoring an image: %v", err)
		}
		image[i] ^= 1
		if got, err := card.Read(damaged); err == nil && !got.Equal(want) {
			t.Fatalf("torn at command %d and damaged at byte %d, the card shows %+v, want %+v", tornAt, i, got, want)
		}
	}
}

func checkCopiedAndForeignCards(t testing.TB, definition *cards.Definition) {
	card := testcard.Full(t, definition)
	wantRefused := func(what string, reader *testcard.Card, chip cards.Chip) {
		if _, err := reader.Read(chip); !errors.Is(err, cards.ErrUnusable) {
			t.Fatalf("reading %s gives %v, want an error that wraps ErrUnusable", what, err)
		}
	}
	for serial := range uint32(50) {
		wantRefused("a copy on another chip", card, card.CopyTo(serial))
	}
	wantRefused("a card that is not issued", card, card.Scheme.NewChip(1))
	wantRefused("a card with other keys", testcard.New(t, definition, useOtherKeys), card.Chip)
	useSterling := func(config *cards.Config) { config.Currency, _ = money.Lookup("GBP") }
	wantRefused("a card in another currency", testcard.New(t, definition, useSterling), card.Chip)
	for _, other := range cards.Definitions() {
		if other.Name != definition.Name {
			wantRefused("a card of the scheme "+other.Name, card, testcard.Full(t, other).Chip)
		}
	}
}

func useOtherKeys(config *cards.Config) { config.Keys = sam.TestKeys(2) }

func checkKeyGenerations(t testing.TB, definition *cards.Definition) {
	afterChanges := func(changes int) *testcard.Card {
		return testcard.New(t, definition, func(config *cards.Config) { config.KeyChanges = changes })
	}
	// These are just before a key number of 3, 4, 6 or 8 bits wraps around.
	for _, atIssue := range []int{1, 6, 14, 62, 254} {
		for age := -1; age <= 3; age++ {
			card := afterChanges(atIssue + age)
			card.Chip = afterChanges(atIssue).Issue(testcard.Noon, en1545.Adult).Chip
			_, err := card.Read(card.Chip)
			if accepted, want := err == nil, age >= 0 && age <= 2; accepted != want {
				t.Fatalf("a card issued after %d key changes and read %d changes later gives: %v", atIssue, age, err)
			}
			if err != nil {
				continue
			}
			// The terminal writes with its own current keys, which the issuer does not have unless age is 0.
			card.Commit(card.CheckIn())
			if _, err := afterChanges(atIssue).Read(card.Chip); (err == nil) != (age == 0) {
				t.Fatalf("a card written %d key changes after its issue and read with the old keys gives: %v", age, err)
			}
		}
	}
}
