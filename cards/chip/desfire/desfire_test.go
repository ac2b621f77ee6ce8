package desfire

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/sam"
)

func block(text string) sam.Block { return sam.Block(cardtest.Hex(text)) }

// replay returns a link that plays the card's side of a recording. The arguments alternate between an expected
// command and its response, in hex.
func replay(t *testing.T, exchanges ...string) cards.Link {
	return cardtest.LinkFunc(func(command []byte) ([]byte, error) {
		if want := cardtest.Hex(exchanges[0]); !bytes.Equal(command, want) {
			t.Errorf("sent %X, want %X", command, want)
		}
		response := cardtest.Hex(exchanges[1])
		exchanges = exchanges[2:]
		return response, nil
	})
}

// The bytes are from a published log of a real DESFire EV1, which the tests of the pydesfire library quote.
func TestExchangesRecordedFromARealCard(t *testing.T) {
	newKey := block("00102030405060708090A0B0B0A09080")
	d := Driver{fixedRandom: new(block("F44B26F5686F3A391CD38EBD10772281"))}
	d.Connect(replay(t,
		"90AA0000 01 00 00", "B969FDFE56FD91FC9DE6F6F213B8FD1E 91AF",
		"90AF0000 20 36AAD7DF6E436BA08D18613830A70D5AD43E3D3F4A8D47541EEE623A934E4774 00",
		"800DB680BC146BD121D6578F2D2E2059 9100",
		"90C40000 21 00 E9F85E219496C2B58C1090DC3935FAE9E840CF61B383D9531946256B1F110C10 00", "9100"))
	err := errors.Join(d.Authenticate(0, sam.NewAES(sam.Block{})), d.ChangeKey(0, 0x10, sam.Block{}, newKey))
	if err != nil || d.key != nil {
		t.Errorf("changing the session's own key: %v", err)
	}
	// Here the card's answer has the session's CMAC, chained from the command.
	for answer, wantOK := range map[string]bool{"2128D3CD9C9ACFFF": true, "2128D3CD9C9ACFFE": false} {
		d.Connect(replay(t, "90C40000 21 01 E7ECCB6BD1CA64BC161A12B1C024F71430337408C8A87EACAB7A1FF18951FCA3 00",
			answer+"9100"))
		d.session = session{key: sam.NewAES(block("C2A1E47BD8100044FE6D00A74D7AB17C"))}
		if err := d.ChangeKey(1, 0x10, sam.Block{}, newKey); (err == nil) != wantOK {
			t.Errorf("answer %s: %v", answer, err)
		}
	}
}

const backup, standard, private = 1, 2, 3

var aid, writeKey = AID{1, 2, 3}, sam.Block{7}

// newCard returns a card with three files of 200 bytes, and a driver authenticated with the write key. The driver's
// commands are appended to script.
func newCard(t testing.TB, script *[]byte) (*Chip, *Driver) {
	chip, d := NewChip(1), &Driver{}
	d.Connect(cardtest.RecordScript(chip, script))
	err := errors.Join(d.CreateApplication(aid, 2), d.Select(aid), d.Authenticate(0, sam.NewAES(sam.Block{})),
		d.CreateFile(File{Number: backup, Size: 200, Backup: true, MACed: true, Read: Free, Write: 1, ReadWrite: Never}),
		d.CreateFile(File{Number: standard, Size: 200, MACed: true, Read: Free, Write: 1, ReadWrite: Never}),
		d.CreateFile(File{Number: private, Size: 200, Read: 0, Write: Never, ReadWrite: Never}),
		d.ChangeKey(1, 0, sam.Block{}, writeKey), d.Authenticate(1, sam.NewAES(writeKey)))
	if err != nil {
		t.Fatal(err)
	}
	return chip, d
}

func TestABackupFileChangesOnlyAtTheCommit(t *testing.T) {
	for length := 1; length <= 190; length += 3 { // up to four frames each way
		data := bytes.Repeat([]byte{byte(length)}, length)
		for ending, wantKept := range map[string]bool{"commit": true, "select": false, "error": false, "reset": false} {
			chip, d := newCard(t, new([]byte))
			if err := errors.Join(d.Write(backup, 10, data), d.Write(standard, 10, data)); err != nil {
				t.Fatal(err)
			}
			if early, err := d.Read(backup, 10, length); err != nil || bytes.Equal(early, data) {
				t.Fatalf("before the commit it reads %X, %v", early, err)
			}
			switch ending {
			case "select":
				_ = d.Select(aid)
			case "error":
				_, _ = d.Read(9, 0, 1)
			case "reset":
				chip.Reset()
			}
			_ = d.Commit()
			files := chip.Dump().Files
			kept := bytes.Equal(files[FileName(aid, backup)][10:][:length], data)
			if kept != wantKept || !bytes.Equal(files[FileName(aid, standard)][10:][:length], data) {
				t.Fatalf("%d bytes, then %s: kept is %v", length, ending, kept)
			}
		}
	}
}

