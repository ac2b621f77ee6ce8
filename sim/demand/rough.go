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

// countCards numbers the cards of a table that has so many journeys.
func (c *compiler) countCards(ctx context.Context, source *diarySource, journeys int64) error {
	const sampledJourneys, minSampledHubs, toleranceOneIn = 300_000, 50, 10
	all := source.hubs.diaries
	hubs := all.Hubs()
	stride := int(min(journeys/sampledJourneys, int64(hubs/minSampledHubs)))
	if !c.scenario.CheckOnly || stride < 2 {
		return source.count(ctx)
	}
	sampledHubs := hubs / stride
	sample := &diarySource{hubs: newHubCache(repeatedHubs{all: all, stride: stride, hubs: sampledHubs}, maxCachedBytes)}
	cpu, err := cputime.Of(func() error { return sample.count(ctx) })
	gap := sample.journeys*int64(stride) - journeys
	if err != nil || max(gap, -gap) > journeys/toleranceOneIn {
		return source.count(ctx) // the sample does not stand for the table
	}
	source.hubs = newHubCache(repeatedHubs{all: all, stride: stride, hubs: sampledHubs * stride}, maxCachedBytes)
	for range stride {
		for hub := range sampledHubs {
			source.cardsByHub.Add(sample.cardsByHub.SumBefore(hub+1) - sample.cardsByHub.SumBefore(hub))
		}
	}
	source.journeys = journeys
	source.cardDays = int64(float64(sample.cardDays) * float64(journeys) / float64(sample.journeys))
	c.IsRough = true
	c.SkippedCPU += cpu * time.Duration(stride-1)
	return nil
}

// repeatedHubs has one hub in every stride of some diaries, over and over, up to a number of hubs.
type repeatedHubs struct {
	all          diary.Diaries
	stride, hubs int
}

func (r repeatedHubs) Hubs() int { return r.hubs }

func (r repeatedHubs) Cards(hub int) (int32, []diary.Card) {
	return r.all.Cards(hub % (r.all.Hubs() / r.stride) * r.stride)
}
