package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// This file declares the keys under fares, and the entries of fares.rules. The other entries have files of their own.
// Their values are kept as written, and are zero if left out. Package resolve validates them and fills in defaults.

// Rule is one use of a fare rule that Go code has registered.
type Rule struct {
	Entry
	PaidBy
	Rule   string // the registered name; blank means the entry's name
	Covers []string
	Params map[string]string // as written; the rule parses them
}

func (r *Rule) fields() []key {
	return []key{
		field("rule", &r.Rule, text, "the name under which the rule is registered; the entry's name if left out"),
		coversField(&r.Covers).withDetails("A fare of several legs counts by its first leg."),
		field("params", &r.Params, ruleParams, "a map of the rule's parameters, each with a single value"),
	}
}

func ruleParams(target *map[string]string) value {
	return value{
		read: func(n *node) error {
			if n.kind != mapNode {
				return errors.New("is not a map; write it as {discount: 25%}")
			}
			if *target == nil || !n.partial {
				*target = map[string]string{}
			}
			for _, param := range n.children {
				switch {
				case param.kind == listNode || param.kind == mapNode:
					return fmt.Errorf("%s is a list or a map; write a single value", param.name)
				case param.text == "":
					delete(*target, param.name)
				default:
					(*target)[param.name] = param.text
				}
			}
			return nil
		},
		write: func() string { return flowMap(*target, quote) },
		isMap: true,
	}
}

// AllFeeds is the name in fares.model that applies to every feed without an entry of its own.
const AllFeeds = "default"

// models binds fares.model, which is either one model for all feeds or a map by feed.
func models(s *Scenario) value {
	model := func(m *fares.Model) value { return choice(m, fares.Auto, fares.V1, fares.V2, fares.NoModel) }
	v := mapOf(s, "fares.model", &s.Fares.Models, "", model)
	read, write := v.read, v.write
	v.read = func(n *node) error {
		if n.kind != mapNode {
			n = n.wrapInMap(AllFeeds)
		}
		return read(n)
	}
	v.write = func() string {
		if m, all := s.Fares.Models[AllFeeds]; len(s.Fares.Models) == 0 || all && len(s.Fares.Models) == 1 {
			return string(cmp.Or(m, fares.Auto))
		}
		return write()
	}
	return v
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
