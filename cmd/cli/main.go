package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/fares"
)

// exitCode is the process's exit status. A command returns it as an error for an outcome that the command has already
// printed, so that no further message is shown.
type exitCode int

const (
	exitDone            exitCode = 0
	exitFailure         exitCode = 1
	exitBadInput        exitCode = 2
	exitThresholdMissed exitCode = 3
	exitAuditFailed     exitCode = 4
	exitInterrupted     exitCode = 130
)

func (c exitCode) Error() string { return fmt.Sprintf("exit code %d", int(c)) }

// interruption is the error of an interrupted command. Its text says what was saved or is still running.
type interruption string

func (i interruption) Error() string { return "interrupted; " + string(i) }

// errTerminated is the context's cancellation cause after SIGTERM. Ctrl-C cancels a distributed run, but SIGTERM
// leaves the run going, so the two must be told apart.
var errTerminated = fmt.Errorf("terminated: %w", context.Canceled)

// Main runs the command that os.Args names and then exits the process; it never returns. Register any card schemes
// and fare rules before calling Main.
//
// The first SIGINT or SIGTERM stops the command cleanly, and a second one ends the process at once. The exit code is
// 0 on success, 1 on a failure, 2 on bad input, 3 if a threshold was missed, 4 if the audit failed, and 130 after
// an interrupt.
func Main() {
	tuneCollector()
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		received := <-signals
		signal.Stop(signals) // a second signal ends the process at once
		if received == syscall.SIGTERM {
			cancel(errTerminated)
		}
		cancel(nil)
	}()
	os.Exit(int(execute(ctx, newRoot())))
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "faresim",
		Short: "Simulate a fare network's day, tap by tap",
		Long: `faresim simulates a fare network before it is built. Passengers ride a GTFS timetable and tap
emulated cards; a back office clears the records and shares the revenue.

Exit codes: 0 done, 1 failure, 2 bad input, 3 threshold missed, 4 audit failed, 130 interrupted.`,
		Example:       "  faresim demo\n  faresim run gtfs.zip",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
		newDemo(), newRun(), newSize(), newInit(), newExamples(), newCheck(), newFare(), newSettle(), newTrace(),
		newCard(), newRuns(), newWorker(), newIngest(), newLoad(), newReconcile(),
		newCompare(), newSweep(), newValidate(), newReport(), newExport(), newSchema(), newVersion(),
	)
	addCompletion(root)
	return root
}

// execute runs a command line, prints any error as one line on standard error, and returns the exit code.
func execute(ctx context.Context, root *cobra.Command) exitCode {
	// Cobra calls PersistentPreRun only if the flags and arguments are valid, so any earlier error is a usage error.
	parsed := false
	root.PersistentPreRun = func(*cobra.Command, []string) { parsed = true }
	command, err := runCommand(ctx, root)
	code := exitFailure
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, &code):
		return code
	case errors.As(err, new(interruption)):
		code = exitInterrupted
	case errors.Is(err, context.Canceled):
		code = exitInterrupted
		err = interruption("nothing was saved")
	case !parsed:
		code = exitBadInput
		oneLine := strings.Join(strings.Fields(err.Error()), " ")
		err = fmt.Errorf("%s; see '%s --help'", oneLine, cmp.Or(command, root).CommandPath())
	case errors.Is(err, syscall.ENOSPC):
		err = fmt.Errorf("the disk is full, so nothing was saved (%w); free some space, or choose another --out", err)
	case usererr.Is(err):
		code = exitBadInput
	}
	printMessage(root, err.Error())
	return code
}

// runCommand runs a command line, and returns the command that it named. If a fare rule breaks its traits, the
// result is no command, and the rule's error.
func runCommand(ctx context.Context, root *cobra.Command) (_ *cobra.Command, err error) {
	defer fares.RecoverBrokenRule(&err)
	return root.ExecuteContextC(ctx)
}
