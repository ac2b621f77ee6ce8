package rkf

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/chip/iso14443"
)

// This file registers the card layout of RKF, the Nordic travel card specification.

func init() {
	cards.Register(cards.Definition{
		Name:               "rkf",
		New:                func(config cards.Config) (cards.Scheme, error) { return New(config) },
		Purse:              Purse,
		StepOf:             classic.StepOf,
		Chip:               iso14443.Classic1K,
		MifareClassic:      true,
		LastDate:           LastDate,
		Profile:            func(t cards.Timing) cards.TimingProfile { return classic.Profiles[t.Classic] },
		TimingPublished:    true,
		RecordsInspections: true,
		Inspect:            Inspect,
	})
}
