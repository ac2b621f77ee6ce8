package gates

import (
	"math"
	"slices"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// Plan lists the times at which reversible gates face the entry. At all other times they face the exit. Where periods
// overlap, the first applies.
type Plan []scenario.EntryPeriod

const (
	quarterSeconds = 15 * clock.Minute
	quartersPerDay = int(clock.Day / quarterSeconds)
	// minHoldQuarters is how long a chosen plan leaves the gates alone after it has turned any.
	minHoldQuarters = 4
)

// facingEntry returns how many of so many reversible gates face the entry in a quarter hour.
func (p Plan) facingEntry(q *quarter, reversible int) int {
	at := clock.Seconds(q.ofDay) * quarterSeconds
	for _, period := range p {
		to := period.To
		if to <= period.From {
			to += clock.Day
		}
		startedToday := period.Days[q.weekday] && period.From <= at && at < to
		startedYesterday := period.Days[(q.weekday+6)%7] && at+clock.Day < to
		if startedToday || startedYesterday {
			return min(int(period.Gates), reversible)
		}
	}
	return 0
}

// planFor returns the stated plan, or else chooses one for working days and one for weekends.
func (a *Array) planFor(e Equipment) Plan {
	if e.Reversible == 0 {
		return nil
	}
	if a.Plan != nil {
		return a.Plan
	}
	workingDays := [7]bool{time.Monday: true, time.Tuesday: true, time.Wednesday: true, time.Thursday: true, time.Friday: true}
	weekend := [7]bool{time.Saturday: true, time.Sunday: true}
	return append(a.choosePlan(e, workingDays), a.choosePlan(e, weekend)...)
}

// choosePlan returns the one plan that suits all the simulated days of a type best.
func (a *Array) choosePlan(e Equipment, days [7]bool) Plan {
	d := a.demand()
	if !slices.ContainsFunc(d.quarters, func(q quarter) bool { return days[q.weekday] }) {
		return nil
	}
	costs := make([][]int64, quartersPerDay)
	for i := range costs {
		costs[i] = make([]int64, e.Reversible+1)
	}
	for i := range d.quarters {
		q := &d.quarters[i]
		if !days[q.weekday] {
			continue
		}
		working := a.working(e, d.quarterStartMs(i), d.quarterStartMs(i+1))
		sharedWide := working.Wide
		if a.WideReserved {
			sharedWide = 0
		}
		for planned := range costs[q.ofDay] {
			facingEntry := min(planned, working.Reversible)
			costs[q.ofDay][planned] += crowding(q.milliLoad[Entry], working.Entry+facingEntry, sharedWide) +
				crowding(q.milliLoad[Exit], working.Exit+working.Reversible-facingEntry, sharedWide)
		}
	}
	plan := Plan{}
	settings := cheapestSettings(costs)
	for from, to := 0, 1; from < len(settings); to++ {
		if to < len(settings) && settings[to] == settings[from] {
			continue
		}
		if settings[from] > 0 {
			span := fares.Span{Days: days, From: clock.Seconds(from) * quarterSeconds, To: clock.Seconds(to) * quarterSeconds}
			plan = append(plan, scenario.EntryPeriod{Span: span, Gates: int64(settings[from])})
		}
		from = to
	}
	return plan
}

// The costs by which plans are compared. Utilisation is in thousandths.
const (
	comfortableUtilisation = 700
	maxUtilisation         = 100_000
	// turnCost is the cost of turning gates. It equals that of a quarter hour at a utilisation of 80%.
	turnCost = 100 * 100
	// A direction without a gate costs more than any crowding. It costs something even if nobody comes, because staff
	// cannot know that.
	strandedCost = 10 * maxUtilisation * maxUtilisation
	closedCost   = 10 * turnCost
)

// crowding returns the cost of serving one direction's load for a quarter hour. Half of a wide gate goes each way.
func crowding(milliLoad int64, ordinary, sharedWide int) int64 {
	halfGates := int64(2*ordinary + sharedWide)
	switch {
	case halfGates == 0 && milliLoad > 0:
		return strandedCost
	case halfGates == 0:
		return closedCost
	}
	utilisation := min(2*milliLoad/halfGates, maxUtilisation)
	excess := max(0, utilisation-comfortableUtilisation)
	// The second term is small. It shares out the gates by load when neither direction is crowded.
	return excess*excess + utilisation*utilisation/1000
}

// cheapestSettings picks a setting for each quarter hour, given the cost of each, by dynamic programming. Every change
// costs turnCost, and every setting lasts at least minHoldQuarters.
func cheapestSettings(costs [][]int64) []int {
	const impossible = math.MaxInt64 / 2
	// best[n][s] is the cheapest way through the first n quarter hours after which setting s may be changed.
	type way struct {
		cost int64
		from int // the quarter hour at which the last setting began
	}
	best := make([][]way, len(costs)+1)
	cheapest := make([]int, len(costs)+1) // the setting with the lowest cost in best[n]
	for n := range best {
		best[n] = slices.Repeat([]way{{cost: impossible}}, len(costs[0]))
		from := n - minHoldQuarters
		if from < 0 {
			continue
		}
		for setting := range best[n] {
			kept := best[n-1][setting]
			kept.cost += costs[n-1][setting]
			turned := way{from: from}
			if from > 0 {
				turned.cost = best[from][cheapest[from]].cost + turnCost
			}
			for _, cost := range costs[from:n] {
				turned.cost += cost[setting]
			}
			best[n][setting] = kept
			if turned.cost < kept.cost {
				best[n][setting] = turned
			}
			if best[n][setting].cost < best[n][cheapest[n]].cost {
				cheapest[n] = setting
			}
		}
	}
	settings := make([]int, len(costs))
	for end := len(costs); end > 0; {
		setting := cheapest[end]
		from := best[end][setting].from
		for i := from; i < end; i++ {
			settings[i] = setting
		}
		end = from
	}
	return settings
}
