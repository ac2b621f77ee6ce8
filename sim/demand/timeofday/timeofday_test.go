package timeofday

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

func hours(from, to float64) scenario.Window {
	return scenario.Window{From: clock.Seconds(from * 3600), To: clock.Seconds(to * 3600)}
}

// town has four stations, half an hour apart, with service from 04:00 to 25:00.
func town(trips ...od.Trips) Input {
	return Input{
		Trips:    od.NewDay(trips...),
		Stations: 4,
		Service:  slices.Repeat([]scenario.Window{hours(4, 25)}, 4),
		Travel:   func(_, _ int32) clock.Seconds { return 30 * clock.Minute },
	}
}

func row(from, to int32, trips int64) od.Trips {
	return od.Trips{From: from, To: to, Group: od.NoGroup, Millionths: trips * od.OneTrip}
}

func timedRow(trips int64, span scenario.Window, atExit bool) od.Trips {
	r := row(0, 1, trips)
	r.Time = span
	r.AtExit = atExit
	return r
}

// hourly counts all 24 hours of the clock. Those that are not listed have nobody.
func hourly(station int32, direction counts.Direction, passengers map[int]int64) counts.Day {
	var day counts.Day
	for hour := range 24 {
		day = append(day, counts.Count{
			Station:    station,
			Direction:  direction,
			Time:       hours(float64(hour), float64(hour+1)),
			Millionths: passengers[hour] * od.OneTrip,
		})
	}
	return day
}

// drawRow draws all of a row's trips, and checks what holds for any draw.
func drawRow(t *testing.T, m *Model, index int) []Time {
	t.Helper()
	n := int(m.in.Trips.At(index).Millionths / od.OneTrip)
	rng := random.New(1, "times", uint64(index))
	times := m.Draw(nil, index, n, &rng)
	if len(times) != n || !slices.IsSortedFunc(times, func(a, b Time) int { return cmp.Compare(a.At, b.At) }) {
		t.Fatalf("got %d times, want %d in order", len(times), n)
	}
	for _, drawn := range times {
		if isSet(drawn.Span) && (drawn.At < drawn.Span.From || drawn.At >= drawn.Span.To) {
			t.Fatalf("%v is outside its span %v", drawn.At, drawn.Span)
		}
	}
	return times
}

func wantBetween(t *testing.T, times []Time, span scenario.Window, low, high int) {
	t.Helper()
	n := 0
	for _, drawn := range times {
		if drawn.At >= span.From && drawn.At < span.To {
			n++
		}
	}
	if n < low || n > high {
		t.Errorf("%d trips in %v, want %d to %d", n, span, low, high)
	}
}

func TestGivenTimesAreKept(t *testing.T) {
	for _, c := range []struct {
		name               string
		given, span, drawn scenario.Window
		atExit             bool
	}{
		{name: "hour", given: hours(8, 9), span: hours(8, 9), drawn: hours(8, 9)},
		{name: "exit hour", given: hours(8, 9), span: hours(8, 9), drawn: hours(8, 9), atExit: true},
		{name: "hour 0", given: hours(0, 1), span: hours(24, 25), drawn: hours(24, 25)},
		{name: "last exits", given: hours(1, 2), span: hours(25, 26), drawn: hours(25, 25.5), atExit: true},
		{name: "before the service", given: hours(3, 4), span: hours(3, 4), drawn: hours(3, 4)},
		{name: "partly served", given: hours(0, 6), span: hours(0, 6), drawn: hours(4, 6)},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := Fit(town(timedRow(100, c.given, c.atExit)))
			times := drawRow(t, m, 0)
			wantBetween(t, times, c.drawn, 100, 100)
			if times[0].Span != c.span || times[0].AtExit != c.atExit || m.Basis().Kind != Given {
				t.Errorf("got %+v on the basis %+v", times[0], m.Basis())
			}
		})
	}
}

