package all

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/sharedtest"
)

func summary(card *inspect.Card) string {
	var lines []string
	for _, f := range card.Summary {
		lines = append(lines, strings.TrimSpace(fmt.Sprint(f.Name, " ", f.Value, " ", f.Meaning)))
	}
	return strings.Join(lines, "\n") + "\n"
}

func results(card *inspect.Card) map[inspect.Result]int {
	counts := map[inspect.Result]int{}
	for _, o := range card.Objects {
		for _, check := range o.Checks {
			counts[check.Result]++
		}
	}
	return counts
}

// The values are those that the dumps' own notes list.
var otherPeoplesDumps = map[string][]string{
	"rejsekort-anonymt-20120814-nokeys.mfd": {
		"uid 1BAC0955", "provider 2000", "DKK in hundredths", "expiry 2014-12-31", "purse_sector 9", "purse_counter 2", "balance 10000 100.00 DKK",
		"top_up 10000 100.00 DKK on 2012-07-27 13:28",
	},
	"itso-demo02-cmd7.flipso": {"isrn 633597022602000029", "shell blocked", "expiry 2027-03-31", "TYP 16", "TYP 14", "TYP 2 stored travel rights balance 0 at TS# 1, maximum 5000"},
	"itso-demo03-cmd2.flipso": {"isrn 633597019603000032", "TYP 2 stored travel rights balance 1630 at TS# 13", "TYP 16", "TYP 22", "valid to 2026-10-19"},
	"itso-demo08-cmd9.flipso": {"isrn 633597016308000085", "TYP 23 journeys 6 rides left"},
}

func TestOtherPeoplesDumps(t *testing.T) {
	for name, wanted := range otherPeoplesDumps {
		dump, err := dumpfile.Read(sharedtest.Path(t, "dumps/"+name))
		if err != nil {
			t.Fatal(err)
		}
		card := Inspect(dump.Dump, new(sam.TestKeys(1))) // which are not theirs
		for _, want := range wanted {
			if !strings.Contains(summary(card), want) {
				t.Errorf("%s lacks %q:\n%s", name, want, summary(card))
			}
		}
		if r := results(card); card.Partial != strings.HasPrefix(name, "rejsekort") || len(card.Faults) > 0 || r[inspect.Failed] > 0 || r[inspect.Unchecked] == 0 || r[inspect.OK] == 0 {
			t.Errorf("%s:\n%s", name, card.Text())
		}
		if copies := strings.Count(card.Text(), "value group: entry 1"); strings.Contains(name, "demo08") && copies != 2 {
			t.Errorf("%s shows %d copies of its value group", name, copies)
		}
		damage(t, dump.Dump, 400)
	}
}

func TestOurOwnCardsAreShownWhole(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		saved := dumpfile.Image{Dump: full(t, k).chip.Dump(), Seed: new(uint64(1))}
		dump, err := dumpfile.Decode("card", saved.Encode(k.Name))
		if err != nil {
			t.Fatal(err)
		}
		sealed, keyless, wrong := Inspect(dump.Dump, new(sam.TestKeys(*dump.Seed))), Inspect(dump.Dump, nil), Inspect(dump.Dump, new(sam.TestKeys(2)))
		for _, want := range []string{"(7.00 XXX)|700 tokens", "2028-11-24 12:00", fmt.Sprintf("%X", "statestatestate"), "pensioner|type +4", "850"} {
			if !regexp.MustCompile(want).MatchString(sealed.Text()) {
				t.Errorf("%q is not in:\n%s", want, sealed.Text())
			}
		}
		if r := results(sealed); sealed.Partial || len(sealed.Faults) > 0 || r[inspect.Failed]+r[inspect.Unchecked] > 0 || r[inspect.OK] < 8 {
			t.Errorf("with its keys:\n%s", sealed.Text())
		}
		if r := results(keyless); len(keyless.Faults) > 0 || r[inspect.Failed] > 0 || r[inspect.Unchecked] < 5 || summary(keyless) != summary(sealed) || len(wrong.Faults) == 0 {
			t.Errorf("without keys:\n%s\nwith others:\n%s", keyless.Text(), wrong.Text())
		}
		damage(t, dump.Dump, 200)
	})
}

