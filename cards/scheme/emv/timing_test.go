package emv

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
)

func TestSourceListsOnlyTheTimesThatAreCounted(t *testing.T) {
	timing := cards.DefaultTiming()
	if source := newProfile(timing).Source(); !strings.HasSuffix(source, "60ms for the reader's checks") {
		t.Errorf("the source is %q, want the reader's checks", source)
	}
	timing.BankCard.Checks = 0
	if source := newProfile(timing).Source(); !strings.HasSuffix(source, "180ms for the card's signature") {
		t.Errorf("the source is %q, want no reader's checks", source)
	}
}
