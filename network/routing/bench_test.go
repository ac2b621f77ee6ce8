package routing

import (
	"fmt"
	"testing"
)

// BenchmarkMexicoCity measures one pass over 1.3 million hops, for one hub and for a group.
func BenchmarkMexicoCity(b *testing.B) {
	timetable := mexicoCity(b, 0)
	stations := int32(len(timetable.changes.net.Stations.List))
	for _, size := range []int{1, lanes} {
		b.Run(fmt.Sprint("hubs=", size), func(b *testing.B) {
			var search Search
			var hub int32
			hubs := make([]int32, size)
			runNext := func() {
				for i := range hubs {
					hub = (hub + 397) % stations
					hubs[i] = hub
				}
				search.RunFirstOf(timetable, hubs, ToHub)
			}
			runNext() // prepares the timetable
			for b.Loop() {
				runNext()
			}
		})
	}
}
