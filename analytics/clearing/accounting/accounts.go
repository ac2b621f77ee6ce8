package accounting

import "github.com/faresim/faresim/internal/money"

// Accounts describes the billing of a run whose fares are priced in the back office. The audit checks that
//
//	Due = Money.Billed + LostRecords + ClonedCards
//
// The audit fills in Due, LostRecords, ClonedCards and JournalRecords, and clearing fills in the rest.
type Accounts struct {
	// DailyCharges counts the charges made when a fare day closed: one for each account that owed something for it.
	DailyCharges int64 `json:"daily_charges"`
	// Charged is the sum of those charges. With the corrections it makes up the amount billed.
	Charged money.Amount `json:"charged"`
	// LateTaps counts the entries and exits that reached the back office after their fare day had closed.
	LateTaps int64 `json:"late_taps"`
	// Corrections counts the changes to what an account owes for a closed day.
	Corrections int64 `json:"corrections"`
	// CorrectedUp is what corrections added to the bills.
	CorrectedUp money.Amount `json:"corrected_up"`
	// CorrectedDown is what corrections refunded. It is not negative.
	CorrectedDown money.Amount `json:"corrected_down"`

	// NoExit counts the entries that no exit matches, including those still open when the run ended.
	NoExit int64 `json:"no_exit"`
	// NoEntry counts the exits that no entry matches.
	NoEntry int64 `json:"no_entry"`
	// RepeatedEntries counts the entries that a device accepted and that repeat the account's previous entry. They
	// are not charged.
	RepeatedEntries int64 `json:"repeated_entries"`
	// InspectedWithoutEntry counts the cards that an inspector accepted, and whose account has no entry for the ride.
	InspectedWithoutEntry int64 `json:"inspected_without_entry"`

	// JournalRecords counts the records that devices made, whether or not they arrived.
	JournalRecords int64 `json:"journal_records"`
	// Due is the price of all the taps that the cards' owners made, taken from the devices' journals.
	Due money.Amount `json:"due"`
	// LostRecords is what was not billed because records never arrived intact. It is negative if their loss cost the
	// riders more, as a lost exit does.
	LostRecords money.Amount `json:"lost_records"`
	// ClonedCards is what the taps of clones took off their owners' bills. It is negative if the owners paid for them.
	ClonedCards money.Amount `json:"cloned_cards"`
}

// AddCorrection counts a change to what an account owes for a closed day. It ignores 0.
func (a *Accounts) AddCorrection(change money.Amount) {
	if change != 0 {
		a.Corrections++
		a.CorrectedUp += max(0, change)
		a.CorrectedDown += max(0, -change)
	}
}
