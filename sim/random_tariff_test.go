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
	return []string{
		fmt.Sprint("seed=", seed),
		"version=" + g.Pick("1", "2", "2"),
		"demand.passengers=40",
		"network.date=" + g.Pick("2026-10-30", "2026-10-31"),
		"network.days=" + g.Pick("1", "3", "4", "9"),
		"cards.mix={rkf: 1, itso-desfire: 1, itso-7816: 1, en15320: 1}",
		"validators.tapping.x=" + g.Pick("flat", "check-out", "gated"),
		"validators.passback=" + g.Pick("0s", "3m"),
		"fares.fallback=" + g.Pick("0", "20"),
		"fares.periods.peak=[Mon-Fri 07:00-09:30, Sat 12:00-02:00]",
		"fares.day_starts=" + g.Pick("03:00", "08:30"),
		"fares.missed_check_out=" + g.Pick("", "", "950"),
		"fares.round_down_to=" + g.Pick("", "10"),
		"fares.prices=" + g.entries(g.price),
		"fares.adjustments=" + g.entries(g.adjustment),
		"fares.transfers=" + g.entries(g.transfer),
		"fares.exits=" + g.entries(g.exit),
		"fares.caps=" + g.entries(g.fareCap),
		"fares.frequency_discounts=" + g.Pick("", "", "{2: 50%, 5: 100%}"),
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
	return g.when() + ", " + g.Pick("amount: 140", "by_zones: [100, 170]", "amount: 90, per_minute: 7, max: 800")
}

func (g *tariffGenerator) adjustment() string {
	return g.when() + ", " + g.Pick("add: 30", "discount: 15%", "amount_off: 40")
}

func (g *tariffGenerator) transfer() string {
	return g.Pick(
		"within: 1h, pay_highest: true",
		"from: [rail], to: [road], within: 20m, amount_off: 120",
		"from: [road], to: [road], across: [rail], within: 12h, discount: 100%",
		"change_of: operator, across: all, within: 10h, amount_off: 120",
		"change_of: route, change_time: 15m, discount: 50%",
		"change_time: 25m, one_fare: true",
		"between: [a, c, d], change_time: 8h, one_fare: true",
	)
}

func (g *tariffGenerator) exit() string {
	return g.covers() + ", " + g.Pick(
		"over: 20m, charge: max_fare, times: 2",
		"over: 15m, charge: min_fare",
		"under: 12m, charge: 60, outside_caps: true, refund_within: 9h",
	)
}

func (g *tariffGenerator) fareCap() string {
	return fmt.Sprintf("%s, amount: %d, per: %s", g.covers(), g.Between(1, 1500), g.Pick("day", "week", "month"))
}

func (g *tariffGenerator) products() string {
	return fmt.Sprintf("{"+
		"pass: {kind: pass, days: %d, price: 1200, %s}, "+
		"ten: {kind: carnet, journeys: %d, price: 999, days: 2, %s}, "+
		"back: {kind: return, price: 310, change_time: 5m, %s}, "+
		"one: {kind: single, price: 150}}",
		g.Between(1, 9), g.covers(), g.Between(1, 4), g.covers(), g.covers())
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
