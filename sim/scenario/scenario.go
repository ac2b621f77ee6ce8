package scenario

import (
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// Scenario holds the settings of a run; docs/reference/keys.md describes each. In a field marked "auto", the zero value means that
// the value is worked out from the inputs.
type Scenario struct {
	// PricesOnly is no key. It is set for a scenario whose journeys are to be priced without cards or queues.
	PricesOnly bool
	// CheckOnly is set by faresim check, and has no key. It allows shortcuts after which the model must not be run.
	CheckOnly bool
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
	s.BankCards.SignEvery = defaultSignEvery
	s.Cards.Recovery = cards.RecoveryRepair
	s.BankCards.MaxRideTime = DefaultMaxRideTime
	s.Barcodes.FailureRate = defaultScanFailureRate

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
