package itso

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/desfire"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/chip/iso7816"
)

// This file registers the card layout of ITSO, the British smart ticketing specification, on two kinds of chip.

func init() {
	cards.Register(cards.Definition{
		Name:     "itso-desfire",
		New:      func(config cards.Config) (cards.Scheme, error) { return DESFire.New(config) },
		Purse:    Purse,
		StepOf:   desfire.StepOf,
		Chip:     "a MIFARE DESFire",
		LastDate: LastDate,
		Profile:  func(t cards.Timing) cards.TimingProfile { return iso14443.Timing(t.Processor).Profile(desfire.Work) },
		Inspect:  Inspect,
	})
	cards.Register(cards.Definition{
		Name:     "itso-7816",
		New:      func(config cards.Config) (cards.Scheme, error) { return ISO7816.New(config) },
		Purse:    Purse,
		StepOf:   iso7816.StepOf,
		Chip:     "a processor card with the ITSO applet",
		LastDate: LastDate,
		Profile:  func(t cards.Timing) cards.TimingProfile { return iso14443.Timing(t.Processor).Profile(iso7816.Work) },
		Inspect:  Inspect,
	})
}
