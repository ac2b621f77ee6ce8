package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/sim/demand"
)

// Stage is one step of the pipeline. All shards of a stage must finish before the next stage starts.
type Stage struct {
	Name string
	// Unit is what the stage counts as it goes, and Work how many there are after the earlier stages.
	Unit string
	Work func(w *World, earlier *summary.Tally) int64
	// Run does one shard, calling advance with the units done since its last call.
	Run func(w *World, ctx context.Context, tables store.Store, shard int, advance func(int64)) (*summary.Tally, error)
}

// Stages is the pipeline.
var Stages = []Stage{
	{"ride", "journeys", func(w *World, _ *summary.Tally) int64 { return w.Journeys() }, (*World).ride},
	{"queue", "taps", func(_ *World, t *summary.Tally) int64 { return t.Presentations }, (*World).queue},
	{"clear", "cards", func(_ *World, t *summary.Tally) int64 { return t.Passengers }, (*World).clear},
}

// StageNames lists them in order.
func StageNames() (names []string) {
	for _, stage := range Stages {
		names = append(names, stage.Name)
	}
	return names
}

// FindStage looks one up by name.
func FindStage(name string) (Stage, bool) {
	if i := slices.Index(StageNames(), name); i >= 0 {
		return Stages[i], true
	}
	return Stage{}, false
}

// cohort is the passengers, and so the cards, of one shard.
func (w *World) cohort(shard int) (first, last int64) {
	passengers, shards := w.Demand.Passengers(), int64(w.Shards)
	return (int64(shard)*passengers+shards-1)/shards + 1, (int64(shard+1)*passengers + shards - 1) / shards
}

func (w *World) shardOfCard(card int64) int {
	return int((card - 1) * int64(w.Shards) / w.Demand.Passengers())
}

// shardOfSite keeps a route's vehicles together, since their waits are judged together.
func (w *World) shardOfSite(id string) int {
	site, _ := w.Rules.Sites.Find(id)
	return int(xxh3.HashString(w.Rules.Sites.QueueOf(site)) % uint64(w.Shards))
}

// toSummary is the partition of the small tables that only the summary reads.
func toSummary[Row any](*Row) int { return 0 }

