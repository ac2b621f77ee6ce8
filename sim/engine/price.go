package engine

import (
	"context"
	"fmt"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/demand"
)

// priceStage is the whole of a prices-only run. It prices and clears a range of passengers, one at a time, and writes
// only what each spent and what the operators earned.
type priceStage struct{}

func (priceStage) Name() string                          { return "price" }
func (priceStage) Unit() string                          { return "journeys" }
func (priceStage) Work(m *Model, _ *summary.Tally) int64 { return m.Journeys() }

func (priceStage) Run(
	ctx context.Context, m *Model, tables store.Store, shard int, advance func(int64),
) (*summary.Tally, error) {
	first, last := passengersOfShard(m, shard)
	p := &priceShard{
		model:    m,
		spending: make([]record.Spending, 0, last-first+1),
		tally:    &summary.Tally{},
	}
	for _, medium := range m.Rules.Media {
		p.bookkeepers = append(p.bookkeepers, clearing.NewBookkeeper(m.Settlement.ForMedium(medium.Name)))
	}
	p.passenger = agents.NewCardlessPassenger(&m.Agents, m.Rules.NewPricer(), func(tap *agents.PricedTap) {
		p.bookkeeper().Add(tap.Kind, tap.Location, tap.AtMs, &tap.Result, tap.Card)
	})
	err := m.Plan(ctx, first, last, p.tally, func(rider *demand.Rider) error {
		defer advance(int64(len(rider.Planned())))
		return p.price(rider)
	})
	if err != nil {
		return nil, err
	}
	for i, medium := range m.Rules.Media {
		p.tally.AddBooks(medium.Name, p.bookkeepers[i].Books())
	}
	return p.tally, writeMoney(ctx, m, tables, shard, p.spending, &p.tally.Books)
}

// priceShard collects the output of one shard.
type priceShard struct {
	model       *Model
	passenger   *agents.CardlessPassenger
	bookkeepers []*clearing.Bookkeeper // by medium
	fares       []money.Amount         // of each journey that the current passenger made
	spending    []record.Spending
	tally       *summary.Tally
}

// bookkeeper returns that of the current passenger's medium.
func (p *priceShard) bookkeeper() *clearing.Bookkeeper { return p.bookkeepers[p.passenger.Medium()] }

// price prices one passenger's journeys, and books them.
func (p *priceShard) price(rider *demand.Rider) error {
	p.passenger.Start(rider.Number, rider.Group)
	p.fares = p.fares[:0]
	for i := range rider.Journeys {
		journey := &rider.Journeys[i]
		countJourney(&p.tally.Journeys, journey.Unserved)
		if journey.Unserved == demand.Served {
			cost, warnings := p.passenger.Travel(&journey.Journey)
			p.fares = append(p.fares, cost.Fares)
			countWarnings(&p.tally.Journeys, journey, warnings)
		}
	}
	group := p.passenger.Card().Group.Name
	purchase := p.model.Rules.Policy.PurchaseName(p.passenger.Card().Group.Purchase())
	totals := p.bookkeeper().Clear(clearing.IssuedCard{Number: rider.Number, Group: group, Purchase: purchase})
	if totals.MispricedTaps > 0 {
		return fmt.Errorf("card %d: clearing priced %d of its taps differently the second time, so a fare rule does not "+
			"depend on the taps alone", rider.Number, totals.MispricedTaps)
	}
	spending := totals.Spending(rider.Number, group, describeTravel(p.model.Rules.Net, rider))
	p.spending = append(p.spending, spending)
	p.tally.Passengers++
	p.tally.Digest.AddNumbers(spending.Card, int64(spending.Rides), spending.Paid)
	countTravel(p.model, p.tally, rider, rider.Journeys, p.fares)
	return nil
}
