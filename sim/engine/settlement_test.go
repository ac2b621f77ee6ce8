package engine

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
)

// twoOperators is a feed in which 100 riders go from a to d. Red's leg, from a to b, is 1 km long and costs 2.50.
// Blue's two legs are 3 km in all, and cost 2.75 and nothing. The top-up machine at a belongs to red.
var twoOperators = feedtest.Tables{
	"agency":          "agency_id,agency_timezone / red,UTC / blue,UTC",
	"stops":           "stop_id,stop_lat,stop_lon / a,10,10 / b,10.009,10 / c,10.027,10 / d,10.036,10",
	"routes":          "route_id,agency_id,route_type / r,red,3 / b1,blue,3 / b2,blue,3",
	"timetable":       "r a@8:00 b@8:10 / b1 b@8:15 c@8:25 / b2 c@8:30 d@8:40",
	"fare_attributes": "fare_id,price,currency_type,transfers,agency_id / r,2.50,GBP,0,red / b1,2.75,GBP,0,blue / b2,0,GBP,0,blue",
	"fare_rules":      "fare_id,route_id / r,r / b1,b1 / b2,b2",
	"od":              "origin,destination,trips / a,d,100",
}

// oneTrip gives each trip of a table a card of its own, which makes that trip on every day of the run.
const oneTrip = "demand.riders=one-trip"

// onTwoOperators compiles the twoOperators feed with a transfer rule that charges only the highest fare, so a journey
// costs 2.75 unless the settings change that.
func onTwoOperators(t *testing.T, settings ...string) *Model {
	feed := twoOperators.Write(t)
	return compile(t, feed, append([]string{
		"demand.od=" + filepath.Join(feed, "od.txt"),
		oneTrip,
		"network.date=2026-10-05",
		"fares.transfers.through={within: 1h, pay_highest: true}",
		"riders.max_opening_balance=0",
		"riders.top_up=10",
		"validators.tapping={r: check-out, b1: check-out, b2: check-out}",
	}, settings...)...)
}

func TestApportionmentWorkedOnPaper(t *testing.T) {
	const (
		holdersOfP = "; riders.groups.g={share: 1, products: [p]}"
		pass       = "fares.products.p={kind: pass, days: 4, price: 21}" + holdersOfP
		// These transfer rules make the card keep all the rides, though red's and blue's remain separate fares.
		separateFares = "fares.transfers={back: {from: red, to: red, within: 1h, amount_off: 1}, " +
			"on: {from: blue, to: blue, within: 1h, amount_off: 1}}"
	)
	for _, c := range []struct {
		name, settings     string
		red, blue, prepaid money.Amount
	}{
		{"leg fares: 1.31 and 1.44", "seed=1", 13100, 14400, 0},
		{"distance: a quarter of 2.75", "settlement.rule=distance", 6900, 20600, 0},
		{"boardings: a third", "settlement.rule=boardings", 9200, 18300, 0},
		{"first operator", "settlement.rule=first-operator", 27500, 0, 0},
		{"fixed shares, rounded once", "settlement.rule={red: 30%, blue: 70%}", 8250, 19250, 0},
		{"both operators bear a cap", "fares.transfers=; fares.caps.daily.amount=2.10", 10000, 11000, 0},
		{
			"a cap that is not reached moves no revenue",
			"fares.transfers=; fares.caps={daily: {amount: 1, covers: red}, all: {amount: 99, per: day}}", 10000, 27500, 0,
		},
		{"a cap does not pay for a transfer to other routes", "fares.caps.daily={amount: 1, covers: red}", 13100, 14400, 0},
		{"a frequency discount on a transfer", "fares.transfers=; fares.frequency_discounts={1: 20%}", 25000, 22000, 0},
		{"a cap reduces only its own fare", separateFares + "; fares.caps.daily={amount: 1, covers: blue}", 25000, 10000, 0},
		{"a frequency discount reduces only its own fare", separateFares + "; fares.frequency_discounts={1: 100%}", 25000, 0, 0},
		{"a pass used before the day starts", pass + "; fares.day_starts=12:00", 25000, 27500, 157500},
		{
			"a missed check-out counts half the distance: 500 m of 2,001",
			pass + "; settlement.rule=distance; faults.missed_check_out_rate=1; validators.tapping.r=flat; network.days=4",
			52474, 157526, 0,
		},
		{"a pass earns one day of four", pass, 25000, 27500, 157500},
		{"a pass is shared by its own rule", pass + "; settlement.by_product.p=boardings; network.days=4", 70000, 140000, 0},
		{
			"a carnet earns only the journeys used",
			"fares.products.p={kind: carnet, journeys: 10, price: 21}" + holdersOfP, 10000, 11000, 189000,
		},
		{"an expired return earns its whole price", "fares.products.p={kind: return, price: 4.20}" + holdersOfP, 20000, 22000, 0},
		{"a party billed to an account", "riders.groups.g={share: 1, account: true, party: 2}", 26200, 28800, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := run(t, onTwoOperators(t, strings.Split(c.settings, ";")...), 2)
			checkEqual(t, "red's revenue", s.Operators[0].Revenue, c.red)
			checkEqual(t, "blue's revenue", s.Operators[1].Revenue, c.blue)
			checkEqual(t, "prepaid money", s.Money.Prepaid, c.prepaid)
			checkAuditPassed(t, s)
		})
	}
}

