package engine

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
)

// Everyone goes from a to d, changing at b. Alone, red's leg of 1 km costs 2.50 and blue's two of 3 km in all 2.75 and nothing.
// Going on to a second fare costs only the dearer, so a journey is 2.75. The machine at a is red's.
var twoOperators = feedtest.Tables{
	"agency":          "agency_id,agency_timezone / red,UTC / blue,UTC",
	"stops":           "stop_id,stop_lat,stop_lon / a,10,10 / b,10.009,10 / c,10.027,10 / d,10.036,10",
	"routes":          "route_id,agency_id,route_type / r,red,3 / b1,blue,3 / b2,blue,3",
	"timetable":       "r a@8:00 b@8:10 / b1 b@8:15 c@8:25 / b2 c@8:30 d@8:40",
	"fare_attributes": "fare_id,price,currency_type,transfers,agency_id / r,2.50,GBP,0,red / b1,2.75,GBP,0,blue / b2,0,GBP,0,blue",
	"fare_rules":      "fare_id,route_id / r,r / b1,b1 / b2,b2",
	"od":              "origin,destination,trips / a,d,100",
}

func onTwoOperators(t *testing.T, settings ...string) *Model {
	feed := twoOperators.Write(t)
	return compile(t, feed, append([]string{
		"demand.od=" + filepath.Join(
			feed,
			"od.txt",
		),
		"network.date=2026-10-05",
		"fares.transfers.through={within: 1h, pay_dearest: true}",
		"riders.max_opening_balance=0",
		"riders.top_up=10",
		"validators.tapping={r: check-out, b1: check-out, b2: check-out}",
	}, settings...)...)
}

func TestApportionmentWorkedOnPaper(t *testing.T) {
	const pass = "fares.products.p={kind: pass, days: 4, price: 21}; riders.groups.g={share: 1, products: [p]}"
	const apart = "fares.transfers={back: {from: red, to: red, within: 1h, off: 1}, on: {from: blue, to: blue, within: 1h, off: 1}}" // so the card keeps all the rides
	for name, c := range map[string]struct {
		settings           string
		red, blue, prepaid money.Amount
	}{
		"leg fares: 1.31 and 1.44":                    {"seed=1", 13100, 14400, 0},
		"distance: a quarter of 2.75":                 {"settlement.rule=distance", 6900, 20600, 0},
		"boardings: a third":                          {"settlement.rule=boardings", 9200, 18300, 0},
		"first operator":                              {"settlement.rule=first-operator", 27500, 0, 0},
		"fixed shares, rounded once":                  {"settlement.rule={red: 30%, blue: 70%}", 8250, 19250, 0},
		"a cap is borne by both":                      {"fares.transfers=; fares.caps.daily.amount=2.10", 10000, 11000, 0},
		"a cap that is not reached moves nothing":     {"fares.transfers=; fares.caps={daily: {amount: 1, covers: red}, all: {amount: 99, per: day}}", 10000, 27500, 0},
		"a cap buys no transfer off its routes":       {"fares.caps.daily={amount: 1, covers: red}", 13100, 14400, 0},
		"a frequency discount on a transfer":          {"fares.transfers=; fares.frequency_discounts={1: 20%}", 25000, 22000, 0},
		"a cap stays with its own fare among several": {apart + "; fares.caps.daily={amount: 1, covers: blue}", 25000, 10000, 0},
		"and so does a frequency discount":            {apart + "; fares.frequency_discounts={1: 100%}", 25000, 0, 0},
		"a pass used before the day starts":           {pass + "; fares.day_starts=12:00", 25000, 27500, 157500},
		"with no check-out, half the distance: 500 m of 2,001": {
			pass + "; settlement.rule=distance; faults.missed_check_out_rate=1; validators.tapping.r=flat; network.days=4", 52474, 157526, 0,
		},
		"a pass earns one day of four":    {pass, 25000, 27500, 157500},
		"and is shared by its own rule":   {pass + "; settlement.by_product.p=boardings; network.days=4", 70000, 140000, 0},
		"a carnet earns what is used":     {"fares.products.p={kind: carnet, journeys: 10, price: 21}; riders.groups.g={share: 1, products: [p]}", 10000, 11000, 189000},
		"a return that expires earns all": {"fares.products.p={kind: return, price: 4.20}; riders.groups.g={share: 1, products: [p]}", 20000, 22000, 0},
		"an account":                      {"riders.groups.g={share: 1, account: true, party: 2}", 26200, 28800, 0},
	} {
		s := run(t, onTwoOperators(t, strings.Split(c.settings, ";")...), 2)
		if s.Operators[0].Revenue != c.red || s.Operators[1].Revenue != c.blue || s.Money.Prepaid != c.prepaid ||
			!s.Audit.Passed {
			t.Errorf("%s: %+v %+v", name, s.Operators, s.Money)
		}
	}
}

