package study

import (
	"cmp"
	"math"
	"reflect"
	"strings"
	"sync"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
)

// Figure identifies one number of summary.json, and says how to display it. A study's JSON keeps the summary's
// units, so money stays in minor units there; its text, HTML and CSV use the display unit.
type Figure struct {
	Path string // dotted, such as "tap_ms.p99"
	// Unit is the display unit: "ms", "s", "min" or a currency code. It is empty for a count or a rate.
	Unit     string
	perUnit  float64 // the number of the summary's units in one display unit
	decimals int
}

// NewFigure returns the figure at a path, and infers its unit from the path.
func NewFigure(path string, currency money.Currency) Figure {
	names := strings.Split(path, ".")
	last := names[len(names)-1]
	if amountFields()[pathEnds{first: names[0], last: last}] {
		return Figure{Path: path, Unit: currency.Code, perUnit: float64(currency.Unit()), decimals: currency.Decimals}
	}
	// In a path such as tap_ms.p99, the unit is in the name before the statistic.
	measure := last
	isPercentile := strings.Trim(last, "0123456789") == "p"
	if len(names) > 1 && (last == "mean" || last == "max" || isPercentile) {
		measure = names[len(names)-2]
	}
	switch {
	case strings.Contains(last, "_per_"): // a rate, whose name already states its unit
		return Figure{Path: path, perUnit: 1, decimals: 2}
	case strings.HasSuffix(measure, "_minutes"):
		return Figure{Path: path, Unit: "min", perUnit: 1, decimals: 1}
	case last == "extra_vehicles":
		return Figure{Path: path, perUnit: 1, decimals: 2}
	case strings.HasSuffix(measure, "_ms"):
		return Figure{Path: path, Unit: "ms", perUnit: 1, decimals: 1}
	case strings.HasSuffix(measure, "_s"):
		return Figure{Path: path, Unit: "s", perUnit: 1, decimals: 3}
	}
	return Figure{Path: path, perUnit: 1}
}

// pathEnds holds the first and the last name of a path. The names between them may be IDs that contain dots.
type pathEnds struct{ first, last string }

// amountFields returns the paths of summary.json that lead to money. It finds them by reflection, so a new money
// field of the summary needs no change here.
var amountFields = sync.OnceValue(func() map[pathEnds]bool {
	found := map[pathEnds]bool{}
	var walk func(t reflect.Type, path pathEnds)
	walk = func(t reflect.Type, path pathEnds) {
		switch kind := t.Kind(); {
		case t == reflect.TypeFor[money.Amount]():
			found[path] = true
		case kind == reflect.Slice || kind == reflect.Pointer:
			walk(t.Elem(), path)
		case kind == reflect.Struct:
			for _, field := range reflect.VisibleFields(t) {
				if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
					walk(field.Type, pathEnds{first: cmp.Or(path.first, name), last: name})
				}
			}
		}
	}
	walk(reflect.TypeFor[summary.Summary](), pathEnds{})
	return found
})

// IsOfMedia reports whether the figure is one of the results by medium, or their total.
func (f Figure) IsOfMedia() bool {
	return strings.HasPrefix(f.Path, "by_medium.") || strings.HasPrefix(f.Path, "all_media.")
}

// Label returns the path, followed by the unit in parentheses if there is one.
func (f Figure) Label() string { return f.withUnit(f.Path) }

func (f Figure) withUnit(name string) string {
	if f.Unit == "" {
		return name
	}
	return name + " (" + f.Unit + ")"
}

// InDisplayUnit converts an interval from the summary's unit to the display unit.
func (f Figure) InDisplayUnit(i *stats.Interval) *stats.Interval {
	if i == nil {
		return nil
	}
	convert := func(value float64) float64 { return math.Round(value/f.perUnit*1e6) / 1e6 }
	shown := &stats.Interval{Samples: i.Samples, Mean: convert(i.Mean)}
	if i.Low != nil {
		shown.Low = new(convert(*i.Low))
		shown.High = new(convert(*i.High))
	}
	return shown
}

// Format formats the mean and the bounds of an interval in the display unit. The interval is in the summary's unit.
func (f Figure) Format(i *stats.Interval) (mean, bounds string) {
	if i == nil {
		return page.Missing, page.Missing
	}
	format := func(value float64) string {
		if i.Samples > 1 && f.Unit == "" { // a mean of counts need not be a whole number
			return page.Number(value, max(1, f.decimals))
		}
		if strings.HasSuffix(f.Path, "worst_quarter_s") {
			return page.Number(value, 1)
		}
		return page.Number(value/f.perUnit, f.decimals)
	}
	return format(i.Mean), page.Bounds(i, format)
}

// Estimate returns the mean and the 95% confidence interval of each figure, over the runs that have a value for it.
// An element is nil if no run has.
func Estimate(figures []Figure, runs []Run) []*stats.Interval {
	samples := make([][]float64, len(figures))
	for _, run := range runs {
		numbers := threshold.Numbers(run.Summary)
		for i, figure := range figures {
			if value := numbers[figure.Path]; value != nil {
				samples[i] = append(samples[i], *value)
			}
		}
	}
	intervals := make([]*stats.Interval, len(figures))
	for i := range figures {
		intervals[i] = stats.MeanInterval(samples[i])
	}
	return intervals
}
