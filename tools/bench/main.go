//go:build unix

// Command bench measures faresim's speed, as ratios within one invocation.
//
//	bench [-large] FARESIM DATA PYTHON SIMPY_MODEL
//
// DATA is the folder with bart-weekday.yaml. A run is timed as a whole process, from reading the feed to the
// finished run folder. What is compared takes turns, so that a busy machine slows all alike, and the median round counts.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/all"
)

const rounds = 3

type bench struct{ faresim, data, python, model string }

func main() {
	log.SetFlags(0)
	large := flag.Bool("large", false, "time ten million taps and Mexico City, in place of the schemes and stages")
	if flag.Parse(); flag.NArg() != 4 {
		log.Fatal("usage: bench [-large] FARESIM DATA PYTHON SIMPY_MODEL")
	}
	b := bench{flag.Arg(0), flag.Arg(1), flag.Arg(2), flag.Arg(3)}
	if fmt.Printf("%d cores\n", runtime.GOMAXPROCS(0)); *large {
		b.large()
	} else {
		b.weekday()
	}
}

// must ends the benchmark at its first failure, since a part of it compares with nothing.
func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal("bench: ", err)
	}
	return value
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func (b bench) bart() string { return filepath.Join(b.data, "bart-weekday.yaml") }

func (b bench) weekday() {
	work := map[string]sam.Work{}
	for _, scheme := range all.Names() {
		work[scheme] = sam.Count(func() { stages(b.bart(), 1, "cards.mix="+scheme) })
		fmt.Printf("%s does %+v\n", scheme, work[scheme])
	}
	figures := map[string][]float64{}
	note := func(name string, value float64) { figures[name] = append(figures[name], value) }
	for range rounds {
		baseline, rkf := b.simpy(), 0.0
		note("SimPy", baseline)
		for _, scheme := range all.Names() {
			run, floor := b.run("run", b.bart(), "--set", "cards.mix="+scheme), cipherFloor(work[scheme])
			rkf = cmp.Or(rkf, run.seconds)
			for name, value := range map[string]float64{
				"s": run.seconds, "rate": run.rate(), "MB": run.peakMB, "floor": floor, "SimPy": run.rate() / baseline, "over floor": run.seconds / floor, "rkf": run.seconds / rkf,
			} {
				note(scheme+name, value)
			}
		}
	}
	fmt.Printf("\nSimPy's gate queues alone: %.0f taps a second\n\n", median(figures["SimPy"]))
	fmt.Println("BART weekday  seconds   taps/s    MB  x SimPy's rate  x rkf's time  cipher floor, s  x floor")
	for _, scheme := range all.Names() {
		of := func(name string) float64 { return median(figures[scheme+name]) }
		fmt.Printf("%-12s  %7.1f  %7.0f  %4.0f  %14.2f  %12.2f  %15.1f  %7.1f\n", scheme, of("s"), of("rate"), of("MB"), of("SimPy"), of("rkf"), of("floor"), of("over floor"))
	}
	fmt.Printf("\nrkf by stage: %s\ndemo: %.1f s\n", stages(b.bart(), runtime.GOMAXPROCS(0)), b.run("demo").seconds)
}

func (b bench) large() {
	show := func(name string, m measurement) measurement {
		fmt.Printf("%-22s %9d taps in %5.1f s, %6.0f a second, %4.0f MB\n", name, m.taps, m.seconds, m.rate(), m.peakMB)
		return m
	}
	var speedups []float64
	for range rounds {
		one := show("BART on one worker", b.run("run", b.bart(), "--workers", "1"))
		speedups = append(speedups, one.seconds/show("BART on two", b.run("run", b.bart(), "--workers", "2")).seconds)
	}
	fmt.Printf("two workers are %.2f times as fast as one\n\n", median(speedups))

	before := show("BART", b.run("run", b.bart()))
	twelve := show("BART times twelve", b.run("run", b.bart(), "--set", "demand.scale=12"))
	fmt.Printf("that takes %.1f times as long\n\n", 2*twelve.seconds/(before.seconds+show("BART", b.run("run", b.bart())).seconds))

	baseline := b.simpy()
	mexico := show("Mexico City, a million", b.run("run", filepath.Join(b.data, "feeds", "cdmx-2018.zip"), "--set", "demand.passengers=1000000"))
	fmt.Printf("that is %.2f times SimPy's rate\n", 2*mexico.rate()/(baseline+b.simpy()))
}

// simpy returns the taps a second of the gate-queue model that a planner would write.
func (b bench) simpy() float64 {
	return must(strconv.ParseFloat(strings.TrimSpace(string(output(exec.Command(b.python, b.model)))), 64))
}
