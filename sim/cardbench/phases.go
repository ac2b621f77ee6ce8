package cardbench

import (
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/sim/taptime"
)

// This file splits a tap into its phases, and accumulates the times of many taps.
//
// A phase is one part of a tap's time, such as reading, pricing or writing; the host is the computer that drives the
// reader. An exchange is one command with its response. A presentation is one time that a card is held to a reader.

// kindNames names the two kinds of tap, by the tap's number modulo 2.
var kindNames = [2]string{timing.CheckIn, timing.CheckOut}

// tally accumulates the timed taps. Its histograms are in nanoseconds.
type tally struct {
	model       cards.TimingProfile
	measured    taptime.Tally
	modelled    summary.Histogram
	byKind      [2]summary.Histogram   // indexed like kindNames
	kept        [2][]*taptime.Timeline // the first taps of each kind, from which a typical one is drawn
	commands    timing.Recorder
	interrupted int64
}

func newTally(kind *cards.Definition) tally { return tally{model: kind.Profile(cards.DefaultTiming())} }

// taps returns the number of taps that have been timed.
func (tl *tally) taps() int64 { return tl.modelled.Samples }

// addPresentation splits the card's current presentation into spans, and adds it to the tally.
func (b *bench) addPresentation(kind int64) {
	const maxKept = 500
	c := b.card
	steps, phases := cards.ClassifyTap(c.Kind, b.scheme, c.Exchanges)
	t := &taptime.Timeline{Kind: kindNames[kind], Scheme: b.scheme, Exchanges: c.Exchanges}
	start := c.Sent[0]
	modelled := b.model.Activation()
	var previous cards.Header
	for i, e := range c.Exchanges {
		sent := c.Sent[i].Sub(start)
		t.AddWork(cards.PhaseVerify, min(b.terminal.read.Sub(start), sent)-t.Took)
		t.AddWork(cards.PhasePrice, min(b.terminal.priced.Sub(start), sent)-t.Took)
		t.AddWork(cards.PhaseSeal, sent-t.Took)
		t.AddCommand(phases[i], i)

		cost := b.model.Cost(previous, e.Command, e.Response)
		b.commands.Add(steps[i], e, cost)
		modelled += cost
		previous = cards.HeaderOf(e.Command)
	}
	t.AddWork(cards.PhaseVerify, b.terminal.read.Sub(start)-t.Took) // none if the tap went on to write
	if len(b.kept[kind]) < maxKept {
		b.kept[kind] = append(b.kept[kind], t)
	}
	b.measured.Add(t.Sum(len(t.Spans)))
	b.byKind[kind].Add(int64(t.Took))
	b.modelled.Add(int64(modelled))
}

// timedTerminal wraps a terminal to record when the validator starts and stops pricing a tap.
type timedTerminal struct {
	cards.Terminal
	read   time.Time // when the card had been read and verified
	priced time.Time // when the validator began to write the result
}

func (t *timedTerminal) Begin(link cards.Link) (*cards.View, error) {
	view, err := t.Terminal.Begin(link)
	t.read = time.Now()
	return view, err
}

func (t *timedTerminal) SetStamp(stamp cards.Stamp) {
	if stamper, ok := t.Terminal.(cards.Stamper); ok {
		stamper.SetStamp(stamp)
	}
}

func (t *timedTerminal) Read(link cards.Link) (*cards.View, error) {
	view, err := t.Terminal.Read(link)
	t.read = time.Now()
	t.priced = t.read // a tap that only reads has no price
	return view, err
}

func (t *timedTerminal) Commit(u *cards.Update) error {
	t.priced = time.Now()
	return t.Terminal.Commit(u)
}
