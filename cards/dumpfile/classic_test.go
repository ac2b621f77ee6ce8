package dumpfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
)

// partialReads returns one invented card in each tool's format. Block 6, key B of sector 1 and sectors 2 to 15 are
// unread.
func partialReads(t testing.TB) map[string][]byte {
	paths, _ := filepath.Glob("testdata/partial*")
	files := map[string][]byte{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[path] = content
	}
	if len(files) != 5 {
		t.Fatalf("found %d files", len(files))
	}
	return files
}

func TestAPartialReadIsShownAsUnreadInEveryFormat(t *testing.T) {
	const want = `
blocks: sector 1, unread
  block_4      640000009BFFFFFF6400000004FB04FB (value 100)
  block_5      48656C6C6F0000000000000000000000
  block_6      ????????????????????????????????
  access_bits  787788 (data 100 100 100, trailer 011)
  key_a        not shown
  key_b        unread

blocks: sector 2, unread

`
	for path, file := range partialReads(t) {
		for _, content := range encodings(string(file)) {
			image, err := Decode(path, content)
			if err != nil {
				t.Fatal(err)
			}
			card, err := image.Inspect(nil)
			if err != nil {
				t.Fatal(err)
			}
			text := card.Text()
			if !strings.Contains(text, want) || !strings.Contains(text, "uid  01020304") || len(card.Objects) != 16 ||
				len(card.Faults) > 0 {
				t.Errorf("%s shows:\n%s", path, text)
			}
			if err := image.CheckComplete(); err == nil || !strings.Contains(err.Error(), "lacks data of sector 1") {
				t.Errorf("%s could be served: %v", path, err)
			}
		}
	}
}

func TestBadToolFilesAreRefusedWithThePlace(t *testing.T) {
	const flipper = "Filetype: Flipper NFC device\n"
	block := strings.Repeat("00", 16)
	for _, bad := range [][2]string{
		{flipper + "Device type: NTAG215\n", `card:2: is a Flipper's file of the device type "NTAG215"`},
		{flipper + "Block 0: 00 11\n", "card:2: is not a block"},
		{flipper + "Block 256: " + block, "card:2: has a block 256"},
		{flipper + "Block 1: " + block + "\nBlock 1: " + block, "card:3: has a second block 1"},
		{flipper + "Mifare Classic type: 1K\nBlock 64: " + block, "card: has a block 64, which is beyond"},
		{"+Sector: 40\n", "card:1: names sector 40"},
		{"+Sector: 0\n" + block, "card:1: sector 0 has 1 lines"},
		{`{"FileType": "mfu", "blocks": {"0": "00112233"}}`, `card: is a Proxmark3's file of type "mfu"`},
		{`{"FileType": "mfcard", "blocks": {"0": 7}}`, "card: is damaged"},
		{`{"tagId": "01020304", "mifareDesfire": {}}`, "card: is Metrodroid's file of another kind"},
	} {
		if _, err := Decode("card", []byte(bad[0])); !usererr.Is(err) || !strings.HasPrefix(err.Error(), bad[1]) {
			t.Errorf("got %v\nwant %s", err, bad[1])
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, content := range partialReads(f) {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		image, err := Decode("card", content)
		if err != nil && !usererr.Is(err) {
			t.Errorf("not a user's error: %v", err)
		}
		if err == nil {
			_, _ = image.Inspect(nil) // must not panic
			_ = image.CheckComplete()
		}
	})
}
