package cli

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/study"
)

// This file has "faresim export".

func newExport() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:   "export RUN",
		Short: "Write a run's TIDES fare transactions and its settlement as CSV",
		Long: `Write a finished run as CSV, with amounts in major currency units:
fare_transactions.csv in the TIDES format, statements.csv,
revenue.csv, payments.csv and ledger.csv. trips.csv and calls.csv have the vehicles' dwells and loads.
A run whose audit failed is exported too, with exit code 4.`,
		Example: "  faresim export runs/demo-city --out demo-csv",
		Args:    oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			written, err := runfolder.Export(command.Context(), args[0], out)
			if err != nil {
				return err
			}
			var screen report.Screen
			run := []study.Run{{Folder: args[0], Summary: written.Run}}
			for _, failure := range study.FailedAudits(run) {
				screen.Line("FAIL", "%s", failure)
			}
			for _, file := range written.Files {
				screen.Line("Wrote", "%s, %s", filepath.Join(written.Folder, file.Name),
					report.Plural(file.Rows, "row"))
			}
			for _, caveat := range study.Caveats(run) {
				screen.Line("  note", "%s", caveat)
			}
			err = write(command, screen.String())
			if !written.Run.Audit.Passed {
				return exitAuditFailed
			}
			return err
		},
	}
	command.Flags().StringVar(&out, "out", "", "the `folder` for the files, new or empty (default runs/NAME-export)")
	return command
}
