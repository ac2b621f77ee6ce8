// Package sweep runs a scenario at every combination of the values of one or two keys, and tabulates and plots some
// numbers of each summary. All points share their seeds, so that they differ by the keys alone.
package sweep

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/study"
)

// Request is a sweep as it was asked for.
type Request struct {
	Base  study.Arm
	Vary  []string // KEY=VALUES
	Show  []string // paths in summary.json; if none, some that suit the keys
	Seeds int
}

// Run checks every point, and then runs them.
func Run(ctx context.Context, request Request, options study.Options) (*study.Result, error) {
	axes, err := parseAxes(request.Vary)
	if err != nil {
		return nil, err
	}
	points := combine(axes)
	arms := make([]study.Arm, len(points))
	for i, values := range points {
		arms[i] = request.Base
		arms[i].Folder, arms[i].OwnFlag = fmt.Sprint("point-", i+1), "--vary"
		for k, value := range values {
			arms[i].Own = append(arms[i].Own, axes[k].Key+"="+value)
		}
	}
	plan, err := study.NewPlan(ctx, arms, request.Seeds)
	if err != nil {
		return nil, err
	}
	paths := request.Show
	if len(paths) == 0 {
		paths = usualPaths(axes, plan.Shapes[0])
	}
	figures, err := findFigures(paths, plan.Shapes)
	if err != nil {
		return nil, err
	}
	return plan.Conduct(options, plan.Shapes[0].Name+"-sweep", func(runs [][]study.Run) (*study.Result, error) {
		return newTable(axes, figures, runs).result(), nil
	})
}

func parseAxes(texts []string) (axes []axis, err error) {
	at, points := usererr.Place{File: "--vary"}, 1
	if len(texts) < 1 || len(texts) > 2 {
		return nil, at.Errorf("is given %d times; give it once or twice, as in --vary demand.scale=1,1.5,2", len(texts))
	}
	for _, text := range texts {
		a, err := parseAxis(text)
		if err != nil {
			return nil, err
		}
		axes, points = append(axes, a), points*len(a.Values)
	}
	switch {
	case len(axes) == 2 && axes[0].Key == axes[1].Key:
		return nil, at.Errorf("names %s twice; put all its values in one list", axes[0].Key)
	case points > study.MaxRuns:
		return nil, at.Errorf("makes %d points, and a study at most %d runs; give fewer values", points, study.MaxRuns)
	}
	return axes, nil
}

// combine lists the points, with the last axis changing fastest.
func combine(axes []axis) (points [][]string) {
	if len(axes) == 0 {
		return [][]string{nil}
	}
	for _, value := range axes[0].Values {
		for _, rest := range combine(axes[1:]) {
			points = append(points, append([]string{value}, rest...))
		}
	}
	return points
}

// usualPaths picks what each key is likely to move.
func usualPaths(axes []axis, shape *summary.Summary) (paths []string) {
	const mostOperators = 4
	for _, a := range axes {
		switch section, _, _ := strings.Cut(a.Key, "."); {
		case section == "fares" || section == "settlement" || strings.HasPrefix(a.Key, "riders.groups"):
			if len(shape.Operators) <= mostOperators {
				for _, operator := range shape.Operators {
					paths = append(paths, "statements."+operator.ID+".income")
				}
			}
		case a.Key == "faults.tear_rate" || a.Key == "faults.walk_on_rate":
			paths = append(paths, "taps.torn", "tears.unrecoverable", "gate_wait_s.p95", "money.in_doubt")
		case section == "faults" || section == "uplinks" || section == "lists":
			paths = append(paths, "taps.refused", "records.lost", "uplinks.delay_s.p95", "money.lost_uploads")
		default:
			paths = append(paths, "tap_ms.p95", "gate_wait_s.p95", "door_wait_s.p95", "wait_s.max")
		}
	}
	return append(paths, "money.fares")
}

// findFigures takes a path that any point has, since a scheme or a product may be among the values.
func findFigures(paths []string, shapes []*summary.Summary) (figures []study.Figure, err error) {
	for _, path := range paths {
		at := usererr.Place{File: "--show"}
		if strings.TrimSpace(path) == "" || strings.ContainsAny(path, "<=>") {
			return nil, at.Errorf("cannot be %q; give the path of a number in summary.json, such as tap_ms.p99", path)
		}
		var parsed threshold.Threshold
		if !slices.ContainsFunc(shapes, func(shape *summary.Summary) bool {
			parsed, err = summary.ParseThreshold(path+" > 0", shape) // so both spell paths alike
			return err == nil
		}) {
			return nil, at.Errorf("%v", err)
		}
		if figure := study.NewFigure(parsed.Path, shapes[0].Currency()); !slices.Contains(figures, figure) {
			figures = append(figures, figure)
		}
	}
	return figures, nil
}
