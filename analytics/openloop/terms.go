// Package openloop has the rules by which a back office collects fares from bank cards: when it checks a card, what
// follows a decline, and when a token is on the deny list.
//
// [Terms.Play] is a pure function of one account's inputs, and an issuer's answer depends only on the seed, the rider
// and the time. Clearing plays the records that arrived. The ride stage plays a rider's taps so far, to learn whether
// a device would refuse the next one, and so needs no result of a later stage.
//
// In this package an issuer is the bank that issued a card. No card scheme's rules are implemented in full.
//
// This package is not part of the supported API.
package openloop

import (
	"time"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/internal/money"
)

// DayMs is the length of the days that schedules count. They ignore changes of the clock.
const DayMs = 24 * 60 * 60 * 1000

// Terms is what the back office, the acquirer and the issuers have agreed.
type Terms struct {
	Issuers Issuers
	// AuthorisationDelay runs from a tap's arrival in the back office to the answer of the request that it causes.
	AuthorisationDelay time.Duration
	// RecheckAfter is how long an approval lasts. The next tap after it has the card checked again.
	RecheckAfter time.Duration
	// FirstRideLimit is the most that an issuer pays of the charges that it declines between two approvals.
	FirstRideLimit money.Amount
	// RetryDays, in ascending order, and WriteOffDays count from when a token goes on the deny list. No retry is
	// later than the write-off.
	RetryDays    []int64
	WriteOffDays int64
	// EndMs is the run's end. Nothing happens after it.
	EndMs int64

	Fees Fees
	// AuthorityPays makes the transport authority bear fees and write-offs, in place of the operators.
	AuthorityPays bool
	// Assumed describes the settings that have an effect and are faresim's own assumptions.
	Assumed []string
}

// Fees is what the acquirer takes.
type Fees struct {
	// Given is false if the scenario states no fee. Fees are then unknown, and none is booked.
	Given bool
	// Rate applies to all that is collected. A refund does not return it.
	Rate                                            money.Factor
	PerChargeMillionths, PerAuthorisationMillionths money.Amount // of a minor unit
}

// Millionths returns the fees on an account's payments, in millionths of a minor unit.
func (f *Fees) Millionths(p *accounting.Payments) money.Amount {
	collected := p.Captured + p.Refunded
	authorisations := p.Checks + p.Charges + p.Retries
	return f.Rate.Apply(collected*accounting.Million) +
		f.PerChargeMillionths*money.Amount(p.SettledCharges) +
		f.PerAuthorisationMillionths*money.Amount(authorisations)
}
