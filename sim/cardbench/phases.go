package cardbench

import (
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/timing"
)

// This file splits a tap into its phases, and accumulates the times of many taps.
//
// A phase is one part of a tap's time, such as reading, pricing or writing; the host is the computer that drives the
// reader. An exchange is one command with its response. A presentation is one time that a card is held to a reader.

// span is the time of one command, or of the host's work between two commands.
type span struct {
	phase       cards.Phase
	start, took time.Duration
	command     int // the index of the exchange; unused for the host's work
}

// timeline is the sequence of spans in one tap.
type timeline struct {
	checkOut  bool
	took      time.Duration
	spans     []span
	steps     []cards.Step
	exchanges []cards.Exchange
	explain   func([]cards.Exchange, []byte) (string, int)
}

// timeline splits the card's current presentation into spans.
func (b *bench) timeline(checkOut bool) *timeline {
	c := b.card
	steps, phases := cards.ClassifyTap(c.Kind, b.scheme, c.Exchanges)
	t := &timeline{checkOut: checkOut, took: c.Elapsed(), steps: steps, exchanges: c.Exchanges, explain: b.scheme.Explain}
	start := c.Sent[0]
	var now time.Duration // the end of the last span
	// addHostWork adds a span of the host's work from now until end, if end is later.
	addHostWork := func(phase cards.Phase, end time.Duration) {
		if end > now {
			t.spans = append(t.spans, span{phase: phase, start: now, took: end - now})
			now = end
		}
	}
	for i, e := range c.Exchanges {
		sent := c.Sent[i].Sub(start)
		addHostWork(cards.PhaseVerify, min(b.terminal.read.Sub(start), sent))
		addHostWork(cards.PhasePrice, min(b.terminal.priced.Sub(start), sent))
		addHostWork(cards.PhaseSeal, sent)
		t.spans = append(t.spans, span{phase: phases[i], start: sent, took: e.Cost, command: i})
		now = sent + e.Cost
	}
	return t
}

// tally accumulates the timed taps. Its histograms are in nanoseconds, because an emulated tap takes only
// microseconds.
type tally struct {
	model              cards.TimingProfile
	wholeTap, modelled summary.Histogram
	byKind             [2]summary.Histogram // check-ins, then check-outs
	kept               [2][]*timeline       // the first taps of each kind, from which a typical one is drawn
	byPhase            [cards.NumPhases]struct {
		took            summary.Histogram
		commands, bytes int64
	}
	commands    timing.Recorder
	interrupted int64
}

func newTally(kind *cards.Definition) tally { return tally{model: kind.Profile(cards.DefaultTiming())} }

func (tl *tally) add(t *timeline) {
	const maxKept = 500
	kind := 0
	if t.checkOut {
		kind = 1
	}
	if len(tl.kept[kind]) < maxKept {
		tl.kept[kind] = append(tl.kept[kind], t)
	}
	tl.wholeTap.Add(int64(t.took))
	tl.byKind[kind].Add(int64(t.took))
	var took [cards.NumPhases]time.Duration
	var previous cards.Header
	modelled := tl.model.Activation()
	for _, s := range t.spans {
		took[s.phase] += s.took
		if s.phase.OnHost() {
			continue
		}
		e, sum := t.exchanges[s.command], &tl.byPhase[s.phase]
		cost := tl.model.Cost(previous, e.Command, e.Response)
		tl.commands.Add(t.steps[s.command], e, cost)
		sum.commands++
		sum.bytes += int64(len(e.Command) + len(e.Response))
		modelled += cost
		previous = cards.HeaderOf(e.Command)
	}
	tl.modelled.Add(int64(modelled))
	for p := range took {
		tl.byPhase[p].took.Add(int64(took[p]))
	}
}
