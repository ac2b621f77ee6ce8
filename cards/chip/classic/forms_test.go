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

// play sends each line's command to a chip, and expects the response that follows the colon.
func play(t *testing.T, chip *Chip, script string) {
	t.Helper()
	for line := range strings.Lines(strings.TrimSpace(script)) {
		text, want, _ := strings.Cut(strings.Join(strings.Fields(line), ""), ":")
		command, err := hex.DecodeString(text)
		if response, _ := chip.Transmit(command); err != nil || fmt.Sprintf("%X", response) != want {
			t.Errorf("%s: got %X (%v), want %s", text, response, err, want)
		}
	}
}

func TestEveryUsualWayToLoadAKeyAndAuthenticate(t *testing.T) {
	chip := NewChip(1)
	*chip.Block(7) = Trailer(testKeyA, ReadAWriteB, testKeyB)
	play(t, chip, `
		FF82 201F 06 010203040506 : 9000
		FF82 0020 06 0708090A0B0C : 9000
		FF86 0000 05 010004 60 1F : 9000
		FF88 0004 61 20           : 9000
		FF88 0004 61 1F           : 6300
		FF88 0004 60 05           : 6988
		FF82 0060 06 010203040506 : 9000
		FF86 0000 05 010004 61 01 : 6988
		FF82 0061 06 0708090A0B0C : 9000
		FF86 0000 05 010004 60 01 : 9000
		FF86 0000 05 010004 61 00 : 9000
		FF86 0000 05 010004 61 61 : 9000
		FF82 0000 06 FFFFFFFFFFFF : 9000
		FF88 0004 60 00           : 6300
		FF82 4000 06 FFFFFFFFFFFF : 6A81`)
}

// The first block is the data sheet's example: the value 1234567 at address 17.
func TestValueCommandsOfEachMaker(t *testing.T) {
	play(t, NewChip(1), `
		FF82 0000 06 FFFFFFFFFFFF : 9000
		FF88 0010 60 00           : 9000
		FFB1 0011 04              : 6300
		FFD7 0011 05 00 0012D687  : 9000
		FFB0 0011 10              : 87D61200 7829EDFF 87D61200 11EE11EE 9000
		FFD7 0011 05 00 00000064  : 9000
		FFD7 0011 05 01 00000005  : 9000
		FFD4 0011 04 01000000     : 9000
		FFF0 0011 06 C111 02000000 : 9000
		FFB1 0011 04              : 0000006C 9000
		FFD7 0011 05 02 00000064  : 9000
		FFD8 0011 04 04000000     : 9000
		FFF0 0011 06 C011 05000000 : 9000
		FFD7 0011 02 03 12        : 9000
		FFB1 0012 00              : FFFFFFFF 9000
		FFD7 0011 02 03 13        : 6982
		FF88 0010 60 00           : 9000
		FFD7 0011 02 03 14        : 6982
		FF88 0010 60 00           : 9000
		FFD7 0010 05 01 00000001  : 6300
		FF88 0010 60 00           : 9000
		FFD7 0011 05 00 7FFFFFFF  : 9000
		FFD7 0011 05 01 00000001  : 6300`)
}

func TestValueRightsFollowTheDataSheet(t *testing.T) {
	for condition, want := range map[string]string{
		"000": "AB AB", "001": "- AB", "010": "- -", "011": "- -", "100": "- -", "101": "- -", "110": "B AB", "111": "- -",
	} {
		var got []string
		for _, instruction := range []byte{insIncrement, insDecrement} {
			got = append(got, allowed(accessBits(condition, "011"), func(_ *Driver, c *Chip) bool {
				*c.Block(4) = encodeValue(9, 4)
				_, _ = c.Transmit([]byte{0xFF, instruction, 0, 4, 4, 1, 0, 0, 0})
				return c.Block(4)[0] != 9
			}))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("condition %s lets %q increment and decrement, want %q", condition, got, want)
		}
	}
}

func TestATornCopyCorruptsOnlyItsTarget(t *testing.T) {
	chip := NewChip(1)
	play(t, chip, "FF82000006FFFFFFFFFFFF:9000\nFF8800046000:9000\nFFD70004050000000007:9000")
	chip.Cut([]byte{0xFF, 0xD7, 0, 4, 2, 3, 5}, cards.LeavesCorrupt, 1)
	_, targetValid := decodeValue(*chip.Block(5))
	if chip.Block(4)[0] != 7 || targetValid || *chip.Block(5) == [BlockBytes]byte{} {
		t.Errorf("the blocks hold %X and %X", chip.Block(4), chip.Block(5))
	}
}

// strictReader takes one form of each command, behind an Adapter. It refuses other forms as it refuses a wrong key.
type strictReader struct {
	Adapter
	chip           *Chip
	loads          []string // P1 and P2
	authentication byte
	refused        int
}

func (r *strictReader) Transmit(command []byte) ([]byte, error) {
	return r.Adapter.Transmit(command, func(command []byte) ([]byte, error) {
		_, _, authenticates := parseAuthentication(command)
		takesLoad := strings.Contains(fmt.Sprint(r.loads), fmt.Sprintf("%X", command[2:4]))
		if command[1] == insLoadKey && !takesLoad || authenticates && command[1] != r.authentication {
			r.refused++
			return []byte{0x63, 0x00}, nil
		}
		return r.chip.Transmit(command)
	})
}

func TestTheAdapterFindsAndRemembersAReadersForms(t *testing.T) {
	stock := &Stock{}
	for sector := range stock.Keys {
		stock.Keys[sector] = KeyPair{A: Key{1, byte(sector)}, B: Key{2, byte(sector)}}
	}
	for _, loads := range [][]string{{"0000"}, {"0060", "0061"}, {"0020"}, {"2000"}} {
		for _, authentication := range []byte{0x86, 0x88} {
			reader := &strictReader{chip: NewChip(1), loads: loads, authentication: authentication}
			err := stock.Format(reader)
			if err != nil || *reader.chip.Block(63) != Trailer(Key{1, 15}, ReadAWriteB, Key{2, 15}) {
				t.Fatalf("%v, %X: formatting gave %v", loads, authentication, err)
			}
			reader.refused = 0
			err = stock.Wipe(reader)
			if err != nil || reader.refused > 0 || !bytes.Equal(reader.chip.Image(), NewChip(1).Image()) {
				t.Errorf("%v, %X: wiping gave %v, after %d refusals", loads, authentication, err, reader.refused)
			}
		}
	}
	if _, err := stock.Survey(&strictReader{chip: NewChip(1)}); !errors.Is(err, errNoLoadForm) {
		t.Errorf("a reader that takes no key gives %v", err)
	}
}
