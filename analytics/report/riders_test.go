package report

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
)

// checkBothForms checks that the terminal text and the page each have some strings.
func checkBothForms(t *testing.T, s *summary.Summary, inText, onPage []string) {
	t.Helper()
	page, err := HTML(s, "")
	if err != nil {
		t.Fatal(err)
	}
	for form, wanted := range map[string][]string{Text(s, ""): inText, string(page): onPage} {
		for _, want := range wanted {
			if !strings.Contains(form, want) {
				t.Errorf("want %q in\n%s", want, form)
			}
		}
	}
}

func TestAWarningComesDirectlyUnderTheVerdictHoweverManyNotesThereAre(t *testing.T) {
	s := crowdedSummary()
	s.Notices = append(s.Notices, summary.Notice{File: "od.csv", Reason: "a <guess>", Count: 1, Warning: true})
	checkBothForms(t, s,
		[]string{"thresholds met\nWARNING   od.csv: a <guess>\n"},
		[]string{"met.</p>\n" + `<div class="warnings" role="note"><p><strong>Warning</strong>: od.csv: a &lt;guess&gt;`})
}

func TestRidersAreDescribed(t *testing.T) {
	s := &summary.Summary{Demand: &summary.Demand{
		Source: "counts", Riders: "diaries", Times: summary.TimesFitted, Assumptions: []string{"two a day"},
		ByDay:              []summary.DemandDay{{Cards: 4, Requested: 7}, {Cards: 2, Requested: 2}},
		CardDaysByJourneys: []int64{3, 3},
		CardsByDays:        []int64{2, 2},
	}}
	checkBothForms(t, s,
		[]string{"trips estimated from counts; times fitted to counts; 1.50 journeys a card a day, on 1.5 of 2 days"},
		[]string{"nobody observed who goes where", "3 (50.0%)", "<li>two a day</li>"})
}

func TestFittedCountsAreNotPassedOffAsIndependent(t *testing.T) {
	fit := func(independence string) *summary.Fit {
		return &summary.Fit{
			Independence: independence,
			Agreement:    summary.Agreement{WAPE: new(0.052)},
			Stations:     []summary.StationFit{{Name: "<b>"}},
		}
	}
	s := &summary.Summary{Validation: &summary.Validation{Entries: fit(summary.Independent), Exits: fit(summary.Fitted)}}
	checkBothForms(t, s,
		[]string{"entries are 5.2% off (WAPE; independent counts), exits are 5.2% off (WAPE; fitted to these counts)"},
		[]string{"<strong>Exits</strong>: not independent", "&lt;b&gt;"})
}
