package cardreport

import (
	"math"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/sim/cardtest"
	"github.com/faresim/faresim/sim/taptime"
)

// Transaction holds the time figures of the accepted taps of one kind. Its pointers are nil if there were none.
type Transaction struct {
	ID   string `json:"id"`
	Taps int64  `json:"taps"`
	Figures
	// EstimatedMs is the measured time plus the modelled time.
	EstimatedMs summary.Distribution `json:"estimated_ms"`
	// ReportedMs is the time that the validator gave for the taps, if it gave any. No other figure uses it.
	ReportedMs summary.Distribution `json:"reported_ms"`
	// TransportMs is a guess at the transport's part of MeasuredMs: a tap's shortest wait between two
	// commands, multiplied by its number of waits.
	TransportMs summary.Distribution `json:"transport_ms"`
	// DetectionMs is the wait for the first command through PC/SC, which is left out of MeasuredMs.
	DetectionMs summary.Distribution `json:"detection_ms"`
	// UnknownCommands counts the commands, in all the taps, whose kind the timing model does not know.
	UnknownCommands int64   `json:"unknown_commands"`
	Phases          []Phase `json:"phases"`

	typical  *taptime.Timeline // the tap nearest to the median
	profiled timing.Transaction
}

// Figures describes a whole tap or one phase of it.
type Figures struct {
	Commands *float64 `json:"commands"` // the mean in a tap
	Bytes    *float64 `json:"bytes"`    // of commands and responses
	// MeasuredMs is the validator's own time, with the transport's.
	MeasuredMs summary.Distribution `json:"measured_ms"`
	// MarginMs is half the width of the 95% confidence interval of the mean of MeasuredMs. It needs two taps.
	MarginMs *float64 `json:"measured_margin_ms"`
	// ModelledMs is the time on the air. That of a whole tap includes the card's activation.
	ModelledMs summary.Distribution `json:"modelled_ms"`
}

// Phase is one part of a tap. It has its commands, and the validator's time before each of them.
type Phase struct {
	ID string `json:"id"`
	Figures
}

// shownPhases are the phases that can be told apart from outside a validator. All its time between the last read and
// the first write counts as pricing.
var shownPhases = []cards.Phase{
	cards.PhaseSelect, cards.PhaseAuthenticate, cards.PhaseRead, cards.PhasePrice, cards.PhaseWrite, cards.PhaseCommit,
}

