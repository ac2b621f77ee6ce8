package engine

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
)

// These tests replay one card's rides on the feed examples/tariffs/toy, whose tube stops are named after their zones.

// replayOnToy runs rides such as "B1 a b 08:00 08:08" on Monday 2 March 2026, or on the day that a ride ends with. The
// card is in the group g. It checks that pricing on the card and in the back office give the same money.
func replayOnToy(t *testing.T, rides string, settings ...string) *summary.Summary {
	t.Helper()
	log := "card,route,entry_stop,exit_stop,entry_time,exit_time\n"
	for ride := range strings.SplitSeq(rides, ",") {
		f := append(strings.Fields(ride), "02")
		at := func(clock string) string { return "2026-03-" + f[5] + " " + clock }
		log += strings.Join([]string{"c", f[0], f[1], f[2], at(f[3]), at(f[4])}, ",") + "\n"
	}
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(log), 0o600); err != nil {
		t.Fatal(err)
	}
	settings = append([]string{"demand.log=" + path, "fares.currency=USD", "riders.groups.g.share=1"}, settings...)
	onCard := run(t, compile(t, "../../examples/tariffs/toy", settings...), 1)
	inOffice := run(t, compile(t, "../../examples/tariffs/toy", append(settings, "fares.priced_by=back_office")...), 1)
	checkAuditPassed(t, onCard)
	checkAuditPassed(t, inOffice)
	checkEqual(t, "revenue when priced in the back office", inOffice.Operators, onCard.Operators)
	return onCard
}

func TestExcessFaresOnAPass(t *testing.T) {
	faceValue := []string{
		"fares.prices={link: {covers: tube, amount: 2.75}, express: {covers: X, amount: 4}, bus: {amount: 2.50}}",
		"fares.transfers.credit={within: 2h, pay_highest: true}",
		"fares.products.p={kind: pass, days: 1, price: 3, face_value: 2.50}",
	}
	zones := []string{
		"fares.prices.zonal.by_zones=[1, 2, 3, 4, 5, 6]",
		"fares.products.p={kind: pass, days: 1, price: 3, zones: 2-3}",
	}
	offPeak := []string{
		"fares.prices.flat.amount=2", "fares.periods.peak=Mon-Fri 07:00-09:30",
		"fares.products.p={kind: pass, days: 1, price: 3, outside: peak}",
	}
	with := func(settings []string, more ...string) []string { return slices.Concat(settings, more) }
	for _, c := range []struct {
		name, rides string
		settings    []string
		purse       money.Amount
	}{
		{"a fare of just the face value", "B1 a b 08:00 08:08", faceValue, 0},
		{"a fare above it", "T Z1 Z2 08:00 08:08", faceValue, 25},
		{"transfers are included", "B1 a b 08:00 08:08, T Z1 Z2 08:20 08:28, X p q 09:00 09:20", faceValue, 150},
		{"each fare has the face value", "T Z1 Z2 08:00 08:08, T Z2 Z1 12:00 12:08", faceValue, 50},
		{"a party", "T Z1 Z2 08:00 08:08", with(faceValue, "riders.groups.g.party=2"), 50},
		{"a discount comes first", "X p q 09:00 09:20", with(faceValue, "riders.groups.g.discount=25%"), 50},
		{"the excess is capped", "X p q 09:00 09:20", with(faceValue, "fares.caps.daily.amount=1"), 100},
		{"within the zones", "T Z2 Z3 08:00 08:05", zones, 0},
		{"on from the last stop inside", "T Z2 Z5 08:00 08:17", zones, 300},
		{"up to the first stop inside", "T Z1 Z3 08:00 08:13", zones, 200},
		{"out of the zones and back in", "T S3 Z3 08:00 08:23", zones, 200},
		{"through the zones", "T Z1 Z4 08:00 08:19", zones, 400},
		{"wholly outside", "T Z5 Z6 08:00 08:07", zones, 200},
		{"a pass for some times", "B1 a b 09:29 09:38, B3 c d 09:30 09:48", offPeak, 200},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := replayOnToy(t, c.rides, with(c.settings, "riders.groups.g.products=p")...)
			checkEqual(t, "revenue from the purse", s.Products[0].Revenue, c.purse)
			checkEqual(t, "passes sold", s.Products[2].Sold, 1)
		})
	}
}

// The run is from 30 March to 1 April: two days of a pass of 31.00 for March, and one of April's thirty.
func TestACalendarPassEndsWithItsMonthAndEarnsByTheDay(t *testing.T) {
	s := run(t, onTwoOperators(t, "network.date=2026-03-30", "network.days=3",
		"fares.products.p={kind: pass, per: month, price: 31}", "riders.groups.g={share: 1, products: [p]}"), 2)
	checkEqual(t, "passes sold", s.Products[2].Sold, 200)
	checkEqual(t, "revenue", s.Products[2].Revenue, 100*(200+103))
	checkAuditPassed(t, s)
}

