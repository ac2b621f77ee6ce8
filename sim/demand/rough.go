package demand

import (
	"context"
	"runtime"
	"slices"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/cputime"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/demand/diary"
)

// This file has the shortcuts for a scenario that is only checked. Making the diaries of a large run takes minutes,
// finds no error, and changes no table's number of journeys. After a shortcut, the passengers are an estimate.

// maxSampledJourneys is the most journeys for which a check makes cards.
const maxSampledJourneys = 2_000_000

// prepareTravel makes the searches for the usual travel times, and returns the function that gives those times.
func (c *compiler) prepareTravel(
	ctx context.Context, travel *travelTimes, isDestination []bool,
) (func(from, to int32) clock.Seconds, error) {
	const (
		maxScannedStopEvents = 50_000_000
		timedSearches        = 5
		assumedTravel        = 40 * clock.Minute
	)
	var destinations []int32
	for station, is := range isDestination {
		if is {
			destinations = append(destinations, int32(station))
		}
	}
	scanned := int64(len(destinations)) * c.net.StopEvents.OfDays / int64(len(c.days))
	// Warnings about the fit to counts need the real times.
	if !c.scenario.CheckOnly || c.Counts != nil || scanned <= maxScannedStopEvents || len(destinations) <= timedSearches {
		return travel.usual, travel.prepare(ctx, isDestination)
	}
	travel.byDestination[destinations[0]]() // the first search also builds the timetable
	started := cputime.Used()
	for i := 1; i <= timedSearches; i++ {
		travel.byDestination[destinations[i*(len(destinations)-1)/timedSearches]]()
	}
	c.IsRough = true
	c.SkippedCPU += (cputime.Used() - started) * time.Duration(len(destinations)) / timedSearches
	return func(_, _ int32) clock.Seconds { return assumedTravel }, ctx.Err()
}

// countCards numbers the cards of a table that has so many journeys and rows. For a check of a large table, it keeps
// the cards of some hubs to stand for all, and lets go of the table.
func (c *compiler) countCards(ctx context.Context, source *diarySource, journeys, rows int64) error {
	const (
		usualSample    = 300_000 // journeys
		minSampledHubs = 50
		manyRows       = 1_000_000
		toleranceOneIn = 10
		bytesPerRow    = 14 // with its whole trips and its index
	)
	all := source.hubs.diaries
	stride := max(1, int(min(journeys/usualSample, int64(all.Hubs()/minSampledHubs))))
	if !c.scenario.CheckOnly || stride == 1 && rows < manyRows || journeys/int64(stride) > maxSampledJourneys {
		return c.countOrThin(ctx, source, journeys)
	}
	sample := make([]sampledHub, all.Hubs()/stride)
	cpu, err := cputime.Of(func() error {
		return inParallel(ctx, len(sample), func(i int) { sample[i].station, sample[i].cards = all.Cards(i * stride) })
	})
	if err != nil {
		return err
	}
	rough := *source
	rough.hubs = newHubCache(repeatedHubs{sample: sample, times: stride}, maxCachedBytes)
	if err := rough.count(ctx); err != nil {
		return err
	}
	if max(rough.journeys-journeys, journeys-rough.journeys) > journeys/toleranceOneIn {
		return c.countOrThin(ctx, source, journeys) // the sample does not stand for the table
	}
	rough.cardDays = int64(float64(rough.cardDays) * float64(journeys) / float64(rough.journeys))
	rough.journeys = journeys
	*source = rough
	c.Trips = nil
	c.IsRough = c.IsRough || stride > 1
	c.SkippedCPU += cpu * time.Duration(2*stride-1) // a run makes the cards to count them, and again to plan them
	c.SkippedBytes = bytesPerRow * rows
	return nil
}

// countOrThin numbers the cards of a run with so many journeys. For a check of a large run, it makes every hub's cards
// for a part of the demand, and lets each card stand for several.
func (c *compiler) countOrThin(ctx context.Context, source *diarySource, journeys int64) error {
	const (
		sampledJourneys = 500_000
		// For each journey of a hub: what its cards take, and the measured peak while they are made.
		keptBytes, makingBytes = 45, 190
	)
	all, canThin := source.hubs.diaries.(diary.Thinner)
	if !c.scenario.CheckOnly || !canThin || journeys <= maxSampledJourneys {
		return source.count(ctx)
	}
	repeats := journeys / sampledJourneys
	source.hubs = newHubCache(all.Thinned(repeats), maxCachedBytes)
	cpu, err := cputime.Of(func() error { return source.count(ctx) })
	if err != nil {
		return err
	}
	sampled := source.cardsByHub
	source.cardsByHub = random.CumulativeWeights{}
	cardsByHub := make([]int64, source.hubs.diaries.Hubs())
	for hub := range cardsByHub {
		cardsByHub[hub] = repeats * (sampled.SumBefore(hub+1) - sampled.SumBefore(hub))
		source.cardsByHub.Add(cardsByHub[hub])
	}
	source.repeats = repeats
	source.cardDays *= repeats
	source.journeys = journeys

	slices.Sort(cardsByHub)
	journeysOfLargest := func(hubs int) int64 {
		var cards int64
		for _, count := range cardsByHub[max(0, len(cardsByHub)-hubs):] {
			cards += count
		}
		return journeys * cards / max(1, source.Passengers())
	}
	c.IsRough = true
	c.SkippedBytes = max(keptBytes*journeysOfLargest(minCachedHubs), min(keptBytes*journeys, maxCachedBytes))
	c.SkippedPeakBytes = makingBytes * journeysOfLargest(runtime.GOMAXPROCS(0))
	// A run makes the cards to count them, and makes again those that the cache dropped.
	remade := 1 - float64(c.SkippedBytes)/float64(keptBytes*journeys)
	c.SkippedCPU += time.Duration(float64(cpu)*float64(repeats)*(1+remade)) - cpu
	return nil
}

// takeCards returns a hub's station, and those of its cards whose indexes are from first up to end.
func (d *diarySource) takeCards(index int, first, end int64) (station int32, cards []diary.Card) {
	if d.repeats == 0 {
		return d.hubs.take(index, first, end)
	}
	hub := d.hubs.get(index)
	sampled := int64(len(hub.cards))
	for i := first; i < min(end, sampled*d.repeats); i++ {
		cards = append(cards, hub.cards[i%sampled])
	}
	return hub.station, cards
}

// repeatedHubs is the diaries of a sample of hubs, several times over.
type repeatedHubs struct {
	sample []sampledHub
	times  int
}

type sampledHub struct {
	station int32
	cards   []diary.Card
}

func (r repeatedHubs) Hubs() int { return len(r.sample) * r.times }

func (r repeatedHubs) Cards(hub int) (int32, []diary.Card) {
	sampled := &r.sample[hub%len(r.sample)]
	return sampled.station, sampled.cards
}
