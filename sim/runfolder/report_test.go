package runfolder

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
)

func demoFile(name string) string {
	return filepath.Join("..", "..", "examples", "democity", name)
}

// troubles give a run every section of the page.
var troubles = []string{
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

const hostile = `</title></svg></table><img src=x onerror=alert(1)><script>alert(2)</script>{{.}}WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW`

var hostileFeed = feedtest.Tables{
	"agency": "agency_id,agency_name,agency_timezone / A,A" + hostile + ",Asia/Kathmandu / B,B" + hostile + ",Asia/Kathmandu",
	"stops": "stop_id,stop_name,stop_lat,stop_lon / a,a" + hostile + `,27.70,85.30 / b,"""><b '東京駅",27.72,85.31 / c,c` + hostile + ",27.71,85.35 / " +
		"d,slipped,-27.71,-85.35",
	"routes":          "route_id,route_short_name,agency_id,route_type / m,m,A,1 / x,x" + hostile + ",B,3",
	"timetable":       "m a@0:00 b@0:04 c@0:09 / m c@0:00 b@0:05 a@0:09 / x c@0:00 b@0:06 d@0:09 / x d@0:00 b@0:03 c@0:09",
	"frequencies":     "trip_id,start_time,end_time,headway_secs / t0,6:00:00,22:00:00,900 / t1,6:00:00,22:00:00,900 / t2,6:00:00,22:00:00,900 / t3,6:00:00,22:00:00,900",
	"fare_attributes": "fare_id,price,currency_type,transfers / single,1.50,EUR,0",
}

func finished(t *testing.T, scenarioPath string, settings ...string) string {
	t.Helper()
	_, path, err := Run(
		t.Context(),
		load(t, scenarioPath, settings...),
		Options{Path: filepath.Join(t.TempDir(), "run"), Workers: 2, Progress: engine.NoProgress},
	)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// demandOf is the setting for a demand file of some rows.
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

func TestEachKindOfRunGetsItsSectionsAndTheSamePageAgain(t *testing.T) {
	buses := hostileFeed.With(
		feedtest.Tables{
			"stops":           "stop_id / a / b / c / d",
			"routes":          "route_id,agency_id,route_type / m,A,3 / x,A,3",
			"fare_attributes": "-",
		},
	)
	oneTrip := buses.With(feedtest.Tables{"timetable": "m a@8:00 b@8:04", "frequencies": "-"})
	sectionID, noNumber := regexp.MustCompile(
		`<section id="([a-z-]+)"`,
	), regexp.MustCompile(
		`\bNaN|Inf\b|ZgotmplZ|%!|&lt;nil&gt;`,
	)
	for name, c := range map[string]struct {
		folder, sections string
		says             []string
	}{
		"troubles": {finished(t, demoFile("week-capped.yaml"), troubles...), "gates doors load tap-time outcomes money settlement office assumptions",
			[]string{"Waived by caps", "Revenue by operator and product", "Who owes whom", "Cloned cards", "Uplinks", "Hotlist", "Remote top-ups", "Inspections"}},
		"a month": {finished(t, hostileFeed.Write(t), "demand.passengers=20", "network.days=31"), "gates doors load tap-time outcomes money settlement assumptions",
			[]string{"all 31 days added up", "far from the rest: 1."}},
		"no gates, fares or coordinates": {finished(t, buses.Write(t), "demand.passengers=50"), "doors load tap-time outcomes money assumptions",
			[]string{"There is no map", "No fare was charged"}},
		"empty": {finished(t, oneTrip.Write(t), demandOf(t, "b,a,5")), "assumptions", []string{"no journey could be made"}},
	} {
		page := contentOf(t, c.folder, ReportFile)
		var sections []string
		for _, match := range sectionID.FindAllStringSubmatch(page, -1) {
			sections = append(sections, match[1])
		}
		if got := strings.Join(sections, " "); got != c.sections || noNumber.MatchString(page) {
			t.Errorf("%s: the sections are %s, and the page has %q", name, got, noNumber.FindString(page))
		}
		for _, text := range append(c.says, "Demand does not respond to price") {
			if !strings.Contains(page, text) {
				t.Errorf("%s: the page does not say %q", name, text)
			}
		}
		if again, err := Report(c.folder); err != nil || string(again) != page {
			t.Errorf("%s: the folder gives another page, error %v", name, err)
		}
	}
}

func TestADamagedGeographyIsRefusedAndAMissingOneCostsTheMap(t *testing.T) {
	folder := finished(t, demoFile("scenario.yaml"), "demand.passengers=50")
	path := filepath.Join(folder, stationsFile)
	for _, damaged := range []string{`{"stations": [`, `{"stations": [{}], "open_links": [[0, 1]]}`} {
		if err := os.WriteFile(path, []byte(damaged), 0o600); err != nil {
			t.Fatal(err)
		} else if _, err := Report(folder); !usererr.Is(err) {
			t.Errorf("%s gives %v", damaged, err)
		}
	}
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	} else if page, err := Report(folder); err != nil || strings.Contains(string(page), `class="map"`) {
		t.Errorf("there is a map, or error %v", err)
	}
}
