package compare

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
)

func listClasses(classes []*class) string {
	var items []string
	for _, k := range classes {
		items = append(items, fmt.Sprintf("%s: %d", k.Name, k.Cards))
	}
	return strings.Join(items, "; ")
}

func TestCardsFallIntoBandsAtTheirLimits(t *testing.T) {
	tally := newTravelTally(14)
	for _, travel := range []record.Travel{
		{Journeys: 1, MeanJourneyMetres: 1999},
		{Journeys: 9, MeanJourneyMetres: 2000},
		{Journeys: 10, MeanJourneyMetres: 40_000},
		{Journeys: 30},
	} {
		tally.add(travel, 100, 110)
	}
	classes := tally.finish(nil)
	got := listClasses(classes.ByDistance) + "\n" + listClasses(classes.ByFrequency)
	want := "Under 2 km: 1; 2 to 5 km: 1; 40 km or more: 1; Not known: 1\n" +
		"Under 1 journey a week: 1; 3 to 4 journeys a week: 1; 5 to 7 journeys a week: 1; 15 or more journeys a week: 1"
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestRunsWithoutTravelGiveAReason(t *testing.T) {
	r, err := compareCards(t.Context(), runWithSpending(t, 2, "xx", 1, 2), runWithSpending(t, 2, "xx", 2, 3))
	if err != nil || r.ByOrigin != nil || !strings.Contains(r.TravelLeftOut, "earlier release") {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestThousandsOfOriginsAreShownAsTheExtremesAndTheRest(t *testing.T) {
	tally := newTravelTally(1)
	// At origin n each card pays n more. Only the first 100 origins have enough cards to be ranked.
	for origin := range 3000 {
		cards := 1
		if origin < 100 {
			cards = 30
		}
		for range cards {
			tally.add(record.Travel{Journeys: 1, Origin: fmt.Sprint(origin)}, 0, money.Amount(origin))
		}
	}
	shown, _ := originsToShow(tally.finish(nil).ByOrigin)
	want := "99: 30; 98: 30; 97: 30; 96: 30; All 2,992 other origins: 5660; 3: 30; 2: 30; 1: 30; 0: 30"
	if got := listClasses(shown); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
