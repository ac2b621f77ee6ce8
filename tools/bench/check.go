//go:build unix

package main

// This file measures faresim check: how good its estimates are, and what the largest matrix costs.

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/runcost"
)

// estimates compares check's estimates with runs of many kinds.
func (b bench) estimates() {
	folder := must(os.MkdirTemp("", "faresim-bench-"))
	defer func() { _ = os.RemoveAll(folder) }()
	onePair := writeOnePair(folder)
	with := func(path string, settings ...string) []string {
		args := []string{path}
		for _, setting := range settings {
			args = append(args, "--set", setting)
		}
		return args
	}
	feed := func(name string) string { return filepath.Join(b.data, "feeds", name+".zip") }
	tapLog := filepath.Join(b.data, "logs", "shenzhen-taps-2018-09-01.csv.gz")
	fmt.Println("estimate / measured, each of which should be from 0.5 to 2")
	for _, c := range []struct {
		name string
		args []string
	}{
		{name: "BART", args: with(b.bart())},
		{name: "BART, a tenth, one worker", args: append(with(b.bart(), "demand.scale=0.1"), "--workers", "1")},
		{name: "BART, a week's diaries", args: with(b.bart(), "version=2", "network.days=5", "demand.scale=0.1")},
		{name: "BART on one station pair", args: with(b.bart(), "demand.od="+onePair)},
		{name: "BART on bank cards", args: with(b.bart(), "demand.scale=0.25", "cards.mix={emv: 1}")},
		{name: "BART on barcodes and cash", args: with(b.bart(), "demand.scale=0.1", "cards.mix={qr: 0.5, cash: 0.5}")},
		{name: "Porto Alegre's buses", args: with(feed("porto-alegre-2019"), "demand.passengers=50000")},
		{name: "Mexico City, 100 riders", args: with(b.mexicoFeed(), "demand.passengers=100")},
		{name: "Mexico City, 20,000 riders", args: with(b.mexicoFeed(), "demand.passengers=20000")},
		{name: "Shenzhen's tap log", args: with(feed("shenzhen-metro-made"), "demand.log="+tapLog)},
	} {
		var checked struct{ Estimate runcost.Estimate }
		check, printed := measure(exec.Command(b.faresim, append([]string{"check", "--json"}, c.args...)...))
		must(printed, json.Unmarshal(printed, &checked))
		e, m := checked.Estimate, b.run(append([]string{"run"}, c.args...)...)
		fmt.Printf("%-26s time %.2f of %4.1f s, CPU %.2f of %4.1f s, memory %.2f of %3.0f MB, disk %.2f of %4.1f MB; "+
			"check used %.1f s\n", c.name, e.WallS/m.seconds, m.seconds, e.CPUS/m.processorSeconds, m.processorSeconds,
			float64(e.PeakMemoryBytes)/1e6/m.peakMB, m.peakMB, float64(e.DiskBytes)/1e6/m.diskMB, m.diskMB,
			check.processorSeconds)
	}
	fmt.Println()
}

// matrix checks a matrix of 5,000 of Mexico City's stops, with one or two trips in every cell.
func (b bench) matrix() {
	const side = 5000
	file := must(os.CreateTemp("", "faresim-bench-*.csv"))
	defer func() { _ = os.Remove(file.Name()) }()
	stops := must(gtfs.Options{}.Read(context.Background(), b.mexicoFeed())).Stops[:side]
	text := bufio.NewWriter(file) // it keeps any error for Flush
	rng := rand.New(rand.NewPCG(1, 1))
	_, _ = text.WriteString("origin/destination")
	for _, stop := range stops {
		_, _ = text.WriteString("," + stop.ID)
	}
	for _, stop := range stops {
		_, _ = text.WriteString("\n" + stop.ID)
		for range side {
			_, _ = text.WriteString([]string{",1", ",2"}[rng.IntN(2)])
		}
	}
	must(file, text.Flush())
	must(file, file.Close())
	for _, version := range []string{version1, "version=2"} {
		m, _ := measure(exec.Command(b.faresim, "check", b.mexicoFeed(), "--set", version,
			"--set", "demand.od="+file.Name(), "--set", "demand.stops_by=id"))
		fmt.Printf("check of 5,000 by 5,000, %s: %.1f s, %.1f s of CPU, %.0f MB (under 1,000)\n",
			version, m.seconds, m.processorSeconds, m.peakMB)
	}
	fmt.Println()
}
