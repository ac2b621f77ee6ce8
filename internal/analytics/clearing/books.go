// Package clearing is the back office, and the audit of its books.
//
// The back office sees only what devices uploaded. It verifies each seal, drops repeats, settles
// records in doubt by the card's counter, rebuilds each card's journeys, prices them again and shares
// the fares. Its fares are those prices, not the amounts that the validators took.
//
// The audit then holds the books against every card:
//
//	opening balance + loads - closing balance = fares + named remainders + unexplained
//
// So a card that paid more or less than the rules ask shows as unexplained, whether or not its
// records own up to it. Cards are independent, and any set of them can be cleared apart from the rest.
package clearing

import (
	"slices"

	"github.com/faresim/faresim/internal/base/counts"
	"github.com/faresim/faresim/internal/base/money"
)

// Books is the result of clearing some cards.
type Books struct {
	FirstCards []int64 // the lowest numbers among the cards out of balance
	Money      Money
	Records    Records
	Audit      Audit
	Revenue    []money.Amount // by agency
	Oddities   Oddities
}

// Oddities counts journeys whose price may surprise.
type Oddities struct {
	MissedCheckOuts int64 `json:"missed_check_outs"` // closed by a later check-in, at the amount held
	AtRideLimit     int64 `json:"at_ride_limit"`     // a fare was made final early, as the card holds no more rides
	SplitInGates    int64 `json:"split_in_gates"`    // charged several fares between one pair of gates
}

// Money is the terms of the audit's equation.
type Money struct {
	OpeningBalances money.Amount `json:"opening_balances"`
	Loads           money.Amount `json:"loads"`
	ClosingBalances money.Amount `json:"closing_balances"`
	Fares           money.Amount `json:"fares"`
	// Held is on journeys that are still open.
	Held money.Amount `json:"held"`
	// InDoubt left cards in writes that no later record settles.
	InDoubt money.Amount `json:"in_doubt"`
	// Incomplete was charged on journeys that cannot be priced, since records are missing.
	Incomplete money.Amount `json:"incomplete_journeys"`
	// LostUploads is what the books miss or misplace on cards with records that never arrived.
	LostUploads money.Amount `json:"lost_uploads"`
	// UnreadableCards is what the books still show on cards that no longer read.
	UnreadableCards money.Amount `json:"unreadable_cards"`
	Unexplained     money.Amount `json:"unexplained"`
}

// spent is what the books say has left the cards, less what was loaded.
func (m *Money) spent() money.Amount { return m.Fares + m.Held + m.Incomplete - m.Loads }

// Records counts what the back office received and found.
type Records struct {
	Received int64 `json:"received"`
	Repeats  int64 `json:"repeats"`
	Rejected int64 `json:"rejected"` // a bad seal, or a place that the network lacks
	// Lost is known to the audit alone. The back office sees gaps instead.
	Lost            int64 `json:"lost"`
	DeviceGaps      int64 `json:"device_gaps"` // sequence numbers missing; see [DeviceGaps]
	CardCounterGaps int64 `json:"card_counter_gaps"`

	DoubtsCommitted  int64 `json:"doubts_committed"`
	DoubtsRolledBack int64 `json:"doubts_rolled_back"`
	DoubtsUnsettled  int64 `json:"doubts_unsettled"`
}

// Audit counts what failed the audit.
type Audit struct {
	Cards             int64 `json:"cards"`
	CardsOutOfBalance int64 `json:"cards_out_of_balance"`
	// Mispriced counts taps that took another amount than the rules give.
	Mispriced int64 `json:"mispriced_taps"`
}

// Merge adds the books of other cards.
func (b *Books) Merge(other *Books) {
	counts.Add(&b.Money, &other.Money)
	counts.Add(&b.Records, &other.Records)
	counts.Add(&b.Audit, &other.Audit)
	counts.Add(&b.Oddities, &other.Oddities)
	b.nameCards(other.FirstCards...)
	if len(b.Revenue) == 0 {
		b.Revenue = make([]money.Amount, len(other.Revenue))
	}
	for agency, amount := range other.Revenue {
		b.Revenue[agency] += amount
	}
}

// Apportioned is the sum of the operators' revenue.
func (b *Books) Apportioned() (total money.Amount) {
	for _, amount := range b.Revenue {
		total += amount
	}
	return total
}

func (b *Books) nameCards(cards ...int64) {
	const mostNamed = 5
	b.FirstCards = slices.Sorted(slices.Values(append(b.FirstCards, cards...)))
	b.FirstCards = b.FirstCards[:min(len(b.FirstCards), mostNamed)]
}

// Balanced reports whether the audit passed. Errors that cancel between cards do not pass.
func (b *Books) Balanced() bool {
	return b.Money.Unexplained == 0 && b.Audit.CardsOutOfBalance == 0 && b.Audit.Mispriced == 0 && b.Apportioned() == b.Money.Fares
}
