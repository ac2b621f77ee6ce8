package accounting

import "github.com/faresim/faresim/internal/money"

// Bank is the books of the bank cards' payments. It is not part of the supported API.
type Bank struct {
	Payments
	// FeeMillionths is the acquirer's fees, in millionths of a minor unit, so that they are rounded only once.
	FeeMillionths money.Amount `json:"FeeMillionths"`
	// FeeShares and LossShares divide FeeMillionths and WrittenOff by each account's fares. They are indexed by
	// agency. One more element has the part that goes with no agency's fare, such as that of a pass.
	FeeShares  []money.Amount `json:"FeeShares"`
	LossShares []money.Amount `json:"LossShares"`
}

// Million is the number of millionths in a minor unit.
const Million money.Amount = 1_000_000

// Fees returns the acquirer's fees, to the nearest minor unit.
func (b *Bank) Fees() money.Amount { return (b.FeeMillionths + Million/2) / Million }

// Payments says what became of the fares that bank cards owe. The audit checks, for each account and in total, that
//
//	Priced = Captured + Pending + WrittenOff
//
// The audit fills in Priced and Unexplained, and clearing fills in the rest.
type Payments struct {
	// Accounts counts the cards and phones of which a record arrived.
	Accounts int64 `json:"accounts"`
	// Priced is the price of the taps that arrived, with any passes and carnets.
	Priced money.Amount `json:"priced"`
	// Captured is what the acquirer collected, less refunds and before fees. It includes Recovered and BorneByIssuers.
	Captured money.Amount `json:"captured"`
	// Pending is what was neither paid nor written off when the run ended: Debt, and bills that were not yet due.
	Pending money.Amount `json:"pending"`
	// WrittenOff is the debts that were given up.
	WrittenOff money.Amount `json:"written_off"`
	// Unexplained is the money that nothing above accounts for. Any amount other than 0 fails the audit.
	Unexplained money.Amount `json:"unexplained"`

	// FirstRideRisk is the sum of the declined charges, less what corrections later took off them. It equals
	// BorneByIssuers + Recovered + Debt + WrittenOff.
	FirstRideRisk money.Amount `json:"first_ride_risk"`
	// BorneByIssuers is what the banks that issued the cards paid of the declined charges.
	BorneByIssuers money.Amount `json:"borne_by_issuers"`
	// Recovered is the debts that a retry collected.
	Recovered money.Amount `json:"recovered"`
	// Debt is what was still being retried when the run ended.
	Debt money.Amount `json:"debt"`
	// Refunded is what corrections paid back to cards.
	Refunded money.Amount `json:"refunded"`

	// Checks, Charges and Retries count the three kinds of authorisation request, approved or not.
	Checks          int64 `json:"checks"`
	DeclinedChecks  int64 `json:"declined_checks"`
	Charges         int64 `json:"charges"`
	DeclinedCharges int64 `json:"declined_charges"`
	Retries         int64 `json:"retries"`
	DeclinedRetries int64 `json:"declined_retries"`
	// SettledCharges counts the payments that the acquirer collected, from a card or from its issuer.
	SettledCharges int64 `json:"settled_charges"`

	// Denials and Releases count the times that a token was put on the deny list, and taken off it.
	Denials  int64 `json:"denials"`
	Releases int64 `json:"releases"`
	// EntriesAfterDenial counts the entries that a device accepted while the back office had the token on the list.
	EntriesAfterDenial int64 `json:"entries_after_denial"`
	// ListMismatches counts the entries that a device accepted or refused contrary to the list that it would have had.
	// Rides are simulated before uploads, so they assume that each record arrives at its device's next connection.
	ListMismatches int64 `json:"list_mismatches"`
}
