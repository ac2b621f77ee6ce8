package demand

import (
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/scenario"
)

// planFromHub plans a journey from a feed's first stop to its second, for someone who is free from a time on.
func planFromHub(t *testing.T, tables feedtest.Tables, free clock.Seconds) (Journey, traveller) {
	t.Helper()
	net := tables.With(feedtest.Tables{"routes": "route_id,route_type / r,3"}).Network(t)
	changes, err := routing.NewChanges(net, routing.Config{MaxWalkMetres: 300, MinChangeTime: 60, ChangePenalty: 300})
	if err != nil {
		t.Fatal(err)
	}
	r := newRouter(net, changes, 0)
	var search routing.Search
	search.Run(r.timetables[0], 0, routing.FromHub)
	rider := newTraveller(1, 1, scenario.Window{To: clock.Day})
	rider.free = free
	journey := planThoroughly(&search, func(search *routing.Search) Journey { return r.leaveAt(&rider, search, 1, 0, free) })
	return journey, rider
}

func TestWalksCountBeforeAndAfterAJourney(t *testing.T) {
	// The walks are 72 m and 120 m.
	journey, rider := planFromHub(t, feedtest.Tables{
		"stops":     "stop_id,stop_lat,stop_lon / home,50,8 / work,51,8 / on,50.000647,8 / off,51.00108,8",
		"timetable": "r on@8:00 off@8:10 / r on@8:10 off@8:20",
	}, 8*clock.Hour-30)
	wantFree := 8*clock.Hour + 20*clock.Minute + 100 + minTurnaround
	if journey.Ready != 8*clock.Hour+30 || journey.WalkBefore != 60 || journey.WalkAfter != 100 || rider.free != wantFree {
		t.Errorf("%+v, free at %v", journey, rider.free)
	}
}

func TestTheLastJourneyFromTheHubIsNotHiddenByABetterOneJustBefore(t *testing.T) {
	journey, _ := planFromHub(t, feedtest.Tables{
		"stops":     "stop_id / hub / home / junction",
		"timetable": "r hub@22:00 home@22:20 / r hub@22:03 junction@22:10 / r junction@22:15 home@22:30",
	}, 22*clock.Hour+clock.Minute)
	if journey.Unserved != Served || len(journey.Legs) != 2 {
		t.Errorf("%+v", journey)
	}
}