func TestInvalidCommandsAreRefusedWithTheRightStatus(t *testing.T) {
	read := func(d *Driver, file byte, offset int) error { _, err := d.Read(file, offset, 2); return err }
	for want, try := range map[string]func(*Chip, *Driver) error{
		"AE (wrong key) to command AF": func(_ *Chip, d *Driver) error {
			return d.Authenticate(1, sam.NewAES(sam.Block{8}))
		},
		"AE (wrong key) to command BD": func(_ *Chip, d *Driver) error { return read(d, private, 0) },
		"AE (wrong key) to command 3D": func(_ *Chip, d *Driver) error {
			return errors.Join(d.Select(aid), d.Write(backup, 0, []byte{1}))
		},
		"AE (wrong key) to command C4": func(_ *Chip, d *Driver) error {
			return d.ChangeKey(0, 0, sam.Block{}, sam.Block{1})
		},
		"9D": func(_ *Chip, d *Driver) error { return d.Write(private, 0, []byte{1}) },
		"BE": func(_ *Chip, d *Driver) error { return read(d, backup, 199) },
		"F0": func(_ *Chip, d *Driver) error { return read(d, 9, 0) },
		"A0": func(_ *Chip, d *Driver) error { return d.Select(AID{9}) },
		"40": func(_ *Chip, d *Driver) error { return d.Authenticate(2, sam.NewAES(writeKey)) },
		"0E (out of memory": func(_ *Chip, d *Driver) error {
			return errors.Join(d.Authenticate(0, sam.NewAES(sam.Block{})),
				d.CreateFile(File{Number: 9, Size: memoryBytes}))
		},
		"1E (wrong MAC)": func(chip *Chip, d *Driver) error {
			d.link = cardtest.LinkFunc(func(command []byte) ([]byte, error) {
				command[12] ^= 1 // the data byte
				return chip.Transmit(command)
			})
			return d.Write(backup, 0, []byte{1})
		},
		"fails its session MAC": func(chip *Chip, d *Driver) error {
			d.link = cardtest.LinkFunc(func(command []byte) ([]byte, error) {
				response, err := chip.Transmit(command)
				response[0] ^= 1
				return response, err
			})
			return read(d, backup, 0)
		},
	} {
		err := try(newCard(t, new([]byte)))
		if !errors.Is(err, cards.ErrUnusable) || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestReplayedWriteIsRejected(t *testing.T) {
	var script []byte
	chip, d := newCard(t, &script)
	script = nil
	err := errors.Join(d.Select(aid), d.Authenticate(1, sam.NewAES(writeKey)), d.Write(standard, 0, []byte{1}))
	if err != nil {
		t.Fatal(err)
	}
	recorded := bytes.Clone(script)
	if err := d.Write(standard, 0, []byte{2}); err != nil {
		t.Fatal(err)
	}
	cardtest.SendScript(t, chip, recorded)
	if chip.Dump().Files[FileName(aid, standard)][0] != 2 {
		t.Error("the old write took effect")
	}
}

// seedScripts returns valid command sequences for the mutation and fuzz tests to start from.
func seedScripts(t testing.TB) [][]byte {
	var script []byte
	_, d := newCard(t, &script)
	_ = d.Write(backup, 0, make([]byte, 100))
	_ = d.Commit()
	_ = d.send(cmdAbort, nil)
	_, _ = d.Read(backup, 0, 150)
	scripts := [][]byte{script}
	for _, name := range slices.Sorted(maps.Keys(dialogues)) {
		var recorded []byte
		converse(t, cardtest.RecordScript(NewChip(1), &recorded), dialogues[name])
		scripts = append(scripts, recorded)
	}
	return scripts
}

func runScript(t *testing.T, script []byte) bool {
	cardtest.SendScript(t, twoByteStatus{NewChip(1)}, script)
	return true
}

func TestChipSurvivesMutatedCommands(t *testing.T) {
	cardtest.Mutate(t, seedScripts(t), 5000, runScript)
}

func FuzzChip(f *testing.F) { cardtest.Fuzz(f, seedScripts(f), runScript) }

// An exchange with a real card from the factory, as published by Ridrix in "Mifare Desfire communication example".
func TestMasterKeyAuthenticationMatchesARealCard(t *testing.T) {
	answer := cardtest.Hex("b0 cc bc ed 8f c8 38 c9 08 dc e2 4d 86 ca ec 3c")
	d := Driver{fixedRandom: new(sam.Block)}
	copy(d.fixedRandom[:], cryptWithFactoryKey(answer))
	d.Connect(cardtest.LinkFunc(func(command []byte) ([]byte, error) {
		if command[1] == cmdAuthenticateDES {
			return cardtest.Hex("a2 be cd 03 d8 46 cb 33 91 af"), nil
		}
		if !bytes.Equal(command[5:len(command)-1], answer) {
			t.Errorf("the host answers %X", command)
		}
		return cardtest.Hex("76 73 d9 49 71 3f f2 d1 91 00"), nil
	}))
	if err := d.authenticateMaster(); err != nil {
		t.Error(err)
	}
	d.Connect(NewChip(1))
	if d.send(cmdErase, nil) == nil {
		t.Error("the card was erased without its master key")
	}
}

// twoByteStatus lengthens responses by a byte, because a native status is one byte and SendScript expects two.
type twoByteStatus struct{ *Chip }

func (c twoByteStatus) Transmit(command []byte) ([]byte, error) {
	response, err := c.Chip.Transmit(command)
	StepOf(cards.HeaderOf(command), command)
	Work(cards.HeaderOf(command), command)
	Explain(command, func(byte) string { return "" })
	return append(response, 0), err
}
