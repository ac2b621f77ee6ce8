package all_test

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/internal/testcard"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/sharedtest"
)

// inspectAny decodes a dump with whichever scheme recognises it, and returns nil if none does.
func inspectAny(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	card, _ := (&dumpfile.Image{Dump: dump}).Inspect(keys)
	return card
}

// The expected values are those listed in the notes that came with the dumps.
var thirdPartyDumps = map[string][]string{
	"rejsekort-anonymt-20120814-nokeys.mfd": {
		"uid 1BAC0955", "provider 2000", "DKK in hundredths", "expiry 2014-12-31", "purse_sector 9", "purse_counter 2",
		"balance 10000 100.00 DKK", "top_up 10000 100.00 DKK on 2012-07-27 13:28",
	},
	"itso-demo02-cmd7.flipso": {
		"isrn 633597022602000029", "shell blocked", "expiry 2027-03-31", "TYP 16", "TYP 14",
		"TYP 2 stored travel rights balance 0 at TS# 1, maximum 5000",
	},
	"itso-demo03-cmd2.flipso": {
		"isrn 633597019603000032", "TYP 2 stored travel rights balance 1630 at TS# 13", "TYP 16", "TYP 22",
		"valid to 2026-10-19",
	},
	"itso-demo08-cmd9.flipso": {"isrn 633597016308000085", "TYP 23 journeys 6 rides left"},
}

func TestThirdPartyDumpsAreDecoded(t *testing.T) {
	for name, wanted := range thirdPartyDumps {
		image, err := dumpfile.Read(sharedtest.Path(t, "dumps/"+name))
		if err != nil {
			t.Fatal(err)
		}
		card := inspectAny(image.Dump, new(sam.TestKeys(1))) // these are not the card's keys
		for _, want := range wanted {
			if summary := testcard.SummaryText(card); !strings.Contains(summary, want) {
				t.Errorf("%s lacks %q:\n%s", name, want, summary)
			}
		}
		results := testcard.CountResults(card)
		if card.Partial != strings.HasPrefix(name, "rejsekort") || len(card.Faults) > 0 ||
			results[inspect.Failed] > 0 || results[inspect.Unchecked] == 0 || results[inspect.OK] == 0 {
			t.Errorf("%s:\n%s", name, card.Text())
		}
		if copies := strings.Count(card.Text(), "value group: entry 1"); strings.Contains(name, "demo08") && copies != 2 {
			t.Errorf("%s shows %d copies of its value group, want 2", name, copies)
		}
		testcard.EachDamaged(image.Dump, feedtest.Size(400), func(dump cards.Dump) { testcard.CheckPrintable(t, inspectAny, dump) })
	}
}

func TestEveryValueOfOurOwnCardsIsShown(t *testing.T) {
	fareState := fmt.Sprintf("%X", "statestatestate")
	eachScheme(t, func(t *testing.T, d *cards.Definition) {
		saved := dumpfile.Image{Dump: testcard.Full(t, d).Chip.Dump(), Seed: new(uint64(1))}
		image, err := dumpfile.Decode("card", saved.Encode(d.Name))
		if err != nil {
			t.Fatal(err)
		}
		card := inspectAny(image.Dump, new(sam.TestKeys(*image.Seed)))
		for _, want := range []string{"(7.00 XXX)|700 tokens", "2028-11-24 12:00", fareState, "pensioner|type +4", "850"} {
			if !regexp.MustCompile(want).MatchString(card.Text()) {
				t.Errorf("%q is not in:\n%s", want, card.Text())
			}
		}
		withoutKeys := inspectAny(image.Dump, nil)
		if testcard.CountResults(card)[inspect.OK] < 8 || testcard.CountResults(withoutKeys)[inspect.Unchecked] < 5 {
			t.Errorf("want at least 8 checks, of which 5 need keys:\n%s", withoutKeys.Text())
		}
	})
}

// flipsoFile returns the text that the Flipso reader would save of the purse on an ITSO DESFire.
func flipsoFile(t testing.TB) []byte {
	files := testcard.Full(t, cards.Lookup("itso-desfire")).Chip.Dump().Files
	file := func(number int) []byte { return files[fmt.Sprint("application 1602A0 file ", number)] }
	return fmt.Appendf(nil, "Shell: %X\nDirectory: %X\nProduct 1: %X%X\nLog: %X\n",
		file(15), file(0), file(14), file(6), file(1))
}

// Package dumpfile and package itso must agree on the names of a Flipso file's parts.
func TestAFlipsoFileIsDecodedAsITSO(t *testing.T) {
	image, err := dumpfile.Decode("card", flipsoFile(t))
	if err != nil {
		t.Fatal(err)
	}
	if card, err := image.Inspect(nil); err != nil || !strings.Contains(testcard.SummaryText(card), "balance 700") {
		t.Errorf("got %+v (%v)", card, err)
	}
}

func TestAClassicsMemoryIsEmulatedWithItsOwnKeys(t *testing.T) {
	card := testcard.Full(t, cards.Lookup("rkf"))
	image, err := dumpfile.Decode("card", card.Chip.Image())
	if err != nil {
		t.Fatal(err)
	}
	const otherSeed = 2
	if d, chip := image.Emulate(sam.TestKeys(otherSeed)); d != card.Definition || !bytes.Equal(chip.Image(), card.Chip.Image()) {
		t.Errorf("emulated as %+v", d)
	}
}

func FuzzInspect(f *testing.F) {
	files := [][]byte{testcard.Full(f, cards.Lookup("rkf")).Chip.Image(), flipsoFile(f)}
	for _, d := range cards.Definitions() {
		files = append(files, (&dumpfile.Image{Dump: testcard.Full(f, d).Chip.Dump()}).Encode(d.Name))
	}
	cardtest.Fuzz(f, files, func(t *testing.T, content []byte) bool {
		image, err := dumpfile.Decode("card", content)
		if err == nil {
			testcard.CheckPrintable(t, inspectAny, image.Dump)
		}
		return err == nil
	})
}
