// Package itso is the ITSO shell on two media: a DESFire, and an ISO 7816 processor card.
//
// A medium is cut into sectors. The first holds the shell environment and the last the directory, which
// lists the products and chains the sectors of each. Our cards have:
//
//	entry 1     TYP 2, the purse, with a value group
//	entry 2     TYP 0, a private product that holds the fare state
//	others      TYP 16 for a holder; TYP 22 for a pass, or TYP 23 with a value group for a carnet
//	last entry  the transient ticket log, whose latest record is the ticket
//
// Every transaction ends by writing the directory with the next sequence number. On the DESFire all
// files are backup files, and the chip's commit makes the writes take effect together.
//
// The processor card has no such command, so all that changes is there twice. A transaction writes
// each value group's spare copy and the log's next slot, and then the older directory, with the
// copies chained the other way round. That write commits. A directory that fails its seal is passed
// over, which cannot tell a torn write from later damage: under [cards.Literal], damage to the newer
// directory undoes a finished transaction. [cards.Repair] writes the other directory too, after the commit.
//
// Only part 1 of ITSO TS 1000 was at hand. The layouts are second-hand, and the seals and keys are ours.
package itso

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
	"github.com/faresim/faresim/internal/money"
)

// ourOID owns our shells, products and ISAMs. It is not a registered one.
const ourOID element.OID = 7000

// Purse describes the money fields. A currency code scales them by up to a thousand.
var Purse = cards.Purse{
	Card: "an ITSO card", Units: func(money.Currency) []money.Amount { return en1545.Scales }, MaxPrice: 1<<15 - 1, MaxBalance: 1<<15 - 1,
}

// LastDate is the last on which a shell can be valid.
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

// New fails if the card cannot hold the deployment's amounts.
func (m *Medium) New(config cards.Config) (_ *Scheme, err error) {
	s := &Scheme{config: config, medium: m}
	if s.unit, err = Purse.Choose(config.Amounts); err != nil {
		return nil, err
	}
	// ITSO's own currencies are sterling and the euro. It leaves any other to the product owner's tokens.
	base, known := map[string]en1545.PayUnitMap{"GBP": en1545.LocalCurrency, "EUR": en1545.GlobalCurrency}[config.Currency.Code]
	if !known {
		base = en1545.OwnerTokens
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
	return &terminal{scheme: s, Medium: s.medium, card: s.medium.newAccess(), isam: newISAM(s.config.Keys, s.config.KeyChanges), codec: element.NewCodec()}
}

// Commits implements [cards.Scheme].
func (s *Scheme) Commits(earlier []cards.Exchange, command []byte) bool {
	return s.medium.commits(s.medium, earlier, command)
}

// Explain implements [cards.Scheme].
func (s *Scheme) Explain(earlier []cards.Exchange, command []byte) (meaning string, keyBytes int) {
	return s.medium.explain(s.medium, earlier, command)
}
