package runfolder

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
)

func demoFile(name string) string {
	return filepath.Join("..", "..", "examples", "democity", name)
}

// allSectionSettings turn on enough features and faults for the report to have every section.
var allSectionSettings = []string{
	"demand.passengers=400",
	"network.days=3",
	"cards.mix=rkf,itso-desfire,en15320",
	"uplinks.vehicles=depot",
	"validators.inspection_rate=5%",
	"faults.lost_device_rate=2%",
	"faults.bad_seal_rate=1%",
	"faults.cloned_card_rate=2%",
	"lists.hotlist_rate=3%",
	"lists.remote_top_up_rate=5%",
}

// markup is a name that would break the page if it were not escaped, or if a long word were not wrapped.
var markup = `</title></svg></table><img src=x onerror=alert(1)><script>alert(2)</script>{{.}}` + strings.Repeat("W", 64)

// markupFeed has markup in its names, and one stop, d, whose coordinates are far from the rest.
var markupFeed = feedtest.Tables{
	"agency": "agency_id,agency_name,agency_timezone" +
		" / A,A" + markup + ",Asia/Kathmandu" +
		" / B,B" + markup + ",Asia/Kathmandu",
	"stops": "stop_id,stop_name,stop_lat,stop_lon" +
		" / a,a" + markup + ",27.70,85.30" +
		` / b,"""><b '東京駅",27.72,85.31` +
		" / c,c" + markup + ",27.71,85.35" +
		" / d,slipped,-27.71,-85.35",
	"routes":    "route_id,route_short_name,agency_id,route_type / m,m,A,1 / x,x" + markup + ",B,3",
	"timetable": "m a@0:00 b@0:04 c@0:09 / m c@0:00 b@0:05 a@0:09 / x c@0:00 b@0:06 d@0:09 / x d@0:00 b@0:03 c@0:09",
	"frequencies": "trip_id,start_time,end_time,headway_secs" +
		" / t0,6:00:00,22:00:00,900 / t1,6:00:00,22:00:00,900 / t2,6:00:00,22:00:00,900 / t3,6:00:00,22:00:00,900",
	"fare_attributes": "fare_id,price,currency_type,transfers / single,1.50,EUR,0",
}

// runToFolder runs a scenario and returns the path of its run folder.
func runToFolder(t *testing.T, scenarioPath string, settings ...string) string {
	t.Helper()
	_, path, err := Run(t.Context(), load(t, scenarioPath, settings...), quietOptions(filepath.Join(t.TempDir(), "run"), 2))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// demandOf writes a demand file with the given rows, and returns the setting that selects it.
func demandOf(t *testing.T, rows ...string) string {
	path := filepath.Join(t.TempDir(), "od.csv")
	if err := os.WriteFile(path, []byte("origin,destination,trips\n"+strings.Join(rows, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return "demand.od=" + path
}

func contentOf(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestEachKindOfRunGetsItsSectionsAndARepeatableReport(t *testing.T) {
	buses := markupFeed.With(feedtest.Tables{
		"stops":           "stop_id / a / b / c / d",
		"routes":          "route_id,agency_id,route_type / m,A,3 / x,A,3",
		"fare_attributes": "-",
	})
	oneTrip := buses.With(feedtest.Tables{"timetable": "m a@8:00 b@8:04", "frequencies": "-"})
	sectionID := regexp.MustCompile(`<section id="([a-z-]+)"`)
	badValue := regexp.MustCompile(`\bNaN|Inf\b|ZgotmplZ|%!|&lt;nil&gt;`) // what failed formatting leaves in a page
	for name, c := range map[string]struct {
		folder, sections string
		phrases          []string
	}{
		"all sections": {
			folder:   runToFolder(t, demoFile("week-capped.yaml"), allSectionSettings...),
			sections: "gates machines doors vehicles load riders media tap-time outcomes money settlement office assumptions",
			phrases: []string{
				"Waived by caps", "Revenue by operator and product", "Who owes whom", "Cloned cards",
				"Uplinks", "Hotlist", "Remote top-ups", "Inspections",
			},
		},
		"a month": {
			folder:   runToFolder(t, markupFeed.Write(t), "demand.passengers=20", "network.days=31"),
			sections: "gates machines doors vehicles load riders tap-time outcomes money settlement assumptions",
			phrases:  []string{"all 31 days added up", "far from the rest: 1."},
		},
		"no gates, fares or coordinates": {
			folder:   runToFolder(t, buses.Write(t), "demand.passengers=50"),
			sections: "doors vehicles load riders tap-time outcomes money assumptions",
			phrases:  []string{"There is no map", "No fare was charged"},
		},
		"empty": {
			folder:   runToFolder(t, oneTrip.Write(t), demandOf(t, "b,a,5")),
			sections: "riders assumptions",
			phrases:  []string{"no journey could be made"},
		},
	} {
		page := contentOf(t, c.folder, ReportFile)
		var sections []string
		for _, match := range sectionID.FindAllStringSubmatch(page, -1) {
			sections = append(sections, match[1])
		}
		if got := strings.Join(sections, " "); got != c.sections {
			t.Errorf("%s: got the sections %q, want %q", name, got, c.sections)
		}
		if found := badValue.FindString(page); found != "" {
			t.Errorf("%s: the page contains %q", name, found)
		}
		for _, text := range append(c.phrases, "Demand does not respond to price") {
			if !strings.Contains(page, text) {
				t.Errorf("%s: the page does not say %q", name, text)
			}
		}
		if again, err := Report(c.folder); err != nil || string(again) != page {
			t.Errorf("%s: regenerating the report gives a different page, error %v", name, err)
		}
	}
}

func TestADamagedStationsFileIsRefusedAndAMissingOneOmitsTheMap(t *testing.T) {
	folder := runToFolder(t, demoFile("scenario.yaml"), "demand.passengers=50")
	removeManifest(t, folder)
	path := filepath.Join(folder, stationsFile)
	for _, damaged := range []string{`{"stations": [`, `{"stations": [{}], "open_links": [[0, 1]]}`} {
		if err := os.WriteFile(path, []byte(damaged), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Report(folder); !usererr.Is(err) {
			t.Errorf("%s: got error %v, want a user error", damaged, err)
		}
	}
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	page, err := Report(folder)
	if err != nil {
		t.Fatal(err)
	}
	if strings.Contains(string(page), `class="map"`) {
		t.Error("the page has a map without a stations file")
	}
}
