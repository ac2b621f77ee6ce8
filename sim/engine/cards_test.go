package engine

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/internal/feedtest"
)

const everyScheme = "cards.mix=rkf,itso-desfire,itso-7816,en15320"

// Where tears fall depends on the card, so there are none here.
func TestEverySchemeGivesTheSamePassengersTheSameBooks(t *testing.T) {
	var want *summary.Summary
	for _, mix := range append(cards.SchemeNames(), "{rkf: 1, en15320: 2}") {
		t.Run(mix, func(t *testing.T) {
			passengers := fmt.Sprint("demand.passengers=", feedtest.Size(1000))
			s := run(t, compile(t, demoCity, passengers, "network.days=2", "faults.tear_rate=0", "cards.mix="+mix), 2)
			if want == nil {
				want = s
			}
			checkEqual(t, "money", s.Money, want.Money)
			checkEqual(t, "operators", s.Operators, want.Operators)
			checkEqual(t, "taps", s.Taps, want.Taps)
			checkEqual(t, "top-ups", s.TopUps, want.TopUps)
			checkAuditPassed(t, s)
		})
	}
}

func TestTheSummarySplitsAMixByItsShares(t *testing.T) {
	model := compile(t, demoCity, "demand.passengers=4000", "faults.tear_rate=0.1",
		"cards.mix={EN15320: 10%, rkf: 0.6, itso-7816: 0, itso-desfire: 0.3}",
		"thresholds=schemes.itso-desfire.tears.unrecoverable == 0")
	s := run(t, model, 2)
	wantShares := []float64{0.6, 0.3, 0.1}
	var total summary.Scheme
	var names []string
	for i, scheme := range s.Schemes {
		if share := float64(scheme.Cards) / 4000; math.Abs(share-wantShares[i]) > 0.025 {
			t.Errorf("%s has a share of %.3f, want about %v", scheme.ID, share, wantShares[i])
		}
		checkEqual(t, scheme.ID+" timing is assumed", scheme.TimingAssumed, scheme.ID != "rkf")
		names = append(names, scheme.ID)
		counts.Add(&total.Taps, &scheme.Taps)
		counts.Add(&total.Tears, &scheme.Tears)
		total.Cards += scheme.Cards
		total.TapMs.Samples += scheme.TapMs.Samples
	}
	checkEqual(t, "schemes", names, []string{"rkf", "itso-desfire", "en15320"})
	checkEqual(t, "cards of all schemes", total.Cards, 4000)
	checkEqual(t, "taps of all schemes", total.Taps, s.Taps)
	checkEqual(t, "tears of all schemes", total.Tears, s.Tears)
	checkEqual(t, "tap time samples of all schemes", total.TapMs.Samples, s.TapMs.Samples)
	checkEqual(t, "threshold on a scheme is met", s.Thresholds[0].Met, true)
}

// oneFare writes a feed of one gated route with one fare, which runs from 1990 to 2200, and returns its path.
func oneFare(t *testing.T, fare string) string {
	return feedtest.Tables{
		"stops":     "stop_id / a / b",
		"routes":    "route_id,route_type / m,1",
		"timetable": "m a@8:00 b@8:30 / m b@17:00 a@17:30",
		"calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date" +
			" / daily,1,1,1,1,1,1,1,19900101,22000101",
		"fare_attributes": "fare_id,price,currency_type,transfers / only," + fare + ",0",
	}.Write(t)
}

func TestChipTimingsComeFromTheScenario(t *testing.T) {
	feed := oneFare(t, "0,EUR")
	longest := func(settings ...string) float64 {
		return *run(t, compile(t, feed, append(settings, "demand.passengers=5", "cards.mix=itso-desfire")...), 1).TapMs.Max
	}
	defaultMs := longest()
	// An authentication has two steps, and the setting makes each 50 ms slower.
	if extra := longest("cards.authentication_time=53ms") - defaultMs; math.Abs(extra-2*50) > 1e-9 {
		t.Errorf("a slower authentication adds %v ms, want 100", extra)
	}
	if got := longest("cards.kbit_per_s=848"); got >= defaultMs {
		t.Errorf("at a higher bit rate the longest tap takes %v ms, want less than %v", got, defaultMs)
	}
	for _, setting := range []string{"cards.page_time=5ms", "cards.command_time=3ms"} {
		if got := longest(setting); got <= defaultMs {
			t.Errorf("with %s the longest tap takes %v ms, want more than %v", setting, got, defaultMs)
		}
	}
}

