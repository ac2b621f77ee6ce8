package resolve

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// town has two metro routes of the operator rail, which share the gates at b, and a route and an operator that are
// both called bus. Every leg costs EUR 2.00.
var town = feedtest.Tables{
	"agency":          "agency_id,agency_timezone / rail,UTC / bus,UTC",
	"stops":           "stop_id / a / b / c / d / e",
	"routes":          "route_id,agency_id,route_type / m1,rail,1 / m2,rail,1 / bus,bus,3 / night,bus,3",
	"timetable":       "m1 a@8:00 b@8:10 / m2 b@8:15 c@8:25 / bus c@9:00 d@9:10 e@9:20 / night e@23:00 c@23:10",
	"fare_attributes": "fare_id,price,currency_type,transfers / f,2.00,EUR,0",
}

// resolved is everything that this package makes of a scenario.
type resolved struct {
	scenario   *scenario.Scenario
	fares      fares.Settings
	rules      *charging.Rules
	settlement *settlement.Agreement
	notices    usererr.Notices
}

// tryResolve resolves the default scenario of the town feed with some --set flags.
func tryResolve(t *testing.T, settings ...string) (resolved, error) {
	t.Helper()
	s, err := scenario.Load(town.Write(t), settings)
	if err != nil {
		t.Fatal(err)
	}
	r, net := resolved{scenario: s}, town.Network(t)
	tariff, err := Tariff(s, net)
	if err != nil {
		return r, err
	}
	r.fares, err = Fares(s, net.Feed)
	if err != nil {
		return r, err
	}
	policy, _, err := Policy(s, net.Feed, tariff)
	if err != nil {
		return r, err
	}
	r.rules = charging.New(net, tariff, charging.Settings{Policy: policy}, 8)
	if err := checkRules(s, r.rules, &r.notices); err != nil {
		return r, err
	}
	r.settlement, err = Settlement(s, r.rules, sam.TestKeys(1), &r.notices)
	return r, err
}

