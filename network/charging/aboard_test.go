package charging_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// playOnRuns makes taps such as "in:0:a@8:00", where 0 is the run, and returns each charge or refusal. Between taps
// the card is encoded and decoded.
func playOnRuns(t *testing.T, p *charging.Pricer, taps string) string {
	codec := farestate.NewCodec(p.Rules)
	view := &cards.View{}
	var results []string
	for tap := range strings.FieldsSeq(taps) {
		place, timeText, _ := strings.Cut(tap, "@")
		parts := strings.Split(place, ":")
		stop, _ := p.Net.FindStop(parts[2])
		now, _ := clock.ParseTime(timeText)
		applyTap := map[string]func(*charging.Card, sites.Location, clock.Seconds) charging.TapResult{
			"in": p.Board, "out": p.Alight,
		}[parts[0]]
		card := codec.Decode(view)
		result := applyTap(card, p.DoorLocation(int32(parts[1][0]-'0'), stop), now)
		if result.Refusal != "" {
			results = append(results, string(result.Refusal))
			continue
		}
		ticket, state, err := codec.Encode(card)
		if err != nil {
			t.Fatal(err)
		}
		view.Ticket, view.FareState = ticket, slices.Clone(state)
		results = append(results, fmt.Sprint(int64(result.Charge)))
	}
	return strings.Join(results, " ")
}

// throughLine has trips that divide at c. Run 0 goes on as run 1 or run 2; run 3, an hour later, ends at c. Each route
// lies in one zone beyond c, so only those who stay aboard need a check-out.
var throughLine = feedtest.Tables{
	"agency": "agency_id,agency_timezone / west,UTC / east,UTC",
	"stops":  "stop_id,zone_id / a,1 / b,1 / c,1 / d,2 / e,3",
	"routes": "route_id,agency_id,route_type / r,west,3 / q,east,3 / s,east,3",
	"timetable": `r a@8:00 b@8:05 c@8:10 / q c@8:10 d@8:20 / s c@8:12 e@8:30
		r a@9:00 b@9:05 c@9:10 / q c@9:10 d@9:20`,
	"transfers":       "from_trip_id,to_trip_id,transfer_type / t0,t1,4 / t0,t2,4",
	"fare_attributes": "fare_id,price,currency_type,transfers / one,100,JPY,0 / two,300,JPY,0 / three,500,JPY,0",
	"fare_rules":      "fare_id,origin_id,destination_id / one,1,1 / two,1,2 / three,1,3",
}

func TestACheckInCarriesOverToTheVehiclesNextTrip(t *testing.T) {
	p := newPricer(t, throughLine, charging.Settings{})
	for taps, want := range map[string]string{
		"in:0:a@8:00 out:0:c@8:10":    "500 -400",
		"in:0:a@8:00 out:1:d@8:20":    "500 -200",
		"in:0:b@8:05:40 out:2:e@8:30": "500 0",
		"in:3:a@9:00 out:3:c@9:10":    "100 0",
		"in:1:c@8:10 out:2:e@8:30":    "300 not_checked_in",
	} {
		if got := playOnRuns(t, p, taps); got != want {
			t.Errorf("%s: got %s, want %s", taps, got, want)
		}
	}
}

func TestARideOverTwoTripsIsOneFareThatBothOperatorsShare(t *testing.T) {
	for rules, want := range map[string]string{
		"one,,1,1 / two,,1,2":                  "300 by 1 fares, weights [{0 100} {1 300}]",
		"one,r,, / two,q,,":                    "300 by 1 fares, weights [{0 100} {1 300}]", // the dearer route
		"one,r,1,1 / three,r,1,2 / two,s,,":    "500 by 1 fares, weights [{0 100} {1 0}]",
		"one,r,, / three,q,c,2 / two,s,,":      "600 by 2 fares, weights [{0 100}]", // r's fare is too low for q
		"one,r,1,c / two,q,c,2 / three,s,1,3 ": "400 by 2 fares, weights [{0 100}]", // no through fare
	} {
		tables := throughLine.With(feedtest.Tables{
			"fare_rules": "fare_id,route_id,origin_id,destination_id / " + rules,
		})
		if strings.Contains(rules, ",c") {
			tables["stops"] = strings.Replace(tables["stops"], "c,1", "c,c", 1)
		}
		p := newPricer(t, tables, charging.Settings{Modes: map[int32]sites.Mode{0: sites.CheckOut, 1: sites.CheckOut}})
		rides := []charging.Ride{{From: p.DoorLocation(0, 0), To: 3, Start: 8 * clock.Hour, End: 8*clock.Hour + 1200}}
		quote := p.Quote(rides, 0)
		weights := p.FareWeights(rides, &quote.Fares[0], fares.LegFares)
		if got := fmt.Sprintf("%d by %d fares, weights %d", quote.Total, len(quote.Fares), weights); got != want {
			t.Errorf("%s: got %s, want %s", rules, got, want)
		}
	}
}

func TestTheTimesOfTheTapsChooseTheCallsOnALoop(t *testing.T) {
	loop := feedtest.Tables{
		"stops":           "stop_id,zone_id / a,1 / b,1 / c,2 / d,1",
		"routes":          "route_id,route_type / r,3",
		"timetable":       "r a@7:00 b@7:05 c@7:10 b@7:15 d@7:20 / r a@8:00 b@8:05 c@8:10 b@8:15 d@8:20",
		"fare_attributes": "fare_id,price,currency_type,transfers / one,100,JPY,0 / two,300,JPY,0",
		"fare_rules":      "fare_id,contains_id / one,1 / two,1 / two,2",
	}
	checkOut := newPricer(t, loop, charging.Settings{})
	flat := newPricer(t, loop, charging.Settings{Modes: map[int32]sites.Mode{0: sites.Flat}})
	for _, c := range []struct {
		pricer     *charging.Pricer
		taps, want string
	}{
		{pricer: checkOut, taps: "in:0:b@7:05 out:0:d@7:20", want: "300 0"},
		{pricer: checkOut, taps: "in:0:b@7:15 out:0:d@7:20", want: "100 0"},
		{pricer: checkOut, taps: "in:1:b@8:05:30 out:1:d@8:20", want: "300 0"},
		{pricer: checkOut, taps: "in:0:a@7:00 out:0:b@7:05", want: "300 -200"},
		{pricer: checkOut, taps: "in:0:a@7:00 out:0:b@7:15", want: "300 0"},
		{pricer: flat, taps: "in:0:b@7:05 in:1:b@8:15", want: "300 100"},
	} {
		if got := playOnRuns(t, c.pricer, c.taps); got != c.want {
			t.Errorf("%s: got %s, want %s", c.taps, got, c.want)
		}
	}
}
