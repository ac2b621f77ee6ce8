package tear

import (
	"bytes"
	"errors"
	"maps"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/cards"
)

// This file finds the outcomes of one cut, and judges them. It serves both [Run] and the test of an outside validator.

// corruptionsPerWrite is how many different corruptions of each write are tried. It is the number of memory pages in
// the built-in schemes' longest write outside a chip's own transaction, so that each page is corrupted once.
const corruptionsPerWrite = 3

// Cutter cuts transactions. Its zero value is ready for use by one goroutine.
type Cutter struct {
	// The last argument and result of hashContents.
	lastImage []byte
	lastHash  xxh3.Uint128
}

// Outcome is a card after one cut. Leaves and Noise make a [cards.Tear] repeat the cut.
type Outcome struct {
	Leaves   cards.CutOutcome
	Noise    uint64
	Chip     cards.Chip
	Contents xxh3.Uint128 // the same for cards with the same data
	reported error        // what the transaction returned
}

// CutAt returns every outcome of cutting a transaction at the command with this index: old, new, and then the
// corruptions. A command that writes nothing has one outcome. The transaction is made on copies of the chip.
func (c *Cutter) CutAt(chip cards.Chip, at int, transact func(cards.Link) error) []Outcome {
	try := func(leaves cards.CutOutcome, noise int) Outcome {
		o := Outcome{Leaves: leaves, Noise: uint64(noise), Chip: presentCopy(chip)}
		o.reported = transact(&cards.Tear{Chip: o.Chip, At: at, Outcome: leaves, Noise: o.Noise})
		o.Contents = c.hashContents(o.Chip)
		return o
	}
	firstNoise := corruptionsPerWrite * at
	outcomes := []Outcome{try(cards.LeavesOld, 0), try(cards.LeavesNew, 0), try(cards.LeavesCorrupt, firstNoise)}
	if outcomes[1].Contents == outcomes[0].Contents && outcomes[2].Contents == outcomes[0].Contents {
		return outcomes[:1]
	}
	for i := 1; i < corruptionsPerWrite; i++ {
		outcomes = append(outcomes, try(cards.LeavesCorrupt, firstNoise+i))
	}
	return outcomes
}

// The words for what a card shows after a cut.
const (
	ShowsOld     = "old"
	ShowsNew     = "new"
	ShowsNeither = "NEITHER"
	ShowsNothing = "LOST" // the card cannot be read
)

// ApplyRules returns a word for what a card shows after a cut, and the rule that it breaks, or "" if it breaks none.
// The view found is nil if the card cannot be read, and reported is what the transaction returned.
func ApplyRules(found *cards.View, reported error, before, after *cards.View) (shows, broken string) {
	switch {
	case found == nil:
		return ShowsNothing, ruleUnreadable
	case found.Equal(before):
		if reported == nil {
			return ShowsOld, ruleSuccessUndone
		}
		return ShowsOld, ""
	case found.Equal(after):
		if reported != nil && !errors.Is(reported, cards.ErrInDoubt) {
			return ShowsNew, ruleFailureCommitted
		}
		return ShowsNew, ""
	}
	return ShowsNeither, ruleNeitherState
}

// presentCopy returns a copy of a chip, ready for a new presentation.
func presentCopy(chip cards.Chip) cards.Chip {
	chip = chip.Clone()
	chip.Reset()
	return chip
}

// hashContents hashes a chip's dump. The image would not do, because it can include a count of authentications, which
// differs between cards with the same data. But comparing images is cheap, and most cuts leave the same image as the
// cut before.
func (c *Cutter) hashContents(chip cards.Chip) xxh3.Uint128 {
	image := chip.Image()
	if bytes.Equal(image, c.lastImage) {
		return c.lastHash
	}
	files := chip.Dump().Files
	var contents []byte
	for _, name := range slices.Sorted(maps.Keys(files)) {
		contents = append(contents, name...)
		contents = append(contents, byte(len(files[name])))
		contents = append(contents, files[name]...)
	}
	c.lastImage = image
	c.lastHash = xxh3.Hash128(contents)
	return c.lastHash
}
