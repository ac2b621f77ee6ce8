// Package clearing is the back office, and the audit of its books.
//
// The back office sees only what devices uploaded, and the issuer's list of cards. It verifies each seal, drops
// repeats, sets the writes of clones aside, settles records in doubt by the card's counter, rebuilds each card's
// journeys, prices them again and shares the fares. Its fares are those prices, not the amounts that the
// validators took. What products earn goes into funds, which package settlement shares once all cards are cleared.
//
// The audit then holds the books against every card:
//
//	opening balance + loads + billed - closing balance = fares + named remainders + unexplained
//
// So a card that paid more or less than the rules ask shows as unexplained, whether or not its
// records own up to it. Cards are independent, and any set of them can be cleared apart from the rest.
package clearing

import (
	"slices"

	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// Books is the result of clearing some cards.
type Books struct {
	FirstCards []int64 // the lowest numbers among the cards out of balance
	Totals
}

// Totals add up from one set of cards to the next.
type Totals struct {
	Money       Money
	Records     Records
	Audit       Audit
	Oddities    Oddities
	Differences Differences
	Detection   Detection
	Products    []Product // in the order of [ProductNames]
	Groups      []Group   // in the policy's
	Retail      []Retail  // by agency
}

// Product is what one way of paying has earned. Its slices are by agency.
type Product struct {
	Sold, Rides int64
	Revenue     []money.Amount // shared fare by fare
	// Fund is to be shared by Use, or by Boardings if that weighs nothing.
	Fund           money.Amount
	Use, Boardings []money.Amount
}

// Group is the travel of one group's cards.
type Group struct {
	Cards, Rides int64
	Paid         money.Amount
	CappedCards  int64
	Waived       money.Amount // what the same rides would have paid more without the caps
	// Where its fare forgone is wanted, Shortfall has by agency the full fares of the same rides, less what purses and accounts paid.
	Shortfall []money.Amount
	Funds     []Fund // what it paid besides, in the order of the policy's products
}

// Fund is what one product has earned from one group, and by agency what the rides on it would cost alone.
type Fund struct {
	Earned   money.Amount
	LegFares []money.Amount
}

// Forgone is by agency. What one gains from the group is not set against another's loss.
func (g *Group) Forgone() []money.Amount {
	forgone := slices.Clone(g.Shortfall)
	for _, fund := range g.Funds {
		for agency, part := range money.Share(fund.Earned, fund.LegFares) {
			forgone[agency] -= part
		}
	}
	for agency := range forgone {
		forgone[agency] = max(0, forgone[agency])
	}
	return forgone
}

// Retail is what one agency's machines took.
type Retail struct {
	TopUps, Sales money.Amount
	SalesEarned   money.Amount // the part of those that the run has used up
}

// The ways of paying that are no product of the policy's.
const (
	Purse   = "purse"
	Account = "account"
)

// ProductNames lists the ways of paying.
func ProductNames(policy *charging.Policy) []string {
	names := []string{Purse, Account}
	for _, product := range policy.Products {
		names = append(names, product.Name)
	}
	return names
}

// productIndex finds one among them.
func productIndex(id charging.ProductID, g *charging.Group) int {
	if id != 0 {
		return int(id) + 1
	} else if g.Account {
		return 1
	}
	return 0
}

// NewBooks makes empty ones, with room for every product, group and agency.
func NewBooks(rules *charging.Rules) *Books {
	byAgency := func() []money.Amount { return make([]money.Amount, len(rules.Net.Agencies)) }
	b := &Books{Totals: Totals{Retail: make([]Retail, len(rules.Net.Agencies))}}
	for range ProductNames(&rules.Policy) {
		b.Products = append(b.Products, Product{Revenue: byAgency(), Use: byAgency(), Boardings: byAgency()})
	}
	for range rules.Policy.Groups {
		g := Group{Shortfall: byAgency()}
		for range rules.Policy.Products {
			g.Funds = append(g.Funds, Fund{LegFares: byAgency()})
		}
		b.Groups = append(b.Groups, g)
	}
	return b
}

// Oddities counts journeys whose price may surprise.
type Oddities struct {
	MissedCheckOuts int64 `json:"missed_check_outs"` // closed by a later check-in, at the amount held
	AtRideLimit     int64 `json:"at_ride_limit"`     // a fare was made final early, as the card holds no more rides
	SplitInGates    int64 `json:"split_in_gates"`    // charged several fares between one pair of gates
	// MixedAdjustments had a fare whose legs would not all take the adjustment of the first.
	MixedAdjustments int64 `json:"mixed_adjustments"`
}

// Differences are between what cards were charged and the price of their whole history, by cause.
type Differences struct {
	// RideLimit is from rides that the card had forgotten, and WholeMinutes from gates that keep no seconds.
	RideLimit    Difference `json:"ride_limit"`
	WholeMinutes Difference `json:"whole_minutes"`
	// MissedCheckOut was kept for rides with no end, and MissingRecords charged where the history has holes. Neither can be priced.
	MissedCheckOut Difference `json:"missed_check_out"`
	MissingRecords Difference `json:"missing_records"`
	// Validator is from taps that broke the rules, and fails the audit.
	Validator Difference `json:"validator"`
}

// Difference counts the cards that were charged more and less, and by how much.
type Difference struct {
	CardsOver  int64        `json:"cards_over"`
	Over       money.Amount `json:"over"`
	CardsUnder int64        `json:"cards_under"`
	Under      money.Amount `json:"under"`
}

func (d *Difference) add(excess money.Amount) {
	if excess > 0 {
		d.CardsOver, d.Over = d.CardsOver+1, d.Over+excess
	} else if excess < 0 {
		d.CardsUnder, d.Under = d.CardsUnder+1, d.Under-excess
	}
}

// Detection scores what the back office found against what was injected.
type Detection struct {
	LostRecords Score `json:"lost_records"` // by the devices' sequence numbers; see [DeviceGaps]
	LostWrites  Score `json:"lost_writes"`  // cards, by their counters
	BadSeals    Score `json:"bad_seals"`    // records
	ClonedCards Score `json:"cloned_cards"`
}

// Score is for one kind of fault.
type Score struct {
	Injected    int64 `json:"injected"`
	Found       int64 `json:"found"`
	FalseAlarms int64 `json:"false_alarms"`
}

func (s *Score) add(injected, suspected bool) {
	switch {
	case injected && suspected:
		s.Injected, s.Found = s.Injected+1, s.Found+1
	case injected:
		s.Injected++
	case suspected:
		s.FalseAlarms++
	}
}

// Money is the terms of the audit's equation.
type Money struct {
	OpeningBalances money.Amount `json:"opening_balances"`
	Loads           money.Amount `json:"loads"` // with the prices of passes and carnets
	Billed          money.Amount `json:"billed"`
	ClosingBalances money.Amount `json:"closing_balances"`
	Fares           money.Amount `json:"fares"`
	// Held is on journeys that are still open.
	Held money.Amount `json:"held"`
	// Prepaid is for the days and journeys of products that lie beyond the run.
	Prepaid money.Amount `json:"prepaid"`
	// InDoubt left cards in writes that no later record settles.
	InDoubt money.Amount `json:"in_doubt"`
	// Incomplete was charged on journeys that cannot be priced, since records are missing.
	Incomplete money.Amount `json:"incomplete_journeys"`
	// LostUploads is what the books miss or misplace on cards with records that never arrived, and ClonedCards on cards with a clone.
	LostUploads money.Amount `json:"lost_uploads"`
	ClonedCards money.Amount `json:"cloned_cards"`
	// LostLoads is what went onto cards, or was billed, in records that never arrived. It is negative.
	LostLoads money.Amount `json:"lost_loads"`
	// UnreadableCards is what the books still show on cards that no longer read.
	UnreadableCards money.Amount `json:"unreadable_cards"`
	Unexplained     money.Amount `json:"unexplained"`
}

// Remainder is money that has left cards without becoming a fare.
type Remainder struct {
	Name   string
	Amount money.Amount
}

// Remainders lists them all, but for the unexplained.
func (m *Money) Remainders() []Remainder {
	return []Remainder{
		{"held on open journeys", m.Held}, {"prepaid on products", m.Prepaid}, {"in doubt", m.InDoubt}, {"on incomplete journeys", m.Incomplete},
		{"spent in lost uploads", m.LostUploads}, {"loaded in lost uploads", m.LostLoads},
		{"on cloned cards", m.ClonedCards}, {"on unreadable cards", m.UnreadableCards},
	}
}

// spent is what the books say has left the purses, less what was loaded.
func (m *Money) spent() money.Amount {
	return m.Fares + m.Held + m.Prepaid + m.Incomplete - m.Loads - m.Billed
}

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

// Audit is what the audit found.
type Audit struct {
	Cards             int64 `json:"cards"`
	CardsOutOfBalance int64 `json:"cards_out_of_balance"`
	// Mispriced counts taps that took another amount than the rules give.
	Mispriced int64 `json:"mispriced_taps"`
	// FaresMissed is what the whole history would add to the fares. It fails nothing.
	FaresMissed money.Amount `json:"fares_missed"`
}

// Merge adds the books of other cards.
func (b *Books) Merge(other *Books) {
	counts.Add(&b.Totals, &other.Totals)
	b.nameCards(other.FirstCards...)
}

func (b *Books) nameCards(cards ...int64) {
	const mostNamed = 5
	b.FirstCards = slices.Sorted(slices.Values(append(b.FirstCards, cards...)))
	b.FirstCards = b.FirstCards[:min(len(b.FirstCards), mostNamed)]
}

// Balanced reports whether every card passed the audit. Errors that cancel between cards do not pass.
func (b *Books) Balanced() bool {
	return b.Money.Unexplained == 0 && b.Audit.CardsOutOfBalance == 0 && b.Audit.Mispriced == 0
}
