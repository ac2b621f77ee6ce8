package cli

import (
	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study"
	"github.com/faresim/faresim/sim/study/compare"
	"github.com/faresim/faresim/sim/study/sweep"
)

// This file has "faresim compare" and "faresim sweep".

// studyFlags holds the flags of compare and sweep. A study is a set of runs whose results are reported together.
type studyFlags struct {
	runFlags
	asJSON bool
}

func (f *studyFlags) addTo(command *cobra.Command) *cobra.Command {
	command.Flags().StringVar(&f.out, "out", "",
		"the `folder` for the result and its runs, new or empty (default: one under runs/)")
	command.Flags().BoolVar(&f.asJSON, "json", false, "print the result as JSON")
	command.Flags().BoolVar(&f.pricesOnly, "prices-only", false,
		"price the journeys without cards, queues or faults, on this machine; faster, and takes up to 366 days")
	f.addRunnerFlags(command)
	return command
}

func newCompare() *cobra.Command {
	var f studyFlags
	var settingsOfB []string
	var title string
	command := f.addTo(&cobra.Command{
		Use:   "compare A B",
		Short: "Show who earns and who pays more in B than in A",
		Long: `Show the change from A to B in revenue by operator and product, and the winners and losers by rider
group. Each is a scenario, a feed or a finished run folder. A folder's scenario is run again only if a
setting changes it, for further seeds, or if --prices-only differs from how it was made. If B has
riders.elasticity, its riders respond to the change from A's prices.

The exit code is 4 if any run's audit failed. A missed threshold is only noted.`,
		Example: "  faresim compare week.yaml week-capped.yaml --replications 5\n" +
			"  faresim compare week.yaml week.yaml --set-b settlement.rule=boardings\n  faresim compare runs/before runs/after --json",
		Args: cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			a := study.Variant{Path: args[0], Settings: f.settings, PricesOnly: f.pricesOnly}
			b := study.Variant{
				Path:              args[1],
				Settings:          f.settings,
				ExtraSettings:     settingsOfB,
				ExtraSettingsFlag: "--set-b",
				PricesOnly:        f.pricesOnly,
			}
			_, err := f.runStudy(command, f.asJSON, func(options study.Options) (*study.Result, error) {
				options.Title = title
				return compare.Run(command.Context(), a, b, f.replications, options)
			})
			return err
		},
	})
	command.Flags().StringVar(&title, "title", "", "the `title` of the page (default: what changes, in words)")
	command.Flags().StringArrayVar(&settingsOfB, "set-b", nil,
		"change a key of B alone, as `key=value`, after any --set; may be repeated")
	_ = command.RegisterFlagCompletionFunc("set-b", completeSetting) // fails only for an unknown flag
	return command
}

func newSweep() *cobra.Command {
	var f studyFlags
	var request sweep.Request
	command := f.addTo(&cobra.Command{
		Use:   "sweep SCENARIO|FEED",
		Short: "Run a scenario at each value of one or two keys, for a table and a plot",
		Long: `Run a scenario at each value of one or two keys, and tabulate and plot some numbers of each summary.
Values are a list, in which FROM..TO:STEP stands for a range. All are checked before the first run.

The exit code is 4 if any run's audit failed. A missed threshold is shown in the table.`,
		Example: "  faresim sweep scenario.yaml --vary validators.processing=0ms..400ms:100ms\n" +
			"  faresim sweep scenario.yaml --vary demand.scale=1,1.5,2 --vary validators.gates=2..4 --show gate_wait_s.p95",
		Args: oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			request.Base = study.Variant{Path: args[0], Settings: f.settings, PricesOnly: f.pricesOnly}
			request.Seeds = f.replications
			_, err := f.runStudy(command, f.asJSON, func(options study.Options) (*study.Result, error) {
				return sweep.Run(command.Context(), request, options)
			})
			return err
		},
	})
	command.Flags().StringArrayVar(&request.Vary, "vary", nil,
		"a scenario key and its values, as `key=V1,V2,...`; once or twice")
	_ = command.RegisterFlagCompletionFunc("vary", completeSetting) // fails only for an unknown flag
	command.Flags().StringSliceVar(&request.Show, "show", nil,
		"the `path` of a number in summary.json; may be repeated (default: chosen to suit the varied keys)")
	return command
}

// replicate runs a scenario on several seeds, for run and demo with --replications.
func (f *runFlags) replicate(command *cobra.Command, path string) error {
	if f.cluster.id != "" || f.cluster.detach {
		return flagError("replications",
			"cannot be combined with --run-id or --detach, which are for one run; remove them")
	}
	result, err := f.runStudy(command, false, func(options study.Options) (*study.Result, error) {
		variant := study.Variant{Path: path, Settings: f.settings}
		return study.Replicate(command.Context(), variant, f.replications, options)
	})
	if err == nil && result.ThresholdMissed {
		return exitThresholdMissed
	}
	return err
}

// runStudy calls run with options that execute each scenario locally or on a cluster, as the flags say, and prints the
// study's result.
func (f *runFlags) runStudy(
	command *cobra.Command, asJSON bool, run func(study.Options) (*study.Result, error),
) (*study.Result, error) {
	distributed, err := f.isDistributed(command)
	if err != nil {
		return nil, err
	}
	if distributed && f.pricesOnly {
		printMessage(command, "--prices-only runs on this machine, and does not use the cluster")
		distributed = false
	}
	result, err := run(study.Options{
		Out:      f.out,
		Progress: func(text string) { printMessage(command, text) },
		Run: func(s *scenario.Scenario, folder string) (finished *summary.Summary, err error) {
			flags := *f
			flags.out = folder
			err = flags.start(command, s, distributed, func(_ *cobra.Command, result *summary.Summary, _ string) error {
				finished = result
				return nil
			})
			return finished, err
		},
	})
	if err != nil {
		return nil, err
	}
	return result, printStudy(command, result, asJSON)
}

// printStudy prints a study's result. It returns the exit code for a failed audit, if there was one.
func printStudy(command *cobra.Command, result *study.Result, asJSON bool) (err error) {
	err = writeResult(command, asJSON, result.Data, result.Document.Text(result.PagePath))
	if result.AuditFailed {
		return exitAuditFailed
	}
	return err
}
