package demand

import (
	"testing"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/demand/diary"
	"github.com/faresim/faresim/sim/scenario"
)

// loneTrips has, at each hub, so many cards of one trip.
type loneTrips []int

func (l loneTrips) Hubs() int { return len(l) }

func (l loneTrips) Cards(hub int) (int32, []diary.Card) {
	cards := make([]diary.Card, l[hub])
	trips := make([]diary.Trip, 1)
	for i := range cards {
		cards[i].Trips = trips
	}
	return int32(hub), cards
}

func TestOnlyACheckCountsCardsFromASample(t *testing.T) {
	even, uneven := make(loneTrips, 100), make(loneTrips, 100)
	for hub := range even {
		even[hub] = 5900 + 200*(hub%2)
		uneven[hub] = 12_000 * (hub % 2)
	}
	const journeys = 600_000
	for name, c := range map[string]struct {
		hubs       loneTrips
		checkOnly  bool
		passengers int64
	}{
		"a run":                  {hubs: even, passengers: journeys},
		"a check":                {hubs: even, checkOnly: true, passengers: 590_000},
		"a sample that is unfit": {hubs: uneven, checkOnly: true, passengers: journeys},
	} {
		compiler := &compiler{scenario: &scenario.Scenario{CheckOnly: c.checkOnly}}
		source := &diarySource{hubs: newHubCache(c.hubs, maxCachedBytes)}
		err := compiler.countCards(t.Context(), source, journeys, 100)
		if err != nil || source.Journeys() != journeys || source.Passengers() != c.passengers ||
			compiler.IsRough != (c.passengers != journeys) {
			t.Errorf("%s: %d journeys by %d passengers; %v", name, source.Journeys(), source.Passengers(), err)
		}
	}
}

func TestACheckOfAHugeRunMakesOnlyAPartOfEachHubsCards(t *testing.T) {
	const riders = 400_000_000 // of one journey each
	oneJourney := scenario.Frequency{JourneysPerDay: only(1), DaysPerWeek: only(7)}
	all := &diary.Synthetic{
		Config:     diary.Config{Days: []diary.Day{{Weekday: time.Monday}}, Frequency: oneJourney},
		Workplaces: []diary.Workplace{{Station: 4, Last: riders / 4}, {Station: 7, Before: riders / 4, Last: riders}},
		Factors:    []scenario.Scale{scenario.Unscaled},
		Windows:    []scenario.Window{{From: 5 * clock.Hour, To: 23 * clock.Hour}},
	}
	compiler := &compiler{scenario: &scenario.Scenario{CheckOnly: true}}
	source := &diarySource{hubs: newHubCache(all, maxCachedBytes)}
	err := compiler.countOrThin(t.Context(), source, riders)
	if err != nil || !compiler.IsRough || source.Passengers() != riders || source.cardsByHub.SumBefore(1) != riders/4 {
		t.Fatalf("%d passengers; %v", source.Passengers(), err)
	}
	if station, cards := source.takeCards(0, riders/4-10, riders); station != 4 || len(cards) != 10 {
		t.Errorf("the first hub, %d, ends with %d cards", station, len(cards))
	}
	// A run holds both hubs, and a trip takes more than 16 bytes.
	if compiler.SkippedBytes < 16*riders || compiler.SkippedPeakBytes < 16*riders {
		t.Errorf("skipped %d bytes, and %d at the peak", compiler.SkippedBytes, compiler.SkippedPeakBytes)
	}
}
