// Package taptime splits the time of taps into phases, sums many taps, and draws one as a waterfall chart.
//
// A [Timeline] is one tap: a sequence of spans, each of which is either a command or the validator's work between
// commands. The package does not know whether a span's time was measured or modelled, so its callers must say.
//
// This package is not part of the supported API.
package taptime

import (
	"cmp"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
)

// Span is the time of one command, or of the validator's work between two commands.
type Span struct {
	Phase       cards.Phase
	Start, Took time.Duration
	OnHost      bool // the span is the validator's work
	Command     int  // the index of the exchange; unused if OnHost is set
}

// Timeline is the sequence of spans in one tap.
type Timeline struct {
	Kind      string // such as "check-in"
	Scheme    cards.Scheme
	Exchanges []cards.Exchange // Cost is the time of each
	Spans     []Span
	Took      time.Duration // the end of the last span
}

// AddWork appends a span of the validator's work, unless it took no time.
func (t *Timeline) AddWork(phase cards.Phase, took time.Duration) {
	if took > 0 {
		t.Spans = append(t.Spans, Span{Phase: phase, Start: t.Took, Took: took, OnHost: true})
		t.Took += took
	}
}

// AddCommand appends the span of the exchange with this index.
func (t *Timeline) AddCommand(phase cards.Phase, index int) {
	took := t.Exchanges[index].Cost
	t.Spans = append(t.Spans, Span{Phase: phase, Start: t.Took, Took: took, Command: index})
	t.Took += took
}

// Sum is the time and the traffic of some spans.
type Sum struct {
	Work, Card      time.Duration // the validator's work, and the commands
	Commands, Bytes int64         // Bytes counts both commands and responses
}

// Sums holds a sum for each phase, indexed by [cards.Phase], and then the sum of all phases at the index [Whole].
type Sums [Whole + 1]Sum

// Whole is the index of the whole tap in [Sums] and in a [Tally].
const Whole = cards.NumPhases

// Sum adds up the first count spans.
func (t *Timeline) Sum(count int) (sums Sums) {
	for _, span := range t.Spans[:count] {
		for _, sum := range []*Sum{&sums[span.Phase], &sums[Whole]} {
			if span.OnHost {
				sum.Work += span.Took
				continue
			}
			exchange := t.Exchanges[span.Command]
			sum.Card += span.Took
			sum.Commands++
			sum.Bytes += int64(len(exchange.Command) + len(exchange.Response))
		}
	}
	return sums
}

// Part accumulates one phase, or the whole, of many taps. Its histograms are in nanoseconds, because an emulated tap
// takes only microseconds.
type Part struct {
	Work, Card, Total summary.Histogram
	commands, bytes   int64
}

// Traffic returns the mean number of commands and of bytes in a tap, to two decimals.
func (p *Part) Traffic() (commands, bytes float64) {
	taps := max(1, p.Total.Samples)
	return float64(p.commands*100/taps) / 100, float64(p.bytes*100/taps) / 100
}

// Tally accumulates taps. It is indexed like [Sums], and its zero value is ready to use.
type Tally [Whole + 1]Part

// Add adds one tap.
func (t *Tally) Add(tap Sums) {
	for i, sum := range tap {
		part := &t[i]
		part.Work.Add(int64(sum.Work))
		part.Card.Add(int64(sum.Card))
		part.Total.Add(int64(sum.Work + sum.Card))
		part.commands += sum.Commands
		part.bytes += sum.Bytes
	}
}

// Ms describes a histogram of nanoseconds in milliseconds.
func Ms(nanoseconds *summary.Histogram) summary.Distribution {
	return nanoseconds.ScaledDistribution(1e6)
}

// NearestMedian returns the tap whose time is nearest to the median of a histogram. There must be at least one tap.
func NearestMedian(taps []*Timeline, nanoseconds *summary.Histogram) *Timeline {
	median := time.Duration(nanoseconds.Percentile(50))
	return slices.MinFunc(taps, func(a, b *Timeline) int {
		return cmp.Compare((a.Took - median).Abs(), (b.Took - median).Abs())
	})
}
