package summary

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/network/tapping"
)

// Threshold is a pass criterion on one number of the summary.
type Threshold struct {
	text, path, operator string
	limit                float64
}

// Result is how a threshold came out. A figure with no samples is null, and meets nothing.
type Result struct {
	Threshold string   `json:"threshold"`
	Value     *float64 `json:"value"`
	Met       bool     `json:"met"`
}

var (
	comparison = regexp.MustCompile(`^(.+?)\s*(<=|>=|==|!=|<|>|=)\s*([^<>=]+)$`)
	brackets   = strings.NewReplacer("[", ".", "]", "")
	loadIndex  = regexp.MustCompile(`^load\.\d+\.`)
)

// ParseThreshold reads "path < number". The path must lead to a number in a summary shaped like the
// sample; an item of a list is named by its position or its id, as in operators.BART.revenue.
func ParseThreshold(text string, sample *Summary) (Threshold, error) {
	parts := comparison.FindStringSubmatch(strings.NewReplacer("≤", "<=", "≥", ">=").Replace(text))
	if parts == nil {
		return Threshold{}, fmt.Errorf("%q is not a comparison; write it as tap_ms.p99 < 300", text)
	}
	limit, err := strconv.ParseFloat(parts[3], 64)
	if err != nil || math.IsNaN(limit) {
		return Threshold{}, fmt.Errorf("%q is not a number; write one without a unit, since the figure's name has it", parts[3])
	}
	t, known := Threshold{text: text, path: parts[1], operator: parts[2], limit: limit}, numbers(sample)
	if _, found := known[t.path]; !found {
		t.path = brackets.Replace(t.path)
	}
	if _, found := known[loadIndex.ReplaceAllString(t.path, "load.0.")]; !found {
		advice := input.Suggest(t.path, slices.Collect(maps.Keys(known)), "use the path of one, such as tap_ms.p99 or wait_s.p95")
		if strings.HasPrefix(t.path, "operators.") && len(sample.Operators) > 0 {
			advice = fmt.Sprintf("name an operator by its agency_id, as in operators.%s.revenue", sample.Operators[0].ID)
		}
		return Threshold{}, fmt.Errorf("summary.json has no number %q; %s", t.path, advice)
	}
	if amount := strings.HasPrefix(t.path, "money.") || strings.HasSuffix(t.path, ".revenue"); amount && strings.Contains(parts[3], ".") {
		return Threshold{}, fmt.Errorf("%s is in minor units; write %s without its decimal point", t.path, parts[3])
	}
	return t, nil
}

// Judge records how each threshold came out.
func (s *Summary) Judge(thresholds []Threshold) {
	values := numbers(s)
	for _, t := range thresholds {
		result := Result{Threshold: t.text, Value: values[t.path]}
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
		s.Thresholds = append(s.Thresholds, result)
	}
}

// numbers lists the summary's numbers and nulls by dotted path.
func numbers(s *Summary) map[string]*float64 {
	var tree any
	encoded, _ := json.Marshal(s) // it holds nothing that JSON cannot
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
				if id, named := item.(map[string]any)["id"].(string); named {
					walk(path+"."+id, item)
				}
			}
		}
	}
	walk("", tree)
	return found
}

// Sample is an empty summary with every operator and gate line that a run on these rules could have.
func Sample(rules *tapping.Rules) *Summary {
	var lines []record.Site
	for _, site := range rules.Sites.List {
		if site.ID != "" && (site.Kind == tapping.EntryGates || site.Kind == tapping.ExitGates) {
			lines = append(lines, record.Site{Site: site.ID})
		}
	}
	return Build(rules, &Tally{TapsByQuarter: map[int64]int64{0: 0}}, lines, nil)
}
