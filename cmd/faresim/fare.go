package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/network/explain"
	"github.com/faresim/faresim/internal/network/gtfs"
)

func newFare() *cobra.Command {
	var date, model string
	var legs []string
	var asJSON bool
	command := &cobra.Command{
		Use:   "fare FEED",
		Short: "Price one journey and explain it",
		Long: `Price one journey by the feed's Fares v1 tables, and explain the price.

A journey with a leg that no fare covers is unpriced. That is an answer, so the exit code is 0.`,
		Example: `  faresim fare gtfs.zip --date 2027-03-10 --leg 'M1|WES|UNI|08:00|08:08' --leg '10|b-uni|b-lib|08:12|08:21'`,
		Args:    oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			day, ok := clock.ParseDate(date)
			switch {
			case !ok:
				return input.Place{File: "--date"}.Errorf("%q is not a date; give the service day, as in --date 2018-05-30", date)
			case len(legs) == 0:
				return input.Place{File: "--leg"}.Errorf("is missing; give one for each vehicle, as in --leg '%s'", explain.LegForm)
			case !strings.EqualFold(model, "v1"):
				return input.Place{File: "--model"}.Errorf("this version prices by Fares v1 only; give v1, or leave the flag out")
			}
			feed, err := gtfs.Read(command.Context(), args[0])
			if err != nil {
				return err
			}
			explanation, err := explain.Journey(feed, day, legs)
			if err != nil {
				return err
			}
			if !asJSON {
				return write(command, explanation.Text())
			}
			return writeJSON(command, explanation)
		},
	}
	command.Flags().StringVar(&date, "date", "", "the service `day`, as 2018-05-30")
	command.Flags().StringArrayVar(&legs, "leg", nil, "one vehicle, as `"+explain.LegForm+"`; repeat it in the order of travel")
	command.Flags().StringVar(&model, "model", "v1", "the GTFS fare `model`")
	command.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return command
}
