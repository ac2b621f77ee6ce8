// Package rkf implements the RKF Type 1 travel card (RKF-0022 1.0) on a MIFARE Classic 1K.
//
// # Layout
//
// New cards have the layout below. A terminal follows the card's directory and does not assume this layout.
//
//	sector 0       manufacturer information (CMI), card information (TCCI), first application status block (TCAS)
//	sector 1       directory (TCDI)
//	sector 2       second TCAS
//	sector 3       purse (TCPU): a static block and two copies of the dynamic block (application type 1)
//	sectors 4-7    fare area: two copies of the validators' fare state (type 5)
//	sector 8       event log (TCEL): three records (type 3)
//	sectors 9-11   ticket/log area: three check-in/check-out tickets (TCST-ci/co, type 2)
//	sectors 12-15  free for a customer profile (TCCP, type 4), or a contract (TCCO), ticket (TCTI) or
//	               discount basis (TCDB), which are of type 1
//
// # Tear protection
//
// A tear is the card leaving the reader during a transaction. The TCAS says which copy of each object is current. A
// transaction writes only spare copies, and then both TCAS. It is committed once the first TCAS is completely written.
//
// Two objects have no spare copy. The directory is rebuilt from the sectors if a tear corrupts it. The TCCI is
// rewritten only to block a card, after a normal transaction has disabled the purse, so a card with a corrupt TCCI is
// still known to be blocked.
//
// As written, the standard survives one tear but not two in a row. A tear can leave the second TCAS stale or corrupt.
// If the next transaction then tears in the first TCAS, the card either has no valid TCAS, or falls back on a TCAS that
// points at uncommitted copies. [cards.RecoveryRepair] prevents this by making both TCAS equal before it writes anything else.
// [cards.RecoveryLiteral] follows the standard and keeps the weakness.
//
// This package is not part of the supported API.
package rkf

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
)

// RKF is the Nordic travel card specification. Its application types 1 to 5 are ways of storing an object. The fare
// state is the bytes that validators keep on a card between taps, for transfers and fare caps. A role is a kind of data
// on the card, and selects the keys for it.

// Scheme implements [cards.Scheme].
type Scheme struct {
	classic.Stock
	config     cards.Config
	unit       cards.Unit
	currency   en1545.PayUnit
	sectorKeys [][sectorRoleCount]classic.KeyPair // indexed by key generation, the current generation first
	formatted  *classic.Chip
}

// New returns the RKF scheme for a network. It fails if the card cannot hold the network's amounts.
func New(config cards.Config) (*Scheme, error) {
	unit, err := Purse.ChooseUnit(config.Amounts)
	if err != nil {
		return nil, err
	}
	s := &Scheme{
		config:    config,
		unit:      unit,
		currency:  en1545.NewPayUnit(config.Currency, unit.Decode(1)),
		formatted: classic.NewChip(0),
	}
	ring := sam.NewKeyRing(func(generation string) (keys [sectorRoleCount]classic.KeyPair) {
		for r := range keys {
			label := generation + " " + roleNames[r]
			keys[r] = classic.KeyPair{A: config.Keys.ClassicSectorKey(label + " A"), B: config.Keys.ClassicSectorKey(label + " B")}
		}
		return keys
	}, "rkf", config.KeyChanges, keyIDBits)
	for age := range ring.Len() {
		keys, _ := ring.ByAge(age)
		s.sectorKeys = append(s.sectorKeys, keys)
	}
	for sector, r := range issuedRoles {
		s.Keys[sector] = s.sectorKeys[0][r]
	}
	// A terminal loads a MAC key only on first use. Load those of the applications that faresim can read but does not
	// issue, so that a key file may name them too.
	macKeys := &s.newTerminal().keys
	macKeys[roleTicket].Current()
	macKeys[roleDiscount].Current()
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
	return classic.WritesBlock(command, firstStatusBlock)
}

// NewChip implements [cards.Scheme].
func (s *Scheme) NewChip(serial uint32) cards.Chip {
	chip := new(classic.Chip)
	chip.CopyFrom(s.formatted, serial)
	return chip
}

// RenewChip implements [cards.Renewer].
func (s *Scheme) RenewChip(used cards.Chip, serial uint32) {
	used.(*classic.Chip).CopyFrom(s.formatted, serial)
}

// NewTerminal implements [cards.Scheme].
func (s *Scheme) NewTerminal() cards.Terminal { return s.newTerminal() }

// Explain implements [cards.Scheme]. It assumes that the card has the layout of a newly issued card.
func (s *Scheme) Explain(_ []cards.Exchange, command []byte) (meaning string, keyBytes int) {
	return classic.Explain(command, func(sector byte) string { return roleNames[issuedRoles[sector%classic.Sectors]] })
}

func (s *Scheme) newTerminal() *terminal {
	t := &terminal{scheme: s}
	t.loadKeys(s.config.Keys, s.config.KeyChanges)
	return t
}
