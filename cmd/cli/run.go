package cli

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/examples"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// This file has "faresim run" and "faresim demo".

// runFlags holds the flags of the commands that run scenarios.
type runFlags struct {
	out      string
	settings []string
	workers  int
	cluster  clusterFlags
	keys     keyFlags

	replications int
	pricesOnly   bool // of compare and sweep
}

func addOutFlag(command *cobra.Command, out *string) {
	command.Flags().StringVar(out, "out", "", "the run `folder`, new or empty (default runs/NAME)")
}

func (f *runFlags) addTo(command *cobra.Command) *cobra.Command {
	addOutFlag(command, &f.out)
	f.addRunnerFlags(command)
	f.cluster.addOneRunFlags(command)
	f.keys.addFileFlag(command, "give physical cards and saved card images the keys in this `file`, which is not copied")
	return command
}

// addRunnerFlags adds the flags that run and demo share with compare and sweep.
func (f *runFlags) addRunnerFlags(command *cobra.Command) {
	command.Flags().IntVar(&f.replications, "replications", 1,
		"run on this many seeds, counting up from the scenario's seed, and give 95% confidence intervals")
	command.Flags().IntVar(&f.workers, "workers", 0,
		fmt.Sprintf("how many shards to process at once; the result is the same for any number "+
			"(default: one per core, or %d on a cluster)", defaultClusterShards))
	addSetFlag(command, &f.settings)
	f.cluster.addTo(command)
}

func newRun() *cobra.Command {
	var flags runFlags
	return flags.addTo(&cobra.Command{
		Use:   "run SCENARIO|FEED",
		Short: "Run a scenario, or a GTFS feed with the defaults",
		Long: `Run a scenario, or a GTFS feed with the defaults.

With Temporal, Kafka and ClickHouse set, the work goes to faresim worker and faresim ingest, and the
result is the same. Ctrl-C then cancels the run. If this process ends in any other way, the run
continues, and faresim runs attach can fetch its result.` + credentialsHelp,
		Example: "  faresim run gtfs.zip\n  faresim run scenario.yaml --set faults.tear_rate=0.05 --out runs/torn\n" +
			"  faresim run scenario.yaml --temporal 127.0.0.1:7233 --kafka 127.0.0.1:9092 --clickhouse clickhouse://127.0.0.1/faresim",
		Args: oneArgument,
		RunE: func(command *cobra.Command, args []string) error { return flags.run(command, args[0]) },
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

// isDistributed validates the flags that choose where a run executes, and reports whether it goes to a cluster.
func (f *runFlags) isDistributed(command *cobra.Command) (distributed bool, err error) {
	if err := checkWorkers(f.workers); err != nil && command.Flags().Changed("workers") {
		return false, err
	}
	return f.cluster.isDistributed(command)
}

func (f *runFlags) run(command *cobra.Command, path string) error {
	if err := f.keys.readFile(command); err != nil {
		return err
	}
	if f.replications != 1 {
		return f.replicate(command, path)
	}
	s, err := scenario.Load(path, f.settings)
	if err != nil {
		return err
	}
	distributed, err := f.isDistributed(command)
	if err != nil {
		return err
	}
	return f.start(command, s, distributed, newVerdictPrinter())
}

// applyKeys gives the scenario the keys of --keys, and refuses them where they would do nothing.
func (f *runFlags) applyKeys(s *scenario.Scenario) error {
	s.CardKeys = f.keys.ifGiven()
	switch {
	case s.CardKeys == nil:
	case s.Pool.Passengers > 0 && s.Pool.Host != "":
		return flagError("keys", "is never sent to another host; give it to the faresim card pool that pool.host names")
	case s.Pool.Passengers == 0 && (len(s.Cards.Save) == 0 || f.cluster.detach):
		return flagError("keys", "is only for physical cards (pool.passengers) and saved images (cards.save), "+
			"and this command makes neither; remove it")
	}
	return nil
}

// resultHandler is called with the summary and the folder of a finished run. For a distributed run it may also be
// called once before that, with no folder, while the run's records are being stored.
type resultHandler func(command *cobra.Command, result *summary.Summary, folder string) error

// start runs a scenario, locally or on a cluster, and passes the result to onResult.
func (f *runFlags) start(command *cobra.Command, s *scenario.Scenario, distributed bool, onResult resultHandler) error {
	if err := f.applyKeys(s); err != nil {
		return err
	}
	if distributed {
		return f.runOnCluster(command, s, onResult)
	}
	bar := newProgressBar(command.ErrOrStderr())
	result, folder, err := runfolder.Run(command.Context(), s, runfolder.Options{
		Path:     f.out,
		Workers:  cmp.Or(f.workers, runtime.GOMAXPROCS(0)),
		Progress: bar.start,
		Pool: func(ctx context.Context, model *engine.Model) (*engine.Pooled, error) {
			return playPhysicalCards(ctx, model, nil, bar.start, bar.messagePrinter(command))
		},
	})
	bar.clear()
	if err != nil {
		return err
	}
	return onResult(command, result, folder)
}

// newVerdictPrinter returns a handler that prints a run's summary as soon as it is known, and then the path of its
// report. It returns the run's exit code as an error.
func newVerdictPrinter() resultHandler {
	printed := false
	return func(command *cobra.Command, result *summary.Summary, folder string) error {
		text := ""
		if !printed {
			text = report.Findings(result)
		}
		if folder != "" {
			text += report.PageLine(filepath.Join(folder, runfolder.ReportFile))
		}
		err := write(command, text)
		printed = err == nil
		return cmp.Or(verdictError(result), err)
	}
}

// verdictError returns the exit code for a failed audit or a missed threshold, or nil if the run passed.
func verdictError(result *summary.Summary) error {
	switch {
	case result.AuditFailed():
		return exitAuditFailed
	case len(result.MissedThresholds()) > 0:
		return exitThresholdMissed
	}
	return nil
}
