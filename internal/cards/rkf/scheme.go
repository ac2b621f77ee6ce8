// Package rkf is the RKF Type 1 travel card (RKF-0022 1.0) on a MIFARE Classic 1K.
//
// The cards that it issues are laid out so; a terminal follows the directory, not this table:
//
//	sector 0      CMI, TCCI, TCAS (1)
//	sector 1      TCDI, the directory
//	sector 2      TCAS (2)
//	sector 3      TCPU: a static block and two copies of the purse
//	sectors 4-7   two copies of the fare area
//	sectors 8-9   TCEL: six log records
//	sectors 10-13 the ticket/log area: four TCST-ci/co
//
// A transaction writes only to spare copies, and then to TCAS (1) and TCAS (2), which point at
// them. It commits when TCAS (1) is whole.
//
// As written, the standard survives one tear but not two. A tear can leave TCAS (2) stale or
// corrupt; if the next transaction then tears in TCAS (1), the card either has no TCAS left or
// falls back on one that points at the uncommitted copies. [Repair] closes that hole by making the
// pair equal before anything else is written. [Literal] keeps it.
package rkf

import (
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/classic"
	"github.com/faresim/faresim/internal/cards/sam"
)

// Recovery says what a terminal does on meeting two TCAS that differ.
type Recovery string

// The recovery policies.
const (
	Repair  Recovery = "repair"
	Literal Recovery = "literal"
)

// Config describes a deployment.
type Config struct {
	Keys     sam.Keys
	Recovery Recovery
	Currency money.Currency
	// Every amount is a multiple of Step, which chooses the card's money unit. The maxima must fit in it.
	Step, MaxPrice, MaxBalance money.Amount
}

// Scheme implements [cards.Scheme].
type Scheme struct {
	keys                sam.Keys
	recovery            Recovery
	unit                moneyUnit
	readKeys, writeKeys [roles]classic.Key
	formatted           *classic.Chip
}

// New fails if the card cannot hold the deployment's amounts.
func New(config Config) (*Scheme, error) {
	unit, err := chooseUnit(config)
	if err != nil {
		return nil, err
	}
	s := &Scheme{keys: config.Keys, recovery: config.Recovery, unit: unit, formatted: classic.NewChip(0)}
	for r, name := range roleNames {
		s.readKeys[r], s.writeKeys[r] = config.Keys.AccessKey("rkf A "+name), config.Keys.AccessKey("rkf B "+name)
	}
	return s, s.newTerminal().format(s.formatted)
}

// NewChip implements [cards.Scheme].
func (s *Scheme) NewChip(serial uint32) cards.Chip { return s.formatted.WithSerial(serial) }

// NewTerminal implements [cards.Scheme].
func (s *Scheme) NewTerminal() cards.Terminal { return s.newTerminal() }

// Explain implements [cards.Scheme], for cards laid out as it issues them.
func (s *Scheme) Explain(command []byte) (meaning string, keyBytes int) {
	return classic.Explain(command, func(sector byte) string {
		_, r := issuedEntry(sector)
		return roleNames[r]
	})
}

func (s *Scheme) newTerminal() *terminal {
	t := &terminal{scheme: s}
	for r, name := range roleNames {
		t.keys[r] = s.keys.CardKey("rkf " + name)
	}
	return t
}
