package cli

import (
	"cmp"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/runfolder"
)

// This file has "faresim settle".

func newSettle() *cobra.Command {
	var out string
	var settings []string
	command := &cobra.Command{
		Use:   "settle RUN",
		Short: "Show a finished run's statements, or settle it under other rules",
		Long: `Show each operator's statement for a finished run, and who owes whom.

With --set, the run's records are first cleared again with the changed settlement keys or bank
card fees, into a new run folder. The passengers are not simulated again.`,
		Example: "  faresim settle runs/demo-week\n" +
			"  faresim settle runs/demo-week --set settlement.rule=boardings --out runs/by-boardings",
		Args: oneArgument,
		RunE: func(command *cobra.Command, args []string) (err error) {
			var result *summary.Summary
			folder := args[0]
			if len(settings) == 0 && out == "" {
				result, err = runfolder.ReadFullRun(folder)
			} else {
				bar := newProgressBar(command.ErrOrStderr())
				options := runfolder.Options{Path: out, Workers: runtime.GOMAXPROCS(0), Progress: bar.start}
				result, folder, err = runfolder.Settle(command.Context(), folder, settings, options)
				bar.clear()
			}
			if err != nil {
				return err
			}
			text := report.SettlementText(result, filepath.Join(folder, runfolder.ReportFile))
			return cmp.Or(verdictError(result), write(command, text))
		},
	}
	addSetFlag(command, &settings)
	command.Flags().StringVar(&out, "out", "", "the new run `folder`, new or empty (default runs/NAME-settled)")
	return command
}
