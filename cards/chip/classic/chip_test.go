package classic

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
)

var (
	testKeyA = Key{1, 2, 3, 4, 5, 6}
	testKeyB = Key{7, 8, 9, 10, 11, 12}
	testData = bytes.Repeat([]byte{0x5A}, BlockBytes)
)

func TestCommandBytesMatchTheReaderManual(t *testing.T) {
	data, zeroes := strings.Repeat("5A", 16), strings.Repeat("00", 16)
	chip := NewChip(0x5509AC1B)
	for _, step := range []struct{ why, command, response string }{
		{"UID", "FFCA000000", "1BAC09559000"},
		{"read before authenticating", "FFB0000410", "6982"},
		{"authenticate from an empty slot", "FF860000050100046001", "6988"},
		{"load the factory key", "FF82000006FFFFFFFFFFFF", "9000"},
		{"authenticate sector 1", "FF860000050100046000", "9000"},
		{"read", "FFB0000410", zeroes + "9000"},
		{"write", "FFD6000510" + data, "9000"},
		{"read it back", "FFB0000510", data + "9000"},
		{"key A reads as zeroes", "FFB0000710", "000000000000FF078069FFFFFFFFFFFF9000"},
		{"another sector", "FFB0000810", "6982"},
		{"a refusal ends the session", "FFB0000410", "6982"},
		{"authenticate sector 0", "FF860000050100006000", "9000"},
		{"the serial's check byte", "FFB0000010", "1BAC0955EB0804000000000000000000" + "9000"},
		{"block 0 is read-only", "FFD6000010" + data, "6982"},
		{"a readable key B authenticates", "FF860000050100046100", "9000"},
		{"but grants nothing", "FFB0000410", "6982"},
		{"load a wrong key", "FF82000106000000000000", "9000"},
		{"authenticate with it", "FF860000050100046001", "6300"},
		{"no such block", "FFB0004010", "6A82"},
		{"no such key type", "FF860000050100046200", "6986"},
		{"no such slot", "FF82004006FFFFFFFFFFFF", "6988"},
		{"a short write", "FFD6000502ABCD", "6700"},
		{"not a storage command", "00A4040000", "6A81"},
	} {
		command, err := hex.DecodeString(step.command)
		if err != nil {
			t.Fatal(err)
		}
		if response, _ := chip.Transmit(command); fmt.Sprintf("%X", response) != step.response {
			t.Errorf("%s: got %X, want %s", step.why, response, step.response)
		}
	}
}

// accessBits encodes bytes 6 to 8 of a trailer as the data sheet draws them. The arguments are the bits C1 C2 C3,
// such as "011", for the data blocks and for the trailer.
func accessBits(data, trailer string) AccessBits {
	var c [3]byte
	for i := range c {
		c[i] = (data[i]-'0')*0b0111 | (trailer[i]-'0')<<3
	}
	return AccessBits{^c[1]<<4 | ^c[0]&0xF, c[0]<<4 | ^c[2]&0xF, c[2]<<4 | c[1]}
}

// allowed tries an action with each key on a fresh card, and returns the keys that succeed as "AB", "A", "B" or "-".
func allowed(access AccessBits, action func(*Driver, *Chip) bool) string {
	keys := ""
	for i, key := range []Key{testKeyA, testKeyB} {
		chip := NewChip(1)
		*chip.Block(7) = Trailer(testKeyA, access, testKeyB)
		if driver := (&Driver{Link: chip}); driver.Open(1, KeyA+KeyType(i), &key) == nil && action(driver, chip) {
			keys += "AB"[i : i+1]
		}
	}
	if keys == "" {
		return "-"
	}
	return keys
}

