package report

import (
	"reflect"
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

func TestEveryRowOfALogIsAccountedFor(t *testing.T) {
	rides := summary.LogRides{Rides: 3, Fares: 700, Compared: 2, Charged: 450, Differences: 1}
	s := &summary.Summary{Money: summary.Money{Currency: "CNY", Decimals: 2}, Log: &summary.Log{
		Rows:           9,
		RowsBy:         summary.LogRows{Complete: 6, Repeat: 1, UnknownStop: 2},
		LogRides:       rides,
		RidesBy:        summary.LogRideKinds{Complete: rides},
		DifferentRides: []summary.LogDifference{{Line: 4, Kind: summary.LogComplete, Fare: 200, Charged: 250}},
	}}
	checkBothForms(t, s,
		[]string{
			"replayed: 6 complete\n", "left out: 1 repeated, 2 at an unknown stop\n",
			"we price 3 rides at CNY 7.00; the log charged 4.50 for the 2 that have an amount, and differs on 1",
		},
		[]string{"Left out: at an unknown stop", "<td>2.00</td><td>2.50</td><td>-0.50</td>"})
}

func TestEveryKindOfLogRowHasAName(t *testing.T) {
	replayed, leftOut := (&replay{Log: &summary.Log{}}).rowsByKind()
	if got, want := len(replayed)+len(leftOut), reflect.TypeFor[summary.LogRows]().NumField(); got != want {
		t.Errorf("%d of %d kinds have a name", got, want)
	}
}
