// Package itso implements the ITSO shell on two media: a MIFARE DESFire and an ISO 7816 processor card.
//
// # Layout
//
// A medium is divided into sectors. The first holds the shell environment. The last holds the directory, which lists
// the products and the chain of sectors that each occupies. A product has a fixed dataset and may have a variable part,
// usually a value group. Cards issued by faresim have these directory entries, where TYP is ITSO's product type:
//
//	entry 1     the purse (TYP 2), with a value group
//	entry 2     a private product (TYP 0) whose variable part is the validators' fare state
//	others      the holder's identity (TYP 16); a pass (TYP 22), or a carnet (TYP 23) with a value group
//	last entry  the transient ticket log, whose latest record is the ticket
//
// # Tear protection
//
// A tear is the card leaving the reader during a transaction. Every transaction ends by writing the directory with the
// next sequence number. On the DESFire all files are backup files, and the chip's commit command makes the writes take
// effect together.
//
// The processor card has no commit command, so it holds two copies of everything that changes. A transaction writes the
// spare copy of each value group and the log's next slot. It then commits by overwriting the older directory with one
// that lists the new copies as current. A terminal ignores a directory whose seal is invalid, and cannot tell a torn
// write from later damage. Under [cards.RecoveryLiteral], damage to the newer directory therefore undoes a finished
// transaction. [cards.RecoveryRepair] prevents this by also writing the other directory after the commit.
//
// # Sources
//
// Only part 1 of ITSO TS 1000 was available. The layouts come from third parties' descriptions, and the seals and keys
// are faresim's own design.
//
// This package is not part of the supported API.
package itso

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
	"github.com/faresim/faresim/internal/money"
)

// ITSO is the British smart ticketing specification. The shell is ITSO's application on a card; its header, the shell
// environment, identifies the card. A value group holds a product's changing values, such as a balance. A seal is a
// message authentication code (MAC) stored with the data. The fare state is the bytes that validators keep on a card
// between taps, for transfers and fare caps.

// ownOID is the operator ID of faresim's shells, products and security modules. It is not registered with ITSO.
const ownOID element.OID = 7000

// Purse describes the units and ranges of the card's money fields. A currency code scales them by up to a thousand.
var Purse = cards.Purse{
	Card:       "an ITSO card",
	Units:      func(money.Currency) []money.Amount { return en1545.PayUnitMapScales },
	MaxPrice:   1<<15 - 1,
	MaxBalance: 1<<15 - 1,
}

// LastDate is the last day on which a shell can be valid.
var LastDate = element.LastDate

// Scheme implements [cards.Scheme].
type Scheme struct {
	cards.Stock
	config   cards.Config
	medium   *Medium
	unit     cards.Unit
	currency en1545.PayUnitMap
	newChip  func(serial uint32) cards.Chip
}

// New returns the ITSO scheme on this medium. It fails if the card cannot hold the network's amounts.
func (m *Medium) New(config cards.Config) (_ *Scheme, err error) {
	s := &Scheme{config: config, medium: m}
	s.unit, err = Purse.ChooseUnit(config.Amounts)
	if err != nil {
		return nil, err
	}
	// ITSO defines codes only for sterling and the euro. Any other currency is stored as the product owner's tokens.
	base := en1545.OwnerTokens
	switch config.Currency.Code {
	case "GBP":
		base = en1545.LocalCurrency
	case "EUR":
		base = en1545.GlobalCurrency
	}
	s.currency = base.Scaled(s.unit.Decode(1))
	key, _ := newISAM(config.Keys, config.KeyChanges).accessKeys.Current()
	s.Stock, s.newChip, err = m.stock(m, key)
	return s, err
}

// NewChip implements [cards.Scheme].
func (s *Scheme) NewChip(serial uint32) cards.Chip { return s.newChip(serial) }

// NewTerminal implements [cards.Scheme].
func (s *Scheme) NewTerminal() cards.Terminal {
	return &terminal{
		scheme: s,
		Medium: s.medium,
		card:   s.medium.newSectorIO(),
		isam:   newISAM(s.config.Keys, s.config.KeyChanges),
		codec:  element.NewCodec(),
	}
}

// Commits implements [cards.Scheme].
func (s *Scheme) Commits(earlier []cards.Exchange, command []byte) bool {
	return s.medium.commits(s.medium, earlier, command)
}

// Explain implements [cards.Scheme].
func (s *Scheme) Explain(earlier []cards.Exchange, command []byte) (meaning string, keyBytes int) {
	return s.medium.explain(s.medium, earlier, command)
}
