package loadreport

import (
	"encoding/json"
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/sim/loadtest"
)

func trial(p99Ms float64, batch string) *loadtest.Result {
	r := &loadtest.Result{Schedule: "100 a second", Passed: true, Settings: map[string]string{"--batch": batch}}
	r.AckMs.P99 = &p99Ms
	r.Series = []loadtest.Point{{LengthS: 1, Achieved: 100, AckMs: r.AckMs}}
	return r
}

func save(t *testing.T, result any) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.json")
	content, _ := json.Marshal(result)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestServerTextStaysText(t *testing.T) {
	const body = "</td><script>alert(1)</script>]]>\x1b"
	r := trial(10, "1")
	r.Passed = false
	r.FirstFailure = body
	r.Thresholds = []threshold.Result{{Threshold: "error_rate < 0.01", Value: new(0.5)}}
	r.Responses = loadtest.Responses{Total: 2, Errors: []loadtest.ErrorSample{{Status: "500", Problem: body, Body: body}}}
	html, err := OfTrial(r).HTML()
	if err != nil || strings.Contains(string(html), "<script") || !strings.Contains(string(html), "&lt;script&gt;") {
		t.Errorf("%v\n%s", err, html)
	}
	var suites struct {
		Failures []string `xml:"testsuite>testcase>failure"`
	}
	if err := xml.Unmarshal(OfTrial(r).JUnit(), &suites); err != nil || len(suites.Failures) != 2 ||
		!strings.Contains(suites.Failures[0], "<script>") {
		t.Errorf("%v, %q", err, suites.Failures)
	}
}

func TestSearchPassesDespiteItsFailedTrials(t *testing.T) {
	search := &loadtest.Search{HighestRate: new(100.0), Trials: []*loadtest.Result{trial(10, "1"), {}}}
	if r := OfSearch(search); !r.Passes() || strings.Contains(string(r.JUnit()), "<failure") {
		t.Errorf("%s", r.JUnit())
	}
	stopped := OfSearch(&loadtest.Search{Interrupted: true})
	if _, err := stopped.HTML(); err != nil || stopped.Passes() || !strings.Contains(string(stopped.JUnit()), "<error") {
		t.Errorf("%v, %s", err, stopped.JUnit())
	}
}

func TestCompare(t *testing.T) {
	search := func(rate, p99Ms float64) any {
		return loadtest.Search{HighestRate: &rate, Trials: []*loadtest.Result{trial(p99Ms, "1")}}
	}
	longer := trial(100, "50")
	longer.Series = append(longer.Series, loadtest.Point{FromS: 1, LengthS: 1})
	for _, c := range []struct {
		before, after any
		passes        bool
		text          string
	}{
		{before: trial(100, "1"), after: trial(110, "1"), passes: true, text: "+10.0%"},
		{before: trial(100, "1"), after: trial(111, "1"), text: "latency p99, ms: from 100 to 111"},
		{before: trial(2, "1"), after: trial(6, "1"), passes: true, text: "same"},
		{before: trial(100, "1"), after: longer, passes: true, text: "the settings differ"},
		{before: search(1000, 10), after: search(800, 10), text: "from 1,000 to 800"},
		{before: search(1000, 10), after: search(2000, 500), passes: true, text: "better"},
	} {
		got, err := Compare(save(t, c.before), save(t, c.after), 10)
		if err != nil {
			t.Fatal(err)
		}
		_, err = got.HTML()
		if err != nil || got.Passed != c.passes || !strings.Contains(got.Text(), c.text) ||
			strings.Contains(string(got.JUnit()), "<failure") == c.passes {
			t.Errorf("want %q, got %v\n%s", c.text, err, got.Text())
		}
	}
	for _, other := range []any{search(1, 1), map[string]int{}, []int{1}} {
		if _, err := Compare(save(t, trial(1, "1")), save(t, other), 10); err == nil {
			t.Errorf("%v was compared with a trial", other)
		}
	}
}
