package clearing

// The tests of lost, repeated and interrupted records are in package audit, which checks them against the cards.

import (
	"slices"
	"testing"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// clearCard clears one card's records in a run of one day, and returns the books. One operator runs trains from a to b
// for 200, and another from b to c for 100. The through fare is 250. The records leave out the amounts charged, because
// clearing prices the rides itself.
func clearCard(t *testing.T, policy charging.Policy, records ...record.Presentation) *accounting.Books {
	net := feedtest.Tables{
		"agency":          "agency_id,agency_timezone / west,UTC / east,UTC",
		"stops":           "stop_id,zone_id / a,a / b,b / c,c",
		"routes":          "route_id,agency_id,route_type / w,west,1 / e,east,1",
		"timetable":       "w a@8:00 b@8:10 / e b@8:15 c@8:30",
		"fare_attributes": "fare_id,price,currency_type,transfers / ab,200,JPY, / bc,100,JPY, / ac,250,JPY,",
		"fare_rules":      "fare_id,origin_id,destination_id / ab,a,b / bc,b,c / ac,a,c",
	}.Network(t)
	config := &Config{
		Rules: charging.New(net, fares.MustNew(net.Feed), charging.Settings{Policy: policy}, 8),
		Keys:  sam.TestKeys(1),
	}
	var uploads []record.Transaction
	for i, p := range records {
		p.TimeMs = net.UnixMs(8*clock.Hour + clock.Seconds(i)*10*clock.Minute)
		p.Status = record.Done
		p.Counter, p.CounterAfter = int32(i), int32(i+1)
		upload := record.Transaction{Presentation: p, Lane: 1, Sequence: int64(i + 1)}
		upload.Seal = int64(config.Keys.DeviceKey(p.Site, 1).Seal(upload.AppendSealed(nil)))
		uploads = append(uploads, upload)
	}
	return Run(config, uploads, nil).Books
}

func enter(station string) record.Presentation {
	return record.Presentation{Kind: record.CheckIn, Site: "entry:" + station}
}

func exit(station string) record.Presentation {
	return record.Presentation{Kind: record.CheckOut, Site: "exit:" + station}
}

// The legs would cost 200 and 100 alone, so 250 is shared as 166.67 and 83.33.
func TestTheOddUnitOfAThroughFareGoesToTheLargerRemainder(t *testing.T) {
	books := clearCard(t, charging.Policy{}, enter("a"), exit("c"))
	if got, want := books.Products[0].Revenue, []money.Amount{167, 83}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Two separate rides cost 200 and 100. Once the cap takes something off, they share what was paid as 2 to 1.
func TestAllRidesUnderACapBearItsCost(t *testing.T) {
	for _, c := range []struct {
		amount, west, east, waived money.Amount
		cappedCards                int64
	}{
		{301, 200, 100, 0, 0},
		{300, 200, 100, 0, 0},
		{299, 199, 100, 1, 1},
		{240, 160, 80, 60, 1},
	} {
		policy := charging.Policy{Caps: []charging.Cap{{Per: charging.Day, Amount: c.amount}}}
		books := clearCard(t, policy, enter("a"), exit("b"), enter("b"), exit("c"))
		revenue, group := books.Products[0].Revenue, books.Groups[0]
		if !slices.Equal(revenue, []money.Amount{c.west, c.east}) {
			t.Errorf("%+v: the operators get %v", c, revenue)
		}
		if group.WaivedByCaps != c.waived || group.CappedCards != c.cappedCards {
			t.Errorf("%+v: %d is waived on %d cards", c, group.WaivedByCaps, group.CappedCards)
		}
	}
}

// Each product costs 1000, and is used for one journey in a run of one day.
func TestAProductEarnsThePartThatTheRunUsesUp(t *testing.T) {
	for name, c := range map[string]struct {
		product charging.Product
		earned  money.Amount
	}{
		"a pass for one day":              {charging.Product{Kind: charging.Pass, Days: 1}, 1000},
		"a pass for two days":             {charging.Product{Kind: charging.Pass, Days: 2}, 500},
		"a pass for seven days":           {charging.Product{Kind: charging.Pass, Days: 7}, 142},
		"a carnet that ends with the run": {charging.Product{Kind: charging.Carnet, Days: 1, Journeys: 3}, 1000},
		"a carnet that lasts a day more":  {charging.Product{Kind: charging.Carnet, Days: 2, Journeys: 3}, 333},
	} {
		c.product.Name, c.product.Price = "product", 1000
		policy := charging.Policy{
			Groups:   []charging.Group{{PartySize: 1, Products: []charging.ProductID{1}}},
			Products: []charging.Product{c.product},
		}
		sale := record.Presentation{Kind: record.Sale, Site: "top-up:a", Product: "product", Load: 1000}
		got := clearCard(t, policy, sale, enter("a"), exit("b")).Money
		if want := (accounting.Money{Loads: 1000, Fares: c.earned, Prepaid: 1000 - c.earned}); got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

// The third and fourth rides refund 150 between them: all 100 of the second ride, and 50 of the first.
func TestARefundComesFromTheLatestRidesThatWereCharged(t *testing.T) {
	account := cardAccount{rideCharges: []money.Amount{200, 100, -50, -100, 30}}
	journey := charging.Journey{Rides: make([]charging.Ride, 5), Charged: 180}
	if got, want := account.paidByRide(&journey), []money.Amount{150, 0, 0, 0, 30}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
