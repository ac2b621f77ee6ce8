package taplog_test

import (
	"bufio"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/faresim/faresim/internal/clock"
)

var benchTaps = flag.Int("taps", 1_000_000, "the size of the log that BenchmarkRead makes")

// BenchmarkRead compiles an unsorted log in which each card makes one ride, so that there are many cards for its size.
// peak-MB is all the memory that the process ever took from the system, so run it alone:
//
//	go test ./sim/demand/taplog -run '^$' -bench Read -benchtime 1x -taps 50000000
func BenchmarkRead(b *testing.B) {
	path := filepath.Join(b.TempDir(), "taps.csv")
	file, err := os.Create(path)
	check(b, err)
	out := bufio.NewWriter(file)
	times := make([]string, 16*clock.Hour)
	for i := range times {
		times[i] = "2026-10-05 " + (6*clock.Hour + clock.Seconds(i)).String()
	}
	cards := *benchTaps / 2
	_, _ = out.WriteString("card,time,stop,kind,charged\n") // Flush reports any error
	for end, rest := range []string{"A,in,", "B,out,2.00"} {
		for card := range cards {
			at := times[card*7919%(len(times)-600)+600*end]
			_, _ = fmt.Fprintf(out, "%d,%s,%s\n", 6_000_000_000_000_000+card, at, rest)
		}
	}
	check(b, out.Flush())
	check(b, file.Close())

	s := town(b, path)
	for b.Loop() {
		if got := compile(b, s).Journeys(); got != int64(cards) {
			b.Fatalf("%d rides, want %d", got, cards)
		}
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
}
