package counts

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/scenario"
)

func TestCountsByANameThatNeighboursShare(t *testing.T) {
	// The stops named Mill lie 71 m apart, and those named Park 715 m.
	net := feedtest.Tables{
		"stops": "stop_id,stop_name,stop_lat,stop_lon / W,West,50,8 / M1,Mill,50,8.01 / M2,Mill,50,8.011 / " +
			"P1,Park,50,8.02 / P2,Park,50,8.03 / E,East,50,8.04",
		"routes":    "route_id,route_type / r,3",
		"timetable": "r W@8:00 M1@8:05 P1@8:10 E@8:15 / r E@9:00 P2@9:05 M2@9:10 W@9:15",
	}.Network(t)
	const header = "route,direction,sequence,stop,ons,offs / "
	for _, test := range []struct{ text, od, want string }{
		{
			text: header + "r,0,1,Mill,5,0 / r,0,2,East,0,5 / r,1,1,Mill,7,0 / r,1,2,West,0,7",
			want: "W exits, M1 entries, M2 entries, E exits",
		},
		{text: header + "r,0,1,Mill,5,5", want: `neighbouring stops "M1", "M2" together`},
		{text: "route,sequence,stop,ons,offs / r,1,Mill,5,0 / r,2,East,0,5", want: "together"},
		{text: "station,entries / Mill,5 / East,2", want: "together"},
		{text: "station,entries / Mill,5", od: "od.csv", want: "together"},
		{text: "station,entries / Mill,5 / East,2", od: "od.csv", want: "E entries; count skipped: neighbouring"},
		{text: "station,entries / Park,5", want: `could be any of "P1" (Park), "P2" (Park)`},
	} {
		s := &scenario.Scenario{Version: 2}
		s.Riders.MaxWalkMetres = 300
		s.Demand.Counts, s.Demand.OD = write(t, test.text), test.od
		var notices usererr.Notices
		file, err := Read(s, net, []days.Day{monday}, &notices)
		var got string
		if err != nil {
			got = err.Error()
		} else {
			var items []string
			for _, c := range file.Stations[0] {
				if c.Millionths > 0 {
					items = append(items, net.Stations.List[c.Station].ID+" "+c.Direction.String())
				}
			}
			got = strings.Join(items, ", ")
		}
		for _, notice := range notices {
			got += "; " + notice.Reason
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("%s: got %s, want %s", test.text, got, test.want)
		}
	}
}