func TestNightServiceKeepsHourZero(t *testing.T) {
	in := town(timedRow(100, hours(0, 1), false))
	in.Service = slices.Repeat([]scenario.Window{hours(0, 24)}, 4)
	wantBetween(t, drawRow(t, Fit(in), 0), hours(0, 1), 100, 100)
}

func TestAnHourSlopesWithItsNeighbours(t *testing.T) {
	// A straight line through 500, 1000 and 1500 an hour puts 437.5 in the first half of the middle hour.
	m := Fit(town(
		timedRow(500, hours(11, 12), false), timedRow(1000, hours(12, 13), false), timedRow(1500, hours(13, 14), false),
	))
	wantBetween(t, drawRow(t, m, 1), hours(12, 12.5), 410, 465)
}

func TestCountsShapeABand(t *testing.T) {
	in := town(timedRow(1000, hours(6, 9), false))
	in.Counts = hourly(0, counts.Entries, map[int]int64{6: 600, 7: 100, 8: 300})
	times := drawRow(t, Fit(in), 0)
	wantBetween(t, times, hours(6, 7), 599, 601)
	wantBetween(t, times, hours(7, 8), 99, 101)
}

func TestCountsGiveTheShapeAndTheTableTheTotal(t *testing.T) {
	in := town(row(0, 1, 1000))
	in.Counts = hourly(1, counts.Exits, map[int]int64{0: 110, 8: 770, 17: 220})
	m := Fit(in)
	times := drawRow(t, m, 0)
	wantBetween(t, times, hours(8, 9), 699, 701)
	wantBetween(t, times, hours(17, 18), 199, 201)
	wantBetween(t, times, hours(24, 25), 99, 101)
	if got := times[500]; !got.AtExit || got.Span != hours(8, 9) || m.Basis().Kind != Fitted {
		t.Errorf("got %+v on the basis %+v", got, m.Basis())
	}
	got := m.Misfit(counts.Exits)
	if got.Counted != 1100 || math.Abs(got.Modelled-1000) > 0.01 || math.Abs(got.WAPE-100.0/1100) > 0.001 {
		t.Errorf("misfit is %+v, want 1000 of 1100", got)
	}
	if got := m.Misfit(counts.Entries); got != (Misfit{}) {
		t.Errorf("misfit of entries is %+v, but they were not counted", got)
	}
}

func TestEntriesAndExitsMeetATravelTimeApart(t *testing.T) {
	// Only an entry from 07:30 to 08:00 is in hour 7 and has its exit in hour 8.
	in := town(row(0, 1, 1000))
	in.Counts = slices.Concat(
		hourly(0, counts.Entries, map[int]int64{7: 1000}), hourly(1, counts.Exits, map[int]int64{8: 1000}),
	)
	wantBetween(t, drawRow(t, Fit(in), 0), hours(7.5, 8), 998, 1000)
}

func TestHoursWithoutCountsTakeTheRest(t *testing.T) {
	span := scenario.Window{From: 7*clock.Hour + 10*clock.Minute, To: 7*clock.Hour + 50*clock.Minute}
	in := town(row(0, 1, 1000))
	in.Counts = counts.Day{{Station: 0, Direction: counts.Entries, Time: span, Millionths: 400 * od.OneTrip}}
	m := Fit(in)
	wantBetween(t, drawRow(t, m, 0), span, 399, 401)
	if m.Basis().Kind != Guessed {
		t.Errorf("basis is %+v, but most of the day was not counted", m.Basis())
	}
}

func TestEveningExitsImplyMorningEntries(t *testing.T) {
	// Station 0 is the busiest, but the counts show that it is a home. The trips to station 2 pass no counter.
	in := town(row(1, 0, 1000), row(2, 0, 1000), row(0, 1, 1000), row(0, 2, 1000))
	in.Counts = slices.Concat(
		hourly(0, counts.Exits, map[int]int64{17: 1000, 18: 1000}), hourly(1, counts.Exits, map[int]int64{7: 400, 8: 600}),
	)
	wantBetween(t, drawRow(t, Fit(in), 3), hours(4, 12), 700, 1000)
}

