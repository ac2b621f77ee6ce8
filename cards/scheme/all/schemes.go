// Package all lists the card schemes by the names that users know them by.
//
// A new scheme is a package that implements [cards.Scheme], and an entry here. The tests beside this
// file then hold it to everything that validators rely on.
package all

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/chip/desfire"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/chip/iso7816"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/en15320"
	"github.com/faresim/faresim/cards/scheme/itso"
	"github.com/faresim/faresim/cards/scheme/rkf"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// Kind is a scheme on one chip, before it has keys.
type Kind struct {
	Name     string
	Purse    *cards.Purse
	LastDate clock.Date // that its cards can hold
	New      func(cards.Config) (cards.Scheme, error)
	Chip     string // as in "a MIFARE Classic 1K"
	StepOf   func(previous cards.Header, command []byte) cards.Step
	work     iso14443.Work // nil for a Classic
}

// RKF is the name of the scheme that a scenario starts with.
const RKF = "rkf"

// All is in the order in which they are shown.
var All = []*Kind{
	{RKF, &rkf.Purse, rkf.LastDate, asScheme(rkf.New), iso14443.Classic1K, classic.StepOf, nil},
	{"itso-desfire", &itso.Purse, itso.LastDate, asScheme(itso.DESFire.New), "a MIFARE DESFire", desfire.StepOf, desfire.Work},
	{"itso-7816", &itso.Purse, itso.LastDate, asScheme(itso.ISO7816.New), "a processor card with the ITSO applet", iso7816.StepOf, iso7816.Work},
	{"en15320", &en15320.Purse, en15320.LastDate, asScheme(en15320.Records.New), "a processor card with the EN 15320 applet", iso7816.StepOf, iso7816.Work},
}

// FirstDate is the first that the cards of every scheme can hold.
var FirstDate = clock.NewDate(2000, 1, 1)

func asScheme[S cards.Scheme](construct func(cards.Config) (S, error)) func(cards.Config) (cards.Scheme, error) {
	return func(config cards.Config) (cards.Scheme, error) { return construct(config) }
}

// Names lists them.
func Names() (names []string) {
	for _, k := range All {
		names = append(names, k.Name)
	}
	return names
}

// Find looks one up in any letter case, and returns nil if there is none.
func Find(name string) *Kind {
	if i := slices.Index(Names(), strings.ToLower(name)); i >= 0 {
		return All[i]
	}
	return nil
}

// Unknown words the mistake of naming a scheme that there is not.
func Unknown(name string) string {
	return fmt.Sprintf("unknown card scheme %q; write one of %s", name, strings.Join(Names(), ", "))
}

// Keyed is the scheme under the test keys of a seed, for work that belongs to no network. It counts in minor units of no currency.
func (k *Kind) Keyed(seed uint64) (cards.Scheme, error) {
	return k.New(cards.Config{Keys: sam.TestKeys(seed), Recovery: cards.Repair, Amounts: cards.Amounts{Currency: money.None, Step: 1}})
}

// Timing chooses the profile of each kind of chip.
type Timing struct {
	Classic   string // one of [classic.Profiles]
	Processor iso14443.Timing
}

// DefaultTiming is what a scenario starts with.
var DefaultTiming = Timing{classic.DefaultProfile, iso14443.DefaultTiming}

// TimingAssumed reports whether the scheme's profile rests on figures that nobody has published.
func (k *Kind) TimingAssumed() bool { return k.work != nil }

// RecordsPresence reports whether the scheme has records for be-in and be-out.
func (k *Kind) RecordsPresence() bool { return k.Purse == &en15320.Purse }

// Profile prices the scheme's commands.
func (k *Kind) Profile(t Timing) cards.Profile {
	if k.work == nil {
		return classic.Profiles[t.Classic]
	}
	return t.Processor.Profile(k.work)
}

// Revive makes the emulated card that a dump was taken of, under the test keys of a seed. A Classic's memory brings its
// own keys. It returns nil if no scheme's chip fits.
func Revive(dump cards.Dump, classicMemory []byte, seed uint64) (*Kind, cards.Chip) {
	if chip := classic.NewChip(0); chip.Restore(classicMemory) == nil {
		return Find(RKF), chip
	}
	var serial uint32
	if len(dump.UID) == len(iso14443.UID{}) {
		serial = iso14443.UID(dump.UID).Serial()
	}
	for _, kind := range All {
		if scheme, err := kind.Keyed(seed); err == nil && len(dump.Files) > 0 {
			if chip := scheme.NewChip(serial); chip.Load(dump) {
				return kind, chip
			}
		}
	}
	return nil, nil
}

// Inspect decodes a dump as whichever scheme it is, and checks its seals if given the keys. It returns nil for a card of none.
func Inspect(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	for _, inspect := range []func(cards.Dump, *sam.Keys) *inspect.Card{rkf.Inspect, itso.Inspect, en15320.Inspect} {
		if card := inspect(dump, keys); card != nil {
			return card
		}
	}
	return nil
}
