package cli

import (
	"cmp"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/runfolder"
)

// This file has "faresim report".

func newReport() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:   "report RUN",
		Short: "Regenerate a finished run's HTML report",
		Long: `Regenerate a finished run's HTML report from its summary, without running anything.

It exits with 0 once the page is written, whatever the run's verdict.`,
		Example: "  faresim report runs/weekday\n  faresim report runs/weekday --out board.html",
		Args:    oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			page, err := runfolder.Report(args[0])
			if err != nil {
				return err
			}
			path := cmp.Or(out, filepath.Join(args[0], runfolder.ReportFile))
			at := usererr.Place{File: path}
			// Requiring the extension keeps a mistyped --out from overwriting a summary or a scenario.
			if ext := filepath.Ext(path); ext != ".html" && ext != ".htm" {
				return at.Errorf("is not an HTML file name; give --out a file that ends in .html")
			}
			if err := output.ReplaceFile(path, page); err != nil {
				return at.WriteError(err, "choose another --out")
			}
			return write(command, usererr.OneLine(path)+"\n")
		},
	}
	command.Flags().StringVar(&out, "out", "", "the HTML `file` to write or replace (default RUN/report.html)")
	return command
}
