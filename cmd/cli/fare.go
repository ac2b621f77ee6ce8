package cli

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/farequote"
	"github.com/faresim/faresim/network/farequote/cases"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/farelog"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// This file has "faresim fare".

// fareFlags describes one journey, or with --cases the defaults for the rows of a CSV file.
type fareFlags struct {
	cases.Defaults
	legs, settings []string
	casesFile      string
	logFile        string
	logOptions     farelog.Options
	asJSON         bool
}

func newFare() *cobra.Command {
	var f fareFlags
	command := &cobra.Command{
		Use:   "fare FEED|SCENARIO",
		Short: "Price and explain one journey, a table of them, or riders' histories",
		Long: `Price one journey by the feed's Fares v2 or v1 tables, or by a scenario's fares, and explain the
price. A journey with a leg that no fare covers is unpriced. That is not an error, so the exit code is 0.
A scenario's fare rules (fares.rules), validators.tapping and fares.change_window apply as they do in
a run, and a note says where a run would charge another price.
Groups, products and caps depend on the card, and so apply only with --log.

With --log, price each card's history in a tap log of up to a year, with the scenario's transfers, groups,
products, caps and discounts, and explain each charge. The log has the columns card, entry_time, entry_stop,
exit_time and exit_stop, or card, time, stop and kind. It may have route, group and charged.

With --cases, price each row of a CSV file, and explain the rows that differ from their expected price.
The exit code is 3 if any row differs. The file has the columns legs (joined by ;) and expected (a price,
or unknown). It may have case_id, currency, feed, model, service_date, rider_category and
fare_media; FEED and the flags supply the values of blank cells.`,
		Example: `  faresim fare gtfs.zip --date 2027-03-10 --leg 'M1|WES|UNI|08:00|08:08' --leg '10|b-uni|b-lib|08:12|08:21'
  faresim fare --cases cases.csv gtfs.zip --date 2027-03-10
  faresim fare london.yaml --log journeys.csv --card 7`,
		Args: func(command *cobra.Command, args []string) error {
			if command.Flags().Changed("cases") && len(args) == 0 {
				return nil
			}
			return oneArgument(command, args)
		},
		RunE: func(command *cobra.Command, args []string) error {
			if err := checkFareLogFlags(command); err != nil {
				return err
			}
			if command.Flags().Changed("log") {
				return f.priceLog(command, args[0])
			}
			if len(args) > 0 {
				f.Feed = args[0]
				s, err := scenario.Load(f.Feed, f.settings)
				if err != nil {
					return err
				}
				if f.Date == "" && s.Network.Date != 0 {
					f.Date = s.Network.Date.String()
				}
			}
			day, ok := clock.ParseDate(f.Date)
			switch hasCases := command.Flags().Changed("cases"); {
			case f.Date == "" && !hasCases:
				return flagError("date", "is missing; give the service day, as in --date 2018-05-30")
			case f.Date != "" && !ok:
				return flagError("date", "%q is not a date; give the service day, as in --date 2018-05-30", f.Date)
			case hasCases:
				return f.checkCases(command)
			}
			return f.explainJourney(command, day)
		},
	}
	flags := command.Flags()
	flags.StringVar(&f.Date, "date", "", "the service `day`, as 2018-05-30 (default: the scenario's)")
	flags.StringArrayVar(&f.legs, "leg", nil,
		"one vehicle, as `"+farequote.LegFormat+"`; repeat it in the order of travel")
	flags.StringVar(&f.Model, "model", "",
		"the GTFS fare `model`: v1, v2 or auto (default auto, which is v2 where the feed has it)")
	flags.StringVar(&f.Category, "category", "",
		"a rider_category_id of Fares v2 (default: the feed's default `category`)")
	flags.StringVar(&f.Media, "media", "",
		"a fare_media_id of Fares v2 (default: the transit `card` with the full fare)")
	flags.StringVar(&f.casesFile, "cases", "", "a CSV `file` of journeys and their expected prices")
	flags.StringVar(&f.logFile, "log", "", "a tap log: a CSV, xlsx or Parquet `file` of riders' histories")
	flags.StringArrayVar(&f.logOptions.Cards, "card", nil, "with --log, show only the card with this `number`; may be repeated")
	flags.BoolVar(&f.logOptions.TotalsOnly, "totals", false, "with --log, show each card's total without its rides")
	addSetFlag(command, &f.settings)
	flags.BoolVar(&f.asJSON, "json", false, "write JSON")
	return command
}

// openFares loads the feed and the fare settings of a scenario or feed. The settings are resolved as for a run, and so
// include the scenario's registered fare rules and tapping modes.
func (f *fareFlags) openFares(ctx context.Context, path string) (*farequote.Explainer, error) {
	s, err := scenario.Load(path, f.settings)
	if err != nil {
		return nil, err
	}
	// The day and the model decide which fares are used, and so the currency.
	if day, ok := clock.ParseDate(f.Date); ok {
		s.Network.Date = day
	}
	if f.Model != "" {
		s.Fares.Models = map[string]fares.Model{scenario.AllFeeds: fares.Model(strings.ToLower(f.Model))}
	}
	feed, err := gtfs.Options{Encoding: s.Network.Encoding, TimetableOptional: true}.Read(ctx, s.Network.GTFS...)
	if err != nil {
		return nil, err
	}
	explainer, err := resolve.Explainer(s, feed)
	return explainer, usererr.WithNotices(err, feed.Notices)
}

func (f *fareFlags) explainJourney(command *cobra.Command, day clock.Date) error {
	if len(f.legs) == 0 {
		return flagError("leg", "is missing; give one for each vehicle, as in --leg '%s'", farequote.LegFormat)
	}
	explainer, err := f.openFares(command.Context(), f.Feed)
	if err != nil {
		return err
	}
	question := farequote.Question{Date: day, Legs: f.legs, Model: f.Model, Category: f.Category, Media: f.Media}
	explanation, err := explainer.Explain(question)
	if err != nil {
		return err
	}
	return writeResult(command, f.asJSON, explanation, explanation.Text())
}

func (f *fareFlags) checkCases(command *cobra.Command) error {
	switch {
	case f.casesFile == "":
		return flagError("cases", "is blank; give a CSV file of cases")
	case len(f.legs) > 0:
		return flagError("leg", "cannot be combined with --cases; put the journey in the file, or leave out --cases")
	}
	result, err := cases.Check(command.Context(), f.casesFile, f.Defaults, f.openFares)
	if err != nil {
		return err
	}
	if err := writeResult(command, f.asJSON, result, result.Text()); err != nil || result.Missed == 0 {
		return err
	}
	return exitThresholdMissed
}