func mustResolve(t *testing.T, settings ...string) resolved {
	t.Helper()
	r, err := tryResolve(t, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func expectEqual(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestOwnFaresGetRouteIndexesAndMinorUnits(t *testing.T) {
	r := mustResolve(t, "fares.round_down_to=0.05", "fares.fallback=9", "fares.periods.peak=Mon 07:00-09:00",
		"fares.prices.p={covers: [rail], during: peak, amount: 1, per_km: 0.2, per_minute: 0.03, by_zones: [0, 0.5], "+
			"round_up_to: 0.1, min: 1.5, max: 4}",
		"fares.adjustments.a={covers: [route:bus], outside: peak, add: 0.3, discount: 50%, amount_off: 0.1}",
		"fares.transfers.t={from: [m2], to: [operator:bus], within: 1h, count: 2, amount_off: 0.7}")
	peak := []fares.Span{{Days: [7]bool{time.Monday: true}, From: 7 * clock.Hour, To: 9 * clock.Hour}}
	expectEqual(t, r.fares.Fallback, money.Amount(900))
	expectEqual(t, r.fares.Own.Prices, []fares.Price{{
		Name: "p", When: fares.When{Routes: fares.Scope{true, true, false, false}, During: peak},
		Base: 100, PerKm: 20, PerMinute: 3, ByZones: []money.Amount{0, 50}, Step: 10, Min: 150, Max: 400,
	}})
	expectEqual(t, r.fares.Own.Adjustments, []fares.Adjustment{{
		Name: "a", When: fares.When{Routes: fares.Scope{false, false, true, false}, Outside: peak},
		Add: 30, Reduction: fares.Reduction{Share: money.FactorOne / 2, Amount: 10}, Step: 5,
	}})
	expectEqual(t, r.fares.Own.Transfers, []fares.Transfer{{
		Name: "t", From: fares.Scope{false, true, false, false}, To: fares.Scope{false, false, true, true},
		Within: clock.Hour, MaxTransfers: 2, Reduction: fares.Reduction{Amount: 70}, Step: 5,
	}})
}

func TestPolicyDefaults(t *testing.T) {
	policy := mustResolve(t, "fares.caps.weekly.amount=20", "fares.frequency_discounts={10: 100%, 8: 50%}",
		"fares.products.ten={kind: carnet, price: 15, journeys: 10}",
		"fares.products.back={kind: return, price: 3, journey_time: 1h}",
		"riders.groups.a={share: 99%, products: [back, ten]}").rules.Policy
	expectEqual(t, policy.Caps, []charging.Cap{{Name: "weekly", Key: "fares.caps.weekly", Per: charging.Week, Amount: 2000}})
	expectEqual(t, policy.FrequencyDiscounts, charging.Tiers{
		{After: 8, Discount: money.FactorOne / 2}, {After: 10, Discount: money.FactorOne},
	})
	expectEqual(t, policy.Products, []charging.Product{
		{Name: "ten", Kind: charging.Carnet, Price: 1500, Days: 365, Journeys: 10, JourneyTime: 5400, ChangeTime: 5400},
		{Name: "back", Kind: charging.Return, Price: 300, Days: 1, Journeys: 2, JourneyTime: 3600, ChangeTime: 3600},
	})
	expectEqual(t, policy.Groups[0].Products, []charging.ProductID{2, 1})
	expectEqual(t, policy.Groups[1:], []charging.Group{charging.StandardGroup})
	expectEqual(t, len(mustResolve(t, "riders.groups.a.share=100%").rules.Policy.Groups), 1)
}

func TestEachProductGetsItsSharingRule(t *testing.T) {
	sharing := mustResolve(t, "settlement.rule=boardings", "settlement.by_product.account={bus: 1, rail: 3}").
		settlement.Sharing
	expectEqual(t, sharing[0].Basis, fares.Boardings)
	expectEqual(t, sharing[1].Fixed, []money.Amount{3e9, 1e9})
}

func TestValuesAtTheirLimitsAreAccepted(t *testing.T) {
	mustResolve(t, "fares.prices.p={amount: 1, min: 2, max: 2}", "fares.missed_check_out=0.01",
		"fares.caps={a: &a {amount: 1, per: day}, b: *a, c: *a, d: *a}", "fares.frequency_discounts={255: 1}")
}

func TestErrorsNameTheKeyAndTheFix(t *testing.T) {
	for _, c := range [][2]string{
		{"fares.fallback=0.001", "fares.fallback: 0.001 is not an amount of EUR"},
		{"fares.currency=USD", "fares.currency: the feed's fares are in EUR"},
		{"fares.model=v2", "has no Fares v2"},
		{"fares.model.other=v1", `fares.model.other: unknown feed "other"`},
		{"fares.prices.p={}", "fares.prices.p: has no price"},
		{"fares.prices.p={amount: 1, min: 2, max: 1.99}", "fares.prices.p.max: is 1.99, which is below the min of 2.00"},
		{"fares.prices.p={amount: 1, most: 0}", "fares.prices.p.most: is 0; raise it"},
		{"fares.prices.p={amount: 1, covers: nigh}", `did you mean "night"?`},
		{"fares.prices.p={amount: 1, covers: bus}", "write operator:bus or route:bus"},
		{"fares.prices.p={amount: 1, during: peak}", `fares.prices.p.during: unknown period "peak"`},
		{"fares.transfers.t={discount: 1}", "fares.transfers.t: has no time"},
		{"fares.transfers.t={within: 1h, pay_highest: true, off: 1}", "t.pay_highest: cannot go with"},
		{"fares.rules.lat={}", `fares.rules.lat: unknown fare rule "lat"; did you mean "late"?`},
		{"fares.rules.lat={}", "a plug-in rule needs a faresim binary that was built with it"},
		{"fares.rules.other={}", "this faresim has late (a plug-in rule needs"},
		{"fares.rules.late={}", "fares.rules.late.params.fee: is missing"},
		{"fares.rules.late.params.fee=x", `fares.rules.late.params.fee: cannot use "x"`},
		{"fares.rules.late.params.fees=1", `fares.rules.late.params.fees: unknown parameter; did you mean "fee"?`},
		{"fares.missed_check_out=0", "fares.missed_check_out: is 0"},
		{"fares.caps.c.amount=1", "fares.caps.c: has no period"},
		{"fares.caps.daily={amount: 1, covers: m1}", "has route m1 and not m2, and the gates at b"},
		{"fares.frequency_discounts={0: 1}", "fares.frequency_discounts.0: is not a number of fares"},
		{"fares.frequency_discounts={10001: 1}", "fares.frequency_discounts.10001: is not a number of fares"},
		{"fares.products.p={kind: pass, price: 1}", "fares.products.p: has no length"},
		{"fares.products.p={kind: single, price: 1, journeys: 2}", "fares.products.p.journeys: is for a carnet"},
		{"fares.products.purse={kind: single, price: 1}", "has a name that is taken"},
		{"riders.groups={a: {share: 50%}, b: {share: 0.500000001}}", "add up to more than 100%"},
		{"riders.groups.a.products=p", `riders.groups.a.products: unknown product "p"`},
		{"riders.groups.a={account: true, auto_top_up: 5}", "riders.groups.a.auto_top_up: has no use"},
		{"riders.groups.a.be_in=true", "riders.groups.a.be_in: "},
		{"settlement.rule={tram: 1}", `settlement.rule: unknown operator "tram"`},
		{"settlement.rule={rail: 0}", "settlement.rule: gives no operator a share"},
		{"settlement.by_product.p=distance", `settlement.by_product.p: unknown product "p"`},
		{"settlement.reimbursement.g=1", `settlement.reimbursement.g: unknown group "g"`},
	} {
		setting, want := c[0], c[1]
		_, err := tryResolve(t, setting)
		if !usererr.Is(err) || !strings.HasPrefix(err.Error(), "--set "+setting) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func TestNoticesAboutSettingsThatCouldMislead(t *testing.T) {
	expectEqual(t, len(mustResolve(t, "fares.caps.daily.amount=6").notices), 0)
	for _, c := range [][2]string{
		{"fares.prices={a: {amount: 1}, b: {amount: 2}}", "fares.prices.b: never applies"},
		{"fares.adjustments.a={}", "fares.adjustments.a: changes no price"},
		{"fares.transfers.t.within=1h", "fares.transfers.t: changes no price"},
		{"fares.caps.weekly.amount=20", "covers only part of a week"},
		{"fares.products.p={kind: single, price: 1}", "fares.products.p: nobody buys it"},
		{"riders.groups.a={}", "riders.groups.a: has no share"},
		{"riders.groups.a={share: 1, round: up}", "nothing is rounded"},
		{"settlement.rule={rail: 1}", "gives no share to bus"},
		{"settlement.rule=distance", "half the way"},
	} {
		notices := mustResolve(t, c[0]).notices
		if len(notices) != 1 || !strings.Contains(fmt.Sprint(notices), c[1]) {
			t.Errorf("%s: got %v, want %s", c[0], notices, c[1])
		}
	}
}

// lateFee adds a fee to fares that start from 22:00 and end at stop e.
type lateFee struct{ fee fares.Amount }

func (r lateFee) Traits() fares.Traits {
	return fares.Traits{ChangesAt: []time.Duration{22 * time.Hour}, DependsOnAlighting: true, MaxPrice: 1000}
}

func (r lateFee) Price(fare fares.Fare) fares.Amount {
	if fare.PeriodStart.Hour() == 22 && fare.Legs[0].ToStation == "e" {
		return fare.Price + r.fee
	}
	return fare.Price
}

func init() {
	fares.Register("late", func(p *fares.Params) (fares.Rule, error) { return lateFee{fee: p.Amount("fee", "")}, nil })
}

func TestARegisteredRuleDecidesTapOutsHoldsAndCharges(t *testing.T) {
	r := mustResolve(t, "fares.rules.fee={rule: late, covers: [route:bus], params: {fee: 0.50}}")
	expectEqual(t, RuleNames(r.scenario), []string{"late"})
	expectEqual(t, r.rules.Modes[2:], []sites.Mode{sites.CheckOut, sites.Flat})

	const c, d, e = 2, 3, 4 // stop indexes
	net := r.rules.Net
	run := int32(0)
	for net.Patterns[net.Runs[run].Pattern].Route != 2 {
		run++
	}
	pricer := r.rules.NewPricer() // one pricer for all rides, so that a stale cached price would show
	for _, ride := range []struct {
		at      clock.Seconds
		to      int32
		charges []money.Amount // at check-in and at check-out
	}{
		{22*clock.Hour - 1, e, []money.Amount{200, 0}},
		{22 * clock.Hour, e, []money.Amount{250, 0}},
		{22 * clock.Hour, d, []money.Amount{250, -50}},
		{24 * clock.Hour, e, []money.Amount{200, 0}},
	} {
		card := &charging.Card{Group: &r.rules.Policy.Groups[0]}
		in := pricer.Board(card, r.rules.DoorLocation(run, c), ride.at)
		out := pricer.Alight(card, r.rules.DoorLocation(run, ride.to), ride.at+600)
		if got := []money.Amount{in.Charge, out.Charge}; !slices.Equal(got, ride.charges) {
			t.Errorf("%+v: got %v", ride, got)
		}
	}
}

func TestAnUnknownSchemeMentionsPlugIns(t *testing.T) {
	_, err := scenario.Load(town.Write(t), []string{"cards.mix=oyster"})
	const want = "a plug-in scheme needs a faresim binary that was built with it"
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v\nwant %s", err, want)
	}
}

func TestAnUnknownRuleIsReportedWhereItsNameWasSet(t *testing.T) {
	_, err := tryResolve(t, "fares.rules.hop={rule: late, params: {fee: 1}}", "fares.rules.hop.rule=typo")
	const want = `--set fares.rules.hop.rule=typo: fares.rules.hop.rule: unknown fare rule "typo"`
	if err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v\nwant %s", err, want)
	}
}
