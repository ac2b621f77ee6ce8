package threshold

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// check parses one threshold and checks it against a document.
func check(t *testing.T, text string, document any) Result {
	t.Helper()
	parsed, err := Parse(text, "x < 1")
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return Check([]Threshold{parsed}, document)[0]
}

func TestEachOperatorJustBelowAtAndJustAboveItsLimit(t *testing.T) {
	for operator, want := range map[string][3]bool{
		//    below, at, above
		"<":  {true, false, false},
		"<=": {true, true, false},
		"≤":  {true, true, false},
		">":  {false, false, true},
		">=": {false, true, true},
		"≥":  {false, true, true},
		"==": {false, true, false},
		"=":  {false, true, false},
		"!=": {true, false, true},
	} {
		for limitText, limit := range map[string]float64{"146.2": 146.2, "0": 0, "-5": -5, "1e3": 1000} {
			values := [3]float64{math.Nextafter(limit, math.Inf(-1)), limit, math.Nextafter(limit, math.Inf(1))}
			for _, text := range []string{"x " + operator + " " + limitText, "x" + operator + limitText} {
				for i, value := range values {
					got := check(t, text, map[string]float64{"x": value})
					if got.Met != want[i] || got.Threshold != text || got.Value == nil || *got.Value != value {
						t.Errorf("%q with x = %v: got %+v, want met to be %v", text, value, got, want[i])
					}
				}
			}
		}
	}
}

func TestOneMinorUnitDecidesALargeAmount(t *testing.T) {
	document := map[string]int64{"fares": 1_000_000_000_001}
	if check(t, "fares <= 1000000000000", document).Met || !check(t, "fares <= 1000000000001", document).Met {
		t.Error("the comparison is not exact to one minor unit")
	}
}

func TestNoThresholdIsMetWithoutANumber(t *testing.T) {
	for name, document := range map[string]any{
		"null":                 map[string]any{"x": nil},
		"missing":              map[string]any{"y": 0},
		"text":                 map[string]any{"x": "0"},
		"null document":        nil,
		"unencodable document": map[string]any{"x": 0, "y": math.NaN()},
	} {
		for _, text := range []string{"x < 1", "x <= 0", "x > -1", "x >= 0", "x == 0", "x != 1"} {
			if got := check(t, text, document); got.Met || got.Value != nil {
				t.Errorf("%s, %q: got %+v", name, text, got)
			}
		}
	}
}

func TestParseKeepsBothSidesAsWritten(t *testing.T) {
	got, err := Parse("  operators.Bus Co.revenue >=  2.50 ", "x < 1")
	if err != nil || got.Path != "operators.Bus Co.revenue" || got.Limit != "2.50" {
		t.Errorf("got %+v, error %v", got, err)
	}
}

func TestParseRejectsInvalidText(t *testing.T) {
	for text, want := range map[string]string{
		"":          "is not a comparison; write it as y < 2",
		"x":         "is not a comparison",
		"x <":       "is not a comparison",
		"< 1":       "is not a comparison",
		"x < 300ms": `"300ms" is not a number`,
		"x < 1,000": `"1,000" is not a number`,
		"x < NaN":   `"NaN" is not a number`,
		"x < y":     `"y" is not a number`,
	} {
		if _, err := Parse(text, "y < 2"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got error %v, want one with %q", text, err, want)
		}
	}
}

func TestNumbersNamesElementsByIndexAndByID(t *testing.T) {
	type object = map[string]any
	got := Numbers(object{
		"name":  "text is left out",
		"wait":  object{"p95": 1.5, "max": nil},
		"lines": []object{{"id": "1", "gates": 4}, {"id": "b", "gates": 6}},
	})
	want := map[string]*float64{
		"wait.p95":      new(1.5),
		"wait.max":      nil,
		"lines.0.gates": new(4.0),
		"lines.1.gates": new(4.0), // the ID of the first line hides the index of the second
		"lines.b.gates": new(6.0),
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNoThresholdsGiveAnEmptyListAndNotNil(t *testing.T) {
	if got := Check(nil, map[string]int{"x": 1}); got == nil || len(got) != 0 {
		t.Errorf("got %#v", got)
	}
}

func TestMissedKeepsTheOrderAndLeavesItsArgumentUnchanged(t *testing.T) {
	results := []Result{{Threshold: "a", Met: true}, {Threshold: "b"}, {Threshold: "c"}}
	before := slices.Clone(results)
	if got := Missed(results); !slices.Equal(got, before[1:]) || !slices.Equal(results, before) {
		t.Errorf("got %v, and the argument is now %v", got, results)
	}
}
