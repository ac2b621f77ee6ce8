package sweep

import (
	"regexp"
	"slices"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/study"
)

// This file has what a sweep shows about the fare media.

var (
	mixKey = regexp.MustCompile(`^(cards|riders\.groups\..+)\.mix($|\.)`)
	// mediumKey matches the keys that concern one medium.
	mediumKey = regexp.MustCompile(`^(collection_costs|bank_cards|barcodes|cash)($|\.)`)
)

func variesMedia(axes []axis) bool {
	return slices.ContainsFunc(axes, func(a axis) bool { return mixKey.MatchString(a.Key) || mediumKey.MatchString(a.Key) })
}

// mediaPaths returns the totals that a sweep over the media shows: the time of gates and vehicles, and the money.
func mediaPaths(pricesOnly bool) (operations, amounts []string) {
	if pricesOnly {
		return nil, []string{"all_media.collection_cost", "all_media.net_revenue"}
	}
	operations = []string{"gates.count", "vehicles.dwell_minutes", "vehicles.fare_minutes", "vehicles.extra_vehicles"}
	return operations, []string{"all_media.collection_cost", "all_media.lost", "all_media.owed", "all_media.net_revenue"}
}

// pathsByMedium returns the figures of every medium that any point has, for the JSON and CSV files.
func pathsByMedium(skeletons []*summary.Summary) (paths []string) {
	fields := []string{"riders", "rides", "fares", "collection_cost", "net_revenue"}
	if !skeletons[0].PricesOnly {
		fields = append(fields, "lost", "owed", "denied", "mean_tap_ms", "gate_minutes", "door_minutes")
	}
	for _, skeleton := range skeletons {
		for _, medium := range skeleton.ByMedium {
			for _, field := range fields {
				paths = append(paths, "by_medium."+medium.ID+"."+field)
			}
		}
	}
	return paths
}

// mediaTables joins the tables by medium of one run for each point. The labels of a point come before its rows.
func mediaTables(headings []string, labels [][]string, runs []*summary.Summary) []page.Table {
	var tables []page.Table
	for point, byRun := range report.MediaTablesOfRuns(runs) {
		for i, from := range byRun {
			if point == 0 {
				tables = append(tables, page.Table{
					Title:       from.Caption,
					Header:      slices.Concat(headings, from.Header),
					TextColumns: len(headings) + 1,
				})
			}
			label := labels[point]
			for _, cells := range from.RowsWithTotal() {
				tables[i].Rows = append(tables[i].Rows, slices.Concat(label, cells))
				label = make([]string, len(label))
			}
		}
	}
	tables[len(tables)-1].Remark = report.MediaRemark(runs[0])
	return tables
}

// tablesByMedium splits each point's first run by medium, if the sweep is about the media and has no --show.
func (t *table) tablesByMedium() []page.Table {
	if !variesMedia(t.Vary) || t.figuresGiven {
		return nil
	}
	tables := mediaTables(labelsOf(t.Vary), combinations(t.Vary), t.firstRuns())
	if t.replicated() {
		for i := range tables {
			tables[i].Title += ", on the first seed"
		}
	}
	return tables
}

func (t *table) firstRuns() (firsts []*summary.Summary) {
	for _, runs := range t.runs {
		firsts = append(firsts, runs[0].Summary)
	}
	return firsts
}

// mediaNotes says what the net revenue lacks, and what a sweep over the mix cannot show.
func (t *table) mediaNotes() []string {
	showsMedia := slices.ContainsFunc(t.figures, study.Figure.IsOfMedia)
	if !variesMedia(t.Vary) && !showsMedia {
		return nil
	}
	notes := append(report.MediaNotes(t.firstRuns()...), report.MediaAssumptions(t.firstRuns()...)...)
	if !slices.ContainsFunc(t.Vary, func(a axis) bool { return mixKey.MatchString(a.Key) }) {
		return notes
	}
	first := t.runs[0][0]
	hasOtherMedium := func(run *summary.Summary) bool {
		return len(run.ByMedium) > 1 || run.ByMedium[0].ID != first.ByMedium[0].ID
	}
	if len(t.runs) > 1 && !slices.ContainsFunc(t.firstRuns(), hasOtherMedium) {
		notes = append(notes, "every rider has "+first.ByMedium[0].ID+" at every point, since a weight counts only against "+
			"those of other media; give them too, as in --set cards.mix.rkf=1")
	}
	if first.Gates.Count > 0 {
		notes = append(notes, "a sweep shows the waits at the scenario's gates; faresim size --vary finds the gates that each mix needs")
	}
	return notes
}
