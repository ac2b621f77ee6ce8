package network_test

import (
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
)

// No two trips are under way at once, but v leaves while the vehicle of t waits for u.
func TestPeakVehiclesCountsTheLayoversOfBlocks(t *testing.T) {
	for trips, want := range map[string]int64{
		"r,daily,t, / r,daily,u, / r,daily,v,":    1,
		"r,daily,t,1 / r,daily,u,1 / r,daily,v,2": 2,
		"r,daily,t,1 / r,daily,u,1 / r,daily,v,1": 1,
	} {
		feed, err := gtfs.Options{}.Read(t.Context(), feedtest.Tables{
			"stops": "stop_id / a / b", "routes": "route_id,route_type / r,3",
			"trips": "route_id,service_id,trip_id,block_id / " + trips,
			"stop_times": "trip_id,stop_id,stop_sequence,arrival_time,departure_time / t,a,1,8:00,8:00 / t,b,2,8:10,8:10 / " +
				"v,a,1,8:15,8:15 / v,b,2,8:25,8:25 / u,b,1,8:30,8:30 / u,a,2,8:40,8:40",
		}.Write(t))
		if err != nil {
			t.Fatal(err)
		}
		date, _ := clock.ParseInformalDate("2026-03-04")
		net, err := network.New(feed, date, 1)
		if err != nil {
			t.Fatal(err)
		}
		if got := net.PeakVehicles()[0]; got != want {
			t.Errorf("%s: got %d vehicles, want %d", trips, got, want)
		}
	}
}
