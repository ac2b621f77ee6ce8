package desfire

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/sam"
)

// converse runs a dialogue. Each line is "command > response" in hexadecimal, where a response that ends in "..." is
// a prefix. The line "key N" authenticates with an AES key of zeros, and "master" with the factory's card key.
func converse(t testing.TB, link cards.Link, dialogue string) {
	t.Helper()
	for line := range strings.Lines(strings.TrimSpace(dialogue)) {
		line, _, _ = strings.Cut(line, "#")
		line = strings.TrimSpace(line)
		d := Driver{link: link}
		var err error
		if command, want, isExchange := strings.Cut(line, ">"); isExchange {
			response, _ := link.Transmit(cardtest.Hex(command))
			want, isPrefix := strings.CutSuffix(want, "...")
			if rest, found := bytes.CutPrefix(response, cardtest.Hex(want)); !found || len(rest) > 0 && !isPrefix {
				err = fmt.Errorf("got % X", response)
			}
		} else if number, isKey := strings.CutPrefix(line, "key "); isKey {
			err = d.Authenticate(number[0]-'0', sam.NewAES(sam.Block{}))
		} else {
			err = d.authenticateMaster()
		}
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
	}
}

// everyFile creates a backup, a value, a linear and a cyclic file with free access, in an application with ISO names.
const everyFile = `
	CA 010203 0F A2 10E1 D2760000850101 > 00
	5A 010203 > 00
	CB 01 01E1 00 EEEE 040000 > 00
	CC 02 00 EEEE 00000000 64000000 32000000 01 > 00 # 50, from 0 to 100, with limited credit
	C1 03 03E1 00 EEEE 020000 020000 > 00
	C0 04 04E1 00 EEEE 020000 030000 > 00`

const changeEveryFile = `
	3D 01 000000 010000 AA > 00
	DC 02 0A000000 > 00
	3B 03 000000 010000 BB > 00
	3B 04 010000 010000 CC > 00`

