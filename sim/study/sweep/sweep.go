// Package sweep runs a scenario for every combination of the values of one or two scenario keys, and tabulates and
// plots chosen figures of the summaries. Each combination is called a point. All points use the same seeds, so that
// only the keys cause their differences.
//
// This package is not part of the supported API.
package sweep

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study"
)

// Request describes a sweep.
type Request struct {
	Base  study.Variant // the scenario to vary
	Vary  []string      // one or two arguments of --vary, as KEY=VALUES
	Show  []string      // paths in summary.json; if empty, the sweep picks figures that the keys are likely to affect
	Seeds int           // the number of replications of each point
}

// Run validates every point, and then runs them all.
func Run(ctx context.Context, request Request, options study.Options) (*study.Result, error) {
	axes, err := parseAxes(request.Vary)
	if err != nil {
		return nil, err
	}
	if request.Base.PricesOnly {
		if err := checkAffectPrices(axes); err != nil {
			return nil, err
		}
	}
	plan, err := study.NewPlan(ctx, variantsOf(request.Base, axes), request.Seeds)
	if err != nil {
		return nil, err
	}
	figures, err := findFigures(request.Show, plan.Skeletons)
	if err != nil {
		return nil, err
	}
	return plan.Execute(options, plan.Skeletons[0].Name+"-sweep", func(runs [][]study.Run) (*study.Result, error) {
		if len(figures) > 0 {
			t := newTable(axes, figures, runs)
			t.shown = figures
			t.figuresGiven = true
			return t.result(), nil
		}
		saved, shown := defaultFigures(axes, plan.Skeletons)
		t := newTable(axes, saved, runs)
		t.shown, t.flat = t.splitFlat(shown)
		return t.result(), nil
	})
}

// variantsOf returns a variant for each point.
func variantsOf(base study.Variant, axes []axis) (variants []study.Variant) {
	for i, values := range combinations(axes) {
		variant := base
		variant.Reference = &base
		variant.Folder = fmt.Sprint("point-", i+1)
		variant.ExtraSettingsFlag = "--vary"
		for k, value := range values {
			variant.ExtraSettings = append(variant.ExtraSettings, axes[k].Key+"="+value)
		}
		variants = append(variants, variant)
	}
	return variants
}

func parseAxes(texts []string) (axes []axis, err error) {
	at := usererr.Place{File: "--vary"}
	points := 1
	if len(texts) < 1 || len(texts) > 2 {
		return nil, at.Errorf("is given %d times; give it once or twice, as in --vary demand.scale=1,1.5,2", len(texts))
	}
	for _, text := range texts {
		a, err := parseAxis(text)
		if err != nil {
			return nil, err
		}
		axes = append(axes, a)
		points *= len(a.Values)
	}
	switch {
	case len(axes) == 2 && axes[0].Key == axes[1].Key:
		return nil, at.Errorf("names %s twice; put all its values in one list", axes[0].Key)
	case points > study.MaxRuns:
		return nil, at.Errorf("makes %d points, and a study at most %d runs; give fewer values", points, study.MaxRuns)
	}
	return axes, nil
}

// checkAffectPrices refuses to vary a key that a prices-only run ignores, since every point would be the same.
func checkAffectPrices(axes []axis) error {
	for _, a := range axes {
		if scenario.NeedsFullRun(a.Key) {
			return usererr.Place{File: "--vary"}.Errorf(
				"%s changes nothing with --prices-only, which has no cards, queues or faults; remove that flag", a.Key)
		}
	}
	return nil
}

// combinations returns every combination of the axes' values, with the last axis changing fastest.
func combinations(axes []axis) (points [][]string) {
	if len(axes) == 0 {
		return [][]string{nil}
	}
	for _, value := range axes[0].Values {
		for _, rest := range combinations(axes[1:]) {
			points = append(points, append([]string{value}, rest...))
		}
	}
	return points
}

// findFigures validates the paths, and returns their figures without duplicates. A path is valid if the summary of
// any point has it, because the varied key may decide which schemes or products exist.
func findFigures(paths []string, skeletons []*summary.Summary) (figures []study.Figure, err error) {
	for _, path := range paths {
		at := usererr.Place{File: "--show"}
		if strings.TrimSpace(path) == "" || strings.ContainsAny(path, "<=>") {
			return nil, at.Errorf("cannot be %q; give the path of a number in summary.json, such as tap_ms.p99", path)
		}
		var parsed threshold.Threshold
		for _, skeleton := range skeletons {
			// Parsing the path as a threshold makes --show accept the same spellings as thresholds.
			parsed, err = summary.ParseThreshold(path+" > 0", skeleton)
			if err == nil {
				break
			}
		}
		if err != nil {
			return nil, at.Errorf("%v", err)
		}
		if parsed.NotSimulated {
			return nil, at.Errorf("%s is not simulated with --prices-only; remove that flag, or show a figure such as money.fares", path)
		}
		if figure := study.NewFigure(parsed.Path, skeletons[0].Currency()); !slices.Contains(figures, figure) {
			figures = append(figures, figure)
		}
	}
	return figures, nil
}
