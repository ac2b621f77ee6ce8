package scenario

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/network/charging"
)

// This file lists every key of a scenario. The keys inside named entries, such as a cap's amount, are in tariff.go.

// Limits on what a scenario may ask for.
const (
	MaxDays        = 31
	MaxPricedDays  = 366 // in a run for prices only
	MaxJourneys    = 50_000_000
	MaxLanes       = 1000 // gates in one direction at a station, or validators on a vehicle
	maxPooledCards = 1000
	maxParty       = 30
)

// key describes one setting, and binds it to the field that holds its value.
type key struct {
	path       string // "section.name"; inside a named entry, only the name
	formerPath string // an older spelling of path that is still accepted, or ""
	help       string // one line, shown by init, shell completion and the JSON Schema
	details    string // whole sentences that docs/reference/keys.md adds to the help
	value      value
}

func newKey(path string, value value, help string) key {
	return key{path: path, value: value, help: help}
}

func (k key) withDetails(details string) key {
	k.details = details
	return k
}

// formerly records the path that a key had before it was renamed.
func (k key) formerly(path string) key {
	k.formerPath = path
	return k
}

// findKey returns the key that has a current or former path, or nil.
func findKey(keys []key, path string) *key {
	for i := range keys {
		if k := &keys[i]; k.path == path || k.formerPath == path && path != "" {
			return k
		}
	}
	return nil
}

// Keys iterates over the current name and the one-line help of every key.
func Keys(yield func(key, help string) bool) {
	for _, k := range New("").keys() {
		if !yield(k.path, k.help) {
			return
		}
	}
}

// keys lists all keys, bound to the fields of s, in the order in which they are written.
func (s *Scenario) keys() []key {
	return slices.Concat(
		s.generalKeys(), s.demandKeys(), s.riderKeys(), s.responseKeys(),
		s.cardKeys(), s.mediumKeys(), s.poolKeys(), s.fareKeys(), s.stationKeys(), s.gateUseKeys(),
		s.stationDeviceKeys(), s.validatorKeys(),
		s.vehicleKeys(), s.uplinkAndListKeys(), s.faultKeys(), s.settlementKeys(), []key{s.collectionCostsKey()},
		s.badDayKeys(),
		s.overloadKeys(),
		s.sizingKeys(),
		[]key{newKey("thresholds", thresholds(s),
			"pass criteria on any number in summary.json, such as [tap_ms.p99 < 300]")},
	)
}

func (s *Scenario) generalKeys() []key {
	return []key{
		newKey("version", version(&s.Version), "the version of the scenario format, 1 or 2; it chooses the defaults").
			withDetails("A file without it is version 1. `faresim init` and a bare feed use version 2."),
		newKey("name", text(&s.Name), "the name of the run and of its folder").
			withDetails("The default is the name of the scenario file or of the feed."),
		newKey("seed", integer(&s.Seed, 0, 1<<53), "the random seed; the same seed gives the same run").
			withDetails("Every random draw and every test key derives from it."),

		newKey("network.gtfs", paths(&s.Network.GTFS),
			"a GTFS zip or folder, or a list of them; paths are relative to the scenario file").
			withDetails("Required. An id that several feeds use is written `FEED:ID`, where FEED is the feed's file name."),
		newKey("network.date", orAuto(&s.Network.Date, date), "the first service day; auto is the feed's busiest weekday").
			withDetails("That is the earliest Monday to Friday with the most trips. 1 January and 25 December lose a tie. " +
				"If the demand is only for other dates, it is the first of those."),
		newKey("network.days", integer(&s.Network.Days, 1, MaxPricedDays),
			"the number of days to simulate, up to 31, or 366 with --prices-only"),
		newKey("network.holidays", listOf(&s.Network.Holidays, "[2018-05-28, 2018-07-04]", date),
			"public holidays, on which people travel as on a Sunday"),
		s.daysPerYearKey(),
		s.networkEncodingKey(),
	}
}