// Each of 100 riders loads 10.00 at red's machine and pays half of 2.75, rounded down to 1.35, which is shared as 0.64
// and 0.71. So 0.67 and 0.73 are forgone, of which 80% is reimbursed. Red earns a commission of 2% on 1000.00, which
// the operators bear in proportion to their revenue.
func TestStatementsWorkedOnPaper(t *testing.T) {
	model := onTwoOperators(t, "riders.groups.g={share: 1, discount: 50%, round_to: 0.05}",
		"settlement={top_up_commission: 2%, reimbursement: {g: 80%}}")
	s := run(t, model, 2)
	statements := []settlement.Statement{
		{
			ID:               "red",
			Name:             "red",
			Revenue:          6400,
			Reimbursement:    5360,
			CommissionEarned: 2000,
			CommissionBorne:  948,
			Income:           12812,
			Collected:        100000,
			Due:              -87188,
		},
		{ID: "blue", Name: "blue", Revenue: 7100, Reimbursement: 5840, CommissionBorne: 1052, Income: 11888, Due: 11888},
	}
	payments := []settlement.Payment{
		{From: "operator:red", To: "issuer", Amount: 87188},
		{From: "issuer", To: "operator:blue", Amount: 11888},
		{From: "authority", To: "issuer", Amount: 11200},
	}
	// The issuer is left with just what is still in the purses.
	balances := []settlement.Balance{{ID: "cards", Balance: -86500}, {ID: "issuer", Balance: 86500}, {ID: "suspense"}}
	checkEqual(t, "statements", s.Statements, statements)
	checkEqual(t, "payments", s.Payments, payments)
	checkEqual(t, "ledger balances", s.Ledger.Balances, balances)
	checkEqual(t, "fare forgone", s.Groups[0].FareForgone, 14000)
}

// The group pays red 9.00 for a single, where an adult pays 2.50.
func TestFareForgoneIsNeverNegative(t *testing.T) {
	settings := []string{
		"fares.transfers=",
		"fares.products.p={kind: single, price: 9, covers: red}",
		"riders.groups.g={share: 1, products: [p]}",
		"settlement.reimbursement.g=1",
	}
	group := run(t, onTwoOperators(t, settings...), 2).Groups[0]
	checkEqual(t, "fare forgone", group.FareForgone, 0)
	checkEqual(t, "reimbursement", group.Reimbursed, 0)
}

func TestFareForgoneUnderFaults(t *testing.T) {
	forgone := func(settings ...string) money.Amount {
		model := onTwoOperators(t, append(settings, "network.days=7", "settlement.reimbursement.g=1")...)
		return run(t, model, 2).Groups[0].FareForgone
	}
	if got := forgone("riders.groups.g.share=1", "fares.caps.weekly.amount=10", "faults.bad_seal_rate=10%"); got != 0 {
		t.Errorf("lost records make %d forgone without any discount", got)
	}
	// Each day's three check-ins would cost an adult 2.50, 2.75 and nothing. The last ride of the week is still open.
	if got := forgone("riders.groups.g={share: 1, discount: 100%}", "faults.missed_check_out_rate=1"); got != 700*525 {
		t.Errorf("%d is forgone on free rides with no check-out", got)
	}
}

// One day of a 30-day pass of 90.00 earns 3.00, and 5% of that is commission.
func TestCommissionOnAProductIsEarnedWithIt(t *testing.T) {
	model := onTwoOperators(t, "fares.products.p={kind: pass, days: 30, price: 90}",
		"riders.groups.g={share: 1, products: [p]}", "settlement.sales_commission=5%")
	s := run(t, model, 2)
	red, blue := s.Statements[0], s.Statements[1]
	checkEqual(t, "red's commission", red.CommissionEarned, 1500)
	checkEqual(t, "money collected by red", red.Collected, 900000)
	checkAtLeast(t, "blue's income", blue.Income, 1)
}

