// Package accounting defines the totals that clearing and the audit produce, most of which appear in summary.json.
//
// Clearing books the records that devices uploaded to card accounts. The audit then checks those books against the
// cards themselves. Both write their results into one [Books]; each field says which of the two fills it in. Cards are
// independent of each other, so the books of separate sets of cards can be added up with [Books.Merge].
//
// A journey in this package is a fare journey: the consecutive rides that may share a fare.
//
// All amounts are in minor currency units. The JSON field names are a stored format, in summary.json and in workflow
// histories.
//
// The fields of [Money], [Accounts], [Incomplete], [CompletedJourneys], [Payments], [RecordCounts], [Audit],
// [Anomalies], [Differences], [Difference], [Detection] and [Score] are supported API, because a run's summary contains
// them. Their methods and all other names are not.
package accounting

import (
	"slices"

	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/internal/money"
)

// Books is the result of clearing and auditing a set of cards.
type Books struct {
	// FirstCardsOutOfBalance lists the lowest numbers of the cards that failed the audit, up to five.
	FirstCardsOutOfBalance []int64 `json:"FirstCards"`
	Totals
}

// Totals is the part of [Books] that is merged by addition.
type Totals struct {
	Money       Money        `json:"Money"`
	Records     RecordCounts `json:"Records"`
	Audit       Audit        `json:"Audit"`
	Anomalies   Anomalies    `json:"Oddities"`
	Differences Differences  `json:"Differences"`
	Detection   Detection    `json:"Detection"`
	Accounts    Accounts     `json:"Accounts,omitzero"`
	Bank        Bank         `json:"Bank,omitzero"`
	Incomplete  Incomplete   `json:"Incomplete,omitzero"`
	Cash        Cash         `json:"Cash,omitzero"`

	// Products has one element for each way of paying: the purse, the account, and then the policy's products.
	Products []ProductTotals `json:"Products"`
	Groups   []GroupTotals   `json:"Groups"` // in the order of the policy's rider groups
	Retail   []RetailTotals  `json:"Retail"` // by agency
	// TransferDiscounts is, by agency, the discounts on changes between operators that it bore. It is filled in only if
	// they are reimbursed.
	TransferDiscounts []money.Amount `json:"TransferDiscounts"`
	// FaresByDay is the part of Money.Fares that was paid for rides, by fare day from the run's first. It leaves out
	// products, and a cap lowers only the day on which it applied.
	FaresByDay []money.Amount `json:"FaresByDay,omitempty"`
}

// Merge adds the books of another set of cards.
func (b *Books) Merge(other *Books) {
	counts.Add(&b.Totals, &other.Totals)
	b.ListOutOfBalance(other.FirstCardsOutOfBalance...)
}

// ListOutOfBalance adds card numbers to the list of cards that failed the audit, and keeps the five lowest.
func (b *Books) ListOutOfBalance(cards ...int64) {
	const maxListed = 5
	sorted := slices.Sorted(slices.Values(append(b.FirstCardsOutOfBalance, cards...)))
	b.FirstCardsOutOfBalance = sorted[:min(len(sorted), maxListed)]
}

// Balanced reports whether every card passed the audit. Errors that cancel out between cards do not pass.
func (b *Books) Balanced() bool {
	return b.Money.Unexplained == 0 && b.Bank.Unexplained == 0 && b.Audit.CardsOutOfBalance == 0 && b.Audit.MispricedTaps == 0
}

// Money holds the terms of the equation that the audit checks:
//
//	OpeningBalances + Loads + Billed - ClosingBalances = Fares + the sum of Remainders() + Unexplained
//
// Clearing fills in Loads, Billed, Fares, Held, Prepaid and IncompleteJourneys. The audit fills in the rest.
type Money struct {
	// OpeningBalances is what the purses held when the run began.
	OpeningBalances money.Amount `json:"opening_balances"`
	// Loads is all top-ups, plus the prices paid at machines for passes and carnets, plus the fares paid in cash.
	Loads money.Amount `json:"loads"`
	// Billed is what was billed to riders' accounts instead of being taken from a purse.
	Billed money.Amount `json:"billed"`
	// ClosingBalances is what the purses held when the run ended, as read from the cards.
	ClosingBalances money.Amount `json:"closing_balances"`
	// Fares is the revenue: the prices of all journeys, and the part of prepaid products that the run used up.
	Fares money.Amount `json:"fares"`
	// Held is what was charged in advance at check-ins that still had no check-out when the run ended.
	Held money.Amount `json:"held"`
	// Prepaid is what was paid for the days and journeys of products that remain after the run.
	Prepaid money.Amount `json:"prepaid"`
	// InDoubt is what left cards in interrupted writes whose outcome no later record shows.
	InDoubt money.Amount `json:"in_doubt"`
	// IncompleteJourneys is what was charged on journeys that cannot be priced, because records are missing.
	IncompleteJourneys money.Amount `json:"incomplete_journeys"`
	// LostUploads is the spending that the books miss or misplace on cards with records that never arrived.
	LostUploads money.Amount `json:"lost_uploads"`
	// ClonedCards is the spending that the books miss or misplace on cards that have a clone.
	ClonedCards money.Amount `json:"cloned_cards"`
	// LostLoads is the amount that was loaded or billed in records that never arrived, as a negative number.
	LostLoads money.Amount `json:"lost_loads"`
	// UnreadableCards is the balance that the books still show on cards that can no longer be read.
	UnreadableCards money.Amount `json:"unreadable_cards"`
	// Unexplained is the money that nothing above accounts for. Any amount other than 0 fails the audit.
	Unexplained money.Amount `json:"unexplained"`
}

