package sweep

import (
	"reflect"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/study"
)

// This file chooses the figures of a sweep that has no --show.

// defaultPaths returns the figures that the varied keys are likely to affect. The files have the paths of earlier
// releases first, and the page has the peak and the dwell first. skeleton says which operators there are.
func defaultPaths(axes []axis, skeleton *summary.Summary) (released, operations []string) {
	const maxOperators = 4
	peaks := []string{
		"gates.worst_quarter_s", "platforms.worst_quarter_s", "machines.worst_quarter_s", "doors.worst_quarter_s",
	}
	for _, a := range axes {
		switch section, _, _ := strings.Cut(a.Key, "."); {
		case skeleton.PricesOnly || section == "fares" || section == "settlement" ||
			strings.HasPrefix(a.Key, "riders.groups") || strings.HasPrefix(a.Key, "riders.elasticit"):
			if len(skeleton.Operators) <= maxOperators {
				for _, operator := range skeleton.Operators {
					released = append(released, "statements."+operator.ID+".income")
				}
			}
		case a.Key == "faults.tear_rate" || a.Key == "faults.walk_on_rate":
			released = append(released, "taps.torn", "tears.unrecoverable", "gate_wait_s.p95", "money.in_doubt")
			operations = append(operations, peaks...)
		case section == "faults" || section == "uplinks" || section == "lists":
			released = append(released, "taps.refused", "records.lost", "uplinks.delay_s.p95", "money.lost_uploads")
		default:
			released = append(released, "tap_ms.p95", "gate_wait_s.p95", "door_wait_s.p95", "wait_s.max")
			if section == "vehicles" || a.Key == "validators.per_vehicle" || a.Key == "validators.door_step" {
				operations = append(operations, "vehicles.dwell_minutes", "vehicles.fare_minutes", "vehicles.extra_vehicles")
			}
			operations = append(operations, peaks...)
			operations = append(operations, "gates.longest_queue", "overload.count")
		}
	}
	if skeleton.PricesOnly || skeleton.Response != nil {
		released = append(released, "journeys.completed")
	}
	return append(released, "money.fares"), operations
}

// defaultFigures returns the figures for the files, and those for the page, which has no waits over the whole run.
func defaultFigures(axes []axis, skeletons []*summary.Summary) (saved, shown []study.Figure) {
	skeleton := skeletons[0]
	figuresAt := func(paths []string) (figures []study.Figure) {
		for _, path := range paths {
			if figure := study.NewFigure(path, skeleton.Currency()); !slices.Contains(figures, figure) {
				figures = append(figures, figure)
			}
		}
		return figures
	}
	released, operations := defaultPaths(axes, skeleton)
	var times, amounts, byMedium []string
	if variesMedia(axes) {
		times, amounts = mediaPaths(skeleton.PricesOnly)
		byMedium = pathsByMedium(skeletons)
	}
	saved = figuresAt(slices.Concat(released, operations, times, amounts, byMedium))
	isWholeRunWait := func(path string) bool { return strings.Contains(path, "wait_s.") }
	return saved, figuresAt(slices.Concat(operations, times, slices.DeleteFunc(released, isWholeRunWait), amounts))
}

// splitFlat removes the figures that no point has, and sets apart those that are the same at every point. If none
// varies, it sets none apart.
func (t *table) splitFlat(figures []study.Figure) (varying, flat []study.Figure) {
	for _, f := range figures {
		first := t.Points[0].Figures[f.Path]
		if slices.ContainsFunc(t.Points, func(p point) bool { return !reflect.DeepEqual(p.Figures[f.Path], first) }) {
			varying = append(varying, f)
		} else if first != nil {
			flat = append(flat, f)
		}
	}
	if varying == nil {
		return flat, nil
	}
	return varying, flat
}
