package iso7816

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/sam"
)

var (
	name, key = []byte("test"), sam.Block{5}
	files     = []File{
		{ShortID: 1, Size: 300},
		{ShortID: 2, Size: 20, Records: 2},
		{Directory: 0x0101, ShortID: 1, Size: 8},
	}
)

func newChip() *Chip {
	return NewChip(Application{
		Name:         name,
		Proprietary:  []byte{0xAB},
		Historical:   []byte{0x80},
		Files:        files,
		Transactions: true,
	}).
		WithSerial(0x01020304, func([]byte) sam.Block { return key })
}

func authenticatedDriver(t testing.TB, link cards.Link) *Driver {
	d := &Driver{Link: link}
	if _, err := d.Select(name); errors.Join(err, d.Authenticate(sam.NewAES(key))) != nil {
		t.Fatal("selecting the application or authenticating failed")
	}
	return d
}

// The commands and the status words are coded as in ISO/IEC 7816-4.
func TestCommandBytesMatchTheStandard(t *testing.T) {
	chip := newChip()
	// exchange takes commands and their expected responses alternately, in hex.
	exchange := func(pairs ...string) {
		t.Helper()
		for ; len(pairs) > 0; pairs = pairs[2:] {
			if got, _ := chip.Transmit(cardtest.Hex(pairs[0])); !bytes.Equal(got, cardtest.Hex(pairs[1])) {
				t.Errorf("%s is answered by %X, want %s", pairs[0], got, pairs[1])
			}
		}
	}
	exchange(
		"FFCA000000", "04000001020304 9000", // the UID
		"FFCA010000", "80 9000", // the historical bytes
		"00B0810002", "6985", // read before selecting
		"00A40400 03 746573", "6A82", // select another name
		"00A40400 04 74657374 00", "6F09 8404 74657374 A501AB 9000",
		"00D68100 01 55", "6982", // write before authenticating
		"00120080", "6982", // begin before authenticating
		"00820000 08 0000000000000000", "6985", // authenticate without a challenge
		"80B0810002", "6E00", // an unknown class
		"00EE0000", "6D00", // an unknown instruction
		"00D68100 02 55", "6700", // less data than announced
	)
	if err := (&Driver{Link: chip}).Authenticate(sam.NewAES(sam.Block{6})); !errors.Is(err, cards.ErrUnusable) {
		t.Errorf("with another key: %v", err)
	}
	authenticatedDriver(t, chip)
	exchange(
		"00D68101 02 5566", "9000",
		"00B0810004", "00556600 9000",
		"00D6012B 01 77", "9000", // write the file's last byte
		"00B0012A00", "0077 9000",
		"00D6012B 02 7777", "6A84", // write past the end
		"00B0012C01", "6B00", // read past the end
		"00DC0214 03 010203", "9000",
		"00B2021400", "010203 9000",
		"00B2011400", "9000", // an empty record
		"00B2031400", "6A83", // no such record
		"00B2010C00", "6981", // read a record of a transparent file
		"00B0830001", "6A82", // no such file
		"00A4000C 02 0101", "9000", // select a directory
		"00B0810002", "0000 9000", // the directory has its own file 1
		"00B2011400", "6A82", // and no file 2
		"00A4000C 02 0102", "6A82", // no such directory
		"00120081", "6985", // commit without a transaction
	)
}

func TestTransactionIsAtomic(t *testing.T) {
	for ending, wantKept := range map[string]bool{"00120081": true, "00120082": false, "00A404000474657374": false} {
		chip := newChip()
		d := authenticatedDriver(t, chip)
		if err := errors.Join(d.Begin(), d.UpdateBinary(1, 0, []byte{1}), d.UpdateRecord(2, 1, []byte{2})); err != nil {
			t.Fatal(err)
		}
		_, _ = chip.Transmit(cardtest.Hex(ending))
		_ = d.Commit()
		dump := chip.Dump().Files
		if got := fmt.Sprintf("%d %d", dump["EF 1"][0], dump["EF 2 record 1"]); got != map[bool]string{
			true:  "1 [2]",
			false: "0 []",
		}[wantKept] {
			t.Errorf("after %s the files hold %s", ending, got)
		}
	}
}

// seedScripts returns valid command sequences for the mutation and fuzz tests to start from.
func seedScripts(t testing.TB) [][]byte {
	var script []byte
	d := authenticatedDriver(t, cardtest.RecordScript(newChip(), &script))
	_ = errors.Join(d.Begin(), d.UpdateBinary(1, 250, make([]byte, 40)), d.UpdateRecord(2, 2, []byte{1, 2}), d.Commit())
	_, _ = d.ReadRecord(2, 2)
	_, _ = d.ReadBinary(1, 0, 200)
	_ = errors.Join(d.SelectDirectory(0x0101), d.UpdateBinary(1, 0, []byte{1}))
	return [][]byte{script}
}

func runScript(t *testing.T, script []byte) bool {
	cardtest.SendScript(t, newChip(), script)
	return true
}

func TestChipSurvivesMutatedCommands(t *testing.T) {
	cardtest.Mutate(t, seedScripts(t), 5000, runScript)
}

func FuzzChip(f *testing.F) { cardtest.Fuzz(f, seedScripts(f), runScript) }
