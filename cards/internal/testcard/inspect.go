package testcard

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
)

// This file has test helpers for the output of the card decoder. A dump is a card's readable data, by file or sector,
// without its keys.

// SummaryText returns a decoded card's summary, with the name, value and meaning of one field on each line.
func SummaryText(card *inspect.Card) string {
	var b strings.Builder
	for _, field := range card.Summary {
		b.WriteString(strings.TrimSpace(fmt.Sprint(field.Name, " ", field.Value, " ", field.Meaning)) + "\n")
	}
	return b.String()
}

// CountResults counts a decoded card's checks by their result.
func CountResults(card *inspect.Card) map[inspect.Result]int {
	counts := map[inspect.Result]int{}
	for _, object := range card.Objects {
		for _, check := range object.Checks {
			counts[check.Result]++
		}
	}
	return counts
}

// CheckPrintable decodes a dump with and without keys. Any result must encode as JSON, and must not contain characters
// that control a terminal.
func CheckPrintable(t testing.TB, decode func(cards.Dump, *sam.Keys) *inspect.Card, dump cards.Dump) {
	for _, keys := range []*sam.Keys{nil, new(sam.TestKeys(1))} {
		card := decode(dump, keys)
		if card == nil {
			continue
		}
		if _, err := json.Marshal(card); err != nil || strings.ContainsAny(card.Text(), "\x1b\r") {
			t.Errorf("a decoded card cannot be printed (%v):\n%q", err, card.Text())
		}
	}
}
