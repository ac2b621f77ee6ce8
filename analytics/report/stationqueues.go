package report

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/summary"
)

// This file reports the queues at platform validators and ticket machines.

// stationSection is the data of the template "station-queues".
type stationSection struct {
	ID, Title string
	label     string // in a terminal
	device    string
	queues    *summary.StationQueues
	Total     string
	Notes     []string
	Table     *table
}

// StationSections returns a section for the platform validators and one for the ticket machines, if anyone used them.
func (p *runPage) StationSections() (sections []stationSection) {
	if platforms := p.Summary.Platforms; platforms != nil && platforms.Passages > 0 {
		sections = append(sections, stationSection{
			ID: "platforms", Title: "Platform validators", label: "Platforms", device: "validator",
			queues: &platforms.StationQueues,
			Notes: []string{fmt.Sprintf("%s would miss a vehicle; %s refused, with no barrier to stop them",
				Count(platforms.MissedVehicles), Count(platforms.RefusedEntries))},
		})
	}
	if machines := p.Summary.Machines; machines != nil && machines.Passages > 0 {
		sections = append(sections, stationSection{
			ID: "machines", Title: "Ticket machines", label: "Machines", device: "ticket machine",
			queues: &machines.StationQueues,
			Notes:  machineNotes(machines),
		})
	}
	for i := range sections {
		section := &sections[i]
		section.Total = Plural(section.queues.Count, section.device) + " at " + Plural(len(section.queues.Stations), "station")
		section.Table = p.stationQueueTable(section.Title, section.queues)
	}
	return sections
}

func machineNotes(m *summary.Machines) []string {
	demand := fmt.Sprintf("used by %.4g%% of entries (%s: stations.machine_share)", 100*m.Share, m.Demand)
	if m.Demand == summary.MachineTopUps {
		demand = "used for the run's own top-ups and sales, which are not a steady-state rate"
	}
	var notes []string
	if m.CashTickets == 0 || m.Share > 0 || m.Demand == summary.MachineTopUps {
		notes = append(notes, demand)
	}
	if m.CashTickets > 0 {
		notes = append(notes, "used to buy "+Plural(m.CashTickets, "ticket")+" for cash (assumed: cash.machine_time)")
	}
	if m.LoadsElsewhere > 0 {
		notes = append(notes, Plural(m.LoadsElsewhere, "load")+" at other stops are taken to be made in shops, with no queue")
	}
	return notes
}

func (p *runPage) stationQueueTable(caption string, queues *summary.StationQueues) *table {
	t := newTable(caption, slices.Concat([]string{"Station", "Count"}, p.peakColumns(),
		[]string{"All passages", "Had to wait, %", "Mean wait, s", "Longest, s", "Longest queue, people"})...)
	for _, q := range queues.Stations {
		t.add(slices.Concat([]string{q.Station, Count(q.Count)}, p.peakCells(q.PeakWait), []string{
			Count(q.Passages), formatTenths(100 * q.WaitedShare), formatTenths(q.WaitMeanS), formatTenths(q.WaitMaxS),
			Count(q.LongestQueue),
		})...)
	}
	return t
}

// addStationQueueLines adds the sections of [runPage.StationSections] to a terminal's text.
func (b *Screen) addStationQueueLines(p *runPage) {
	for _, section := range p.StationSections() {
		worst := section.queues.Stations[0]
		b.Line(section.label, "%s", section.Total)
		for _, note := range section.Notes {
			b.Line("", "%s", note)
		}
		b.Line("  worst", "%s: p%d %s s (simulated) at %s, in the quarter hour from %s", worst.Station,
			p.Summary.WaitPercentile, formatOptional(worst.WorstQuarterS), Plural(worst.Count, section.device),
			p.FormatTime(worst.WorstQuarterStart))
	}
}
