package tear

import (
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/emv"
)

// faultyBank is a bank card scheme whose cards do more than they should when they are cut.
type faultyBank struct {
	cards.Scheme
	spoil func(files map[string][]byte)
}

func (s faultyBank) NewChip(serial uint32) cards.Chip {
	return faultyBankChip{Chip: s.Scheme.NewChip(serial), spoil: s.spoil}
}

type faultyBankChip struct {
	cards.Chip
	spoil func(files map[string][]byte)
}

func (c faultyBankChip) Clone() cards.Chip {
	return faultyBankChip{Chip: c.Chip.Clone(), spoil: c.spoil}
}

func (c faultyBankChip) Cut([]byte, cards.CutOutcome, uint64) {
	dump := c.Dump()
	c.spoil(dump.Files)
	c.Load(dump)
}

func TestACutThatSpoilsABankCardIsFound(t *testing.T) {
	for rule, spoil := range map[string]func(map[string][]byte){
		ruleCounterJumped:    func(files map[string][]byte) { files["ATC"][0] += 2 },
		ruleOtherDataChanged: func(files map[string][]byte) { files["SFI 2 record 1"][9] ^= 1 },
	} {
		result, err := exploreBankCards(t.Context(), faultyBank{Scheme: emv.New(cards.TestConfig(1)), spoil: spoil}, 1)
		if err != nil || len(result.Examples) != 1 || result.Examples[0].Rule != rule {
			t.Errorf("want the violation %q, got %+v and %v", rule, result, err)
		}
	}
}
