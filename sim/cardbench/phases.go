package cardbench

import (
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/cards/scheme/all"
)

// This file cuts a tap into its phases, and adds taps up.

// span is a command, or the host's work between two.
type span struct {
	phase       all.Phase
	start, took time.Duration
	command     int // its index, unless the phase is the host's
}

// timeline is one tap.
type timeline struct {
	checkOut  bool
	took      time.Duration
	spans     []span
	steps     []cards.Step
	exchanges []cards.Exchange
	explain   func([]cards.Exchange, []byte) (string, int)
}

func (b *bench) timeline(checkOut bool) *timeline {
	c := b.card
	steps, phases := c.Kind.Classify(b.scheme, c.Exchanges)
	t := &timeline{checkOut: checkOut, took: c.Elapsed(), steps: steps, exchanges: c.Exchanges, explain: b.scheme.Explain}
	read, priced := b.terminal.read.Sub(c.Sent[0]), b.terminal.priced.Sub(c.Sent[0])
	var now time.Duration
	for i, e := range c.Exchanges {
		sent := c.Sent[i].Sub(c.Sent[0])
		for _, work := range []struct {
			phase all.Phase
			until time.Duration
		}{{all.Verifying, read}, {all.Pricing, priced}, {all.Sealing, sent}} {
			if end := min(work.until, sent); end > now {
				t.spans, now = append(t.spans, span{phase: work.phase, start: now, took: end - now}), end
			}
		}
		t.spans, now = append(t.spans, span{phases[i], sent, e.Cost, i}), sent+e.Cost
	}
	return t
}

// tally has its times in nanoseconds, since the emulator takes only thousands.
type tally struct {
	model           cards.Profile
	whole, modelled summary.Histogram
	byKind          [2]summary.Histogram
	kept            [2][]*timeline // the first of each kind, to draw a typical one
	byPhase         [all.Phases]struct {
		took            summary.Histogram
		commands, bytes int64
	}
	commands    timing.Recorder
	interrupted int64
}

func newTally(kind *all.Kind) tally { return tally{model: kind.Profile(all.DefaultTiming)} }

func (y *tally) add(t *timeline) {
	const mostKept = 500
	kind := 0
	if t.checkOut {
		kind = 1
	}
	if len(y.kept[kind]) < mostKept {
		y.kept[kind] = append(y.kept[kind], t)
	}
	y.whole.Add(int64(t.took))
	y.byKind[kind].Add(int64(t.took))
	var took [all.Phases]time.Duration
	var previous cards.Header
	modelled := y.model.Activation()
	for _, s := range t.spans {
		if took[s.phase] += s.took; s.phase.OnHost() {
			continue
		}
		e, sum := t.exchanges[s.command], &y.byPhase[s.phase]
		cost := y.model.Cost(previous, e.Command, e.Response)
		y.commands.Add(t.steps[s.command], e, cost)
		sum.commands, sum.bytes = sum.commands+1, sum.bytes+int64(len(e.Command)+len(e.Response))
		modelled, previous = modelled+cost, cards.HeaderOf(e.Command)
	}
	y.modelled.Add(int64(modelled))
	for p := range took {
		y.byPhase[p].took.Add(int64(took[p]))
	}
}
