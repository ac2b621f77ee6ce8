package pool

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool/pooltest"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/emv"
)

func TestOnlyOurOwnEmulatedBankCardIsUsed(t *testing.T) {
	const serial = 17
	issued := func(seed uint64) cards.Chip {
		scheme := emv.New(cards.TestConfig(seed))
		chip := scheme.NewChip(serial)
		must(t, scheme.NewTerminal().Issue(chip, cards.Issue{Expires: 1_900_000_000}))
		return chip
	}
	if found := Identify(Emulator{Chip: issued(1)}, sam.TestKeys(1), ""); found.State != TestKeyed || found.Scheme != "emv" {
		t.Errorf("our own card is %+v", found)
	}
	for reason, test := range map[string]struct {
		chip     cards.Chip
		emulated bool
	}{
		"with other keys":                 {chip: issued(2), emulated: true},
		"not one of faresim's test cards": {chip: emv.OtherNetwork.Apply(issued(1))},
		"only for emulated cards":         {chip: issued(1)},
	} {
		var reader Reader = &pooltest.Reader{Label: "reader", Chip: test.chip, Kind: cards.Lookup("emv")}
		if test.emulated {
			reader = Emulator{Chip: test.chip}
		}
		before := test.chip.Image()
		found := Identify(reader, sam.TestKeys(1), "")
		_, acquireErr := Acquire(t.Context(), reader, sam.TestKeys(1), testConfig(t))
		leaseErr := New([]Reader{reader}, testConfig(t)).Lease(t.Context(), request("a"))
		shown := fmt.Sprint(found, acquireErr, leaseErr)
		if found.State != Foreign || acquireErr == nil || leaseErr == nil || !strings.Contains(shown, reason) {
			t.Errorf("want a refusal that says %q, got %s", reason, shown)
		}
		if strings.Contains(shown, emv.Number(serial)) || !bytes.Equal(test.chip.Image(), before) {
			t.Errorf("the card has changed, or its number is shown: %s", shown)
		}
	}
}
