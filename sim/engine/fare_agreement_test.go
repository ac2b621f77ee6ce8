package engine

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/farequote"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

const townStops, townRoutes = 7, 5

// randomTown returns a feed whose routes wander among a few stops, some calling at one twice. Riders may stay aboard
// from some routes to the next.
func randomTown(rng *random.Stream) feedtest.Tables {
	tables := feedtest.Tables{
		"stops":      "stop_id,zone_id,stop_lat,stop_lon",
		"stop_areas": "area_id,stop_id",
		"routes":     "route_id,route_type,network_id",
		"trips":      "route_id,service_id,trip_id",
		"stop_times": "trip_id,stop_id,stop_sequence,arrival_time,departure_time",
		"transfers":  "from_trip_id,to_trip_id,transfer_type",
	}
	add := func(table, format string, args ...any) { tables[table] += "\n" + fmt.Sprintf(format, args...) }
	for stop := range townStops {
		zone := rng.Below(2)
		add("stops", "s%d,z%d,50.0%d,8", stop, zone, stop)
		add("stop_areas", "z%d,s%d", zone, stop)
	}
	stop := int64(0)
	for route := range townRoutes {
		add("routes", "r%d,%d,n%d", route, 1+2*min(1, rng.Below(3)), route%2)
		stops := []int64{stop}
		for range 3 {
			stop = (stop + rng.Between(1, townStops-1)) % townStops
			stops = append(stops, stop)
		}
		staysAboard := route > 0 && rng.Below(2) == 0
		for trip := range 8 {
			add("trips", "r%d,daily,t%d-%d", route, route, trip)
			for i, stop := range stops {
				at := 6*clock.Hour + clock.Seconds(40*trip+20*route+6*i)*clock.Minute
				add("stop_times", "t%d-%d,s%d,%d,%s,%[5]s", route, trip, stop, i, at)
			}
			if staysAboard {
				add("transfers", "t%d-%d,t%d-%[2]d,4", route-1, trip, route)
			}
		}
	}
	return tables
}

// randomTariff returns the fare tables of Fares v1 or v2, or settings for a scenario's own prices.
func randomTariff(rng *random.Stream) (tables feedtest.Tables, settings []string) {
	pick := func(choices ...string) string { return choices[rng.Below(int64(len(choices)))] }
	switch rng.Below(3) {
	case 0:
		limits := func() string { return pick("0,", "1,", ",", ",1800") }
		tables = feedtest.Tables{
			"fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration / near,1,EUR," + limits() +
				" / far,2.5,EUR," + limits() + " / any,4,EUR,0,",
			"fare_rules": "fare_id,route_id,origin_id,destination_id,contains_id / " + pick(
				"near,,,,z0 / far,,,,z0 / far,,,,z1", "near,,z0,z0, / far,,z0,z1, / far,,z1,z0,",
				"near,r0,,, / near,r1,,, / far,r2,,, / far,r3,,,"),
		}
	case 1:
		tables = feedtest.Tables{
			"areas":         "area_id / z0 / z1",
			"fare_products": "fare_product_id,amount,currency / low,1,EUR / high,3,EUR / change,0.5,EUR",
			"fare_leg_rules": "leg_group_id,network_id,to_area_id,fare_product_id,rule_priority / " +
				"g,n0,,low,0 / g,n1,,high,0 / g,n0," + pick("z0,high,1", "z1,low,1"),
			"fare_transfer_rules": "from_leg_group_id,to_leg_group_id,fare_transfer_type,fare_product_id," +
				"transfer_count,duration_limit,duration_limit_type / g,g,0,change," +
				pick("-1,,", "1,,", "-1,1800,1", "-1,600,2", "-1,2400,0"),
		}
	default:
		price := pick("amount: 2.00", "by_zones: [1.00, 3.00]", "per_km: 0.20, round_up_to: 0.10",
			"per_minute: 0.10, round_up_to: 0.10")
		settings = []string{
			"fares.currency=EUR",
			"fares.prices.first={covers: [r0, r3], amount: 1.50}",
			"fares.prices.rest={" + price + "}",
		}
	}
	if rng.Below(3) == 0 {
		settings = append(settings, "fares.transfers.t={within: 30m, "+pick("pay_highest: true}", "discount: 50%}"))
	}
	return tables, append(settings, "fares.change_window="+pick("5m", "20m", "90m"))
}

// runSettings returns the settings for some journeys on Monday, with no faults.
func runSettings(t *testing.T, trips string) []string {
	path := filepath.Join(t.TempDir(), "od.csv")
	if err := os.WriteFile(path, []byte("origin,destination,trips,hour\n"+trips), 0o600); err != nil {
		t.Fatal(err)
	}
	return []string{
		"demand.od=" + path, "network.date=" + feedtest.Monday.String(),
		"faults={walk_on_rate: 0, missed_check_out_rate: 0}",
	}
}

