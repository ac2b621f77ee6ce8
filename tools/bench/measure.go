//go:build unix

package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

type measurement struct {
	taps            int64
	peakMB, seconds float64
}

func (m measurement) rate() float64 { return float64(m.taps) / m.seconds }

// run times a whole process.
func (b bench) run(args ...string) (m measurement) {
	folder := must(os.MkdirTemp("", "faresim-bench-"))
	defer func() { _ = os.RemoveAll(folder) }()
	command, started := exec.Command(b.faresim, append(args, "--local", "--out", folder)...), time.Now()
	output(command)
	m.seconds, m.peakMB = time.Since(started).Seconds(), float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1e6
	if runtime.GOOS != "darwin" { // which counts bytes
		m.peakMB *= 1024
	}
	m.taps = must(runfolder.ReadSummary(folder)).Taps.Total
	return m
}

func output(command *exec.Cmd) []byte {
	var complaints strings.Builder
	command.Stderr = &complaints
	printed, err := command.Output()
	if err != nil {
		log.Fatalf("bench: %s: %v: %s", command, err, complaints.String())
	}
	return printed
}

// stages runs a scenario in this process, and says how long each part took.
func stages(path string, workers int, settings ...string) string {
	folder := must(os.MkdirTemp("", "faresim-bench-"))
	defer func() { _ = os.RemoveAll(folder) }()
	var parts []string
	name, started := "prepare", time.Now()
	next := func(stage engine.Stage, _ int64) func(int64) {
		parts, name, started = append(parts, fmt.Sprintf("%s %.1f s", name, time.Since(started).Seconds())), stage.Name, time.Now()
		return func(int64) {}
	}
	_, _, err := runfolder.Run(context.Background(), must(scenario.Load(path, settings)), runfolder.Options{Path: folder, Workers: workers, Progress: next})
	must(next(engine.Stage{}, 0), err)
	return strings.Join(parts, ", ")
}

// cipherFloor is the seconds that some cryptography takes alone, spread over all the cores as a run is.
func cipherFloor(work sam.Work) float64 {
	var group sync.WaitGroup
	cores, started := runtime.GOMAXPROCS(0), time.Now()
	for range cores {
		group.Go(func() { work.Repeat(int64(cores)) })
	}
	group.Wait()
	return time.Since(started).Seconds()
}
