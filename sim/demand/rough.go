package demand

import (
	"context"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/cputime"
	"github.com/faresim/faresim/sim/demand/diary"
)

// This file has two shortcuts for a scenario that is only checked. Making the diaries of a large table takes minutes,
// finds no error, and changes no number of journeys. After a shortcut, the number of passengers is an estimate.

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
		usualSample, maxSample = 300_000, 2_000_000 // journeys
		minSampledHubs         = 50
		manyRows               = 1_000_000
		toleranceOneIn         = 10
		bytesPerRow            = 14 // with its whole trips and its index
	)
	all := source.hubs.diaries
	stride := max(1, int(min(journeys/usualSample, int64(all.Hubs()/minSampledHubs))))
	if !c.scenario.CheckOnly || stride == 1 && rows < manyRows || journeys/int64(stride) > maxSample {
		return source.count(ctx)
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
		return source.count(ctx) // the sample does not stand for the table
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
