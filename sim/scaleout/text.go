package scaleout

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/words"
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
	fmt.Fprintf(&b, "Assumed: a worker is one core like those measured, and the services store %s rows and %s MB a second.\n",
		wholeNumber(services.RowsPerS), wholeNumber(services.BytesPerS/1e6))
	fmt.Fprintf(&b, "The run wrote %s rows and %s MB. A run of another size may have another bottleneck.\n",
		wholeNumber(float64(t.Rows)), wholeNumber(float64(t.Bytes)/1e6))
	return b.String()
}

func wholeNumber(value float64) string { return words.GroupThousands(fmt.Sprintf("%.0f", value)) }
