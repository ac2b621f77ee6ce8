package cli

import (
	"github.com/spf13/cobra"

	"github.com/faresim/faresim/sim/farelog"
	"github.com/faresim/faresim/sim/scenario"
)

// This file has "faresim fare --log".

// checkFareLogFlags refuses the flags that would have no effect with --log, or without it.
func checkFareLogFlags(command *cobra.Command) error {
	given := command.Flags().Changed
	if !given("log") {
		for _, name := range []string{"card", "totals"} {
			if given(name) {
				return flagError(name, "applies only to a tap log; add --log FILE")
			}
		}
		return nil
	}
	for _, conflict := range []struct{ name, advice string }{
		{name: "leg", advice: "put the ride in the log"},
		{name: "cases", advice: "use one of the two"},
		{name: "date", advice: "the log has the dates"},
		{name: "model", advice: "use --set fares.model=MODEL"},
		{name: "category", advice: "use --set fares.category=CATEGORY, or a group column"},
		{name: "media", advice: "use --set fares.media=MEDIUM, or a group column"},
	} {
		if given(conflict.name) {
			return flagError(conflict.name, "cannot be combined with --log; %s", conflict.advice)
		}
	}
	return nil
}

func (f *fareFlags) priceLog(command *cobra.Command, scenarioPath string) error {
	if f.logFile == "" {
		return flagError("log", "is blank; give a file of rides or taps")
	}
	s, err := scenario.Load(scenarioPath, f.settings)
	if err != nil {
		return err
	}
	histories, err := farelog.Open(command.Context(), s, f.logFile, f.logOptions)
	if err != nil {
		return err
	}
	if f.asJSON {
		return histories.WriteJSON(command.Context(), command.OutOrStdout())
	}
	return histories.WriteText(command.Context(), command.OutOrStdout())
}
