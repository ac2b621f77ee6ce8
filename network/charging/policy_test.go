package charging_test

// These tests use the network "city" of pricer_test.go. Its first day is a Monday. Its bus (b1, b2) costs 150, with free
// transfers for an hour. Its metro costs 200 from m1 to m2 and 600 from m1 to m3, so a check-in at m1 holds 600. Its
// coach costs 400 from c1 to c2 and 700 to c3. Each case lists taps, and then the charge at each tap.

import (
	"fmt"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

var (
	metroRoutes = fares.Scope{true, true, false, false}
	roadRoutes  = fares.Scope{false, false, true, true}
	busRoute    = fares.Scope{false, false, true, false}
	coachRoute  = fares.Scope{false, false, false, true}
)

// pricerWithPolicy returns a pricer for the test city whose fare days start at 03:00.
func pricerWithPolicy(t *testing.T, policy charging.Policy) *charging.Pricer {
	policy.DayStart = 3 * clock.Hour
	return newPricer(t, city, charging.Settings{Policy: policy})
}

// policyWithProducts returns a policy whose only group uses the products, in the order given.
func policyWithProducts(products ...charging.Product) charging.Policy {
	group := charging.Group{PartySize: 1}
	for i := range products {
		group.Products = append(group.Products, charging.ProductID(i+1))
	}
	return charging.Policy{Groups: []charging.Group{group}, Products: products}
}

func TestRoundingOfAHalfFare(t *testing.T) {
	for _, c := range []struct {
		rounding         money.Rounding
		fare, step, want money.Amount
	}{
		{money.Down, 80, 5, 40}, {money.Down, 85, 5, 40}, {money.Down, 85, 1, 42}, // from EN 15320 F.2.3
		{money.Down, 89, 5, 40}, {money.Down, 90, 5, 45},
		{money.Up, 85, 1, 43}, {money.Up, 80, 5, 40}, {money.Up, 81, 5, 45}, {money.Up, 85, 5, 45},
		{money.Up, 30, 50, 30}, // never more than the full fare
		{money.Nearest, 85, 1, 43}, {money.Nearest, 84, 5, 40}, {money.Nearest, 85, 5, 45},
		{money.Nearest, 0, 5, 0},
	} {
		group := charging.Group{Discount: money.FactorOne / 2, RoundingStep: c.step, Rounding: c.rounding, PartySize: 1}
		if got := group.Pays(c.fare); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestCaps(t *testing.T) {
	capped := func(per charging.Period, amount money.Amount, routes fares.Scope) charging.Policy {
		return charging.Policy{Caps: []charging.Cap{{Per: per, Amount: amount, When: fares.When{Routes: routes}}}}
	}
	daily := capped(charging.Day, 400, nil)
	dailyFor := func(group charging.Group) charging.Policy {
		return charging.Policy{Caps: daily.Caps, Groups: []charging.Group{group}}
	}
	check := func(name string, policy charging.Policy, taps, want string) {
		t.Helper()
		checkCharges(t, pricerWithPolicy(t, policy), name, taps, want)
	}
	const threeBuses = "in:b1@8:00 in:b1@10:00 in:b1@12:00"
	check("a cap that is reached exactly", capped(charging.Day, 300, nil), threeBuses, "150 150 0")
	check("a cap one unit higher", capped(charging.Day, 301, nil), threeBuses, "150 150 1")
	check("a cap one unit lower", capped(charging.Day, 299, nil), threeBuses, "150 149 0")
	check("the last second of the day", daily, threeBuses+" in:b1@26:59:59", "150 150 100 0")
	check("the first second of the next day", daily, threeBuses+" in:b1@27:00", "150 150 100 150")
	weekly := capped(charging.Week, 400, nil)
	check("the last second of the week", weekly, threeBuses+" in:b1@170:59:59", "150 150 100 0")
	check("the first second of the next week", weekly, threeBuses+" in:b1@171:00", "150 150 100 150")
	monthly := capped(charging.Month, 400, nil) // 1 November is 27 days after the first day
	check("the last second of the month", monthly, threeBuses+" in:b1@650:59:59", "150 150 100 0")
	check("the first second of the next month", monthly, threeBuses+" in:b1@651:00", "150 150 100 150")
	check("a cap limits the hold", daily,
		"in:m1@8:00 out:m2@8:10 in:m1@12:00 out:m3@12:30 in:m1@18:00 out:m2@18:10", "400 -200 200 0 0 0")
	check("a missed check-out counts towards the cap", daily, "in:m1@8:00 in:b1@12:00", "400 0")
	check("a fixed fare for a missed check-out does not", charging.Policy{Caps: daily.Caps, MissedCheckOutFare: 999},
		"in:m1@8:00 in:m1@12:00 out:m3@12:30 in:b1@18:00", "999 999 -599 0")
	check("a ride counts towards the day on which it began", daily, "in:m1@26:50 out:m3@27:20 in:b1@30:00", "400 0 150")
	check("a daily and a weekly cap",
		charging.Policy{Caps: []charging.Cap{daily.Caps[0], {Per: charging.Week, Amount: 500}}},
		"in:c1@8:00 out:c3@9:00 in:b1@32:00 in:b1@56:00 in:b1@170:00 in:b1@176:00", "400 0 100 0 0 150")
	check("a cap on some routes", capped(charging.Day, 200, roadRoutes),
		"in:b1@8:00 in:m1@10:00 out:m3@10:30 in:b1@12:00", "150 600 0 50")
	check("a free transfer outside a cap's routes stays free", capped(charging.Day, 50, coachRoute),
		"in:b1@8:00 in:c1@8:05 out:c2@8:10 in:b1@8:20 in:b2@8:30", "150 50 0 150 0")
	check("half fare halves the cap", dailyFor(charging.Group{PartySize: 1, Discount: money.FactorOne / 2, RoundingStep: 10}),
		threeBuses, "70 70 60")
	check("a party of three triples the cap", dailyFor(charging.Group{PartySize: 3}),
		"in:b1@8:00 in:m1@10:00 out:m2@10:10 in:b1@12:00", "450 750 -150 150")
}

// One fare of 200 covers every route for an hour, and only the bus is capped.
func TestAFareWaivedByACapDoesNotBuyATransferOutsideTheCap(t *testing.T) {
	tables := city.With(feedtest.Tables{
		"fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration / any,200,JPY,,3600",
		"fare_rules":      "-",
	})
	for amount, want := range map[money.Amount]string{200: "200 0 200", 399: "200 199 1", 400: "200 200 0"} {
		policy := charging.Policy{Caps: []charging.Cap{{Per: charging.Day, Amount: amount, When: fares.When{Routes: busRoute}}}}
		p := newPricer(t, tables, charging.Settings{Policy: policy})
		checkCharges(t, p, fmt.Sprint("a cap of ", amount), "in:b1@8:00 in:b1@12:00 in:c1@12:30", want)
	}
}

// The third fare of a week is half price, rounded down to 10, and later fares are free.
func TestFrequencyDiscounts(t *testing.T) {
	p := pricerWithPolicy(t, charging.Policy{
		FrequencyDiscounts: []charging.FrequencyDiscount{
			{After: 2, Discount: money.FactorOne / 2}, {After: 3, Discount: money.FactorOne},
		},
		FrequencyPeriod: charging.Week,
		FrequencyStep:   10,
	})
	checkCharges(t, p, "a free transfer is not counted",
		"in:b1@8:00 in:b2@8:10 in:b1@10:00 in:b1@32:00 in:b1@56:00", "150 0 150 70 0")
	checkCharges(t, p, "the last second of the week", "in:b1@8:00 in:b1@10:00 in:b1@170:59:59", "150 150 70")
	checkCharges(t, p, "the first second of the next week", "in:b1@8:00 in:b1@10:00 in:b1@171:00", "150 150 150")
}

func TestProducts(t *testing.T) {
	const hour = clock.Hour
	pass := charging.Product{Kind: charging.Pass, When: fares.When{Routes: metroRoutes}, Price: 900, Days: 2}
	carnet := charging.Product{Kind: charging.Carnet, Price: 250, Days: 30, Journeys: 2, JourneyTime: hour}
	single := charging.Product{Kind: charging.Single, Price: 333, Days: 1, Journeys: 1, JourneyTime: hour, ChangeTime: hour}
	dayReturn := charging.Product{Kind: charging.Return, When: fares.When{Routes: metroRoutes}, Price: 300, Days: 1, Journeys: 2}
	check := func(name, taps, want string, products ...charging.Product) {
		t.Helper()
		checkCharges(t, pricerWithPolicy(t, policyWithProducts(products...)), name, taps, want)
	}
	check("a pass covers only its routes", "in:m1@8:00 out:m3@8:30 in:b1@9:00", "buy 0 0 150", pass)
	check("a pass expires with its second fare day", "in:m1@8:00 in:m1@50:59 in:m1@51:00", "buy 0 0 buy 0", pass)
	check("a pass sold five minutes before a fare day starts on it", "in:m1@26:55 in:m1@51:00", "buy 0 0", pass)
	check("a pass sold a second earlier does not", "in:m1@26:54:59 in:m1@51:00", "buy 0 buy 0", pass)
	check("a carnet's last journey runs for its whole time",
		"in:b1@8:00 in:b2@8:50 in:b1@12:00 in:b2@13:00 in:b1@13:00:01", "buy 0 0 0 0 buy 0", carnet)
	check("a carnet is valid to the end of its last day", "in:b1@8:00 in:b1@722:59:59", "buy 0 0", carnet)
	check("a carnet expires with a journey left", "in:b1@8:00 in:b1@723:00", "buy 0 buy 0", carnet)
	check("a pass has priority over a single",
		"in:m1@8:00 out:m2@8:10 in:b1@8:20 in:c1@8:40 out:c3@9:40", "buy 0 0 333 0 0", pass, single)
	check("a single has priority over a pass", "in:m1@8:00 out:m2@8:10 in:m2@12:00", "333 0 333", single, pass)
	check("buying a single keeps the return",
		"in:m1@8:00 out:m2@8:10 in:b1@8:20 in:m2@17:00", "300 0 333 0", dayReturn, single)
}

// EN 15320 F.8 describes a return ticket of 1.10 on one operator, with journeys of up to 75 minutes and changes of up to
// 35 minutes. A third journey needs a new ticket, which shows whether the second had begun.
func TestTheReturnTicketOfEN15320(t *testing.T) {
	p := pricerWithPolicy(t, policyWithProducts(charging.Product{
		Kind: charging.Return, When: fares.When{Routes: metroRoutes}, Price: 110, Days: 1, Journeys: 2,
		JourneyTime: 75 * clock.Minute, ChangeTime: 35 * clock.Minute,
	}))
	const third = " in:m1@20:00"
	for name, c := range map[string]struct {
		taps, want string
		left       int32
	}{
		"the annex's way out": {"in:m1@9:36 out:m2@9:54 in:m2@10:18 out:m3@10:44", "110 0 0 0", 1},
		"and its way back": {
			"in:m1@9:36 out:m2@9:54 in:m2@10:18 out:m3@10:44 in:m3@15:48 out:m1@16:03", "110 0 0 0 0 0", 0,
		},
		"a change of 35 minutes":       {"in:m1@9:36 out:m2@9:54 in:m2@10:29 out:m3@10:44" + third, "110 0 0 0 0", 0},
		"36 minutes starts a journey":  {"in:m1@9:36 out:m2@9:54 in:m2@10:30 out:m3@10:44" + third, "110 0 0 0 110", 1},
		"a check-in after 75 minutes":  {"in:m1@9:36 out:m2@10:40 in:m2@10:51", "110 0 0", 1},
		"76 minutes starts a journey":  {"in:m1@9:36 out:m2@10:40 in:m2@10:52", "110 0 0", 0},
		"a change without a check-out": {"in:m1@9:36 in:m2@10:00", "110 0", 0},
		"another operator":             {"in:m1@9:36 out:m2@9:54 in:b1@10:00", "110 0 150", 1},
		"the last minute of the day":   {"in:m1@9:36 out:m2@9:54 in:m2@26:59", "110 0 0", 0},
		"the next day":                 {"in:m1@9:36 out:m2@9:54 in:m2@27:00", "110 0 110", 1},
	} {
		if got, card := play(p, c.taps); got != c.want || card.StoredReturn.JourneysLeft != c.left {
			t.Errorf("%s: got %s with %d left, want %s with %d",
				name, got, card.StoredReturn.JourneysLeft, c.want, c.left)
		}
	}
}

func TestPeriodStarts(t *testing.T) {
	sunday := clock.NewDate(2026, 10, 25)
	got := fmt.Sprint(
		charging.Day.Start(sunday), charging.Week.Start(sunday), charging.Week.Start(sunday+1), charging.Month.Start(sunday))
	if want := "2026-10-25 2026-10-19 2026-10-26 2026-10-01"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// Stockholm's clocks go back on Sunday 25 October 2026, so 03:00 comes 28 hours after Saturday's midnight.
func TestAFareDayFollowsAClockChange(t *testing.T) {
	saturday := clock.NewDate(2026, 10, 24)
	tables := city.With(feedtest.Tables{"agency": "agency_id,agency_timezone / metro,Europe/Stockholm / airport, / road,"})
	net, err := network.New(tables.Read(t), saturday, 2)
	if err != nil {
		t.Fatal(err)
	}
	policy := policyWithProducts(charging.Product{Kind: charging.Pass, Days: 1})
	policy.DayStart = 3 * clock.Hour
	rules := charging.New(net, fares.MustNew(net.Feed), charging.Settings{Policy: policy}, 1)
	if rules.FareDay(28*clock.Hour-1) != saturday || rules.FareDay(28*clock.Hour) != saturday+1 {
		t.Error("Sunday's fare day does not start after 28 hours")
	}
	if got := rules.Sell(1, &charging.StandardGroup, 12*clock.Hour).End - net.Epoch.Unix(); got != 28*3600 {
		t.Errorf("Saturday's day pass ends after %d s, want 28 hours", got)
	}
}
