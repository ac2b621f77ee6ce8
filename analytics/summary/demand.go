package summary

import "github.com/faresim/faresim/internal/money"

// Demand says where a run's riders came from, and how much of that is a guess.
type Demand struct {
	// Source is synthetic, table, counts (the trips were estimated from counts) or log.
	Source string `json:"source"`
	// Riders is diaries, one-trip, or log for the log's own cards.
	Riders string `json:"riders"`
	// Times says how the times and directions of trips were found: given (by the table or the log), fitted (to
	// counts), marked (guessed from the stations marked as homes and workplaces) or guessed. If that differs between
	// trips, it names the least certain way.
	Times string `json:"times"`
	// Groups is given if the table or the log names rider groups, and drawn if cards get theirs at random. It is empty
	// in a run of an earlier release.
	Groups string `json:"groups,omitempty"`
	// Assumptions lists, in words, the settings about riders that were left at their defaults.
	Assumptions []string `json:"assumptions"`
	// ByDay has the figures of each day of the run.
	ByDay []DemandDay `json:"by_day"`
	// CardDaysByJourneys counts the days on which a card asked for one journey, for two, and so on. The last number
	// takes in all that are higher, from twelve on.
	CardDaysByJourneys []int64 `json:"card_days_by_journeys"`
	// CardsByDays counts the cards that were used on one day of the run, on two, and so on.
	CardsByDays []int64 `json:"cards_by_days"`
}

// The values of [Demand.Source].
const (
	SourceSynthetic = "synthetic"
	SourceTable     = "table"
	SourceCounts    = "counts"
	SourceLog       = "log"
)

// The values of [Demand.Times].
const (
	TimesGiven   = "given"
	TimesFitted  = "fitted"
	TimesMarked  = "marked"
	TimesGuessed = "guessed"
)

// The values of [Demand.Groups].
const (
	GroupsGiven = "given"
	GroupsDrawn = "drawn"
)

// DemandDay is the demand of one service day.
type DemandDay struct {
	// Date is written YYYY-MM-DD.
	Date string `json:"date"`
	// DayType is weekday, saturday, sunday or holiday.
	DayType string `json:"day_type"`
	// Cards counts the cards that asked for a journey on the day.
	Cards int64 `json:"cards"`
	// Requested counts the journeys that were asked for.
	Requested int64 `json:"requested"`
	// Completed counts those that were made.
	Completed int64 `json:"completed"`
	// Fares is the revenue from the fare journeys begun on the fare day of that date, without that of products. The
	// last day takes in any that began after it.
	Fares money.Amount `json:"fares"`
}

// DemandTally counts a shard's part of a [Demand].
type DemandTally struct {
	ByDay              []DayTally `json:"ByDay"`
	CardDaysByJourneys []int64    `json:"CardDaysByJourneys"`
	CardsByDays        []int64    `json:"CardsByDays"`
}

// DayTally counts a shard's part of a [DemandDay].
type DayTally struct {
	Cards     int64 `json:"Cards"`
	Requested int64 `json:"Requested"`
	Completed int64 `json:"Completed"`
}

// AddCardDay counts the journeys that one card asked for on one day, of which there is at least one.
func (t *DemandTally) AddCardDay(day int, requested, completed int64) {
	const maxJourneys = 12
	counted := grownTo(&t.ByDay, day)
	counted.Cards++
	counted.Requested += requested
	counted.Completed += completed
	*grownTo(&t.CardDaysByJourneys, int(min(requested, maxJourneys))-1)++
}

// AddCard counts a card that was used on one or more days.
func (t *DemandTally) AddCard(days int) { *grownTo(&t.CardsByDays, days-1)++ }

// grownTo returns an element of a slice, which it first extends with zeros if need be.
func grownTo[T any](s *[]T, index int) *T {
	if missing := index + 1 - len(*s); missing > 0 {
		*s = append(*s, make([]T, missing)...)
	}
	return &(*s)[index]
}