// Remainder is money that left the cards for a known reason without becoming a fare.
type Remainder struct {
	Name   string
	Amount money.Amount
}

// Remainders lists every remainder, including those that are 0. Unexplained is not a remainder.
func (m *Money) Remainders() []Remainder {
	return []Remainder{
		{Name: "held on open journeys", Amount: m.Held},
		{Name: "prepaid on products", Amount: m.Prepaid},
		{Name: "in doubt", Amount: m.InDoubt},
		{Name: "on incomplete journeys", Amount: m.IncompleteJourneys},
		{Name: "spent in lost uploads", Amount: m.LostUploads},
		{Name: "loaded in lost uploads", Amount: m.LostLoads},
		{Name: "on cloned cards", Amount: m.ClonedCards},
		{Name: "on unreadable cards", Amount: m.UnreadableCards},
	}
}

// RecordCounts counts the records that the back office received, and the problems that it found in them.
type RecordCounts struct {
	// Received counts all uploaded records, including duplicates and rejected records.
	Received int64 `json:"received"`
	// Duplicates counts the extra copies of records that were uploaded more than once.
	Duplicates int64 `json:"repeats"`
	// Rejected counts records with a bad seal (MAC), or with a site or stop that is not in the network.
	Rejected int64 `json:"rejected"`
	// Lost counts records that never arrived intact. Only the audit knows this; the back office sees gaps instead.
	Lost int64 `json:"lost"`
	// DeviceGaps counts the numbers that are missing from the devices' record sequences.
	DeviceGaps int64 `json:"device_gaps"`
	// CardCounterGaps counts the places where a card's transaction counter jumps between two records.
	CardCounterGaps int64 `json:"card_counter_gaps"`

	// A write is in doubt if the card left the reader before confirming it. The card's next record shows whether it
	// was committed or rolled back. Without such a record it stays unresolved.
	InDoubtCommitted  int64 `json:"doubts_committed"`
	InDoubtRolledBack int64 `json:"doubts_rolled_back"`
	InDoubtUnresolved int64 `json:"doubts_unsettled"`
}

// Audit is what the audit found.
type Audit struct {
	// Cards is the number of cards audited.
	Cards int64 `json:"cards"`
	// CardsOutOfBalance counts the cards whose closing balance differs from what their history explains.
	CardsOutOfBalance int64 `json:"cards_out_of_balance"`
	// MispricedTaps counts the taps whose amount or product differs from what the charging rules give.
	MispricedTaps int64 `json:"mispriced_taps"`
	// FaresMissed is what the cards' complete histories would add to the fares. It does not fail the audit.
	FaresMissed money.Amount `json:"fares_missed"`
}

// Anomalies counts the journeys whose price may surprise the rider or the analyst. Clearing fills it in.
type Anomalies struct {
	// MissedCheckOuts counts rides that a later check-in closed. Each paid the amount held at its check-in.
	MissedCheckOuts int64 `json:"missed_check_outs"`
	// AtRideLimit counts fares that were made final early, because the card had no room for another ride.
	AtRideLimit int64 `json:"at_ride_limit"`
	// SplitInGates counts journeys that paid several fares between one entry gate and its exit gate.
	SplitInGates int64 `json:"split_in_gates"`
	// MixedAdjustments counts journeys with a fare that took the price adjustment of its first leg, although another
	// of its legs would take a different adjustment or none.
	MixedAdjustments int64 `json:"mixed_adjustments"`
}

