package loadreport

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/sim/loadtest"
)

const timeAxis = "Seconds from the start"

// figure formats a measurement to about three digits.
func figure(value *float64) string {
	switch {
	case value == nil:
		return page.Missing
	case math.Abs(*value) >= 100:
		return page.Number(*value, 0)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(*value, 'g', 3, 64), 64) // a formatted number always parses
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// percent turns a share into a percentage.
func percent(share *float64) *float64 {
	if share == nil {
		return nil
	}
	return new(100 * *share)
}

// HTML returns a page that needs no network and no script.
func (r *Report) HTML() ([]byte, error) {
	d := page.Document{Title: "Load test", Finding: r.finding()}
	if r.Passes() {
		d.Finding = "PASS: " + d.Finding
	} else {
		d.Failures = []string{r.failure()}
	}
	t := r.trial
	if t == nil {
		return d.HTML()
	}
	d.Subtitle = t.Run
	requests := report.Count(t.Requests.Sent) + ", with a mean of " + figure(t.Requests.BatchSize.Mean) + " records"
	d.Basis = []page.Fact{
		{Label: "Target", Text: t.Target},
		{Label: "Schedule", Text: t.Schedule},
		{Label: "Requests", Text: requests},
	}
	d.Warnings = slices.Clone(t.Notes)
	if t.UnseenSamples > 0 {
		d.Warnings = append(d.Warnings, "some samples never became queryable, so those delays are lower bounds")
	}
	if t.FirstFailure != "" {
		d.Notes = append(d.Notes, "The first failure: "+t.FirstFailure)
	}
	d.Plots = plotsOverTime(t.Series)
	if r.search != nil {
		d.Warnings = append(d.Warnings, r.search.Notes...)
		d.Notes = append(d.Notes, "The charts and figures are those of the trial at "+t.Schedule+".")
		d.Tables = append(d.Tables, trialsTable(r.search))
	}
	d.Tables = append(d.Tables, thresholdsTable(t), delaysTable(t), recordsTable(t))
	d.Tables = append(d.Tables, responseTables(t)...)
	var settings []string
	for _, name := range slices.Sorted(maps.Keys(r.settings)) {
		settings = append(settings, name+" "+r.settings[name])
	}
	d.Footer = []string{strings.Join(settings, "; ")}
	return d.HTML()
}

// line is one figure of a point, which is nil if it has no samples.
type line struct {
	name  string
	value func(*loadtest.Point) *float64
}

var (
	achievedLine = line{name: "acknowledged", value: func(p *loadtest.Point) *float64 { return &p.Achieved }}
	p99Line      = line{name: "p99", value: func(p *loadtest.Point) *float64 { return p.AckMs.P99 }}
	failedLine   = line{name: "failed", value: func(p *loadtest.Point) *float64 { return perSecond(p.Failed, p) }}
)

func perSecond(records int64, p *loadtest.Point) *float64 {
	return new(float64(records) / cmp.Or(p.LengthS, 1))
}

func plotsOverTime(points []loadtest.Point) []page.Plot {
	if len(points) == 0 {
		return nil
	}
	plot := func(label string, lines ...line) page.Plot {
		p := page.Plot{XLabel: timeAxis, YLabel: label, Joined: true}
		for _, l := range lines {
			addLine(&p, l, points)
		}
		return p
	}
	return []page.Plot{
		plot("Rate, in records a second",
			line{name: "offered", value: func(p *loadtest.Point) *float64 { return &p.Offered }}, achievedLine),
		plot("Latency, in ms from when a record was due",
			line{name: "median", value: func(p *loadtest.Point) *float64 { return p.AckMs.P50 }}, p99Line,
			line{name: "p99 of failures", value: func(p *loadtest.Point) *float64 { return p.FailedMs.P99 }}),
		plot("Errors, in records a second", failedLine,
			line{name: "unsent", value: func(p *loadtest.Point) *float64 { return perSecond(p.Unsent, p) }}),
	}
}

// addLine adds a series to a plot, unless it has no values. Its points must be as long as those of the other series.
func addLine(plot *page.Plot, l line, points []loadtest.Point) {
	for i := len(plot.Columns); i < len(points); i++ {
		plot.Columns = append(plot.Columns, page.Column{X: points[i].FromS, Label: page.Number(points[i].FromS, 0)})
	}
	series := page.Series{Name: l.name, Figures: make([]*stats.Interval, len(plot.Columns))}
	hasValues := false
	for i := range points {
		if value := l.value(&points[i]); value != nil {
			series.Figures[i] = &stats.Interval{Mean: *value}
			hasValues = true
		}
	}
	for i := range plot.Series {
		earlier := &plot.Series[i]
		earlier.Figures = append(earlier.Figures, make([]*stats.Interval, len(plot.Columns)-len(earlier.Figures))...)
	}
	if hasValues {
		plot.Series = append(plot.Series, series)
	}
}

func trialsTable(s *loadtest.Search) page.Table {
	table := page.Table{
		Title:       "Trials",
		Header:      []string{"Verdict", "Offered a second", "Acknowledged a second", "p99, ms", "Lost"},
		TextColumns: 1,
	}
	for _, t := range s.Trials {
		verdict := "passed"
		if !t.Passed {
			verdict = whyFailed(t)
		}
		table.Rows = append(table.Rows, []string{
			verdict, figure(&t.Rate.Offered), figure(&t.Rate.Achieved), figure(t.AckMs.P99), report.Count(t.Records.Lost),
		})
	}
	return table
}

func thresholdsTable(t *loadtest.Result) page.Table {
	table := page.Table{Title: "Thresholds", Header: []string{"Threshold", "Verdict", "Value"}, TextColumns: 2}
	for _, result := range t.Thresholds {
		verdict := "MISSED"
		if result.Met {
			verdict = "met"
		}
		table.Rows = append(table.Rows, []string{result.Threshold, verdict, figure(result.Value)})
	}
	return table
}

func delaysTable(t *loadtest.Result) page.Table {
	table := page.Table{
		Title:       "Latency",
		Header:      []string{"Until", "Records", "Mean", "p50", "p95", "p99", "Max"},
		TextColumns: 1,
		Remark:      "In ms from when a record was due, so the other delays include the time until it was sent.",
	}
	add := func(name string, d summary.Distribution) {
		if d.Samples > 0 {
			table.Rows = append(table.Rows, []string{
				name, report.Count(d.Samples), figure(d.Mean), figure(d.P50), figure(d.P95), figure(d.P99), figure(d.Max),
			})
		}
	}
	add("sent", t.SendLagMs)
	add("acknowledged", t.AckMs)
	add("refused or given up", t.FailedMs)
	add("queryable", t.QueryableMs)
	return table
}

func recordsTable(t *loadtest.Result) page.Table {
	table := page.Table{Title: "Records", Header: []string{"Outcome", "Records"}, TextColumns: 1}
	add := func(name string, records *int64) {
		if records != nil && *records > 0 {
			table.Rows = append(table.Rows, []string{name, report.Count(*records)})
		}
	}
	r := &t.Records
	add("due", &r.Due)
	add("acknowledged", &r.Acknowledged)
	add("stored", r.Stored)
	add("repeated", r.Repeats)
	add("lost: not sent", &r.LostBy.Unsent)
	add("lost: refused or unanswered", &r.LostBy.Failed)
	add("lost: acknowledged and not stored", &r.LostBy.Missing)
	add("lost: not stored in time", &r.LostBy.Late)
	add("lost: could not be verified", &r.LostBy.Unverified)
	return table
}

func responseTables(t *loadtest.Result) []page.Table {
	if t.Responses.Total == 0 {
		return nil
	}
	statuses := page.Table{
		Title:       "Responses",
		Header:      []string{"Status", "Requests"},
		TextColumns: 1,
		Remark:      figure(percent(t.ErrorRate)) + "% failed. Each retry is a request of its own.",
	}
	for _, status := range slices.Sorted(maps.Keys(t.Responses.ByStatus)) {
		statuses.Rows = append(statuses.Rows, []string{status, report.Count(t.Responses.ByStatus[status])})
	}
	if len(t.Responses.Errors) == 0 {
		return []page.Table{statuses}
	}
	samples := page.Table{Title: "The first errors", Header: []string{"Status", "Problem", "Body"}, TextColumns: 3}
	for _, sample := range t.Responses.Errors {
		samples.Rows = append(samples.Rows, []string{sample.Status, sample.Problem, sample.Body})
	}
	return []page.Table{statuses, samples}
}
