package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study"
)

// measureLabel says how a measure is shown.
type measureLabel struct {
	name     string
	total    string // in the table of totals, where DEVICE stands for the kind of device
	column   string // in a table of places
	decimals int
}

var measureLabels = []measureLabel{
	{name: dwellMinutes, total: "Dwell at stops (min)", column: "Dwell (min)", decimals: 1},
	{name: fareMinutes, total: "Of that, due to fare collection (min)", column: "Due to fares (min)", decimals: 1},
	{name: extraVehicles, total: "Extra vehicles due to fare collection", column: "Extra vehicles", decimals: 2},
	{name: waitS, total: "Worst wait at DEVICEs (s)", column: "Worst wait (s)", decimals: 1},
	{name: longestQueue, total: "Longest queue at DEVICEs (people)", column: "Longest queue"},
	{name: missedVehicles, total: "Vehicles missed by waiting at DEVICEs", column: "Missed vehicles"},
	{name: devices, total: "DEVICEs in use", column: "DEVICEs"},
}

func (l measureLabel) format(value float64) string { return page.Number(value, l.decimals) }

// text fills in one of the label's texts for a kind of queue.
func (l measureLabel) text(template string, kind report.QueueKind) string {
	device := kind.Device
	if l.name == devices {
		device = deviceNoun(kind)
	}
	return words.Capitalize(strings.ReplaceAll(template, "DEVICE", device))
}

func deviceNoun(kind report.QueueKind) string {
	if kind.ID == summary.DoorQueue {
		return "on-board validator"
	}
	return kind.Device
}

// leadsWithOperations reports whether only the queues, dwell or equipment change.
func (c *comparison) leadsWithOperations() bool {
	return !c.Changed && c.Operations != nil && c.Operations.Changed
}

// changesOperations reports whether the sides differ in their equipment, media, events or disruptions.
func (c *comparison) changesOperations() bool {
	if c.Operations == nil || !c.Operations.Changed {
		return false
	}
	return c.Media != nil && c.Media.MixChanged || slices.ContainsFunc(c.Differences, func(d difference) bool {
		section, _, _ := strings.Cut(d.Key, ".")
		return slices.Contains([]string{"stations", "vehicles", "validators", "events", "disruptions"}, section) ||
			slices.Contains([]string{"cards", "barcodes", "cash"}, section) && scenario.NeedsFullRun(d.Key)
	})
}

// finding states the changes of the whole network in a few sentences.
func (o *operations) finding() string {
	var sentences, equipment []string
	add := func(f figure[float64], unit, format string, args ...any) {
		text := fmt.Sprintf(format, args...)
		if i := f.Interval; i != nil {
			signed := func(value float64) string { return page.Signed(page.Number(value, 1)) }
			text += fmt.Sprintf(" (over %d seeds %s %s, 95%% interval %s)", i.Samples, signed(i.Mean), unit, page.Bounds(i, signed))
		}
		sentences = append(sentences, text+".")
	}
	const smallestShown = 0.05
	onBoard := o.Total[summary.DoorQueue]
	if dwell := onBoard[dwellMinutes]; math.Abs(dwell.Change) >= smallestShown {
		add(dwell, "min", "B %s %s minutes of dwell at stops, from %s to %s", dwell.direction("adds", "saves"),
			page.Number(math.Abs(dwell.Change), 1), page.Number(dwell.A, 1), page.Number(dwell.B, 1))
		sentences = append(sentences, fmt.Sprintf("Fare collection takes %s extra vehicles in A, and %s in B.",
			page.Number(onBoard[extraVehicles].A, 2), page.Number(onBoard[extraVehicles].B, 2)))
	}
	for _, kind := range report.QueueKinds {
		if wait := o.Total[kind.ID][waitS]; report.FormatWait(wait.A) != report.FormatWait(wait.B) {
			add(wait, "s", "The worst wait at %ss %s from %s to %s", kind.Device, wait.direction("rises", "falls"),
				report.FormatWait(wait.A), report.FormatWait(wait.B))
		}
		if change := int64(o.Total[kind.ID][devices].Change); change != 0 {
			noun := o.Total[kind.ID][devices].direction("more ", "fewer ") + deviceNoun(kind)
			equipment = append(equipment, report.Plural(max(change, -change), noun))
		}
	}
	if equipment != nil {
		sentences = append(sentences, "B uses "+words.And(equipment)+".")
	}
	if sentences == nil {
		return "Queues, dwell or equipment change in places, but the network's worst waits stay the same."
	}
	return strings.Join(sentences, " ")
}