// Each of 100 loads 10.00 at red's machine and pays half of 2.75, rounded down to 1.35, which is shared as 0.64 and 0.71.
// So 0.67 and 0.73 are forgone, of which 80% is reimbursed. Red earns 2% of 1000.00, which both bear by their revenue.
func TestStatementsWorkedOnPaper(t *testing.T) {
	s := run(
		t,
		onTwoOperators(
			t,
			"riders.groups.g={share: 1, discount: 50%, round_to: 0.05}",
			"settlement={top_up_commission: 2%, reimbursement: {g: 80%}}",
		),
		2,
	)
	want := []settlement.Statement{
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
		{
			From:   "operator:red",
			To:     "issuer",
			Amount: 87188,
		},
		{From: "issuer", To: "operator:blue", Amount: 11888},
		{From: "authority", To: "issuer", Amount: 11200},
	}
	// The issuer is left with just what is still in the purses.
	balances := []settlement.Balance{{ID: "cards", Balance: -86500}, {ID: "issuer", Balance: 86500}, {ID: "suspense"}}
	if diff := cmp.Diff(
		want,
		s.Statements,
	) + cmp.Diff(
		payments,
		s.Payments,
	) + cmp.Diff(
		balances,
		s.Ledger.Balances,
	); diff != "" ||
		s.Groups[0].FareForgone != 14000 {
		t.Errorf("%+v\n%s", s.Groups, diff)
	}
}

// The group pays red 9.00 for a ticket, where an adult pays 2.50.
func TestNoOperatorForgoesLessThanNothing(t *testing.T) {
	settings := []string{
		"fares.transfers=",
		"fares.products.p={kind: single, price: 9, covers: red}",
		"riders.groups.g={share: 1, products: [p]}",
		"settlement.reimbursement.g=1",
	}
	if g := run(t, onTwoOperators(t, settings...), 2).Groups[0]; g.FareForgone != 0 || g.Reimbursed != 0 {
		t.Errorf("%+v", g)
	}
}

func TestFareForgoneUnderFaults(t *testing.T) {
	forgone := func(settings ...string) money.Amount {
		return run(t, onTwoOperators(t, append(settings, "network.days=7", "settlement.reimbursement.g=1")...), 2).Groups[0].FareForgone
	}
	if got := forgone("riders.groups.g.share=1", "fares.caps.weekly.amount=10", "faults.bad_seal_rate=10%"); got != 0 {
		t.Errorf("lost records make %d forgone without any discount", got)
	}
	// Each day's three rides hold 2.50, 2.75 and nothing, and the last of the week is still open.
	if got := forgone("riders.groups.g={share: 1, discount: 100%}", "faults.missed_check_out_rate=1"); got != 700*525 {
		t.Errorf("%d is forgone on free rides with no check-out", got)
	}
}

// One day of a 30-day pass of 90.00 earns 3.00, and 5% of that is commission.
func TestCommissionOnAProductIsEarnedWithIt(t *testing.T) {
	s := run(
		t,
		onTwoOperators(
			t,
			"fares.products.p={kind: pass, days: 30, price: 90}",
			"riders.groups.g={share: 1, products: [p]}",
			"settlement.sales_commission=5%",
		),
		2,
	)
	if red := s.Statements[0]; red.CommissionEarned != 1500 || red.Collected != 900000 || s.Statements[1].Income <= 0 {
		t.Errorf("%+v", s.Statements)
	}
}

func TestTheAuditSaysWhatLostRecordsCost(t *testing.T) {
	s := run(t, onTwoOperators(t, "network.days=3", "faults.bad_seal_rate=10%"), 2)
	if m := s.Money; m.Fares+s.Audit.FaresMissed != 3*27500 || m.Loads-m.LostLoads != 2*100000 || m.LostLoads == 0 ||
		s.Audit.FaresMissed == 0 {
		t.Errorf("%+v %+v", m, s.Audit)
	}
}

func TestNoMachineSellsToAHotlistedCard(t *testing.T) {
	s := run(
		t,
		onTwoOperators(
			t,
			"network.days=5",
			"fares.products.p={kind: pass, days: 1, price: 6}",
			"riders.groups.g={share: 1, products: [p]}",
			"lists.hotlist_rate=1",
		),
		2,
	)
	if p := s.Products[2]; p.Rides < 3*p.Sold-10 ||
		s.Lists.Blocked < 80 { // but for those reported between two of a day's rides
		t.Errorf("%d passes made %d rides, and %d cards were blocked", p.Sold, p.Rides, s.Lists.Blocked)
	}
}

func TestAFreePassForgoesTheWholeFare(t *testing.T) {
	s := run(
		t,
		onTwoOperators(
			t,
			"fares.products.p={kind: pass, days: 1, price: 0}",
			"riders.groups.g={share: 1, products: [p]}",
			"settlement.reimbursement.g=1",
		),
		2,
	)
	if s.Money.Fares != 0 || s.Statements[0].Income != 13100 || s.Statements[1].Income != 14400 {
		t.Errorf("%+v", s.Statements)
	}
}

