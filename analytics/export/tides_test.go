package export

import (
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
)

func TestABlockNamesOneVehicleWithinItsFeed(t *testing.T) {
	net := &network.Network{Feed: &gtfs.Feed{
		Sources:  []gtfs.Source{{Name: "bus"}},
		Agencies: []gtfs.Agency{{}},
		Routes:   []gtfs.Route{{}},
		Trips:    []gtfs.Trip{{Block: "7"}, {}, {Block: "7", Starts: []clock.Seconds{0, 600}}},
	}}
	for trip, want := range []string{"block:7", "", ""} {
		if got := blockID(net, int32(trip)); got != want {
			t.Errorf("trip %d: got %q, want %q", trip, got, want)
		}
	}
	net.Sources = append(net.Sources, gtfs.Source{Name: "tram"})
	if got := blockID(net, 0); got != "block:bus:7" {
		t.Errorf("with two feeds: got %q", got)
	}
}
