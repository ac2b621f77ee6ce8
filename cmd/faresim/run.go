package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/examples"
	"github.com/faresim/faresim/internal/analytics/report"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/sim/runfolder"
	"github.com/faresim/faresim/internal/sim/scenario"
)

type runFlags struct {
	out      string
	settings []string
	workers  int
}

func addSetFlag(command *cobra.Command, settings *[]string) {
	command.Flags().StringArrayVar(settings, "set", nil, "change a scenario key, as `key=value`; may be repeated")
}

func (f *runFlags) addTo(command *cobra.Command) *cobra.Command {
	command.Flags().StringVar(&f.out, "out", "", "the run `folder`, new or empty (default runs/NAME)")
	command.Flags().IntVar(&f.workers, "workers", runtime.GOMAXPROCS(0), "shards to work on at once; the result is the same for any number")
	addSetFlag(command, &f.settings)
	return command
}

func newRun() *cobra.Command {
	var flags runFlags
	return flags.addTo(&cobra.Command{
		Use:     "run SCENARIO|FEED",
		Short:   "Run a scenario, or a GTFS feed with the defaults",
		Example: "  faresim run gtfs.zip\n  faresim run scenario.yaml --set faults.tear_rate=0.05 --out runs/torn",
		Args:    oneArgument,
		RunE:    func(command *cobra.Command, args []string) error { return flags.run(command, args[0]) },
	})
}

func newDemo() *cobra.Command {
	var flags runFlags
	return flags.addTo(&cobra.Command{
		Use:     "demo",
		Short:   "Run the built-in example city",
		Example: "  faresim demo\n  faresim demo --set validators.gates=2",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			unpacked, err := os.MkdirTemp("", "faresim-demo-")
			if err != nil {
				return err
			}
			defer func() { _ = os.RemoveAll(unpacked) }()
			city, err := fs.Sub(examples.Files, "democity")
			if err != nil {
				return err
			}
			if err := os.CopyFS(unpacked, city); err != nil {
				return err
			}
			return flags.run(command, filepath.Join(unpacked, "scenario.yaml"))
		},
	})
}

func (f *runFlags) run(command *cobra.Command, path string) error {
	if f.workers < 1 {
		return input.Place{File: "--workers"}.Errorf("cannot be %d; give 1 or more", f.workers)
	}
	s, err := scenario.Load(path, f.settings)
	if err != nil {
		return err
	}
	bar := newProgressBar(command.ErrOrStderr())
	result, folder, err := runfolder.Run(command.Context(), s, runfolder.Options{Path: f.out, Workers: f.workers, Progress: bar.start})
	bar.clear()
	if err != nil {
		return err
	}
	err = write(command, report.Text(result, filepath.Join(folder, runfolder.ReportFile)))
	switch {
	case !result.Audit.Passed:
		return exitAuditFailed
	case len(result.Missed()) > 0:
		return exitThresholdMissed
	}
	return err
}