func TestConcessionsOnSomeRides(t *testing.T) {
	england := []string{
		"fares.prices.flat.amount=2", "fares.periods.early=Mon-Fri 04:00-09:30",
		"fares.concessions.free={groups: g, covers: [busA, busB], outside: early, discount: 100%}",
	}
	hop := []string{
		"fares.prices={express: {covers: X, amount: 3.25}, local: {amount: 2.80}}",
		"fares.transfers.ticket={within: 150m, pay_highest: true}",
		"riders.groups.g.discount=50%",
		"fares.concessions.none={groups: g, covers: X, discount: 0}",
	}
	hopCaps := append(slices.Clone(hop),
		"fares.caps={local: {amount: 5.60, per: day, covers: [busA, busB]}, all: {amount: 6.50, per: day}}")
	opal := []string{
		"fares.prices={train: {covers: tube, amount: 3.60}, bus: {amount: 2.24}}",
		"fares.transfers.mode={within: 1h, amount_off: 2}",
		"fares.concessions.half={groups: g, discount: 50%}",
	}
	for _, c := range []struct {
		name, rides   string
		settings      []string
		paid, forgone money.Amount
	}{
		{"a minute early", "B1 a b 09:29 09:38", england, 200, 0},
		{"on the minute", "B1 a b 09:30 09:38", england, 0, 200},
		{"early on Saturday", "B1 a b 08:00 08:08 07", england, 0, 200},
		{"not on trains", "T Z1 Z2 12:00 12:08", england, 200, 0},
		{"half fare", "B1 a b 08:00 08:08", hop, 140, 140},
		{"the difference to the express", "B1 a b 08:00 08:08, X p q 08:30 08:50", hop, 325, 0},
		{"a halved cap", "B1 a b 08:00 08:08, B1 b a 12:00 12:08, B1 a b 16:00 16:08", hopCaps, 280, 280},
		{"a cap with the express is whole", "X p q 08:00 08:20, X q p 12:00 12:20, X p q 16:00 16:20", hopCaps, 650, 0},
		{"an amount off is in proportion", "B1 a b 08:00 08:08, T Z1 Z2 08:20 08:28", opal, 112 + 80, 192},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := replayOnToy(t, c.rides, c.settings...)
			checkEqual(t, "paid", s.Groups[0].Paid, c.paid)
			checkEqual(t, "fare forgone", s.Groups[0].FareForgone, c.forgone)
		})
	}
}

// The feed's own through fare of 4.00 covers red's ride, which is 2.50 alone, and blue's, which is 2.75.
func TestAConcessionOnOneLegOfAThroughFare(t *testing.T) {
	feed := twoOperators.With(feedtest.Tables{
		"fare_attributes": "fare_id,price,currency_type,transfers / r,2.50,GBP,0 / b,2.75,GBP,0 / both,4.00,GBP,",
		"fare_rules":      "fare_id,route_id / r,r / b,b1 / both,r / both,b1",
		"od":              "origin,destination,trips / a,c,1",
	}).Write(t)
	for discount, want := range map[string]money.Amount{"100%": 275, "60%": 375, "10%": 400} {
		s := run(t, compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt"), oneTrip, "riders.groups.g.share=1",
			"fares.concessions.c={groups: g, covers: red, discount: "+discount+"}"), 1)
		checkEqual(t, discount, s.Money.Fares, want)
	}
}

func TestPartialPassesAndConcessionsPassTheAuditUnderFaults(t *testing.T) {
	for _, scheme := range cards.SchemeNames() {
		s := run(t, compile(t, demoCity, "cards.mix="+scheme, "demand.passengers=60", "network.days=2",
			"faults={tear_rate: 0.1, missed_check_out_rate: 0.1, lost_upload_rate: 0.05}",
			"fares.periods.peak=07:00-09:30", "fares.caps.daily.amount=2",
			"fares.transfers.t={within: 1h, amount_off: 0.50}",
			"fares.products.p={kind: pass, days: 1, price: 3, face_value: 1.50}",
			"fares.concessions.c={groups: [g, h], outside: peak, discount: 50%}",
			"riders.groups={g: {share: 50%, products: [p], round_to: 0.05}, h: {share: 50%, round_to: 0.05}}",
			"settlement={rule: as-charged, product_sharing: by-holder, transfer_reimbursement: 1}",
			"settlement.reimbursement={g: {fare: 2, per_ride: 0.10}, h: 80%}"), 2)
		checkAuditPassed(t, s)
		checkNonZero(t, scheme+": excess fares", s.Products[0].Revenue)
	}
}
