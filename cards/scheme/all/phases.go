package all

import "github.com/faresim/faresim/cards"

// Phase is a part of a tap. Its name is part of a public format.
type Phase int

// The phases, in the order of a tap. Verifying, pricing and sealing are the host's, and send no command.
const (
	Selecting Phase = iota
	Authenticating
	Reading
	Verifying
	Pricing
	Sealing
	Writing
	Committing
	Phases // their number
)

func (p Phase) String() string {
	return [Phases]string{"select", "authenticate", "read", "verify", "price", "seal", "write", "commit"}[p]
}

// OnHost reports whether the phase is the validator's own work.
func (p Phase) OnHost() bool { return p == Verifying || p == Pricing || p == Sealing }

var phaseOf = map[cards.Step]Phase{
	cards.AskReader: Selecting, cards.Select: Selecting, cards.LoadKey: Authenticating, cards.Authenticate: Authenticating,
	cards.Read: Reading, cards.ReadMore: Reading, cards.Begin: Writing, cards.Write: Writing, cards.WriteMore: Writing, cards.ReadBack: Writing,
	cards.Commit: Committing,
}

// Classify gives the step and the phase of each command of one tap. From the write that commits on, writing is committing.
func (k *Kind) Classify(scheme cards.Scheme, tap []cards.Exchange) (steps []cards.Step, phases []Phase) {
	var previous cards.Header
	committed := false
	for i, e := range tap {
		step := k.StepOf(previous, e.Command)
		phase := phaseOf[step]
		if committed = committed || scheme.Commits(tap[:i], e.Command); committed && phase == Writing {
			phase = Committing
		}
		steps, phases, previous = append(steps, step), append(phases, phase), cards.HeaderOf(e.Command)
	}
	return steps, phases
}
