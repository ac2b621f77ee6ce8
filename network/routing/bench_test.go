package routing

import (
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
)

// BenchmarkMexicoCity measures one search over 1.3 million hops.
func BenchmarkMexicoCity(b *testing.B) {
	feed, err := gtfs.Read(b.Context(), sharedtest.Path(b, "feeds/cdmx-2018.zip"))
	if err != nil {
		b.Fatal(err)
	}
	net, err := network.New(feed, clock.NewDate(2018, 1, 3), 1)
	if err != nil {
		b.Fatal(err)
	}
	changes, err := NewChanges(net, Config{MaxWalkMetres: 300, MinChangeTime: 60, ChangePenalty: 300})
	if err != nil {
		b.Fatal(err)
	}
	timetable, search := NewTimetable(changes, 0, 0), Search{}
	search.Run(timetable, 0, ToHub)
	for hub := 0; b.Loop(); hub = (hub + 397) % len(net.Stations.List) {
		search.Run(timetable, int32(hub), ToHub)
	}
}