func TestTheAuditSaysWhatLostRecordsCost(t *testing.T) {
	s := run(t, onTwoOperators(t, "network.days=3", "faults.bad_seal_rate=10%"), 2)
	checkNonZero(t, "missed fares", s.Audit.FaresMissed)
	checkNonZero(t, "lost loads", s.Money.LostLoads)
	checkEqual(t, "booked and missed fares", s.Money.Fares+s.Audit.FaresMissed, 3*27500)
	checkEqual(t, "loads less lost loads", s.Money.Loads-s.Money.LostLoads, 2*100000)
}

func TestNoMachineSellsToAHotlistedCard(t *testing.T) {
	model := onTwoOperators(t, "network.days=5", "fares.products.p={kind: pass, days: 1, price: 6}",
		"riders.groups.g={share: 1, products: [p]}", "lists.hotlist_rate=1")
	s := run(t, model, 2)
	// Each pass makes three rides, except on the few cards that are reported lost between two rides of a day.
	pass := s.Products[2]
	checkAtLeast(t, "rides on passes", pass.Rides, 3*pass.Sold-10)
	checkAtLeast(t, "blocked cards", s.Lists.Blocked, 80)
}

func TestAFreePassForgoesTheWholeFare(t *testing.T) {
	model := onTwoOperators(t, "fares.products.p={kind: pass, days: 1, price: 0}",
		"riders.groups.g={share: 1, products: [p]}", "settlement.reimbursement.g=1")
	s := run(t, model, 2)
	checkEqual(t, "fares", s.Money.Fares, 0)
	checkEqual(t, "red's income", s.Statements[0].Income, 13100)
	checkEqual(t, "blue's income", s.Statements[1].Income, 14400)
}

// Devices that connect only at night accept lost cards all day, and deliver no remote top-up until the next day.
func TestListsReachADeviceOnlyWhenItConnects(t *testing.T) {
	lists := func(settings ...string) summary.Lists {
		settings = append(settings,
			"demand.passengers=400", "demand.window=05:00-22:00", "faults={tear_rate: 0}", "lists.hotlist_rate=0.5")
		return run(t, compile(t, demoCity, settings...), 2).Lists
	}
	online := lists("lists.remote_top_up_rate=1", "uplinks.interval=1s")
	checkAtLeast(t, "online: blocked cards", online.Blocked, 100)
	checkAtMost(t, "online: rides after a report", online.RidesAfterReport, 1)
	checkAtLeast(t, "online: top-ups collected", online.TopUpsCollected, 100)

	depot := lists("lists.remote_top_up_rate=1", "uplinks={stations: depot, vehicles: depot}")
	checkEqual(t, "depot: hotlisted cards", depot.Hotlisted, online.Hotlisted)
	checkEqual(t, "depot: blocked cards", depot.Blocked, 0)
	checkAtLeast(t, "depot: rides after a report", depot.RidesAfterReport, online.Blocked)
	checkEqual(t, "depot: top-ups collected", depot.TopUpsCollected, 0)

	twoDays := lists("network.days=2", "uplinks={stations: depot, vehicles: depot}")
	checkNonZero(t, "depot: cards blocked by the second day", twoDays.Blocked)
}

func TestInspectorsFindJustThoseWhoWalkedOn(t *testing.T) {
	model := onTwoOperators(t, "validators.inspection_rate=1", "faults={tear_rate: 0.3, walk_on_rate: 1}")
	s, tables := runWithTables(t, model, 2)
	var unpaid int64
	for _, tap := range readAllTaps(t, model, tables) {
		countIf(tap.Kind.Boards() && tap.Tear == record.RolledBack, &unpaid)
	}
	checkNonZero(t, "unpaid boardings", unpaid)
	checkEqual(t, "inspections", s.Inspections, summary.Inspections{Total: 300, Valid: 300 - unpaid, NotCheckedIn: unpaid})
}

