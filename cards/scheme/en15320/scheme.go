// Package en15320 implements the Interoperable Public Transport Application (EN 15320:2007) on a processor card.
//
// The package follows the standard's layers. [Session] is the card data interface (Begin, Get, Put and End). [SSS], the
// security subsystem, is the data group interface (Verify, Create and Modify). [Application] manages the data groups
// through those two interfaces. [Scheme] stores the validators' view of a card in these groups:
//
//	environment           the transaction counter, the blocking status, and the directory of the other groups
//	stored travel rights  the purse; its usage record holds the price of the current journey
//	a ticket              the latest ride, as saved events, and the fare state, as user data
//	a second ticket       a pass or a carnet, which depends on the holder group if there is one
//	holder                only on a personal card
//	event log             the last three taps and inspections
//
// The chip commits a transaction's writes together. If the card leaves the reader early, either all of them take effect
// or none does.
//
// The standard does not fix the platform, the keys or the codings of EN 1545 elements, so those are faresim's own, as
// are the names in en15320.asn. The tags, order and ranges in that module are the standard's.
//
// This package is not part of the supported API.
package en15320

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso7816"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/internal/clock"
)

// The fare state is the bytes that validators keep on a card between taps, for transfers and fare caps. A profile says
// how a platform stores the groups in files. EN 1545 is the standard for the individual data elements.

// Purse describes the units and ranges of the card's money fields (annex C.3).
var Purse = cards.Purse{Card: "an EN 15320 card", Units: en1545.PayUnits, MaxPrice: 32767, MaxBalance: 32767}

// LastDate is the last day that an [en1545.DateCompact] can hold.
var LastDate = clock.NewDate(2117, 12, 31)

// Scheme implements [cards.Scheme].
type Scheme struct {
	*iso7816.Stock
	config   cards.Config
	unit     cards.Unit
	currency en1545.PayUnit
}

// New returns a scheme that issues cards of this profile. Its terminals accept cards of every known profile. New fails
// if the card cannot hold the network's amounts.
func (p *Profile) New(config cards.Config) (*Scheme, error) {
	unit, err := Purse.ChooseUnit(config.Amounts)
	if err != nil {
		return nil, err
	}
	key, version := accessKeys(config.Keys, config.KeyChanges).Current()
	return &Scheme{
		Stock:    iso7816.NewStock(p.application(version), key),
		config:   config,
		unit:     unit,
		currency: en1545.NewPayUnit(config.Currency, unit.Decode(1)),
	}, nil
}

// Commits implements [cards.Scheme].
func (s *Scheme) Commits(_ []cards.Exchange, command []byte) bool {
	return iso7816.StepOf(cards.Header{}, command) == cards.StepCommit
}

// NewTerminal implements [cards.Scheme].
func (s *Scheme) NewTerminal() cards.Terminal {
	application := NewApplication(s.config.Keys, s.config.KeyChanges, DiversifiedMAC)
	application.SSS.NamesCard = true
	return &terminal{scheme: s, Application: application}
}

// Explain implements [cards.Scheme].
func (s *Scheme) Explain(earlier []cards.Exchange, command []byte) (meaning string, keyBytes int) {
	return iso7816.Explain(earlier, command, func(_ uint16, file byte) string {
		return map[byte]string{environmentFile: "environment", logFile: "event log"}[file]
	}), iso7816.KeyBytes(command)
}
