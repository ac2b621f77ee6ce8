package estimate

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
)

func TestCountsOnTheWrongRouteAreWarnedOf(t *testing.T) {
	feed := maps.Clone(line)
	feed["routes"] = "route_id,route_short_name,route_type / 01,Long,1 / 02,Short,3"
	feed["timetable"] += " / 02 EMBR@9:00 MONT@9:10"
	net := feed.Network(t)
	for route, want := range map[string]usererr.Notice{
		"01":    {},
		"long":  {},
		"Short": {FirstLine: 3, Reason: `route "Short" does not call at "Powell"`},
		"99":    {FirstLine: 2, Reason: `route "99" is not the id or name`},
	} {
		const rows = "route,direction,stop,sequence,on,off / #,0,EMBR,1,9,0 / #,0,POWL,2,0,9 / #,0,DUBL,3,0,0"
		text := strings.ReplaceAll(rows, "#", route)
		var notices usererr.Notices
		_, err := Trips(read(t, scenario.CountsFile{Counts: write(t, text)}, net, monday), net, alongLine, &notices)
		if err != nil {
			t.Fatal(err)
		}
		got := slices.DeleteFunc(notices, func(n usererr.Notice) bool { return !strings.Contains(n.Reason, "other routes") })
		if len(got) != min(1, want.FirstLine) {
			t.Fatalf("route %s: got %+v", route, got)
		}
		for _, n := range got {
			if !n.Warning || n.FirstLine != want.FirstLine || !strings.HasPrefix(n.Reason, want.Reason) {
				t.Errorf("route %s: got %+v", route, n)
			}
		}
	}
}
