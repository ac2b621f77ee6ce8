package farelog

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/sharedtest"
)

// These tests price riders under the tariffs in examples/tariffs. The amounts are worked out on paper from the rules
// that each file states.

// Rides on the toy feed.
const (
	b1At8      = "B1 a 08:00 b 08:08"
	b1BackAt17 = "B1 b 17:00 a 17:08"
)

func TestOMNY(t *testing.T) {
	checkRiders(t, "omny", []rider{
		{name: "one free transfer each", total: "5.80", lastRides: "2.90 0.00 2.90 0.00",
			rides: on(0, b1At8, "B2 b 08:10 c 08:50", "B3 c 09:00 d 09:08", "B4 d 09:10 e 09:18")},
		{name: "to the express", rides: on(0, b1At8, "X p 08:30 q 08:50"), total: "7.00", lastRides: "2.90 4.10"},
		{name: "subway to subway", rides: on(0, "T Z2 08:00 Z1 08:08", "O O1 08:20 O2 08:32"), total: "5.80"},
		{name: "bus to subway", rides: on(0, b1At8, "T Z2 09:59 Z1 10:08"), total: "2.90"},
		{name: "back on the same route", rides: on(0, b1At8, "B1 b 08:30 a 08:38"), total: "5.80"},
		{name: "Monday to Sunday", rides: daily(0, 7, b1At8, b1BackAt17), total: "34.00", lastRides: "2.90 2.10 0.00 0.00"},
		{name: "Thursday to Wednesday", rides: daily(3, 7, b1At8, b1BackAt17), total: "34.00"},
		{name: "the eighth day", rides: daily(3, 8, b1At8, b1BackAt17), total: "39.80", lastRides: "0.00 2.90 2.90"},
		{name: "from a capped ride to the express", total: "38.10", lastRides: "0.00 4.10",
			rides: slices.Concat(daily(0, 6, b1At8, b1BackAt17), on(6, b1At8, "X p 08:30 q 08:50"))},
		{name: "subway to bus at the limit", rides: on(0, "T Z2 06:00 Z1 06:08", b1At8), total: "2.90"},
		{name: "a minute later", rides: on(0, "T Z2 05:59 Z1 06:07", b1At8), total: "5.80"},
		{name: "the express is not capped", total: "41.00",
			rides: slices.Concat(daily(0, 6, b1At8, b1BackAt17), on(6, "X p 08:30 q 08:50"))},
	})
}

func TestLondon(t *testing.T) {
	busesThenTube := []string{
		"B1 a 06:00 b 06:08", "B1 b 08:00 a 08:08", "B1 a 10:00 b 10:08", "B1 b 12:00 a 12:08",
		"T Z1 13:00 Z2 13:08", "T Z2 14:30 Z1 14:38",
	}
	fromZone6, toZone6 := "T Z6 08:00 Z1 08:32", "T Z1 17:30 Z6 18:02"
	checkRiders(t, "london", []rider{
		{name: "Hopper", rides: on(0, b1At8, "T Z1 08:20 Z2 08:28", "B3 c 08:40 d 08:48"),
			total: "5.25", lastRides: "1.75 3.50 0.00"},
		{name: "zones 1-6 cap", rides: on(0, fromZone6, "T Z1 12:00 Z1b 12:03", "T Z1b 12:45 Z1 12:48", toZone6),
			total: "16.30", lastRides: "5.80 2.80 2.80 4.90"},
		{name: "under the cap", rides: on(0, fromZone6, toZone6), total: "11.60"},
		{name: "bus cap, then zones 1-2", rides: on(0, busesThenTube...),
			total: "8.90", lastRides: "1.75 1.75 1.75 0.00 2.90 0.75"},
		{name: "six such days", rides: daily(0, 6, busesThenTube...), total: "44.70"},
		{name: "into zone 1 in the evening", rides: on(0, "T Z6 17:00 Z1 17:32"), total: "3.80"},
		{name: "zones 2-3", rides: on(0, "T Z3 08:00 Z2 08:05"), total: "2.30"},
		{name: "interchange", rides: on(0, "T Z3 08:00 Z1 08:13", "O O1 08:20 O2 08:32"), total: "3.80"},
		{name: "out after 1 minute", rides: on(0, "T Z1 08:00 Z1 08:01"), total: "9.40"},
		{name: "out after 10 minutes", rides: on(0, "T Z1 08:00 Z1 08:10"), total: "2.90"},
		{name: "out after 40 minutes", rides: on(0, "T Z1 08:00 Z1 08:40"), total: "18.80"},
		{name: "no exit, outside the cap", rides: on(0, append(slices.Clip(busesThenTube), "T Z1 20:00 - -")...),
			total: "18.30", lastRides: "9.40"},
		{name: "Christmas Day is off-peak", rides: on(297, fromZone6), total: "3.80"},
	})
}

