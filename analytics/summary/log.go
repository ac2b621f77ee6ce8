package summary

import (
	"cmp"
	"slices"
	"time"

	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/internal/money"
)

// MaxListedDifferences limits [Log.DifferentRides].
const MaxListedDifferences = 1000

// Log describes the replay of a tap log. Money is in minor units.
type Log struct {
	// Rows counts the rows below the log's header that are not blank.
	Rows int64 `json:"rows"`
	// RowsBy divides Rows by what became of them.
	RowsBy LogRows `json:"rows_by"`
	// LogRides is the total of RidesBy.
	LogRides
	// RidesBy divides the replayed rides by kind.
	RidesBy LogRideKinds `json:"rides_by"`
	// ChargedLeftOut is what the log charged in the rows with an unknown stop or route, with no trip, with a lost
	// partner, or outside the days or the window.
	ChargedLeftOut money.Amount `json:"charged_left_out"`
	// Remarks counts what was odd about rides that were replayed all the same.
	Remarks LogRemarks `json:"remarks"`
	// DifferentRides lists the first 1,000 of the Differences, by kind in the order of RidesBy, and then by line.
	DifferentRides []LogDifference `json:"different_rides"`
}

// LogRows counts a log's rows by what became of them. Each row is counted once. The first four kinds were replayed, and
// the others were left out.
type LogRows struct {
	// Complete counts the rows of rides from one station to another, and of boardings that need no exit.
	Complete int64 `json:"complete"`
	// SameStation counts the rows of rides that end where they began.
	SameStation int64 `json:"same_station"`
	// NoExit counts the entries without an exit, which are replayed as missed check-outs.
	NoExit int64 `json:"no_exit"`
	// NoEntry counts the exits without an entry, which a validator refuses.
	NoEntry int64 `json:"no_entry"`
	// Repeat counts the rows that repeat a card's previous tap or ride.
	Repeat int64 `json:"repeat"`
	// OtherKind counts the rows that are no entry, exit or boarding, such as top-ups.
	OtherKind int64 `json:"other_kind"`
	// Malformed counts the rows with more cells than the header.
	Malformed int64 `json:"malformed"`
	// NoCard counts the rows without a card.
	NoCard int64 `json:"no_card"`
	// SharedCard counts the rows of card numbers that have too many taps to be one card's.
	SharedCard int64 `json:"shared_card"`
	// UnreadableTime counts the rows whose time is missing or cannot be read.
	UnreadableTime int64 `json:"unreadable_time"`
	// ExitBeforeEntry counts the rows whose exit time is before their entry time.
	ExitBeforeEntry int64 `json:"exit_before_entry"`
	// UnknownStop counts the rows whose stop is not in the feed, or that have neither a stop nor a route.
	UnknownStop int64 `json:"unknown_stop"`
	// UnknownRoute counts the rows of taps on vehicles whose route is not in the feed.
	UnknownRoute int64 `json:"unknown_route"`
	// NoTrip counts the rows that fit no gates and no trip of the timetable.
	NoTrip int64 `json:"no_trip"`
	// LostPartner counts the entries and exits whose ride's other tap is, or may be, in a row that was left out.
	LostPartner int64 `json:"lost_partner"`
	// OutsideDays counts the rows of rides that begin outside the run's days.
	OutsideDays int64 `json:"outside_days"`
	// OutsideWindow counts the rows of rides that begin outside demand.window.
	OutsideWindow int64 `json:"outside_window"`
}

// LogRemarks counts what was odd about replayed rides. A ride may be counted more than once.
type LogRemarks struct {
	// UnknownGroup counts the rides whose rider group is not in the scenario.
	UnknownGroup int64 `json:"unknown_group"`
	// OtherGroup counts the rides whose rider group is not the first that the log gives their card.
	OtherGroup int64 `json:"other_group"`
	// UnreadableAmount counts the rides that are not compared, because their amount cannot be read.
	UnreadableAmount int64 `json:"unreadable_amount"`
	// OtherCurrency counts the rides that are not compared, because their amount is not in the network's currency.
	OtherCurrency int64 `json:"other_currency"`
	// SeveralRiders counts the rides of several riders whose card's group does not have a party of that size.
	SeveralRiders int64 `json:"several_riders"`
	// UnknownRouteAtGates counts the rides on an unknown route that were replayed at their stations' gates.
	UnknownRouteAtGates int64 `json:"unknown_route_at_gates"`
	// GuessedStop counts the rides on vehicles whose stop was guessed from the timetable.
	GuessedStop int64 `json:"guessed_stop"`
	// GuessedRoute counts the rides on vehicles whose route was guessed from the timetable.
	GuessedRoute int64 `json:"guessed_route"`
	// ExitNotNeeded counts the rides whose exit was not presented, because their route has a flat fare.
	ExitNotNeeded int64 `json:"exit_not_needed"`
	// LongRide counts the rides whose exit is a row of its own, more than 4 hours after the entry.
	LongRide int64 `json:"long_ride"`
	// Overlapping counts the rides that begin before the card's previous ride ends, and so were delayed.
	Overlapping int64 `json:"overlapping"`
}

