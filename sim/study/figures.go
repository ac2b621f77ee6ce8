package study

import (
	"math"
	"reflect"
	"strings"
	"sync"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/analytics/writeup"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
)

// Figure is one number of summary.json, and how to show it. In JSON it keeps the summary's unit, so money stays in minor units.
type Figure struct {
	Path string
	// Unit is the one shown to people: ms, s, a currency, or none for a count.
	Unit     string
	perUnit  float64
	decimals int
}

// NewFigure works out the unit of a path.
func NewFigure(path string, currency money.Currency) Figure {
	f, names := Figure{Path: path, perUnit: 1}, strings.Split(path, ".")
	last := names[len(names)-1]
	if amountFields()[[2]string{names[0], last}] {
		return Figure{path, currency.Code, float64(currency.Unit()), currency.Decimals}
	}
	if strings.Contains(last, "_per_") { // a rate, whose name has its unit
		f.decimals = 2
		return f
	}
	measure := last
	if len(names) > 1 && (last == "mean" || last == "max" || strings.Trim(last, "0123456789") == "p") {
		measure = names[len(names)-2]
	}
	if strings.HasSuffix(measure, "_ms") {
		f.Unit, f.decimals = "ms", 1
	} else if strings.HasSuffix(measure, "_s") {
		f.Unit, f.decimals = "s", 3
	}
	return f
}

// amountFields has the first and last name of each path that leads to money. The types tell, so no list can fall behind.
var amountFields = sync.OnceValue(func() map[[2]string]bool {
	found := map[[2]string]bool{}
	var walk func(t reflect.Type, first, last string)
	walk = func(t reflect.Type, first, last string) {
		switch kind := t.Kind(); {
		case t == reflect.TypeFor[money.Amount]():
			found[[2]string{first, last}] = true
		case kind == reflect.Slice || kind == reflect.Pointer:
			walk(t.Elem(), first, last)
		case kind == reflect.Struct:
			for _, field := range reflect.VisibleFields(t) {
				if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && first == "" {
					walk(field.Type, name, name)
				} else if name != "" {
					walk(field.Type, first, name)
				}
			}
		}
	}
	walk(reflect.TypeFor[summary.Summary](), "", "")
	return found
})

// Label is the path with its unit.
func (f Figure) Label() string {
	if f.Unit == "" {
		return f.Path
	}
	return f.Path + " (" + f.Unit + ")"
}

// InUnit converts an interval from the summary's unit to the one shown.
func (f Figure) InUnit(i *stats.Interval) *stats.Interval {
	if i == nil {
		return nil
	}
	convert := func(value float64) float64 { return math.Round(value/f.perUnit*1e6) / 1e6 }
	shown := &stats.Interval{Samples: i.Samples, Mean: convert(i.Mean)}
	if i.Low != nil {
		shown.Low, shown.High = new(convert(*i.Low)), new(convert(*i.High))
	}
	return shown
}

// Words writes the mean and the bounds of an interval that is in the summary's unit.
func (f Figure) Words(i *stats.Interval) (mean, bounds string) {
	if i == nil {
		return writeup.Missing, writeup.Missing
	}
	format := func(value float64) string {
		if i.Samples > 1 && f.Unit == "" { // a mean of counts is no whole number
			return writeup.Number(value, max(1, f.decimals))
		}
		return writeup.Number(value/f.perUnit, f.decimals)
	}
	return format(i.Mean), writeup.Bounds(i, format)
}

// Estimate gives each figure's interval over the runs that have it, or nil if none has.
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
		intervals[i] = stats.Of(samples[i])
	}
	return intervals
}
