package dumpfile

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/internal/usererr"
)

// encodings returns a text as different editors might save it: with a byte order mark, CRLF, blank lines or UTF-16.
func encodings(text string) [][]byte {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	var all [][]byte
	for _, variant := range []string{
		text, "\ufeff" + text, strings.ReplaceAll(text, "\n", " \r\n"),
		"\n" + strings.TrimSpace(text), text + "\n\n", wide,
	} {
		all = append(all, []byte(variant))
	}
	return all
}

func TestEveryFormatOfOneCardGivesTheSameDump(t *testing.T) {
	chip := classic.NewChip(0xCAFE0A0D)
	chip.Block(5)[2] = 0xAB
	var eml strings.Builder
	for block := range 64 {
		fmt.Fprintf(&eml, "%X\n", chip.Block(block)[:])
	}
	own := (&Image{Dump: chip.Dump()}).Encode("rkf")
	files := append(encodings(eml.String()), encodings(string(own))...)
	files = append(files,
		chip.Image(),
		[]byte(strings.ToLower(eml.String())),
		[]byte("# a comment\n"+strings.ReplaceAll(eml.String(), "FFFFFFFFFFFF", "------------")),
		[]byte(strings.ReplaceAll(eml.String(), "00", "00 ")))
	for i, content := range files {
		if got, err := Decode("card", content); err != nil || !reflect.DeepEqual(got.Dump, chip.Dump()) {
			t.Errorf("form %d: %v", i, err)
		}
	}
	if bytes.Contains(own, []byte("FFFFFFFFFFFF")) {
		t.Error("the card image contains the keys")
	}
}

func TestFlipsoText(t *testing.T) {
	want := map[string][]byte{"Shell": {0x18, 0x11}, "Directory": {0x00}, "Product 12": {0xAB, 0xCD}}
	for _, content := range encodings("Filetype: Flipso card\nRead at: 17\nShell: 18 11\nDIRECTORY : 00\nProduct 12: abcd\n") {
		if got, err := Decode("card", content); err != nil || !reflect.DeepEqual(got.Files, want) {
			t.Errorf("%q: %+v, %v", content, got, err)
		}
	}
}

func TestInspectSaysWhyItCannotDecodeAnImage(t *testing.T) {
	if cards.Lookup("plain") == nil {
		cards.Register(cards.Definition{
			Name:   "plain",
			New:    func(cards.Config) (cards.Scheme, error) { return nil, cards.ErrUnusable },
			Purse:  cards.Purse{Card: "a plain card", MaxPrice: 32767, MaxBalance: 32767},
			StepOf: classic.StepOf,
		})
	}
	for scheme, want := range map[string]string{
		"plain":  "the scheme plain, which cannot decode images",
		"absent": `the scheme "absent", which this build lacks`,
		"":       "holds no application of a known scheme",
	} {
		image, err := Decode("card", (&Image{Dump: cards.Dump{UID: make([]byte, 7)}}).Encode(scheme))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := image.Inspect(nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestBadFilesAreRefusedWithThePlaceAndTheFix(t *testing.T) {
	image := Image{Dump: cards.Dump{UID: make([]byte, 7), Files: map[string][]byte{"EF 1": {1}}}}
	own := string(image.Encode("x"))
	block := strings.Repeat("00", 16) + "\n"
	for content, want := range map[string]string{
		"":                                       "card: is empty; give a card image",
		string(classic.NewChip(1).Image()[:999]): "card: has 999 bytes, and a Classic 1K has 1024",
		strings.Repeat(block, 63):                "card: has 63 blocks",
		block + block[2:]:                        "card:2: is not a block",
		"stop_id,stop_name\n":                    "card: is not a card image",
		"Shell: 18\nLog: 1\n":                    "card:2: Log is not whole bytes",
		"Shell: 18\n11 63\n":                     "card:2: has no name",
		"Shell: 18\nShell: 18\n":                 "card:2: has a second Shell",
		"Directory: 18\n":                        "card: has no Shell line",
		own[:60]:                                 "card:4: is cut short",
		`{"name": "summary"}`:                    "card: is JSON, but not a card image",
		strings.Replace(own, ": 1", ": 2", 1):    "card: has format version 2, and this faresim reads up to 1; upgrade it",
		strings.Replace(own, `"01"`, `"1"`, 1):   `card: its file "EF 1" is not whole bytes`,
	} {
		if _, err := Decode("card", []byte(content)); !usererr.Is(err) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}
