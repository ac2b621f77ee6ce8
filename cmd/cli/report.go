package cli

import (
	"cmp"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scaleout"
)

// This file has "faresim report".

func newReport() *cobra.Command {
	var out string
	var scaleOut bool
	command := &cobra.Command{
		Use:   "report RUN",
		Short: "Regenerate a finished run's HTML report, or extrapolate its time to more workers",
		Long: `Regenerate a finished run's HTML report from its summary, without running anything.

It exits with 0 once the page is written, whatever the run's verdict.

With --scale-out it writes no page. It prints how long the run would take on 8, 64 and 256 workers,
extrapolated from the run's measured shard times, and names the first bottleneck.`,
		Example: "  faresim report runs/weekday\n  faresim report runs/weekday --out board.html\n" +
			"  faresim report runs/weekday --scale-out",
		Args: oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			if scaleOut {
				return printScaleOut(command, args[0])
			}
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
	command.Flags().BoolVar(&scaleOut, "scale-out", false, "print the run's extrapolated time on more workers")
	return command
}

func printScaleOut(command *cobra.Command, path string) error {
	if command.Flags().Changed("out") {
		return flagError("out", "cannot be combined with --scale-out, which writes no page; remove one")
	}
	timings, err := runfolder.ReadTimings(path)
	if err != nil {
		return err
	}
	return write(command, timings.Text(scaleout.AssumedServices))
}
