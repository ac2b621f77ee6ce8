package od

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
)

// This file finds which rows and columns of a sheet belong to a matrix. Totals, notes and other tables may follow it.

// axis holds the labels of all rows, or of all columns, from the start of a matrix to the end of the sheet.
type axis struct {
	labels []string
	// hours holds the hour beside each row label, or is nil. A matrix with hours repeats its stations for each hour.
	hours []cell
}

// axisKey is equal for two positions on an axis if they have the same label and the same hour.
type axisKey struct{ label, hour string }

func (a axis) key(i int) axisKey {
	key := axisKey{label: stopmatch.Canonical(a.labels[i])}
	if a.hours != nil {
		key.hour = a.hours[i].text
	}
	return key
}

// labelSet returns the canonical forms of the labels that are not blank.
func labelSet(labels []string) map[string]bool {
	set := map[string]bool{}
	for _, label := range labels {
		if label != "" {
			set[stopmatch.Canonical(label)] = true
		}
	}
	return set
}

// columnOf returns the text that each row has in one column.
func columnOf(rows []tabular.Row, column int) []string {
	labels := make([]string, len(rows))
	for i, row := range rows {
		labels[i] = row.Cell(column)
	}
	return labels
}

// readRowAxis reads the row labels, and the hours unless hourColumn is gtfs.None. It follows the conventions of pivot
// tables: an hour applies until the next hour is given, and the label of a total may be in any earlier column.
func readRowAxis(rows []tabular.Row, labelColumn, hourColumn int) axis {
	a := axis{labels: columnOf(rows, labelColumn)}
	var hour cell
	for i, row := range rows {
		before := row.Cells[:min(labelColumn, len(row.Cells))]
		total := slices.IndexFunc(before, caption.IsTotal)
		switch {
		case total >= 0 && a.labels[i] == "":
			a.labels[i] = before[total]
		case row.Cell(hourColumn) != "":
			hour = cellAt(row, hourColumn)
		}
		if hourColumn != gtfs.None {
			a.hours = append(a.hours, hour)
		}
	}
	return a
}

// extent returns how many positions, from the start of the axis, belong to the matrix. After a blank or a total, the
// matrix continues only with a new label that is also on the other axis, or with a new station that no unrelated label
// precedes. A repeated label after a blank or a total starts another table.
func (a axis) extent(otherAxis map[string]bool, stations *stopmatch.Matcher) (count int) {
	seen := map[axisKey]bool{}
	var afterGap, afterUnrelated bool
	for i, label := range a.labels {
		switch key := a.key(i); {
		case label == "" || stations.IsTotal(label):
			afterGap = count > 0
		case afterGap && seen[key]:
			return count
		case !afterGap || otherAxis[key.label] || !afterUnrelated && stations.IsStation(label):
			seen[key] = true
			afterGap, afterUnrelated = false, false
			count = i + 1
		default:
			afterUnrelated = true
		}
	}
	return count
}

// countLabels returns the number of different labels within an extent, other than totals.
func (a axis) countLabels(extent int, stations *stopmatch.Matcher) int {
	return len(labelSet(slices.DeleteFunc(slices.Clone(a.labels[:extent]), stations.IsTotal)))
}

// secondBlockStart returns the position of the first repeated station if most stations are repeated, and otherwise
// gtfs.None. A few stations may appear twice because their platforms share a name. If most do, the sheet holds the
// matrices of several days or periods.
func (a axis) secondBlockStart(extent int, stations *stopmatch.Matcher) int {
	occurrences := map[axisKey]int{}
	var repeated, first int
	for i, label := range a.labels[:extent] {
		if !stations.IsStation(label) {
			continue
		}
		key := a.key(i)
		occurrences[key]++
		if occurrences[key] == 2 {
			repeated++
			first = cmp.Or(first, i)
		}
	}
	if 2*repeated <= len(occurrences) {
		return gtfs.None
	}
	return first
}

// closingTotal returns the position of the first label after the matrix if that label is a total, and otherwise
// gtfs.None. Any later total belongs to another table.
func (a axis) closingTotal(extent int, stations *stopmatch.Matcher) int {
	next := slices.IndexFunc(a.labels[extent:], func(label string) bool { return label != "" })
	if next < 0 || !stations.IsTotal(a.labels[extent+next]) {
		return gtfs.None
	}
	return extent + next
}

func severalMatricesError(at usererr.Place, label string) error {
	return at.Errorf("%q and most other stations appear twice, as in the matrices of several days or periods, "+
		"whose sum would not be one day's trips; "+
		"keep one of them, or put each row's hour in a column called hour before the stations", label)
}