// ride issues a cohort's cards and takes them through their journeys.
func (w *World) ride(ctx context.Context, tables store.Store, shard int, advance func(int64)) (*summary.Tally, error) {
	const usualTapsPerJourney = 3
	first, last := w.cohort(shard)
	tally, closing := &summary.Tally{}, make([]record.Card, 0, last-first+1)
	taps := make([]record.Tap, 0, usualTapsPerJourney*w.Journeys()/int64(w.Shards))
	lists := &w.habits.Lists
	keep := func(tap *record.Tap) {
		tally.AddTap(tap)
		tally.Lists.AddTap(tap, lists.HotlistedMs(tap.Card))
		taps = append(taps, *tap)
	}
	var pooled *PoolDay // what a physical card did takes the place of the emulated day
	var passenger *agents.Passenger
	passenger = w.NewPassenger(func(tap *record.Tap) {
		if pooled == nil {
			keep(tap)
			w.countPhases(tally, passenger, tap)
		}
	})
	err := w.Demand.Plan(ctx, first, last, func(number int64, journeys []demand.Journey) error {
		pooled = w.poolDay(number)
		passenger.Record(w.timesPhases(number))
		if err := play(passenger, number, journeys, &tally.Journeys); errors.Is(err, cards.ErrDoesNotFit) {
			return w.Scenario.Errorf("cards.mix", "%v; lower the prices or the parties, give a price by time its most, or choose other cards", err)
		} else if err != nil {
			return err
		}
		if closing = append(closing, passenger.Finish()); pooled != nil {
			closing[len(closing)-1] = pooled.Card
			for i := range pooled.Taps {
				keep(&pooled.Taps[i].Tap)
			}
		}
		tally.AddCard(&closing[len(closing)-1])
		countIf(lists.HotlistedMs(number) != agents.Never, &tally.Lists.Hotlisted)
		countIf(lists.OrderedMs(number) != agents.Never, &tally.Lists.TopUpsOrdered)
		addTravel(&tally.Travel, number, journeys)
		advance(int64(len(journeys)))
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err := tables.Taps.Write(ctx, shard, taps, func(tap *record.Tap) int { return w.shardOfSite(tap.Site) }); err != nil {
		return nil, err
	}
	return tally, tables.Cards.Write(ctx, shard, closing, func(*record.Card) int { return shard })
}

// play issues a passenger's card and takes it through their journeys.
func play(passenger *agents.Passenger, number int64, journeys []demand.Journey, counts *summary.Journeys) error {
	if err := passenger.Start(number); err != nil {
		return err
	}
	clonedAt := passenger.ClonedAt(len(journeys))
	for i, journey := range journeys {
		if countJourney(counts, journey.Unserved); journey.Unserved != demand.Served {
			continue
		} else if i == clonedAt {
			if err := passenger.TravelCloned(journey.Ready, journey.Legs); err != nil {
				return err
			}
		}
		doubts, err := passenger.Travel(journey.Ready, journey.Legs)
		if err != nil {
			return err
		}
		counts.UnpricedLegs += int64(doubts.UnpricedLegs)
		countIf(doubts.UnpricedLegs > 0, &counts.Unpriced)
		countIf(doubts.OffUsualPath, &counts.OffUsualPath)
		countIf(journey.Moved, &counts.Moved)
	}
	return nil
}

// addTravel fingerprints what a passenger sets out to ride, which no fare or fault changes.
func addTravel(digest *record.Digest, number int64, journeys []demand.Journey) {
	for _, journey := range journeys {
		for _, leg := range journey.Legs {
			digest.AddNumbers(number, int64(leg.Run), int64(leg.Board), int64(leg.Alight))
		}
	}
}

func countIf(holds bool, count *int64) {
	if holds {
		*count++
	}
}

func countJourney(j *summary.Journeys, why demand.Unserved) {
	j.Requested++
	switch why {
	case demand.Served:
		j.Completed++
		return
	case demand.SameStation:
		j.UnservedBy.SameStation++
	case demand.OutsideWindow:
		j.UnservedBy.OutsideWindow++
	case demand.NoRoute:
		j.UnservedBy.NoRoute++
	case demand.NoService:
		j.UnservedBy.NoService++
	}
	j.Unserved++
}

// clear books and audits a cohort's cards.
func (w *World) clear(ctx context.Context, tables store.Store, shard int, advance func(int64)) (_ *summary.Tally, err error) {
	var evidence clearing.Evidence
	if evidence.Uploads, err = tables.Transactions.Read(ctx, shard); err != nil {
		return nil, err
	}
	if evidence.Lost, err = tables.Lost.Read(ctx, shard); err != nil {
		return nil, err
	}
	if evidence.Cloned, err = tables.Cloned.Read(ctx, shard); err != nil {
		return nil, err
	}
	if evidence.Cards, err = tables.Cards.Read(ctx, shard); err != nil {
		return nil, err
	}
	cleared := clearing.Clear(&w.Terms.Terms, evidence)
	advance(int64(len(evidence.Cards)))
	if err := tables.Devices.Write(ctx, shard, cleared.Devices, toSummary); err != nil {
		return nil, err
	}
	if err := tables.Spending.Write(ctx, shard, cleared.Spending, func(*record.Spending) int { return shard }); err != nil {
		return nil, err
	}
	return &summary.Tally{Books: *cleared.Books}, tables.Revenue.Write(ctx, shard, w.revenueRows(cleared.Books), toSummary)
}

// revenueRows has every operator for the purse, and for the other products those with something.
func (w *World) revenueRows(books *clearing.Books) (rows []record.Revenue) {
	for index, name := range clearing.ProductNames(&w.Rules.Policy) {
		product := &books.Products[index]
		for i, agency := range w.Rules.Net.Agencies {
			if index == 0 || product.Revenue[i] != 0 {
				rows = append(rows, record.Revenue{Operator: agency.ID, Name: agency.Name, Amount: int64(product.Revenue[i]), Product: name})
			}
		}
		if product.Fund != 0 {
			rows = append(rows, record.Revenue{Amount: int64(product.Fund), Product: name})
		}
	}
	return rows
}