func toMs(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// sample accumulates the taps of one kind. Its histograms are in nanoseconds.
type sample struct {
	timelines                      []*taptime.Timeline
	whole, beforeWrite             taptime.Tally
	measuredMs                     [taptime.Whole + 1][]float64
	reported, transport, detection summary.Histogram
	unknownCommands                int64
}

// timeTransaction returns the figures of a result's typical taps of one kind.
func timeTransaction(result *cardtest.Result, kind string, model cards.TimingProfile) Transaction {
	var s sample
	for _, c := range result.Results {
		for _, tap := range c.Taps {
			if tap.Typical && tap.Kind == kind && len(tap.Exchanges) > 0 {
				s.add(result, tap, model)
			}
		}
	}
	return s.transaction(kind)
}

// add splits a tap into spans, and adds it to the sample.
func (s *sample) add(result *cardtest.Result, tap cardtest.Tap, model cards.TimingProfile) {
	t := &taptime.Timeline{Kind: tap.Kind, Scheme: result.CardScheme, Exchanges: withCosts(tap.Exchanges, model)}
	phases := s.classify(result, t.Exchanges)
	firstWrite := slices.IndexFunc(phases, func(p cards.Phase) bool { return p >= cards.PhaseWrite })
	waits := waitsOf(tap)
	if result.Transport == cardtest.OverPCSC { // the service polls for a card, so the first wait is not the validator's
		s.detection.Add(int64(waits[0]))
		waits[0] = 0
	}
	firstPriced := afterLastRead(phases, firstWrite)
	spansBeforeWrite := 0
	for i, phase := range phases {
		if firstPriced <= i && i <= firstWrite {
			t.AddWork(cards.PhasePrice, waits[i])
		} else {
			t.AddWork(phase, waits[i])
		}
		if i == firstWrite {
			spansBeforeWrite = len(t.Spans)
		}
		t.AddCommand(phase, i)
	}
	last := len(phases) - 1
	t.AddWork(phases[last], waits[last+1])
	if firstWrite < 0 {
		spansBeforeWrite = len(t.Spans)
	}

	sums := t.Sum(len(t.Spans))
	sums[taptime.Whole].Card += model.Activation()
	s.whole.Add(sums)
	s.beforeWrite.Add(t.Sum(spansBeforeWrite))
	s.timelines = append(s.timelines, t)
	for i, sum := range sums {
		s.measuredMs[i] = append(s.measuredMs[i], toMs(sum.Work))
	}
	if between := waits[1 : last+1]; len(between) > 0 {
		s.transport.Add(min(int64(sums[taptime.Whole].Work), int64(slices.Min(between))*int64(len(waits))))
	}
	if tap.Reported > 0 {
		s.reported.Add(int64(tap.Reported))
	}
}

// afterLastRead returns the index of the command that follows the last read before the first write. That is often not
// the write itself, since a validator decides what to write before it authenticates for writing.
func afterLastRead(phases []cards.Phase, firstWrite int) int {
	for i := firstWrite; i > 0; i-- {
		if phases[i-1] == cards.PhaseRead {
			return i
		}
	}
	return firstWrite
}

// withCosts returns the exchanges with their modelled times.
func withCosts(timed []cardtest.Exchange, model cards.TimingProfile) (exchanges []cards.Exchange) {
	var previous cards.Header
	for _, e := range timed {
		e.Cost = model.Cost(previous, e.Command, e.Response)
		exchanges = append(exchanges, e.Exchange)
		previous = cards.HeaderOf(e.Command)
	}
	return exchanges
}

// classify returns the phase of each command. A command of an unknown kind continues the phase before it.
func (s *sample) classify(result *cardtest.Result, exchanges []cards.Exchange) []cards.Phase {
	steps, phases := cards.ClassifyTap(result.Definition, result.CardScheme, exchanges)
	for i, step := range steps {
		if step != cards.StepOther {
			continue
		}
		s.unknownCommands++
		if i > 0 {
			phases[i] = phases[i-1]
		}
	}
	return phases
}

// waitsOf returns how long the card waited for each command, and then for the validator's decision.
func waitsOf(tap cardtest.Tap) (waits []time.Duration) {
	since := tap.Start
	for _, e := range tap.Exchanges {
		waits = append(waits, max(0, e.Received.Sub(since)))
		since = e.Answered
	}
	return append(waits, max(0, tap.End.Sub(since)))
}

func (s *sample) transaction(kind string) Transaction {
	whole := &s.whole[taptime.Whole]
	t := Transaction{
		ID:              kind,
		Taps:            whole.Total.Samples,
		Figures:         s.figures(taptime.Whole),
		EstimatedMs:     taptime.Ms(&whole.Total),
		ReportedMs:      taptime.Ms(&s.reported),
		TransportMs:     taptime.Ms(&s.transport),
		DetectionMs:     taptime.Ms(&s.detection),
		UnknownCommands: s.unknownCommands,
	}
	for _, phase := range shownPhases {
		t.Phases = append(t.Phases, Phase{ID: phase.String(), Figures: s.figures(phase)})
	}
	if t.Taps == 0 {
		return t
	}
	var took summary.Histogram // without activation, as the timelines are
	for _, timeline := range s.timelines {
		took.Add(int64(timeline.Took))
	}
	t.typical = taptime.NearestMedian(s.timelines, &took)
	t.profiled = timing.Transaction{
		Kind:        kind,
		Taps:        t.Taps,
		Whole:       meanPart(&s.whole),
		BeforeWrite: meanPart(&s.beforeWrite),
	}
	return t
}

func (s *sample) figures(phase cards.Phase) Figures {
	part := &s.whole[phase]
	f := Figures{MeasuredMs: taptime.Ms(&part.Work), ModelledMs: taptime.Ms(&part.Card)}
	interval := stats.MeanInterval(s.measuredMs[phase])
	if interval == nil {
		return f
	}
	commands, bytes := part.Traffic()
	f.Commands = &commands
	f.Bytes = &bytes
	if interval.High != nil {
		f.MarginMs = new(rounded(*interval.High - interval.Mean))
	}
	return f
}

// rounded rounds to six decimals, which removes floating-point noise.
func rounded(value float64) float64 { return math.Round(value*1e6) / 1e6 }

// meanPart returns the mean of a tally's taps, for a timing profile. The tally must not be empty.
func meanPart(tally *taptime.Tally) timing.Part {
	mean := func(h *summary.Histogram) time.Duration { return time.Duration(h.Sum / h.Samples) }
	part := timing.Part{Measured: mean(&tally[taptime.Whole].Work)}
	for phase := range cards.NumPhases {
		commands, _ := tally[phase].Traffic()
		if modelled := mean(&tally[phase].Card); commands > 0 || modelled > 0 {
			part.Phases = append(part.Phases, timing.Phase{ID: phase.String(), Commands: commands, Modelled: modelled})
		}
	}
	return part
}
