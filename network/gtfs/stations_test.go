package gtfs_test

import (
	"fmt"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
)

func TestPlatformsOfOneNameFormAStation(t *testing.T) {
	const oneLine = "r w@8:00 a@8:05 e@8:10 / r e@9:00 b@9:05 w@9:10"
	const twoLines = "r w@8:00 a@8:05 / q b@9:05 e@9:10"
	for name, c := range map[string]struct {
		routeType, metres int
		timetable, agency string
		want              bool
	}{
		"metro":               {1, 89, oneLine, "x", true},
		"rail, end to end":    {2, 350, oneLine, "x", true},
		"extended type":       {401, 89, oneLine, "x", true},
		"too far":             {2, 450, oneLine, "x", false},
		"bus":                 {3, 89, oneLine, "x", false},
		"interchange":         {1, 150, twoLines, "x", true},
		"parallel lines":      {1, 280, twoLines, "x", false},
		"two operators":       {1, 150, twoLines, "y", false},
		"one after the other": {1, 150, "r w@8:00 a@8:05 b@8:06 e@8:10", "x", false},
	} {
		feed := feedtest.Tables{
			"agency": "agency_id,agency_timezone / x,Europe/Berlin / y,Europe/Berlin",
			"stops": "stop_id,stop_name,stop_lat,stop_lon / a,Mill,50,8 / " +
				fmt.Sprintf("b,Mill,%.6f,8 / w,West,50,7.98 / e,East,50,8.02", 50+float64(c.metres)/111_195),
			"routes":    fmt.Sprintf("route_id,route_type,agency_id / r,%d,x / q,%[1]d,%s", c.routeType, c.agency),
			"timetable": c.timetable,
		}.Read(t)
		if got := feed.Stations.OfStop[0] == feed.Stations.OfStop[1]; got != c.want {
			t.Errorf("%s: one station is %v, want %v", name, got, c.want)
		}
	}
}
