package pool

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/reader/pool/pooltest"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/usererr"
)

var rkf = cards.Lookup(all.Default)

func testConfig(t *testing.T) Config {
	return Config{WearDir: WearDir(t.TempDir()), Notify: func(string) {}}
}

func request(name string) Request {
	return Request{Lease: name, Kind: rkf, Keys: sam.TestKeys(1), Idle: time.Hour}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func issue(t *testing.T, card *Card) error {
	now := cardtest.ParseTime("2026-01-05 08:00")
	return card.Personalise(t.Context(), card.scheme,
		cards.Issue{Stamp: cards.Stamp{Time: now}, Balance: 100, Expires: now + 86400})
}

func TestConcurrentLeasesNeverShareACard(t *testing.T) {
	readers := []*pooltest.Reader{
		pooltest.NewReader("rkf", 1),
		pooltest.NewReader("itso-desfire", 2),
		pooltest.NewReader("rkf", 3),
	}
	p := New([]Reader{readers[0], readers[1], readers[2]}, testConfig(t))
	var holders sync.Map
	var group sync.WaitGroup
	for i := range 12 {
		group.Go(func() {
			name := fmt.Sprint(i)
			defer p.Return(name)
			var uid string
			err := p.Lease(t.Context(), request(name))
			err = errors.Join(err, p.Lease(t.Context(), request(name))) // repeating a request is harmless
			err = errors.Join(err, p.Use(name, func(card *Card) error {
				if holder, shared := holders.LoadOrStore(card.UID, name); shared || card.Kind != rkf {
					t.Errorf("%s has the %s card of %v", name, card.Scheme, holder)
				}
				uid = card.UID
				return issue(t, card)
			}))
			runtime.Gosched()
			if err != nil || !holders.CompareAndDelete(uid, name) {
				t.Errorf("%s: %v", name, err)
			}
		})
	}
	group.Wait()
	if readers[0].Held || readers[1].Held || readers[2].Held || readers[1].Writes > 0 {
		t.Error("a card is still held, or the DESFire was written to")
	}
}

func TestFailedCardIsSetAsideButRemovedCardIsNot(t *testing.T) {
	reader := pooltest.NewReader("rkf", 1)
	p, chip := New([]Reader{reader}, testConfig(t)), reader.Chip
	must(t, p.Lease(t.Context(), request("lifted")))
	reader.Chip = nil
	err := p.Use("lifted", func(card *Card) error { return card.Present(t.Context()) })
	if !errors.As(err, new(*Failure)) {
		t.Errorf("with the card gone: %v", err)
	}
	reader.Chip = chip
	must(t, p.Lease(t.Context(), request("fails")))
	err = p.Use("fails", func(*Card) error { return cards.Refuse("it is cracked") })
	if !errors.As(err, new(*Failure)) || reader.Held {
		t.Errorf("with the card unusable: %v", err)
	}
	err = p.Lease(t.Context(), request("next"))
	if !usererr.Is(err) || !strings.Contains(err.Error(), "set aside, as it is cracked") {
		t.Errorf("the next lease: %v", err)
	}
	reader.Chip = pooltest.NewReader("rkf", 2).Chip
	must(t, p.Lease(t.Context(), request("next")))
}

func TestCardStaysSetAsideOnAnotherReader(t *testing.T) {
	first, second := pooltest.NewReader("rkf", 1), &pooltest.Reader{Label: "second", Kind: rkf}
	p := New([]Reader{first, second}, testConfig(t))
	must(t, p.Lease(t.Context(), request("fails")))
	_ = p.Use("fails", func(*Card) error { return cards.Refuse("it is cracked") })
	first.Chip, second.Chip = nil, first.Chip
	err := p.Lease(t.Context(), request("next"))
	if err == nil || !strings.Contains(err.Error(), "second: its card was set aside") {
		t.Errorf("the next lease: %v", err)
	}
}

func TestIdleLeaseExpiresAndWaitingCanBeCancelled(t *testing.T) {
	p, idle := New([]Reader{pooltest.NewReader("rkf", 1)}, testConfig(t)), request("idle")
	idle.Idle = -1
	must(t, errors.Join(p.Lease(t.Context(), idle), p.Lease(t.Context(), request("busy"))))
	if err := p.Use("idle", func(*Card) error { return nil }); !errors.As(err, new(*Failure)) {
		t.Errorf("the lease that ran out: %v", err)
	}
	p.Return("idle")
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if err := p.Lease(ctx, request("third")); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("while the card is in use: %v", err)
	}
}

