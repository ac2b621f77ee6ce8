package engine

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/network/farequote"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/demand"
)

// compareWithQuotedFares sends each passenger on their first journey, and compares what the card paid with the fare
// command's quote for the same legs. It returns the number of journeys compared, and describes each that differs.
func compareWithQuotedFares(t *testing.T, model *Model) (compared int, differing []string) {
	net := model.Rules.Net
	explainer := farequote.New(net.Feed, fares.Settings{})
	var loads int64
	passenger := model.NewPassenger(func(tap *record.Tap) { loads += tap.Load })
	err := model.Demand.Plan(t.Context(), 1, model.Demand.Passengers(), func(rider *demand.Rider) error {
		journeys := rider.Journeys
		var legs []string
		for _, leg := range journeys[0].Legs {
			from, to := net.Call(leg.Run, leg.Board), net.Call(leg.Run, leg.Alight)
			route := net.Routes[net.Patterns[net.Runs[leg.Run].Pattern].Route]
			legs = append(legs, fmt.Sprintf("%s|%s|%s|%s|%s",
				route.ID, net.Stops[from.Stop].ID, net.Stops[to.Stop].ID, from.Depart, to.Arrive))
		}
		quote, err := explainer.Explain(farequote.Question{Date: net.Date, Legs: legs})
		if err != nil || legs == nil || quote.Total == nil {
			return err
		}
		loads = 0
		if err := passenger.Start(rider.Number, rider.Group); err != nil {
			return err
		}
		if _, err := passenger.Travel(&journeys[0].Journey); err != nil {
			return err
		}
		card, err := passenger.Finish()
		paid := net.Currency.Format(money.Amount(card.OpeningBalance + loads - card.ClosingBalance))
		if paid != *quote.Total {
			differing = append(differing, fmt.Sprintf("%s paid %s, not %s", strings.Join(legs, ";"), paid, *quote.Total))
		}
		compared++
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return compared, differing
}

func TestCardsPayWhatTheFareCommandSays(t *testing.T) {
	for name, path := range map[string]func(*testing.T) string{
		"demo": func(*testing.T) string { return demoCity },
		"King County": func(t *testing.T) string {
			skipIfShort(t)
			return sharedtest.Path(t, "feeds/kcm-2021-ampeak.zip")
		},
	} {
		t.Run(name, func(t *testing.T) {
			model := compile(t, path(t), "demand.passengers=300", "faults={walk_on_rate: 0, missed_check_out_rate: 0}")
			if compared, differing := compareWithQuotedFares(t, model); compared < 250 || len(differing) > 0 {
				t.Errorf("of %d journeys, these differ:\n%s", compared, strings.Join(differing, "\n"))
			}
		})
	}
}
