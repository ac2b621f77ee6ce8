// Package threshold checks a result against pass criteria such as "tap_ms.p99 < 300".
//
// The left side of a threshold is a dotted path into the result's JSON form, and the right side is a number. The
// operators are <, <=, >, >=, == (or =) and !=. A number that is null or missing meets no threshold.
//
// Callers should look each path up in the [Numbers] of an empty result before any work starts, so that a misspelt
// path does not cost a run.
//
// The type [Result] is as stable as summary.Summary, which contains it.
// This package is not part of the supported API.
package threshold

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Threshold is a pass criterion on one number.
type Threshold struct {
	Path  string // the left side, as written
	Limit string // the right side, as written
	// NotSimulated is set if the number is of a kind that the run does not simulate, so that it cannot be checked.
	NotSimulated bool

	text     string // the whole threshold, as written
	operator string
	limit    float64
}

// Result is the outcome of checking one threshold.
type Result struct {
	// Threshold is the criterion as the user wrote it, such as "tap_ms.p99 < 300".
	Threshold string `json:"threshold"`
	// Value is the number that was checked, in the unit that it has in the JSON. It is nil if there were no samples.
	Value *float64 `json:"value"`
	// Met is true if there is a value and it satisfies the criterion.
	Met bool `json:"met"`
	// NotSimulated is true if the number is one that a prices-only run lacks. The threshold is then neither met nor missed.
	NotSimulated bool `json:"not_simulated,omitempty"`
}

var (
	comparisonPattern = regexp.MustCompile(`^(.+?)\s*(<=|>=|==|!=|<|>|=)\s*([^<>=]+)$`)
	asciiOperators    = strings.NewReplacer("≤", "<=", "≥", ">=")
)

// Parse parses text of the form "path < number". If text is not a comparison, the error quotes example as a
// valid threshold.
func Parse(text, example string) (Threshold, error) {
	parts := comparisonPattern.FindStringSubmatch(asciiOperators.Replace(strings.TrimSpace(text)))
	if parts == nil {
		return Threshold{}, fmt.Errorf("%q is not a comparison; write it as %s", text, example)
	}
	t := Threshold{Path: parts[1], operator: parts[2], Limit: parts[3], text: text}
	limit, err := strconv.ParseFloat(t.Limit, 64)
	if err != nil || math.IsNaN(limit) {
		return Threshold{}, fmt.Errorf(
			"%q is not a number; write one without a unit, since the figure's name has it", t.Limit)
	}
	t.limit = limit
	return t, nil
}

// Check evaluates each threshold on the JSON form of document. The results are in the order of thresholds, and
// the slice is never nil.
func Check(thresholds []Threshold, document any) []Result {
	values := Numbers(document)
	results := []Result{}
	for _, t := range thresholds {
		value := values[t.Path]
		met := value != nil && t.isMetBy(*value)
		results = append(results, Result{Threshold: t.text, Value: value, Met: met, NotSimulated: t.NotSimulated})
	}
	return results
}

func (t Threshold) isMetBy(value float64) bool {
	switch t.operator {
	case "<":
		return value < t.limit
	case "<=":
		return value <= t.limit
	case ">":
		return value > t.limit
	case ">=":
		return value >= t.limit
	case "!=":
		return value != t.limit
	default: // "==" and "="
		return value == t.limit
	}
}

// Missed returns the results that were checked and not met, in a new slice.
func Missed(results []Result) []Result {
	return slices.DeleteFunc(slices.Clone(results), func(r Result) bool { return r.Met || r.NotSimulated })
}

// Numbers returns the numbers in the JSON form of document, by dotted path. A null maps to nil. An element of an
// array appears under its index, and also under its "id" field if it has one. A document that cannot be encoded as
// JSON has no numbers.
func Numbers(document any) map[string]*float64 {
	numbers := map[string]*float64{}
	var tree any
	if encoded, err := json.Marshal(document); err == nil && json.Unmarshal(encoded, &tree) == nil {
		collectNumbers(numbers, "", tree)
	}
	return numbers
}

// collectNumbers adds the numbers and nulls in a decoded JSON value to numbers. Each name in path follows a dot.
func collectNumbers(numbers map[string]*float64, path string, value any) {
	switch value := value.(type) {
	case nil:
		numbers[strings.TrimPrefix(path, ".")] = nil
	case float64:
		numbers[strings.TrimPrefix(path, ".")] = &value
	case map[string]any:
		for name, child := range value {
			collectNumbers(numbers, path+"."+name, child)
		}
	case []any:
		for i, element := range value {
			collectNumbers(numbers, path+"."+strconv.Itoa(i), element)
		}
		// IDs are added after indexes, so that the ID "1" takes precedence over the index 1.
		for _, element := range value {
			fields, _ := element.(map[string]any)
			if id, ok := fields["id"].(string); ok {
				collectNumbers(numbers, path+"."+id, element)
			}
		}
	}
}
