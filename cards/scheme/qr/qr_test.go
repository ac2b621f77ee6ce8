package qr

import (
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// noon is 2030-01-01 12:00 UTC. The day ends at 1893542400, which is 70DD2A00 in hexadecimal.
const noon = 1893499200

func config(seed uint64, signEvery uint32, keyChanges int) cards.Config {
	c := cards.TestConfig(seed)
	c.SignEvery = signEvery
	c.KeyChanges = keyChanges
	return c
}

func issued(t testing.TB, c cards.Config, serial uint32) *screen {
	t.Helper()
	s := &screen{serial: serial}
	if err := newTerminal(c).Issue(s, cards.Issue{Expires: noon, Holder: en1545.Child}); err != nil {
		t.Fatal(err)
	}
	return s
}

func read(t *testing.T, c cards.Config, s cards.Link) cards.View {
	t.Helper()
	view, err := newTerminal(c).Read(s)
	if err != nil {
		t.Fatal(err)
	}
	return *view
}

func TestACodeHasTheDocumentedLayoutAndASignature(t *testing.T) {
	c := config(1, 0, 0)
	s := issued(t, c, 258)
	if got, want := hex.EncodeToString(s.code[:16]), "01"+"01"+"00000102"+"0000000070dd2a00"+"0002"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if !ed25519.Verify(loadKeys(c.Keys, "qr code 1").public(), s.code[:32], s.code[32:]) {
		t.Error("the last 64 bytes are not a signature of the first 32")
	}
	meter := &cards.Meter{Link: s, Profile: cards.Lookup("qr").Profile(cards.DefaultTiming())}
	view := read(t, c, meter)
	if view.Serial != 258 || view.Expires != 1893542400 || view.Holder != en1545.Child || !view.Enabled || view.Token <= 0 {
		t.Errorf("got %+v", view)
	}
	if meter.Commands != 1 || meter.Elapsed() != cards.DefaultTiming().Scan {
		t.Errorf("a scan took %d commands and %v", meter.Commands, meter.Elapsed())
	}
}

func TestEveryAlteredByteIsRefusedInAndOutsideTheSample(t *testing.T) {
	c := config(1, 10, 0)
	terminal := newTerminal(c)
	for _, serial := range []uint32{11, 12} {
		for i := range codeBytes {
			s := issued(t, c, serial)
			s.code[i] ^= 1
			if _, err := terminal.Read(s); !errors.Is(err, cards.ErrUnusable) {
				t.Errorf("serial %d, byte %d: got %v", serial, i, err)
			}
		}
	}
}

func TestForeignCodesAreRefused(t *testing.T) {
	for name, s := range map[string]*screen{
		"another network's":   issued(t, config(2, 10, 3), 12),
		"without a signature": issued(t, config(1, 7, 3), 11),
		"under a retired key": issued(t, config(1, 10, 0), 12),
		"never issued":        {serial: 12},
	} {
		if _, err := newTerminal(config(1, 10, 3)).Read(s); !errors.Is(err, cards.ErrUnusable) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestATokenDependsOnlyOnTheAccountAndTheNetwork(t *testing.T) {
	token := func(c cards.Config, serial uint32) int64 { return read(t, c, issued(t, c, serial)).Token }
	want := token(config(1, 0, 0), 12)
	if token(config(1, 10, 2), 12) != want {
		t.Error("the signing sample or a change of keys changed the token")
	}
	if token(config(1, 0, 0), 13) == want || token(config(2, 0, 0), 12) == want {
		t.Error("another account or network has the same token")
	}
}

func TestACodeSurvivesItsImageAndItsDump(t *testing.T) {
	c := config(1, 0, 0)
	s, restored, loaded := issued(t, c, 5), &screen{}, &screen{serial: 5}
	if err := restored.Restore(s.Image()); err != nil || !loaded.Load(s.Dump()) {
		t.Fatal("the copy was refused", err)
	}
	if read(t, c, restored).Serial != 5 || read(t, c, loaded).Serial != 5 {
		t.Error("the copy shows another account")
	}
}

func FuzzRead(f *testing.F) {
	c := config(1, 10, 0)
	terminal := newTerminal(c)
	f.Add(issued(f, c, 11).Image())
	f.Add(issued(f, c, 12).Image())
	f.Fuzz(func(t *testing.T, image []byte) {
		s := &screen{}
		if s.Restore(image) != nil {
			return
		}
		if view, err := terminal.Read(s); err == nil && s.code != issued(t, c, view.Serial).code {
			t.Errorf("accepted % x", s.code)
		}
	})
}
