package accounting

import "github.com/faresim/faresim/internal/money"

// Incomplete describes the journeys of bank cards and phones for which an account has only an entry or only an exit.
// A rider who taps in with one token and out with another makes two of them. The audit fills it in.
type Incomplete struct {
	// Total is the sum of NoExit, NoEntry and Completed.
	Total int64 `json:"total"`
	// NoExit counts the entries that stayed without an exit, and NoEntry the exits that stayed without an entry.
	NoExit  int64 `json:"no_exit"`
	NoEntry int64 `json:"no_entry"`
	// MaximumFares is what those journeys were billed.
	MaximumFares money.Amount `json:"maximum_fares"`

	// Completed counts the journeys that the back office completed from habits. It is Right + Wrong + Unchecked.
	Completed int64 `json:"completed"`
	// Waived is how much lower the bills are than they would be if no journey were completed.
	Waived money.Amount `json:"waived"`
	// Right and Wrong are the completed journeys whose missing end was, and was not, the stop that was inferred.
	Right CompletedJourneys `json:"right"`
	Wrong CompletedJourneys `json:"wrong"`
	// Unchecked is those whose true end is unknown, because the tap log that was replayed lacks it too.
	Unchecked CompletedJourneys `json:"unchecked"`
	// Error compares each account's bill with what it would be if the true stops had been inferred.
	Error Difference `json:"error"`
}

// CompletedJourneys is a number of completed journeys, and what their taps were billed.
type CompletedJourneys struct {
	Journeys int64        `json:"journeys"`
	Billed   money.Amount `json:"billed"`
}
