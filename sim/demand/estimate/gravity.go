package estimate

import (
	"math"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// This file has the gravity model: trips from i to j = a(i) × b(j) × deterrence(journey time), with the factors a and
// b found by iterative proportional fitting.

const (
	// deterrenceOffset is added to every journey time. It stands for reaching the stop and waiting, and keeps the
	// nearest stations from drawing all the trips. It is assumed.
	deterrenceOffset = 15 * clock.Minute
	// maxPairs is about how many pairs of stations get trips. It bounds memory on networks with thousands of stops.
	maxPairs = 1_000_000
	// maxRounds ends a fit that cannot meet both margins.
	maxRounds = 300
	// tolerance is the share of all trips by which the margins may be missed when the fit ends early.
	tolerance = 1e-12
)

// deterrence is the relative attraction of a journey that takes the given time.
func deterrence(journey clock.Seconds) float64 { return 1 / float64(journey+deterrenceOffset) }

// margin is the millionths of trips that start, or that end, at a station.
type margin struct {
	station int32
	trips   float64
}

func total(margins []margin) (sum float64) {
	for _, m := range margins {
		sum += m.trips
	}
	return sum
}

// The two sides of a table, numbered as the directions of the counts are.
const (
	origins      = int(counts.Entries)
	destinations = int(counts.Exits)
)

// cell is a pair of stations, as an index into the margins of each side.
type cell struct {
	ends  [2]int32
	trips float64
}

// gravity joins origins to destinations. The trips meet the margins of the side `exact`. Those of the other side are
// scaled to the same total, and met as closely as possible. Every margin must be above 0.
func (e *estimator) gravity(margins [2][]margin, exact int, time scenario.Window) []od.Trips {
	other := 1 - exact
	cells := e.seed(margins, maxPairs)
	exactTotal := total(margins[exact])
	balance := exactTotal / total(margins[other])
	for range maxRounds {
		missed := scaleSide(cells, other, margins[other], balance)
		missed += scaleSide(cells, exact, margins[exact], 1)
		if missed <= float64(tolerance*exactTotal) {
			break
		}
	}

	e.report.counted += exactTotal
	e.report.unplaced += exactTotal
	for i, sum := range sumSide(cells, other, len(margins[other])) {
		e.report.unmet += max(0, float64(margins[other][i].trips*balance)-sum)
	}
	var trips []od.Trips
	rounders := make([]rounder, len(margins[exact]))
	for _, c := range cells {
		millionths := rounders[c.ends[exact]].next(c.trips)
		if millionths == 0 {
			continue
		}
		e.report.unplaced -= float64(millionths)
		trips = append(trips, od.Trips{
			From:       margins[origins][c.ends[origins]].station,
			To:         margins[destinations][c.ends[destinations]].station,
			Group:      od.NoGroup,
			Time:       time,
			Millionths: millionths,
		})
	}
	return trips
}

// seed returns the pairs of different stations that have a service, each with its deterrence.
//
// If there could be more pairs than the limit, it takes a systematic sample that favours near and busy stations. Each
// pair is divided by its chance of being taken, so that the sample does not shorten the trips.
func (e *estimator) seed(margins [2][]margin, limit int) []cell {
	sampled := len(margins[origins])*len(margins[destinations]) > limit
	e.report.sampled = e.report.sampled || sampled
	allExits := total(margins[destinations])
	var cells, column []cell
	var carried float64
	for j, to := range margins[destinations] {
		column = column[:0]
		var allDeterrence, allEntries float64
		for i, from := range margins[origins] {
			if from.station == to.station {
				continue
			}
			if journey, ok := e.travel(from.station, to.station); ok {
				weight := deterrence(journey)
				column = append(column, cell{ends: [2]int32{int32(i), int32(j)}, trips: weight})
				allDeterrence += weight
				allEntries += from.trips
			}
		}
		if !sampled {
			cells = append(cells, column...)
			continue
		}
		// Half of the sample is shared equally among the destinations, and half by their size.
		quota := float64(float64(limit)*(1/float64(len(margins[destinations]))+to.trips/allExits)) / 2
		for _, c := range column {
			share := (c.trips/allDeterrence + margins[origins][c.ends[origins]].trips/allEntries) / 2
			chance := min(1, float64(quota*share))
			carried += chance
			if carried >= 1 {
				carried--
				c.trips /= chance
				cells = append(cells, c)
			}
		}
	}
	return cells
}

func sumSide(cells []cell, side, size int) []float64 {
	sums := make([]float64, size)
	for _, c := range cells {
		sums[c.ends[side]] += c.trips
	}
	return sums
}

// scaleSide scales the cells so that they add up to one side's margins times a factor. It returns the trips moved.
func scaleSide(cells []cell, side int, margins []margin, factor float64) (moved float64) {
	// Where the margins cannot be met, some cells shrink in every round. The floor keeps them from underflowing.
	const floor = 1e-100
	ratios := sumSide(cells, side, len(margins))
	for i, sum := range ratios {
		if sum > 0 {
			target := float64(margins[i].trips * factor)
			moved += math.Abs(target - sum)
			ratios[i] = target / sum
		}
	}
	for i := range cells {
		cells[i].trips = max(floor, float64(cells[i].trips*ratios[cells[i].ends[side]]))
	}
	return moved
}

// rounder rounds a series of numbers so that their sum is rounded only once.
type rounder struct {
	sum   float64
	given int64
}

func (r *rounder) next(value float64) int64 {
	r.sum += value
	whole := int64(math.Round(r.sum)) - r.given
	r.given += whole
	return whole
}
