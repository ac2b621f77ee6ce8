package formats

import (
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
)

// Stored records name a bank card by its token, so the token must not change either.
func TestAStoredBankCardStillTapsWithTheSameToken(t *testing.T) {
	const serial, token = 2, 5705219969350621739
	saved := must(dumpfile.Read(filepath.Join("testdata", "2", "emv-card.json")))(t)
	scheme := must(cards.Lookup("emv").NewWithTestKeys(*saved.Seed))(t)
	chip := scheme.NewChip(serial)
	if !chip.Load(saved.Dump) {
		t.Fatal("the image does not fit the chip")
	}
	if view := must(scheme.NewTerminal().Read(chip))(t); view.Serial != serial || view.Token != token {
		t.Errorf("got %+v, want card %d with token %d", view, serial, int64(token))
	}
}
