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

	// Of 30 riders, the 29th waits over 15 s at two doors or three, and 7×2 s at four. The advice must then work.
	crowd := []string{"demand.od=" + filepath.Join(feed, "od.txt"), "demand.scale=1.875"}
	r, _ = mustSize(t, feed, func(o *Options) {
		o.Settings = crowd
		o.MaxValidators = 2
	})
	const flags = "add --set vehicles.boarding=all --set vehicles.doors=4 --max-validators 4;"
	if !strings.Contains(strings.Join(r.Warnings, "\n"), flags) {
		t.Errorf("no flags in %q", r.Warnings)
	}
	r, _ = mustSize(t, feed, func(o *Options) { o.Settings = append(crowd, "vehicles.boarding=all", "vehicles.doors=4") })
	if !r.Met {
		t.Errorf("the advice misses the target: %+v", r.Routes)
	}
}

// 160 riders take over a minute at four doors, so more validators are no remedy.
func TestMoreValidatorsAreAdvisedOnlyWhereTheyShortenTheWait(t *testing.T) {
	feed := feedtest.Tables{
		"stops": "stop_id / a / b", "routes": "route_id,route_type / bus,3",
		"timetable": "bus a@8:59 b@9:20", "od": "origin,destination,trips,hour / a,b,160,8",
	}.Write(t)
	for version, want := range map[string]string{"1": "consider a higher --max-validators", "2": "consider more trips"} {
		r, _ := mustSize(t, feed, func(o *Options) {
			o.Settings = []string{"version=" + version, "demand.od=" + filepath.Join(feed, "od.txt")}
		})
		if !strings.Contains(strings.Join(r.Warnings, "\n"), want) {
			t.Errorf("version %s: %q", version, r.Warnings)
		}
	}
}
