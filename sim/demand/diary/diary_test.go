package diary

import (
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/demand/timeofday"
	"github.com/faresim/faresim/sim/scenario"
)

const stations = 6

func hour(h int) scenario.Window {
	return scenario.Window{From: clock.Seconds(h) * clock.Hour, To: clock.Seconds(h+1) * clock.Hour}
}

func row(from, to int32, h int, trips int64) od.Trips {
	return od.Trips{From: from, To: to, Group: od.NoGroup, Time: hour(h), Millionths: trips * od.OneTrip}
}

func travel(_, _ int32) clock.Seconds { return 30 * clock.Minute }

type weights = map[int64]scenario.Scale

// newTable makes the diaries of some days from a Monday on.
func newTable(frequency scenario.Frequency, days ...[]od.Trips) *Table {
	t := &Table{Config: Config{Seed: 1, Frequency: frequency}, Travel: travel}
	for i, rows := range days {
		day := od.NewDay(rows...)
		whole := make([]int32, day.Len())
		for j, trips := range day.All() {
			whole[j] = int32(trips.Millionths / od.OneTrip)
		}
		service := slices.Repeat([]scenario.Window{{From: 4 * clock.Hour, To: 24 * clock.Hour}}, stations)
		model := timeofday.Fit(timeofday.Input{Trips: day, Stations: stations, Service: service, Travel: travel})
		t.TableDays = append(t.TableDays, NewTableDay(day, whole, model, stations))
		t.Days = append(t.Days, Day{Weekday: time.Weekday((i + 1) % 7)})
	}
	return t
}

func eachCard(d Diaries, visit func(hub int32, card Card)) {
	for hub := range d.Hubs() {
		station, cards := d.Cards(hub)
		for _, card := range cards {
			visit(station, card)
		}
	}
}

// byDay splits a card's trips.
func byDay(card Card) map[int16][]Trip {
	days := map[int16][]Trip{}
	for _, trip := range card.Trips {
		days[trip.Day] = append(days[trip.Day], trip)
	}
	return days
}

// allDay has the same trips in each direction, in every hour from 06:00 to 22:00.
func allDay(trips int64) (day []od.Trips) {
	for h := 6; h < 23; h++ {
		day = append(day, row(0, 1, h, trips), row(1, 0, h, trips))
	}
	return day
}

func checkShares(t *testing.T, what string, got map[int]int, want map[int]float64) {
	t.Helper()
	total := 0
	for _, count := range got {
		total += count
	}
	for _, number := range slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(want))) {
		if share := float64(got[number]) / float64(total); math.Abs(share-want[number]) > 0.02 {
			t.Errorf("%s: %d has a share of %.3f, want %.3f", what, number, share, want[number])
		}
	}
}

func TestAnyTablesTripsAreKeptExactlyAndNobodyIsInTwoPlaces(t *testing.T) {
	type cell struct {
		day             int16
		from, to, group int32
		hour            clock.Seconds
	}
	for seed := range uint64(60) {
		rng := random.New(seed, "table", 0)
		want := map[cell]int64{}
		days := make([][]od.Trips, rng.Between(1, 10))
		for day := range days {
			for range rng.Below(60) {
				r := row(int32(rng.Below(stations)), int32(rng.Below(stations)), int(rng.Between(5, 22)), rng.Between(1, 30))
				r.Group = int32(rng.Between(od.NoGroup, 0))
				key := cell{day: int16(day), from: r.From, to: r.To, group: r.Group, hour: r.Time.From}
				if want[key] == 0 {
					want[key] = r.Millionths / od.OneTrip
					days[day] = append(days[day], r)
				}
			}
		}
		frequency := scenario.Frequency{JourneysPerDay: weights{rng.Between(1, 12): 1, 2: 1}, DaysPerWeek: AssumedDaysPerWeek}
		table := newTable(frequency, days...)
		table.Seed = seed
		table.Groups = []Group{{Share: int64(random.Always), Frequency: frequency}}
		table.OneTrip = seed%5 == 0
		got := map[cell]int64{}
		eachCard(table, func(hub int32, card Card) {
			for i, trip := range card.Trips {
				key := cell{day: trip.Day, from: trip.Other, to: hub, group: int32(card.Group), hour: trip.At.Floor(clock.Hour)}
				if trip.FromHub {
					key.from, key.to = key.to, key.from
				}
				got[key]++
				if i == 0 || card.Trips[i-1].Day < trip.Day {
					continue
				}
				previous := card.Trips[i-1]
				if previous.Day > trip.Day || previous.Ends > trip.Starts || table.OneTrip {
					t.Fatalf("seed %d: %+v is followed by %+v", seed, previous, trip)
				}
			}
		})
		if !maps.Equal(got, want) {
			t.Fatalf("seed %d: the cards make\n%v\nand the table has\n%v", seed, got, want)
		}
	}
}