func (s *Scenario) riderKeys() []key {
	r := &s.Riders
	return []key{
		newKey("riders.max_walk_m", integer(&r.MaxWalkMetres, 0, 5000),
			"the longest walk at a change or at either end of a journey, in metres in a straight line"),
		newKey("riders.min_change", duration(&r.MinChange, time.Second, time.Hour),
			"the minimum time to change vehicles, unless transfers.txt gives one"),
		newKey("riders.change_penalty", duration(&r.ChangePenalty, time.Second, 3*time.Hour),
			"how much later a passenger is willing to arrive to avoid one change"),
		s.platformWalkKey(),
		newKey("riders.max_opening_balance", orAuto(&r.MaxOpeningBalance, price),
			"purses start with a balance from 0 to this; auto is five times the highest fare").
			withDetails("`auto` is never more than the cards can hold."),
		newKey("riders.top_up", orAuto(&r.TopUp, price), "top-ups are multiples of this; auto is twice the highest fare").
			withDetails("`auto` is never more than the cards can hold."),
		newKey("riders.journeys_per_day", distribution(MaxJourneysPerDay)(&r.JourneysPerDay),
			"the shares of cards by their journeys on a day of use, as in {1: 40%, 2: 60%}").
			withDetails("Only for diaries. `auto` is the distribution published for Buenos Aires."),
		newKey("riders.days_per_week", distribution(7)(&r.DaysPerWeek),
			"the shares of a weekday's cards by the days a week that they are used, as in {5: 70%, 1: 30%}").
			withDetails("Only for diaries. `auto` is an assumed distribution."),
		entriesKey(s, "riders.groups", &r.Groups,
			"groups who do not pay one full fare from the purse", "{seniors: {share: 15%, discount: 50%}}"),
	}
}

func (s *Scenario) cardKeys() []key {
	c, chip := &s.Cards, &s.Cards.Timing.Processor
	return []key{
		newKey("cards.mix", mix(s), "the share of each fare medium: "+strings.Join(cards.MediumNames(), ", ")).
			withDetails("A list of names gives equal shares. `--set cards.mix=en15320` replaces the mix, and " +
				"`--set cards.mix.en15320=1` adds to a mix that the file gives."),
		newKey("cards.timing", choice(&c.Timing.Classic, slices.Sorted(maps.Keys(classic.Profiles))...),
			"which published command times to use for RKF cards"),
		newKey("cards.kbit_per_s", bitRate(&chip.KbitPerSecond),
			"the radio bit rate of cards other than RKF: 106, 212, 424 or 848"),
		newKey("cards.command_time", duration(&chip.Command, time.Microsecond, time.Second),
			"assumed for cards other than RKF: the card's and reader's processing time for each command"),
		newKey("cards.page_time", duration(&chip.Page, time.Microsecond, time.Second),
			"assumed for cards other than RKF: the time to write a page of 32 bytes"),
		newKey("cards.authentication_time", duration(&chip.Authentication, time.Microsecond, time.Second),
			"assumed for cards other than RKF: the extra time for each of the two authentication steps"),
		newKey("cards.profiles", optionalPaths(&c.Profiles),
			"timings from --save-profile of card bench or card test; each file replaces its scheme's timing"),
		newKey("cards.recovery", choice(&c.Recovery, cards.RecoveryRepair, cards.RecoveryLiteral),
			"after a tear, repair keeps both copies of a card's index equal; literal follows the scheme's specification"),
		newKey("cards.save", savedCards(&c.Save),
			"up to 100 cards whose final images are saved in the run folder, such as [1, 17]"),
	}
}

