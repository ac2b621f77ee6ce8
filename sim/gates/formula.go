package gates

import (
	"time"

	"github.com/faresim/faresim/sim/scenario"
)

// This file has the planners' static formulas. They count passages and simulate nothing, so a slower card shows as
// longer waits and not as more gates.

const (
	peoplePerMinute = 25 // through one gate
	peakMinutes     = 5
	// A train's riders should be through the gates in clearMinutes. Their number is raised for a gap in service.
	clearMinutes      = 2
	serviceGapPercent = 125
)

// busiest returns, for each quarter hour, the most passages in any window of so many minutes that ends in it.
func (a *Array) busiest(direction Group, minutes int64) []int {
	d := a.demand()
	peak := make([]int, len(d.quarters))
	passages := a.Passages[direction]
	first := 0
	for last, p := range passages {
		for p.ArrivedMs-passages[first].ArrivedMs >= minutes*60_000 {
			first++
		}
		quarter := d.quarterIndex(p.ArrivedMs)
		peak[quarter] = max(peak[quarter], last-first+1)
	}
	return peak
}

func divideUp(n, by int) int { return (n + by - 1) / by }

func gatesForFlow(passages int) int { return divideUp(passages, peoplePerMinute*peakMinutes) }

func gatesForTrain(passages int) int {
	return divideUp(passages*serviceGapPercent, 100*peoplePerMinute*clearMinutes)
}

// ByRule returns a direction's gates by the rule of thumb: enough for the busiest five minutes, and one to spare.
func (a *Array) ByRule(direction Group) int {
	peak := 0
	for _, passages := range a.busiest(direction, peakMinutes) {
		peak = max(peak, passages)
	}
	return gatesForFlow(peak) + 1
}

// Formula is the three terms of London Underground's formula for an array. Its form and figures are from memory, and
// have not been checked against the standard.
type Formula struct {
	// Entry is the gates for the busiest five minutes of entries.
	Entry int
	// Exit is the gates that clear a train's load, raised by a quarter, in two minutes. Gates do not see trains, so the
	// load is taken as the exits of the busiest two minutes.
	Exit int
	// Extra is 1, or 2 if the other terms come to more than ten gates.
	Extra int
}

// Total returns the number of gates.
func (f Formula) Total() int { return f.Entry + f.Exit + f.Extra }

func newFormula(entry, exit int) Formula {
	const largeArray = 10
	if entry+exit > largeArray {
		return Formula{Entry: entry, Exit: exit, Extra: 2}
	}
	return Formula{Entry: entry, Exit: exit, Extra: 1}
}

// Formula applies the formula to each quarter hour, and returns the highest result, which supposes that gates can be
// reversed. Each direction gets at least one gate.
func (a *Array) Formula() Formula {
	highest := newFormula(1, 1)
	exits := a.busiest(Exit, clearMinutes)
	for quarter, entries := range a.busiest(Entry, peakMinutes) {
		f := newFormula(max(1, gatesForFlow(entries)), max(1, gatesForTrain(exits[quarter])))
		if f.Total() > highest.Total() {
			highest = f
		}
	}
	return highest
}

// Buildable returns fixed gates for each direction's own peak by the formula, and at least two, so that one failure
// does not close a direction. The formula's extra gates are wide, with more if those who need them would keep them
// busy for longer than a train takes to clear.
func (a *Array) Buildable() Equipment {
	const minPerDirection = 2
	e := Equipment{Entry: minPerDirection, Exit: minPerDirection}
	exits := a.busiest(Exit, clearMinutes)
	for quarter, entries := range a.busiest(Entry, peakMinutes) {
		e.Entry = min(max(e.Entry, gatesForFlow(entries)), scenario.MaxLanes)
		e.Exit = min(max(e.Exit, gatesForTrain(exits[quarter])), scenario.MaxLanes)
	}
	e.Wide = max(newFormula(e.Entry, e.Exit).Extra, a.WideByRule())
	return e
}

// WideByRule returns the wide gates that can serve those who need them in any two minutes of the clock. It is 0 if
// nobody does.
func (a *Array) WideByRule() int {
	const window = clearMinutes * time.Minute
	work := map[int64]time.Duration{}
	var peak time.Duration
	for _, passages := range a.Passages {
		for _, p := range passages {
			if p.NeedsWide {
				at := p.ArrivedMs / window.Milliseconds()
				work[at] += p.Service
				peak = max(peak, work[at], 1)
			}
		}
	}
	return min(int((peak+window-1)/window), scenario.MaxLanes)
}
