package all_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/testcard"
)

var inspection = cards.Update{Stamp: cards.Stamp{Time: testcard.Noon + 600}, Event: cards.Inspection, InspectedAt: 9}

func TestInspectionNeedsATicketAndASchemeThatRecordsIt(t *testing.T) {
	eachScheme(t, func(t *testing.T, d *cards.Definition) {
		card := testcard.Full(t, d)
		if d.RecordsInspections {
			card = testcard.New(t, d).Issue(testcard.Noon, en1545.Adult)
		}
		before := card.View()
		if err := card.Transact(card.Chip, inspection); !errors.Is(err, cards.ErrDoesNotFit) || !card.View().Equal(before) {
			t.Errorf("got %v, and the card shows %+v", err, card.View())
		}
	})
}

// eachTear cuts an inspection at every command with every outcome. It checks that each card left shows the old state
// or the new, and visits each distinct card.
func eachTear(t *testing.T, card *testcard.Card, visit func(*testcard.Card)) {
	before := card.View()
	after := before.After(&inspection)
	visited := map[string]bool{}
	for at, torn := 0, true; torn; at++ {
		for _, outcome := range []cards.CutOutcome{cards.LeavesOld, cards.LeavesNew, cards.LeavesCorrupt} {
			left := *card
			left.Chip = card.Chip.Clone()
			err := left.Transact(&cards.Tear{Chip: left.Chip, At: at, Outcome: outcome}, inspection)
			torn = err != nil
			got := left.View()
			mayBeNew := !torn || errors.Is(err, cards.ErrInDoubt)
			if allowed := torn && got.Equal(before) || mayBeNew && got.Equal(after); !allowed {
				t.Fatalf("a cut at command %d gave %v, and left %+v", at, err, got)
			}
			if contents := fmt.Sprint(left.Chip.Dump().Files); !visited[contents] {
				visited[contents] = true
				visit(&left)
			}
		}
	}
}

func TestInspectionSurvivesTwoTears(t *testing.T) {
	eachScheme(t, func(t *testing.T, d *cards.Definition) {
		if d.RecordsInspections {
			eachTear(t, testcard.Full(t, d), func(once *testcard.Card) {
				eachTear(t, once, func(twice *testcard.Card) { twice.Commit(twice.CheckIn()) })
			})
		}
	})
}
