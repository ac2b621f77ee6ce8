package estimate

import (
	"fmt"
	"math"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// report gathers what the estimate assumed and missed, over all the different days. Amounts are in millionths.
type report struct {
	usedGravity, usedRoutes bool
	sampled                 bool              // only some pairs of stations were given trips
	periods                 []scenario.Window // the counted periods, if they are not the whole day
	mirrored                [2]bool           // by direction: some station's count was copied from the other direction
	hasGaps                 bool              // some station was counted for less time than another
	uncounted               int               // stations with service and no count

	entries, exits float64
	imbalance      float64 // the differences between entries and exits, summed over the periods or profiles
	counted        float64 // the passengers on the side that is met exactly
	unplaced       float64 // those of them for whom there is no trip
	unmet          float64 // the passengers on the other side, once scaled, whom no trip brings
}

func (r *report) addTotals(entries, exits float64) {
	r.entries += entries
	r.exits += exits
	r.imbalance += math.Abs(entries - exits)
}

func passengers(millionths float64) int64 { return int64(math.Round(millionths / od.OneTrip)) }

func (r *report) warnings() []string {
	var lines []string
	add := func(applies bool, format string, args ...any) {
		if applies {
			lines = append(lines, fmt.Sprintf(format, args...))
		}
	}
	gravity := fmt.Sprintf("a gravity model, which assumes that trips fall off as 1 / (journey time + %d minutes)",
		deterrenceOffset/clock.Minute)
	entries, exits := "entries", "exits"
	if r.usedRoutes {
		entries, exits = "boardings", "alightings"
	}

	add(!r.usedRoutes, "the trips are estimated from counts by %s; who goes where is a guess, so give demand.od "+
		"if you have a table of trips", gravity)
	add(r.usedRoutes, "the trips are estimated from boardings and alightings, assuming that everyone on board is "+
		"equally likely to alight; each boarding is a journey of its own, so transfers are not modelled")
	add(r.usedRoutes && r.usedGravity, "some routes' stops are in no known order of travel, so their trips are "+
		"estimated by %s; add columns direction_id and stop_sequence", gravity)
	add(r.periods != nil, "the counts cover only %s, so the run has no trips at other times", describe(r.periods))
	add(r.uncounted > 0, "stations with service but no counts get no trips: %d of them", r.uncounted)
	add(r.hasGaps, "some stations lack counts for times that others have, and get no trips for those; "+
		"write 0 where nobody travelled")
	const mirrored = "where %s were not counted, a station is assumed to have as many as it has %s%s"
	caveat := " in the day"
	if r.periods != nil {
		caveat = ", which is seldom true of part of a day"
	}
	add(r.mirrored[counts.Entries], mirrored, entries, exits, caveat)
	add(r.mirrored[counts.Exits], mirrored, exits, entries, caveat)
	add(passengers(r.imbalance) > 0, "%s and %s do not balance (%d and %d in all), so the %s were scaled to the %s",
		entries, exits, passengers(r.entries), passengers(r.exits), exits, entries)
	add(passengers(r.unplaced) > 0, "%d of %d counted passengers are left out, as no counted station can be the other "+
		"end of their trip", passengers(r.unplaced), passengers(r.counted))
	add(passengers(r.unmet-r.unplaced) > 0, "no table of trips meets both the %s and the %s: %d of %d trips have one "+
		"end at another station than the counts say", entries, exits, passengers(r.unmet-r.unplaced), passengers(r.counted))
	add(r.sampled, "there are too many pairs of stations, so the trips are put on a sample of about %d", maxPairs)
	return lines
}

func describe(periods []scenario.Window) string {
	const maxListed = 4
	var items []string
	for _, period := range periods[:min(len(periods), maxListed)] {
		items = append(items, period.String())
	}
	if len(periods) > maxListed {
		items = append(items, fmt.Sprintf("%d more periods", len(periods)-maxListed))
	}
	return strings.Join(items, " and ")
}
