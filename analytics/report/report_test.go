package report

import (
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/usererr"
)

// crowdedSummary returns a summary with long lists, and with HTML and terminal escapes in every name.
func crowdedSummary() *summary.Summary {
	const hostile = "<script>alert(1)</script>\x1b[2J\n"
	s := &summary.Summary{Name: hostile, TimeZone: hostile, Audit: summary.Audit{Passed: true}}
	s.Money.Currency = hostile
	s.Money.Fares = 100
	s.Money.Held = 1
	s.Journeys.Completed = 1
	s.Tears.Injected = 1
	s.DoorWaitS.Samples = 1
	s.Schemes = []summary.Scheme{{ID: hostile, TimingSource: hostile, TimingAssumed: true}}
	for i := range 30 {
		s.Operators = append(s.Operators, summary.Operator{Name: hostile})
		s.GateLines = append(s.GateLines, summary.GateLine{Station: hostile})
		s.Notices = append(s.Notices, usererr.Notice{File: hostile, Reason: hostile})
		s.Thresholds = append(s.Thresholds, threshold.Result{Threshold: hostile, Met: true})
		s.TapsByQuarterHour = append(s.TapsByQuarterHour, summary.QuarterHour{Start: time.Unix(int64(900*i), 0).UTC(), Taps: int64(i)})
	}
	return s
}

func TestNamesAreEscapedAndTheTextFitsAScreen(t *testing.T) {
	s := crowdedSummary()
	page, err := HTML(s, "name: <script>")
	if err != nil {
		t.Fatal(err)
	}
	if text := string(page); strings.Count(text, "<script") != 1 || !strings.Contains(text, "&lt;script&gt;") ||
		strings.Contains(text, "http://") {
		t.Errorf("the page has markup from its input, or needs the network:\n%s", text)
	}
	if text := Text(s, "report.html"); strings.Contains(text, "\x1b") || strings.Count(text, "\n") > 24 {
		t.Errorf("the text has a terminal escape, or is longer than a screen:\n%s", text)
	}
}

func TestVerdictComesFirst(t *testing.T) {
	for want, change := range map[string]func(*summary.Summary){
		"PASS      x: the books balance, with 30 of 30 thresholds met": func(*summary.Summary) {},
		"FAIL      x: 1 of 30 thresholds missed":                       func(s *summary.Summary) { s.Thresholds[3].Met = false },
		"FAIL      x: the audit failed": func(s *summary.Summary) {
			s.Thresholds[3].Met = false
			s.Audit.Passed = false
		},
		"EMPTY     x: no journey": func(s *summary.Summary) { s.Journeys.Completed = 0 },
	} {
		s := crowdedSummary()
		s.Name = "x"
		change(s)
		if got := Text(s, "report.html"); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTheWorstGateLineIsChosenByItsWorstQuarterHour(t *testing.T) {
	start := time.Date(2026, 3, 2, 9, 15, 0, 0, time.UTC)
	s := &summary.Summary{Date: "2026-03-02", Days: 1, WaitPercentile: 99, GateLines: []summary.GateLine{
		{Station: "Steady", WaitP95S: 9, PeakWait: summary.PeakWait{WorstQuarterS: new(10.0)}},
		{Station: "Arena", Side: "exit", Gates: 2, WaitP95S: 1,
			PeakWait: summary.PeakWait{WorstQuarterS: new(54.0), WorstQuarterStart: start}},
	}}
	if text := Text(s, ""); !strings.Contains(text, "Arena, exit: p99 54.0 s at 2 gates, in the quarter hour from 09:15") {
		t.Error(text)
	}
}

func TestMissingFaresAreShownDifferentlyFromFreeTravel(t *testing.T) {
	for unpriced, want := range map[int64]string{5: "Fares     none", 0: "0 apportioned"} {
		s := &summary.Summary{Audit: summary.Audit{Passed: true},
			Journeys: summary.Journeys{Completed: 5, Unpriced: unpriced}}
		if text := Text(s, ""); !strings.Contains(text, want) {
			t.Errorf("want %s in\n%s", want, text)
		}
	}
}

func TestAMediumWithoutTapsHasNoTapTime(t *testing.T) {
	s := &summary.Summary{Schemes: []summary.Scheme{{ID: "cash"}, {ID: "rkf"}}}
	if text := Text(s, "report.html"); strings.Contains(text, "p50") {
		t.Errorf("a run without taps has tap times:\n%s", text)
	}
	s.TapMs = summary.Distribution{Samples: 1, P50: new(146.0), P99: new(146.0)}
	s.Schemes[1].TapMs = s.TapMs
	if text := Text(s, "report.html"); strings.Contains(text, "p50 -") || strings.Count(text, "p50 146.0") != 2 {
		t.Errorf("want the times of all taps and of rkf:\n%s", text)
	}
}
