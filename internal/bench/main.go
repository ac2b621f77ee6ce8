//go:build unix

// Command bench times faresim against the gate-queue model that a planner would write in SimPy.
//
//	bench FARESIM SCENARIO PYTHON SIMPY_MODEL
//
// A faresim run is timed as a whole process, from reading the feed to the finished run folder. The
// two take turns, so that a busy machine slows both, and the median round counts.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/faresim/faresim/internal/analytics/summary"
	"github.com/faresim/faresim/internal/sim/runfolder"
)

const rounds = 3

func main() {
	log.SetFlags(0)
	if len(os.Args) != 5 {
		log.Fatal("usage: bench FARESIM SCENARIO PYTHON SIMPY_MODEL")
	}
	if err := compare(os.Args[1], os.Args[2], os.Args[3], os.Args[4]); err != nil {
		log.Fatal("bench: ", err)
	}
}

func compare(faresim, scenario, python, model string) error {
	fmt.Printf("%s on %d cores\n", scenario, runtime.GOMAXPROCS(0))
	var ratios []float64
	var peakMB int
	for round := range rounds {
		run, err := timeRun(faresim, "run", "--local", scenario)
		if err != nil {
			return err
		}
		printed, err := output(exec.Command(python, model))
		if err != nil {
			return err
		}
		baseline, err := strconv.ParseFloat(strings.TrimSpace(string(printed)), 64)
		if err != nil {
			return fmt.Errorf("%s: %w", model, err)
		}
		rate := float64(run.taps) / run.seconds
		ratios, peakMB = append(ratios, rate/baseline), max(peakMB, run.peakMB)
		fmt.Printf("round %d: faresim %d taps in %.1f s, %.0f a second; SimPy %.0f a second; ratio %.2f\n", round+1, run.taps, run.seconds, rate, baseline, rate/baseline)
	}
	demo, err := timeRun(faresim, "demo", "--local")
	if err != nil {
		return err
	}
	slices.Sort(ratios)
	fmt.Printf("faresim makes %.2f times SimPy's taps a second, in at most %d MB; demo takes %.1f s\n", ratios[rounds/2], peakMB, demo.seconds)
	return nil
}

type measurement struct {
	taps    int64
	peakMB  int
	seconds float64
}

func timeRun(faresim string, args ...string) (m measurement, err error) {
	folder, err := os.MkdirTemp("", "faresim-bench-")
	if err != nil {
		return m, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	command, started := exec.Command(faresim, append(args, "--out", folder)...), time.Now()
	if _, err := output(command); err != nil {
		return m, err
	}
	m.seconds = time.Since(started).Seconds()
	peakBytes := command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS != "darwin" {
		peakBytes *= 1024
	}
	m.peakMB = int(peakBytes / 1e6)
	content, err := os.ReadFile(filepath.Join(folder, runfolder.SummaryFile))
	if err != nil {
		return m, err
	}
	var result summary.Summary
	err = json.Unmarshal(content, &result)
	m.taps = result.Taps.Total
	return m, err
}

func output(command *exec.Cmd) ([]byte, error) {
	var complaints strings.Builder
	command.Stderr = &complaints
	printed, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %s", command, err, complaints.String())
	}
	return printed, nil
}
