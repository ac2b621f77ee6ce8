package engine

import (
	"context"
	"fmt"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

func checkSavedCards(s *scenario.Scenario, config *agents.Config, passengers int64) error {
	for _, number := range s.Cards.Save {
		if number > passengers {
			return s.Errorf("cards.save", "there is no card %d; give numbers from 1 to %d", number, passengers)
		}
		// If groups have mixes of their own, a passenger's medium is known only once they are planned.
		if len(config.Mix.ByGroup) == 0 && config.Cards[config.CardIndex(number)].Form == cards.Cash {
			return noCardError(s, number)
		}
	}
	return nil
}

func noCardError(s *scenario.Scenario, passenger int64) error {
	return s.Errorf("cards.save", "passenger %d pays cash, and has no card to save; give another number", passenger)
}

// CardImages returns the image files of the cards in cards.save, by file name. A passenger's taps depend on nobody
// else, so each of those passengers is simply simulated again.
func CardImages(ctx context.Context, m *Model) (_ map[string][]byte, err error) {
	defer fares.RecoverBrokenRule(&err)
	if m.Scenario.PricesOnly {
		return nil, nil
	}
	m, err = m.WithCardKeys(m.Scenario.CardKeys)
	if err != nil {
		return nil, err
	}
	images := map[string][]byte{}
	passenger := m.NewPassenger(func(*record.Tap) {})
	for _, number := range m.Scenario.Cards.Save {
		err := m.Plan(ctx, number, number, nil, func(rider *demand.Rider) error {
			return travel(&m.Agents, passenger, rider, &summary.Journeys{})
		})
		if err != nil {
			return nil, err
		}
		if passenger.PaysCash() {
			return nil, noCardError(m.Scenario, number)
		}
		image := dumpfile.Image{Dump: passenger.Dump(), Seed: dumpfile.SeedOf(m.CardKeys())}
		images[fmt.Sprintf("%d.json", number)] = image.Encode(passenger.Kind().Name)
	}
	return images, nil
}
