package cli

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/sim/reconcile"
)

// This file has "faresim reconcile".

func newReconcile() *cobra.Command {
	var tolerance string
	var asJSON bool
	command := &cobra.Command{
		Use:   "reconcile RUN FILE",
		Short: "Compare another back office's totals with a run's, and explain the differences",
		Long: `Compare another back office's totals with a run's, and group the differences by likely cause.

FILE is CSV or xlsx, with the columns card,paid or operator,revenue in main units, such as 12.50.
The back office must have received each of the run's uploads, with the run's own card numbers.
The exit code is 3 if any card or operator differs.`,
		Example: "  faresim reconcile runs/weekday totals.csv\n" +
			"  faresim reconcile runs/weekday operators.xlsx --tolerance 0.05 --json",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return fmt.Errorf("reconcile takes one RUN and one FILE, and got %d", len(args))
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error {
			result, err := reconcile.Compare(command.Context(), args[0], args[1], tolerance)
			if err != nil {
				return err
			}
			err = writeResult(command, asJSON, result, result.Text())
			if !result.Passed {
				return cmp.Or(err, error(exitThresholdMissed))
			}
			return err
		},
	}
	command.Flags().StringVar(&tolerance, "tolerance", "0",
		"the largest `amount`, in main units, by which a card or an operator may differ")
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}
