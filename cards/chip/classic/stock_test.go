package classic

import (
	"bytes"
	"errors"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/internal/cardtest"
)

func testStock() *Stock {
	s := &Stock{}
	for sector := range s.Keys {
		s.Keys[sector] = KeyPair{testKeyA, testKeyB}
	}
	return s
}

func TestACardWithALongUIDIsNotFormatted(t *testing.T) {
	chip := NewChip(1)
	before := chip.Image()
	reader := cardtest.LinkFunc(func(command []byte) ([]byte, error) {
		if command[1] != insGetData {
			return chip.Transmit(command)
		}
		uid := []byte{4, 1, 2, 3, 4, 5, 6}
		if wanted := command[4]; wanted != 0 {
			uid = uid[:wanted]
		}
		return append(uid, 0x90, 0x00), nil
	})
	if err := testStock().Format(reader); !errors.Is(err, cards.ErrUnusable) || !bytes.Equal(chip.Image(), before) {
		t.Errorf("want a refusal and an unchanged card, got: %v", err)
	}
}

func TestFormatDetectsACardSwappedDuringTheSurvey(t *testing.T) {
	for swapAt := 1; swapAt <= Sectors; swapAt++ {
		selected, other := NewChip(1), NewChip(2)
		refusals := 0
		other.Block(1)[0] = 1 // someone's data, in a sector that has been surveyed by then
		before := other.Image()
		reader := cardtest.LinkFunc(func(command []byte) ([]byte, error) {
			response, err := selected.Transmit(command)
			if NeedsReselect(command, response) {
				refusals++
				if refusals == swapAt {
					selected = other
				}
			}
			return response, err
		})
		if err := testStock().Format(reader); !errors.Is(err, cards.ErrRemoved) || !bytes.Equal(other.Image(), before) {
			t.Errorf("swapped at refusal %d, want ErrRemoved and an unchanged card, got: %v", swapAt, err)
		}
	}
}