func (s *Scenario) poolKeys() []key {
	p := &s.Pool
	return []key{
		newKey("pool.passengers", integer(&p.Passengers, 0, maxPooledCards),
			"how many passengers use physical cards on PC/SC readers, up to 1000").
			withDetails("They are spread evenly over all passengers."),
		newKey("pool.schemes", storedValueNames(&p.Schemes),
			"only passengers with these schemes get physical cards; [] is any stored-value scheme"),
		newKey("pool.speed", integer(&p.Speed, 1, 1_000_000_000),
			"how many times faster than real time the rides on physical cards are played"),
		newKey("pool.host", hostName(&p.Host), "on a cluster, the --name of the faresim card pool that has the readers").
			withDetails("That pool's flags then replace `pool.readers`, `pool.wear_budget` and `pool.card_timeout`."),
		newKey("pool.readers", texts(&p.Readers), "the names of the readers to use, or parts of the names; [] is all"),
		newKey("pool.wear_budget", integer(&p.WearBudget, 1, 1_000_000_000),
			"the maximum number of writes to any one place on a physical card"),
		newKey("pool.card_timeout", duration(&p.CardTimeout, time.Millisecond, time.Hour),
			"how long to wait for a card that was removed from its reader").
			formerly("pool.patience"),
	}
}

func (s *Scenario) fareKeys() []key {
	f := &s.Fares
	return []key{
		newKey("fares.currency", orAuto(&f.Currency, currency),
			"the currency, if the fares in use have none or several; auto is theirs").
			withDetails("If neither gives one, the currency is `XXX` with two decimals."),
		newKey("fares.fallback", price(&f.Fallback), "the price of each leg that no fare covers, such as 2.50"),
		newKey("fares.change_window", duration(&f.ChangeWindow, time.Second, 24*time.Hour),
			"how soon after the last tap a transfer must follow, if the fare has no transfer_duration"),
		newKey("fares.model", models(s), "which GTFS fares to use: v1, v2, none, or {FEED: v1}; auto prefers v2").
			withDetails("In a map, the name `default` stands for all other feeds."),
		newKey("fares.exclude", names(&f.Exclude), "the ids of Fares v1 fares and Fares v2 products to leave out").
			withDetails("In an id, `*` stands for any text and `?` for one character. `FEED:ID` names one feed's fare."),
		newKey("fares.category", orAuto(&f.Category, text),
			"the Fares v2 rider category that pays the full fare; auto is the feed's default"),
		newKey("fares.media", orAuto(&f.Media, text),
			"the Fares v2 medium of the simulated cards; auto is the transit card with the full fare"),
		mapKey(s, "fares.feed_media", &f.FeedMedia, text, "the Fares v2 medium of each medium that differs from fares.media",
			"{cash: onboard, emv: contactless}"),
		mapKey(s, "fares.periods", &f.Periods, spans, "named times of the week", "{peak: [Mon-Fri 07:00-09:30]}").
			withDetails("A period lists days, times or both: `Sat-Sun`, `22:00-02:00`, `weekdays 07:00-09:30`, " +
				"`holidays`."),
		newKey("fares.holidays", dates(&f.Holidays), "the dates of public holidays, as in [2025-12-25, 2025-12-26]").
			withDetails("Periods of working days, such as `Mon-Fri`, do not hold on them. The default is `network.holidays`."),
		newKey("fares.zonal_routes", names(&f.ZonalRoutes), "the routes, operators or feeds on which zones count").
			withDetails("All if left out. A ride on any other route is within every `zones`, and passes no `via`."),
		entriesKey(s, "fares.prices", &f.Prices,
			"flat, zonal, distance, time or station-pair prices that replace the feed's", "{bus: {covers: [bus], amount: 1.80}}"),
		entriesKey(s, "fares.adjustments", &f.Adjustments,
			"percentage changes, surcharges, discounts and limits on any fare", "{rise: {add: 10%}}"),
		entriesKey(s, "fares.rules", &f.Rules,
			"fare rules that are built into the binary", "{quiet: {rule: offpeak, params: {discount: 25%}}}").
			withDetails("Each rule in turn changes each fare, after adjustments and before transfer discounts. " +
				"The standard binary has no rules; Go code adds them with `fares.Register`."),
		entriesKey(s, "fares.transfers", &f.Transfers, "transfer discounts, and transfers that make one ride of several",
			"{hopper: {within: 1h, discount: 100%}}"),
		entriesKey(s, "fares.exits", &f.Exits, "charges for same-station exits and for rides that take too long",
			"{excursion: {same_station: true, charge: 5.75}}"),
		entriesKey(s, "fares.caps", &f.Caps, "fare caps", "{daily: {amount: 6.00, per: day}}"),
		newKey("fares.cap_rule", choice(&f.CapRule, charging.RunningTotals, charging.CheapestCaps),
			"running_totals counts a payment towards every cap that covers it; cheapest charges the cheapest combination").
			withDetails("`cheapest` needs `fares.priced_by: back_office`."),
		mapKey(s, "fares.frequency_discounts", &f.Frequency, proportion,
			"the discount that applies after a number of fares", "{8: 50%}"),
		newKey("fares.frequency_period", period(&f.FrequencyPeriod),
			"the period in which fares count towards frequency discounts: day, week or month"),
		newKey("fares.priced_by", choice(&f.PricedBy, charging.OnCard, charging.BackOffice),
			"where taps are priced: card, or back_office, where a tap only identifies the card and an account pays"),
		entriesKey(s, "fares.frequency_counters", &f.Counters,
			"frequency discounts that count journeys", "{reward: {tiers: {8: 50%}, per: week}}"),
		newKey("fares.day_starts", timeOfDay(&f.DayStarts), "when a day begins for caps, frequency discounts and products"),
		newKey("fares.round_down_to", orAuto(&f.RoundDownTo, price),
			"the rounding step after a discount or an adjustment; auto is the currency's smallest unit"),
		newKey("fares.missed_check_out", orAuto(&f.MissedCheckOut, price),
			"the amount held at check-in and kept if there is no check-out; auto is the highest fare from there"),
		entriesKey(s, "fares.concessions", &f.Concessions, "discounts that groups get only on some rides",
			"{buses: {groups: [seniors], covers: [bus], outside: peak, discount: 100%}}"),
		entriesKey(s, "fares.products", &f.Products,
			"passes, carnets, singles and returns for riders.groups", "{weekly: {kind: pass, days: 7, price: 25.00}}"),
	}
}

