// Package scenario reads and writes scenario files.
//
// Every key stands once, in the table in keys.go, which drives reading, --set, the commented file
// that init writes and the filled-in one that a run keeps. This package checks the form of each value.
// What needs the feed, such as a stop or a price in its currency, is checked later, and
// [Scenario.Errorf] then still names the line on which the key was written.
package scenario

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// Scenario is a run's settings. Where a zero value means "work it out from the feed", it says auto.
type Scenario struct {
	Version int64
	Name    string // auto
	Seed    int64
	Network struct {
		GTFS []string
		Date clock.Date // auto
		Days int64
	}
	Demand struct {
		DemandFile
		Passengers int64 // auto, without OD
		Scale      Scale
		Window     Window // auto
	}
	Riders struct {
		MaxWalkMetres             int64
		MinChange, ChangePenalty  time.Duration
		ShortestWalk, LongestWalk time.Duration
		MaxOpeningBalance, TopUp  Price // auto
		Groups                    []Group
	}
	Cards struct {
		Mix      map[string]Scale // nil for the default; see [Scenario.Share]
		Timing   all.Timing
		Profiles []string
		Recovery cards.Recovery
		Save     []int64
	}
	Pool struct {
		Passengers        int64
		Schemes, Readers  []string // all, if empty
		Host              string
		Speed, WearBudget int64
		Patience          time.Duration
	}
	Fares struct {
		Currency     string // auto
		Fallback     Price
		ChangeWindow time.Duration

		Models          map[string]fares.Model // by feed, or [AllFeeds]
		Category, Media string                 // auto
		Periods         map[string][]fares.Span
		Prices          []OwnPrice
		Adjustments     []Adjustment
		Transfers       []Transfer
		RoundDownTo     Price // auto
		DayStarts       clock.Seconds
		Caps            []Cap
		Frequency       map[string]money.Factor // by the number of fares before
		FrequencyPeriod charging.Period
		MissedCheckOut  Price // auto
		Products        []Product
	}
	Validators struct {
		Gates                          Gates
		StationGates                   map[string]Gates
		Fleet                          string
		PerVehicle                     int64
		Tapping                        map[string]charging.Mode
		Passback                       time.Duration
		Processing, GateWalk, DoorStep time.Duration
		Dwell                          time.Duration
		WaitPercentile                 int64
		Inspected                      random.Rate
	}
	Uplinks struct {
		Stations, Vehicles Uplink
		Interval           time.Duration
		DepotTime          clock.Seconds
		Buffer             int64
	}
	Lists struct {
		Hotlisted, Ordered random.Rate
		TopUp              Price // auto
	}
	Faults struct {
		Tear, WalkOn, MissedCheckOut, Passback, LowBalance, LostUpload, RepeatedUpload random.Rate

		Outage, LostDevice, BadSeal, ClonedCard random.Rate
		OutageLength                            time.Duration
	}
	Settlement struct {
		Rule                             Sharing
		ByProduct                        map[string]Sharing
		TopUpCommission, SalesCommission money.Factor
		Reimbursement                    map[string]money.Factor // by group
	}
	Thresholds []string

	Notices usererr.Notices
	file    string
	// replaced lists, while the file is read, the keys that settings will change. Its own values for them may be wrong, such as a path.
	replaced []string
	places   map[string]usererr.Place // by key, for those that were written
}

// Uplink says when devices connect.
type Uplink string

// The kinds of uplink.
const (
	Online Uplink = "online"
	Depot  Uplink = "depot"
)

// Scale is a factor in billionths.
type Scale int64

// Unscaled is the factor 1.
const Unscaled Scale = 1_000_000_000

// Window is a span of the service day in whole minutes, without its end.
type Window struct{ From, To clock.Seconds }

func (w Window) String() string { return w.From.Short() + "-" + w.To.Short() }

// Price is a decimal number of main units, as a feed writes one.
type Price string

// Gates is the number of gates on each side of a station.
type Gates struct{ Entry, Exit GateCount }

// GateCount is a number of gates, or one of the two values below.
type GateCount int64

// Counts that are not numbers.
const (
	DefaultGates GateCount = 0  // whatever the scenario says for all stations
	AutoGates    GateCount = -1 // by the static rule
)

// New returns the defaults. File is what errors name when a key was not written.
func New(file string) *Scenario {
	s := &Scenario{Version: 1, Seed: 1, file: file, places: map[string]usererr.Place{}}
	s.Network.Days = 1
	s.Demand.Scale = Unscaled
	s.Riders.MaxWalkMetres, s.Riders.MinChange, s.Riders.ChangePenalty = 300, time.Minute, 5*time.Minute
	s.Riders.ShortestWalk, s.Riders.LongestWalk = 30*time.Second, 2*time.Minute
	s.Cards.Timing, s.Cards.Recovery = all.DefaultTiming, cards.Repair
	s.Pool.Speed, s.Pool.WearBudget, s.Pool.Patience = 3600, pool.DefaultWearBudget, pool.DefaultPatience
	s.Fares.Fallback, s.Fares.ChangeWindow = "0", 90*time.Minute
	s.Fares.DayStarts, s.Fares.FrequencyPeriod, s.Settlement.Rule.Basis = 3*clock.Hour, charging.Week, fares.LegFares
	s.Uplinks.Stations, s.Uplinks.Vehicles, s.Uplinks.Interval, s.Uplinks.DepotTime, s.Uplinks.Buffer = Online, Online, time.Minute, 3*clock.Hour, 100_000
	s.Faults.OutageLength = time.Hour
	s.Validators.StationGates, s.Validators.Tapping = map[string]Gates{}, map[string]charging.Mode{}
	s.Validators.Gates, s.Validators.PerVehicle, s.Validators.Passback = Gates{AutoGates, AutoGates}, 2, 5*time.Minute
	// With the default card's 146 ms these make 25 people a minute at a gate, and 2 s each at a door.
	s.Validators.GateWalk, s.Validators.DoorStep = 2250*time.Millisecond, 1850*time.Millisecond
	s.Validators.Dwell, s.Validators.WaitPercentile = 30*time.Second, 95
	return s
}

// Errorf reports a mistake in a key's value, at the place where it was written.
func (s *Scenario) Errorf(key, format string, args ...any) error {
	at, written := s.places[key]
	for above := key; !written && strings.Contains(above, "."); at, written = s.places[above] { // a key that is missing is blamed on its entry
		above = above[:strings.LastIndex(above, ".")]
	}
	if !written {
		at = usererr.Place{File: s.file}
	}
	return at.Errorf("%s: %s", key, fmt.Sprintf(format, args...))
}

// Amount reads a price of a key's in a currency. A blank one is 0.
func (s *Scenario) Amount(key string, price Price, currency money.Currency) (money.Amount, error) {
	const most = 1 << 36 // as for a feed's fares
	minorUnits, exact, ok := tabular.Decimal(cmp.Or(string(price), "0"), currency.Decimals)
	if !ok || !exact || minorUnits > most {
		return 0, s.Errorf(key, "%s is not an amount of %s; write one with at most %d decimals, up to %s", price, currency.Code, currency.Decimals, currency.Format(most))
	}
	return money.Amount(minorUnits), nil
}

// ThresholdKey names one threshold for [Scenario.Errorf].
func ThresholdKey(index int) string { return fmt.Sprintf("thresholds[%d]", index) }
