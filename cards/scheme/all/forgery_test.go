package all

import (
	"errors"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
)

// Every bit of the chip is flipped, so every sealed one is. The card must be refused or read as before, and inspecting it must find
// fault with whatever a terminal refuses.
func TestNoFlippedBitChangesWhatACardShows(t *testing.T) {
	// The bytes that a terminal reads and that nothing can repair, counted from the layouts and, for EN 15320, from the dump.
	sealedBytes := map[string]int{"rkf": 5 + 16*(1+2+3+4+2+4), "itso-desfire": 7 + 24 + 63 + 40 + 64 + 48 + 52 + 64 + 44 + 72, "itso-7816": 7 + 24 + 40 + 48 + 48 + 52 + 48 + 44 + 72}
	eachScheme(t, func(t *testing.T, k *Kind) {
		b, keys, refused := full(t, k), sam.TestKeys(1), 0
		want, image, forged, least := b.view(), b.chip.Image(), b.chip.Clone(), sealedBytes[k.Name]
		for _, record := range b.chip.Dump().Files {
			if k.Name == "en15320" {
				least += len(record)
			}
		}
		for bit := range 8 * len(image) {
			image[bit/8] ^= 1 << (bit % 8)
			if err := forged.Restore(image); err != nil {
				t.Fatal(err)
			}
			image[bit/8] ^= 1 << (bit % 8)
			got, err := b.read(forged)
			if err == nil && got.Equal(want) {
				continue
			} else if !errors.Is(err, cards.ErrUnusable) {
				t.Fatalf("with bit %d flipped the card shows %+v (%v)", bit, got, err)
			}
			if isKeyOrAccessBit := k.Name == RKF && bit/8%64 >= 48; !isKeyOrAccessBit {
				if refused++; bit%7 == 0 {
					if card := Inspect(forged.Dump(), &keys); card != nil && len(card.Faults) == 0 {
						t.Fatalf("bit %d: a terminal says %v, and inspecting shows:\n%s", bit, err, card.Text())
					}
				}
			}
		}
		if refused < 8*least {
			t.Errorf("only %d bits matter, of at least %d that are sealed", refused, 8*least)
		}
	})
}

// The seals on an earlier copy all hold. Putting the whole card back is what only clearing can catch, by its counter.
func TestAnEarlierCopyOfThePurseIsRefused(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		b := deploy(t, k, nil).issue(noon, en1545.Anonymous)
		b.commit(cards.Update{Stamp: cards.Stamp{Time: noon}, Event: cards.TopUp, Balance: 3000})
		earlier := b.chip.Dump()
		b.commit(cards.Update{Stamp: cards.Stamp{Time: noon}, Event: cards.TopUp, Balance: 3500})
		forged, keys := b.chip.Dump(), sam.TestKeys(1)
		switch k.Name {
		case RKF: // the spare copy over the current one
			copy(forged.Files["sector 3"][16:], forged.Files["sector 3"][32:])
		case "itso-7816":
			forged.Files["DF 010A EF 1"], forged.Files["DF 010B EF 1"] = forged.Files["DF 010B EF 1"], forged.Files["DF 010A EF 1"]
		case "en15320":
			forged.Files["EF 3 record 1"] = earlier.Files["EF 3 record 1"]
		default:
			return // a DESFire keeps no spare
		}
		if view, err := b.read(b.loaded(forged)); !errors.Is(err, cards.ErrUnusable) || len(Inspect(forged, &keys).Faults) == 0 {
			t.Errorf("the card shows %+v (%v)", view, err)
		}
	})
}

// A tear between the two copies of a card's index leaves one behind. Damage to the other must not then undo the tap.
func TestOnceReadATornTapCannotBeUndoneByDamage(t *testing.T) {
	for _, name := range []string{RKF, "itso-7816"} {
		b := deploy(t, Find(name), nil).issue(noon, en1545.Anonymous)
		for at, issued := 0, b.chip; ; at++ {
			b.chip = issued.Clone()
			if err := b.transact(&cards.Tear{Chip: b.chip, At: at}, checkIn(noon)); err == nil {
				break
			} else if b.chip.Reset(); !errors.Is(err, cards.ErrInDoubt) {
				continue
			} else if _, err := b.terminal.Begin(b.chip); err != nil {
				t.Fatal(err)
			}
			want, image, damaged := b.view(), b.chip.Image(), b.chip.Clone()
			for i := range image {
				image[i] ^= 1
				_ = damaged.Restore(image)
				image[i] ^= 1
				if got, err := b.read(damaged); err == nil && !got.Equal(want) {
					t.Fatalf("%s, cut at %d and damaged at byte %d, shows %+v", name, at, i, got)
				}
			}
		}
	}
}

func TestCopiedAndForeignCardsAreRefusedWithAReason(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		b := full(t, k)
		refused := func(what string, by *bench, chip cards.Chip, reason string) {
			if _, err := by.read(chip); !errors.Is(err, cards.ErrUnusable) || !strings.Contains(err.Error(), reason) {
				t.Errorf("%s: %v", what, err)
			}
		}
		for serial := range uint32(50) {
			// What issuing and use have written, on another chip with its own UID and keys.
			other, image, blank := b.scheme.NewChip(serial), b.chip.Image(), b.scheme.NewChip(77).Image()
			for i, own := range other.Image() {
				image[i] ^= blank[i] ^ own
			}
			if err := other.Restore(image); err != nil {
				t.Fatal(err)
			}
			refused("a copy", b, other, "copied")
		}
		refused("not issued", b, b.scheme.NewChip(1), "damaged")
		refused("other keys", deploy(t, k, func(c *cards.Config) { c.Keys = sam.TestKeys(2) }), b.chip, "")
		refused("another currency", deploy(t, k, func(c *cards.Config) { c.Currency, _ = money.Lookup("GBP") }), b.chip, "this network")
		for _, foreign := range All {
			if foreign != k {
				refused(foreign.Name, b, full(t, foreign).chip, "card")
			}
		}
	})
}