func (s *Scenario) validatorKeys() []key {
	v := &s.Validators
	return []key{
		newKey("validators.gates", gates(s),
			"gates in each direction: auto, a number, or {default: auto, STATION: {entry: 4, exit: 6}}").
			withDetails("STATION is a stop id. It and `default` each take `auto`, a number, or `{entry: N, exit: N}`, " +
				"which may also have `reversible` and `wide`. Counts are for each array."),
		newKey("validators.per_vehicle", integer(&v.PerVehicle, 1, MaxLanes), "the number of validators on each vehicle"),
		newKey("validators.fleet", path(&v.Fleet), "a CSV file of site,count, as faresim size writes").
			withDetails("It overrides `validators.per_vehicle` and `validators.gates`, except at stations that " +
				"`validators.gates` names."),
		newKey("validators.tapping", modes(s),
			"where passengers tap, by route, operator or rail: {rail: gated}, platform, platform-flat, check-out or flat").
			withDetails("`rail` is every rail, metro and tram route. A route's entry comes before its operator's, and that " +
				"before `rail`. See [Stations](stations.md#platform-validators)."),
		newKey("validators.passback", duration(&v.Passback, time.Minute, time.Hour),
			"how long a card is refused where it has just boarded").
			withDetails("Cards store whole minutes, so the refusal can last up to a minute longer."),
		newKey("validators.processing", duration(&v.Processing, time.Microsecond, time.Minute),
			"the validator's processing time, added to each presentation of a card").
			withDetails("Use it to try a slower card or reader."),
		newKey("validators.gate_walk", duration(&v.GateWalk, time.Microsecond, time.Minute),
			"the time to walk through a gate after the tap"),
		newKey("validators.door_step", duration(&v.DoorStep, time.Microsecond, time.Minute),
			"the time to step through a vehicle's door, on or off, apart from any tap"),
		newKey("validators.dwell_allowance", orAuto(&v.Dwell, positiveDuration),
			"how long a vehicle may stand at a stop where the feed gives no dwell time").
			withDetails("Longer tapping counts as a dwell overrun. `auto` is 30s under version 1, and none under version 2."),
		newKey("validators.wait_percentile", integer(&v.WaitPercentile, 1, 100),
			"the percentile of waits in the worst quarter hour that worst_quarter_s and faresim size use, from 1 to 100"),
		newKey("validators.inspection_rate", rate(&v.InspectionRate), "the share of rides on which an inspector reads the card"),
		newKey("validators.inspectors", orAuto(&v.Inspectors, inspectorMode),
			"whether inspectors only read a card, or also write the inspection to it: read or write").
			withDetails("`auto` is `write` under version 2, and `read` under version 1. Only `rkf` and `en15320` cards are written."),
	}
}

