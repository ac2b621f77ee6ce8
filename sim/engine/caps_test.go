package engine

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
)

// Each of 100 cards has one journey: 2.50 on red, and 0.25 more on blue.
func TestWhatCapsWaiveWorkedOnPaper(t *testing.T) {
	for name, c := range map[string]struct {
		settings      string
		fares, waived money.Amount
	}{
		"a cap on all":                    {"fares.caps.daily.amount=2", 20000, 7500},
		"the next ride takes it all back": {"fares.caps.daily={amount: 1, covers: red}", 27500, 0},
		"or only its own fare":            {"fares.prices.b={covers: b1, amount: 1}; fares.caps.daily={amount: 1, covers: red}", 20000, 5000},
		// Red pays 1.25 and meets the cap; blue adds half of 0.25.
		"but none of a frequency discount": {
			"network.days=2; fares.frequency_discounts={2: 50%}; fares.caps.weekly={amount: 3.75, covers: red}", 27500 + 12500 + 1200, 0,
		},
	} {
		s := run(t, onTwoOperators(t, strings.Split(c.settings, ";")...), 2)
		if g := s.Groups[0]; s.Money.Fares != c.fares || g.WaivedByCaps != c.waived ||
			(g.CappedCards == 100) != (c.waived > 0) ||
			!s.Audit.Passed {
			t.Errorf("%s: fares of %d, and %+v", name, s.Money.Fares, g)
		}
	}
}

// Each of 100 cards rides red for 3.00, blue for 6.00 and green for 2.00, on each day of a week.
func TestWhoBearsACapWorkedOnPaper(t *testing.T) {
	const oneGatedRide = "validators.tapping={b: gated, g: gated}; fares.transfers.t={from: red, to: blue, within: 1h, off: 2}; "
	feed := twoOperators.With(feedtest.Tables{
		"agency":          "agency_id,agency_timezone / red,UTC / blue,UTC / green,UTC",
		"routes":          "route_id,agency_id,route_type / r,red,3 / b,blue,3 / g,green,3",
		"timetable":       "r a@8:00 b@8:10 / b b@8:15 c@8:25 / g c@8:30 d@8:40",
		"fare_attributes": "fare_id,price,currency_type,transfers,agency_id / r,3,GBP,0,red / b,6,GBP,0,blue / g,2,GBP,0,green",
		"fare_rules":      "fare_id,route_id / r,r / b,b / g,g",
	}).Write(t)
	for name, c := range map[string]struct {
		settings string
		perCard  [3]money.Amount
	}{
		// Red and blue share 7.00 and six times 6.00.
		"what a cap takes back stays with its fare": {oneGatedRide + "fares.caps.weekly={amount: 3, covers: red}", [3]money.Amount{1433, 2867, 1400}},
		// Each day the gated ride adds 4.00 to red's 3.00, and green's 2.00. Both are halved.
		"a ride's two fares both bear its cap": {oneGatedRide + "fares.caps.daily={amount: 3, covers: [blue, green]}", [3]money.Amount{1167, 2333, 700}},
		// The same on the first day, and after that all is halved.
		"and its frequency discount": {oneGatedRide + "fares.frequency_discounts={1: 50%}", [3]money.Amount{867, 1733, 700}},
		// Blue's ride loses its discount and pays 6.00, which leaves 2.00 of red's under the cap. That and green's 2.00 share 1.00 a day.
		"a fare brings under a cap only what that covers": {
			"fares.transfers.t={from: red, to: blue, within: 1h, off: 1}; fares.caps.daily={amount: 1, covers: [red, green]}", [3]money.Amount{1517, 3033, 350},
		},
		// After red's own cap the week costs 7.00, 42.00 and 14.00, which the wider one halves.
		"a cap within a cap":     {"fares.caps={all: {amount: 31.50, per: week}, weekly: {amount: 7, covers: red}}", [3]money.Amount{350, 2100, 700}},
		"that was never reached": {"fares.caps={all: {amount: 7, per: week}, weekly: {amount: 14, covers: red}}", [3]money.Amount{140, 420, 140}},
	} {
		settings := append(
			strings.Split(c.settings, ";"),
			"demand.od="+filepath.Join(feed, "od.txt"),
			"network.date=2026-10-05",
			"network.days=7",
		)
		s := run(t, compile(t, feed, settings...), 2)
		for i, want := range c.perCard {
			const rounding = 4 // seven fares, each shared to the penny
			if got := s.Operators[i].Revenue / 100; max(got-want, want-got) > rounding || !s.Audit.Passed {
				t.Errorf("%s: %s gets %d from a card, want %d", name, s.Operators[i].ID, got, want)
			}
		}
	}
}

func TestUnderAnyTariffACapOutOfReachMovesNothingAndNoCapPaysAnOperatorMore(t *testing.T) {
	for seed := range uint64(propertyCases() / 4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { compareCaps(t, generator{random.New(seed, "caps", 0)}) })
	}
}

func compareCaps(t *testing.T, d generator) {
	feed := ring.With(d.tariff()).Write(t)
	common := []string{
		"demand.passengers=40",
		"network.date=2026-10-05",
		"network.days=2",
		"validators.tapping.x=" + d.pick("flat", "check-out", "gated"),
		"fares.transfers=" + d.pick(
			"",
			"{a: {within: 1h, pay_dearest: true}}",
			"{a: {from: [road], to: [rail], within: 1h, off: 120}}",
		),
	}
	under := func(caps string) *summary.Summary {
		return run(t, compile(t, feed, append(slices.Clone(common), "fares.caps="+caps)...), 2)
	}
	without, outOfReach := under(""), under("{weekly: {amount: 99999}}")
	with := under(
		fmt.Sprintf(
			"{daily: {amount: %d}, weekly: {amount: %d, covers: %s}}",
			d.Below(1500),
			d.Below(900),
			d.pick("[y]", "[rail, x]"),
		),
	)
	for i, operator := range without.Operators {
		if outOfReach.Operators[i].Revenue != operator.Revenue || with.Operators[i].Revenue > operator.Revenue {
			t.Errorf("%s has %d without a cap, %d with one out of reach, and %d with two", operator.ID,
				operator.Revenue, outOfReach.Operators[i].Revenue, with.Operators[i].Revenue)
		}
	}
}

func TestCapsWaiveWhatARunWithoutThemChargesMore(t *testing.T) {
	common := []string{
		"demand.passengers=300",
		"faults.missed_check_out_rate=20%",
		"faults.low_balance_rate=0",
		"faults.tear_rate=0",
	}
	without := run(t, compile(t, demoCity, common...), 2).Groups[0]
	with := run(t, compile(t, demoCity, append(slices.Clone(common), "fares.caps.daily={amount: 3, covers: metro}")...), 2).Groups[0]
	if with.WaivedByCaps != without.Paid-with.Paid || with.WaivedByCaps == 0 {
		t.Errorf("with a cap %+v, and without %+v", with, without)
	}
}
