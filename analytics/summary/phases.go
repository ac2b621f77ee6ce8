package summary

import (
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/all"
)

// The parts of a modelled tap that are no command.
const (
	ActivationPhase = "activate"
	ProcessingPhase = "process"
)

// Phase is one part of a scheme's mean tap, in a sample of those that were not torn. The parts add up to that tap.
type Phase struct {
	ID       string   `json:"id"`
	MeanMs   *float64 `json:"mean_ms"`
	Commands *float64 `json:"commands"`
}

// PhaseTally adds up the sample of one scheme.
type PhaseTally struct {
	Taps                   int64
	Activation, Processing time.Duration
	ByPhase                []PhaseSum // by [all.Phase]
}

// PhaseSum is all the commands of one phase.
type PhaseSum struct {
	Commands int64
	Took     time.Duration
}

// AddPhases counts one tap of the sample, given the phase of each of its commands.
func (t *Tally) AddPhases(scheme string, activation, processing time.Duration, tap []cards.Exchange, phases []all.Phase) {
	sample := &t.of(scheme).Phases
	if sample.ByPhase == nil {
		sample.ByPhase = make([]PhaseSum, all.Phases)
	}
	sample.Taps, sample.Activation, sample.Processing = sample.Taps+1, sample.Activation+activation, sample.Processing+processing
	for i, phase := range phases {
		sample.ByPhase[phase].Commands++
		sample.ByPhase[phase].Took += tap[i].Cost
	}
}

// means has every phase even without samples, so that a threshold can name one.
func (t *PhaseTally) means() (phases []Phase) {
	add := func(id string, sum PhaseSum) {
		phase := Phase{ID: id}
		if t.Taps > 0 {
			phase.MeanMs, phase.Commands = new(float64(sum.Took.Microseconds()/t.Taps)/1000), new(float64(sum.Commands*100/t.Taps)/100)
		}
		phases = append(phases, phase)
	}
	var sums [all.Phases]PhaseSum
	copy(sums[:], t.ByPhase)
	add(ActivationPhase, PhaseSum{Took: t.Activation})
	for phase := range all.Phases {
		if !phase.OnHost() {
			add(phase.String(), sums[phase])
		}
	}
	add(ProcessingPhase, PhaseSum{Took: t.Processing})
	return phases
}
