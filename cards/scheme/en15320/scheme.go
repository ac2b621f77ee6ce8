// Package en15320 is the Interoperable Public Transport Application (EN 15320:2007) on a processor card.
//
// It has the standard's layers. A [Session] is the card data interface: Begin, Get, Put and End. An [SSS]
// is the data group interface: Verify, Create and Modify. An [Application] works on the data groups
// through those two, and the [Scheme] puts the validators' view of a card into groups:
//
//	environment           the counter, the block, and the directory of the rest
//	stored travel rights  the purse; its usage has the journey's price
//	a ticket              the latest ride, as saved events, and the fare state, as user data
//	another ticket        a pass or a carnet, which depends on the holder if there is one
//	holder                on a personal card
//	event log             the last three taps
//
// The card commits a transaction's writes together, so a tear leaves all of them or none.
//
// The standard leaves the platform, the keys and the codings of EN 1545 open. Those are ours, and so are
// the names in en15320.asn; its tags, order and ranges are the standard's.
package en15320

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso7816"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/internal/clock"
)

// Purse describes the money fields (annex C.3).
var Purse = cards.Purse{Card: "an EN 15320 card", Units: en1545.PayUnits, MaxPrice: 32767, MaxBalance: 32767}

// LastDate is the last that a DateCompact holds.
var LastDate = clock.NewDate(2117, 12, 31)

// Scheme implements [cards.Scheme].
type Scheme struct {
	*iso7816.Stock
	config   cards.Config
	unit     cards.Unit
	currency en1545.PayUnit
}

// New issues cards of this profile; its terminals take those of any. It fails if the card cannot hold the deployment's amounts.
func (p *Profile) New(config cards.Config) (*Scheme, error) {
	unit, err := Purse.Choose(config.Amounts)
	if err != nil {
		return nil, err
	}
	key, version := accessKeys(config.Keys, config.KeyChanges).Current()
	return &Scheme{iso7816.NewStock(p.application(version), key), config, unit, en1545.NewPayUnit(config.Currency, unit.Decode(1))}, nil
}

// Commits implements [cards.Scheme].
func (s *Scheme) Commits(_ []cards.Exchange, command []byte) bool {
	return iso7816.StepOf(cards.Header{}, command) == cards.Commit
}

// NewTerminal implements [cards.Scheme].
func (s *Scheme) NewTerminal() cards.Terminal {
	return &terminal{scheme: s, Application: NewApplication(s.config.Keys, s.config.KeyChanges, DiversifiedMAC)}
}

// Explain implements [cards.Scheme].
func (s *Scheme) Explain(earlier []cards.Exchange, command []byte) (meaning string, keyBytes int) {
	return iso7816.Explain(earlier, command, func(_ uint16, file byte) string {
		return map[byte]string{environmentFile: "environment", logFile: "event log"}[file]
	}), iso7816.KeyBytes(command)
}
