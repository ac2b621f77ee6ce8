package cardtest

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/inspect"
)

// This file makes cards with bad seals, without knowing any scheme's layout. It issues the same card under the
// network's keys and under foreign keys. The two differ only in their seals, and in any checksums over the seals.
// Copying one such difference gives an object that is correct in everything but its seal, so that only a check of the
// seal can find the damage.

// span is the place of one seal in a card's dump.
type span struct {
	file     string
	from, to int
}

// forger makes damaged copies of a card with one history.
type forger struct {
	own, foreign issuer
	history      history
}

// findSeals returns the places in which the two cards differ.
func (f *forger) findSeals() ([]span, error) {
	// Seals have bytes in common by chance, and checksums may lie a few bytes away. Several cards even out the chance.
	const maxGap, samples = 3, 3
	differs := map[string][]int{}
	for serial := range uint32(samples) {
		own, foreign, err := f.issueBoth(serial + 1)
		if err != nil {
			return nil, err
		}
		for file, data := range own.Dump().Files {
			for i := range min(len(data), len(foreign.Files[file])) {
				if data[i] != foreign.Files[file][i] {
					differs[file] = append(differs[file], i)
				}
			}
		}
	}
	var seals []span
	for _, file := range slices.Sorted(maps.Keys(differs)) {
		for _, i := range slices.Sorted(slices.Values(differs[file])) {
			if last := len(seals) - 1; last < 0 || seals[last].file != file || i > seals[last].to+maxGap {
				seals = append(seals, span{file: file, from: i})
			}
			seals[len(seals)-1].to = i + 1
		}
	}
	return seals, nil
}

func (f *forger) issueBoth(serial uint32) (own cards.Chip, foreign cards.Dump, err error) {
	other, err := f.foreign.issue(serial, f.history)
	if err != nil {
		return nil, foreign, err
	}
	own, err = f.own.issue(serial, f.history)
	return own, other.Dump(), err
}

// forge returns a card with foreign seals in these places.
func (f *forger) forge(serial uint32, seals ...span) (cards.Chip, error) {
	chip, foreign, err := f.issueBoth(serial)
	if err != nil {
		return nil, err
	}
	dump := chip.Dump()
	for _, seal := range seals {
		own, other := dump.Files[seal.file][seal.from:seal.to], foreign.Files[seal.file][seal.from:seal.to]
		if slices.Equal(own, other) {
			other[0] ^= 1 // a short seal can be the same under both keys
		}
		copy(own, other)
	}
	if !chip.Load(dump) {
		return nil, errors.New("the chip does not load its own dump")
	}
	return chip, nil
}

// damagedCases returns a case for each object whose bad seal makes the scheme's own terminal refuse the card. For an
// object with two copies, it returns one case for both copies, and one for each copy, where the card must still work.
func (r *runner) damagedCases() ([]testCase, error) {
	foreign, err := newScheme(r.Definition, foreignKeys, currency)
	if err != nil {
		return nil, err
	}
	f := &forger{own: r.issuer, foreign: r.issuer, history: history{balance: openingBalance, used: true}}
	f.foreign.scheme = foreign
	seals, err := f.findSeals()
	if err != nil {
		return nil, err
	}
	// try returns the name of the damaged object, and whether the card still reads.
	try := func(seals ...span) (object string, reads bool) {
		chip, forgeErr := f.forge(1, seals...)
		if forgeErr != nil {
			err = forgeErr
			return "", true
		}
		view, _ := r.read(chip)
		return r.damagedObject(chip), view != nil
	}
	var list []testCase
	add := func(object, cause string, seals ...span) {
		card := startingCard{
			description: "a used card with a bad seal on: " + object,
			make:        func(serial uint32) (cards.Chip, error) { return f.forge(serial, seals...) },
		}
		list = append(list, refuses(unusedName(list, "damaged/"+slug(object)), card, usualCheckIn, cause))
	}
	var harmless []span
	for _, seal := range seals {
		object, reads := try(seal)
		if !reads {
			add(object, causeBadSeal, seal)
			continue
		}
		for _, other := range harmless {
			if _, reads := try(other, seal); !reads {
				otherObject, _ := try(other)
				add(otherObject, "", other)
				add(object, "", seal)
				add("both "+otherObject+" and "+object, causeBadSeal, other, seal)
			}
		}
		harmless = append(harmless, seal)
	}
	return list, err
}

// damagedObject names the first object that fails a check.
func (r *runner) damagedObject(chip cards.Chip) string {
	if decoded := r.inspect(chip); decoded != nil {
		for _, object := range decoded.Objects {
			if slices.ContainsFunc(object.Checks, func(c inspect.Check) bool { return c.Result == inspect.Failed }) {
				return object.Name
			}
		}
	}
	return "object"
}

var notAlphanumeric = regexp.MustCompile(`[^a-z0-9]+`)

// slug turns an object's name into a part of a case's name.
func slug(name string) string {
	return strings.Trim(notAlphanumeric.ReplaceAllString(strings.ToLower(name), "-"), "-")
}

// unusedName adds a number to a name if a case already has it.
func unusedName(list []testCase, name string) string {
	unused := name
	for number := 2; slices.ContainsFunc(list, func(c testCase) bool { return c.name == unused }); number++ {
		unused = fmt.Sprintf("%s-%d", name, number)
	}
	return unused
}