func TestCountsWithoutAShapeLeaveAGuess(t *testing.T) {
	in := town(row(0, 1, 1000))
	in.Window = hours(7, 9)
	in.Counts = append(hourly(0, counts.Entries, nil), counts.Count{Station: 1, Direction: counts.Exits, Millionths: 800e6})
	m := Fit(in)
	wantBetween(t, drawRow(t, m, 0), hours(7, 9), 1000, 1000)
	if m.Basis().Kind != Guessed || math.Abs(m.Misfit(counts.Exits).WAPE-0.25) > 1e-9 {
		t.Errorf("basis is %+v and misfit %+v, want a guess that is 200 over 800", m.Basis(), m.Misfit(counts.Exits))
	}
}

func TestDirectionWithoutCounts(t *testing.T) {
	in := town(row(1, 0, 1000), row(2, 0, 1000), row(3, 0, 1000), row(0, 1, 1000))
	m := Fit(in)
	wantBetween(t, drawRow(t, m, 0), hours(4, 12), 550, 1000)
	wantBetween(t, drawRow(t, m, 3), hours(12, 25), 700, 1000)

	in.Roles = []Role{Home, Workplace, Unmarked, Unmarked}
	m = Fit(in)
	wantBetween(t, drawRow(t, m, 0), hours(12, 25), 700, 1000)
	wantBetween(t, drawRow(t, m, 3), hours(4, 12), 550, 1000)
	if m.Basis().Kind != Marked {
		t.Errorf("basis is %+v, want marked", m.Basis())
	}
}

func TestBasisIgnoresASmallShare(t *testing.T) {
	want := Basis{Kind: Given, Shares: [...]float64{Given: 0.99, Guessed: 0.01}}
	if got := Fit(town(timedRow(99, hours(8, 9), false), row(1, 0, 1))).Basis(); got != want {
		t.Errorf("basis is %+v, want %+v", got, want)
	}
	if got := Fit(town()).Basis(); got != (Basis{}) {
		t.Errorf("basis without trips is %+v", got)
	}
}

func TestUntimedTripsKeepToTheServiceAndTheWindow(t *testing.T) {
	in := town(row(0, 1, 1000), row(2, 1, 10), row(3, 1, 10))
	in.Window = hours(6, 10)
	in.Service[0] = hours(8, 22)
	in.Service[2] = hours(9, 9)
	in.Service[3] = scenario.Window{}
	m := Fit(in)
	wantBetween(t, drawRow(t, m, 0), hours(8, 10), 1000, 1000)
	wantBetween(t, drawRow(t, m, 1), hours(9, 9.001), 10, 10)
	wantBetween(t, drawRow(t, m, 2), hours(6, 10), 10, 10)
}

func TestALeisureDayHasOneHump(t *testing.T) {
	in := town(row(0, 1, 100_000))
	in.Leisure = true
	var byHour [25]int
	for _, drawn := range drawRow(t, Fit(in), 0) {
		byHour[drawn.At/clock.Hour]++
	}
	peak := slices.Index(byHour[:], slices.Max(byHour[:]))
	slices.Reverse(byHour[peak:])
	if !slices.IsSorted(byHour[:peak]) || !slices.IsSorted(byHour[peak:]) || peak < 11 || peak > 17 {
		t.Errorf("peak at %d, with %v (reversed from there)", peak, byHour)
	}
}

func TestAssumedCurvesAlone(t *testing.T) {
	rng := random.New(1, "times", 0)
	var outbound, back []Time
	for range 1000 {
		outbound = append(outbound, Time{At: DrawOutbound(&rng, false, scenario.Window{})})
		back = append(back, Time{At: DrawReturn(&rng, false, hours(5, 25))})
		if at := DrawAny(&rng, true, scenario.Window{From: 90_050, To: 90_070}); at < 90_050 || at >= 90_070 {
			t.Fatalf("%d is outside the window", at)
		}
	}
	wantBetween(t, outbound, hours(6, 10), 500, 700)
	wantBetween(t, back, hours(15, 19), 500, 700)
	wantBetween(t, back, hours(5, 25), 1000, 1000)
}

