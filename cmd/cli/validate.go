package cli

import (
	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/sim/study/validation"
)

func newValidate() *cobra.Command {
	var options validation.Options
	var asJSON bool
	command := &cobra.Command{
		Use:   "validate RUN",
		Short: "Compare a finished run with observed counts",
		Long: `Compare a finished run's entries and exits with observed counts, by station, day and hour: WAPE, GEH, the
share of busy station-hours within 25%, and the worst stations. It says when the run was made from the same counts.

The result is a folder with validation.html, which has the plots, and validation.json.
It exits with 3 if a threshold is missed. Errors and shares are fractions: 0.06 is 6%.`,
		Example: "  faresim validate runs/weekday --counts gate-counts.csv\n" +
			"  faresim validate runs/weekday --threshold 'exits.wape < 0.06' --threshold 'exits.geh.under_5 >= 0.85'",
		Args: oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			result, pagePath, err := validation.Run(command.Context(), args[0], options)
			if err != nil {
				return err
			}
			err = writeResult(command, asJSON, result, result.Text(pagePath))
			if err == nil && len(threshold.Missed(result.Thresholds)) > 0 {
				return exitThresholdMissed
			}
			return err
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Counts, "counts", "",
		"the `file` of counts: station,hour and entries, exits or both (default: the run's demand.counts)")
	flags.StringArrayVar(&options.Thresholds, "threshold", nil,
		"a `comparison` on a number of the JSON, as 'exits.wape < 0.06'; may be repeated")
	flags.StringVar(&options.Out, "out", "", "the result's `folder`, new or empty (default runs/NAME-validation)")
	flags.BoolVar(&asJSON, "json", false, "print validation.json")
	addSetFlag(command, &options.Settings)
	return command
}
