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
	"syscall"
	"time"

	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// measurement describes one run of faresim.
type measurement struct {
	taps                              int64
	peakMB, seconds, processorSeconds float64
	diskMB                            float64
}

func (m measurement) tapsPerSecond() float64 { return float64(m.taps) / m.seconds }

// run runs faresim as a separate process, and measures its time and peak memory.
func (b bench) run(args ...string) (m measurement) {
	folder := must(os.MkdirTemp("", "faresim-bench-"))
	defer func() { _ = os.RemoveAll(folder) }()
	if args[0] != "size" { // which is always local
		args = append(args, "--local")
	}
	m, _ = measure(exec.Command(b.faresim, append(args, "--out", folder)...))
	if runfolder.IsRun(folder) { // and not a study
		m.taps = must(runfolder.ReadSummary(folder)).Taps.Total
		m.diskMB = float64(must(runfolder.Bytes(folder))) / 1e6
	}
	return m
}

// measure runs a command, and returns its time and peak memory, and what it printed.
func measure(command *exec.Cmd) (m measurement, printed []byte) {
	started := time.Now()
	printed = output(command)
	m.seconds = time.Since(started).Seconds()
	m.processorSeconds = (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
	m.peakMB = float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1e6
	if runtime.GOOS != "darwin" { // macOS reports bytes, and other systems kilobytes
		m.peakMB *= 1024
	}
	return m, printed
}

// output runs a command, and returns what it printed. It exits if the command fails.
func output(command *exec.Cmd) []byte {
	var stderr strings.Builder
	command.Stderr = &stderr
	printed, err := command.Output()
	if err != nil {
		log.Fatalf("bench: %s: %v: %s", command, err, stderr.String())
	}
	return printed
}

// stageTimes runs a scenario in this process, and returns a line that says how long each stage took.
func stageTimes(path string) string {
	folder := must(os.MkdirTemp("", "faresim-bench-"))
	defer func() { _ = os.RemoveAll(folder) }()
	var parts []string
	name, started := "prepare", time.Now()
	startStage := func(stage, _ string, _ int64) func(int64) {
		parts = append(parts, fmt.Sprintf("%s %.1f s", name, time.Since(started).Seconds()))
		name = stage
		started = time.Now()
		return func(int64) {}
	}
	options := runfolder.Options{Path: folder, Workers: runtime.GOMAXPROCS(0), Progress: startStage}
	_, _, err := runfolder.Run(context.Background(), must(scenario.Load(path, nil)), options)
	must(startStage("", "", 0), err) // records the time of the last stage
	return strings.Join(parts, ", ")
}