func TestAnImageThatLacksAFileOrHasAnotherUIDIsAtFault(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		whole, keys := full(t, k).chip, new(sam.TestKeys(1))
		moved := whole.Dump()
		if moved.UID[3]++; len(Inspect(moved, keys).Faults) == 0 {
			t.Error("another UID passes")
		}
		for name, data := range moved.Files {
			dump := whole.Dump()
			delete(dump.Files, name)
			if card := Inspect(dump, keys); card != nil && len(card.Faults) == 0 && strings.Trim(string(data), "\x00") != "" {
				t.Errorf("it passes without %s", name)
			}
		}
	})
}

// A torn card that a terminal reads has no fault, unless it is one that the terminal repairs.
func TestATornCardShowsTheBalanceThatATerminalSees(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		b := full(t, k)
		whole := b.chip
		for at := 0; ; at++ {
			b.chip = whole.Clone()
			if b.transact(&cards.Tear{Chip: b.chip, At: at, Outcome: cards.LeavesCorrupt, Noise: uint64(at)}, sale(noon+60)) == nil {
				return
			}
			card := Inspect(b.chip.Dump(), new(sam.TestKeys(1)))
			if len(card.Faults) > 0 || !strings.Contains(summary(card), fmt.Sprint("balance ", b.view().Balance, " ")) {
				t.Fatalf("cut at %d:\n%s", at, card.Text())
			}
		}
	})
}

func shows(t *testing.T, dump cards.Dump) {
	for _, keys := range []*sam.Keys{nil, new(sam.TestKeys(1))} {
		if card := Inspect(dump, keys); card != nil {
			if _, err := json.Marshal(card); err != nil || strings.ContainsAny(card.Text(), "\x1b\r") {
				t.Errorf("%v:\n%q", err, card.Text())
			}
		}
	}
}

// damage changes, shortens and removes files at random. Nothing may panic.
func damage(t *testing.T, sound cards.Dump, count int) {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(sound.Files)) {
		if len(bytes.Trim(sound.Files[name], "\x00")) > 0 {
			names = append(names, name)
		}
	}
	for draw := random.New(1, "damage", 0); count > 0; count-- {
		dump, name := cards.Dump{UID: sound.UID, Files: maps.Clone(sound.Files)}, names[draw.Below(int64(len(names)))]
		data := bytes.Clone(dump.Files[name])
		switch dump.Files[name] = data; draw.Below(8) {
		case 0:
			delete(dump.Files, name)
		case 1:
			dump.Files[name] = data[:draw.Below(int64(len(data)))]
		default:
			data[draw.Below(int64(len(data)))], data[draw.Below(min(4, int64(len(data))))] = byte(draw.Uint64()), data[0]^byte(draw.Below(2)<<draw.Below(8))
		}
		shows(t, dump)
	}
}

func FuzzInspect(f *testing.F) {
	var files [][]byte
	for _, k := range All {
		files = append(files, (&dumpfile.Image{Dump: full(f, k).chip.Dump()}).Encode(k.Name))
	}
	dump := full(f, Find("itso-desfire")).chip.Dump().Files
	part := func(number int) []byte { return dump[fmt.Sprint("application 1602A0 file ", number)] }
	files = append(files, full(f, Find(RKF)).chip.Image(), fmt.Appendf(nil, "Shell: %X\nDirectory: %X\nProduct 1: %X%X\nLog: %X\n", part(15), part(0), part(14), part(6), part(1)))
	cardtest.Fuzz(f, files, func(t *testing.T, content []byte) bool {
		read, err := dumpfile.Decode("card", content)
		if err == nil {
			shows(t, read.Dump)
		}
		return err == nil
	})
}
