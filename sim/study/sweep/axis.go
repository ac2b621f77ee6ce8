package sweep

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/study"
)

// axis is a scenario key with the values that the sweep gives it, written as for --set.
type axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

// quantity matches a number and its optional unit, as two groups.
const quantity = `(\d+(?:\.\d+)?)\s*([a-zµ%]*)`

var (
	oneQuantity = regexp.MustCompile(`^` + quantity + `$`)
	rangeStart  = regexp.MustCompile(`^` + quantity + `\s*\.\.`)
	wholeRange  = regexp.MustCompile(`^` + quantity + `\s*\.\.\s*` + quantity + `(?:\s*:\s*` + quantity + `)?$`)
	// thousands matches what is left of a number such as 1,000 after the list is split at its commas.
	thousands = regexp.MustCompile(`^0\d\d$`)
)

// parseAxis parses KEY=V1,V2,... Any of the values may be a range of the form FROM..TO:STEP.
func parseAxis(text string) (axis, error) {
	at := usererr.Place{File: "--vary " + text}
	key, list, _ := strings.Cut(text, "=")
	a := axis{Key: strings.TrimSpace(key)}
	for _, item := range splitList(list) {
		values := []string{item}
		switch {
		case item == "":
			return a, at.Errorf("lacks a value; write key=values, " +
				"as in demand.scale=1,1.5,2 or validators.processing=0ms..200ms:50ms")
		case thousands.MatchString(item):
			return a, at.Errorf("has the value %s; commas separate values, so write thousands without them", item)
		case rangeStart.MatchString(item):
			var err error
			values, err = expandRange(item, at)
			if err != nil {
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

// splitList splits a list at its commas. Commas inside brackets or quotes are part of a YAML value, and do not split.
func splitList(list string) (items []string) {
	var depth, start int
	quoted := false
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
			items = append(items, strings.TrimSpace(list[start:i]))
			start = i + 1
		}
	}
	return append(items, strings.TrimSpace(list[start:]))
}

// expandRange lists the values of FROM..TO:STEP, where STEP defaults to 1. It calculates in integers, scaled by the
// largest number of decimals, so that 0.1..0.3:0.1 reaches its end exactly.
func expandRange(text string, at usererr.Place) (values []string, err error) {
	malformed := at.Errorf("cannot use the range %s; write FROM..TO:STEP upwards and in one unit, as in 0ms..200ms:50ms", text)
	// parts[1:] is FROM, its unit, TO, its unit, STEP and its unit.
	parts := wholeRange.FindStringSubmatch(text)
	if parts == nil {
		return nil, malformed
	}
	unit := parts[4]
	if parts[5] == "" {
		parts[5], parts[6] = "1", unit
	}
	var scale money.Currency // used only to format fixed-point numbers
	for i := 1; i < len(parts); i += 2 {
		_, fraction, _ := strings.Cut(parts[i], ".")
		scale.Decimals = max(scale.Decimals, len(fraction))
	}
	var numbers []int64
	for i := 1; i < len(parts); i += 2 {
		number, _, ok := tabular.ParseDecimal(parts[i], scale.Decimals)
		if !ok || number != 0 && parts[i+1] != unit { // zero needs no unit
			return nil, malformed
		}
		numbers = append(numbers, number)
	}
	from, to := numbers[0], numbers[1]
	step := numbers[2]
	switch {
	case step == 0 || from >= to:
		return nil, malformed
	case (to-from)%step != 0:
		return nil, at.Errorf(
			"the range %s does not reach its end in steps of %s%s; give a step that does, after a colon", text, parts[5], unit)
	case (to-from)/step >= study.MaxRuns:
		return nil, at.Errorf("the range %s has more than %d values; give a longer step, after a colon", text,
			study.MaxRuns)
	}
	for number := from; number <= to; number += step {
		values = append(values, scale.Format(money.Amount(number))+unit)
	}
	return values, nil
}

// columns returns the positions of the values on a plot's horizontal axis. If all values are quantities of one kind,
// they are placed by magnitude and onScale is true. Otherwise they are spaced evenly.
func (a axis) columns() (columns []page.Column, onScale bool) {
	kinds := map[string]bool{}
	for _, value := range a.Values {
		x, kind := magnitude(value)
		columns = append(columns, page.Column{X: x, Label: value})
		if x != 0 || kind == noQuantity { // zero fits a scale of any kind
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

// noQuantity is the kind of a value that is not a number.
const noQuantity = "?"

// magnitude parses a quantity. Its kind is "s" for a duration, "" for a plain number or a percentage, and otherwise
// its unit.
func magnitude(value string) (x float64, kind string) {
	if d, err := time.ParseDuration(value); err == nil {
		return d.Seconds(), "s"
	}
	parts := oneQuantity.FindStringSubmatch(value)
	if parts == nil {
		return 0, noQuantity
	}
	x, _ = strconv.ParseFloat(parts[1], 64) // the pattern has matched a number
	if parts[2] == "%" {
		return x / 100, ""
	}
	return x, parts[2]
}
