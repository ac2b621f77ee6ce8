package loadreport

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/internal/junit"
	"github.com/faresim/faresim/internal/usererr"
)

// delayNoiseMs is the change in a delay that never counts, because timers and scheduling alone can cause it.
const delayNoiseMs = 5

// Comparison judges a later test against an earlier one. Its JSON form is the output of "faresim load compare --json".
type Comparison struct {
	Before           string          `json:"before"`
	After            string          `json:"after"`
	TolerancePercent float64         `json:"tolerance_percent"`
	Passed           bool            `json:"passed"`
	Failures         []string        `json:"failures"`
	Warnings         []string        `json:"warnings"`
	Settings         []SettingChange `json:"settings"` // those that differ
	Figures          []Change        `json:"figures"`

	before, after *Report
}

// SettingChange is a setting that differs. An empty value means that it was not given.
type SettingChange struct {
	Name   string `json:"name"`
	Before string `json:"before"`
	After  string `json:"after"`
}

// Change is one figure of both tests.
type Change struct {
	Name   string   `json:"name"`
	Before *float64 `json:"before"`
	After  *float64 `json:"after"`
	// Verdict is "better", "same" or "worse", or empty if the figure is not judged.
	Verdict string `json:"verdict"`
}

// direction says which change in a figure is for the worse.
type direction float64

const (
	notJudged direction = 0
	higher    direction = 1
	lower     direction = -1
)

// Compare compares the saved outputs of two tests. A figure may become worse by tolerancePercent of its earlier value.
func Compare(beforePath, afterPath string, tolerancePercent float64) (*Comparison, error) {
	before, err := read(beforePath)
	if err != nil {
		return nil, err
	}
	after, err := read(afterPath)
	if err != nil {
		return nil, err
	}
	if (before.search == nil) != (after.search == nil) {
		return nil, usererr.Place{File: afterPath}.Errorf(
			"cannot be compared with %s, because only one of them is a search; give two of a kind", beforePath)
	}
	c := &Comparison{
		Before:           beforePath,
		After:            afterPath,
		TolerancePercent: tolerancePercent,
		Failures:         []string{},
		Warnings:         []string{},
		Settings:         []SettingChange{},
		before:           before,
		after:            after,
	}
	if !after.Passes() {
		c.Failures = append(c.Failures, "the later test failed: "+after.failure())
	}
	if !before.Passes() {
		c.Warnings = append(c.Warnings, "the earlier test failed: "+before.failure())
	}
	c.compareSettings()
	c.compareFigures()
	c.Passed = len(c.Failures) == 0
	return c, nil
}

func (c *Comparison) compareSettings() {
	hasSettings := c.before.settings != nil && c.after.settings != nil
	settingsOf := func(r *Report) map[string]string {
		settings := map[string]string{"target": r.trial.Target}
		if hasSettings {
			maps.Copy(settings, r.settings)
		} else if r.search == nil {
			settings["schedule"] = r.trial.Schedule
		}
		return settings
	}
	before, after := settingsOf(c.before), settingsOf(c.after)
	all := maps.Clone(before)
	maps.Copy(all, after)
	var names []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if before[name] != after[name] {
			c.Settings = append(c.Settings, SettingChange{Name: name, Before: before[name], After: after[name]})
			names = append(names, name)
		}
	}
	if len(names) > 0 {
		c.Warnings = append(c.Warnings,
			"the settings differ, which may be the cause of any change: "+strings.Join(names, ", "))
	}
	if !hasSettings {
		c.Warnings = append(c.Warnings, "an older faresim saved one of the tests without its settings, which may differ")
	}
}

func (c *Comparison) compareFigures() {
	b, a := c.before.trial, c.after.trial
	moreIsWorse, lessIsWorse := higher, lower
	if c.before.search != nil {
		c.add("highest rate, records a second", c.before.search.HighestRate, c.after.search.HighestRate, lower, 0)
		// The other figures were measured at two different rates.
		moreIsWorse = notJudged
		lessIsWorse = notJudged
	}
	c.add("offered, records a second", &b.Rate.Offered, &a.Rate.Offered, notJudged, 0)
	c.add("acknowledged, records a second", &b.Rate.Achieved, &a.Rate.Achieved, lessIsWorse, 0)
	c.add("latency p50, ms", b.AckMs.P50, a.AckMs.P50, moreIsWorse, delayNoiseMs)
	c.add("latency p95, ms", b.AckMs.P95, a.AckMs.P95, moreIsWorse, delayNoiseMs)
	c.add("latency p99, ms", b.AckMs.P99, a.AckMs.P99, moreIsWorse, delayNoiseMs)
	c.add("queryable p99, ms", b.QueryableMs.P99, a.QueryableMs.P99, moreIsWorse, delayNoiseMs)
	c.add("latency of failures p99, ms", b.FailedMs.P99, a.FailedMs.P99, notJudged, 0)
	c.add("failed requests, %", percent(b.ErrorRate), percent(a.ErrorRate), moreIsWorse, 0)
	c.add("lost records, %", lostPercent(c.before), lostPercent(c.after), moreIsWorse, 0)
	c.add("records in a request", b.Requests.BatchSize.Mean, a.Requests.BatchSize.Mean, notJudged, 0)
}

