package citycard

import (
	"errors"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/schemetest"
)

func TestContract(t *testing.T) {
	schemetest.Test(t, "citycard")
}

// The contract tests change one bit at a time, which the backup block always survives.
func TestTheSameChangeToBothBlocksIsRefused(t *testing.T) {
	s := &scheme{config: cards.TestConfig(1)}
	issued, terminal := newChip(1), s.NewTerminal()
	if err := terminal.Issue(issued, cards.Issue{Balance: 500}); err != nil {
		t.Fatal(err)
	}
	for bit := range 8 * blockBytes {
		forged := *issued
		forged.blocks[primaryBlock][bit/8] ^= 1 << (bit % 8)
		forged.blocks[backupBlock] = forged.blocks[primaryBlock]
		if view, err := terminal.Read(&forged); !errors.Is(err, cards.ErrUnusable) {
			t.Fatalf("with bit %d flipped, the card shows %+v (%v)", bit, view, err)
		}
	}
}
