package sim_test

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/feedtest"
)

// tariffGenerator draws scenarios on the ring feed that use every kind of fare rule.
type tariffGenerator struct{ feedtest.Generator }

// settings returns a scenario without faults. The clocks go back on its second or third day.
func (g *tariffGenerator) settings(seed uint64) []string {
	caps := g.entries(g.fareCap)
	capRule := "running_totals"
	if g.Below(4) == 0 && !strings.Contains(caps, "rolling") {
		capRule = "cheapest"
	}
	return []string{
		fmt.Sprint("seed=", seed),
		"version=" + g.Pick("1", "2", "2"),
		"demand.passengers=40",
		"network.date=" + g.Pick("2026-10-30", "2026-10-31"),
		"network.days=" + g.Pick("1", "2", "3", "4", "5"),
		"cards.mix={rkf: 1, itso-desfire: 1, itso-7816: 1, en15320: 1}",
		"validators.tapping.x=" + g.Pick("flat", "check-out", "gated"),
		"validators.passback=" + g.Pick("0s", "3m"),
		"fares.fallback=" + g.Pick("0", "20"),
		"fares.periods.peak=[Mon-Fri 07:00-09:30, Sat 12:00-02:00]",
		"fares.holidays=" + g.Pick("[]", "[2026-11-02]"),
		"fares.zonal_routes=" + g.Pick("[]", "[]", "[rail, x]"),
		"fares.day_starts=" + g.Pick("03:00", "08:30"),
		"fares.missed_check_out=" + g.Pick("", "", "950"),
		"fares.round_down_to=" + g.Pick("", "10"),
		"fares.prices=" + g.entries(g.price),
		"fares.adjustments=" + g.entries(g.adjustment),
		"fares.transfers=" + g.entries(g.transfer),
		"fares.exits=" + g.entries(g.exitRule),
		"fares.concessions=" + g.entries(g.concession),
		"fares.caps=" + caps,
		"fares.cap_rule=" + capRule,
		g.frequencyDiscounts(),
		"fares.products=" + g.products(),
		"riders.groups=" + g.groups(),
		"settlement.rule=" + g.Pick("leg-fares", "as-charged", "distance", "boardings", "first-operator"),
		"settlement.product_sharing=" + g.Pick("pooled", "by-holder"),
	}
}

// entries returns a map of up to two named entries. Often it is empty, so that many tariffs fit on a card.
func (g *tariffGenerator) entries(draw func() string) string {
	var entries []string
	for i := range max(0, g.Between(-1, 2)) {
		entries = append(entries, fmt.Sprintf("e%d: {%s}", i, draw()))
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

// covers selects routes. Route x may be gated, and then shares its gates with the rail routes.
func (g *tariffGenerator) covers() string { return "covers: " + g.Pick("[]", "[]", "[y]", "[rail, x]") }

// when selects rides by route, and perhaps by time or place.
func (g *tariffGenerator) when() string {
	return g.covers() + g.Pick("", "", "", ", during: peak", ", outside: peak", ", zones: 1-2", ", via: 2", ", from: 1", ", to: 2")
}

func (g *tariffGenerator) price() string {
	return g.when() + ", " + g.Pick(
		"amount: 140",
		"by_zones: [100, 170]",
		"amount: 90, per_minute: 7, max: 800",
		"by_zones_passed: {1: 120, 1-2: 190, 1-3: 260, 2-3: 150}",
		"by_km: {0-2: 110, 2-5: 180, 5+: 240}, distance: straight",
		"amount: 97, per_km: 16.7, round: nearest",
		"by_pairs: {a: {c: 210, d: 330}, d: {f: 90}}",
	)
}

func (g *tariffGenerator) adjustment() string {
	return g.when() + ", " + g.Pick("add: 30", "discount: 15%", "amount_off: 40", "add: 10%", "max: 200", "min: 150, round_to: 5")
}

func (g *tariffGenerator) transfer() string {
	where := g.Pick("", "", "from: [rail], to: [road], ", "change_of: route, ", "change_of: operator, across: all, ",
		"from: [y], to: [y], across: [rail, x], ", "between: [a, c, d, f], ", "count: 1, ")
	limit := g.Pick("within: 20m", "within: 2h", "change_time: 10m", "within: 10h, change_time: 9h")
	effects := []string{"pay_highest: true", "amount_off: 120", "discount: 100%", "discount: 50%"}
	if !strings.Contains(where, "across") {
		effects = append(effects, "one_fare: true")
	}
	return where + limit + ", " + g.Pick(effects...)
}

func (g *tariffGenerator) exitRule() string {
	return g.covers() + ", " + g.Pick(
		"over: 12m, charge: max_fare, times: 2",
		"over: 15m, charge: 700",
		"same_station: true, charge: min_fare",
		"under: 12m, charge: 60, outside_caps: true, refund_within: 9h",
	)
}

func (g *tariffGenerator) concession() string {
	return fmt.Sprintf("%s, groups: %s, discount: %s",
		g.when(), g.Pick("[half]", "[party, billed]", "[holders]"), g.Pick("0", "34%", "100%"))
}

func (g *tariffGenerator) frequencyDiscounts() string {
	if g.Below(2) == 0 {
		return "fares.frequency_discounts=" + g.Pick("", "", "{2: 50%, 5: 100%}")
	}
	return fmt.Sprintf("fares.frequency_counters={counter: {%s, tiers: {2: 50%%, 5: 100%%}, %s}}", g.when(),
		g.Pick("per: day", "per: week", "per: day, look_back: 2", "per: week, from_first_use: true"))
}

func (g *tariffGenerator) fareCap() string {
	amount := g.Between(1, 1500)
	limit := g.Pick(
		fmt.Sprintf("%s, amount: %d", g.when(), amount),
		fmt.Sprintf("%s, amount: %d, groups: {half: 250}", g.covers(), amount),
		fmt.Sprintf("by_zones: {1-2: %d, 1-3: %d}", amount, amount+200),
	)
	return limit + ", " + g.Pick("per: day", "per: day", "per: week", "per: month", "rolling: 2d", "rolling: 24h")
}

func (g *tariffGenerator) products() string {
	return fmt.Sprintf("{"+
		"pass: {kind: pass, %s, price: 1200, %s%s}, "+
		"ten: {kind: carnet, journeys: %d, price: 999, days: 2, %s}, "+
		"back: {kind: return, price: 310, change_time: 5m, %s}, "+
		"one: {kind: single, price: 150}}",
		g.Pick("days: 1", "days: 7", "per: month"), g.when(), g.Pick("", "", ", face_value: 120"),
		g.Between(1, 4), g.covers(), g.covers())
}

func (g *tariffGenerator) groups() string {
	return fmt.Sprintf("{"+
		"half: {share: 15%%, discount: 50%%, round: %s, round_to: 5, products: %s}, "+
		"holders: {share: 15%%, products: %s}, "+
		"automatic: {share: 15%%, products: %s, auto_top_up: 500}, "+
		"party: {share: 10%%, party: 3, products: %s}, "+
		"billed: {share: 10%%, account: true}}",
		g.Pick("down", "up", "nearest"), g.Pick("[]", "[pass]"), g.Pick("[pass]", "[pass, back]"),
		g.Pick("[ten]", "[back, ten, one]"), g.Pick("[]", "[one]", "[pass]"))
}