// travelAndQuote makes each journey of a model, and passes what the card paid and the fare command's answer to check.
func travelAndQuote(t *testing.T, model *Model, check func(*demand.Journey, string, *farequote.Explanation)) {
	net := model.Rules.Net
	explainer, err := resolve.Explainer(model.Scenario, net.Feed)
	if err != nil {
		t.Fatal(err)
	}
	passenger := model.NewPassenger(func(*record.Tap) {})
	err = model.Demand.Plan(t.Context(), 1, model.Demand.Passengers(), func(rider *demand.Rider) error {
		journey := &rider.Journeys[0]
		if journey.Unserved != demand.Served {
			return nil
		}
		question := farequote.Question{Date: net.Date}
		for _, leg := range journey.Legs {
			from, to := net.Call(leg.Run, leg.Board), net.Call(leg.Run, leg.Alight)
			route := net.Routes[net.Patterns[net.Runs[leg.Run].Pattern].Route]
			question.Legs = append(question.Legs, fmt.Sprintf("%s|%s|%s|%s|%s",
				route.ID, net.Stops[from.Stop].ID, net.Stops[to.Stop].ID, from.Depart, to.Arrive))
		}
		quote, err := explainer.Explain(question)
		if err != nil {
			return err
		}
		if err := passenger.Start(rider.Number, rider.Group); err != nil {
			return err
		}
		if _, err := passenger.Travel(&journey.Journey); err != nil {
			return err
		}
		check(journey, net.Currency.Format(passenger.Fares()[0]), quote)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestFareAndARunAgreeUnderRandomModesAndTariffs(t *testing.T) {
	var trips strings.Builder
	for pair := range townStops * townStops {
		fmt.Fprintf(&trips, "s%d,s%d,1,%d\n", pair/townStops, pair%townStops, 7+pair%2)
	}
	var journeys, noted, stayedAboard int
	for seed := range uint64(120) {
		rng := random.New(seed, "town", 0)
		town := randomTown(&rng)
		fareTables, settings := randomTariff(&rng)
		for route := range townRoutes {
			mode := []string{"", "gated", "check-out", "flat", "platform", ""}[rng.Below(6)]
			if seed%10 == 5 {
				mode = "platform-flat" // which cannot share a station with the other modes that tap there
			}
			if mode != "" {
				settings = append(settings, fmt.Sprintf("validators.tapping.r%d=%s", route, mode))
			}
		}
		model := compile(t, town.With(fareTables).Write(t), slices.Concat(settings, runSettings(t, trips.String()))...)
		travelAndQuote(t, model, func(journey *demand.Journey, paid string, quote *farequote.Explanation) {
			journeys++
			text := quote.Text()
			usesGates := false
			for i, leg := range journey.Legs {
				usesGates = usesGates || model.Rules.ModeOfRun(leg.Run) == sites.Gated
				if i > 0 && model.Rules.StaysAboard(journey.Legs[i-1], leg) {
					stayedAboard++
				}
			}
			switch {
			case quote.Total == nil:
				t.Errorf("seed %d: %s", seed, text)
			case usesGates && (strings.Contains(text, "a run charges "+paid) || strings.Contains(text, "a run may charge")):
				noted++
			case paid != *quote.Total || strings.Contains(text, "a run "):
				t.Errorf("seed %d, %v: the card paid %s, and the quote is\n%s", seed, settings, paid, text)
			}
		})
		if seed%10 == 0 {
			if s := run(t, model, 1); s.Money.Unexplained != 0 || s.Audit.MispricedTaps != 0 {
				t.Errorf("seed %d: clearing disagrees with the validators: %+v", seed, s.Audit)
			}
		}
	}
	if journeys < 2000 || noted > journeys/5 || stayedAboard < 100 {
		t.Errorf("of %d journeys, %d needed a note and %d stayed aboard", journeys, noted, stayedAboard)
	}
	t.Logf("of %d journeys, %d needed a note and %d stayed aboard", journeys, noted, stayedAboard)
}

func TestARiderWhoHasReachedACapDoesNotTopUp(t *testing.T) {
	feed := feedtest.Tables{
		"stops":     "stop_id / a / b",
		"routes":    "route_id,route_type / m,1",
		"timetable": "m a@8:30 b@8:40",
	}.Write(t)
	model := compile(t, feed, append(runSettings(t, "a,b,1,8\n"), "fares.currency=EUR", "fares.prices.all={amount: 2.00}",
		"fares.caps.day={per: day, amount: 2.00}", "riders.max_opening_balance=0", "riders.top_up=2.00")...)
	var loaded int64
	passenger := model.NewPassenger(func(tap *record.Tap) { loaded += tap.Load })
	err := model.Demand.Plan(t.Context(), 1, 1, func(rider *demand.Rider) error {
		err := passenger.Start(1, rider.Group)
		for i := 0; i < 2 && err == nil; i++ {
			_, err = passenger.Travel(&rider.Journeys[0].Journey)
		}
		return err
	})
	if err != nil || loaded != 200 || fmt.Sprintf("%d", passenger.Fares()) != "[200 0]" {
		t.Errorf("loaded %d and paid %d, with error %v", loaded, passenger.Fares(), err)
	}
}