// Devices that connect only at night let lost cards ride all day, and hand over no top-up before the next.
func TestListsReachADeviceOnlyWhenItConnects(t *testing.T) {
	lists := func(settings ...string) summary.Lists {
		return run(
			t,
			compile(
				t,
				demoCity,
				append(
					settings,
					"demand.passengers=400",
					"demand.window=05:00-22:00",
					"faults={tear_rate: 0}",
					"lists.hotlist_rate=0.5",
				)...),
			2,
		).Lists
	}
	online := lists("lists.remote_top_up_rate=1", "uplinks.interval=1s")
	depot := lists("lists.remote_top_up_rate=1", "uplinks={stations: depot, vehicles: depot}")
	if online.Blocked < 100 || online.RidesAfterReport > 1 || online.TopUpsCollected < 100 {
		t.Errorf("online: %+v", online)
	}
	if depot.Blocked != 0 || depot.RidesAfterReport < online.Blocked || depot.TopUpsCollected != 0 ||
		depot.Hotlisted != online.Hotlisted {
		t.Errorf("at the depot: %+v", depot)
	}
	if next := lists("network.days=2", "uplinks={stations: depot, vehicles: depot}"); next.Blocked == 0 {
		t.Errorf("on the next day: %+v", next)
	}
}

func TestInspectorsFindJustThoseWhoWalkedOn(t *testing.T) {
	model := onTwoOperators(t, "validators.inspection_rate=1", "faults={tear_rate: 0.3, walk_on_rate: 1}")
	s, tables := runWithTables(t, model, 2)
	var unpaid int64
	for shard := range model.Shards {
		taps, _ := store.Of(tables, record.Taps).Read(t.Context(), shard)
		for _, tap := range taps {
			countIf(tap.Kind.Boards() && tap.Tear == record.RolledBack, &unpaid)
		}
	}
	if want := (summary.Inspections{Total: 300, Valid: 300 - unpaid, NotCheckedIn: unpaid}); s.Inspections != want ||
		unpaid == 0 {
		t.Errorf("%+v, want %+v", s.Inspections, want)
	}
}

// A weekly ticket outlasts the eight rides that a card holds: nine rides cost it twice, and the whole history once.
func TestClearingNamesTheCauseOfADifference(t *testing.T) {
	feed := twoOperators.With(feedtest.Tables{"fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration / week,9.00,GBP,,604800", "fare_rules": "-"}).
		Write(t)
	s := run(t, compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt"), "network.days=3"), 2)
	if want := (accounting.Differences{RideLimit: accounting.Difference{CardsOver: 100, Over: 90000}}); s.Differences != want ||
		s.Money.Fares != 180000 {
		t.Errorf("%+v on fares of %d", s.Differences, s.Money.Fares)
	}
}

func TestEveryCloneAndBadSealIsFound(t *testing.T) {
	s := run(t, onTwoOperators(t, "faults.cloned_card_rate=0.3", "network.days=2"), 2)
	if c := s.Detection.ClonedCards; c.Injected < 15 || c.Found != c.Injected || c.FalseAlarms != 0 ||
		s.Money.Fares != 2*27500 ||
		!s.Audit.Passed {
		t.Errorf("%+v %+v", c, s.Money)
	}
	s = run(t, onTwoOperators(t, "faults.bad_seal_rate=0.1"), 2)
	if c := s.Detection.BadSeals; c.Injected < 40 || c.Found != c.Injected || s.Records.Rejected != c.Injected ||
		!s.Audit.Passed {
		t.Errorf("%+v %+v", c, s.Records)
	}
}

func TestEverySchemeChargesTheSameUnderAPolicy(t *testing.T) {
	var want *summary.Summary
	for _, scheme := range cards.SchemeNames() {
		s := run(
			t,
			compile(
				t,
				filepath.Join(filepath.Dir(demoCity), "week-capped.yaml"),
				"demand.passengers=100",
				"faults.tear_rate=0",
				"cards.mix="+scheme,
			),
			2,
		)
		if want == nil {
			want = s
		}
		if s.TravelDigest != want.TravelDigest || !s.Audit.Passed || s.Money.Fares == 0 {
			t.Errorf("%s: %+v", scheme, s.Money)
		} else if diff := cmp.Diff(want.Groups, s.Groups) + cmp.Diff(want.Products, s.Products); diff != "" {
			t.Errorf("%s: %s", scheme, diff)
		}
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
		pass + "; riders.groups.a.products=p; cards.mix=en15320; fares.products.p.price=9000.10":                                         "fares.products.p: an EN 15320 card cannot carry it at 9000.10",
		"fares.products={a: {kind: return, price: 1}, b: {kind: return, price: 1}}; riders.groups.g.products=[a, b]":                     "holds one return",
		"fares.periods.we=Sun; fares.prices.p={during: we, per_km: 3.01}; network.days=7; cards.mix=itso-7816; riders.groups.g.party=30": "riders.groups.g.party: its dearest ride",
		"settlement.rule={tram: 1}":           `settlement.rule: unknown operator "tram"`,
		"settlement.by_product.pass=distance": `settlement.by_product.pass: unknown product "pass"`,
		"settlement.reimbursement.old=1":      `settlement.reimbursement.old: unknown group "old"`,
	} {
		if _, err := tryCompile(
			t,
			demoCity,
			strings.Split(settings, ";")...); !usererr.Is(err) ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}
