// Command faresim plays a fare network before it is built: passengers ride a timetable and tap
// emulated cards, and a back office clears the records and shares the revenue.
//
// It exits with 0 when done, 1 on a failure, 2 on bad input, 3 when a threshold is missed, 4 when the
// audit fails and 130 when interrupted.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/base/input"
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

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second interrupt ends the process at once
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
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(newDemo(), newRun(), newInit(), newCheck(), newFare())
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
	case errors.Is(err, context.Canceled):
		code, err = exitInterrupted, errors.New("interrupted; nothing was saved")
	case !understood:
		code, err = exitBadInput, fmt.Errorf("%s; see '%s --help'", strings.Join(strings.Fields(err.Error()), " "), command.CommandPath())
	case input.IsMistake(err):
		code = exitBadInput
	}
	root.PrintErrln("faresim:", input.OneLine(err.Error()))
	return code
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
