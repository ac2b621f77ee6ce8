// Package scenario reads and writes scenario files.
//
// Every key is declared once, in keys.go or, for the keys of entries that the user names (fares.caps.NAME), in
// tariff.go. That declaration drives reading files and --set flags, the commented file that init writes, the complete file that a run saves, the JSON
// Schema and docs/reference/keys.md. A renamed key keeps its former name as an alias, and is written under the new one.
//
// To add a key, add a field to [Scenario], give it a default in [New] unless that is zero, add a row to keys.go, and
// run "go test ./sim/scenario -update".
//
// This package validates only the form of each value. Values that need the feed, such as a stop id or a price in the
// feed's currency, are validated later, and [Scenario.Errorf] then still names the line of the key.
//
// This package is not part of the supported API.
package scenario

import (
	"cmp"
	"fmt"
	"math/bits"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// Scenario holds the settings of a run; keys.go describes each. In a field marked "auto", the zero value means that
// the value is worked out from the inputs.
type Scenario struct {
	// PricesOnly is no key. It is set for a scenario whose journeys are to be priced without cards or queues.
	PricesOnly bool
	// CardKeys is no key either, and is never saved. If set, it replaces the test keys on the cards that leave the
	// simulation: physical cards and saved images.
	CardKeys *sam.Keys
	// Histories is no key either. See [Scenario.ForHistories].
	Histories bool

	Version int64
	Name    string // auto
	Seed    int64
	Network struct {
		GTFS        []string
		Encoding    string     // auto
		Date        clock.Date // auto
		Days        int64
		Holidays    []clock.Date
		DaysPerYear map[string]int64 // by type of day; nil for the default
	}
	Demand Demand
	Riders struct {
		Frequency
		Response
		MaxWalkMetres                    int64
		MinChange, ChangePenalty         time.Duration
		MinPlatformWalk, MaxPlatformWalk time.Duration
		AutoPlatformWalk                 bool  // the range is only for platforms without pathways
		MaxOpeningBalance, TopUp         Price // auto
		Groups                           []Group
	}
	Cards struct {
		Mix      Mix // nil for the default; see [Scenario.Mix]
		Timing   cards.Timing
		Profiles []string
		Recovery cards.Recovery
		// Save lists the numbers of the cards whose images are saved.
		Save []int64
	}
	BankCards BankCards
	Barcodes  Barcodes
	Cash      Cash
	// Pool has some passengers use physical cards on readers.
	Pool struct {
		Passengers       int64
		Schemes, Readers []string // empty means all
		Host             string
		// Speed is how many times faster than real time rides pass, and WearBudget the most writes to one place on a card.
		Speed, WearBudget int64
		CardTimeout       time.Duration
	}
	Fares struct {
		Currency     string // auto
		Fallback     Price
		ChangeWindow time.Duration

		Models          map[string]fares.Model // by feed, or [AllFeeds]
		Category, Media string                 // auto
		FeedMedia       map[string]string      // replaces Media, by the name of a medium of the mix
		PaidInCash      bool                   // set only by [Scenario.ForMedium]
		Exclude         []string               // ids or patterns of v1 fares and v2 products
		Periods         map[string][]fares.Span
		Holidays        []clock.Date
		ZonalRoutes     []string
		// Prices are set by the scenario, in place of the feed's.
		Prices          []OwnPrice
		Adjustments     []Adjustment
		Rules           []Rule
		Transfers       []Transfer
		Exits           []Exit
		RoundDownTo     Price // auto
		PricedBy        charging.PricedBy
		DayStarts       clock.Seconds
		Caps            []Cap
		CapRule         charging.CapRule
		Counters        []Counter
		Frequency       map[string]money.Factor // discounts, by the number of fares after which they apply
		FrequencyPeriod charging.Period
		MissedCheckOut  Price // auto
		Products        []Product
		Concessions     []Concession
	}
	Stations   Stations
	Devices    StationDevices
	GateUse    GateUse
	Overload   Overload
	Validators struct {
		Gates        Gates
		StationGates map[string]Gates
		// Fleet is the path of a CSV file with the number of gates and validators at each site.
		Fleet      string
		PerVehicle int64
		Tapping    map[string]sites.Mode
		Passback   time.Duration
		// The validator's computing time, and the times to pass through a gate and through a vehicle's door.
		Processing, GateWalk, DoorStep time.Duration
		Dwell                          time.Duration // auto; see [Scenario.DwellAllowance]
		WaitPercentile                 int64
		InspectionRate                 random.Rate   // the share of rides that are inspected
		Inspectors                     InspectorMode // empty for the version's default
	}
	Vehicles Vehicles
	Uplinks  struct {
		Stations, Vehicles Uplink
		Interval           time.Duration
		DepotTime          clock.Seconds
		Buffer             int64
	}
	Lists struct {
		HotlistRate, RemoteTopUpRate random.Rate // the shares of cards that are reported lost, and that get a remote top-up
		TopUp                        Price       // auto
	}
	Faults struct {
		// Tear is a card pulled away too soon, and WalkOn a passenger who then does not try again.
		Tear, WalkOn, MissedCheckOut, Passback, LowBalance, LostUpload, RepeatedUpload random.Rate

		Outage, LostDevice, BadSeal, ClonedCard random.Rate
		OutageLength                            time.Duration
	}
	Settlement struct {
		Rule                             Sharing
		ByProduct                        map[string]Sharing
		TopUpCommission, SalesCommission money.Factor
		ProductSharing                   string          // Pooled or ByHolder
		Reimbursement                    []Reimbursement // named by group
		TransferReimbursement            money.Factor
		CloseAfter                       time.Duration // from the end of a fare day to its billing
	}
	CollectionCosts []CollectionCost
	Events          []Event
	Disruptions     []Disruption
	Thresholds      []string
	Sizing          Sizing

	Notices usererr.Notices
	file    string
	// overridden lists, while the file is being read, the keys that --set flags will replace. Errors in the file's
	// values for those keys, such as a path that does not exist, are ignored.
	overridden []string
	places     map[string]usererr.Place // where each key was written, by its current path
	spellings  map[string]string        // the path as the user wrote it, which may be a former name
	nameUsed   map[string]string        // detects a key that the file, or the flags, give under both its names
}

// Uplink says when devices connect.
type Uplink string

// The kinds of uplink.
const (
	Online Uplink = "online"
	Depot  Uplink = "depot"
)

// Scale is a multiplier or a weight, in billionths.
type Scale int64

// Unscaled is the factor 1.
const Unscaled Scale = 1_000_000_000

// Of returns a count, which is in units of 1/unit, multiplied by the scale and rounded to a whole number. A result too
// large for any run is capped.
func (s Scale) Of(count, unit int64) int64 {
	const limit = 1 << 56
	divisor := uint64(unit) * uint64(Unscaled)
	high, low := bits.Mul64(uint64(count), uint64(s))
	low, carry := bits.Add64(low, divisor/2, 0)
	if high+carry >= divisor {
		return limit
	}
	quotient, _ := bits.Div64(high+carry, low, divisor)
	return int64(min(quotient, limit))
}

// Times returns the product of two scales.
func (s Scale) Times(other Scale) Scale { return Scale(s.Of(int64(other), 1)) }

// Window is a span of the service day in whole minutes. It includes From and excludes To.
type Window struct{ From, To clock.Seconds }

func (w Window) String() string { return w.From.Short() + "-" + w.To.Short() }

// Price is a decimal number in the currency's main unit, such as "2.50". [Scenario.Amount] converts it.
type Price string

// Gates is the number of gates of each kind at an array.
type Gates struct {
	Entry, Exit      GateCount
	Reversible, Wide int64
}

// isOneCount reports whether the gates can be written as a single count for both directions.
func (g Gates) isOneCount() bool { return g == Gates{Entry: g.Entry, Exit: g.Entry} }

// GateCount is a number of gates, or one of the two values below.
type GateCount int64

// The special values of a GateCount.
const (
	DefaultGates GateCount = 0  // use the count that is set for the whole network
	AutoGates    GateCount = -1 // worked out from the demand by a formula, without simulating queues
)

// New returns a scenario with every default. Errors about a key that was not written name the file.
func New(file string) *Scenario {
	s := &Scenario{
		Version: 1, Seed: 1, file: file,
		places: map[string]usererr.Place{}, spellings: map[string]string{}, nameUsed: map[string]string{},
	}
	s.Network.Days = 1
	s.Demand.Scale = Unscaled

	s.Riders.MaxWalkMetres = 300
	s.Riders.MinChange = time.Minute
	s.Riders.ChangePenalty = 5 * time.Minute
	s.resetPlatformWalk()

	s.Cards.Timing = cards.DefaultTiming()
	s.BankCards.SignEvery = DefaultSignEvery
	s.Cards.Recovery = cards.RecoveryRepair
	s.BankCards.MaxRideTime = DefaultMaxRideTime
	s.Barcodes.FailureRate = DefaultScanFailureRate

	s.Pool.Speed = 3600
	s.Pool.WearBudget = pool.DefaultWearBudget
	s.Pool.CardTimeout = pool.DefaultTimeout

	s.Fares.Fallback = "0"
	s.Fares.ChangeWindow = 90 * time.Minute
	s.Fares.PricedBy = charging.OnCard
	s.Fares.DayStarts = 3 * clock.Hour
	s.Fares.FrequencyPeriod = charging.Week
	s.Fares.CapRule = charging.RunningTotals

	s.Devices = defaultStationDevices()
	s.Cash = defaultCash()

	s.Validators.Gates = Gates{Entry: AutoGates, Exit: AutoGates}
	s.Validators.StationGates = map[string]Gates{}
	s.GateUse = defaultGateUse()
	s.Overload = defaultOverload()
	s.Validators.PerVehicle = 2
	s.Validators.Tapping = map[string]sites.Mode{}
	s.Validators.Passback = 5 * time.Minute
	// With the default card's tap of 146 ms, a gate passes 25 people a minute and a door takes 2 s for each.
	s.Validators.GateWalk = 2250 * time.Millisecond
	s.Validators.DoorStep = 1850 * time.Millisecond
	s.Validators.WaitPercentile = 95

	s.Vehicles.DoorTime = 4 * time.Second

	s.Uplinks.Stations = Online
	s.Uplinks.Vehicles = Online
	s.Uplinks.Interval = time.Minute
	s.Uplinks.DepotTime = 3 * clock.Hour
	s.Uplinks.Buffer = 100_000

	s.Faults.OutageLength = time.Hour
	s.BankCards.BankPayments = defaultBankPayments()
	s.Settlement.CloseAfter = DefaultCloseAfter
	s.Settlement.Rule.Basis = fares.LegFares
	s.Settlement.ProductSharing = Pooled
	s.Sizing = defaultSizing()
	return s
}

// DefaultCloseAfter is the default of settlement.close_after. It is an assumption, which leaves time for the default
// depot upload.
const DefaultCloseAfter = 2 * time.Hour

// Errorf reports an error in the value of a key, given by its current path. The error names the place where the key
// was written, and spells the key as the user did.
func (s *Scenario) Errorf(key, format string, args ...any) error {
	return keyError(s.placeOf(key), key, "%s: %s", cmp.Or(s.spellings[key], key), fmt.Sprintf(format, args...))
}

// keyError makes an error that carries its key as data, for callers in Go.
func keyError(at usererr.Place, key, format string, args ...any) error {
	return &usererr.Error{Place: at, Key: key, Message: fmt.Sprintf(format, args...)}
}

// placeOf returns where a key was written. For a key that was not, it returns the place of the entry that should
// contain the key, or else the file.
func (s *Scenario) placeOf(key string) usererr.Place {
	for {
		if at, written := s.places[key]; written {
			return at
		}
		dot := strings.LastIndex(key, ".")
		if dot < 0 {
			return usererr.Place{File: s.file}
		}
		key = key[:dot]
	}
}

// MaxAmount is the largest price, in minor units. A feed's fares have the same limit.
const MaxAmount = 1 << 36

// Amount converts the price of a key to minor units of a currency. A blank price is 0.
func (s *Scenario) Amount(key string, price Price, currency money.Currency) (money.Amount, error) {
	minorUnits, exact, ok := tabular.ParseDecimal(cmp.Or(string(price), "0"), currency.Decimals)
	if !ok || !exact || minorUnits > MaxAmount {
		return 0, s.Errorf(key, "%s is not an amount of %s; write one with at most %d decimals, up to %s",
			price, currency.Code, currency.Decimals, currency.Format(MaxAmount))
	}
	return money.Amount(minorUnits), nil
}

// ThresholdKey names one threshold for [Scenario.Errorf].
func ThresholdKey(index int) string { return fmt.Sprintf("thresholds[%d]", index) }
