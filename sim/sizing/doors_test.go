package sizing

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/feedtest"
)

// The last of 16 riders waits 15×1.85 s at the front door, with two validators or more, and 7×2 s at two doors.
func TestARouteThatItsDoorLimits(t *testing.T) {
	feed := feedtest.Tables{
		"stops": "stop_id / a / b", "routes": "route_id,route_type / bus,3",
		"timetable": "bus a@8:59 b@9:20", "od": "origin,destination,trips,hour / a,b,16,8",
	}.Write(t)
	r, _ := mustSize(t, feed, func(o *Options) {
		o.Settings = []string{"demand.od=" + filepath.Join(feed, "od.txt")}
		o.Wait = 15 * time.Second
	})
	if route := r.Routes[0]; route.Met || route.Count != 2 {
		t.Errorf("got %+v, want two validators that miss the target", route)
	}
	advises := func(note string) bool { return strings.Contains(note, "all-door boarding with 2 validators would") }
	if !slices.ContainsFunc(r.Warnings, advises) {
		t.Errorf("no advice in %q", r.Warnings)
	}
}
