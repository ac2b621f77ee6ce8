package charging

// This file holds what a card remembers for caps and frequency discounts, and the periods over which it counts.

import (
	"slices"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// Period is a calendar span over which a card counts its spending, its fares or its journeys.
type Period string

// The periods. A week starts on Monday.
const (
	Day   Period = "day"
	Week  Period = "week"
	Month Period = "month"
)

// Start returns the first day of the period that contains day.
func (p Period) Start(day clock.Date) clock.Date {
	switch p {
	case Week:
		daysSinceMonday := int(day.Weekday()+6) % 7
		return day.Add(-daysSinceMonday)
	case Month:
		return day.Add(1 - day.Start(time.UTC).Day())
	}
	return day
}

// MaxDays returns the length of the longest such period.
func (p Period) MaxDays() int {
	switch p {
	case Week:
		return 7
	case Month:
		return 31
	}
	return 1
}

// Elapsed returns how many whole periods, counted from the day first, have passed when a later day begins. A month
// that lacks the day of the month of first starts the next period on its last day.
func (p Period) Elapsed(first, day clock.Date) int {
	if p != Month {
		return int(day-first) / p.MaxDays()
	}
	from, to := first.Start(time.UTC), day.Start(time.UTC)
	months := 12*(to.Year()-from.Year()) + int(to.Month()-from.Month())
	isLastOfMonth := Month.Start(day+1) == day+1
	if to.Day() < from.Day() && !isLastOfMonth {
		months--
	}
	return months
}

// Carryover is the part of a card's state that lasts from one fare journey to the next.
type Carryover struct {
	Usage
	StoredReturn         StoredReturn // the unused part of a return product
	RemoteTopUpCollected bool         // the card has picked up the top-up that was ordered for it
}

// IsZero reports whether there is nothing to carry over.
func (c *Carryover) IsZero() bool {
	return c.Day == 0 && c.StoredReturn == StoredReturn{} && !c.RemoteTopUpCollected
}

// Usage is a card's counts in the periods that contain its latest tap-in. Its lists are empty on a new card.
type Usage struct {
	Day       clock.Date // the fare day (see Rules.FareDay) of the latest tap-in
	Caps      []CapTotal // in the order of Policy.Caps
	FareCount int32      // the fares counted towards Policy.FrequencyDiscounts

	// JourneyCounts holds, for each of Policy.Counters in turn, the journeys of the current period and then those of
	// the earlier periods that the counter looks back on, latest first.
	JourneyCounts []int32
	FirstDay      clock.Date // the fare day of the first tap-in, if a counter's periods run from it
	LastFare      LastFare   // zero unless Policy.KeepsLastFare

	cappedRides []cappedRide // takes the place of Caps under CheapestCaps
}

// LastFare is what has been decided for the rides of a card's latest fare, which a later ride may still join.
type LastFare struct {
	Paid, Waived money.Amount // what those rides paid, and what caps took off them
	Counter      int32        // the position in Policy.Counters, from 1, of the counter that selects them, or 0
	Tier         int32        // the position in that counter's Tiers, from 1, of their discount, or 0
	Counted      bool         // that counter has counted them
}

// KeepsLastFare reports whether a ride that joins a fare can change how caps or counters treat its earlier rides.
func (p *Policy) KeepsLastFare() bool {
	return len(p.Counters) > 0 || slices.ContainsFunc(p.Caps, func(c Cap) bool { return c.UsesPlaces() })
}

func cloneUsage(u *Usage) Usage {
	clone := *u
	clone.Caps = slices.Clone(u.Caps)
	clone.JourneyCounts = slices.Clone(u.JourneyCounts)
	clone.cappedRides = slices.Clone(u.cappedRides)
	return clone
}

// Emptied returns the Usage of a new card. It reuses the memory of u, which must not be used again.
func (u *Usage) Emptied() Usage {
	return Usage{Caps: u.Caps[:0], JourneyCounts: u.JourneyCounts[:0], cappedRides: u.cappedRides[:0]}
}

// Allocate gives a new card a zero for each total and count that a policy needs.
func (u *Usage) Allocate(policy *Policy) {
	u.Caps = append(u.Caps, make([]CapTotal, max(0, len(policy.Caps)-len(u.Caps)))...)
	counts := policy.firstCountOf(len(policy.Counters))
	u.JourneyCounts = append(u.JourneyCounts, make([]int32, counts-len(u.JourneyCounts))...)
}

// resetEndedPeriods moves the counts on to the time of a tap-in, and zeroes each count whose period has ended.
func (r *Rules) resetEndedPeriods(usage *Usage, now clock.Seconds) {
	policy := &r.Policy
	usage.Allocate(policy)
	today := max(r.FareDay(now), usage.Day)
	for i := range policy.Caps {
		if r.capPeriodEnded(&policy.Caps[i], usage.Caps[i], usage.Day, today, now) {
			usage.Caps[i] = CapTotal{}
		}
	}
	if today == usage.Day {
		return
	}
	if policy.FrequencyPeriod.Start(today) > usage.Day {
		usage.FareCount = 0
	}
	policy.advanceCounters(usage, today)
	policy.forgetCappedRides(usage, today)
	usage.Day = today
}
