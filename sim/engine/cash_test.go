package engine

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/audit"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/sharedtest"
)

const allCash = "cards.mix=cash"

// twoBuses has ten riders who take a red bus and then a blue one. Its fare of 200 includes a transfer.
var twoBuses = feedtest.Tables{
	"agency":          "agency_id,agency_timezone / red,UTC / blue,UTC",
	"stops":           "stop_id / a / b / c",
	"routes":          "route_id,agency_id,route_type / r,red,3 / s,blue,3",
	"timetable":       "r a@8:59 b@9:10 / s b@9:15 c@9:25",
	"fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration / single,200,JPY,1,3600",
	"od":              "origin,destination,trips,hour / a,c,10,8",
}

// runBothWays runs a feed with its table of trips or its log, and checks that a prices-only run has the same money.
func runBothWays(t *testing.T, tables feedtest.Tables, settings ...string) *summary.Summary {
	t.Helper()
	feed := tables.Write(t)
	demand := []string{"demand.od=" + filepath.Join(feed, "od.txt"), oneTrip}
	if tables["log"] != "" {
		demand = []string{"demand.log=" + filepath.Join(feed, "log.txt")}
	}
	settings = append(demand, settings...)
	s := run(t, compile(t, feed, settings...), 1)
	checkAuditPassed(t, s)
	checkSameCash(t, run(t, compilePrices(t, feed, settings...), 1), s)
	return s
}

func checkSameCash(t *testing.T, got, want *summary.Summary) {
	t.Helper()
	checkEqual(t, "cash of a prices-only run", got.Cash, want.Cash)
	checkEqual(t, "revenue of a prices-only run", got.Operators, want.Operators)
}

func TestTwoBusesForCashOnPaper(t *testing.T) {
	const ownTransfer = "fares.transfers.t.within=1h fares.transfers.t.amount_off=150"
	for settings, want := range map[string]struct{ payments, red, blue money.Amount }{
		"":                               {payments: 20, red: 2000, blue: 2000},
		"validators.tapping.r=check-out": {payments: 20, red: 2000, blue: 2000},
		"validators.tapping.s=gated":     {payments: 20, red: 2000, blue: 2000},
		"validators.tapping.s=platform":  {payments: 20, red: 2000, blue: 2000},
		"cash.transfers=true":            {payments: 10, red: 2000},
		ownTransfer:                      {payments: 20, red: 2000, blue: 2000},
		ownTransfer + " fares.transfers.t.paid_by=cash":               {payments: 20, red: 2000, blue: 500},
		"riders.groups.g.share=100% riders.groups.g.discount=25%":     {payments: 20, red: 1500, blue: 1500},
		"riders.groups.g.share=100% riders.groups.g.party=3":          {payments: 20, red: 6000, blue: 6000},
		"fares.adjustments.a.add=30 fares.adjustments.a.paid_by=cash": {payments: 20, red: 2300, blue: 2300},
	} {
		t.Run(settings, func(t *testing.T) {
			tables := twoBuses.With(feedtest.Tables{"timetable": "r a@8:59 b@9:10 / s b@9:15 c@9:25 / s b@9:16 c@9:26"})
			s := runBothWays(t, tables, append(strings.Fields(settings), allCash, "settlement.rule=as-charged")...)
			checkEqual(t, "payments", s.Cash.Payments, int64(want.payments))
			checkEqual(t, "fares", s.Money.Fares, want.red+want.blue)
			checkEqual(t, "taken", s.Cash.Taken, s.Money.Fares)
			checkEqual(t, "unmatched", s.Cash.Unmatched.Payments, 0)
			checkEqual(t, "billed", s.Money.Billed, 0)
			checkEqual(t, "accounts", s.Accounts, nil)
			checkEqual(t, "red's revenue", s.Statements[0].Revenue, want.red)
			checkEqual(t, "loads onto cards", s.ByMedium[0].Loads, 0)
			checkEqual(t, "cash held by red", s.Statements[0].Collected, want.red)
			checkEqual(t, "cash held by blue", s.Statements[1].Collected, want.blue)
		})
	}
}

// Red's drivers take all 2,000, and blue has earned half of it.
func TestWhoeverTookTheCashOwesTheOthersTheirShare(t *testing.T) {
	s := runBothWays(t, twoBuses, allCash, "cash.transfers=true")
	checkEqual(t, "due to red", s.Statements[0].Due, -1000)
	checkEqual(t, "due to blue", s.Statements[1].Due, 1000)
	checkEqual(t, "way of paying", s.Products[2].ID, "cash")
	checkEqual(t, "its revenue", s.Products[2].Revenue, 2000)
}

