package keyfile_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/keyfile"
	"github.com/faresim/faresim/cards/sam"
	_ "github.com/faresim/faresim/cards/scheme/all"
)

const (
	root   = "root: C0FFEE11C0FFEE22\n"
	secret = "C0FFEE33C0FF"
)

func read(t *testing.T, content string) (*keyfile.File, error) {
	path := filepath.Join(t.TempDir(), "my.keys")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return keyfile.Read(path)
}

func inUTF16(text string) string {
	encoded := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = append(encoded, byte(unit), byte(unit>>8))
	}
	return string(encoded)
}

func TestListedKeysAreUsedAndOthersDeriveFromTheRoot(t *testing.T) {
	mac := hmac.New(sha256.New, []byte("\xC0\xFF\xEE\x11\xC0\xFF\xEE\x22"))
	mac.Write([]byte("access rkf 1 TCPU B"))
	want := fmt.Sprintf("%s %X", secret, mac.Sum(nil)[:6])
	for _, content := range []string{
		root + "access rkf 1 TCPU A: " + secret,
		"\uFEFF# mine\r\n\r\nROOT = 0xc0ffee11c0ffee22\r\n  Access  RKF\t1 tcpu a=c0 ff ee 33 c0 ff # purse\r\n",
		root + `"access rkf 1 TCPU A": "C0:FF:EE:33:C0:FF"`,
		root + "access rkf 1 TCPU A:\u00A00xC0, 0xFF, 0xEE, 0x33, 0xC0, 0xFF\r",
		strings.TrimSpace(root) + "\raccess rkf 1 TCPU A: " + secret,
		inUTF16(root + "access rkf 1 TCPU A: " + secret),
	} {
		file, err := read(t, content)
		if err != nil {
			t.Errorf("%q: %v", content, err)
			continue
		}
		got := fmt.Sprintf("%X %X", file.Keys.ClassicSectorKey("rkf 1 TCPU A"), file.Keys.ClassicSectorKey("rkf 1 TCPU B"))
		if got != want {
			t.Errorf("%q gives %s, want %s", content, got, want)
		}
	}
}

func TestErrorsGiveTheLineAndNoKey(t *testing.T) {
	for content, want := range map[string]string{
		root + secret:                                       "my.keys:2: has no colon",
		root + secret + ": access rkf 1 TCPU A":             "my.keys:2: no scheme has a key of this name",
		root + "C0:FF:EE:33:C0:FF":                          "my.keys:2: no scheme has",
		root + "access rkf 2 TCPU A: " + secret:             "my.keys:2: no scheme has",
		root + "card rkf TCEL 1: " + secret + "0000":        "my.keys:2: no scheme has", // the log has no MAC
		root + "\naccess rkf 1 TCPU A: " + secret + "0":     `my.keys:3: "access rkf 1 TCPU A" is not whole bytes`,
		root + "access rkf 1 TCPU A: " + secret + "ZZ":      "is not whole bytes",
		root + "aes itso seal 1: " + secret:                 `my.keys:2: "aes itso seal 1" has 12 hexadecimal digits; give 32`,
		root + "card rkf TCDB 1:":                           "has 0 hexadecimal digits; give 16",
		root + root:                                         `my.keys:2: "root" is also on line 1`,
		"root: " + secret:                                   "my.keys:1: the root has 12",
		"root: " + strings.Repeat(secret, 11):               "my.keys:1: the root has 132",
		"access rkf 1 TCPU A: " + secret:                    "has no root",
		"":                                                  "has no root",
		`{"root": "` + secret + `"}`:                        "my.keys:1: no scheme has",
		"\xC0\xFF\xEE\x33\xC0\xFF\x00":                      "my.keys:1: has no colon",
		root + strings.Repeat("# "+secret+"\n", 5000) + "x": "give a key file",
	} {
		_, err := read(t, content)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(strings.ToUpper(err.Error()), "FFEE") {
			t.Errorf("%.60q: got %v, want %s", content, err, want)
		}
	}
}

func TestAnUneditedTemplateGivesTheTestKeys(t *testing.T) {
	for _, definition := range cards.Definitions() {
		testKeys := sam.TestKeys(7)
		listing, err := (&keyfile.File{Keys: testKeys}).List(definition, nil)
		if err != nil {
			t.Fatal(err)
		}
		// With another root, the scheme's keys are the same only if the template lists them all.
		file, err := read(t, strings.Replace(listing.Template(), "root: 0000000000000007\n", root, 1))
		if err != nil {
			t.Fatal(err)
		}
		if issuedImage(t, definition, file.Keys) != issuedImage(t, definition, testKeys) {
			t.Errorf("%s: the template does not give the cards of its seed", definition.Name)
		}
	}
}

func issuedImage(t *testing.T, definition *cards.Definition, keys sam.Keys) string {
	scheme, err := definition.NewWithKeys(keys)
	if err != nil {
		t.Fatal(err)
	}
	chip := scheme.NewChip(1)
	issue := cards.Issue{Stamp: cards.Stamp{Time: 1767600000}, Expires: 1867600000, Holder: 2}
	if err := scheme.NewTerminal().Issue(chip, issue); err != nil {
		t.Fatal(err)
	}
	return string(chip.Image())
}

func TestAFilesKeysAreNeverFormatted(t *testing.T) {
	file, err := read(t, root+"access rkf 1 TCPU A: "+secret)
	if err != nil {
		t.Fatal(err)
	}
	listing, err := file.List(cards.Lookup("rkf"), []byte{1, 2, 3, 4})
	if err != nil {
		t.Fatal(err)
	}
	for _, key := range listing.Keys {
		if key.Key != "" || len(key.CardKeys) > 0 && key.CardKeys[0].Key != "" {
			t.Errorf("the listing shows %s", key.Name)
		}
	}
	config := cards.Config{Keys: file.Keys}
	encoded, _ := json.Marshal([]any{listing, file, config})
	shown := fmt.Sprintf("%s %s %v %+v %#v %x", listing.Text(), encoded, file, config, config, config)
	for _, form := range []string{"C0FFEE", "c0ffee", "192 255 238", "0xc0, 0xff", "wP/u"} {
		if strings.Contains(shown, form) {
			t.Errorf("a key is in %s", shown)
		}
	}
}
