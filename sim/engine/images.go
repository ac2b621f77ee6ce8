package engine

import (
	"context"
	"fmt"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

func checkSavedCards(s *scenario.Scenario, passengers int64) error {
	for _, number := range s.Cards.Save {
		if number > passengers {
			return s.Errorf("cards.save", "there is no card %d; give numbers from 1 to %d", number, passengers)
		}
	}
	return nil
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
			return nil, m.Scenario.Errorf("cards.save", "passenger %d pays cash, and has no card to save; give another number", number)
		}
		image := dumpfile.Image{Dump: passenger.Dump(), Seed: dumpfile.SeedOf(m.CardKeys())}
		images[fmt.Sprintf("%d.json", number)] = image.Encode(passenger.Kind().Name)
	}
	return images, nil
}
