package engine

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/sites"
)

// generator draws the parts of a random scenario.
type generator struct{ feedtest.Generator }

func newGenerator(seed uint64, purpose string) generator {
	return generator{feedtest.Generator{Stream: random.New(seed, purpose, 0)}}
}

// rules returns random settings for prices, caps, products, rider groups and settlement. covers draws the routes that
// a cap or product applies to. Route x may be gated, and then shares its gates with the rail routes.
func (g *generator) rules(covers func() string) []string {
	return []string{
		"fares.periods.peak=[Mon-Fri 07:00-09:30, Sat 22:00-02:00]",
		"fares.prices=" + g.Pick("", "",
			"{a: {covers: [x], by_zones: [100, 170]}}", "{a: {during: peak, amount: 90, per_minute: 7, max: 800}}"),
		"fares.adjustments=" + g.Pick("", "", "{a: {during: peak, add: 30}}", "{a: {outside: peak, discount: 15%}}"),
		"fares.transfers=" + g.Pick("", "",
			"{a: {within: 1h, pay_highest: true}}", "{a: {from: [rail], to: [road], within: 20m, amount_off: 120}}"),
		"fares.caps=" + g.Pick("", fmt.Sprintf("{daily: {amount: %d}}", g.Below(900)),
			fmt.Sprintf("{daily: {amount: %d}, weekly: {amount: %d, covers: %s}}", g.Below(1500), g.Below(2000), covers())),
		"fares.frequency_discounts=" + g.Pick("", "", "{2: 50%, 5: 100%}"),
		"fares.missed_check_out=" + g.Pick("", "", "950"),
		"fares.round_down_to=" + g.Pick("", "10"),
		"fares.day_starts=" + g.Pick("03:00", "08:30"),
		fmt.Sprintf("fares.products={"+
			"pass: {kind: pass, days: %d, price: 1200, covers: %s},"+
			"ten: {kind: carnet, journeys: %d, price: 999, days: 2, covers: %s},"+
			"back: {kind: return, price: 310, change_time: 5m, covers: %s},"+
			"one: {kind: single, price: 150}}",
			g.Between(1, 9), covers(), g.Between(1, 4), covers(), covers()),
		fmt.Sprintf("riders.groups={"+
			"half: {share: 15%%, discount: 50%%, round: %s, round_to: 5, products: %s},"+
			"a: {share: 15%%, products: [pass, back]},"+
			"b: {share: 15%%, products: %s, auto_top_up: 500},"+
			"party: {share: 10%%, party: 3, products: %s},"+
			"billed: {share: 10%%, account: true}}",
			g.Pick("down", "up", "nearest"), g.Pick("[]", "[pass]"), g.Pick("[ten]", "[back, ten, one]"), g.Pick("[]", "[one]")),
		"settlement={top_up_commission: 1.5%, sales_commission: 4%, reimbursement: {half: 70%}, " +
			"rule: " + g.settlementRule() + ", by_product: {pass: " + g.settlementRule() + "}}",
	}
}

func (g *generator) settlementRule() string {
	return g.Pick("leg-fares", "distance", "boardings", "first-operator", "{rail: 2, road: 1}")
}

func TestAnyTariffProductsAndFaultsLeaveTheBooksBalancedAndNobodyAboveACap(t *testing.T) {
	// Few diaries have enough rides for one fare to outlast what a card can store.
	t.Run("version 1", func(t *testing.T) { runRandomCases(t, 1, "differences.ride_limit.over") })
	t.Run("version 2", func(t *testing.T) { runRandomCases(t, 2) })
}

// runRandomCases checks random scenarios of one version. The numbers at alsoReached must not be zero in all of them.
func runRandomCases(t *testing.T, version int, alsoReached ...string) {
	t.Parallel()
	var all summary.Summary
	capped := 0
	for seed := range uint64(feedtest.Cases(64)) {
		g := newGenerator(seed, "case")
		mode := g.Pick("flat", "check-out", "gated")
		settings := append(
			g.Faults(),
			fmt.Sprint("seed=", seed),
			fmt.Sprint("version=", version),
			"demand.passengers=100",
			"network.date=2026-10-31",
			fmt.Sprint("network.days=", g.Between(1, 4)),
			fmt.Sprint("fares.fallback=", 10*g.Below(3)),
			fmt.Sprintf("validators.passback=%dm", g.Below(4)),
			"riders.max_opening_balance=900",
			everyScheme,
			"validators.tapping.x="+mode,
		)
		if seed%4 > 0 {
			settings = append(settings, g.rules(func() string { return g.Pick("[]", "[y]", "[rail, x]") })...)
		}
		if seed%8 == 1 {
			settings = append(settings, "cards.mix=en15320", "riders.groups.billed.be_in=true")
		}
		model := compile(t, ring.With(g.Tariff()).Write(t), settings...)
		model.Shards = 2
		s, tables := runWithTables(t, model, 2)
		checkInvariants(t, model, s)
		if t.Failed() {
			t.Fatalf("the failing case has the settings %q", settings)
		}
		capped += checkDailyCap(t, model, tables)
		counts.Add(&all.Money.Money, &s.Money.Money)
		counts.Add(&all.Anomalies, &s.Anomalies)
		counts.Add(&all.Records, &s.Records)
		counts.Add(&all.OtherPresentations, &s.OtherPresentations)
		counts.Add(&all.Lists, &s.Lists)
		counts.Add(&all.Differences, &s.Differences)
		counts.Add(&all.Detection, &s.Detection)
		counts.Add(&all.Uplinks.LostBy, &s.Uplinks.LostBy)
	}

	if testing.Short() {
		return // too few cases to meet the rarest faults
	}
	// The invariants prove little unless the cases, taken together, exercise every feature and fault.
	checkNonZero(t, "cards that reached a daily cap", capped)
	reached := threshold.Numbers(&all)
	paths := strings.Fields(`
		money.fares money.billed money.prepaid money.cloned_cards money.lost_uploads
		records.doubts_unsettled records.card_counter_gaps
		clearing.at_ride_limit clearing.missed_check_outs clearing.split_in_gates
		sales presences inspections.not_checked_in inspections.hotlisted
		lists.blocked lists.rides_after_report lists.top_ups_collected
		detection.cloned_cards.found detection.lost_writes.found
		uplinks.lost_by.device_lost uplinks.lost_by.buffer_full uplinks.lost_by.altered`)
	for _, path := range append(paths, alsoReached...) {
		if value := reached[path]; value == nil || *value == 0 {
			t.Errorf("%s is zero in every case", path)
		}
	}
}

