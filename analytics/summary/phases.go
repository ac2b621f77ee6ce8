package summary

import (
	"time"

	"github.com/faresim/faresim/cards"
)

// These are the IDs of the two phases in which the reader sends no command.
const (
	ActivationPhase = "activate" // the reader powers up and selects the card
	ProcessingPhase = "process"  // the validator's own processing
)

// Phase is one part of the mean presentation of a card, such as authentication or writing. Its pointers are nil if
// no presentation was sampled.
type Phase struct {
	// ID names the phase.
	ID string `json:"id"`
	// MeanMs is the mean modelled duration of the phase in one presentation, in milliseconds.
	MeanMs *float64 `json:"mean_ms"`
	// MeanCommands is the mean number of card commands of the phase in one presentation.
	MeanCommands *float64 `json:"commands"`
}

// PhaseTally sums the durations of the sampled presentations of one scheme, by phase.
type PhaseTally struct {
	Taps       int64         `json:"Taps"` // the size of the sample
	Activation time.Duration `json:"Activation"`
	Processing time.Duration `json:"Processing"`
	ByPhase    []PhaseSum    `json:"ByPhase"` // indexed by [cards.Phase]
}

// PhaseSum sums the card commands of one phase.
type PhaseSum struct {
	Commands int64         `json:"Commands"`
	Duration time.Duration `json:"Took"`
}

// AddPhases adds one presentation to a scheme's sample.
func (t *Tally) AddPhases(scheme string, activation, processing time.Duration, sums [cards.NumPhases]PhaseSum) {
	sample := &t.schemeTally(scheme).Phases
	if sample.ByPhase == nil {
		sample.ByPhase = make([]PhaseSum, cards.NumPhases)
	}
	sample.Taps++
	sample.Activation += activation
	sample.Processing += processing
	for phase, sum := range sums {
		sample.ByPhase[phase].Commands += sum.Commands
		sample.ByPhase[phase].Duration += sum.Duration
	}
}

// means returns the phases of the mean presentation. It lists every phase even if there are no samples, so that a
// threshold on a phase can be validated before the run.
func (t *PhaseTally) means() []Phase {
	var phases []Phase
	add := func(id string, sum PhaseSum) {
		phase := Phase{ID: id}
		if t.Taps > 0 {
			phase.MeanMs = new(float64(sum.Duration.Microseconds()/t.Taps) / 1000)
			phase.MeanCommands = new(float64(sum.Commands*100/t.Taps) / 100)
		}
		phases = append(phases, phase)
	}
	var sums [cards.NumPhases]PhaseSum
	copy(sums[:], t.ByPhase)
	add(ActivationPhase, PhaseSum{Duration: t.Activation})
	for phase := range cards.NumPhases {
		if !phase.OnHost() {
			add(phase.String(), sums[phase])
		}
	}
	add(ProcessingPhase, PhaseSum{Duration: t.Processing})
	return phases
}
