package demand

import (
	"testing"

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