func TestLondonsRealCharges(t *testing.T) {
	for year, total := range map[string]string{"2019": "64.10", "2020": "72.10"} {
		_, totals := price(t, "london-"+year, sharedtest.Path(t, "logs/london-"+year+".csv"))
		if totals.Total != total || totals.Compared != totals.Rides || totals.Differences != 0 {
			t.Errorf("%s: %+v, want %s with no differences", year, totals, total)
		}
	}
}

func TestNetherlands(t *testing.T) {
	checkRiders(t, "netherlands", []rider{
		{name: "2 km", rides: on(0, b1At8), total: "1.30"},
		{name: "a change", rides: on(0, b1At8, "B2 b 08:10 c 08:50"), total: "2.97", lastRides: "1.30 1.67"},
		{name: "after a long ride", rides: on(0, "B2 b 08:00 c 08:40", "B3 c 08:45 d 08:53"),
			total: "2.97", lastRides: "2.64 0.33"},
		{name: "52 minutes later", rides: on(0, b1At8, "B2 b 09:00 c 09:40"), total: "3.94"},
		{name: "train to bus at the limit", rides: on(0, "T Z1 07:22 Z1b 07:25", b1At8), total: "1.63"},
		{name: "ten changes", rides: shuttle(11), total: "4.60", lastRides: "0.33"},
		{name: "no check-out", rides: on(0, "B1 a 08:00 - -"), total: "4.00"},
		{name: "34% off", group: "reduced", rides: on(0, b1At8), total: "0.86"},
		{name: "but not on trains", group: "reduced", rides: on(0, "T Z1 08:00 Z1b 08:03"), total: "1.30"},
	})
}

