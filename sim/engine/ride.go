package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand"
)

// rideStage issues the cards of a range of passengers, and takes them through their journeys. It writes every tap,
// and each card's closing state.
type rideStage struct{}

func (rideStage) Name() string                          { return "ride" }
func (rideStage) Unit() string                          { return "journeys" }
func (rideStage) Work(m *Model, _ *summary.Tally) int64 { return m.Journeys() }

func (rideStage) Run(
	ctx context.Context,
	m *Model,
	tables store.Store,
	shard int,
	advance func(int64),
) (*summary.Tally, error) {
	const usualTapsPerJourney = 3
	first, last := passengersOfShard(m, shard)
	r := &rideShard{
		model: m,
		taps:  store.NewWriter(ctx, store.Of(tables, record.Taps), shard, partitionBySite(m)),
		cards: store.NewWriter(ctx, store.Of(tables, record.Cards), shard, func(*record.Card) int { return shard }),
		tally: &summary.Tally{},
	}
	r.taps.Expect(usualTapsPerJourney * m.Journeys() / int64(m.Shards))
	r.cards.Expect(last - first + 1)
	sampled, err := sampledAgents(m)
	if err != nil {
		return nil, err
	}
	r.passenger = agents.NewPassenger(sampled, r.addEmulatedTap)
	err = m.Plan(ctx, first, last, r.tally, func(rider *demand.Rider) error {
		defer advance(int64(len(rider.Planned())))
		return r.ride(rider)
	})
	if err != nil {
		return nil, err
	}
	return r.tally, cmp.Or(r.taps.Close(), r.cards.Close(), r.flows.write(ctx, m, tables, shard))
}

// rideShard makes the output of one shard.
type rideShard struct {
	model     *Model
	passenger *agents.Passenger
	cardless  *agents.CardlessPassenger // nil until a journey is denied
	// poolDay is what the current passenger did on a physical card, if they had one. It replaces the emulated taps.
	poolDay *PoolDay
	taps    *store.Writer[record.Tap]
	cards   *store.Writer[record.Card]
	flows   flowCounter
	tally   *summary.Tally
}

// ride simulates one passenger.
func (r *rideShard) ride(rider *demand.Rider) error {
	m, number := r.model, rider.Number
	r.poolDay = poolDayOf(m, number)
	r.passenger.RecordExchanges(inPhaseSample(m, number))
	err := travel(&m.Agents, r.passenger, rider, &r.tally.Journeys)
	if errors.Is(err, cards.ErrDoesNotFit) {
		return m.Scenario.Errorf("cards.mix",
			"%v; lower the prices or the parties, give a price by time its max, or choose other cards", err)
	}
	if err != nil {
		return err
	}
	card, err := r.passenger.Finish()
	if err != nil {
		return err
	}
	if r.poolDay != nil {
		card = r.poolDay.Card
		for i := range r.poolDay.Taps {
			r.addTap(&r.poolDay.Taps[i].Tap)
		}
	}
	card.Travel = describeTravel(m.Rules.Net, rider)
	r.cards.Add(&card)
	made := cutAtDenials(rider.Journeys, r.passenger.Denials())
	if len(r.passenger.Denials()) > 0 {
		r.flows.add(m, rider.Journeys, 0) // a vehicle needs a flow even if its only tap was refused
		r.tally.Journeys.DeniedFares += r.priceDenials(rider, made)
	}
	r.flows.add(m, made, r.passenger.PartySize())
	r.tally.AddCard(&card)
	countIf(!r.passenger.PaysCash() && m.Agents.Lists.HotlistedMs(number) != agents.Never, &r.tally.Lists.Hotlisted)
	hasPurse := r.passenger.Kind().Rules.Policy.PricedBy != charging.BackOffice
	countIf(hasPurse && m.Agents.Lists.TopUpOrderedMs(number) != agents.Never, &r.tally.Lists.TopUpsOrdered)
	countTravel(m, r.tally, rider, made, r.passenger.Fares())
	return nil
}

// countTravel counts what a passenger did, whether or not they had a card. made is the result of [cutAtDenials], and
// fares has one amount for each journey begun.
func countTravel(m *Model, tally *summary.Tally, rider *demand.Rider, made []demand.Journey, fares []money.Amount) {
	countBoardings(m.Rules.Net, &tally.Journeys, made)
	for i := range made {
		// Nobody named the stations of synthetic riders.
		named := !m.Scenario.Demand.IsSynthetic()
		countIf(named && made[i].OtherStation && made[i].Unserved != demand.Denied, &tally.Journeys.OtherStation)
	}
	addTravel(&tally.TravelDigest, rider.Number, rider.Planned())
	countDays(&tally.Demand, made)
	countBadDays(&tally.BadDays, rider.Planned())
	if m.Scenario.Demand.Log != "" && !m.isInCrowd(rider.Number) {
		countLoggedRides(m, &tally.Log, rider, fares)
	}
}

