//go:build unix

package main

// This file measures how time and memory grow with workers, demand and the size of the network.

import (
	"fmt"
	"os"
	"path/filepath"
)

func show(name string, m measurement) measurement {
	fmt.Printf("%-28s %9d taps in %5.1f s, %6.0f a second, %4.0f MB\n", name, m.taps, m.seconds, m.tapsPerSecond(), m.peakMB)
	return m
}

func (b bench) mexicoFeed() string { return filepath.Join(b.data, "feeds", "cdmx-2018.zip") }

func (b bench) workers() {
	var speedups []float64
	for range rounds {
		one := show("BART on one worker", b.run("run", b.bart(), "--workers", "1"))
		speedups = append(speedups, one.seconds/show("BART on two", b.run("run", b.bart(), "--workers", "2")).seconds)
	}
	fmt.Printf("two workers are %.2f times as fast as one\n\n", median(speedups))
}

// scale checks that sixty times BART's weekday takes about sixty times as long.
func (b bench) scale() {
	before := show("BART", b.run("run", b.bart()))
	large := show("BART times twelve, five days", b.run(b.bartWeek("demand.scale=12")...))
	after := show("BART", b.run("run", b.bart()))
	fmt.Printf("a tap takes %.2f times as long (memory under 1,500 MB)\n\n",
		(before.tapsPerSecond()+after.tapsPerSecond())/2/large.tapsPerSecond())
}

func (b bench) mexico() {
	before := b.simPyRate()
	run := show("Mexico City, a million", b.run("run", b.mexicoFeed(), "--set", version1, "--set", "demand.passengers=1000000"))
	fmt.Printf("that is %.2f times SimPy's rate (at least 1)\n\n", 2*run.tapsPerSecond()/(before+b.simPyRate()))
}

// writeOnePair writes a table with all of BART's weekday between two stations, and returns its path.
func writeOnePair(folder string) string {
	path := filepath.Join(folder, "one-pair.csv")
	return must(path, os.WriteFile(path, []byte("origin,destination,trips\nDUBL,EMBR,418419\n"), 0o666))
}

// memory makes the runs whose memory is hardest to keep to a shard.
func (b bench) memory() {
	folder := must(os.MkdirTemp("", "faresim-bench-"))
	defer func() { _ = os.RemoveAll(folder) }()
	onePair := writeOnePair(folder)
	show("BART on one station pair", b.run("run", b.bart(), "--set", "demand.od="+onePair))
	show("Mexico City, 31 days", b.run("run", b.mexicoFeed(), "--set", "network.days=31", "--set", "demand.passengers=100"))
	fmt.Print("these should stay under 600 and 1,500 MB\n\n")
}