// longerToy returns the toy feed with a train of 70 km, and a bus that goes 4 km on from b.
func longerToy(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(examplePath("toy"))); err != nil {
		t.Fatal(err)
	}
	for name, rows := range map[string]string{
		"stops.txt":  "near,near,51.3597281,0.102,1\nfar,far,51.9892524,0.102,6\nb4,b4,51.4136874,0.1,1\n",
		"routes.txt": "R,tube,R,1\nB5,busA,B5,3\n",
		"trips.txt":  "R,all,R-0\nB5,all,B5-0\n",
		"stop_times.txt": "R-0,07:00:00,07:00:00,far,0\nR-0,08:20:00,08:20:00,near,1\n" +
			"B5-0,08:10:00,08:10:00,b,0\nB5-0,08:20:00,08:20:00,b4,1\n",
	} {
		path := filepath.Join(folder, name)
		content, err := os.ReadFile(path)
		if err == nil {
			err = os.WriteFile(path, append(content, rows...), 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestOpal(t *testing.T) {
	busThenTrain := []string{b1At8, "T Z1b 08:20 S2 08:28"}
	out, back := "T Z2b 08:00 S3 08:20", "T S3 17:00 Z2b 17:20" // 15 km
	checkRiders(t, "opal", []rider{
		{name: "bus, then train", rides: on(0, busThenTrain...), total: "3.85", lastRides: "2.24 1.61"},
		{name: "two buses", rides: on(0, b1At8, "B5 b 08:10 b4 08:20"), total: "3.73"},
		{name: "a long train, then bus", rides: on(0, "R far 07:00 near 08:20", "B1 a 08:30 b 08:38"),
			total: "9.10", lastRides: "8.86 0.24"},
		{name: "Sunday", rides: on(6, out, back), total: "2.80"},
		{name: "Saturday", rides: on(5, out, back), total: "6.26"},
		{name: "ten trains", rides: daily(0, 5, out, back), total: "40.32", lastRides: "4.48 2.24 2.24"},
		{name: "pensioner", group: "pensioner", rides: on(0, out, back), total: "2.50"},
	}, "network.gtfs="+longerToy(t))
	checkRiders(t, "opal", []rider{
		{name: "seven journeys earn no reward", rides: daily(0, 7, busThenTrain...), total: "26.95"},
	}, "fares.caps=", "fares.adjustments=")
}

func TestClipper(t *testing.T) {
	bart, caltrain := "bart EMBR 08:00 MLBR 08:35", "caltrain millbrae 08:45 palo-alto 09:15"
	checkRiders(t, "clipper", []rider{
		{name: "BART, then Caltrain", rides: on(0, bart, caltrain), total: "6.65", lastRides: "5.25 1.40"},
		{name: "the reverse", rides: on(0, "caltrain palo-alto 08:00 millbrae 08:30", "bart MLBR 08:40 EMBR 09:15"),
			total: "6.65", lastRides: "4.25 2.40"},
		{name: "Muni, then BART", rides: on(0, "muni castro 08:00 market 08:10", "bart EMBR 08:20 DALY 08:38"),
			total: "4.25", lastRides: "2.85 1.40"},
		{name: "BART, then Muni", rides: on(0, "bart DALY 08:00 EMBR 08:18", "muni market 08:30 castro 08:40"),
			total: "4.25", lastRides: "4.25 0.00"},
		{name: "a minute late", rides: on(0, bart, "caltrain millbrae 10:01 palo-alto 10:31"), total: "9.50"},
		{name: "in proportion", group: "discount", rides: on(0, bart, caltrain), total: "3.32"},
	})
}

func TestHop(t *testing.T) {
	const march1 = -2
	checkRiders(t, "hop", []rider{
		{name: "a day", total: "5.60", lastRides: "2.80 0.00 2.80 0.00",
			rides: on(0, b1At8, "B1 b 10:00 a 10:08", "B1 a 12:00 b 12:08", "B1 b 18:00 a 18:08")},
		{name: "March", rides: daily(march1, 31, b1At8, b1BackAt17), total: "100.00"},
		{name: "and 1 April", rides: daily(march1, 32, b1At8, b1BackAt17), total: "105.60"},
		{name: "honored", group: "honored", rides: daily(march1, 31, b1At8, b1BackAt17), total: "28.00"},
		{name: "express", rides: daily(march1, 31, "X p 08:00 q 08:20", "X q 17:00 p 17:20"), total: "115.00"},
		{name: "honored on the express", group: "honored", total: "115.00",
			rides: daily(march1, 31, "X p 08:00 q 08:20", "X q 17:00 p 17:20")},
		{name: "streetcar", rides: daily(march1, 31, "O O1 08:00 O2 08:12", "O O2 17:00 O1 17:12"), total: "40.00"},
		{name: "from a capped ride", total: "6.05", lastRides: "0.00 0.45",
			rides: on(0, b1At8, "B1 b 12:00 a 12:08", b1BackAt17, "X p 17:30 q 17:50")},
		{name: "to a dearer service", rides: on(0, b1At8, "X p 08:30 q 08:50"), total: "3.25", lastRides: "2.80 0.45"},
	})
}

func TestRejsekort(t *testing.T) {
	const sixZones = "T Z1 08:00 Z6 08:32"
	// The card is first used on Monday 3 March, so its months start on the 3rd: on days 0, 31, 61, 92 and 122.
	busyMonth := func(firstDay int) (rows []string) { // 31 journeys in the peak
		for day := firstDay; len(rows) < 31; day++ {
			if day%7 < 5 {
				rows = append(rows, on(day, sixZones, "T Z6 16:00 Z1 16:32")...)
			}
		}
		return rows[:31]
	}
	fading := slices.Concat(busyMonth(0), daily(35, 2, sixZones), daily(63, 2, sixZones), on(98, sixZones))
	checkRiders(t, "rejsekort", []rider{
		{name: "first month", rides: busyMonth(0), total: "1612.00"},
		{name: "second month", rides: slices.Concat(busyMonth(0), busyMonth(31)), total: "2821.00", lastRides: "39.00"},
		{name: "three months on", rides: fading, total: "1807.00", lastRides: "39.00"},
		{name: "a month later", rides: slices.Concat(fading, on(126, sixZones)), total: "1859.00", lastRides: "52.00"},
		{name: "three vehicles", rides: on(0, b1At8, "B2 b 08:10 c 08:50", "T Z2 09:00 Z4 09:11"), total: "36.00"},
		{name: "off-peak at level 4", rides: slices.Concat(busyMonth(0), on(35, "T Z1 12:00 Z6 12:32")),
			total: "1643.20", lastRides: "31.20"},
	})
}

func TestEngland(t *testing.T) {
	riders := func(dearer string) []rider {
		return []rider{
			{name: "a commercial fare of 4.00", rides: on(0, "B2 b 08:00 c 08:40"), total: dearer},
			{name: "a commercial fare of 1.60", rides: on(0, b1At8), total: "1.60"},
			{name: "a pass holder", group: "older", total: "3.20", lastRides: "1.60 0.00 1.60 0.00",
				rides: slices.Concat(on(0, b1At8, "B1 b 09:30 a 09:38"), on(1, b1At8), on(5, b1At8))},
		}
	}
	checkRiders(t, "england", riders("2.00"))
	checkRiders(t, "england", riders("3.00"), "fares.adjustments.ceiling.max=3")
}

func TestORCA(t *testing.T) {
	const link = "T Z1 08:20 Z2 08:28"
	checkRiders(t, "orca", []rider{
		{name: "bus, then Link", rides: on(0, b1At8, link), total: "2.75", lastRides: "2.50 0.25"},
		{name: "and another bus", rides: on(0, b1At8, link, "B3 c 08:40 d 08:48"), total: "2.75"},
		{name: "a pass of 2.50 on Link", group: "pass", rides: on(0, b1At8, "T Z1 17:00 Z2 17:08"),
			total: "90.25", lastRides: "90.00 0.25"},
	})
}
