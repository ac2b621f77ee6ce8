package scaleout

import (
	"fmt"
	"strings"
)

// workerCounts are the sizes of cluster that [Timings.Text] shows.
var workerCounts = []int{8, 64, 256}

// Text returns the estimates for a terminal, with the first bottleneck and the assumptions.
func (t *Timings) Text(services Services) string {
	const (
		heading = "Workers  Seconds  =  shared work  + serial steps  + too few shards  + longest shard  + services\n"
		row     = "%7d  %7.1f  %14.1f  %14.1f  %16.1f  %15.1f  %10.1f\n"
	)
	var b strings.Builder
	source := "a local run, whose shards do less than a cluster's"
	if t.Distributed {
		source = "a distributed run"
	}
	fmt.Fprintf(&b, "Extrapolated, not measured, from the shard times of %s.\n\n", source)
	b.WriteString(heading)
	first := ""
	for _, workers := range workerCounts {
		e := t.Estimate(workers, services)
		fmt.Fprintf(&b, row, workers, e.TotalS(), e.SharedS, e.SerialS, e.ShardCountS, e.LongestShardS, e.ServicesS)
		if first == "" && e.Bottleneck() != None {
			first = fmt.Sprintf("%s, at %d workers", e.Bottleneck(), workers)
		}
	}
	if first == "" {
		first = fmt.Sprintf("none up to %d workers", workerCounts[len(workerCounts)-1])
	}
	fmt.Fprintf(&b, "\nFirst bottleneck: %s.\n", first)
	fmt.Fprintf(&b, "Assumed: a worker is one core like those measured, and the services store %.0f rows and %.0f MB a second.\n",
		services.RowsPerS, services.BytesPerS/1e6)
	fmt.Fprintf(&b, "The run wrote %d rows and %.0f MB.\n", t.Rows, float64(t.Bytes)/1e6)
	return b.String()
}
