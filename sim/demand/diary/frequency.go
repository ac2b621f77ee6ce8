package diary

import (
	"maps"
	"math"
	"slices"

	"github.com/faresim/faresim/internal/keysort"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/scenario"
)

// The default shares of cards by journeys on a day of use, in tenths of a percent. Both are computed from 20,001
// card-days of Buenos Aires's SUBE card in November 2019. Each one's last share takes in all higher numbers.
var (
	// AllModesJourneysPerDay counts journeys by any mode. Its mean is 1.86.
	AllModesJourneysPerDay = map[int64]scenario.Scale{1: 369, 2: 466, 3: 113, 4: 42, 5: 10}
	// MetroJourneysPerDay counts metro entries alone, and so suits a network of gated rail only. Its mean is 1.63.
	MetroJourneysPerDay = map[int64]scenario.Scale{1: 469, 2: 458, 3: 52, 4: 21}
)

// AssumedDaysPerWeek is the default share, in percent, of a weekday's cards by the days a week on which they are used.
// No such distribution was found in print. It is shaped to give regular riders a little over half of the trips.
var AssumedDaysPerWeek = map[int64]scenario.Scale{1: 18, 2: 10, 3: 7, 4: 8, 5: 50, 6: 5, 7: 2}

// Config says how often riders travel.
type Config struct {
	Seed uint64
	Days []Day
	// Frequency applies to cards of [AnyGroup], and Groups to those of each rider group. No map in them is nil.
	Frequency scenario.Frequency
	Groups    []Group
	// GroupsDiffer is set if some group has a frequency of its own. Riders must then get their groups here.
	GroupsDiffer bool
}

// Group is a rider group, with its share of a day's cards in billionths.
type Group struct {
	Share int64
	scenario.Frequency
}

func (c *Config) frequencyOf(group int) scenario.Frequency {
	if group == AnyGroup {
		return c.Frequency
	}
	return c.Groups[group].Frequency
}

// ExpectedJourneys returns the journeys that so many rider-days make on average, rounded up.
func (c *Config) ExpectedJourneys(riderDays int64) int64 {
	kinds := c.dayKindsOf(AnyGroup, false)
	return int64(math.Ceil(float64(riderDays) * (float64(kinds.journeyWeight) / float64(kinds.weights.Total()))))
}

// partsPerWhole is the unit in which the weights of a distribution are compared.
const partsPerWhole = 1_000_000

// shares scales a distribution's weights to parts per whole. The result is indexed by the distribution's numbers.
func shares(weights map[int64]scenario.Scale) []int64 {
	var total scenario.Scale
	for _, weight := range weights {
		total += weight
	}
	result := make([]int64, slices.Max(slices.Collect(maps.Keys(weights)))+1)
	for number, weight := range weights {
		result[number] = int64(float64(weight) / float64(total) * partsPerWhole)
	}
	return result
}

// dayKind is a kind of rider-day: its group and its number of journeys.
type dayKind struct{ group, journeys int }

// dayKinds is the distribution of rider-days among the riders who make some trips.
type dayKinds struct {
	kinds   []dayKind
	weights random.CumulativeWeights
	// journeyWeight is the sum of each kind's weight times its journeys.
	journeyWeight int64
}

// dayKindsOf returns the distribution for the trips of one group, or of [AnyGroup] for trips that any group may make,
// on a working day or a leisure day.
func (c *Config) dayKindsOf(group int, leisure bool) *dayKinds {
	d := &dayKinds{}
	add := func(group int, groupShare int64) {
		for journeys, share := range shares(c.frequencyOf(group).JourneysPerDay) {
			if weight := share * groupShare / int64(random.Always); weight > 0 {
				d.kinds = append(d.kinds, dayKind{group: group, journeys: journeys})
				d.weights.Add(weight)
				d.journeyWeight += weight * int64(journeys)
			}
		}
	}
	if group != AnyGroup || !c.GroupsDiffer {
		add(group, int64(random.Always))
		return d
	}
	for i, g := range c.Groups {
		share := g.Share
		if leisure {
			share = share * weekendShare(g.DaysPerWeek) / partsPerWhole
		}
		add(i, share)
	}
	if leisure && len(d.kinds) == 0 { // no group travels at the weekend, but somebody must make its trips
		return c.dayKindsOf(group, false)
	}
	return d
}

// weekendShare returns the parts per whole of a group's riders that are about on a leisure day. It is assumed that those
// who travel on three to five days a week keep to working days.
func weekendShare(daysPerWeek map[int64]scenario.Scale) (parts int64) {
	weekendDays := [week + 1]int64{1: 2, 2: 2, 6: 1, 7: 2} // of the two, on average
	for days, share := range shares(daysPerWeek) {
		parts += share * weekendDays[days] / 2
	}
	return parts
}

// draw returns the kinds of so many rider-days, the longest first. It samples at even steps from an offset, so that even
// a small hub comes close to the distribution. The offsets must be the same on each day. A small hub then has riders
// of the same groups each day, and its regular riders can return.
func (d *dayKinds) draw(rng, offsets *random.Stream, riders int64) []dayKind {
	total := d.weights.Total()
	offset := offsets.Below(total)
	drawn := make([]dayKind, riders)
	for i := range riders {
		drawn[i] = d.kinds[d.weights.IndexAt((i*total+offset)/riders)]
	}
	shuffle(rng, drawn)
	keysort.Stable(drawn, func(kind *dayKind) int64 { return -int64(kind.journeys) })
	return drawn
}

// ridersFor returns the number of rider-days that it takes, on average, to make so many trips. It is at least 1.
func (d *dayKinds) ridersFor(trips int) int64 {
	return max(1, int64(trips)*d.weights.Total()/d.journeyWeight)
}

func shuffle[T any](rng *random.Stream, items []T) {
	for i := len(items) - 1; i > 0; i-- {
		j := rng.Below(int64(i + 1))
		items[i], items[j] = items[j], items[i]
	}
}