// A leg costs 200, or 250 on the feed's cash medium. The transfer costs 20 or 70.
func TestCashGetsOnlyTheFaresV2TransfersThatAreWrittenForIt(t *testing.T) {
	const products = "fare_product_id,fare_media_id,amount,currency / leg,card,200,JPY / leg,coins,250,JPY / "
	for _, c := range []struct {
		transfer, settings string
		want               money.Amount
	}{
		{transfer: "change,,20,JPY", want: 400},
		{transfer: "change,,20,JPY", settings: "cash.transfers=true", want: 220},
		{transfer: "change,,20,JPY", settings: "fares.feed_media.cash=coins", want: 500},
		{transfer: "change,card,20,JPY", want: 400},
		{transfer: "change,card,20,JPY / change,coins,70,JPY", settings: "fares.feed_media.cash=coins", want: 320},
	} {
		s := runBothWays(t, twoBuses.With(feedtest.Tables{
			"fare_media":          "fare_media_id,fare_media_type / card,2 / coins,0",
			"fare_products":       products + c.transfer,
			"fare_leg_rules":      "leg_group_id,fare_product_id / bus,leg",
			"fare_transfer_rules": "from_leg_group_id,to_leg_group_id,transfer_count,fare_transfer_type,fare_product_id / bus,bus,1,0,change",
		}), append(strings.Fields(c.settings), allCash)...)
		checkEqual(t, c.transfer+" "+c.settings, s.Money.Fares, 10*c.want)
	}
}

// cashLog returns the ring feed with a log of rides that cost 130 each.
func cashLog(rides string) feedtest.Tables {
	return ring.With(feedtest.Tables{
		"fare_attributes": "fare_id,price,currency_type,transfers / single,130,JPY,0",
		"log":             "card,entry_time,entry_stop,exit_time,exit_stop,route,charged\n" + rides,
	})
}

func TestACappedDayForCashOnPaper(t *testing.T) {
	const dailyCap = "fares.caps.daily.amount=300"
	uncapped := runBothWays(t, cashLog(busBusTrain), allCash, dailyCap)
	checkEqual(t, "without the cap", uncapped.Cash.CashPayments, accounting.CashPayments{Payments: 3, Taken: 390})
	checkEqual(t, "fares of the log", uncapped.Log.Fares, 390)
	checkEqual(t, "taps, at the two gates", uncapped.Taps.Total, 2)

	capped := runBothWays(t, cashLog(busBusTrain), allCash, dailyCap, "fares.caps.daily.paid_by=cash")
	checkEqual(t, "130 + 130 + 40", capped.Cash.CashPayments, accounting.CashPayments{Payments: 3, Taken: 300})
	checkEqual(t, "waived", capped.Groups[0].WaivedByCaps, 90)
	checkEqual(t, "differences from the log", capped.Log.Differences, 0)
}

// Each entry pays the highest fare, which is two trains at 130, with no penalty or refusal. An exit alone pays nothing.
func TestCashOnALogWithMissingTaps(t *testing.T) {
	const rides = `1,2026-11-02 08:00,a,,,,
1,2026-11-02 08:01,a,,,,
1,,,2026-11-02 20:00,c,,
2,,,2026-11-02 09:00,c,,
`
	s := runBothWays(t, cashLog(rides), allCash, "fares.missed_check_out=500")
	checkEqual(t, "fares", s.Money.Fares, 520)
	checkEqual(t, "held", s.Money.Held, 0)
	checkEqual(t, "unmatched", s.Cash.Unmatched, accounting.CashPayments{Payments: 2, Taken: 520})
}

// The TCQSM's dwell is the busiest door's boardings × 4.5 s + alightings × 2 s, plus the doors' own 4 s. 16 board at a;
// 4 alight and 6 board at b; 18 alight at c.
func TestCashDwellsOnPaper(t *testing.T) {
	for settings, dwellsS := range map[string][]int64{
		"": {76, 31, 22},
		"vehicles.boarding=all validators.per_vehicle=2": {76, 31, 22},
		"validators.tapping.bus=check-out":               {76, 31, 22},
		"version=1":                                      {76, 31, 22},
		"vehicles.doors=1":                               {76, 39, 40},
		// A wide door does not make the driver faster.
		"vehicles.doors=1 vehicles.door_streams=2": {76, 35, 22},
		// A pair pays once, and takes two steps.
		"riders.groups.g.share=100% riders.groups.g.party=2": {108, 43, 40},
	} {
		s, calls := runTrips(t, oneBus(), append(strings.Fields(settings), allCash, "fares.fallback=2", "cash.driver_time=2.5s")...)
		checkCalls(t, settings, calls, dwellS, dwellsS...)
		checkEqual(t, settings+": taps", s.Taps.Total, 0)
		checkEqual(t, settings+": passages", s.DoorRoutes[0].Passages, 22)
	}
}

// Each of 660 boardings takes 4.5 s in place of 2 s, which the front door can hide only while others alight.
func TestCashOnKingCountysELine(t *testing.T) {
	feed := sharedtest.Path(t, "feeds/kcm-2021-ampeak.zip")
	with := func(medium string) *summary.Summary {
		return run(t, compile(t, feed, "network.date=2021-07-28", "demand.od=testdata/eline.csv", "validators.per_vehicle=1",
			"cards.mix="+medium), 2)
	}
	card, cash := with("rkf"), with("cash")
	const addedMinutes = 660 * 2.5 / 60
	if added := cash.Vehicles.DwellMinutes - card.Vehicles.DwellMinutes; added < 0.9*addedMinutes || added > 1.01*addedMinutes {
		t.Errorf("cash adds %.1f minutes of dwell, want %.1f", added, addedMinutes)
	}
}