func TestCommutersLiveWhereTheirDayStarts(t *testing.T) {
	table := newTable(scenario.Frequency{JourneysPerDay: weights{2: 1}, DaysPerWeek: weights{5: 1}},
		[]od.Trips{row(3, 1, 8, 100), row(1, 3, 17, 100), row(1, 3, 7, 1), row(3, 1, 16, 1)})
	homes := map[int32]int{}
	eachCard(table, func(hub int32, card Card) {
		homes[hub]++
		if len(card.Trips) != 2 || !card.Trips[0].FromHub {
			t.Errorf("a card at %d has %+v", hub, card.Trips)
		}
	})
	if want := map[int32]int{3: 100, 1: 1}; !maps.Equal(homes, want) {
		t.Errorf("homes are %v, want %v", homes, want)
	}
}

func TestARiderMayComeHomeFromAnotherStation(t *testing.T) {
	table := newTable(scenario.Frequency{JourneysPerDay: weights{2: 1}, DaysPerWeek: weights{5: 1}},
		[]od.Trips{row(0, 1, 8, 10), row(2, 0, 17, 10)})
	if _, cards := table.Cards(0); len(cards) != 10 || len(cards[0].Trips) != 2 {
		t.Errorf("got %+v, want ten round trips", cards)
	}
}

func TestAMorningPeakHasNoRoundTrips(t *testing.T) {
	table := newTable(scenario.Frequency{JourneysPerDay: weights{2: 1}, DaysPerWeek: weights{5: 1}},
		[]od.Trips{row(0, 1, 7, 50), row(1, 0, 7, 50), row(0, 1, 9, 50), row(1, 0, 9, 50)})
	eachCard(table, func(_ int32, card Card) {
		if len(card.Trips) != 1 {
			t.Fatalf("a card has %+v", card.Trips)
		}
	})
}

func TestJourneysPerDayFollowTheSetting(t *testing.T) {
	table := newTable(scenario.Frequency{JourneysPerDay: weights{1: 40, 2: 45, 3: 10, 4: 5}, DaysPerWeek: weights{5: 1}}, allDay(500))
	got := map[int]int{}
	eachCard(table, func(_ int32, card Card) { got[len(card.Trips)]++ })
	checkShares(t, "journeys", got, map[int]float64{1: 0.40, 2: 0.45, 3: 0.10, 4: 0.05})
}

func TestGroupsHaveTheirOwnFrequencyAndTheirShareOfCards(t *testing.T) {
	table := newTable(scenario.Frequency{JourneysPerDay: weights{1: 1}, DaysPerWeek: weights{5: 1}}, allDay(500))
	table.GroupsDiffer = true
	table.Groups = []Group{
		{Share: 300_000_000, Frequency: scenario.Frequency{JourneysPerDay: weights{2: 1}, DaysPerWeek: weights{5: 1}}},
		{Share: 700_000_000, Frequency: table.Frequency},
	}
	got := map[int]int{}
	eachCard(table, func(_ int32, card Card) { got[10*card.Group+len(card.Trips)]++ })
	checkShares(t, "group and journeys", got, map[int]float64{2: 0.3, 11: 0.7})
}

// Of a day's riders, half come on five days, a quarter on three and a quarter on one. So for each daily rider a working
// week sees 0.5, 0.25 x 5/3 and 0.25 x 5 cards: 3/13, 2.5/13 and 7.5/13 of all.
func TestDaysPerWeekFollowTheSetting(t *testing.T) {
	days := slices.Repeat([][]od.Trips{allDay(300)}, 5)
	table := newTable(scenario.Frequency{JourneysPerDay: weights{1: 1, 2: 1}, DaysPerWeek: weights{5: 2, 3: 1, 1: 1}}, days...)
	got := map[int]int{}
	eachCard(table, func(_ int32, card Card) { got[len(byDay(card))]++ })
	checkShares(t, "days", got, map[int]float64{5: 3.0 / 13, 3: 2.5 / 13, 1: 7.5 / 13})
}

func TestRegularRidersKeepTheirTripAndOccasionalOnesComeAndGo(t *testing.T) {
	workday := []od.Trips{row(0, 1, 8, 400), row(1, 0, 17, 400), row(0, 2, 8, 400), row(2, 0, 17, 400)}
	week := append(slices.Repeat([][]od.Trips{workday}, 5), []od.Trips{row(0, 1, 11, 100)}, []od.Trips{row(0, 1, 11, 100)})
	table := newTable(scenario.Frequency{JourneysPerDay: weights{2: 1}, DaysPerWeek: weights{5: 1, 1: 1}}, slices.Concat(week, week)...)
	var regular, changedStation, firstWeekOnly, secondWeekOnly int
	eachCard(table, func(_ int32, card Card) {
		first, last := card.Trips[0], card.Trips[len(card.Trips)-1]
		switch days := len(byDay(card)); {
		case days == 10:
			regular++
			if slices.ContainsFunc(card.Trips, func(trip Trip) bool { return trip.Other != first.Other }) {
				changedStation++
			}
		case days > 2:
			t.Errorf("a card is used on %d days", days)
		case last.Day < 7:
			firstWeekOnly++
		case first.Day >= 7:
			secondWeekOnly++
		}
	})
	// Each week has 5 x 400 + 200 occasional riders, of whom half do not come again.
	if regular != 400 || changedStation > 0 || min(firstWeekOnly, secondWeekOnly) < 1000 || max(firstWeekOnly, secondWeekOnly) > 1200 {
		t.Errorf("%d regular riders, of whom %d change station; %d and %d come in one week only",
			regular, changedStation, firstWeekOnly, secondWeekOnly)
	}
}

