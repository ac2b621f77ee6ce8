// Package rkf is the RKF Type 1 travel card (RKF-0022 1.0) on a MIFARE Classic 1K.
//
// The cards that it issues are laid out so; a terminal follows the directory, not this table:
//
//	sector 0      CMI, TCCI, TCAS (1)
//	sector 1      TCDI, the directory
//	sector 2      TCAS (2)
//	sector 3      TCPU: a static block and two copies of the purse (application type 1)
//	sectors 4-7   two copies of the fare area (type 5)
//	sector 8      TCEL: three log records (type 3)
//	sectors 9-11  the ticket/log area: three TCST-ci/co (type 2)
//	sectors 12-15 free, for a TCCP (type 4), a TCCO, a TCTI or a TCDB (type 1)
//
// A transaction writes only to spare copies, and then to TCAS (1) and TCAS (2), which point at
// them. It commits when TCAS (1) is whole. Two objects have no spare. The directory is rebuilt from the
// sectors if a tear corrupts it. The TCCI is written only to block a card, after the purse has been
// disabled in the usual way, so a card that loses it is still known to be blocked.
//
// As written, the standard survives one tear but not two. A tear can leave TCAS (2) stale or
// corrupt; if the next transaction then tears in TCAS (1), the card either has no TCAS left or
// falls back on one that points at the uncommitted copies. [cards.Repair] closes that hole by making the
// pair equal before anything else is written. [cards.Literal] keeps it.
package rkf

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
)

// Scheme implements [cards.Scheme].
type Scheme struct {
	classic.Stock
	config     cards.Config
	unit       cards.Unit
	currency   en1545.PayUnit
	sectorKeys [][sectorRoles]classic.KeyPair // by age, the current first
	formatted  *classic.Chip
}

// New fails if the card cannot hold the deployment's amounts.
func New(config cards.Config) (*Scheme, error) {
	unit, err := Purse.Choose(config.Amounts)
	if err != nil {
		return nil, err
	}
	s := &Scheme{config: config, unit: unit, currency: en1545.NewPayUnit(config.Currency, unit.Decode(1)), formatted: classic.NewChip(0)}
	ring := sam.NewRing(func(generation string) (keys [sectorRoles]classic.KeyPair) {
		for r := range keys {
			label := generation + " " + roleNames[r]
			keys[r] = classic.KeyPair{A: config.Keys.AccessKey(label + " A"), B: config.Keys.AccessKey(label + " B")}
		}
		return keys
	}, "rkf", config.KeyChanges, keyIDBits)
	for age := range ring.Len() {
		keys, _ := ring.Aged(age)
		s.sectorKeys = append(s.sectorKeys, keys)
	}
	for sector, r := range issuedRoles {
		s.Keys[sector] = s.sectorKeys[0][r]
	}
	return s, s.Format(s.formatted)
}

// Format implements [cards.Stock].
func (s *Scheme) Format(link cards.Link) error {
	if err := s.Stock.Format(link); err != nil {
		return err
	}
	return s.newTerminal().writeLayout(link)
}

// Commits implements [cards.Scheme].
func (s *Scheme) Commits(_ []cards.Exchange, command []byte) bool {
	return classic.Writes(command, firstStatusBlock)
}

// NewChip implements [cards.Scheme].
func (s *Scheme) NewChip(serial uint32) cards.Chip { return s.formatted.WithSerial(serial) }

// NewTerminal implements [cards.Scheme].
func (s *Scheme) NewTerminal() cards.Terminal { return s.newTerminal() }

// Explain implements [cards.Scheme], for cards laid out as it issues them.
func (s *Scheme) Explain(_ []cards.Exchange, command []byte) (meaning string, keyBytes int) {
	return classic.Explain(command, func(sector byte) string { return roleNames[issuedRoles[sector%classic.Sectors]] })
}

func (s *Scheme) newTerminal() *terminal {
	t := &terminal{scheme: s}
	t.loadKeys(s.config.Keys, s.config.KeyChanges)
	return t
}
