package routing

import (
	"fmt"
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
)

// journey is an option without its label, whose number depends on how it was found.
func journey(s *Search, option Option, found bool) string {
	if !found {
		return "none"
	}
	return fmt.Sprint(option.Depart, option.Arrive, option.cost, s.AppendLegs(nil, option))
}

// answers returns all that a search says of a station, with the first options from some times.
func answers(s *Search, station int32, times []clock.Seconds) (all []string) {
	for _, ready := range times {
		option, found := s.FirstOption(station, ready)
		all = append(all, journey(s, option, found))
	}
	for _, option := range s.Options(station) {
		all = append(all, journey(s, option, true))
	}
	duration, reachable := s.MinDuration(station)
	return append(all, fmt.Sprint(duration, reachable, s.IsBypassed(station)))
}

// compareWithSinglePasses checks a search of some hubs at once against a pass for each.
func compareWithSinglePasses(t *testing.T, timetable *Timetable, hubs, stations []int32, times []clock.Seconds) {
	t.Helper()
	compact := NewTimetable(timetable.changes, 0, timetable.from)
	compact.isCompact = true
	var both [2]Search
	var alone Search
	both[FromHub].ShareScratch(&both[ToHub])
	for i, hub := range hubs {
		for direction := range FromHub + 1 {
			both[direction].RunFirstOf(compact, hubs[i:], direction)
		}
		for direction := range FromHub + 1 {
			together := &both[direction]
			alone.Run(timetable, hub, direction)
			if !together.inGroup() || alone.inGroup() {
				t.Fatal("the searches are not of the two kinds")
			}
			for _, station := range stations {
				if got, want := answers(together, station, times), answers(&alone, station, times); !slices.Equal(got, want) {
					t.Fatalf("hub %d, direction %d, station %d:\n got %v\nwant %v", hub, direction, station, got, want)
				}
			}
		}
	}
}

func every(step, from, to clock.Seconds) (times []clock.Seconds) {
	for at := from; at < to; at += step {
		times = append(times, at)
	}
	return times
}

// The towns' times are whole minutes, so they have many ties.
func TestAGroupGivesTheJourneysOfSinglePasses(t *testing.T) {
	hasVectors := useVectors
	defer func() { useVectors = hasVectors }()
	compared := 0
	for seed := range uint64(200) {
		w := newTown(seed, false)
		w.config.ChangePenalty = []clock.Seconds{1, 60, 300}[seed%3]
		if seed%5 > 0 {
			w.rules = slices.DeleteFunc(w.rules, func(r townRule) bool { return r.kind == 1 || r.minimum == 0 })
		}
		changes, err := NewChanges(w.tables().Network(t), w.config)
		if err != nil {
			t.Fatal(err)
		}
		if !changes.suitsGroups() {
			continue
		}
		changes.hubsAtOnce = lanes
		var stations []int32
		for station := range changes.net.Stations.List {
			stations = append(stations, int32(station))
		}
		hubs := stations
		if seed%2 == 0 { // the vector routines leave the hops near a hub to Go
			hubs = stations[seed/2%4:][:2]
		}
		useVectors = hasVectors && seed%7 > 0
		compareWithSinglePasses(t, NewTimetable(changes, 0, 0), hubs, stations, every(7*clock.Minute, 8*clock.Hour, 10*clock.Hour))
		compared++
	}
	if compared < 130 {
		t.Errorf("only %d towns were compared", compared)
	}
}

func TestAGroupGivesTheJourneysOfSinglePassesInMexicoCity(t *testing.T) {
	timetable := mexicoCity(t, 21*clock.Hour)
	rng := random.New(1, "stations", 0)
	var stations []int32
	for range 60 {
		stations = append(stations, int32(rng.Below(int64(len(timetable.changes.net.Stations.List)))))
	}
	compareWithSinglePasses(t, timetable, stations[:lanes], stations, every(17*clock.Minute, 20*clock.Hour, 25*clock.Hour))
}

// mexicoCity returns a weekday's timetable from a time on.
func mexicoCity(t testing.TB, from clock.Seconds) *Timetable {
	feed, err := gtfs.Read(t.Context(), sharedtest.Path(t, "feeds/cdmx-2018.zip"))
	if err != nil {
		t.Fatal(err)
	}
	net, err := network.New(feed, clock.NewDate(2018, 1, 3), 1)
	if err != nil {
		t.Fatal(err)
	}
	changes, err := NewChanges(net, Config{MaxWalkMetres: 300, MinChangeTime: 60, ChangePenalty: 300})
	if err != nil {
		t.Fatal(err)
	}
	return NewTimetable(changes, 0, from)
}
