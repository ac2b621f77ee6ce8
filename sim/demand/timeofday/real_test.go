package timeofday

import (
	"compress/gzip"
	"encoding/csv"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// readRows returns the rows of a shared CSV file, without the header.
func readRows(t *testing.T, name string) [][]string {
	t.Helper()
	file, err := os.Open(sharedtest.Path(t, name))
	check(t, err)
	defer func() { check(t, file.Close()) }()
	var text io.Reader = file
	if strings.HasSuffix(name, ".gz") {
		text, err = gzip.NewReader(file)
		check(t, err)
	}
	rows, err := csv.NewReader(text).ReadAll()
	check(t, err)
	return rows[1:]
}

// city is one day of a real network.
type city struct {
	t    *testing.T
	feed *gtfs.Feed
	in   Input // without trips and counts
}

// loadCity takes the hours of service and the mean travel times from a feed.
func loadCity(t *testing.T, name, date string) city {
	t.Helper()
	feed, err := gtfs.Read(t.Context(), sharedtest.Path(t, name))
	check(t, err)
	day, _ := clock.ParseDate(date)
	net, err := network.New(feed, day, 1)
	check(t, err)
	changes, err := routing.NewChanges(net, routing.Config{MaxWalkMetres: 200})
	check(t, err)
	timetable := routing.NewTimetable(changes, 0, 3*clock.Hour)
	departures, _ := net.CallsByStation()
	stations := int32(len(departures))
	service := make([]scenario.Window, stations)
	travel := make([]clock.Seconds, stations*stations)
	var search routing.Search
	for to := range stations {
		search.Run(timetable, to, routing.ToHub)
		for from := range stations {
			var sum, samples clock.Seconds
			for ready := 9 * clock.Hour; ready < 19*clock.Hour; ready += 17 * clock.Minute {
				if option, found := search.FirstOption(from, ready); found {
					sum += option.Arrive - ready
					samples++
				}
			}
			const walk = 2 * clock.Minute
			travel[from*stations+to] = sum/max(samples, 1) + walk
			for _, option := range search.Options(from) {
				if option.Depart < 27*clock.Hour {
					service[from] = enclose(service[from], scenario.Window{From: option.Depart, To: option.Depart})
				}
			}
		}
	}
	in := Input{
		Stations: int(stations),
		Service:  service,
		Travel:   func(from, to int32) clock.Seconds { return travel[from*stations+to] },
	}
	return city{t: t, feed: feed, in: in}
}

func (c city) station(id string) int32 {
	stop, found := c.feed.FindStop(id)
	if !found {
		return gtfs.None
	}
	return c.feed.Stations.OfStop[stop]
}

func (c city) millionths(text string) int64 {
	n, err := strconv.ParseInt(text, 10, 64)
	check(c.t, err)
	return n * od.OneTrip
}

func (c city) hour(text string) scenario.Window {
	hour := float64(c.millionths(text) / od.OneTrip)
	return hours(hour, hour+1)
}

// only returns the counts that pass a test, in the order of a [counts.Day].
func only(all counts.Day, keep func(counts.Count) bool) counts.Day {
	kept := slices.DeleteFunc(slices.Clone(all), func(c counts.Count) bool { return !keep(c) })
	slices.SortFunc(kept, func(a, b counts.Count) int { return int(a.Time.From - b.Time.From) })
	slices.SortStableFunc(kept, func(a, b counts.Count) int {
		return int(2*(a.Station-b.Station)) + int(a.Direction) - int(b.Direction)
	})
	return kept
}

func none(counts.Count) bool      { return false }
func all(counts.Count) bool       { return true }
func isEntry(c counts.Count) bool { return c.Direction == counts.Entries }
func isExit(c counts.Count) bool  { return c.Direction == counts.Exits }
func atEven(c counts.Count) bool  { return c.Station%2 == 0 }
func atOdd(c counts.Count) bool   { return c.Station%2 == 1 }
func beforeNoon(c counts.Count) bool {
	return c.Time.From >= 6*clock.Hour && c.Time.To <= 12*clock.Hour
}
func notBeforeNoon(c counts.Count) bool { return !beforeNoon(c) }

// trial fits a table to some counts, and scores the drawn times against others.
type trial struct {
	name           string
	trips          []od.Trips
	roles          []Role
	fitted, scored func(counts.Count) bool
	maxPercent     float64
}

func (c city) run(tr trial, observed counts.Day) {
	in := c.in
	in.Trips = od.NewDay(tr.trips...)
	in.Roles = tr.roles
	in.Counts = only(observed, tr.fitted)
	m := Fit(in)
	taps := make([][2][24]float64, in.Stations)
	var times []Time
	for i, trips := range in.Trips.All() {
		rng := random.New(1, "times", uint64(i))
		times = m.Draw(times[:0], i, int(trips.Millionths/od.OneTrip), &rng)
		travel := in.Travel(trips.From, trips.To)
		for _, drawn := range times {
			entry := drawn.At + clock.Day
			if drawn.AtExit {
				entry -= travel
			}
			taps[trips.From][counts.Entries][entry/clock.Hour%24]++
			taps[trips.To][counts.Exits][(entry+travel)/clock.Hour%24]++
		}
	}
	var errorSum, total float64
	for _, count := range only(observed, tr.scored) {
		errorSum += math.Abs(taps[count.Station][count.Direction][count.Time.From/clock.Hour] - number(count.Millionths))
		total += number(count.Millionths)
	}
	percent := 100 * errorSum / total
	c.t.Logf("%s: WAPE %.1f%%", tr.name, percent)
	if !(percent <= tr.maxPercent) {
		c.t.Errorf("%s: WAPE is %.1f%%, want at most %.0f%%", tr.name, percent, tr.maxPercent)
	}
}

func TestBART(t *testing.T) {
	c := loadCity(t, "feeds/bart-2018.zip", "2018-05-30")
	var table []od.Trips
	for _, row := range readRows(t, "demand/bart-weekday.csv") {
		table = append(table, od.Trips{From: c.station(row[0]), To: c.station(row[1]), Millionths: c.millionths(row[2])})
	}
	var observed counts.Day
	for _, row := range readRows(t, "counts/bart-weekday-exits.csv") {
		observed = append(observed, counts.Count{
			Station: c.station(row[0]), Direction: counts.Exits, Time: c.hour(row[1]), Millionths: c.millionths(row[2]),
		})
	}
	downtowns := make([]Role, c.in.Stations)
	for _, id := range []string{"EMBR", "MONT", "POWL", "CIVC", "12TH", "19TH", "DBRK"} {
		downtowns[c.station(id)] = Workplace
	}
	for _, tr := range []trial{
		{name: "fitted exits", trips: table, fitted: all, scored: all, maxPercent: 4},
		{name: "even stations to odd", trips: table, fitted: atEven, scored: atOdd, maxPercent: 25},
		{name: "odd stations to even", trips: table, fitted: atOdd, scored: atEven, maxPercent: 25},
		{name: "morning to the rest", trips: table, fitted: beforeNoon, scored: notBeforeNoon, maxPercent: 25},
		{name: "marked", trips: table, roles: downtowns, fitted: none, scored: all, maxPercent: 27},
		{name: "guessed", trips: table, fitted: none, scored: all, maxPercent: 28},
	} {
		c.run(tr, observed)
	}
}

func TestBengaluru(t *testing.T) {
	if testing.Short() {
		t.Skip("fits two whole days in seven ways")
	}
	tripRows := readRows(t, "demand/bengaluru-od-2025-08.csv.gz")
	countRows := readRows(t, "counts/bengaluru-2025-08.csv")
	for _, date := range []string{"2025-08-03", "2025-08-06"} {
		t.Run(date, func(t *testing.T) {
			c := loadCity(t, "feeds/bengaluru-metro-made.zip", date)
			c.in.Leisure = date == "2025-08-03"
			var hourly, daily []od.Trips
			totals := map[int32]int64{}
			stations := int32(c.in.Stations)
			for _, row := range tripRows {
				if row[0] != date || row[2] == row[3] {
					continue
				}
				trips := od.Trips{
					From: c.station(row[2]), To: c.station(row[3]), Time: c.hour(row[1]), AtExit: true,
					Millionths: c.millionths(row[4]),
				}
				hourly = append(hourly, trips)
				totals[trips.To*stations+trips.From] += trips.Millionths
			}
			for _, pair := range slices.Sorted(maps.Keys(totals)) {
				daily = append(daily, od.Trips{From: pair % stations, To: pair / stations, Millionths: totals[pair]})
			}
			var observed counts.Day
			for _, row := range countRows {
				if row[0] != date || c.station(row[2]) == gtfs.None {
					continue
				}
				for direction, text := range row[3:] {
					if text == "" {
						continue
					}
					observed = append(observed, counts.Count{
						Station: c.station(row[2]), Direction: counts.Direction(direction), Time: c.hour(row[1]),
						Millionths: c.millionths(text),
					})
				}
			}
			for _, tr := range []trial{
				{name: "exit hours to entries", trips: hourly, fitted: none, scored: isEntry, maxPercent: 7},
				{name: "exit hours and all counts", trips: hourly, fitted: all, scored: isEntry, maxPercent: 5},
				{name: "exits to entries", trips: daily, fitted: isExit, scored: isEntry, maxPercent: 21},
				{name: "entries to exits", trips: daily, fitted: isEntry, scored: isExit, maxPercent: 21},
				{name: "even stations to odd", trips: daily, fitted: atEven, scored: atOdd, maxPercent: 31},
				{name: "fitted both ways", trips: daily, fitted: all, scored: all, maxPercent: 5},
				{name: "guessed", trips: daily, fitted: none, scored: all, maxPercent: 52},
			} {
				c.run(tr, observed)
			}
		})
	}
}
