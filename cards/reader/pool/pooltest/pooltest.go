// Package pooltest provides a fake card reader for tests, which can remove its card during any chosen write.
//
// This package is not part of the supported API.
package pooltest

import (
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/reader/pcsc"
	_ "github.com/faresim/faresim/cards/scheme/all" // registers the built-in schemes
)

// A presentation is one time that a card is held to a reader. A scheme is a card layout on a kind of chip.

// Reader is a fake reader that holds an emulated chip. It implements pool.Reader.
type Reader struct {
	Label string
	Chip  cards.Chip // nil while the reader is empty
	Kind  *cards.Definition
	// Cut, if set, is called before each write with the write's number, counted from 1. If it returns true, the card
	// is removed during that write, and is back for the next presentation.
	Cut func(write int) (outcome cards.CutOutcome, cut bool)

	Writes   int  // the number of write commands so far
	Held     bool // true between Present and Release
	removed  bool
	previous cards.Header
}

// NewReader returns a reader that holds a blank card for the named scheme.
func NewReader(scheme string, serial uint32) *Reader {
	kind := cards.Lookup(scheme)
	keyed, err := kind.NewWithTestKeys(1)
	if err != nil {
		panic(err)
	}
	return &Reader{Label: fmt.Sprint("reader ", serial), Chip: keyed.NewBlank(serial), Kind: kind}
}

// CutAt returns a function for [Reader.Cut] that interrupts only the write with the given number.
func CutAt(at int, outcome cards.CutOutcome) func(int) (cards.CutOutcome, bool) {
	return func(write int) (cards.CutOutcome, bool) { return outcome, write == at }
}

// Name implements pool.Reader.
func (r *Reader) Name() string { return r.Label }

// Present implements pool.Reader.
func (r *Reader) Present() ([]byte, error) {
	if r.Chip == nil {
		return nil, &pcsc.Error{Reader: r.Label, Cause: pcsc.ErrNoCard}
	}
	r.Held, r.removed = true, false
	r.Chip.Reset()
	return iso14443.ATR(r.Chip), nil
}

// Transmit implements [cards.Link].
func (r *Reader) Transmit(command []byte) ([]byte, error) {
	if r.removed || !r.Held || r.Chip == nil {
		return nil, cards.ErrRemoved
	}
	chip, stores := r.Chip, r.Kind.StepOf(r.previous, command).WritesMemory()
	r.previous = cards.HeaderOf(command)
	if stores {
		r.Writes++
	}
	if stores && r.Cut != nil {
		if outcome, cut := r.Cut(r.Writes); cut {
			chip.Cut(command, outcome, uint64(r.Writes))
			r.removed = true
			return nil, cards.ErrRemoved
		}
	}
	return chip.Transmit(command)
}

// Release implements pool.Reader.
func (r *Reader) Release() { r.Held = false }