func TestSwappedCardIsNotWrittenTo(t *testing.T) {
	reader := pooltest.NewReader("rkf", 1)
	card, err := Acquire(t.Context(), reader, sam.TestKeys(1), testConfig(t))
	must(t, err)
	reader.Chip = pooltest.NewReader("rkf", 2).Chip
	if err := issue(t, card); !errors.Is(err, errCardNotBack) || reader.Writes > 0 {
		t.Errorf("%d writes, and %v", reader.Writes, err)
	}
}

func TestWriteCountsPersistAndEnforceTheBudget(t *testing.T) {
	reader, config := pooltest.NewReader("rkf", 1), testConfig(t)
	config.WearBudget = 5
	// Issuing writes a TCAS (RKF's status block) once, and formatting a used card first clears it.
	for _, want := range []int64{1, 3, 5} {
		card, err := Acquire(t.Context(), reader, sam.TestKeys(7), config)
		must(t, err)
		must(t, errors.Join(issue(t, card), card.Release()))
		found := Identify(reader, sam.TestKeys(7), config.WearDir)
		if found.Writes < want || found.State != TestKeyed || found.Emulated {
			t.Fatalf("want %d writes: %+v", want, found)
		} else if found.Writes >= config.WearBudget {
			break
		}
	}
	card, err := Acquire(t.Context(), reader, sam.TestKeys(7), config)
	if before := reader.Writes; err != nil || !errors.Is(issue(t, card), cards.ErrUnusable) || reader.Writes != before {
		t.Errorf("a worn card was written to (%v)", err)
	}
	_, err = Acquire(t.Context(), reader, sam.TestKeys(1), config)
	if !usererr.Is(err) || !strings.Contains(err.Error(), "faresim card wipe --seed 7") {
		t.Errorf("under another seed: %v", err)
	}
}

// atrOnlyReader holds a card that gives an ATR, and panics if it is sent a command.
type atrOnlyReader struct {
	*pooltest.Reader
	atr []byte
}

func (o atrOnlyReader) Present() ([]byte, error) { return o.atr, nil }

func (atrOnlyReader) Transmit([]byte) ([]byte, error) { panic("it was sent a command") }

func TestUnsupportedCardsAreSentNoCommand(t *testing.T) {
	for atr, want := range map[string]string{
		"3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 00 02 00 00 00 00 69": "a MIFARE Classic 4K",
		"3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 00 03 00 00 00 00 68": "a MIFARE Ultralight",
		"3B 02 14 50": "a contact card", "": "a contact card",
	} {
		found := Identify(atrOnlyReader{Reader: &pooltest.Reader{}, atr: cardtest.Hex(atr)}, sam.TestKeys(1), "")
		if found.State != Foreign || found.Chip != want {
			t.Errorf("%s: %+v", atr, found)
		}
	}
}

func TestReadersAreChosenByNameOrByAPartOfIt(t *testing.T) {
	names := []string{"ACS ACR122U 00 00", "Virtual PCD 00 00", "Virtual PCD 00 00 B"}
	for pattern, want := range map[string]string{
		"acr122":            "[ACS ACR122U 00 00]",
		"Virtual PCD 00 00": "[Virtual PCD 00 00]",
		"virtual":           "could be several",
		"omnikey":           "there is none",
	} {
		chosen, err := matchReaders(names, []string{pattern, pattern})
		if !strings.Contains(fmt.Sprint(chosen, err), want) {
			t.Errorf("%s: %v, %v", pattern, chosen, err)
		}
	}
}
