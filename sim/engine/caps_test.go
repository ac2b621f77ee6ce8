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
)

// Each of 100 cards makes one journey a day, which costs 2.50 on red and 0.25 more on blue.
func TestWhatCapsWaiveWorkedOnPaper(t *testing.T) {
	for _, c := range []struct {
		name, settings string
		fares, waived  money.Amount
	}{
		{"a cap on all routes", "fares.caps.daily.amount=2", 20000, 7500},
		{"an uncapped transfer charges all that was waived", "fares.caps.daily={amount: 1, covers: red}", 27500, 0},
		{
			"an uncapped transfer charges no more than its own fare",
			"fares.prices.b={covers: b1, amount: 1}; fares.caps.daily={amount: 1, covers: red}", 20000, 5000,
		},
		{
			// On the second day red's ride costs 1.25 and meets the cap, and blue's adds half of 0.25.
			"an uncapped transfer does not undo a frequency discount",
			"network.days=2; fares.frequency_discounts={2: 50%}; fares.caps.weekly={amount: 3.75, covers: red}",
			27500 + 12500 + 1200, 0,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := run(t, onTwoOperators(t, strings.Split(c.settings, ";")...), 2)
			checkEqual(t, "fares", s.Money.Fares, c.fares)
			checkEqual(t, "waived by caps", s.Groups[0].WaivedByCaps, c.waived)
			checkEqual(t, "every card is capped", s.Groups[0].CappedCards == 100, c.waived > 0)
			checkAuditPassed(t, s)
		})
	}
}

// Each of 100 cards rides red for 3.00, blue for 6.00 and green for 2.00, on each day of a week.
func TestWhoBearsACapWorkedOnPaper(t *testing.T) {
	const oneGatedRide = "validators.tapping={b: gated, g: gated}; " +
		"fares.transfers.t={from: red, to: blue, within: 1h, amount_off: 2}; "
	feed := twoOperators.With(feedtest.Tables{
		"agency":          "agency_id,agency_timezone / red,UTC / blue,UTC / green,UTC",
		"routes":          "route_id,agency_id,route_type / r,red,3 / b,blue,3 / g,green,3",
		"timetable":       "r a@8:00 b@8:10 / b b@8:15 c@8:25 / g c@8:30 d@8:40",
		"fare_attributes": "fare_id,price,currency_type,transfers,agency_id / r,3,GBP,0,red / b,6,GBP,0,blue / g,2,GBP,0,green",
		"fare_rules":      "fare_id,route_id / r,r / b,b / g,g",
	}).Write(t)
	for _, c := range []struct {
		name, settings string
		perCard        [3]money.Amount // the revenue of red, blue and green
	}{
		{
			// Red and blue share 7.00 and six times 6.00.
			name:     "a capped amount charged at a transfer stays with its fare",
			settings: oneGatedRide + "fares.caps.weekly={amount: 3, covers: red}",
			perCard:  [3]money.Amount{1433, 2867, 1400},
		},
		{
			// Each day the gated ride adds 4.00 to red's 3.00, and green's 2.00. Both additions are halved.
			name:     "both fares of a ride bear its cap",
			settings: oneGatedRide + "fares.caps.daily={amount: 3, covers: [blue, green]}",
			perCard:  [3]money.Amount{1167, 2333, 700},
		},
		{
			// The first day is as in the case above. On later days every fare is halved.
			name:     "both fares of a ride bear its frequency discount",
			settings: oneGatedRide + "fares.frequency_discounts={1: 50%}",
			perCard:  [3]money.Amount{867, 1733, 700},
		},
		{
			// Blue's ride loses its discount and pays 6.00, which leaves 2.00 of red's fare under the cap.
			// That 2.00 and green's 2.00 share 1.00 a day.
			name: "only the covered part of a fare comes under a cap",
			settings: "fares.transfers.t={from: red, to: blue, within: 1h, amount_off: 1}; " +
				"fares.caps.daily={amount: 1, covers: [red, green]}",
			perCard: [3]money.Amount{1517, 3033, 350},
		},
		{
			// After red's own cap the week costs 7.00, 42.00 and 14.00, which the wider cap halves.
			name:     "a cap within a cap",
			settings: "fares.caps={all: {amount: 31.50, per: week}, weekly: {amount: 7, covers: red}}",
			perCard:  [3]money.Amount{350, 2100, 700},
		},
		{
			name:     "an inner cap that is never reached",
			settings: "fares.caps={all: {amount: 7, per: week}, weekly: {amount: 14, covers: red}}",
			perCard:  [3]money.Amount{140, 420, 140},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			settings := append(strings.Split(c.settings, ";"),
				"demand.od="+filepath.Join(feed, "od.txt"), oneTrip, "network.date=2026-10-05", "network.days=7")
			s := run(t, compile(t, feed, settings...), 2)
			checkAuditPassed(t, s)
			for i, want := range c.perCard {
				const tolerance = 4 // seven fares, each shared to the penny
				if got := s.Operators[i].Revenue / 100; max(got-want, want-got) > tolerance {
					t.Errorf("%s gets %d from a card, want %d", s.Operators[i].ID, got, want)
				}
			}
		})
	}
}

func TestAnUnreachedCapChangesNoRevenueAndNoCapRaisesIt(t *testing.T) {
	for seed := range uint64(feedtest.Cases(64) / 4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { compareCaps(t, newGenerator(seed, "caps")) })
	}
}

func compareCaps(t *testing.T, g generator) {
	feed := ring.With(g.Tariff()).Write(t)
	common := []string{
		"demand.passengers=40",
		"network.date=2026-10-05",
		"network.days=2",
		"validators.tapping.x=" + g.Pick("flat", "check-out", "gated"),
		"fares.transfers=" + g.Pick(
			"",
			"{a: {within: 1h, pay_highest: true}}",
			"{a: {from: [road], to: [rail], within: 1h, amount_off: 120}}",
		),
	}
	runWithCaps := func(caps string) *summary.Summary {
		return run(t, compile(t, feed, append(slices.Clone(common), "fares.caps="+caps)...), 2)
	}
	without, outOfReach := runWithCaps(""), runWithCaps("{weekly: {amount: 99999}}")
	with := runWithCaps(fmt.Sprintf("{daily: {amount: %d}, weekly: {amount: %d, covers: %s}}",
		g.Below(1500), g.Below(900), g.Pick("[y]", "[rail, x]")))
	for i, operator := range without.Operators {
		checkEqual(t, operator.ID+" revenue with an unreached cap", outOfReach.Operators[i].Revenue, operator.Revenue)
		checkAtMost(t, operator.ID+" revenue with two caps", with.Operators[i].Revenue, operator.Revenue)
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
	capped := append(slices.Clone(common), "fares.caps.daily={amount: 3, covers: metro}")
	with := run(t, compile(t, demoCity, capped...), 2).Groups[0]
	checkNonZero(t, "waived by caps", with.WaivedByCaps)
	checkEqual(t, "waived by caps", with.WaivedByCaps, without.Paid-with.Paid)
}