// Ten riders reach one machine within an hour, and take ten minutes each.
func TestCashRidersQueueAtMachinesAndWalkPastPlatformValidators(t *testing.T) {
	for _, version := range []string{"version=1", "version=2"} {
		s := runBothWays(t, twoBuses, allCash, version, "validators.tapping={r: platform, s: flat}", "stations.machines=1",
			"cash.machine_time=10m", "stations.machine_times=constant")
		checkEqual(t, "taps", s.Taps.Total, 0)
		checkEqual(t, "passages at validators", s.Platforms.Passages, 0)
		checkEqual(t, "visits to machines", s.Machines.Passages, 10)
		checkEqual(t, "tickets", s.Machines.CashTickets, 10)
		checkAtLeast(t, "the last rider's wait", int64(s.Machines.Stations[0].WaitMaxS), 9*600-3600)
	}
}

func TestNoFaultChangesTheCashTaken(t *testing.T) {
	t.Parallel()
	var unmatched, unrecorded int64
	for seed := range uint64(feedtest.Cases(24)) {
		g := newGenerator(seed, "cash")
		settings := []string{
			fmt.Sprint("seed=", seed), fmt.Sprint("version=", 1+seed%2), "demand.passengers=60", "network.date=2026-10-31",
			"network.days=2", "fares.fallback=20", "cash.transfers=" + g.Pick("true", "false"),
			"validators.tapping.x=" + g.Pick("flat", "check-out", "gated"), "cards.mix=" + g.Pick("cash", "[cash, rkf]"),
		}
		for _, rule := range g.rules(func() string { return "[]" }) {
			if seed%3 == 0 { // every cap, transfer and product is for cash too
				rule = strings.NewReplacer("{amount:", "{paid_by: [cash, rkf], amount:", "within:", "paid_by: [cash, rkf], within:",
					"{kind:", "{paid_by: [cash, rkf], kind:").Replace(rule)
			}
			settings = append(settings, rule)
		}
		feed := ring.With(g.Tariff()).Write(t)
		clean := run(t, compile(t, feed, settings...), 2)
		model := compile(t, feed, append(g.Faults(), settings...)...)
		faulty := run(t, model, 2)
		checkInvariants(t, model, faulty)
		checkAuditPassed(t, clean)
		checkEqual(t, "cash taken", faulty.Cash.Operators, clean.Cash.Operators)
		checkEqual(t, "cash of a prices-only run", run(t, compilePrices(t, feed, settings...), 2).Cash, clean.Cash)
		checkEqual(t, "unmatched without faults", clean.Cash.Unmatched.Payments, 0)
		if len(faulty.Schemes) == 1 {
			checkEqual(t, "fares and prepaid", faulty.Money.Fares+faulty.Money.Prepaid, faulty.Cash.Taken)
			checkEqual(t, "refused or torn taps", faulty.Taps.Refused+faulty.Taps.Torn, 0)
			checkEqual(t, "valid tickets", faulty.Inspections.Valid, faulty.Inspections.Total)
			checkEqual(t, "lists", faulty.Lists, summary.Lists{})
			checkEqual(t, "clones", faulty.Detection.ClonedCards.Injected, 0)
		}
		if t.Failed() {
			t.Fatalf("the failing case has the settings %q", settings)
		}
		unmatched += faulty.Cash.Unmatched.Payments
		unrecorded += faulty.Cash.Unrecorded.Payments
	}
	checkNonZero(t, "unmatched payments", unmatched)
	checkNonZero(t, "unrecorded payments", unrecorded)
}

func TestTheAuditOfCashFindsPlantedFaults(t *testing.T) {
	feed := cashLog(busBusTrain).Write(t)
	model := compile(t, feed, allCash, "demand.log="+filepath.Join(feed, "log.txt"))
	uploads, issued := runForRecords(t, model)
	unexplained := func(cleared, journals []record.Transaction) money.Amount {
		config := model.Settlement.ForMedium("cash")
		result := clearing.Run(config, cleared, clearing.IssuedCards(issued))
		audit.Check(config, result, audit.Evidence{Cards: issued, Uploads: journals})
		checkEqual(t, "balanced", result.Books.Balanced(), false)
		return result.Books.Money.Unexplained
	}
	isSale := func(tx record.Transaction) bool { return tx.Kind == record.Sale }
	withoutSale := slices.DeleteFunc(slices.Clone(uploads), isSale)
	checkEqual(t, "clearing overlooks a payment", unexplained(withoutSale, uploads), 130)
	checkEqual(t, "a rider passes the gates without paying", unexplained(withoutSale, withoutSale), -130)
}

func TestBARTForCashPaysTheSameFares(t *testing.T) {
	skipIfShort(t)
	const tenth = "demand.scale=0.1"
	card, cash := run(t, compileBART(t, tenth), 2), run(t, compileBART(t, tenth, allCash), 2)
	checkAuditPassed(t, cash)
	checkEqual(t, "fares", cash.Money.Fares, card.Money.Fares)
	checkEqual(t, "visits to machines", cash.Machines.Passages, cash.Cash.Payments)
}