func TestAccessConditionsFollowTheDataSheet(t *testing.T) {
	if accessBits("000", "001") != FactoryAccess || accessBits("100", "011") != ReadAWriteB {
		t.Fatal("the named access bits are not the data sheet's")
	}
	rewrite := func(d *Driver, c *Chip) []byte {
		_ = d.WriteTrailer(1, FactoryKey, accessBits("111", "111"), FactoryKey) // the memory tells what was allowed
		return c.Block(7)[:]
	}
	readTrailer := func(d *Driver, from int) bool {
		trailer, err := d.Read(7)
		return err == nil && trailer[from] != 0
	}
	for condition, want := range map[string]string{
		// data: read, write; trailer: write key A, read bits, write bits, read key B, write key B
		"000": "AB AB A A - A A", "001": "AB - A A A A A", "010": "AB - - A - A -", "011": "B B B AB B - B",
		"100": "AB B B AB - - B", "101": "B - - AB B - -", "110": "AB B - AB - - -", "111": "- - - AB - - -",
	} {
		onData, onTrailer := accessBits(condition, "011"), accessBits("000", condition)
		got := strings.Join([]string{
			allowed(onData, func(d *Driver, _ *Chip) bool { _, err := d.Read(4); return err == nil }),
			allowed(onData, func(d *Driver, c *Chip) bool { _ = d.Write(4, testData); return c.Block(4)[0] != 0 }),
			allowed(onTrailer, func(d *Driver, c *Chip) bool { return Key(rewrite(d, c)) == FactoryKey }),
			allowed(onTrailer, func(d *Driver, _ *Chip) bool { return readTrailer(d, accessOffset) }),
			allowed(onTrailer,
				func(d *Driver, c *Chip) bool { return AccessBits(rewrite(d, c)[accessOffset:]) != onTrailer }),
			allowed(onTrailer, func(d *Driver, _ *Chip) bool { return readTrailer(d, keyBOffset) }),
			allowed(onTrailer, func(d *Driver, c *Chip) bool { return Key(rewrite(d, c)[keyBOffset:]) == FactoryKey }),
		}, " ")
		if got != want {
			t.Errorf("condition %s allows %q, want %q", condition, got, want)
		}
	}
}

func TestMismatchedAccessBitsLockTheSector(t *testing.T) {
	for bit := range 24 {
		access := ReadAWriteB
		access[bit/8] ^= 1 << (bit % 8)
		if got := allowed(access, func(*Driver, *Chip) bool { return true }); got != "-" {
			t.Errorf("access bits % X still open to %s", access, got)
		}
		err := (&Driver{Link: NewChip(1)}).WriteTrailer(1, testKeyA, access, testKeyB)
		if err == nil || errors.Is(err, cards.ErrUnusable) {
			t.Errorf("the driver sent access bits % X", access)
		}
	}
}

func TestTornWriteLeavesOldNewOrCorruptBlock(t *testing.T) {
	const writeCommand = 2 // after loading a key and authenticating
	for outcome := range cards.CutOutcome(cards.NumCutOutcomes) {
		chip := NewChip(1)
		driver := Driver{Link: &cards.Tear{Chip: chip, At: writeCommand, Outcome: outcome}}
		if err := driver.Open(1, KeyA, &FactoryKey); err != nil {
			t.Fatal(err)
		}
		if err := driver.Write(4, testData); !errors.Is(err, cards.ErrRemoved) {
			t.Errorf("outcome %d: the write gave %v", outcome, err)
		}
		isOld, isNew := *chip.Block(4) == [BlockBytes]byte{}, bytes.Equal(chip.Block(4)[:], testData)
		if isOld != (outcome == cards.LeavesOld) || isNew != (outcome == cards.LeavesNew) {
			t.Errorf("outcome %d left % X", outcome, chip.Block(4))
		}
		if _, err := (&Driver{Link: chip}).Read(4); !errors.Is(err, cards.ErrUnusable) {
			t.Errorf("outcome %d: the authentication survived the loss of power", outcome)
		}
	}
}

func FuzzChipAnswersEveryCommand(f *testing.F) {
	f.Add([]byte{0xFF, 0xB0, 0, 0xFF, 0x10})
	f.Add(append([]byte{0xFF, 0xD6, 0, 7, 0x10}, testData...))
	f.Fuzz(func(t *testing.T, command []byte) {
		chip := NewChip(1)
		first := *chip.Block(0)
		if err := (&Driver{Link: chip}).Open(0, KeyA, &FactoryKey); err != nil {
			t.Fatal(err)
		}
		chip.Clone().Cut(command, cards.LeavesCorrupt, 1)
		if response, _ := chip.Transmit(command); len(response) < 2 || *chip.Block(0) != first {
			t.Errorf("% X answered % X and left block 0 as % X", command, response, chip.Block(0))
		}
	})
}