// operationsSection shows the totals, and the stations and routes that change most.
func (c *comparison) operationsSection() []page.Table {
	o := c.Operations
	if o == nil || !o.Changed {
		return nil
	}
	totals := c.newTable("", "Figure", "A", "B", "Change", "%")
	totals.Title = "Queues, dwell and equipment"
	tables := []page.Table{{}}
	for _, kind := range report.QueueKinds {
		for _, label := range measureLabels {
			if f, known := o.Total[kind.ID][label.name]; known {
				totals.Rows = append(totals.Rows, f.row(label.text(label.total, kind), label.format))
			}
		}
		if places := o.placesTable(kind); len(places.Rows) > 0 {
			tables = append(tables, places)
		}
	}
	if dwell, known := o.Total[summary.DoorQueue][dwellMinutes]; known && c.Media != nil {
		hours := func(minutes float64) string { return page.Number(minutes/60, 2) }
		totals.Rows = append(totals.Rows, dwell.row("Vehicle hours at stops", hours))
		if c.extrapolatesToYear() && c.FullSize == nil { // a sample's dwell does not scale up
			inYear := dwell.roughly(c.Yearly.Factor / 60)
			totals.Rows = append(totals.Rows, inYear.row("The same in "+c.Yearly.period(), page.Rough))
		}
	}
	totals.Remark = c.operationsRemark()
	tables[0] = totals
	return tables
}

func (c *comparison) operationsRemark() string {
	remark := fmt.Sprintf("Simulated, with assumed walking and boarding times. A worst wait is the time within which "+
		"%d%% of riders are served, in the worst quarter hour at the worst place.", c.Operations.WaitPercentile)
	if c.Operations.WaitPercentile == 0 {
		remark = "Simulated. Waits are left out, because A and B have different values of validators.wait_percentile."
	}
	if _, known := c.Operations.Total[summary.DoorQueue][dwellMinutes]; known {
		remark += " Dwell is summed over all trips. Extra vehicles keep the headway in each route's busiest hour, and " +
			"on-board validators are those of the vehicles in service at each route's peak."
	}
	if c.Basis.A.Scale < 1 || c.Basis.B.Scale < 1 {
		remark += " A sample's queues are shorter than real ones, and are not scaled up."
	}
	return remark
}

// placesTable shows the places of one kind that change most, with the values of A and B in each cell.
func (o *operations) placesTable(kind report.QueueKind) page.Table {
	const maxRows = 8
	places := slices.DeleteFunc(slices.Clone(o.Places), func(p place) bool { return p.Kind != kind.ID })
	t := page.Table{Title: "Stations whose " + kind.Device + "s change most (A → B)", Header: []string{"Station"}, TextColumns: 1}
	if kind.ID == summary.DoorQueue {
		t.Title = "Routes that change most (A → B)"
		t.Header = []string{"Route"}
	}
	if len(places) > maxRows {
		t.Remark = fmt.Sprintf("comparison.json has all %s that change.", report.Count(len(places)))
		places = places[:maxRows]
	}
	for _, p := range places {
		t.Rows = append(t.Rows, []string{p.Name})
	}
	for _, label := range measureLabels {
		if !slices.ContainsFunc(places, func(p place) bool { return !p.Figures[label.name].empty() }) {
			continue
		}
		heading := label.text(label.column, kind)
		if kind.ID == summary.DoorQueue && label.name == devices {
			heading = "Validators a vehicle"
		}
		t.Header = append(t.Header, heading)
		for i, p := range places {
			cell := page.Missing
			if f, known := p.Figures[label.name]; known {
				cell = label.format(f.A) + " → " + label.format(f.B)
			}
			t.Rows[i] = append(t.Rows[i], cell)
		}
	}
	return t
}

// overloads returns a line for each side that has overloaded queues.
func (p runPairs) overloads() (lines []string) {
	inA, inB := study.OverloadOverSeeds(p.a), study.OverloadOverSeeds(p.b)
	if inA != "" && inA == inB {
		return []string{"in both A and B, " + inA}
	}
	if inA != "" {
		lines = append(lines, "in A, "+inA)
	}
	if inB != "" {
		lines = append(lines, "in B, "+inB)
	}
	return lines
}
