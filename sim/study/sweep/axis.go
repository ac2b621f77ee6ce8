package sweep

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/writeup"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/study"
)

// axis is a scenario key with its values, as --set would take them.
type axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

const quantity = `(\d+(?:\.\d+)?)\s*([a-zµ%]*)`

var (
	oneQuantity = regexp.MustCompile(`^` + quantity + `$`)
	rangeStart  = regexp.MustCompile(`^` + quantity + `\s*\.\.`)
	wholeRange  = regexp.MustCompile(`^` + quantity + `\s*\.\.\s*` + quantity + `(?:\s*:\s*` + quantity + `)?$`)
	thousands   = regexp.MustCompile(`^0\d\d$`)
)

// parseAxis reads KEY=V1,V2,... in which any value may be a range FROM..TO:STEP.
func parseAxis(text string) (axis, error) {
	at := usererr.Place{File: "--vary " + text}
	key, list, _ := strings.Cut(text, "=")
	a := axis{Key: strings.TrimSpace(key)}
	for _, item := range splitList(list) {
		values := []string{item}
		switch {
		case item == "":
			return a, at.Errorf("lacks a value; write key=values, as in demand.scale=1,1.5,2 or validators.processing=0ms..200ms:50ms")
		case thousands.MatchString(item):
			return a, at.Errorf("has the value %s; commas separate values, so write thousands without them", item)
		case rangeStart.MatchString(item):
			var err error
			if values, err = expandRange(item, at); err != nil {
				return a, err
			}
		}
		for _, value := range values {
			if slices.Contains(a.Values, value) {
				return a, at.Errorf("has %s twice; give each value once", value)
			}
			a.Values = append(a.Values, value)
		}
	}
	return a, nil
}

// splitList leaves alone the commas within brackets or quotes, which belong to a YAML value.
func splitList(list string) (items []string) {
	depth, start, quoted := 0, 0, false
	for i, r := range list {
		switch {
		case r == '"':
			quoted = !quoted
		case quoted:
		case r == '{' || r == '[':
			depth++
		case r == '}' || r == ']':
			depth--
		case r == ',' && depth == 0:
			items, start = append(items, strings.TrimSpace(list[start:i])), i+1
		}
	}
	return append(items, strings.TrimSpace(list[start:]))
}

// expandRange counts in whole units of the last decimal, so that 0.1..0.3:0.1 reaches its end.
func expandRange(text string, at usererr.Place) (values []string, err error) {
	malformed := at.Errorf("cannot use the range %s; write FROM..TO:STEP upwards and in one unit, as in 0ms..200ms:50ms", text)
	parts := wholeRange.FindStringSubmatch(text)
	if parts == nil {
		return nil, malformed
	}
	unit := parts[4]
	if parts[5] == "" {
		parts[5], parts[6] = "1", unit
	}
	var scale money.Currency
	for i := 1; i < len(parts); i += 2 {
		_, fraction, _ := strings.Cut(parts[i], ".")
		scale.Decimals = max(scale.Decimals, len(fraction))
	}
	var numbers []int64
	for i := 1; i < len(parts); i += 2 {
		number, _, ok := tabular.Decimal(parts[i], scale.Decimals)
		if numbers = append(numbers, number); !ok || number != 0 && parts[i+1] != unit {
			return nil, malformed
		}
	}
	from, to, step := numbers[0], numbers[1], numbers[2]
	switch {
	case step == 0 || from >= to:
		return nil, malformed
	case (to-from)%step != 0:
		return nil, at.Errorf("the range %s does not reach its end in steps of %s%s; give a step that does, after a colon", text, parts[5], unit)
	case (to-from)/step >= study.MaxRuns:
		return nil, at.Errorf("the range %s has more than %d values; give a longer step, after a colon", text, study.MaxRuns)
	}
	for number := from; number <= to; number += step {
		values = append(values, scale.Format(money.Amount(number))+unit)
	}
	return values, nil
}

// columns places the values on a scale if all are quantities of one kind, and otherwise evenly.
func (a axis) columns() (columns []writeup.Column, onScale bool) {
	kinds := map[string]bool{}
	for _, value := range a.Values {
		x, kind := magnitude(value)
		if columns = append(columns, writeup.Column{X: x, Label: value}); x != 0 || kind == noQuantity {
			kinds[kind] = true
		}
	}
	if len(kinds) <= 1 && !kinds[noQuantity] {
		return columns, true
	}
	for i := range columns {
		columns[i].X = float64(i)
	}
	return columns, false
}

const noQuantity = "?"

func magnitude(value string) (x float64, kind string) {
	if d, err := time.ParseDuration(value); err == nil {
		return d.Seconds(), "s"
	}
	parts := oneQuantity.FindStringSubmatch(value)
	if parts == nil {
		return 0, noQuantity
	}
	if x, _ = strconv.ParseFloat(parts[1], 64); parts[2] == "%" {
		return x / 100, ""
	}
	return x, parts[2]
}