func lostPercent(r *Report) *float64 {
	return percent(new(float64(r.trial.Records.Lost) / float64(max(1, r.trial.Records.Due))))
}

// add judges a figure, unless a test lacks it. A change of up to noise does not count.
func (c *Comparison) add(name string, before, after *float64, worse direction, noise float64) {
	if before == nil && after == nil {
		return
	}
	change := Change{Name: name, Before: before, After: after}
	if before != nil && after != nil && worse != notJudged {
		allowed := max(noise, *before*c.TolerancePercent/100)
		switch loss := float64(worse) * (*after - *before); {
		case loss > allowed:
			change.Verdict = "worse"
			c.Failures = append(c.Failures, change.describe())
		case -loss > allowed:
			change.Verdict = "better"
		default:
			change.Verdict = "same"
		}
	}
	c.Figures = append(c.Figures, change)
}

func (c *Change) describe() string {
	return fmt.Sprintf("%s: from %s to %s", c.Name, figure(c.Before), figure(c.After))
}

// Passes reports whether the later test passed, with no figure worse than the tolerance allows.
func (c *Comparison) Passes() bool { return c.Passed }

// Text renders the comparison for a terminal.
func (c *Comparison) Text() string { return c.document().Text("") }

// HTML returns a page with both tests over time.
func (c *Comparison) HTML() ([]byte, error) {
	d := c.document()
	before, after := c.before.trial.Series, c.after.trial.Series
	if len(before) == 0 || len(after) == 0 || before[0].LengthS != after[0].LengthS {
		return d.HTML()
	}
	plot := func(label string, l line) page.Plot {
		p := page.Plot{XLabel: timeAxis, YLabel: label, Joined: true}
		addLine(&p, line{name: "before", value: l.value}, before)
		addLine(&p, line{name: "after", value: l.value}, after)
		return p
	}
	d.Plots = []page.Plot{
		plot("Acknowledged, in records a second", achievedLine),
		plot("Latency p99, in ms", p99Line),
		plot("Failed, in records a second", failedLine),
	}
	return d.HTML()
}

// JUnit returns a case for the later test, and one for each figure that is judged.
func (c *Comparison) JUnit() []byte {
	later := junit.Case{Name: "the later test passes", Stderr: strings.Join(c.Warnings, "\n")}
	if !c.after.Passes() {
		later.Failure = &junit.Problem{Message: usererr.OneLine(c.after.failure())}
	}
	suite := junit.Suite{Name: "comparison", Cases: []junit.Case{later}}
	for _, change := range c.Figures {
		result := junit.Case{Name: change.Name}
		if change.Verdict == "worse" {
			result.Failure = &junit.Problem{Message: change.describe()}
		}
		if change.Verdict != "" {
			suite.Cases = append(suite.Cases, result)
		}
	}
	return junit.Encode("faresim load compare", suite)
}

func (c *Comparison) document() *page.Document {
	tolerance := figure(&c.TolerancePercent) + "%"
	d := &page.Document{
		Title:    fmt.Sprintf("Load tests: %s against %s", c.After, c.Before),
		Failures: c.Failures,
		Finding:  "The tolerance is " + tolerance + ".",
		Warnings: c.Warnings,
	}
	if c.Passed {
		d.Finding = "PASS: no figure became worse by more than " + tolerance + "."
	}
	figures := page.Table{
		Title:       "Figures",
		Header:      []string{"Figure", "Verdict", "Before", "After", "Change"},
		TextColumns: 2,
		Remark:      "Each figure is from one test, so a change may be noise. Compare two equal tests to see how much.",
	}
	for _, f := range c.Figures {
		change := page.Missing
		if f.Before != nil && f.After != nil && *f.Before != 0 {
			change = page.Signed(page.Number(100*(*f.After / *f.Before - 1), 1)) + "%"
		}
		figures.Rows = append(figures.Rows, []string{f.Name, f.Verdict, figure(f.Before), figure(f.After), change})
	}
	d.Tables = []page.Table{figures}
	if len(c.Settings) > 0 {
		settings := page.Table{Title: "Settings that differ", Header: []string{"Setting", "Before", "After"}, TextColumns: 3}
		for _, s := range c.Settings {
			settings.Rows = append(settings.Rows, []string{s.Name, cmp.Or(s.Before, page.Missing), cmp.Or(s.After, page.Missing)})
		}
		d.Tables = append(d.Tables, settings)
	}
	return d
}
