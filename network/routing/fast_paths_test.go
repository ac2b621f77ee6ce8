package routing

import (
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network/gtfs"
)

// forRandomSearches calls check for every hub and direction of 100 random networks. Some of the networks have no
// minimum change time, and some have no penalty for changing.
func forRandomSearches(t *testing.T, check func(seed uint64, s *Search, hub int32)) {
	t.Helper()
	var search Search
	for seed := range uint64(100) {
		w := newTown(seed, seed%3 == 0)
		net := w.tables().Network(t)
		changes, err := NewChanges(net, Config{
			MaxWalkMetres: 300,
			MinChangeTime: clock.Seconds(seed % 2 * 60),
			ChangePenalty: clock.Seconds(seed / 4 % 2 * 120),
			IsGated:       w.config.IsGated,
		})
		if err != nil {
			t.Fatal(err)
		}
		timetable := NewTimetable(changes, 0, 0)
		for hub := range int32(len(net.Stations.List)) {
			for direction := range FromHub + 1 {
				search.Run(timetable, hub, direction)
				check(seed, &search, hub)
			}
		}
	}
}

func TestPackedConnectionsGiveTheSameLabelsAsTryingEveryChange(t *testing.T) {
	var slow Search
	forRandomSearches(t, func(seed uint64, s *Search, hub int32) {
		slow.reset(s.timetable, hub, s.direction, gtfs.None)
		for _, b := range splitIntoBatches(s.timetable, s.hops, s.direction) {
			if b.instant {
				slow.scanUntilStable(&b)
			} else {
				slow.scan(b.first, resizeAndFill(nil, int(b.end-b.first), notEvaluated))
			}
		}
		if !slices.Equal(s.labels, slow.labels) {
			t.Fatalf("seed %d, hub %d, direction %d:\n got %v\nwant %v", seed, hub, s.direction, s.labels, slow.labels)
		}
	})
}

func TestFirstOptionIsTheFirstOfTheOptions(t *testing.T) {
	forRandomSearches(t, func(seed uint64, s *Search, hub int32) {
		for station := range int32(len(s.changes.net.Stations.List)) {
			options := s.labelledOptions(station)
			for ready := 8 * clock.Hour; ready < 10*clock.Hour; ready += clock.Minute {
				if seed%2 == 0 { // so that the station never counts as busy
					clear(s.requests)
				}
				got, found := s.firstLabelledOption(station, ready)
				i := slices.IndexFunc(options, func(o Option) bool { return o.Depart >= ready })
				if found != (i >= 0) || found && got != options[i] {
					t.Fatalf("seed %d, hub %d, direction %d, station %d at %v: %+v of %+v", seed, hub, s.direction,
						station, ready, got, options)
				}
			}
		}
	})
}

func TestAWalkTooLongToPackIsStillTaken(t *testing.T) {
	net := feedtest.Tables{
		"stops":     "stop_id,stop_lat,stop_lon / a,49,10 / z,51,10 / near,50,10 / far,50.0447,10",
		"routes":    "route_id,route_type / r,3",
		"timetable": "r a@8:00 near@8:10 / r far@9:15 z@9:20 / r far@9:30 z@9:40",
	}.Network(t)
	changes, err := NewChanges(net, Config{MaxWalkMetres: 5000, MinChangeTime: 60})
	if err != nil {
		t.Fatal(err)
	}
	var search Search
	search.Run(NewTimetable(changes, 0, 0), 1, ToHub)
	if option, found := search.FirstOption(0, 0); !found || option.Arrive.Short() != "09:40" {
		t.Errorf("%+v, %v", option, found)
	}
}

func TestAPassOverPartOfTheDayFindsAPairsFirstOption(t *testing.T) {
	forRandomSearches(t, func(seed uint64, s *Search, hub int32) {
		for station := range int32(len(s.changes.net.Stations.List)) {
			ready := 8*clock.Hour + clock.Seconds(int32(seed)*7+station*11+hub)%70*clock.Minute
			option, found := s.firstPairOption(station, ready, ready-15*clock.Minute)
			got, want := journey(s, option, found), "none"
			if options := s.pairOptions(station); FirstFrom(options, ready) < len(options) {
				want = journey(s, options[FirstFrom(options, ready)], true)
			}
			if got != want {
				t.Fatalf("seed %d, hub %d, direction %d, station %d at %v: got %s, want %s", seed, hub, s.direction,
					station, ready, got, want)
			}
		}
	})
}

func TestOnlyMarkedStationsHaveDetours(t *testing.T) {
	forRandomSearches(t, func(seed uint64, s *Search, hub int32) {
		marks := s.changes.allowsDetours[s.direction]
		for station := range int32(len(marks)) {
			if s.mayDetour(station) {
				continue
			}
			marks[station] = true
			isDetour := func(o Option) bool { return s.isDetour(o, station) }
			if s.hasOnlyDetours(station) || slices.ContainsFunc(s.labelledOptions(station), isDetour) {
				t.Fatalf("seed %d, hub %d, direction %d: station %d has a detour", seed, hub, s.direction, station)
			}
			marks[station] = false
		}
	})
}
