// Package cash registers cash as a fare medium. Its riders carry no card, so it has no scheme: package agents has them
// pay drivers and ticket machines instead.
//
// This package is not part of the supported API.
package cash

import (
	"time"

	"github.com/faresim/faresim/cards"
)

func init() {
	cards.Register(cards.Definition{
		Name:    "cash",
		Form:    cards.Cash,
		Purse:   cards.Purse{Card: "cash"},
		Profile: func(cards.Timing) cards.TimingProfile { return noCommands{} },
	})
}

// noCommands is the timing profile of a medium without a chip.
type noCommands struct{}

func (noCommands) Activation() time.Duration { return 0 }

func (noCommands) Cost(cards.Header, []byte, []byte) time.Duration { return 0 }

func (noCommands) Source() string {
	return "assumed: cash.gate_time for a ticket at a gate; paying a driver or a machine is not a tap"
}
