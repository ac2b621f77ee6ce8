package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
)

// This file reports on gate arrays: their equipment and plans, the length of their queues, and their wide gates.

func arrayName(array summary.GateArray) string {
	if array.Name == "" {
		return array.Station
	}
	return array.Station + " (" + array.Name + ")"
}

// wideRiderArrays returns the arrays where anyone needed a wide gate, with the longest wait first.
func (p *runPage) wideRiderArrays() []summary.GateArray {
	arrays := slices.DeleteFunc(slices.Clone(p.Summary.GateArrays), func(a summary.GateArray) bool {
		return a.WideRiders.Passages == 0
	})
	return sortedDescending(arrays, func(a summary.GateArray) float64 { return peakWaitS(a.WideRiders.PeakWait) })
}

func (b *Screen) addGateArrayLines(p *runPage) {
	if arrays := p.Summary.GateArrays; len(arrays) > 0 && arrays[0].Queue.People > 0 {
		queue := arrays[0].Queue
		b.Line("  queue", "%s: up to %s waiting at %s, on %s m² (area assumed)", arrayName(arrays[0]),
			Count(queue.People), p.FormatTime(queue.At), formatTenths(queue.AreaM2))
	}
	if arrays := p.wideRiderArrays(); len(arrays) > 0 {
		riders := arrays[0].WideRiders
		b.Line("  wide", "%s: p%d %s s for those who need a wide gate, from %s", arrayName(arrays[0]),
			p.Summary.WaitPercentile, formatOptional(riders.WorstQuarterS), p.FormatTime(riders.WorstQuarterStart))
	}
}

// GateArrayTables returns the tables of the arrays' queues, plans and wide gates, without those that would be empty.
func (p *runPage) GateArrayTables() []*table {
	queues := newTable("Gate arrays and their longest queues; the floor taken is assumed", "Array", "Entry gates",
		"Exit gates", "Reversible", "Wide", "Most waiting", textColumn+"At", "To enter", "To leave", "Floor taken, m²",
		"Floor there, m²", "Without a gate")
	plans := newTable("When reversible gates face the entry; otherwise they face the exit", "Array", "Reversible",
		textColumn+"Plan", textColumn+"Source")
	for _, a := range p.Summary.GateArrays {
		at, floor := "-", "-"
		if a.Queue.People > 0 {
			at = p.FormatTime(a.Queue.At)
		}
		if a.AreaM2 != nil {
			floor = Count(*a.AreaM2)
		}
		queues.add(arrayName(a), Count(a.Entry), Count(a.Exit), Count(a.Reversible), Count(a.Wide), Count(a.Queue.People), at,
			Count(a.EntryQueue.People), Count(a.ExitQueue.People), formatTenths(a.Queue.AreaM2), floor, Count(a.WithoutGate))
		source := "chosen from the demand"
		if a.PlanStated {
			source = "stated"
		}
		if a.Reversible > 0 {
			plans.add(arrayName(a), Count(a.Reversible), cmp.Or(strings.Join(a.Plan, "; "), "never"), source)
		}
	}
	wide := newTable("Riders who need a wide gate",
		slices.Concat([]string{"Array", "Wide gates"}, p.peakColumns(), []string{"All passages", "Longest, s"})...)
	for _, a := range p.wideRiderArrays() {
		wide.add(slices.Concat([]string{arrayName(a), Count(a.Wide)}, p.peakCells(a.WideRiders.PeakWait),
			[]string{Count(a.WideRiders.Passages), formatTenths(a.WideRiders.WaitMaxS)})...)
	}
	return slices.DeleteFunc([]*table{queues, plans, wide}, func(t *table) bool { return len(t.Rows) == 0 })
}
