package cards

// A tap here is the commands of one transaction at a validator. A seal is a message authentication code (MAC) stored
// with the data.

// Phase is a part of the time that a tap takes. It is not part of the supported API, but its String is stored in
// summaries and benchmark results, and must not change.
type Phase int

// The phases, in the order in which a tap goes through them.
const (
	PhaseSelect Phase = iota
	PhaseAuthenticate
	PhaseRead
	PhaseVerify // the validator checks the card's seals
	PhasePrice  // the validator works out the fare
	PhaseSeal   // the validator seals the new state
	PhaseWrite
	PhaseCommit
	NumPhases // the number of phases
)

func (p Phase) String() string {
	return [NumPhases]string{"select", "authenticate", "read", "verify", "price", "seal", "write", "commit"}[p]
}

// OnHost reports whether the phase is the validator's own computing, during which no command is sent.
func (p Phase) OnHost() bool { return p == PhaseVerify || p == PhasePrice || p == PhaseSeal }

func phaseOf(step Step) Phase {
	switch step {
	case StepLoadKey, StepAuthenticate:
		return PhaseAuthenticate
	case StepRead, StepReadMore:
		return PhaseRead
	case StepBegin, StepWrite, StepWriteMore, StepReadBack:
		return PhaseWrite
	case StepCommit:
		return PhaseCommit
	default:
		return PhaseSelect
	}
}

// ClassifyTap returns the step and the phase of each command of one tap. The committing write, and every write after
// it, belongs to [PhaseCommit]. ClassifyTap is not part of the supported API.
func ClassifyTap(definition *Definition, scheme Scheme, tap []Exchange) (steps []Step, phases []Phase) {
	var previous Header
	committed := false
	for i, exchange := range tap {
		step := definition.StepOf(previous, exchange.Command)
		phase := phaseOf(step)
		committed = committed || scheme.Commits(tap[:i], exchange.Command)
		if committed && phase == PhaseWrite {
			phase = PhaseCommit
		}
		steps = append(steps, step)
		phases = append(phases, phase)
		previous = HeaderOf(exchange.Command)
	}
	return steps, phases
}