// Differences compares what cards were charged with the price of their complete histories, by cause. Clearing fills
// in the first three fields, and the audit the last two.
type Differences struct {
	// RideLimit comes from rides that a full card had to drop.
	RideLimit Difference `json:"ride_limit"`
	// WholeMinutes comes from gates rounding the times of taps down to the minute.
	WholeMinutes Difference `json:"whole_minutes"`
	// MissedCheckOut is the held amounts kept for rides with no check-out, whose true price is unknown.
	MissedCheckOut Difference `json:"missed_check_out"`
	// MissingRecords is what was charged around gaps in a card's history, where the true price is unknown.
	MissingRecords Difference `json:"missing_records"`
	// Validator comes from taps that broke the charging rules. Such taps fail the audit.
	Validator Difference `json:"validator"`
}

// Difference counts the cards that were overcharged and undercharged, and totals the amounts. Neither total is
// negative.
type Difference struct {
	CardsOver  int64        `json:"cards_over"`
	Over       money.Amount `json:"over"`
	CardsUnder int64        `json:"cards_under"`
	Under      money.Amount `json:"under"`
}

// AddCard counts one card's overcharge, which is negative for an undercharge. It ignores 0.
func (d *Difference) AddCard(overcharge money.Amount) {
	switch {
	case overcharge > 0:
		d.CardsOver++
		d.Over += overcharge
	case overcharge < 0:
		d.CardsUnder++
		d.Under -= overcharge
	}
}

// Detection compares the faults that the back office detected with those that the simulation injected.
type Detection struct {
	LostRecords Score `json:"lost_records"` // records, detected by gaps in the devices' sequence numbers
	LostWrites  Score `json:"lost_writes"`  // cards with a lost write, detected by gaps in their counters
	BadSeals    Score `json:"bad_seals"`    // records that were altered after sealing
	ClonedCards Score `json:"cloned_cards"` // cards, detected by two writes that start from the same state
}

// Score says how well the back office detected one kind of fault.
type Score struct {
	Injected    int64 `json:"injected"`
	Found       int64 `json:"found"`        // injected and detected
	FalseAlarms int64 `json:"false_alarms"` // detected but not injected
}

// Add counts one card or record.
func (s *Score) Add(injected, detected bool) {
	switch {
	case injected && detected:
		s.Injected++
		s.Found++
	case injected:
		s.Injected++
	case detected:
		s.FalseAlarms++
	}
}

// ProductTotals is what one way of paying has earned. Its slices are indexed by agency.
type ProductTotals struct {
	Sold  int64 `json:"Sold"`
	Rides int64 `json:"Rides"`
	// Revenue is the money that clearing has already shared among the agencies, fare by fare.
	Revenue []money.Amount `json:"Revenue"`
	// Fund is the money that settlement shares once all cards are cleared. It uses fixed shares if there are any,
	// otherwise UsageWeights, or Boardings if those weights are all 0.
	Fund         money.Amount   `json:"Fund"`
	UsageWeights []money.Amount `json:"Use"`
	Boardings    []money.Amount `json:"Boardings"`
}

// GroupTotals is the travel of one rider group's cards.
type GroupTotals struct {
	Cards int64        `json:"Cards"`
	Rides int64        `json:"Rides"`
	Paid  money.Amount `json:"Paid"`
	// CappedCards counts the cards that paid less because of a cap, and WaivedByCaps is how much less they paid.
	CappedCards  int64        `json:"CappedCards"`
	WaivedByCaps money.Amount `json:"Waived"`

	// The last three fields are filled in only for a group that has a concession or is reimbursed.

	// ReducedRides counts, by agency, each person's rides at less than the shadow fare. It is filled in only if the
	// reimbursement goes by the ride.
	ReducedRides []money.Amount `json:"ReducedRides"`
	// Shortfall is, by agency, the shadow fares of the group's rides minus what it paid from purses and accounts.
	Shortfall []money.Amount `json:"Shortfall"`
	// Funds is what the group paid through prepaid products, in the order of the policy's products.
	Funds []GroupFund `json:"Funds"`
}

// GroupFund is what one prepaid product has earned from one rider group.
type GroupFund struct {
	Earned money.Amount `json:"Earned"`
	// LegFares is, by agency, what the legs that the group rode on the product would each cost alone.
	LegFares []money.Amount `json:"LegFares"`
}

// FareForgone returns, by agency, how much less the group paid than its shadow fares. An agency that
// received more has forgone 0; its gain is not set against another agency's loss.
func (g *GroupTotals) FareForgone() []money.Amount {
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

// RetailTotals is the money that one agency's top-up machines took.
type RetailTotals struct {
	TopUps      money.Amount `json:"TopUps"`
	Sales       money.Amount `json:"Sales"`       // of passes and carnets
	SalesEarned money.Amount `json:"SalesEarned"` // the part of Sales that the run used up
}