// checkInvariants checks what must be true of every run, whatever its tariff, policy and faults.
func checkInvariants(t *testing.T, model *Model, s *summary.Summary) {
	checkAuditPassed(t, s)
	checkEqual(t, "unexplained money", s.Money.Unexplained, 0)
	checkEqual(t, "apportioned fares", s.Money.Apportioned, s.Money.Fares)
	checkEqual(t, "ledger balanced", s.Ledger.Balanced, true)

	taps := s.Taps
	checkEqual(t, "unrecoverable tears", s.Tears.Unrecoverable, 0)
	checkEqual(t, "accepted, refused and torn taps", taps.Accepted+taps.Refused+taps.Torn, taps.Total)
	checkEqual(t, "tears that rolled back or committed", s.Tears.RolledBack+s.Tears.Committed, taps.Torn)
	if s.Lists.Blocked+s.Detection.ClonedCards.Injected == 0 {
		checkEqual(t, "unusable cards when none is blocked or cloned", taps.RefusedBy.UnusableCard, 0)
	}

	records := s.Records
	made := taps.Total + s.TopUps + s.Sales + s.BeInBeOuts + s.TicketEnds + s.Inspections.Total
	checkEqual(t, "records booked or lost", records.Received-records.Duplicates-records.Rejected+records.Lost, made)
	checkAtMost(t, "gaps in device sequences", records.DeviceGaps, records.Lost)
	checkAtMost(t, "buffered records", s.Uplinks.MaxBuffered, model.Scenario.Uplinks.Buffer)

	checkEqual(t, "bad seals found", s.Detection.BadSeals.Found, s.Uplinks.LostBy.Altered)
	checkEqual(t, "false alarms for bad seals", s.Detection.BadSeals.FalseAlarms, 0)
	checkEqual(t, "false alarms for cloned cards", s.Detection.ClonedCards.FalseAlarms, 0)
	checkAtMost(t, "remote top-ups collected", s.Lists.TopUpsCollected, s.Lists.TopUpsOrdered)
	checkAtMost(t, "blocked cards", s.Lists.Blocked, s.Lists.Hotlisted)

	checkEqual(t, "requested journeys", s.Journeys.Requested, model.Journeys())
	checkEqual(t, "completed and unserved journeys", s.Journeys.Completed+s.Journeys.Unserved, s.Journeys.Requested)
}

// checkDailyCap adds up what each card paid for the rides begun on each day, and fails if a sum exceeds the daily cap.
// It returns how many sums equal the cap. Missed check-out fares and the prices of products do not count.
func checkDailyCap(t *testing.T, model *Model, tables store.Store) (reached int) {
	policy := &model.Rules.Policy
	if len(policy.Caps) == 0 {
		return 0
	}
	taps := readAllTaps(t, model, tables)
	slices.SortFunc(taps, func(a, b record.Tap) int { return int(a.TimeMs - b.TimeMs) })
	type cardDay struct {
		card int64
		day  string
	}
	paid := map[cardDay]int64{}
	boarded := map[int64]cardDay{} // by card: the day on which its current ride began
	held := map[int64]int64{}      // by card: the amount taken at check-in, which counts only after a check-out
	for _, tap := range taps {
		committed := tap.Status == record.Done || tap.Tear == record.Committed
		if tap.Copy > 0 || tap.Product != "" || !committed {
			continue
		}
		amount := tap.Charge + tap.Billed
		if tap.Kind.Boards() {
			local := time.UnixMilli(tap.TimeMs).In(model.Rules.Net.Sources[0].TimeZone)
			// Shifting the wall clock back by the start of the fare day makes its date the fare day.
			shifted := time.Date(local.Year(), local.Month(), local.Day(),
				local.Hour(), local.Minute(), -int(policy.DayStart), 0, time.UTC)
			boarded[tap.Card] = cardDay{card: tap.Card, day: shifted.Format(time.DateOnly)}
			held[tap.Card] = 0
			index, _ := model.Rules.Sites.Find(tap.Site)
			site := model.Rules.Sites.List[index]
			needsCheckOut := site.IsGateLine() || model.Rules.ModeOfRun(site.Index) != sites.Flat
			if policy.MissedCheckOutFare > 0 && needsCheckOut {
				held[tap.Card] = amount
				amount = 0
			}
		} else if tap.Kind.Alights() {
			amount += held[tap.Card]
		}
		paid[boarded[tap.Card]] += amount
	}
	for key, amount := range paid {
		if key.card == 0 {
			continue
		}
		limit := int64(policy.Groups[model.Agents.GroupIndex(key.card)].Pays(policy.Caps[0].Amount))
		if amount > limit {
			t.Fatalf("seed %d: card %d paid %d on %s, above its cap of %d", model.Scenario.Seed, key.card, amount, key.day, limit)
		}
		if amount == limit && limit > 0 {
			reached++
		}
	}
	return reached
}
