package cardtest

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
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

// damagedSeal is a card with one bad seal.
type damagedSeal struct {
	seal   span
	object string // the name of the damaged object
	reads  bool   // whether the scheme's own terminal still accepts the card
}

// forgeEach damages each seal of a card in turn.
func (r *runner) forgeEach(h history) (*forger, []damagedSeal, error) {
	foreign, err := newScheme(r.Definition, foreignKeys, currency)
	if err != nil {
		return nil, nil, err
	}
	f := &forger{own: r.issuer, foreign: issuer{scheme: foreign, fareStateBytes: r.fareStateBytes}, history: h}
	seals, err := f.findSeals()
	if err != nil {
		return nil, nil, err
	}
	var damaged []damagedSeal
	for _, seal := range seals {
		chip, err := f.forge(1, seal)
		if err != nil {
			return nil, nil, err
		}
		damaged = append(damaged, damagedSeal{seal: seal, object: r.damagedObject(chip), reads: r.reads(chip)})
	}
	return f, damaged, nil
}

// addCase appends a case whose card has bad seals on the named objects.
func (f *forger) addCase(list []testCase, objects string, s step, seals ...span) []testCase {
	card := startingCard{
		description: "a used card with a bad seal on " + objects,
		make:        func(serial uint32) (cards.Chip, error) { return f.forge(serial, seals...) },
	}
	name := unusedName(list, "damaged/"+s.Kind+"/"+slug(objects))
	return append(list, testCase{name: name, card: card, steps: []step{s}})
}

// damagedCases returns a case for each object whose bad seal makes the scheme's own terminal refuse the card. For an
// object with two copies, it returns one case for both copies, and one for each copy, where the card must still work.
func (r *runner) damagedCases(t transaction) ([]testCase, error) {
	h := history{balance: openingBalance, used: true, checkedIn: t.Kind == checkOut}
	f, damaged, err := r.forgeEach(h)
	if err != nil {
		return nil, err
	}
	var list []testCase
	mustAccept, mustRefuse := step{transaction: t}, step{transaction: t, ifAccepted: causeBadSeal}
	for i, one := range damaged {
		if !one.reads {
			list = f.addCase(list, one.object, mustRefuse, one.seal)
			continue
		}
		for _, other := range damaged[:i] {
			if !other.reads {
				continue
			}
			chip, err := f.forge(1, other.seal, one.seal)
			if err != nil {
				return nil, err
			}
			if !r.reads(chip) {
				list = f.addCase(list, "only "+other.object, mustAccept, other.seal)
				list = f.addCase(list, "only "+one.object, mustAccept, one.seal)
				list = f.addCase(list, "both "+other.object+" and "+one.object, mustRefuse, other.seal, one.seal)
			}
		}
	}

	// A holder and a product add objects that no transaction of the test relies on.
	h.holder = en1545.Child
	h.product = true
	f, withExtras, err := r.forgeEach(h)
	mustRefuse.mayIgnoreDamage = true
	for _, one := range withExtras {
		tried := func(known damagedSeal) bool { return known.object == one.object && known.seal.file == one.seal.file }
		if !one.reads && !slices.ContainsFunc(damaged, tried) {
			list = f.addCase(list, one.object, mustRefuse, one.seal)
		}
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