// Whatever the table and the counts say, each row gets all its trips, and each trip keeps to its limits.
func TestContradictoryInput(t *testing.T) {
	for seed := range uint64(50) {
		rng := random.New(seed, "input", 0)
		span := func() scenario.Window {
			from := clock.Seconds(rng.Below(26*60)) * clock.Minute
			return scenario.Window{From: from, To: from + clock.Seconds(rng.Between(1, 300))*clock.Minute}
		}
		in := town()
		in.Travel = func(from, to int32) clock.Seconds { return clock.Seconds(1777 * from * to) }
		for station := range int32(in.Stations) {
			in.Service[station] = enclose(span(), span())
			timed := row(station, int32(rng.Below(4)), 20)
			timed.Time = span()
			timed.AtExit = rng.Below(2) == 0
			in.Trips = od.NewDay(append(in.Trips.List(), timed, row(station, int32(rng.Below(4)), 20))...)
			direction := counts.Direction(rng.Below(2))
			if rng.Below(2) == 0 {
				in.Counts = append(in.Counts, hourly(station, direction, map[int]int64{int(rng.Below(24)): 1e9})...)
			} else {
				count := counts.Count{Station: station, Direction: direction, Time: span(), Millionths: rng.Below(2) * 1e9}
				in.Counts = append(in.Counts, count)
			}
		}
		m := Fit(in)
		for i, trips := range in.Trips.All() {
			for _, drawn := range drawRow(t, m, i) {
				entry := drawn.At
				if drawn.AtExit {
					entry -= in.Travel(trips.From, trips.To)
				}
				if service := in.Service[trips.From]; !isSet(trips.Time) && (entry < service.From || entry > service.To) {
					t.Fatalf("seed %d: entry at %v, outside the service %v", seed, entry, service)
				}
			}
		}
		if sum := m.Misfit(counts.Entries).WAPE + m.Misfit(counts.Exits).WAPE; math.IsNaN(sum) {
			t.Fatalf("seed %d: the misfit is not a number", seed)
		}
	}
}

func TestASampleStandsForTheTable(t *testing.T) {
	table := []od.Trips{row(2, 3, 100)}
	for to := range int32(900) {
		table = append(table, row(0, to, 1))
	}
	sample := sampleRows(od.NewDay(table...), 50).List()
	var trips [4]float64
	for _, r := range sample {
		trips[r.From] += number(r.Millionths)
	}
	if len(sample) > 50 || math.Abs(trips[0]-900) > 21 || math.Abs(trips[2]-100) > 21 {
		t.Errorf("%d rows have %v trips by origin, want 900 and 100, give or take one step of 20", len(sample), trips)
	}
}

// everyPair has 100,000 rows, and counts of exits at every station.
func everyPair() Input {
	const stations = 317
	in := town()
	in.Stations = stations
	in.Service = slices.Repeat(in.Service[:1], stations)
	in.Travel = func(from, to int32) clock.Seconds { return clock.Seconds(600 + 7*from + to) }
	var table od.Builder
	for to := range int32(stations) {
		for from := range int32(stations) {
			table.Add(row(from, to, 2))
		}
		in.Counts = append(in.Counts, hourly(to, counts.Exits, map[int]int64{8: int64(to), 12: 100, 17: 300})...)
	}
	in.Trips = table.Day()
	return in
}

func BenchmarkFit(b *testing.B) {
	in := everyPair()
	for b.Loop() {
		Fit(in)
	}
}

func BenchmarkDraw(b *testing.B) {
	m := Fit(everyPair())
	rng := random.New(1, "times", 0)
	var times []Time
	for b.Loop() {
		times = m.Draw(times[:0], 1000, 2, &rng)
	}
}
