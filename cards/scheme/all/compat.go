package all

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
)

// The former names of types in package cards.
type (
	Kind   = cards.Definition
	Timing = cards.Timing
	Phase  = cards.Phase
)

// The former names of constants.
const (
	RKF       = Default
	FirstDate = cards.FirstDate
	Verifying = cards.PhaseVerify
	Pricing   = cards.PhasePrice
	Sealing   = cards.PhaseSeal
	Phases    = cards.NumPhases
)

// The former names of functions in package cards. All misses any scheme that registers after this package.
var (
	All           = cards.Definitions()
	DefaultTiming = cards.DefaultTiming()
	Names         = cards.SchemeNames
	Find          = cards.Lookup
	Unknown       = cards.UnknownSchemeMessage
)

// Revive calls [dumpfile.Image.Emulate].
func Revive(dump cards.Dump, classicMemory []byte, seed uint64) (*Kind, cards.Chip) {
	return (&dumpfile.Image{Dump: dump, Memory: classicMemory}).Emulate(seed)
}

// Inspect calls [dumpfile.Image.Inspect].
func Inspect(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	card, _ := (&dumpfile.Image{Dump: dump}).Inspect(keys)
	return card
}
