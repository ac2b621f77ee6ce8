package cardtest

import (
	"time"

	"github.com/faresim/faresim/cards"
)

// Result is the verdict on a validator. Its JSON is a stored format: add fields, but never change one.
type Result struct {
	Scheme    string `json:"scheme"`
	Validator string `json:"validator"` // the name that the validator gave, or else its command
	Transport string `json:"transport"` // "socket" or "pcsc"
	// Cases counts the cases that ran, and Violations those that failed.
	Cases      int64 `json:"cases"`
	Violations int64 `json:"violations"`
	// Stopped says why the test ended before its last case. It is empty if every selected case ran.
	Stopped string `json:"stopped,omitempty"`
	Results []Case `json:"results"` // every case that ran, in order

	// Definition and CardScheme classify the commands of the taps, as [cards.ClassifyTap] needs.
	Definition *cards.Definition `json:"-"`
	CardScheme cards.Scheme      `json:"-"`
}

// Case is one starting card, and the taps that are judged on it.
type Case struct {
	// Name selects the case on the command line, as in "check-in", "damaged/purse" or "tear/check-in/31-corrupt".
	Name      string     `json:"name"`
	Group     string     `json:"group"`               // the first part of Name
	Violation *Violation `json:"violation,omitempty"` // nil if the case passed
	Taps      []Tap      `json:"-"`

	steps []string // for a violation that is found after the case
}

// Violation is the first thing that a validator did wrong in a case.
type Violation struct {
	// Cause is the same words for every violation of one kind, as in "debited twice on a retry".
	Cause    string   `json:"cause"`
	Detail   string   `json:"detail,omitempty"`
	Expected string   `json:"expected,omitempty"` // what the card should show
	Found    string   `json:"found,omitempty"`    // what it shows
	Steps    []string `json:"steps"`              // how to reproduce it, in words
	Command  string   `json:"command"`            // the command line that runs only this case
	Stderr   string   `json:"stderr,omitempty"`   // the end of what the validator printed during the case
}

// Tap is one presentation of a card to the validator.
type Tap struct {
	Kind     string // "check-in", "check-out" or "top-up"
	Decision string // "accepted", "refused" or "torn"; empty if the validator reported none
	Torn     bool   // the card left during the last exchange
	// Typical marks a whole, accepted transaction on a sound card. Only such taps should be used for time figures.
	Typical bool
	// Start is when the validator was told of the transaction, so it leaves out the start of a process. End is when its
	// decision arrived.
	Start, End time.Time
	Exchanges  []Exchange
	// Reported is the time that the validator says that the tap took, or 0 if it does not say.
	Reported time.Duration
}

// Exchange is one command of a tap, with its response. Cost is not set. The command may hold keys, and must not be shown.
type Exchange struct {
	cards.Exchange
	Received time.Time // when the command arrived from the validator
	Answered time.Time // when the response was ready to be sent
}
