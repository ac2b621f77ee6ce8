package all_test

import (
	"bytes"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/testcard"
)

func TestARenewedChipKeepsNothingOfItsLastCard(t *testing.T) {
	for _, name := range []string{"rkf", "emv"} {
		card := testcard.New(t, cards.Lookup(name)).Issue(testcard.Noon, en1545.Pensioner)
		if _, err := card.Read(card.Chip); err != nil {
			t.Fatal(err)
		}
		card.Scheme.(cards.Renewer).RenewChip(card.Chip, 4711)
		if !bytes.Equal(card.Chip.Image(), card.Scheme.NewChip(4711).Image()) {
			t.Errorf("%s: a renewed chip differs from a new one", name)
		}
		card.Issue(testcard.Noon, en1545.Anonymous)
		if view, err := card.Read(card.Chip); err != nil || view.Serial != 4711 || view.Holder != en1545.Anonymous {
			t.Errorf("%s: a renewed card shows %+v (%v)", name, view, err)
		}
	}
}
