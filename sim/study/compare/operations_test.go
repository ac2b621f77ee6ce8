package compare

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/study"
)

// 660 riders take about 2 s each at one door, which is 22 minutes. Three doors save at most two thirds of that.
func TestAllDoorBoardingShowsTheMinutesSaved(t *testing.T) {
	a := study.Variant{Path: sharedtest.Path(t, "feeds/kcm-2021-ampeak.zip"), Settings: []string{
		"network.date=2021-07-28", "demand.od=../../engine/testdata/eline.csv",
		"vehicles.doors=3", "validators.per_vehicle=3", "vehicles.boarding=front",
	}}
	c := compareWith(t, a, "vehicles.boarding=all")
	var savedMinutes float64
	_, err := fmt.Sscanf(c.finding(), "B saves %f minutes of dwell", &savedMinutes)
	if err != nil || savedMinutes < 22.0/3 || savedMinutes > 22.0*2/3 {
		t.Errorf("the finding is: %s", c.finding())
	}
}

// A quarter of the crowd is 3,000 people in 25 minutes, and two gates pass only 1,250 in that time.
func TestAStadiumCrowdNamesItsStationOnTheFirstScreen(t *testing.T) {
	a := study.Variant{Path: sharedtest.Path(t, "bart-weekday.yaml"), Settings: []string{
		"demand.scale=0.005", "validators.gates=2",
	}}
	crowd, err := filepath.Abs("testdata/stadium.csv")
	if err != nil {
		t.Fatal(err)
	}
	c := compareWith(t, a, "events.match={trips: "+crowd+", leave: 22:10-22:35, scale: 0.25}")
	if c.A.Runs[0].Overloaded || !c.B.Runs[0].Overloaded || c.Operations.Places[0].ID != "COLS" {
		t.Errorf("A is %+v, B is %+v, and the largest change is at %+v", c.A, c.B, c.Operations.Places[0])
	}
	s, err := runfolder.ReadSummary(c.B.Runs[0].Folder)
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(report.Text(s, ""), "\n")
	if !strings.Contains(lines[0], "OVERLOADED") || !strings.Contains(lines[1], "Coliseum") {
		t.Errorf("the text starts with %q", lines[:2])
	}
}

func TestWhatAnEarlierReleaseLacksIsNotComparedWithZero(t *testing.T) {
	run := func(waitS float64) []study.Run {
		return []study.Run{{Summary: &summary.Summary{
			WaitPercentile: 95,
			DoorRoutes:     []summary.DoorRoute{{ID: "r", Validators: 1, PeakWait: summary.PeakWait{WorstQuarterS: &waitS}}},
		}}}
	}
	earlier, later := run(30), run(20)
	later[0].Vehicles = &summary.Vehicles{TripTotals: summary.TripTotals{DwellMinutes: 9}}
	later[0].VehicleRoutes = []summary.VehicleRoute{{ID: "r", Doors: 2, PeakVehicles: 5}}
	total := runPairs{a: earlier, b: later}.operations().Total[summary.DoorQueue]
	if len(total) != 1 || total[waitS].Change != -10 {
		t.Errorf("got %+v, want only the wait", total)
	}
}
