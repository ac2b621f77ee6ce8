package all_test

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/internal/testcard"
	"github.com/faresim/faresim/cards/keyfile"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/sharedtest"
)

// inspectSound decodes a file, and fails the test if the card is called faulty.
func inspectSound(t *testing.T, content []byte, keys *sam.Keys) *inspect.Card {
	t.Helper()
	image, err := dumpfile.Decode("card", content)
	if err != nil {
		t.Fatal(err)
	}
	card, err := image.Inspect(keys)
	if err != nil {
		t.Fatal(err)
	}
	if len(card.Faults) > 0 || testcard.CountResults(card)[inspect.Failed] > 0 {
		t.Fatalf("a sound card is called faulty:\n%s", card.Text())
	}
	return card
}

func sharedDump(t *testing.T, name string) []byte {
	content, err := os.ReadFile(sharedtest.Path(t, "dumps/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

const rejsekort = "rejsekort-anonymt-20120814-nokeys.mfd"

func TestConvertedDumpsShowTheSameFields(t *testing.T) {
	want := inspectSound(t, sharedDump(t, rejsekort), nil).Text()
	for _, name := range []string{"rejsekort-as-flipper.nfc", "rejsekort-as-mct.mct", "rejsekort-as-proxmark.json"} {
		if got := inspectSound(t, sharedDump(t, name), nil).Text(); got != want {
			t.Errorf("%s shows:\n%s", name, got)
		}
	}
}

func TestSoundCardsOfUnknownKindsAreNotFaulty(t *testing.T) {
	for name, want := range map[string]string{
		"flipso-demo06-subway-return.flipso":  "uid 045B617C2A903D",
		"flipso-demo15-scotrail-cmd11.flipso": "balance 1810",
		"metrodroid-mfc.json":                 "uid 12345678",
		"mct-example.mct":                     "uid 00000000",
	} {
		card := inspectSound(t, sharedDump(t, name), nil)
		if !card.Partial || !strings.Contains(testcard.SummaryText(card), want) {
			t.Errorf("%s lacks %q:\n%s", name, want, card.Text())
		}
	}
}

// checkEachBlockUnread hides half of each block in turn. No fault and no new value may then appear.
func checkEachBlockUnread(t *testing.T, memory []byte, keys *sam.Keys) {
	whole := map[string]bool{}
	for _, field := range inspectSound(t, memory, keys).Summary {
		whole[fmt.Sprint(field)] = true
	}
	for hidden := range len(memory) / classic.BlockBytes {
		for _, start := range []int{0, classic.BlockBytes} {
			var text []byte
			for offset := 0; offset < len(memory); offset += classic.BlockBytes {
				text = fmt.Appendf(text, "%X\n", memory[offset:][:classic.BlockBytes])
			}
			copy(text[hidden*(2*classic.BlockBytes+1)+start:], strings.Repeat("-", classic.BlockBytes))
			for _, field := range inspectSound(t, text, keys).Summary {
				if !whole[fmt.Sprint(field)] {
					t.Errorf("without block %d, the summary has %v", hidden, field)
				}
			}
		}
	}
}

func TestUnreadBytesGiveNoFaultAndNoWrongValue(t *testing.T) {
	checkEachBlockUnread(t, testcard.Full(t, cards.Lookup("rkf")).Chip.Image(), new(sam.TestKeys(1)))
	t.Run("later edition", func(t *testing.T) { checkEachBlockUnread(t, sharedDump(t, rejsekort), nil) })
}

// saveAndEmulate saves a chip under the keys of seed 1, and loads it under the same keys.
func saveAndEmulate(t *testing.T, d *cards.Definition, chip cards.Chip) (file []byte, again cards.Chip) {
	t.Helper()
	saved, err := dumpfile.Capture(chip, d, sam.TestKeys(1))
	if err != nil {
		t.Fatal(err)
	}
	file = saved.Encode(d.Name)
	image, err := dumpfile.Decode("card", file)
	if err != nil {
		t.Fatal(err)
	}
	found, again := image.Emulate(sam.TestKeys(1))
	if found != d || !again.Dump().Equal(chip.Dump()) {
		t.Fatalf("emulated as %+v:\n%s", found, file)
	}
	return file, again
}

func TestASavedCardKeepsItsKeysWhoseverTheyAre(t *testing.T) {
	eachScheme(t, func(t *testing.T, d *cards.Definition) {
		if file, _ := saveAndEmulate(t, d, testcard.Full(t, d).Chip); bytes.Contains(file, []byte(`"state"`)) {
			t.Error("a card with the seed's keys is saved with its keys")
		}
		foreign, err := d.NewWithTestKeys(99)
		if err != nil {
			t.Fatal(err)
		}
		for want, chip := range map[cards.Condition]cards.Chip{
			cards.Blank: foreign.NewBlank(5), cards.Ours: foreign.NewChip(5),
		} {
			file, again := saveAndEmulate(t, d, chip)
			if found, err := foreign.Survey(again); found != want || err != nil || !bytes.Contains(file, []byte(`"seed": null`)) {
				t.Errorf("got condition %d (%v), want %d:\n%s", found, err, want, file)
			}
			if want == cards.Blank {
				inspectSound(t, file, nil)
			}
		}
	})
}

func TestASavedStateHasNoKeyOfTheKeyFile(t *testing.T) {
	root := []byte("the vendor's root")
	fileKeys := sam.FileKeys(root, nil)
	eachScheme(t, func(t *testing.T, d *cards.Definition) {
		newChip := func(keys sam.Keys) cards.Chip {
			scheme, err := d.NewWithKeys(keys)
			if err != nil {
				t.Fatal(err)
			}
			return scheme.NewChip(5)
		}
		uses, err := keyfile.Uses(d, newChip(fileKeys).Dump().UID)
		if err != nil {
			t.Fatal(err)
		}
		states := 0
		for _, changed := range uses {
			// The card has the file's keys, except for one.
			chip := newChip(sam.FileKeys(root, map[string][]byte{changed.Name: []byte("a client's key..")}))
			saved, err := dumpfile.Capture(chip, d, fileKeys)
			if err != nil {
				t.Fatal(err)
			}
			if !saved.HasKeys() {
				continue // the key only seals data, and is not on the chip
			}
			states++
			file := saved.Encode(d.Name)
			for _, use := range uses {
				key := fmt.Appendf(nil, "%X", use.Value(fileKeys))
				if bytes.Contains(file, key) || bytes.Contains(file, fmt.Appendf(nil, "%X", key)) {
					t.Fatalf("with %s changed, the image has %s", changed.Name, use.Name)
				}
			}
			image, err := dumpfile.Decode("card", file)
			if err != nil {
				t.Fatal(err)
			}
			_, again := image.Emulate(fileKeys)
			if again == nil {
				t.Fatalf("with %s changed, the image fits no chip", changed.Name)
			}
			got, _ := saveAndEmulate(t, d, again) // without the key file, all the keys are saved
			if want, _ := saveAndEmulate(t, d, chip); !bytes.Equal(got, want) {
				t.Fatalf("with %s changed, the card came back different", changed.Name)
			}
		}
		if states == 0 {
			t.Error("no image had a state")
		}
	})
}

func TestBareBytesWithNoKnownApplicationAreAFault(t *testing.T) {
	for name, content := range map[string][]byte{
		"bytes":       bytes.Repeat([]byte{1, 2, 3, 250}, 256),
		"hexadecimal": bytes.Repeat([]byte(strings.Repeat("00", 16)+"\n"), 64),
		"a run's image": []byte(`{"format": "faresim card image", "format_version": 1, "scheme": "rkf",
			"uid": "01020304", "files": {"other": "00"}}`),
	} {
		image, err := dumpfile.Decode(name, content)
		if err != nil {
			t.Fatal(err)
		}
		card, err := image.Inspect(nil)
		if err != nil || len(card.Faults) != 1 || len(card.Objects) == 0 {
			t.Errorf("%s: got %+v, error %v", name, card, err)
		}
	}
}
