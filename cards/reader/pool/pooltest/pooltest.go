// Package pooltest has a reader for tests, whose card is taken away as they say.
package pooltest

import (
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/reader/pcsc"
	"github.com/faresim/faresim/cards/scheme/all"
)

// Reader implements pool.Reader.
type Reader struct {
	Label string
	Chip  cards.Chip // nil while there is none
	Kind  *all.Kind
	// Cut, if set, is asked before each write, counted from 1. A card that is cut off is back by the next presentation.
	Cut func(write int) (outcome cards.CutWrite, cut bool)

	Writes   int
	Held     bool
	gone     bool
	previous cards.Header
}

// NewReader has a blank card for a scheme.
func NewReader(scheme string, serial uint32) *Reader {
	kind := all.Find(scheme)
	keyed, err := kind.Keyed(1)
	if err != nil {
		panic(err)
	}
	return &Reader{Label: fmt.Sprint("reader ", serial), Chip: keyed.NewBlank(serial), Kind: kind}
}

// CutAt makes a Cut for one write.
func CutAt(at int, outcome cards.CutWrite) func(int) (cards.CutWrite, bool) {
	return func(write int) (cards.CutWrite, bool) { return outcome, write == at }
}

// Name implements pool.Reader.
func (r *Reader) Name() string { return r.Label }

// Present implements pool.Reader.
func (r *Reader) Present() ([]byte, error) {
	if r.Chip == nil {
		return nil, &pcsc.Error{Reader: r.Label, Cause: pcsc.ErrNoCard}
	}
	r.Held, r.gone = true, false
	r.Chip.Reset()
	return iso14443.ATR(r.Chip), nil
}

// Transmit implements [cards.Link].
func (r *Reader) Transmit(command []byte) ([]byte, error) {
	if r.gone || !r.Held || r.Chip == nil {
		return nil, cards.ErrRemoved
	}
	chip, stores := r.Chip, r.Kind.StepOf(r.previous, command).Stores()
	if r.previous = cards.HeaderOf(command); stores {
		r.Writes++
	}
	if stores && r.Cut != nil {
		if outcome, cut := r.Cut(r.Writes); cut {
			chip.Cut(command, outcome, uint64(r.Writes))
			r.gone = true
			return nil, cards.ErrRemoved
		}
	}
	return chip.Transmit(command)
}

// Release implements pool.Reader.
func (r *Reader) Release() { r.Held = false }
