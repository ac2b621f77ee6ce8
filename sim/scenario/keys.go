package scenario

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/scheme/all"
)

// Limits on what a scenario may ask.
const (
	MaxDays     = 31
	MaxJourneys = 50_000_000
	MaxPooled   = 1000
	MaxLanes    = 1000
	maxParty    = 30
)

const (
	groupExample      = "{seniors: {share: 15%, discount: 50%}}"
	periodExample     = "{peak: [Mon-Fri 07:00-09:30]}"
	priceExample      = "{bus: {covers: [bus], amount: 1.80}}"
	adjustmentExample = "{off-peak: {outside: peak, discount: 20%}}"
	transferExample   = "{hopper: {within: 1h, discount: 100%}}"
	capExample        = "{daily: {amount: 6.00, per: day}}"
	frequencyExample  = "{8: 50%}"
	productExample    = "{weekly: {kind: pass, days: 7, price: 25.00}}"
	ruleExample       = "{weekly: boardings}"
	factorExample     = "{seniors: 80%}"
)

// key is one setting.
type key struct {
	path  string
	help  string
	value value
}

// keys lists the settings, bound to s, in the order in which they are written.
func (s *Scenario) keys() []key {
	r, v, f, chip := &s.Riders, &s.Validators, &s.Faults, &s.Cards.Timing.Processor
	t, u, deal := &s.Fares, &s.Uplinks, &s.Settlement
	uplink := func(target *Uplink) value { return choice(target, Online, Depot) }
	return []key{
		{"version", "of this format", version(&s.Version)},
		{"name", "names the run and its folder", text(&s.Name)},
		{"seed", "the same seed gives the same run", whole(&s.Seed, 0, 1<<53)},

		{"network.gtfs", "a zip or folder, or a list of them; paths are relative to this file", paths(&s.Network.GTFS)},
		{"network.date", "auto is the feed's busiest weekday", orAuto(&s.Network.Date, date)},
		{"network.days", "the same passengers and cards travel on each", whole(&s.Network.Days, 1, MaxDays)},

		{"demand.od", "a CSV or xlsx of origin,destination,trips[,hour], or a matrix: one journey a trip", path(&s.Demand.OD)},
		{"demand.sheet", "of a workbook; auto is the only one with trips", orAuto(&s.Demand.Sheet, text)},
		{"demand.column", "the column with the trips, where several could be", orAuto(&s.Demand.Column, text)},
		{"demand.rows", "origins or destinations stand down a matrix's side; auto goes by its captions", orAuto(&s.Demand.Rows, matrixRows)},
		{"demand.codes", "a CSV or xlsx of code,stop_id, if the trips use station codes of their own", path(&s.Demand.Codes)},
		{"demand.stops_by", "id, code or name, where a label could be more than one of them", orAuto(&s.Demand.StopsBy, stopsBy)},
		{"demand.passengers", "or else synthetic riders, who make return journeys", orAuto(&s.Demand.Passengers, func(n *int64) value { return whole(n, 1, MaxJourneys/2) })},
		{"demand.scale", "multiplies the trips or the passengers", scale(&s.Demand.Scale)},
		{"demand.window", "departures, with two peaks; auto is the service day", orAuto(&s.Demand.Window, window)},

		{"riders.max_walk_m", "the longest walk at a change", whole(&r.MaxWalkMetres, 0, 5000)},
		{"riders.min_change", "the least time between two vehicles", duration(&r.MinChange, time.Second, time.Hour)},
		{"riders.change_penalty", "how much later they will arrive to save a change", duration(&r.ChangePenalty, time.Second, 3*time.Hour)},
		{"riders.platform_walk", "between gates and platform, shortest to longest", durationRange(&r.ShortestWalk, &r.LongestWalk, time.Hour)},
		{"riders.max_opening_balance", "purses start from 0 to this; auto is five of the dearest fare", orAuto(&r.MaxOpeningBalance, price)},
		{"riders.top_up", "loads are multiples of this; auto is two of the dearest fare", orAuto(&r.TopUp, price)},
		{"riders.groups", "who pays otherwise than from the purse at the full fare, as in " + groupExample, entries(s, "riders.groups", &r.Groups, groupExample)},

		{"cards.mix", "the share of each scheme: " + strings.Join(all.Names(), ", "), mix(s)},
		{"cards.timing", "the published times of an RKF card's commands", choice(&s.Cards.Timing.Classic, slices.Sorted(maps.Keys(classic.Profiles))...)},
		{"cards.kbit_per_s", "the other schemes' speed on the air", bitRate(&chip.KbitPerSecond)},
		{"cards.command_time", "assumed: their time for any command, besides the air", duration(&chip.Command, time.Microsecond, time.Second)},
		{"cards.page_time", "assumed: their time to write 32 bytes", duration(&chip.Page, time.Microsecond, time.Second)},
		{"cards.authentication_time", "assumed: their extra time for each of its two steps", duration(&chip.Authentication, time.Microsecond, time.Second)},
		{"cards.profiles", "files from card bench --save-profile, each in place of its scheme's timing", optionalPaths(&s.Cards.Profiles)},
		{"cards.recovery", "repair keeps both copies of a card's index equal; literal follows the scheme's text", choice(&s.Cards.Recovery, cards.Repair, cards.Literal)},
		{"cards.save", "the cards whose images the run folder keeps, such as [1, 17]", savedCards(&s.Cards.Save)},

		{"pool.passengers", "how many of the passengers get physical cards, on PC/SC readers", whole(&s.Pool.Passengers, 0, MaxPooled)},
		{"pool.schemes", "they are taken from those who have these schemes; [] is any", schemeNames(&s.Pool.Schemes)},
		{"pool.speed", "how many times faster than real time their rides pass", whole(&s.Pool.Speed, 1, 1_000_000_000)},
		{"pool.host", "on a cluster, the --name of a faresim card pool; or else this process, with the three keys below", hostName(&s.Pool.Host)},
		{"pool.readers", "their names, or parts of them; [] is all", texts(&s.Pool.Readers)},
		{"pool.wear_budget", "the most writes to any one place on a card", whole(&s.Pool.WearBudget, 1, 1_000_000_000)},
		{"pool.patience", "how long to wait for a card that was removed", duration(&s.Pool.Patience, time.Millisecond, time.Hour)},

		{"fares.currency", "auto is the feed's", orAuto(&s.Fares.Currency, currency)},
		{"fares.fallback", "the price of a leg that no fare covers, written as 2.50", price(&s.Fares.Fallback)},
		{"fares.change_window", "how soon a transfer must follow where a fare sets no time", duration(&s.Fares.ChangeWindow, time.Second, 24*time.Hour)},
		{"fares.model", "auto is v2 where a feed has it; or v1, v2, none, or {FEED: v1}", models(s)},
		{"fares.category", "under v2, the rider category of the full fare; auto is the feed's default", orAuto(&t.Category, text)},
		{"fares.media", "under v2, the medium that the card is; auto is the transit card with the full fare", orAuto(&t.Media, text)},
		{"fares.periods", "times of the week, as in " + periodExample, byName(s, "fares.periods", &t.Periods, periodExample, spans)},
		{"fares.prices", "in place of the feed's, as in " + priceExample, entries(s, "fares.prices", &t.Prices, priceExample)},
		{"fares.adjustments", "to any fare, as in " + adjustmentExample, entries(s, "fares.adjustments", &t.Adjustments, adjustmentExample)},
		{"fares.transfers", "discounts, as in " + transferExample, entries(s, "fares.transfers", &t.Transfers, transferExample)},
		{"fares.caps", "as in " + capExample, entries(s, "fares.caps", &t.Caps, capExample)},
		{"fares.frequency_discounts", "after so many fares, as in " + frequencyExample, byName(s, "fares.frequency_discounts", &t.Frequency, frequencyExample, part)},
		{"fares.frequency_period", "in which those are counted: day, week or month", period(&t.FrequencyPeriod)},
		{"fares.day_starts", "for caps and products", timeOfDay(&t.DayStarts)},
		{"fares.round_down_to", "after a discount or an adjustment; auto is the currency's smallest unit", orAuto(&t.RoundDownTo, price)},
		{"fares.missed_check_out", "what one costs, and a check-in holds; auto is the dearest ride from there", orAuto(&t.MissedCheckOut, price)},
		{"fares.products", "for riders.groups, as in " + productExample, entries(s, "fares.products", &t.Products, productExample)},

		{"validators.gates", "each way: auto, a number, or {default: auto, STATION: {entry: 4, exit: 6}}", gates(s)},
		{"validators.per_vehicle", "validators at the doors", whole(&v.PerVehicle, 1, MaxLanes)},
		{"validators.fleet", "a CSV of site,count from faresim size; only a station named under gates comes before it", path(&v.Fleet)},
		{"validators.tapping", "overrides by route: {ROUTE: gated}, check-out or flat", modes(s)},
		{"validators.passback", "how long a card is refused where it has just boarded", duration(&v.Passback, time.Minute, time.Hour)},
		{"validators.processing", "the validator's own computing, added to each tap", duration(&v.Processing, time.Microsecond, time.Minute)},
		{"validators.gate_walk", "walking through a gate, after the tap", duration(&v.GateWalk, time.Microsecond, time.Minute)},
		{"validators.door_step", "stepping through a door, after the tap", duration(&v.DoorStep, time.Microsecond, time.Minute)},
		{"validators.dwell_allowance", "the time that a vehicle has at a stop where the feed gives it none", someTime(&v.Dwell)},
		{"validators.wait_percentile", "of the waits in the worst quarter hour, for worst_quarter_s and faresim size", whole(&v.WaitPercentile, 1, 100)},
		{"validators.inspection_rate", "share of rides on which an inspector reads the card", rate(&v.Inspected)},

		{"uplinks.stations", "gates and machines are online, or upload once a day like vehicles at the depot", uplink(&u.Stations)},
		{"uplinks.vehicles", "online or depot", uplink(&u.Vehicles)},
		{"uplinks.interval", "between the connections of a device that is online", someTime(&u.Interval)},
		{"uplinks.depot_time", "when the others connect", timeOfDay(&u.DepotTime)},
		{"uplinks.buffer", "the records that a device holds; one more takes the place of the oldest", whole(&u.Buffer, 1, 1_000_000_000)},

		{"lists.hotlist_rate", "share of cards reported lost during the run, and used on", rate(&s.Lists.Hotlisted)},
		{"lists.remote_top_up_rate", "share of cards for which a top-up is ordered online", rate(&s.Lists.Ordered)},
		{"lists.remote_top_up", "its amount; auto is riders.top_up", orAuto(&s.Lists.TopUp, price)},

		{"faults.tear_rate", "share of presentations cut short", rate(&f.Tear)},
		{"faults.walk_on_rate", "share of tears after which the passenger does not tap again", rate(&f.WalkOn)},
		{"faults.missed_check_out_rate", "share of check-outs not made", rate(&f.MissedCheckOut)},
		{"faults.passback_rate", "share of boardings at which the card is presented again", rate(&f.Passback)},
		{"faults.low_balance_rate", "share of those short of money who find out by being refused", rate(&f.LowBalance)},
		{"faults.lost_upload_rate", "share of uploads that never arrive, and are sent again", recurring(&f.LostUpload)},
		{"faults.repeated_upload_rate", "share of the others that are not acknowledged, and so arrive again", recurring(&f.RepeatedUpload)},
		{"faults.outage_rate", "share of the time for which a site's link is down", recurring(&f.Outage)},
		{"faults.outage_length", "of each outage", someTime(&f.OutageLength)},
		{"faults.lost_device_rate", "share of devices that are lost for good, with what they hold", rate(&f.LostDevice)},
		{"faults.bad_seal_rate", "share of records that are altered after they are sealed", rate(&f.BadSeal)},
		{"faults.cloned_card_rate", "share of cards of which a copy makes a journey", rate(&f.ClonedCard)},

		{"settlement.rule", "leg-fares, distance, boardings, first-operator, or fixed shares as in {metro: 60, bus: 40}", sharing(&deal.Rule)},
		{"settlement.by_product", "other rules, as in " + ruleExample, byName(s, "settlement.by_product", &deal.ByProduct, ruleExample, sharing)},
		{"settlement.top_up_commission", "for the operator whose machine takes the money", part(&deal.TopUpCommission)},
		{"settlement.sales_commission", "likewise, on passes and carnets", part(&deal.SalesCommission)},
		{"settlement.reimbursement", "of each group's fare forgone, as in " + factorExample, byName(s, "settlement.reimbursement", &deal.Reimbursement, factorExample, part)},

		{"thresholds", "on any number in summary.json, such as [tap_ms.p99 < 300]", thresholds(s)},
	}
}
