package cli

import (
	"runtime"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/sim/sizing"
	"github.com/faresim/faresim/sim/study/sweep"
)

// This file has "faresim size".

func newSize() *cobra.Command {
	options := sizing.Defaults()
	var asJSON bool
	var vary []string
	command := &cobra.Command{
		Use:   "size SCENARIO|FEED|RUN",
		Short: "Find the fewest gates and validators that keep waits under a target",
		Long: `Find the fewest gates in each array, platform validators and ticket machines at each station, and validators
on each route's vehicles, that meet a waiting-time target and the minimum rules. By default, 95% of riders must wait
under 15 s in the worst quarter hour. What stations.assets lists as existing is kept, and the rest is to buy.

A run folder's taps are used as they are, unless --growth or --set could change them. The output is a folder with
size.html, size.json, purchase.csv, fleet.csv and a scenario.yaml that runs that fleet against the target.
With --vary it sizes each value of a key, such as each of several mixes of fare media, and tabulates the answers.
It exits with 3 if no count meets the target somewhere.`,
		Example: "  faresim size scenario.yaml\n  faresim size runs/weekday --percentile 99 --wait 30s\n" +
			"  faresim size scenario.yaml --growth 20% --replications 5 --gate-price 25000 --validator-price 1800\n" +
			"  faresim size scenario.yaml --vary 'cards.mix=rkf,{rkf: 1, emv: 1},emv'",
		Args: oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			if err := checkWorkers(options.Workers); err != nil {
				return err
			}
			options.KeyFlags = map[string]string{}
			for _, flag := range sizing.KeyFlags {
				if given := command.Flags().Lookup(flag.Name); given.Changed {
					options.KeyFlags[flag.Name] = given.Value.String()
				}
			}
			bar := newProgressBar(command.ErrOrStderr())
			options.Progress = func(name, unit string, work int64) func(int64) {
				// The progress bar puts a count such as "2/4" before any name that matches a simulation stage. These
				// steps are not stages, and the added space prevents a match.
				name += " "
				return bar.start(name, unit, work)
			}
			if vary != nil {
				result, err := sweep.Size(command.Context(), args[0], vary, options)
				bar.clear()
				if err != nil {
					return err
				}
				if err := printStudy(command, result, asJSON); err != nil || !result.ThresholdMissed {
					return err
				}
				return exitThresholdMissed
			}
			result, folder, err := sizing.Size(command.Context(), args[0], options)
			bar.clear()
			if err != nil {
				return err
			}
			if err := writeResult(command, asJSON, result, result.Text(folder)); err != nil || result.Met {
				return err
			}
			return exitThresholdMissed
		},
	}
	flags := command.Flags()
	flags.DurationVar(&options.Wait, "wait", options.Wait, "the `time` that waits must stay under")
	flags.StringVar(&options.Percentile, "percentile", "",
		"the `percent` of each quarter hour's waits that must be under --wait (default 95, or validators.wait_percentile)")
	flags.StringVar(&options.Growth, "growth", options.Growth, "increase demand by this `percentage`")
	flags.IntVar(&options.Replications, "replications", options.Replications,
		"meet the target on this `number` of seeds, and show how each count varies")
	for _, flag := range sizing.KeyFlags {
		help := flag.Help + " (default: " + flag.Key + ")"
		if flag.Switch {
			flags.Bool(flag.Name, false, help)
		} else {
			flags.String(flag.Name, "", help)
		}
	}
	keepOldFlagName(command, "gate-out", "spare-gate")
	flags.IntVar(&options.MaxValidators, "max-validators", options.MaxValidators,
		"the maximum `number` of validators on a vehicle")
	flags.StringVar(&options.FleetBy, "fleet-by", options.FleetBy,
		"give the same number of validators to all the vehicles of each `route|operator`")
	flags.StringVar(&options.Out, "out", "", "the output `folder`, new or empty (default runs/NAME-size)")
	flags.IntVar(&options.Workers, "workers", runtime.GOMAXPROCS(0),
		"how many shards to process at once; the result is the same for any number")
	flags.StringArrayVar(&vary, "vary", nil, "size for each value of a scenario key, as `key=V1,V2,...`; once or twice")
	_ = command.RegisterFlagCompletionFunc("vary", completeSetting) // fails only for an unknown flag
	flags.BoolVar(&asJSON, "json", false, "print size.json, or sizes.json with --vary")
	addSetFlag(command, &options.Settings)
	return command
}
