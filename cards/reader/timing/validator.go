package timing

import (
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/cards"
)

// The kinds of transaction that a validator is timed on.
const (
	CheckIn  = "check-in"
	CheckOut = "check-out"
	TopUp    = "top-up"
)

// Kinds lists the kinds of transaction.
var Kinds = []string{CheckIn, CheckOut, TopUp}

// These limits reject damaged files.
const (
	maxPartTime      = time.Minute
	maxPhaseCommands = 100_000
)

// Validator holds the mean times of the transactions of someone else's validator. That validator sends other commands
// than the simulation's own, so its times replace those of whole presentations, and not those of single commands.
type Validator struct {
	Name         string        `json:"name"`
	Transport    string        `json:"transport"` // how the validator reached the card while it was measured
	Transactions []Transaction `json:"transactions"`
}

// Transaction is the mean accepted transaction of one kind.
type Transaction struct {
	Kind  string `json:"kind"`
	Taps  int64  `json:"taps"`
	Whole Part   `json:"whole"`
	// BeforeWrite is the part before the first write. It stands for a presentation that is refused.
	BeforeWrite Part `json:"before_write"`
}

// Part is a transaction or its beginning, without the card's activation.
type Part struct {
	Measured time.Duration `json:"measured_ns"` // the validator's own time
	Phases   []Phase       `json:"phases"`
}

// Phase is the commands of one phase, with their time in the default model.
type Phase struct {
	ID       string        `json:"id"`
	Commands float64       `json:"commands"`
	Modelled time.Duration `json:"modelled_ns"`
}

// Index returns the phase that ID names, or [cards.NumPhases] if it names no phase that has commands.
func (p Phase) Index() cards.Phase {
	for phase := range cards.NumPhases {
		if phase.String() == p.ID && !phase.OnHost() {
			return phase
		}
	}
	return cards.NumPhases
}

// Duration returns the measured time plus the modelled time.
func (p *Part) Duration() time.Duration {
	total := p.Measured
	for _, phase := range p.Phases {
		total += phase.Modelled
	}
	return total
}

// Transaction returns the transaction of a kind, or nil if it was not measured.
func (v *Validator) Transaction(kind string) *Transaction {
	for i := range v.Transactions {
		if v.Transactions[i].Kind == kind {
			return &v.Transactions[i]
		}
	}
	return nil
}

// Check returns an error if the times cannot drive a run. Its text is a phrase that follows the name of the file.
func (v *Validator) Check() error {
	for i, t := range v.Transactions {
		if !slices.Contains(Kinds, t.Kind) || v.Transaction(t.Kind) != &v.Transactions[i] {
			return fmt.Errorf("has the unknown or repeated transaction %q", t.Kind)
		}
		if !t.Whole.isValid() || !t.BeforeWrite.isValid() {
			return fmt.Errorf("has a %s with no time, with an unknown phase, or with a time beyond 0 to %v",
				t.Kind, maxPartTime)
		}
	}
	for _, kind := range []string{CheckIn, CheckOut} {
		if v.Transaction(kind) == nil {
			return fmt.Errorf("has no accepted %s", kind)
		}
	}
	return nil
}

func (p *Part) isValid() bool {
	inRange := func(d time.Duration) bool { return d >= 0 && d <= maxPartTime }
	for _, phase := range p.Phases {
		commandsInRange := phase.Commands >= 0 && phase.Commands <= maxPhaseCommands
		if phase.Index() == cards.NumPhases || !inRange(phase.Modelled) || !commandsInRange {
			return false
		}
	}
	return inRange(p.Measured) && inRange(p.Duration()) && p.Duration() > 0
}

// CommandModel returns the default model of a scheme's commands, without any of the validator's own work.
func CommandModel(scheme *cards.Definition) cards.TimingProfile {
	settings := cards.DefaultTiming()
	settings.BankCard.Checks = 0
	return scheme.Profile(settings)
}

// validatorProfile is a timing model whose source names the validator that replaces it at check-ins, check-outs and
// top-ups. The model itself still times activation, and the presentations of other kinds.
type validatorProfile struct {
	cards.TimingProfile
	profile *Profile
}

func (m validatorProfile) Source() string {
	p := m.profile
	return fmt.Sprintf("the validator %q: its own time was measured in %d taps over %s, on %s; "+
		"the time of its commands is modelled (%s)", p.Validator.Name, p.Taps, p.Validator.Transport, p.Date,
		CommandModel(cards.Lookup(p.Scheme)).Source())
}