// A fare with a week of free transfers outlasts the eight rides that a card holds. Over nine rides the validators
// charge it twice, while clearing, which sees the whole history, prices it once.
func TestClearingNamesTheCauseOfADifference(t *testing.T) {
	feed := twoOperators.With(feedtest.Tables{
		"fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration / week,9.00,GBP,,604800",
		"fare_rules":      "-",
	}).Write(t)
	s := run(t, compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt"), oneTrip, "network.days=3"), 2)
	want := accounting.Differences{RideLimit: accounting.Difference{CardsOver: 100, Over: 90000}}
	checkEqual(t, "differences", s.Differences, want)
	checkEqual(t, "fares", s.Money.Fares, 180000)
}

func TestEveryCloneAndBadSealIsFound(t *testing.T) {
	s := run(t, onTwoOperators(t, "faults.cloned_card_rate=0.3", "network.days=2"), 2)
	clones := s.Detection.ClonedCards
	checkAtLeast(t, "clones injected", clones.Injected, 15)
	checkEqual(t, "clones found", clones.Found, clones.Injected)
	checkEqual(t, "false alarms for clones", clones.FalseAlarms, 0)
	checkEqual(t, "fares", s.Money.Fares, 2*27500)
	checkAuditPassed(t, s)

	s = run(t, onTwoOperators(t, "faults.bad_seal_rate=0.1"), 2)
	seals := s.Detection.BadSeals
	checkAtLeast(t, "bad seals injected", seals.Injected, 40)
	checkEqual(t, "bad seals found", seals.Found, seals.Injected)
	checkEqual(t, "rejected records", s.Records.Rejected, seals.Injected)
	checkAuditPassed(t, s)
}

func TestEverySchemeChargesTheSameUnderAPolicy(t *testing.T) {
	var want *summary.Summary
	path := filepath.Join(filepath.Dir(demoCity), "week-capped.yaml")
	for _, scheme := range cards.SchemeNames() {
		t.Run(scheme, func(t *testing.T) {
			s := run(t, compile(t, path, "demand.passengers=100", "faults.tear_rate=0", "cards.mix="+scheme), 2)
			if want == nil {
				want = s
			}
			checkAuditPassed(t, s)
			checkNonZero(t, "fares", s.Money.Fares)
			checkEqual(t, "travel digest", s.TravelDigest, want.TravelDigest)
			checkEqual(t, "groups", s.Groups, want.Groups)
			checkEqual(t, "products", s.Products, want.Products)
		})
	}
}

func TestRulesThatCannotWorkAreRefused(t *testing.T) {
	const pass = "fares.products.p={kind: pass, days: 7, price: 9}"
	for settings, want := range map[string]string{
		"fares.caps.daily={amount: 5, covers: [M1]}":       "fares.caps.daily.covers: has route M1 and not M2, and the gates at",
		"fares.caps.daily={amount: 5, covers: [metrro]}":   `unknown route, operator or feed "metrro"; did you mean "metro"?`,
		"fares.caps.top.amount=5":                          "fares.caps.top: has no period",
		"fares.caps.daily.amount=5.001":                    "fares.caps.daily.amount: 5.001 is not an amount of EUR",
		"fares.prices.p={during: peak, amount: 1}":         `fares.prices.p.during: unknown period "peak"`,
		"fares.transfers.t.discount=1":                     "fares.transfers.t: has no time",
		"fares.model=v2":                                   "fares.model: gtfs has no Fares v2",
		"fares.model.bus=v1":                               `fares.model.bus: unknown feed "bus"`,
		"fares.frequency_discounts={many: 1}":              "fares.frequency_discounts.many: is not a number of fares",
		"riders.groups={a: {share: 60%}, b: {share: 50%}}": "riders.groups: the shares add up to more than 100%",
		"riders.groups.a={share: 1, be_in: true}":          "riders.groups.a.be_in: an RKF card has no records for be-in",
		"riders.groups.a={share: 1, category: senior}":     `riders.groups.a: unknown rider category "senior"`,
		"riders.groups.a.products=[p]":                     `riders.groups.a.products: unknown product "p"`,
		pass + "; riders.groups.a.products=[p, p]":         "holds one pass or carnet",

		pass + "; riders.groups.a.products=p; cards.mix=en15320; " +
			"fares.products.p.price=9000.10": "fares.products.p: an EN 15320 card cannot carry it at 9000.10",
		"fares.products={a: {kind: return, price: 1}, b: {kind: return, price: 1}}; " +
			"riders.groups.g.products=[a, b]": "holds one return",
		"fares.periods.we=Sun; fares.prices.p={during: we, per_km: 3.01}; network.days=7; " +
			"cards.mix=itso-7816; riders.groups.g.party=30": "riders.groups.g.party: its dearest ride",

		"fares.products.p={kind: single, price: 1, face_value: 2}": "only a pass can have",
		pass + "; fares.products.p.per=month":                      "fares.products.p.per: cannot go with days",
		"fares.concessions.c={groups: old, discount: 1}":           `fares.concessions.c.groups: unknown group "old"`,
		"riders.groups.g.share=1; fares.concessions.c.groups=g":    "fares.concessions.c: has no discount",
		"settlement.reimbursement.standard.before=top":             `unknown adjustment "top"`,

		"settlement.rule={tram: 1}":           `settlement.rule: unknown operator "tram"`,
		"settlement.by_product.pass=distance": `settlement.by_product.pass: unknown product "pass"`,
		"settlement.reimbursement.old=1":      `settlement.reimbursement.old: unknown group "old"`,
	} {
		_, err := tryCompile(t, demoCity, strings.Split(settings, ";")...)
		checkUserError(t, err, want)
	}
}
