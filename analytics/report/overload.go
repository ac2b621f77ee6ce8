package report

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
)

// This file words a run's overloaded queues.

// QueueKind has the words for one kind of queue.
type QueueKind struct {
	ID     string // a [summary.Queue.Kind]
	Device string // what serves the riders
	queue  string // what one queue is called, with %s for the count and for the plural ending
	limitS func(summary.OverloadLimits) float64
}

// QueueKinds lists the kinds of queue, in the order in which pages show them.
var QueueKinds = []QueueKind{
	{ID: summary.GateQueue, Device: "gate", queue: "%s gate array%s",
		limitS: func(l summary.OverloadLimits) float64 { return l.GatesS }},
	{ID: summary.PlatformQueue, Device: "platform validator", queue: "the platform validators of %s station%s",
		limitS: func(l summary.OverloadLimits) float64 { return l.PlatformsS }},
	{ID: summary.MachineQueue, Device: "ticket machine", queue: "the ticket machines of %s station%s",
		limitS: func(l summary.OverloadLimits) float64 { return l.MachinesS }},
	{ID: summary.DoorQueue, Device: "door", queue: "the doors of %s route%s",
		limitS: func(l summary.OverloadLimits) float64 { return l.DoorsS }},
}

// FormatWait formats a wait in seconds, or in minutes if it is long.
func FormatWait(waitS float64) string {
	if waitS < 120 {
		return strings.TrimSuffix(formatTenths(waitS), ".0") + " s"
	}
	return strings.TrimSuffix(formatTenths(waitS/60), ".0") + " min"
}

// OverloadedPlaces counts a run's overloaded queues, as in "2 gate arrays and the doors of 1 route". It returns "" if
// there are none.
func OverloadedPlaces(s *summary.Summary) string {
	counts := overloadedByKind(s)
	var parts []string
	for _, kind := range QueueKinds {
		if count := counts[kind.ID]; count == 1 {
			parts = append(parts, fmt.Sprintf(kind.queue, "1", ""))
		} else if count > 1 {
			parts = append(parts, fmt.Sprintf(kind.queue, Count(count), "s"))
		}
	}
	return strings.Join(parts, " and ")
}

func overloadedByKind(s *summary.Summary) map[string]int {
	counts := map[string]int{}
	for _, q := range summary.OverloadOf(s).Queues {
		counts[q.Kind]++
	}
	return counts
}

// OverloadRule states the limits that a run's queues exceed.
func OverloadRule(s *summary.Summary) string {
	counts := overloadedByKind(s)
	var limits []string
	for _, kind := range QueueKinds {
		if counts[kind.ID] > 0 {
			limits = append(limits, fmt.Sprintf("%s (overload.%s)", FormatWait(kind.limitS(summary.OverloadOf(s).Limits)), kind.ID))
		}
	}
	return fmt.Sprintf("overloaded means a p%d wait in the worst quarter hour above %s", s.WaitPercentile,
		strings.Join(limits, " or "))
}

// OverloadLines describes each overloaded queue in a line, with the worst first.
func OverloadLines(s *summary.Summary) (lines []string) {
	p := &runPage{Summary: s}
	for _, q := range summary.OverloadOf(s).Queues {
		line := fmt.Sprintf("%s, %s: wait %s from %s", queueName(q), queueEquipment(q), FormatWait(peakWaitS(q.PeakWait)),
			p.FormatTime(q.WorstQuarterStart))
		if q.LongestQueue != nil {
			line += ", up to " + Count(*q.LongestQueue) + " waiting"
		}
		lines = append(lines, line)
	}
	return lines
}

func queueName(q summary.Queue) string {
	if q.Kind == summary.DoorQueue {
		return "Route " + q.Name
	}
	return arrayName(summary.GateArray{Station: q.Name, Name: q.Array})
}

// queueEquipment says what riders wait at, as in "exit, 4 gates in all".
func queueEquipment(q summary.Queue) string {
	switch q.Kind {
	case summary.GateQueue:
		return strings.Replace(q.Side, "wide", "wide-gate riders", 1) + ", " + Plural(q.Devices, "gate") + " in all"
	case summary.PlatformQueue:
		return Plural(q.Devices, "platform validator")
	case summary.MachineQueue:
		return Plural(q.Devices, "ticket machine")
	}
	return Plural(q.Devices, "validator") + " a vehicle"
}

func (b *Screen) addOverloadLines(s *summary.Summary) {
	const maxLines = 8
	lines := OverloadLines(s)
	for _, line := range lines[:min(len(lines), maxLines)] {
		b.Line("  at", "%s", line)
	}
	if len(lines) > maxLines {
		b.Line("", "and %d more in the report", len(lines)-maxLines)
	}
	if len(lines) > 0 {
		b.Line("", "%s", OverloadRule(s))
	}
}

// Overloaded returns the table of the overloaded queues, or nil if there are none.
func (p *runPage) Overloaded() *table {
	overload := summary.OverloadOf(p.Summary)
	if overload.Count == 0 {
		return nil
	}
	t := newTable("Worst first; "+OverloadRule(p.Summary), "Where", textColumn+"At", "Wait, min",
		textColumn+"In the quarter hour from", "Most waiting")
	for _, q := range overload.Queues {
		t.add(queueName(q), queueEquipment(q), formatTenths(peakWaitS(q.PeakWait)/60), p.FormatTime(q.WorstQuarterStart),
			formatKnown(q.LongestQueue, "-"))
	}
	return t
}