func (s *Scenario) uplinkAndListKeys() []key {
	u, l := &s.Uplinks, &s.Lists
	return []key{
		newKey("uplinks.stations", choice(&u.Stations, Online, Depot),
			"how gates and top-up machines connect: online, or depot for once a day"),
		newKey("uplinks.vehicles", choice(&u.Vehicles, Online, Depot), "how vehicles connect: online, or depot for once a day"),
		newKey("uplinks.interval", positiveDuration(&u.Interval), "the time between the connections of an online device"),
		newKey("uplinks.depot_time", timeOfDay(&u.DepotTime), "the time of day at which depot devices connect"),
		newKey("uplinks.buffer", integer(&u.Buffer, 1, 1_000_000_000),
			"how many records a device can hold; when it is full, a new record replaces the oldest"),

		newKey("lists.hotlist_rate", rate(&l.HotlistRate),
			"the share of cards that are reported lost during the run and are still used"),
		newKey("lists.remote_top_up_rate", rate(&l.RemoteTopUpRate), "the share of cards for which a top-up is ordered online"),
		newKey("lists.remote_top_up", orAuto(&l.TopUp, price), "the amount of a top-up ordered online; auto is riders.top_up"),
	}
}

func (s *Scenario) faultKeys() []key {
	f := &s.Faults
	return []key{
		newKey("faults.tear_rate", rate(&f.Tear),
			"the share of presentations at validators that are torn: the card is removed too early"),
		newKey("faults.walk_on_rate", rate(&f.WalkOn), "the share of tears after which the passenger does not tap again"),
		newKey("faults.missed_check_out_rate", rate(&f.MissedCheckOut), "the share of check-outs that are not made"),
		newKey("faults.passback_rate", rate(&f.Passback),
			"the share of accepted boardings at which the card is presented a second time"),
		newKey("faults.low_balance_rate", rate(&f.LowBalance),
			"the share of passengers with too low a balance who find out by being refused").
			withDetails("The others top up first."),
		newKey("faults.lost_upload_rate", rateBelowOne(&f.LostUpload),
			"the share of uploads that never arrive and are sent again, up to 0.9"),
		newKey("faults.repeated_upload_rate", rateBelowOne(&f.RepeatedUpload),
			"the share of delivered uploads that are not acknowledged and so arrive again, up to 0.9"),
		newKey("faults.outage_rate", rateBelowOne(&f.Outage),
			"the share of the time for which a site's network link is down, up to 0.9"),
		newKey("faults.outage_length", positiveDuration(&f.OutageLength), "the length of one outage").
			withDetails("Several outages may follow each other."),
		newKey("faults.lost_device_rate", rate(&f.LostDevice),
			"the share of devices that are lost permanently, with the records that they hold"),
		newKey("faults.bad_seal_rate", rate(&f.BadSeal), "the share of records that are altered after they are sealed"),
		newKey("faults.cloned_card_rate", rate(&f.ClonedCard), "the share of cards whose clone makes a journey"),
	}
}