var dialogues = map[string]string{
	"a blank card": `
		60 > AF 04010101001805
		AF > AF 04010101041805
		AF > 00 04000000000001 0000000000 0120
		9060000000 > 04010101001805 91AF
		6A > CA # the previous command was not finished
		6A > 00
		45 > 00 0F01
		64 00 > 00 00
		64 01 > 40
		6F > 9D
		51 > AE
		FC > AE
		AA 00 > AE
		AF > 1C
		6E 00 > 7E
		906E0000 > 001000 9100
		906E010000 > 6A86`,
	"memory": `
		CA 010203 0F 81 > 00
		5A 010203 > 00
		6E > 00 E00F00 # one block for the key
		CD 01 00 EEEE 210000 > 00
		6E > 00 A00F00 # 33 bytes take 64
		CB 02 00 EEEE 210000 > 00
		6E > 00 200F00 # and 128 in a backup file
		CB 03 00 EEEE A00700 > 0E
		C1 03 00 EEEE FFFFFF FFFFFF > 0E
		DF 02 > 00
		6F > 00 01
		6E > 00 200F00 # deleting frees nothing
		5A 000000 > 00
		DA 010203 > AE
		master
		DA 010203 > 00
		DA 010203 > A0
		FC > 00 # a legacy session survives an error
		6E > 00 001000`,
	"key settings F0": `
		CA 010203 F0 82 > 00
		5A 010203 > 00
		6F > AE
		45 > AE
		CD 01 00 EEEE 010000 > AE
		key 1
		CD 01 00 EEEE 010000 > AE
		key 0
		CD 01 00 EEEE 010000 > 00...
		45 > 00 F082...
		54 00000000000000000000000000000000 > 9D
		45 > AE # the error ended the session
		key 0
		C4 00 > 9D
		key 0
		C4 01 > 9D
		F5 01 > AE
		DF 01 > AE
		key 0
		DA 010203 > 00...
		6A > 00`,
	"which key changes which": `
		CA 010203 1F 83 > 00
		CA 040506 EF 83 > 00
		5A 010203 > 00
		key 0
		C4 02 > AE
		key 1
		C4 02 > 7E # permitted, but it has no cryptogram
		key 1
		C4 01 > AE
		key 1
		C4 00 > AE
		5A 040506 > 00
		key 0
		C4 02 > AE
		key 2
		C4 02 > 7E`,
	"values": everyFile + `
		DC 02 1E000000 > 00
		6C 02 > 00 32000000
		C7 > 00
		F5 02 > 00 02 00 EEEE 00000000 64000000 1E000000 01
		DC 02 15000000 > BE
		0C 02 51000000 > BE
		0C 02 FFFFFFFF > 9E
		1C 02 1F000000 > BE
		1C 02 05000000 > 00
		C7 > 00
		1C 02 01000000 > BE
		0C 02 01000000 > 00
		A7 > 00
		C7 > 00
		6C 02 > 00 19000000
		5F 02 00 FEEF > 00 # only reading is free
		DC 02 01000000 > 00
		0C 02 01000000 > 9D
		BD 02 000000 000000 > 9E`,
	"records": everyFile + `
		BB 03 000000 000000 > BE` + changeEveryFile + `
		3B 03 010000 010000 01 > 00
		C7 > 00` + changeEveryFile + `
		C7 > 00
		BB 03 000000 000000 > 00 BB01 BB00
		BB 03 010000 010000 > 00 BB01
		BB 03 010000 020000 > BE
		3B 03 000000 010000 01 > BE
		3B 04 000000 010000 DD > 00
		C7 > 00
		BB 04 000000 000000 > 00 00CC DD00
		F5 04 > 00 04 00 EEEE 020000 030000 020000
		EB 03 > 00
		3B 03 000000 010000 01 > 9D
		EB 03 > 00
		C7 > 00
		BB 03 000000 000000 > BE`,
	"ISO commands": everyFile + `
		61 > 00 01E1 03E1 04E1
		00A4040007 D2760000850100 00 > 9000
		6D > 00 010203 10E1 D2760000850101
		CA 040506 0F 01 10E1 > DE
		00A4040002 D276 > 6A82
		00A4040007 D2760000850101 00 > 9000
		00B0000000 > 6986
		00A4000C02 E101 > 9000
		00D6000102 AABB > 9000
		00B0000000 > 00AABB00 9000
		00B0810201 > BB 9000
		00A4000002 3F00 > 9000
		6F > 9D
		00A4000002 E110 > 9000
		BD 01 000000 000000 > 00 00AABB00
		5F 01 00 0000 > 00
		00B0810000 > 6982`,
}

func TestDialogues(t *testing.T) {
	for name, dialogue := range dialogues {
		t.Run(name, func(t *testing.T) { converse(t, NewChip(1), dialogue) })
	}
}

func TestATornCommitChangesEveryFileOrNone(t *testing.T) {
	before, after := NewChip(1), NewChip(1)
	converse(t, before, everyFile)
	converse(t, after, everyFile+changeEveryFile+"\nC7 > 00")
	completed := 0
	for noise := range uint64(4) {
		chip := before.Clone()
		converse(t, chip, "5A 010203 > 00"+changeEveryFile)
		chip.Cut([]byte{cmdCommit}, cards.LeavesCorrupt, noise)
		converse(t, chip, "5A 010203 > 00\nC7 > 00")
		if chip.Dump().Equal(after.Dump()) {
			completed++
		} else if !chip.Dump().Equal(before.Dump()) {
			t.Errorf("noise %d leaves %X", noise, chip.Dump().Files)
		}
	}
	if completed != 2 {
		t.Errorf("%d of 4 commits completed", completed)
	}
}

