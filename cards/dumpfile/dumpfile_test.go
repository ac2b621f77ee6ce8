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

// saved has the ways in which people come to save one text.
func saved(text string) [][]byte {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	var all [][]byte
	for _, variant := range []string{text, "\ufeff" + text, strings.ReplaceAll(text, "\n", " \r\n"), "\n" + strings.TrimSpace(text), text + "\n\n", wide} {
		all = append(all, []byte(variant))
	}
	return all
}

func TestEveryFormOfOneCardReadsAlike(t *testing.T) {
	chip := classic.NewChip(0xCAFE0A0D)
	chip.Block(5)[2] = 0xAB
	var eml strings.Builder
	for block := range 64 {
		fmt.Fprintf(&eml, "%X\n", chip.Block(block)[:])
	}
	own := (&Image{Dump: chip.Dump()}).Encode("rkf")
	files := append(append(saved(eml.String()), saved(string(own))...), chip.Image(), []byte(strings.ToLower(eml.String())),
		[]byte("# a comment\n"+strings.ReplaceAll(eml.String(), "FFFFFFFFFFFF", "------------")), []byte(strings.ReplaceAll(eml.String(), "00", "00 ")))
	for i, content := range files {
		if got, err := Decode("card", content); err != nil || !reflect.DeepEqual(got.Dump, chip.Dump()) {
			t.Errorf("form %d: %v", i, err)
		}
	}
	if bytes.Contains(own, []byte("FFFFFFFFFFFF")) {
		t.Error("our own form holds the keys")
	}
}

func TestFlipsoText(t *testing.T) {
	want := map[string][]byte{"Shell": {0x18, 0x11}, "Directory": {0x00}, "Product 12": {0xAB, 0xCD}}
	for _, content := range saved("Filetype: Flipso card\nRead at: 17\nShell: 18 11\nDIRECTORY : 00\nProduct 12: abcd\n") {
		if got, err := Decode("card", content); err != nil || !reflect.DeepEqual(got.Files, want) {
			t.Errorf("%q: %+v, %v", content, got, err)
		}
	}
}

func TestBadFilesAreRefusedWithThePlaceAndTheFix(t *testing.T) {
	own, block := string((&Image{Dump: cards.Dump{UID: make([]byte, 7), Files: map[string][]byte{"EF 1": {1}}}}).Encode("x")), strings.Repeat("00", 16)+"\n"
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
