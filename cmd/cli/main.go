// Package cli is the faresim command line.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
)

// exitCode is also an error, for outcomes that the command has already reported.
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

// interruption is an error that says what an interrupt left behind.
type interruption string

func (i interruption) Error() string { return "interrupted; " + string(i) }

// errTerminated is the context's cause after SIGTERM, as against Ctrl-C.
var errTerminated = fmt.Errorf("terminated: %w", context.Canceled)

// Main runs the command that os.Args names, and exits.
func Main() {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		received := <-signals
		signal.Stop(signals) // a second one ends the process at once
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
		Long: `faresim plays a fare network before it is built. Passengers ride a GTFS timetable and tap
emulated cards; a back office clears the records and shares the revenue.

Exit codes: 0 done, 1 failure, 2 bad input, 3 threshold missed, 4 audit failed, 130 interrupted.`,
		Example:       "  faresim demo\n  faresim run gtfs.zip",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(newDemo(), newRun(), newSize(), newInit(), newCheck(), newFare(), newSettle(), newTrace(), newCard(), newRuns(), newWorker(), newIngest(), newLoad())
	root.AddCommand(newCompare(), newSweep(), newValidate(), newReport(), newExport(), newSchema(), newVersion())
	addCompletion(root)
	return root
}

// execute runs a command line, and turns its outcome into one line and an exit code.
func execute(ctx context.Context, root *cobra.Command) exitCode {
	understood := false
	root.PersistentPreRun = func(*cobra.Command, []string) { understood = true }
	command, err := root.ExecuteContextC(ctx)
	code := exitFailure
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, &code):
		return code
	case errors.As(err, new(interruption)):
		code = exitInterrupted
	case errors.Is(err, context.Canceled):
		code, err = exitInterrupted, interruption("nothing was saved")
	case !understood:
		code, err = exitBadInput, fmt.Errorf("%s; see '%s --help'", strings.Join(strings.Fields(err.Error()), " "), command.CommandPath())
	case errors.Is(err, syscall.ENOSPC):
		err = fmt.Errorf("the disk is full, so nothing was saved (%w); free some space, or choose another --out", err)
	case usererr.Is(err):
		code = exitBadInput
	}
	tell(root, err.Error())
	return code
}

// tell writes one line to standard error. A DSN typed in the wrong place comes back in such lines.
func tell(command *cobra.Command, text string) {
	command.PrintErrln("faresim:", usererr.OneLine(conn.RedactPasswords(text)))
}

// oneArgument checks for the single operand that a command's usage line names.
func oneArgument(command *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("%s takes one %s, and got %d", command.Name(), strings.Fields(command.Use)[1], len(args))
	}
	return nil
}

func write(command *cobra.Command, text string) error {
	_, err := fmt.Fprint(command.OutOrStdout(), text)
	return err
}

func writeJSON(command *cobra.Command, value any) error {
	encoded, err := output.JSON(value)
	if err != nil {
		return err
	}
	return write(command, string(encoded))
}