// LogRides compares our price of some replayed rides with the log's.
type LogRides struct {
	// Rides counts them.
	Rides int64 `json:"rides"`
	// Fares is what our validators charged for them. That includes what missed check-outs forfeit, and not the passes
	// and carnets that were bought at machines.
	Fares money.Amount `json:"fares"`
	// Compared counts those for which the log has an amount.
	Compared int64 `json:"compared"`
	// Charged is the sum of those amounts.
	Charged money.Amount `json:"charged"`
	// Differences counts the compared rides that we priced otherwise than the log charged.
	Differences int64 `json:"differences"`
}

// LogRideKinds divides replayed rides into the first four kinds of [LogRows].
type LogRideKinds struct {
	// Complete is the rides from one station to another, and the boardings that need no exit.
	Complete LogRides `json:"complete"`
	// SameStation is the rides that end where they began.
	SameStation LogRides `json:"same_station"`
	// NoExit is the entries without an exit.
	NoExit LogRides `json:"no_exit"`
	// NoEntry is the exits without an entry.
	NoEntry LogRides `json:"no_entry"`
}

// The values of [LogDifference.Kind].
const (
	LogComplete    = "complete"
	LogSameStation = "same_station"
	LogNoExit      = "no_exit"
	LogNoEntry     = "no_entry"
)

var logKinds = []string{LogComplete, LogSameStation, LogNoExit, LogNoEntry}

// all returns the kinds in the order of logKinds.
func (k *LogRideKinds) all() []*LogRides {
	return []*LogRides{&k.Complete, &k.SameStation, &k.NoExit, &k.NoEntry}
}

// LogDifference is a ride that we priced otherwise than the log charged.
type LogDifference struct {
	// Line is the line of the ride's first row in the log.
	Line int64 `json:"line"`
	// Card is the card's number in the run, and not the log's.
	Card int64 `json:"card"`
	// Kind is complete, same_station, no_exit or no_entry.
	Kind string `json:"kind"`
	// EntryStop is the GTFS id of the stop or station, if the ride has an entry.
	EntryStop string `json:"entry_stop,omitempty"`
	// EntryTime is in the network's time zone.
	EntryTime time.Time `json:"entry_time,omitzero"`
	// ExitStop is the GTFS id of the stop or station, if the ride has an exit.
	ExitStop string `json:"exit_stop,omitempty"`
	// ExitTime is in the network's time zone.
	ExitTime time.Time `json:"exit_time,omitzero"`
	// Fare is our price.
	Fare money.Amount `json:"fare"`
	// Charged is the log's.
	Charged money.Amount `json:"charged"`
}

// LogTally counts a shard's part of a [Log].
type LogTally struct {
	Rides       LogRideKinds    `json:"Rides"`
	Differences []LogDifference `json:"Differences"` // in no order, and at least those that a summary lists
}

// AddRide counts a replayed ride. compared says whether the log has an amount for it.
func (t *LogTally) AddRide(ride *LogDifference, compared bool) {
	counted := t.Rides.all()[slices.Index(logKinds, ride.Kind)]
	counted.Rides++
	counted.Fares += ride.Fare
	if !compared {
		return
	}
	counted.Compared++
	counted.Charged += ride.Charged
	if ride.Fare == ride.Charged {
		return
	}
	counted.Differences++
	t.Differences = append(t.Differences, *ride)
	if len(t.Differences) >= 2*MaxListedDifferences {
		t.Differences = firstDifferences(t.Differences)
	}
}

func (t *LogTally) merge(other *LogTally) {
	counts.Add(&t.Rides, &other.Rides)
	t.Differences = firstDifferences(append(t.Differences, other.Differences...))
}

// firstDifferences sorts differences in place, and returns those that a summary lists.
func firstDifferences(list []LogDifference) []LogDifference {
	slices.SortFunc(list, func(a, b LogDifference) int {
		return cmp.Or(slices.Index(logKinds, a.Kind)-slices.Index(logKinds, b.Kind), cmp.Compare(a.Line, b.Line))
	})
	return list[:min(len(list), MaxListedDifferences)]
}

// Fill puts the counted rides into a description of the log's rows.
func (t *LogTally) Fill(log *Log) {
	log.RidesBy = t.Rides
	log.LogRides = LogRides{}
	for _, kind := range t.Rides.all() {
		counts.Add(&log.LogRides, kind)
	}
	log.DifferentRides = firstDifferences(append([]LogDifference{}, t.Differences...))
}