func TestWhatACardCannotHoldIsScaledOrRefusedBeforeTheRun(t *testing.T) {
	for _, c := range []struct{ fare, settings, want string }{
		{"100.05,EUR", "cards.mix=itso-7816", ""}, // the purse starts with less than five fares
		{"100.05,EUR", "cards.mix=en15320", ""},
		{"9000,EUR", "cards.mix=en15320", ""},    // counted in whole euros
		{"35000,IDR", "cards.mix=itso-7816", ""}, // counted in tens of rupiahs
		{"0.255,KWD", "cards.mix=itso-7816", ""},
		{"0.255,KWD", "cards.mix=itso-7816,en15320", `fare "only" costs 0.255, and an EN 15320 card counts nothing finer than 0.010`},
		{
			"327.68,EUR", "cards.mix=rkf,itso-desfire",
			`fare_attributes.txt:2: fare "only" costs 327.68, ` +
				"and an ITSO card that counts in steps of 0.01 holds prices up to 327.67",
		},
		{"200.05,EUR", "cards.mix=en15320", "these cards take fares up to 163.83"},
		{"163.83,EUR", "cards.mix=en15320", ""},
		{
			"2.05,EUR", "cards.mix=en15320 riders.top_up=325",
			"may come on top of twice the dearest ride, of 2.05, and an EN 15320 card",
		},
		{"2.05,EUR", "cards.mix=itso-7816 riders.max_opening_balance=400", "riders.max_opening_balance: an ITSO card"},
		{"2,EUR", "cards.mix=itso-desfire network.date=2028-11-24 network.days=2", ""},
		{"2,EUR", "cards.mix=itso-7816,en15320 network.date=2041-11-04", ""},
		{"2,EUR", "cards.mix=itso-7816,en15320 network.date=2041-11-05", "an ITSO card cannot hold 2041-11-05"},
		{"2,EUR", "cards.mix=en15320 network.date=2117-12-25", ""},
		{"2,EUR", everyScheme + " network.date=2000-01-03", ""},
		{"2,EUR", everyScheme + " network.date=2031-11-17", ""},
		{"2,EUR", everyScheme + " network.date=2035-01-01", "an RKF card cannot hold 2035-01-01"},
		{"2,EUR", "cards.mix.rkf=0", "cards.mix: gives no scheme a share"},
		{"2,EUR", "cards.save=51", "cards.save: there is no card 51"},
		{"2,EUR", "thresholds=schemes.en15320.cards>0", "name a scheme of cards.mix, as in schemes.rkf."},
	} {
		t.Run(c.fare+" "+c.settings, func(t *testing.T) {
			settings := append(strings.Fields(c.settings), "demand.passengers=50", "faults.tear_rate=0.2", "faults.walk_on_rate=0.3")
			model, err := tryCompile(t, oneFare(t, c.fare), settings...)
			if c.want != "" {
				checkUserError(t, err, c.want)
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			s := run(t, model, 2)
			checkAuditPassed(t, s)
			checkNonZero(t, "fares", s.Money.Fares)
			checkEqual(t, "unusable cards", s.Taps.RefusedBy.UnusableCard, 0)
			notices := fmt.Sprint(s.Notices)
			if c.fare == "100.05,EUR" && !strings.Contains(notices, "auto was lowered to 300.15") {
				t.Errorf("no notice says that the opening balance was lowered: %s", notices)
			}
		})
	}
}

func TestARideWhoseFaresAddUpToMoreThanACardHoldsIsRefused(t *testing.T) {
	feed := feedtest.Tables{
		"stops":           "stop_id / a / b / c",
		"routes":          "route_id,route_type / m,1 / n,1",
		"timetable":       "m a@8:00 b@8:30 / n b@8:40 c@9:00",
		"fare_attributes": "fare_id,price,currency_type,transfers / only,170.05,EUR,0",
	}.Write(t)
	_, err := tryCompile(t, feed, "cards.mix=itso-7816")
	checkUserError(t, err, "the ride from a to c costs 340.10, and an ITSO card")
}