func TestSyntheticRidersFollowTheSettingsAndTheDaysFactors(t *testing.T) {
	s := &Synthetic{
		Config: Config{
			Seed:      1,
			Days:      []Day{{Weekday: time.Friday}, {Weekday: time.Saturday}},
			Frequency: scenario.Frequency{JourneysPerDay: weights{1: 1, 2: 2, 4: 1}, DaysPerWeek: weights{7: 1, 5: 3}},
		},
		Workplaces: []Workplace{{Station: 0, Last: 1001}, {Station: 1, Before: 1001, Last: 4000}},
		Factors:    []scenario.Scale{scenario.Unscaled, scenario.Unscaled / 2},
		Windows:    make([]scenario.Window, 2),
	}
	var riders [2]int
	var onBoth int
	journeys := map[int]int{}
	eachCard(s, func(_ int32, card Card) {
		days := byDay(card)
		onBoth += len(days) / 2
		for day, trips := range days {
			riders[day]++
			journeys[len(trips)]++
			if trips[0].Other != Home || trips[len(trips)-1].Other != Home {
				t.Fatalf("a day does not start and end at home: %+v", trips)
			}
		}
	})
	checkShares(t, "journeys", journeys, map[int]float64{1: 0.25, 2: 0.5, 4: 0.25})
	if riders != [2]int{4000, 2000} || onBoth < 998 || onBoth > 1002 {
		t.Errorf("%v riders, and %d on both days; want 4000, 2000 and the 1000 who ride daily", riders, onBoth)
	}
}

func TestFreeListAgreesWithASearchOfAllItems(t *testing.T) {
	rng := random.New(1, "free list", 0)
	times := make([]clock.Seconds, 300)
	for i := range times {
		times[i] = clock.Seconds(rng.Below(1000))
	}
	slices.Sort(times)
	list, taken := newFreeList(times), make([]bool, len(times))
	for range 400 {
		earliest := clock.Seconds(rng.Below(1000))
		wanted := earliest + clock.Seconds(rng.Below(300))
		distance := func(i int) clock.Seconds { return max(times[i]-wanted, wanted-times[i]) }
		nearest := -1
		for i := range times {
			if !taken[i] && times[i] >= earliest && (nearest < 0 || distance(i) < distance(nearest)) {
				nearest = i
			}
		}
		i, found := list.takeNearest(wanted, earliest)
		if found != (nearest >= 0) || found && (taken[i] || times[i] < earliest || distance(i) != distance(nearest)) {
			t.Fatalf("for %d from %d on, got item %d (%v), want one as near as item %d", wanted, earliest, i, found, nearest)
		}
		taken[i] = taken[i] || found
	}
}

// Half of a day's riders are commuters, who come on five days. The others come on one or, half of them, on five. So for
// each daily rider, Monday to Friday see 0.75 five-day cards and 0.25 x 5 one-day cards. Saturday adds one occasional
// card, and no commuter.
func TestTheSettingsHoldWhereEachHubHasOneRider(t *testing.T) {
	const riders = 4000
	commuters := scenario.Frequency{JourneysPerDay: weights{2: 1}, DaysPerWeek: weights{5: 1}}
	others := scenario.Frequency{JourneysPerDay: weights{1: 1, 2: 1}, DaysPerWeek: weights{5: 1, 1: 1}}
	s := &Synthetic{
		Config: Config{
			Seed:         1,
			Frequency:    others,
			GroupsDiffer: true,
			Groups:       []Group{{Share: 500_000_000, Frequency: commuters}, {Share: 500_000_000, Frequency: others}},
		},
		Factors: slices.Repeat([]scenario.Scale{scenario.Unscaled}, 6),
		Windows: make([]scenario.Window, 6),
	}
	for day := time.Monday; day <= time.Saturday; day++ {
		s.Days = append(s.Days, Day{Weekday: day})
	}
	for i := range int64(riders) {
		s.Workplaces = append(s.Workplaces, Workplace{Station: int32(i), Before: i, Last: i + 1})
	}
	got := map[int]int{}
	eachCard(s, func(_ int32, card Card) { got[10*card.Group+len(byDay(card))]++ })
	checkShares(t, "group and days", got, map[int]float64{5: 0.5 / 3, 15: 0.25 / 3, 11: 2.25 / 3})
}

func TestThinningKeepsAShareOfRowsThatAreSmallerThanIt(t *testing.T) {
	table := newTable(scenario.Frequency{JourneysPerDay: weights{2: 1}, DaysPerWeek: weights{7: 1}}, allDay(5))
	for want, diaries := range map[int]Diaries{170: table, 17: table.Thinned(10)} {
		trips := 0
		eachCard(diaries, func(_ int32, card Card) { trips += len(card.Trips) })
		if trips != want {
			t.Errorf("%d trips, want %d", trips, want)
		}
	}
}
