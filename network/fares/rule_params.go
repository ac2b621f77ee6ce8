package fares

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// maxAmount is the largest amount that a rule may use. A feed's fares have the same limit.
const maxAmount Amount = 1 << 36

// Params holds the parameters that a scenario gives a [Rule].
//
// Each method reads one parameter. Its default is written as a scenario would write the value, and a default of ""
// makes the parameter required. If a value is missing or invalid, the method returns zero, and the first such error
// is reported once the rule's build function returns.
type Params struct {
	values   map[string]string
	currency money.Currency
	accepted []string // the names that the rule has read
	err      error
}

// ParamError is an error in one parameter of a rule. A build function can return one, so that the user is shown the
// line of that parameter.
type ParamError struct {
	Param   string
	Problem string // what is wrong and, after a semicolon, how to fix it
}

func (e *ParamError) Error() string { return e.Param + ": " + e.Problem }

// Text reads a parameter as it is written.
func (p *Params) Text(name, defaultValue string) string {
	return readParam(p, name, defaultValue, "some text", func(text string) (string, bool) { return text, true })
}

// Int reads a whole number that is not negative.
func (p *Params) Int(name, defaultValue string) int64 {
	const expected = "a whole number that is 0 or more, such as 3"
	return readParam(p, name, defaultValue, expected, func(text string) (int64, bool) {
		n, exact, ok := tabular.ParseDecimal(text, 0)
		return n, ok && exact && n >= 0 && !tabular.HasAmbiguousSeparator(text)
	})
}

// Amount reads an amount that is written in main units, such as 2.50.
func (p *Params) Amount(name, defaultValue string) Amount {
	expected := fmt.Sprintf("an amount of %s with at most %d decimals", p.currency.Code, p.currency.Decimals)
	return readParam(p, name, defaultValue, expected, func(text string) (Amount, bool) {
		n, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(text), p.currency.Decimals)
		return Amount(n), ok && exact && n >= 0 && Amount(n) <= maxAmount
	})
}

// Share reads a share from 0 to 1, written as 0.2 or 20%.
func (p *Params) Share(name, defaultValue string) Factor {
	return readParam(p, name, defaultValue, "a share from 0 to 1, such as 0.5 or 50%", func(text string) (Factor, bool) {
		decimals := 9 // a Factor counts billionths
		number, isPercentage := strings.CutSuffix(text, "%")
		if isPercentage {
			decimals = 7
		}
		n, _, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(strings.TrimSpace(number)), decimals)
		return Factor(n), ok && n >= 0 && Factor(n) <= money.FactorOne
	})
}

// Duration reads whole seconds up to 24 hours, written as 90s or 1h30m.
func (p *Params) Duration(name, defaultValue string) time.Duration {
	const expected = "whole seconds up to 24h, such as 90s or 1h30m"
	return readParam(p, name, defaultValue, expected, func(text string) (time.Duration, bool) {
		d, err := time.ParseDuration(text)
		return d, err == nil && d >= 0 && d <= 24*time.Hour && d%time.Second == 0
	})
}

// TimeOfDay reads a time such as 09:30, and returns the time since midnight in whole minutes.
func (p *Params) TimeOfDay(name, defaultValue string) time.Duration {
	return readParam(p, name, defaultValue, "a time of day, as in 09:30", func(text string) (time.Duration, bool) {
		t, ok := clock.ParseTimeOfDay(text)
		return time.Duration(t) * time.Second, ok && t < clock.Day && t%clock.Minute == 0
	})
}

// readParam parses one parameter. Expected describes a valid value, and follows "write" in the error.
func readParam[T any](p *Params, name, defaultValue, expected string, parse func(string) (T, bool)) T {
	if !slices.Contains(p.accepted, name) {
		p.accepted = append(p.accepted, name)
	}
	text := cmp.Or(p.values[name], defaultValue)
	problem := "is missing; write " + expected
	if text != "" {
		if value, ok := parse(text); ok {
			return value
		}
		problem = fmt.Sprintf("cannot use %q; write %s", text, expected)
	}
	if p.err == nil {
		p.err = &ParamError{Param: name, Problem: problem}
	}
	var zero T
	return zero
}

// firstError returns the error to report, if any. An unknown name comes first, because a misspelt name also makes
// a required parameter missing. Names are checked only if the build function succeeded: one that failed may have
// returned before it read them all.
func (p *Params) firstError(built bool) error {
	if !built {
		return p.err
	}
	for _, name := range slices.Sorted(maps.Keys(p.values)) {
		if slices.Contains(p.accepted, name) {
			continue
		}
		advice := "use one of " + strings.Join(p.accepted, ", ")
		if len(p.accepted) == 0 {
			advice = "remove it, since the rule has none"
		}
		return &ParamError{Param: name, Problem: "unknown parameter; " + usererr.Suggest(name, p.accepted, advice)}
	}
	return p.err
}
