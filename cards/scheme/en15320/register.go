package en15320

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/chip/iso7816"
)

// This file registers the card layout of EN 15320, the European standard for a transport application on a card.

func init() {
	cards.Register(cards.Definition{
		Name:               "en15320",
		New:                func(config cards.Config) (cards.Scheme, error) { return Records.New(config) },
		Purse:              Purse,
		StepOf:             iso7816.StepOf,
		Chip:               "a processor card with the EN 15320 applet",
		LastDate:           LastDate,
		RecordsInspections: true,
		RecordsBeIn:        true,
		Profile:            func(t cards.Timing) cards.TimingProfile { return iso14443.Timing(t.Processor).Profile(iso7816.Work) },
		Inspect:            Inspect,
	})
}
