// Package threshold judges a result by comparisons such as "tap_ms.p99 < 300".
//
// The left side is a dotted path into the result's JSON. Callers check it against an empty result before
// any work starts, so that a misspelt path costs nothing. A figure that is null meets no threshold.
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
	Path, Limit    string // as written
	text, operator string
	limit          float64
}

// Result is how a threshold came out.
type Result struct {
	Threshold string   `json:"threshold"`
	Value     *float64 `json:"value"`
	Met       bool     `json:"met"`
}

var comparison = regexp.MustCompile(`^(.+?)\s*(<=|>=|==|!=|<|>|=)\s*([^<>=]+)$`)

// Parse reads "path < number". The example is for its error.
func Parse(text, example string) (Threshold, error) {
	parts := comparison.FindStringSubmatch(strings.NewReplacer("≤", "<=", "≥", ">=").Replace(strings.TrimSpace(text)))
	if parts == nil {
		return Threshold{}, fmt.Errorf("%q is not a comparison; write it as %s", text, example)
	}
	limit, err := strconv.ParseFloat(parts[3], 64)
	if err != nil || math.IsNaN(limit) {
		return Threshold{}, fmt.Errorf("%q is not a number; write one without a unit, since the figure's name has it", parts[3])
	}
	return Threshold{Path: parts[1], Limit: parts[3], text: text, operator: parts[2], limit: limit}, nil
}

// Judge says how each threshold comes out on a document.
func Judge(thresholds []Threshold, document any) []Result {
	values, results := Numbers(document), []Result{}
	for _, t := range thresholds {
		result := Result{Threshold: t.text, Value: values[t.Path]}
		if result.Value != nil {
			switch value := *result.Value; {
			case value < t.limit:
				result.Met = t.operator[0] == '<' || t.operator == "!="
			case value > t.limit:
				result.Met = t.operator[0] == '>' || t.operator == "!="
			default:
				result.Met = strings.HasSuffix(t.operator, "=") && t.operator != "!="
			}
		}
		results = append(results, result)
	}
	return results
}

// Missed keeps those that were not met.
func Missed(results []Result) []Result {
	return slices.DeleteFunc(slices.Clone(results), func(r Result) bool { return r.Met })
}

// Numbers lists a document's numbers and nulls by dotted path. An item of a list is named by its position or its id.
func Numbers(document any) map[string]*float64 {
	var tree any
	encoded, _ := json.Marshal(document) // one that JSON cannot hold has no numbers, and meets nothing
	_ = json.Unmarshal(encoded, &tree)
	found := map[string]*float64{}
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case nil:
			found[path[1:]] = nil
		case float64:
			found[path[1:]] = &value
		case map[string]any:
			for name, child := range value {
				walk(path+"."+name, child)
			}
		case []any:
			for i, item := range value {
				walk(path+"."+strconv.Itoa(i), item)
			}
			for _, item := range value { // second, so that an id such as 1 wins over a position
				fields, _ := item.(map[string]any)
				if id, named := fields["id"].(string); named {
					walk(path+"."+id, item)
				}
			}
		}
	}
	walk("", tree)
	return found
}
