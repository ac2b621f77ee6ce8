package scenario

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/classic"
	"github.com/faresim/faresim/internal/cards/schemes"
)

// Limits on what a scenario may ask.
const (
	MaxDays     = 31
	MaxJourneys = 50_000_000
	MaxPooled   = 1000
	maxLanes    = 1000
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
	return []key{
		{"version", "of this format", version(&s.Version)},
		{"name", "names the run and its folder", text(&s.Name)},
		{"seed", "the same seed gives the same run", whole(&s.Seed, 0, 1<<53)},

		{"network.gtfs", "a zip or folder, or a list of them; paths are relative to this file", paths(&s.Network.GTFS)},
		{"network.date", "auto is the feed's busiest weekday", orAuto(&s.Network.Date, date)},
		{"network.days", "the same passengers and cards travel on each", whole(&s.Network.Days, 1, MaxDays)},

		{"demand.od", "a CSV of origin,destination,trips[,hour]: one journey a trip", path(&s.Demand.OD)},
		{"demand.passengers", "or else synthetic riders, who make return journeys", orAuto(&s.Demand.Passengers, func(n *int64) value { return whole(n, 1, MaxJourneys/2) })},
		{"demand.scale", "multiplies the trips or the passengers", scale(&s.Demand.Scale)},
		{"demand.window", "departures, with two peaks; auto is the service day", orAuto(&s.Demand.Window, window)},

		{"riders.max_walk_m", "the longest walk at a change", whole(&r.MaxWalkMetres, 0, 5000)},
		{"riders.min_change", "the least time between two vehicles", duration(&r.MinChange, time.Second, time.Hour)},
		{"riders.change_penalty", "how much later they will arrive to save a change", duration(&r.ChangePenalty, time.Second, 3*time.Hour)},
		{"riders.platform_walk", "between gates and platform, shortest to longest", durationRange(&r.ShortestWalk, &r.LongestWalk, time.Hour)},
		{"riders.max_opening_balance", "purses start from 0 to this; auto is five of the dearest fare", orAuto(&r.MaxOpeningBalance, price)},
		{"riders.top_up", "loads are multiples of this; auto is two of the dearest fare", orAuto(&r.TopUp, price)},

		{"cards.mix", "the share of each scheme: " + strings.Join(schemes.Names(), ", "), mix(s)},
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

		{"validators.gates", "each way: auto, a number, or {default: auto, STATION: {entry: 4, exit: 6}}", gates(s)},
		{"validators.per_vehicle", "validators at the doors", whole(&v.PerVehicle, 1, maxLanes)},
		{"validators.tapping", "overrides by route: {ROUTE: gated}, check-out or flat", modes(s)},
		{"validators.passback", "how long a card is refused where it has just boarded", duration(&v.Passback, time.Minute, time.Hour)},
		{"validators.processing", "the validator's own computing, added to each tap", duration(&v.Processing, time.Microsecond, time.Minute)},
		{"validators.gate_walk", "walking through a gate, after the tap", duration(&v.GateWalk, time.Microsecond, time.Minute)},
		{"validators.door_step", "stepping through a door, after the tap", duration(&v.DoorStep, time.Microsecond, time.Minute)},

		{"faults.tear_rate", "share of presentations cut short", rate(&f.Tear)},
		{"faults.walk_on_rate", "share of tears after which the passenger does not tap again", rate(&f.WalkOn)},
		{"faults.missed_check_out_rate", "share of check-outs not made", rate(&f.MissedCheckOut)},
		{"faults.passback_rate", "share of boardings at which the card is presented again", rate(&f.Passback)},
		{"faults.low_balance_rate", "share of those short of money who find out by being refused", rate(&f.LowBalance)},
		{"faults.lost_upload_rate", "share of batches that never reach the back office", rate(&f.LostUpload)},
		{"faults.repeated_upload_rate", "share of batches that reach it twice", rate(&f.RepeatedUpload)},

		{"thresholds", "on any number in summary.json, such as [tap_ms.p99 < 300]", thresholds(s)},
	}
}