// The examples are those of NIST SP 800-38B, with its errata, for three keys and for two.
func TestDESCMACMatchesNIST(t *testing.T) {
	const threeKeys, twoKeys = "8aa83bf8cbda10620bc1bf19fbb6cd58bc313d4a371ca8b5", "4cf15134a2850dd58a3d10ba80570d38"
	message := cardtest.Hex("6bc1bee22e409f96e93d7e117393172aae2d8a571e03ac9c9eb76fac45af8e51")
	for _, example := range []struct {
		key    string
		length int
		want   string
	}{
		{key: threeKeys, length: 0, want: "b7a688e122ffaf95"},
		{key: threeKeys, length: 20, want: "743ddbe0ce2dc2ed"},
		{key: threeKeys, length: 32, want: "33e6b1092400eae5"},
		{key: twoKeys, length: 8, want: "4ff2ab813c53ce83"},
	} {
		s := session{des: newDES(cardtest.Hex(example.key))}
		if got := fmt.Sprintf("%x", s.chainCMAC(message[:example.length])); got != example.want {
			t.Errorf("%+v: got %s", example, got)
		}
	}
}

func TestASavedCardKeepsItsFilesAndKeys(t *testing.T) {
	chip, restored := NewChip(1), NewChip(2)
	converse(t, chip, everyFile+changeEveryFile+"\nC7 > 00\nDF 01 > 00")
	d := Driver{link: chip}
	err := errors.Join(d.Authenticate(0, sam.NewAES(sam.Block{})), d.ChangeKey(1, 9, sam.Block{}, writeKey))
	state, saveErr := chip.MarshalBinary()
	if err := errors.Join(err, saveErr, restored.UnmarshalBinary(state)); err != nil {
		t.Fatal(err)
	}
	converse(t, restored, `
		6E > 00 200F00
		00A4040007 D2760000850101 > 9000
		64 01 > 00 09
		6C 02 > 00 28000000
		BB 04 000000 000000 > 00 00CC`)
	d.Connect(restored)
	if err := d.Authenticate(1, sam.NewAES(writeKey)); err != nil {
		t.Error(err)
	}
	for old, damaged := range map[string]string{
		`"size":2`: `"size":-2`, `"max_records":2`: `"max_records":9223372036854775807`, `"aes"`: `"3k3des"`,
		`"aid":"010203"`: `"aid":"01"`, `"contents":"`: `"contents":"00`, `"number":3`: `"number":2`,
		`"desfire_version":1`: `"desfire_version":2`,
	} {
		if restored.UnmarshalBinary(bytes.Replace(state, []byte(old), []byte(damaged), 1)) == nil {
			t.Errorf("a state with %s was accepted", damaged)
		}
	}
}

// FuzzSession sends commands in a session, and enciphers or signs none of them, so it reaches the checks that follow
// authentication. Whatever card results must survive saving.
func FuzzSession(f *testing.F) { cardtest.Fuzz(f, seedScripts(f), runInSession) }

func TestSessionSurvivesMutatedCommands(t *testing.T) {
	cardtest.Mutate(t, seedScripts(t), 1000, runInSession)
}

// authenticatedChip authenticates with key 0 before every command, in each kind of session in turn.
type authenticatedChip struct {
	*Chip
	sent int
}

func (c *authenticatedChip) Transmit(command []byte) ([]byte, error) {
	c.sent++
	c.session = session{key: sam.NewAES(sam.Block{})}
	if c.sent%3 > 0 {
		c.session = session{des: factoryKey, legacy: c.sent%3 == 1}
	}
	return twoByteStatus{c.Chip}.Transmit(command)
}

func runInSession(t *testing.T, script []byte) bool {
	chip, restored := NewChip(1), NewChip(2)
	cardtest.SendScript(t, &authenticatedChip{Chip: chip}, script)
	state, err := chip.MarshalBinary()
	if err := errors.Join(err, restored.UnmarshalBinary(state)); err != nil || !restored.Dump().Equal(chip.Dump()) {
		t.Fatalf("%s is not restored: %v", state, err)
	}
	return true
}
