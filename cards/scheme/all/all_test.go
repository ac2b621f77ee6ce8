package all_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/chip/desfire"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/testcard"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/schemetest"
	"github.com/faresim/faresim/cards/tear"
	"github.com/faresim/faresim/internal/money"
)

// Package schemetest checks what every scheme must do. The other tests here check what the built-in schemes do beyond
// that, or use knowledge of their layouts.

func eachScheme(t *testing.T, test func(*testing.T, *cards.Definition)) {
	for _, definition := range cards.Definitions() {
		t.Run(definition.Name, func(t *testing.T) {
			t.Parallel()
			test(t, definition)
		})
	}
}

func TestContract(t *testing.T) {
	eachScheme(t, func(t *testing.T, d *cards.Definition) { schemetest.Test(t, d.Name) })
}

func TestBuiltInSchemesAndTheirCapabilities(t *testing.T) {
	var got []string
	for _, d := range cards.Definitions() {
		got = append(got, fmt.Sprint(d.Name, " ", d.MifareClassic, d.TimingPublished, d.RecordsBeIn))
	}
	want := []string{
		"rkf true true false",
		"itso-desfire false false false",
		"itso-7816 false false false",
		"en15320 false false true",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDefaultTimingIsThatOfTheChips(t *testing.T) {
	timing := cards.DefaultTiming()
	if timing.Classic != classic.DefaultProfile || iso14443.Timing(timing.Processor) != iso14443.DefaultTiming {
		t.Errorf("got %+v", timing)
	}
}

func TestEveryExtremeValueIsRefused(t *testing.T) {
	eachScheme(t, func(t *testing.T, d *cards.Definition) {
		card := testcard.New(t, d, testcard.CountInTens(&d.Purse)).Issue(testcard.Noon, en1545.Anonymous)
		for name, update := range card.ExtremeUpdates() {
			if err := card.Transact(card.Chip, update); !errors.Is(err, cards.ErrDoesNotFit) {
				t.Errorf("%s: got %v, want ErrDoesNotFit", name, err)
			}
		}
	})
}

func TestSingleTearsCoverManyCases(t *testing.T) {
	eachScheme(t, func(t *testing.T, d *cards.Definition) {
		if result, err := tear.Run(t.Context(), d, cards.RecoveryRepair, 1); err != nil || result.Cases < 150 {
			t.Errorf("got %+v (%v), want at least 150 cases", result, err)
		}
	})
}

func TestLiteralRKFSurvivesOneTearButNotTwo(t *testing.T) {
	if testing.Short() {
		t.Skip("takes about seven seconds")
	}
	t.Parallel()
	once, err := tear.Run(t.Context(), cards.Lookup("rkf"), cards.RecoveryLiteral, 1)
	if err != nil || once.Violations != 0 {
		t.Fatalf("at depth 1: %+v (%v)", once, err)
	}
	twice, err := tear.Run(t.Context(), cards.Lookup("rkf"), cards.RecoveryLiteral, 2)
	if err != nil {
		t.Fatal(err)
	}
	var rules []string
	for _, v := range twice.Examples {
		rules = append(rules, v.Rule)
		if last := v.Steps[len(v.Steps)-1]; len(v.Steps) != 2 || last.Meaning != "write block 2" || last.Leaves != "corrupt" {
			t.Errorf("got %+v, want a tear followed by a corrupt write of block 2, the first status block", v.Steps)
		}
	}
	want := []string{"the card shows neither the old state nor the new", "the card no longer reads"}
	if !slices.Equal(rules, want) {
		t.Errorf("at depth 2: got %q, want %q", rules, want)
	}
}

func TestEverySealedBitMatters(t *testing.T) {
	// The bytes that a terminal reads and cannot repair, counted from the layouts.
	sealedBytes := map[string]int{
		"rkf":          5 + 16*(1+2+3+4+2+4),
		"itso-desfire": 7 + 24 + 63 + 40 + 64 + 48 + 52 + 64 + 44 + 72,
		"itso-7816":    7 + 24 + 40 + 48 + 48 + 52 + 48 + 44 + 72,
	}
	for _, record := range testcard.Full(t, cards.Lookup("en15320")).Chip.Dump().Files {
		sealedBytes["en15320"] += len(record)
	}
	eachScheme(t, func(t *testing.T, d *cards.Definition) {
		card, refused := testcard.Full(t, d), 0
		card.EachBitFlipped(func(bit int, forged cards.Chip) {
			if inSectorTrailer := d.MifareClassic && bit/8%64 >= 48; inSectorTrailer {
				return
			}
			if _, err := card.Read(forged); err != nil {
				refused++
			}
		})
		if refused < 8*sealedBytes[d.Name] {
			t.Errorf("only %d bits matter, of at least %d that are sealed", refused, 8*sealedBytes[d.Name])
		}
	})
}

// An earlier copy of the purse has valid seals, so it must be detected by other means. (If the whole card is put back
// to an earlier state, only the back office can tell, from the counter.) A DESFire keeps no earlier copy.
func TestAnEarlierCopyOfThePurseIsRefused(t *testing.T) {
	for name, forge := range map[string]func(files, earlier map[string][]byte){
		"rkf": func(files, _ map[string][]byte) { copy(files["sector 3"][16:], files["sector 3"][32:]) },
		"itso-7816": func(files, _ map[string][]byte) {
			files["DF 010A EF 1"], files["DF 010B EF 1"] = files["DF 010B EF 1"], files["DF 010A EF 1"]
		},
		"en15320": func(files, earlier map[string][]byte) { files["EF 3 record 1"] = earlier["EF 3 record 1"] },
	} {
		card := testcard.New(t, cards.Lookup(name)).Issue(testcard.Noon, en1545.Anonymous)
		topUp := cards.Update{Stamp: cards.Stamp{Time: testcard.Noon}, Event: cards.TopUp, Balance: 3000}
		card.Commit(topUp)
		earlier := card.Chip.Dump()
		topUp.Balance = 3500
		card.Commit(topUp)
		forged := card.Chip.Dump()
		forge(forged.Files, earlier.Files)
		if !card.Chip.Load(forged) {
			t.Fatalf("%s: the chip does not load the dump", name)
		}
		view, err := card.Read(card.Chip)
		if !errors.Is(err, cards.ErrUnusable) || len(inspectAny(forged, new(sam.TestKeys(1))).Faults) == 0 {
			t.Errorf("%s: the card shows %+v (%v)", name, view, err)
		}
	}
}

func TestRefusalsGiveTheReason(t *testing.T) {
	eachScheme(t, func(t *testing.T, d *cards.Definition) {
		card := testcard.Full(t, d)
		wantReason := func(reader *testcard.Card, chip cards.Chip, reason string) {
			if _, err := reader.Read(chip); err == nil || !strings.Contains(err.Error(), reason) {
				t.Errorf("got %v, want an error with %q", err, reason)
			}
		}
		for serial := range uint32(50) {
			wantReason(card, card.CopyTo(serial), "copied")
		}
		wantReason(card, card.Scheme.NewChip(1), "damaged")
		inSterling := testcard.New(t, d, func(c *cards.Config) { c.Currency, _ = money.Lookup("GBP") })
		wantReason(inSterling, card.Chip, "this network")
		for _, other := range cards.Definitions() {
			if other != d {
				wantReason(card, testcard.Full(t, other).Chip, "card")
			}
		}
	})
}

func TestCardsThatAreAlmostBlankOrOursAreNotWritten(t *testing.T) {
	foreign := map[string]cards.Chip{}
	for field, trailer := range map[string][16]byte{
		"key A":       classic.Trailer(classic.Key{1}, classic.FactoryAccess, classic.FactoryKey),
		"key B":       classic.Trailer(classic.FactoryKey, classic.FactoryAccess, classic.Key{1}),
		"access bits": classic.Trailer(classic.FactoryKey, classic.ReadAWriteB, classic.FactoryKey),
	} {
		issued := testcard.Full(t, cards.Lookup("rkf")).Chip
		for state, chip := range map[string]cards.Chip{"blank": classic.NewChip(testcard.Serial), "issued": issued} {
			*chip.(*classic.Chip).Block(63) = trailer
			foreign[state+" except for the last sector's "+field] = chip
		}
	}
	issued := testcard.Full(t, cards.Lookup("itso-desfire")).Chip
	for state, chip := range map[string]cards.Chip{"blank": desfire.NewChip(testcard.Serial), "issued": issued} {
		var driver desfire.Driver
		chip.Reset()
		driver.Connect(chip)
		if err := driver.CreateApplication(desfire.AID{1, 2, 3}, 1); err != nil {
			t.Fatal(err)
		}
		foreign[state+" DESFire with someone else's application"] = chip
	}
	for _, d := range cards.Definitions() {
		card := testcard.New(t, d)
		for name, chip := range foreign {
			card.CheckLeavesAlone(name+", under "+d.Name, chip.Clone())
		}
	}
}

func FuzzTerminals(f *testing.F) {
	var all []*testcard.Card
	for i, d := range cards.Definitions() {
		card := testcard.Full(f, d)
		all = append(all, card)
		f.Add(uint8(i), card.RecordResponses())
	}
	f.Fuzz(func(t *testing.T, scheme uint8, script []byte) { all[int(scheme)%len(all)].CheckResponses(t, script) })
}
