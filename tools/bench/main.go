//go:build unix

// Command bench measures faresim's speed, as ratios within one invocation.
//
//	bench [-large | -only NAME,...] FARESIM DATA PYTHON SIMPY_MODEL
//
// DATA is the folder with bart-weekday.yaml. A run is timed as a whole process, from reading the feed to the
// finished run folder. The runs being compared alternate over several rounds, so that a busy machine slows them all
// equally, and the median of the rounds is reported.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"maps"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/all"
)

const rounds = 3

// version1 keeps the demo and a bare feed to the riders that the published figures were measured with.
// bart-weekday.yaml states version 1 itself.
const version1 = "version=1"

// bench holds the paths given on the command line.
type bench struct{ faresim, data, python, model string }

func main() {
	log.SetFlags(0)
	large := flag.Bool("large", false, "make the large measurements, in place of the usual ones")
	only := flag.String("only", "", "make only the measurements with these `names`, separated by commas")
	flag.Parse()
	if flag.NArg() != 4 {
		log.Fatal("usage: bench [-large | -only NAME,...] FARESIM DATA PYTHON SIMPY_MODEL")
	}
	b := bench{faresim: flag.Arg(0), data: flag.Arg(1), python: flag.Arg(2), model: flag.Arg(3)}
	byName := map[string]func(){
		"weekday": b.weekday, "diaries": b.diaries, "prices-only": b.pricesOnly, "sizing": b.sizing,
		"scale-out": b.scaleOut,
		"sender":    func() { b.sender("1") }, "large-sender": func() { b.sender("12") },
		"workers": b.workers, "scale": b.scale, "mexico": b.mexico, "memory": b.memory,
		"estimates": b.estimates, "matrix": b.matrix,
	}
	names := "weekday,diaries,scale-out,prices-only,sizing,sender"
	if *large {
		names = "workers,scale,mexico,memory,large-sender,estimates,matrix"
	}
	fmt.Printf("%d cores\n", runtime.GOMAXPROCS(0))
	for name := range strings.SplitSeq(cmp.Or(*only, names), ",") {
		if byName[name] == nil {
			log.Fatalf("bench: no measurement is called %q; use %s", name, slices.Sorted(maps.Keys(byName)))
		}
		byName[name]()
	}
}

// must exits on an error, because partial results could not be compared.
func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal("bench: ", err)
	}
	return value
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func (b bench) bart() string { return filepath.Join(b.data, "bart-weekday.yaml") }

// weekday times the BART weekday on each card scheme, on bank cards and on barcodes.
func (b bench) weekday() {
	type samples struct{ seconds, tapsPerSecond, peakMB, timesSimPy, timesFirst []float64 }
	schemes := append(cards.SchemeNames(), "emv", "qr")
	byScheme := make([]samples, len(schemes))
	var simPyRates []float64
	for round := range rounds {
		simPyRate := b.simPyRate()
		simPyRates = append(simPyRates, simPyRate)
		for i, scheme := range schemes {
			run, s := b.run("run", b.bart(), "--set", "cards.mix="+scheme), &byScheme[i]
			s.seconds = append(s.seconds, run.seconds)
			s.tapsPerSecond = append(s.tapsPerSecond, run.tapsPerSecond())
			s.peakMB = append(s.peakMB, run.peakMB)
			s.timesSimPy = append(s.timesSimPy, run.tapsPerSecond()/simPyRate)
			s.timesFirst = append(s.timesFirst, run.seconds/byScheme[0].seconds[round])
		}
	}
	fmt.Printf("\nSimPy's gate queues alone: %.0f taps a second\n\n", median(simPyRates))
	fmt.Printf("BART weekday  seconds   taps/s    MB  x SimPy's rate  x %s's time\n", schemes[0])
	for i, s := range byScheme {
		fmt.Printf("%-12s  %7.1f  %7.0f  %4.0f  %14.2f  %12.2f\n", schemes[i],
			median(s.seconds), median(s.tapsPerSecond), median(s.peakMB), median(s.timesSimPy), median(s.timesFirst))
	}
	fmt.Printf("%s should reach twice SimPy's rate, and emv may take at most twice its time\n", schemes[0])
	fmt.Printf("\n%s by stage: %s\n", all.Default, stageTimes(b.bart()))
	fmt.Printf("demo: %.1f s\n", b.run("demo", "--set", version1).seconds)
}

// diaries times five weekdays of BART under version 2, in which a card makes several journeys.
func (b bench) diaries() {
	var ratios []float64
	before := b.simPyRate()
	for range rounds {
		run := show("BART, five weekdays", b.run(b.bartWeek("version=2")...))
		after := b.simPyRate()
		ratios = append(ratios, 2*run.tapsPerSecond()/(before+after))
		before = after
	}
	fmt.Printf("that is %.2f times SimPy's rate (at least 2.5)\n", median(ratios))
}

// bartWeek returns the arguments that run BART from Monday to Friday.
func (b bench) bartWeek(setting string) []string {
	return []string{"run", b.bart(), "--set", "network.date=2018-06-04", "--set", "network.days=5", "--set", setting}
}

// pricesOnly times a fare rise on the BART weekday, as a full comparison and with --prices-only.
func (b bench) pricesOnly() {
	args := []string{"compare", b.bart(), b.bart(), "--set-b", "fares.adjustments.rise={add: 0.25}"}
	var fullSeconds, pricedSeconds, ratios, processorRatios []float64
	for range rounds {
		full, priced := b.run(args...), b.run(append(args, "--prices-only")...)
		fullSeconds = append(fullSeconds, full.seconds)
		pricedSeconds = append(pricedSeconds, priced.seconds)
		ratios = append(ratios, full.seconds/priced.seconds)
		processorRatios = append(processorRatios, full.processorSeconds/priced.processorSeconds)
	}
	fmt.Printf("\ncompare: %.1f s, and %.1f s with --prices-only: %.1f times as fast, and %.1f by processor time\n",
		median(fullSeconds), median(pricedSeconds), median(ratios), median(processorRatios))
}

// sizing times size, with its range, against run on the BART weekday. Version 2's rules make the longer search.
func (b bench) sizing() {
	fmt.Println()
	for _, version := range []string{version1, "version=2"} {
		var ratios, processorRatios, peakMB []float64
		for range rounds {
			run, size := b.run("run", b.bart(), "--set", version), b.run("size", b.bart(), "--set", version)
			ratios = append(ratios, size.seconds/run.seconds)
			processorRatios = append(processorRatios, size.processorSeconds/run.processorSeconds)
			peakMB = append(peakMB, size.peakMB)
		}
		fmt.Printf("size with %s: %.2f times as long as run (at most 3), and %.2f by processor time; %.0f MB\n",
			version, median(ratios), median(processorRatios), median(peakMB))
	}
}

// simPyRate runs the baseline, a SimPy model of the gate queues alone, and returns its taps per second.
func (b bench) simPyRate() float64 {
	return must(strconv.ParseFloat(strings.TrimSpace(string(output(exec.Command(b.python, b.model)))), 64))
}