func (r *rideShard) addTap(tap *record.Tap) {
	r.tally.AddTap(tap)
	countSignedTap(r.model, r.tally, r.passenger.Kind().Form, tap)
	countIf(r.passenger.Kind().Rules.Policy.PricedBy == charging.BackOffice, &r.tally.AccountPresentations)
	countMovedPassage(r.model, &r.tally.BadDays, tap)
	if !r.passenger.PaysCash() {
		summary.CountListEffects(&r.tally.Lists, tap, r.model.Agents.Lists.HotlistedMs(tap.Card))
	}
	r.taps.Add(tap)
}

func (r *rideShard) addEmulatedTap(tap *record.Tap) {
	if r.poolDay != nil {
		return
	}
	r.addTap(tap)
	if len(r.passenger.Exchanges()) > 0 && tap.Kind.Tapped() && !tap.Status.Torn() {
		addPhases(r.tally, r.passenger, r.model.Agents.Processing)
	}
}

// inPhaseSample reports whether a passenger's taps are broken down into phases (select, read, write and so on).
// Keeping the commands of every tap would be slow. The choice goes by number alone, so sharding does not change it.
func inPhaseSample(m *Model, passenger int64) bool {
	const journeysWanted = 4000
	journeys := max(m.Journeys(), m.sampledFromJourneys)
	return (passenger-1)%max(1, journeys/journeysWanted) == 0
}

// travel issues a passenger's card, makes their journeys and counts them.
func travel(config *agents.Config, passenger *agents.Passenger, rider *demand.Rider, counts *summary.Journeys) error {
	if err := passenger.Start(rider.Number, rider.Group); err != nil {
		return err
	}
	cloned := config.ClonedJourney(rider.Number, len(rider.Journeys))
	for i := range rider.Journeys {
		journey := &rider.Journeys[i]
		if journey.Unserved != demand.Served {
			countJourney(counts, journey.Unserved)
			continue
		}
		if i == cloned {
			if err := passenger.TravelOnClone(&journey.Journey); err != nil {
				return err
			}
		}
		denials := len(passenger.Denials())
		warnings, err := passenger.Travel(&journey.Journey)
		if err != nil {
			return err
		}
		if len(passenger.Denials()) > denials {
			countJourney(counts, demand.Denied)
			continue
		}
		countJourney(counts, demand.Served)
		countWarnings(counts, journey, warnings)
	}
	return nil
}

// countWarnings counts what is doubtful about a journey that was made.
func countWarnings(counts *summary.Journeys, journey *demand.Journey, warnings agents.FareWarnings) {
	counts.UnpricedLegs += int64(warnings.UnpricedLegs)
	countIf(warnings.UnpricedLegs > 0, &counts.Unpriced)
	countIf(warnings.OffUsualPath, &counts.OffUsualPath)
	countIf(journey.Rescheduled, &counts.Rescheduled)
}

// addTravel adds the legs or logged rides that a passenger sets out to ride to a digest, which no fare or fault changes.
func addTravel(digest *record.Digest, number int64, journeys []demand.Journey) {
	for i := range journeys {
		for _, leg := range journeys[i].Legs {
			digest.AddNumbers(number, int64(leg.Run), int64(leg.Board), int64(leg.Alight))
		}
		for _, ride := range journeys[i].Logged {
			digest.AddNumbers(number, int64(ride.In.Site), ride.In.AtMs, int64(ride.Out.Site), ride.Out.AtMs)
		}
	}
}

// countBoardings counts the vehicles boarded, and those of them that are on the route just left.
func countBoardings(net *network.Network, counts *summary.Journeys, journeys []demand.Journey) {
	for i := range journeys {
		previous := int32(gtfs.None)
		for _, leg := range journeys[i].Legs {
			route := net.Trips[net.Runs[leg.Run].Trip].Route
			if !leg.StaysAboard {
				counts.Boardings++
				countIf(route == previous, &counts.Rejoined)
			}
			previous = route
		}
	}
}

func countJourney(counts *summary.Journeys, why demand.Unserved) {
	counts.Requested++
	switch why {
	case demand.Served:
		counts.Completed++
		return
	case demand.SameStation:
		counts.UnservedBy.SameStation++
	case demand.OutsideWindow:
		counts.UnservedBy.OutsideWindow++
	case demand.NoRoute:
		counts.UnservedBy.NoRoute++
	case demand.NoService:
		counts.UnservedBy.NoService++
	case demand.Disrupted:
		counts.UnservedBy.Disrupted++
	case demand.Denied:
		counts.UnservedBy.Denied++
	}
	counts.Unserved++
}
