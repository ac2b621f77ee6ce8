package cardbench

import (
	"time"

	"github.com/faresim/faresim/internal/analytics/summary"
	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/schemes"
	"github.com/faresim/faresim/internal/cards/timing"
)

// This file cuts a tap into its phases, and adds taps up.

type phase int

const (
	selecting phase = iota
	authenticating
	reading
	verifying
	pricing
	sealing
	writing
	committing
	phases
)

func (p phase) String() string {
	return [phases]string{"select", "authenticate", "read", "verify", "price", "seal", "write", "commit"}[p]
}

func (p phase) onHost() bool { return p == verifying || p == pricing || p == sealing }

var phaseOf = map[cards.Step]phase{
	cards.AskReader: selecting, cards.Select: selecting, cards.LoadKey: authenticating, cards.Authenticate: authenticating,
	cards.Read: reading, cards.ReadMore: reading, cards.Begin: writing, cards.Write: writing, cards.WriteMore: writing, cards.ReadBack: writing,
	cards.Commit: committing,
}

// span is a command, or the host's work between two.
type span struct {
	phase       phase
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
	t := &timeline{checkOut: checkOut, took: c.Elapsed(), exchanges: c.Exchanges, explain: b.scheme.Explain}
	read, priced := b.terminal.read.Sub(c.Sent[0]), b.terminal.priced.Sub(c.Sent[0])
	var previous cards.Header
	var now time.Duration
	committed := false
	for i, e := range c.Exchanges {
		sent := c.Sent[i].Sub(c.Sent[0])
		for _, work := range []struct {
			phase phase
			until time.Duration
		}{{verifying, read}, {pricing, priced}, {sealing, sent}} {
			if end := min(work.until, sent); end > now {
				t.spans, now = append(t.spans, span{phase: work.phase, start: now, took: end - now}), end
			}
		}
		step := c.Kind.StepOf(previous, e.Command)
		p := phaseOf[step]
		if committed = committed || b.scheme.Commits(c.Exchanges[:i], e.Command); committed && p == writing {
			p = committing
		}
		t.spans, t.steps = append(t.spans, span{p, sent, e.Cost, i}), append(t.steps, step)
		now, previous = sent+e.Cost, cards.HeaderOf(e.Command)
	}
	return t
}

// tally has its times in nanoseconds, since the emulator takes only thousands.
type tally struct {
	model           cards.Profile
	whole, modelled summary.Histogram
	byKind          [2]summary.Histogram
	kept            [2][]*timeline // the first of each kind, to draw a typical one
	byPhase         [phases]struct {
		took            summary.Histogram
		commands, bytes int64
	}
	commands    timing.Recorder
	interrupted int64
}

func newTally(kind *schemes.Kind) tally { return tally{model: kind.Profile(schemes.DefaultTiming)} }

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
	var took [phases]time.Duration
	var previous cards.Header
	modelled := y.model.Activation()
	for _, s := range t.spans {
		if took[s.phase] += s.took; s.phase.onHost() {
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
