package en15320

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/internal/clock"
)

// This file runs the eight examples of EN 15320 annex F, with a new terminal reading the card's bytes at each step.
//
// Many of the annex's numbers are outside the ranges of annex C: serials and operators of up to fourteen digits in
// 16-bit fields, an event type of 1234, and device serials that contain the letter w. The tests use their last digits
// instead. Place names are shortened to the eight bytes of a location reference.

const pounds, euros, tenCents en1545.PayUnit = 0x2826, 0x2978, 0x1978

func stamp(at string) *en1545.DateTimeStamp {
	return new(en1545.NewDateTimeStamp(cardtest.ParseTime("2003-"+at), validLabel.Expiry.Date()))
}

func unix(s *en1545.DateTimeStamp) int64 { return s.Unix(validLabel.Expiry.Date()) }

func price(amount en1545.Amount, unit en1545.PayUnit) *Price {
	return &Price{Amount: &amount, Unit: &unit}
}

func place(name string) *Location {
	if name == "" {
		return nil
	}
	return &Location{Reference: []byte(name)}
}

func event(kind en1545.EventType, counter Int2, at, from, to string) SavedEvent {
	return SavedEvent{
		Primary: &PrimaryEvent{
			Type:        &kind,
			Counter:     &counter,
			Time:        stamp(at),
			Result:      new(Result),
			Origin:      place(from),
			Destination: place(to),
		},
	}
}

// formatEvents describes a ticket's primary events as "type counter time origin>destination".
func formatEvents(g *DataGroup) string {
	var words []string
	for _, saved := range g.Ticket.Data.Events {
		if e := saved.Primary; e != nil {
			words = append(words,
				fmt.Sprintf("%v %d %s %s>%s", *e.Type, *e.Counter, en1545.FormatMinute(unix(e.Time))[5:],
					valueOrZero(e.Origin).Reference, valueOrZero(e.Destination).Reference))
		}
	}
	return strings.Join(words, ", ")
}

// save returns a change that saves events in a ticket. See [ProductData.Save] for kept and maxEvents.
func save(kept, maxEvents int, saved ...SavedEvent) func(*DataGroup) error {
	return func(g *DataGroup) error {
		for _, e := range saved {
			g.Ticket.Data.Save(e, kept, maxEvents)
		}
		return nil
	}
}

// soldTicket returns a ticket for one adult, paid in cash.
func soldTicket(paid *Price, at string, serial Int2, text string) *DataGroup {
	g := newTicket(ProductData{Sale: &ValidityInformation{
		Sold:     stamp(at),
		Adults:   new(Int1(1)),
		Children: new(Int1(0)),
		Payment:  new(en1545.Cash),
		Serial:   &serial,
		Text:     UserData(text),
	}})
	g.Ticket.Price = *paid
	return g
}

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func TestF2Concession(t *testing.T) {
	c := newCard(t, Records, DiversifiedMAC)
	holder := &Holder{
		Admin: NewAdmin(validLabel),
		Person: &PersonalDetail{
			Surname:   "Bloggs",
			Forename:  "Josephine",
			BirthName: "Biggles",
			BirthDate: new(en1545.NewDatef(clock.NewDate(1933, 4, 21))),
			ID:        new(Int4(567890)),
			Country:   "UK",
			Address:   "10 Acacia Avenue",
			Postcode:  []byte("PR3 6JH"),
			Telephone: []byte("01772 678954"),
			Mobile:    []byte("07945 678432"),
			Language:  &Language{Letters: "en"},
			Document:  []byte("NI: WZ 67 47 18A"),
		},
		Entitlement: &EntitlementDetail{
			Type:       new(en1545.FreeTravel),
			Passengers: new(Int1(1)),
			Serial:     new(Int2(987654)),
			Price:      price(0, pounds),
			Reference:  []byte("345678"),
		},
	}
	addHolder := func(a *Application) error { return a.Add(&DataGroup{Holder: holder}, today) }
	if err := c.tryTransaction(0, addHolder); !errors.Is(err, cards.ErrDoesNotFit) {
		t.Errorf("the annex's own serial, which is too large for annex C: %v", err)
	}
	*holder.Entitlement.Serial = 7654
	holderNumber := c.add(0, &DataGroup{Holder: holder})
	ticket := soldTicket(price(1000, pounds), "05-15 10:37", 5656, "Free Concession")
	ticket.Ticket.Data.Sale.RemoveDate = new(en1545.NewDateCompact(clock.NewDate(2004, 3, 31)))
	ticket.Ticket.Data.Sale.DependsOn = &holderNumber
	validation := event(en1545.Validation, 34, "05-15 14:00", "stage 1", "stage 4")
	details := SavedEvent{Secondary: &SecondaryEvent{
		Receipt: new(true), Route: new(Int2(35)), RouteVariant: new(Int1(1)), Run: new(Int3(1400)),
		Paid: price(0, pounds), Payment: new(en1545.Membership), FullPrice: price(80, pounds),
	}}
	used := c.update(c.add(1234567, ticket), save(0, 16, validation, details))
	ride := used.Ticket.Data.Events[1].Secondary
	expect(t, "the holder that the ticket points at", c.read(*used.Ticket.Data.Sale.DependsOn).Holder, holder)
	expect(t, "the ride", formatEvents(used), "validation 34 05-15 14:00 stage 1>stage 4")
	expect(t, "the fare forgone", pounds.Format(*ride.FullPrice.Amount-*ride.Paid.Amount), "0.80 GBP")
	expect(t, "the seller's SAM", used.Ticket.SAMSerial, 1234567)
}

// useCoupons returns a change that takes coupons from a carnet and saves the event.
func useCoupons(coupons Int2, maxEvents int, saved SavedEvent) func(*DataGroup) error {
	return func(g *DataGroup) error {
		return errors.Join(g.Ticket.Data.UseCoupons(coupons), save(0, maxEvents, saved)(g))
	}
}

func TestF3Carnet(t *testing.T) {
	c := newCard(t, Records, DiversifiedMAC)
	carnet := soldTicket(price(150, pounds), "05-14 08:00", 5678, "Smartlink Adult")
	carnet.Ticket.Data.LoadCoupons(CouponLoad{
		Time:      stamp("05-14 08:00"),
		SAMSerial: new(Int4(1234567890)),
		Retailer:  new(Int2(1)),
		Loaded:    new(Int2(10)),
		Price:     price(850, pounds),
	})
	number := c.add(987654, carnet)
	expect(t, "bought", *c.read(number).Ticket.Data.CouponLoad.BalanceAfter, 10)
	once := c.update(number, useCoupons(1, 1, event(en1545.Consumed, 35, "05-14 08:55", "82/20", "82/2")))
	expect(t, "one ride", *once.Ticket.Data.Coupons.Left, 9)
	again := c.update(number, useCoupons(1, 1, event(en1545.Consumed, 44, "05-14 17:45", "82/2", "82/20")))
	expect(t, "two rides", fmt.Sprint(*again.Ticket.Data.Coupons.Left, " ", formatEvents(again)),
		"8 consumed 44 05-14 17:45 82/2>82/20")
	// F.3.4 adds 20 coupons to these 8, but gets the sum wrong: its text says 18, and its table starts from 7 and says
	// 27.
	loaded := c.update(number, func(g *DataGroup) error {
		g.Ticket.Data.LoadCoupons(CouponLoad{
			Time: stamp("05-14 18:00"), SAMSerial: new(Int4(67676767)), Loaded: new(Int2(20)), Price: price(1700, pounds),
		})
		return nil
	}).Ticket.Data
	expect(t, "topped up", [2]int32{*loaded.CouponLoad.BalanceAfter, loaded.CouponsLeft()}, [2]int32{28, 28})
}

func TestF4CheckInAndOutWithStoredTravelRights(t *testing.T) {
	c := newCard(t, Records, DiversifiedMAC)
	rights := &StoredTravelRights{Admin: NewAdmin(validLabel), Unit: tenCents, MaxValue: 100}
	rights.Data.TopUp(Load{
		Time: stamp("01-03 14:30"), SAMSerial: new(Int4(12345678)), Amount: new(en1545.Amount(100)), Receipt: new(true),
	})
	purse := c.add(8989771, &DataGroup{Rights: rights})
	ticket := c.add(8989771,
		newTicket(ProductData{Events: []SavedEvent{event(en1545.CheckIn, 95, "02-12 14:56", "Koeln", "Bonn")}}))
	expect(t, "the price while checked in", c.read(ticket).Ticket.Price, Price{})
	// A check-out changes both groups in one transaction.
	checkOut := func(fare en1545.Amount, saved SavedEvent) string {
		c.transact(0, func(a *Application) error {
			g, _ := a.Load(a.Find(ticket))
			p, _ := a.Load(a.Find(purse))
			g.Ticket.Price = *price(valueOrZero(g.Ticket.Price.Amount)+10*fare, euros)
			p.Rights.Data.Pay(fare, Usage{Group: &ticket})
			return errors.Join(save(0, 16, saved)(g), a.Update(g), a.Update(p))
		})
		data := c.read(purse).Rights.Data
		return fmt.Sprint(euros.Format(*c.read(ticket).Ticket.Price.Amount), ", ", tenCents.Format(*data.Usage.Fare),
			", ", *data.Balance, *data.Load.BalanceAfter)
	}
	expect(t, "table F.14", checkOut(15, event(en1545.CheckOut, 102, "02-12 15:30", "", "Suerth")),
		"1.50 EUR, 1.5 EUR, 85 100")
	c.update(ticket, save(0, 16, event(en1545.CheckIn, 110, "02-12 17:30", "Suerth", "")))
	// Table F.16 keeps both usage records, but annex D stores only the last. Table F.15 gives no time for the last
	// event.
	expect(t, "table F.16", checkOut(10, event(en1545.CheckOut, 113, "02-12 18:00", "", "Bonn HBF")),
		"2.50 EUR, 1.0 EUR, 75 100")
	expect(t, "table F.15", formatEvents(c.read(ticket)),
		"check-in 95 02-12 14:56 Koeln>Bonn, check-out 102 02-12 15:30 >Suerth, "+
			"check-in 110 02-12 17:30 Suerth>, check-out 113 02-12 18:00 >Bonn HBF")
}

func TestF5BeInBeOut(t *testing.T) {
	c := newCard(t, Records, DiversifiedMAC)
	terms := &AccountTerms{TransactionLimit: price(2000, euros), Reference: []byte("99876")}
	right := &Entitlement{
		Admin:   NewAdmin(validLabel),
		Type:    en1545.ChargeToAccount,
		Dossier: []byte("12345"),
		Data:    ProductData{Account: terms},
	}
	// Table F.17 puts the account's terms into the entitlement, which annex D forbids. The test stores them in an
	// account on which the entitlement depends.
	if err := c.tryTransaction(111222, func(a *Application) error {
		return a.Add(&DataGroup{Entitlement: right}, today)
	}); !errors.Is(err, cards.ErrDoesNotFit) {
		t.Errorf("table F.17 as printed: %v", err)
	}
	account := c.add(111222, &DataGroup{Account: &ChargeToAccount{Admin: NewAdmin(validLabel), Data: right.Data}})
	right.Data = ProductData{Sale: &ValidityInformation{DependsOn: &account}}
	c.add(111222, &DataGroup{Entitlement: right})
	ticket := newTicket(ProductData{Events: []SavedEvent{event(en1545.BeIn, 27, "02-12 14:53", "Koeln", "")}})
	c.transact(9988877, func(a *Application) error {
		permit, err := a.Choose(func(l *Listing) bool { return l.Kind == KindEntitlement })
		if err != nil || permit.Entitlement.Type != en1545.ChargeToAccount {
			t.Fatalf("the rider may not pay later: %v", err)
		}
		return a.Add(ticket, today)
	})
	// Table F.19 repeats the counter 27 for its second event; the test uses 28.
	for _, e := range []SavedEvent{
		event(en1545.BeIn, 28, "02-12 15:30", "", ""), event(en1545.BeIn, 30, "02-12 17:30", "Suerth", ""),
		event(en1545.BeIn, 31, "02-12 18:53", "", ""),
	} {
		ticket = c.update(ticket.Number(), save(0, 16, e))
	}
	expect(t, "table F.19", formatEvents(ticket),
		"be-in 27 02-12 14:53 Koeln>, be-in 28 02-12 15:30 >, be-in 30 02-12 17:30 Suerth>, be-in 31 02-12 18:53 >")
	expect(t, "the price, which the back office works out", ticket.Ticket.Price, Price{})
	expect(t, "the account", c.read(account).Account.Data.Account, terms)
}

func TestF6Streifenkarte(t *testing.T) {
	c := newCard(t, Records, DiversifiedMAC)
	strips := soldTicket(price(1000, euros), "04-12 17:49", 2759, "Mehrfahrtenkarte")
	strips.Ticket.Data.LoadCoupons(CouponLoad{
		Time: stamp("04-12 17:49"), Retailer: new(Int2(45675)), Loaded: new(Int2(20)), Price: price(1000, euros),
	})
	number := c.add(767676, strips)
	expect(t, "bought, which table F.20 gives as 120", *c.read(number).Ticket.Data.CouponLoad.BalanceAfter, 20)
	once := c.update(number, useCoupons(2, 16, event(en1545.Validation, 15, "05-14 18:10", "Friesen", "Koeln")))
	expect(t, "two used", once.Ticket.Data.CouponsLeft(), 18)
	// Table F.22 wrongly has 16 left after taking 4 from 18. It also dates this ride a month before the previous one.
	used := c.update(number, useCoupons(4, 16, event(en1545.Validation, 18, "04-14 14:10", "Nord", "Godesb")))
	expect(t, "four more", fmt.Sprint(used.Ticket.Data.CouponsLeft(), len(used.Ticket.Data.Events)), "14 2")
	useTooMany := useCoupons(15, 16, event(en1545.Validation, 19, "05-15 08:00", "", ""))
	if err := c.tryUpdate(number, useTooMany); !errors.Is(err, ErrTooFewCoupons) {
		t.Errorf("fifteen more: %v", err)
	}
}

func TestF7RailWithAReservation(t *testing.T) {
	c := newCard(t, Transparent, DiversifiedMAC)
	ticket := soldTicket(price(10000, euros), "04-12 17:49", 3, "Flexible one way ticket")
	// Table F.23 puts coach C in the numeric field; the test uses the alphabetic field.
	seat := &Seat{
		Service: new(Int2(12345)), Departure: stamp("04-17 09:15"), CoachAlphaFrom: []byte("C"), SeatFrom: new(Int2(27)),
	}
	ticket.Ticket.Data.Seat = seat
	ticket.Ticket.Data.Geography = &Geography{Origin: place("Paris"), Destination: place("Rome")}
	number := c.add(886644, ticket)
	c.update(number, save(0, 16, event(en1545.CheckIn, 11, "04-17 09:00", "Paris", "")))
	used := c.update(number, save(0, 16, event(en1545.CheckOut, 12, "04-17 19:00", "", "Rome")))
	expect(t, "table F.24", formatEvents(used), "check-in 11 04-17 09:00 Paris>, check-out 12 04-17 19:00 >Rome")
	expect(t, "the seat", used.Ticket.Data.Seat, seat)
	expect(t, "the seal over the reservation", used.Ticket.FixedSeal, ticket.Ticket.FixedSeal)
}

// The terminal knows about earlier taps only from the ticket, which keeps each journey's first check-in and the latest
// event after it.
func TestF8RETReturnJourney(t *testing.T) {
	const longestJourney, longestChange = 75 * 60, 35 * 60
	c := newCard(t, Records, DiversifiedMAC)
	ticket := soldTicket(price(110, euros), "09-01 09:20", 5678, "RET retour volw.")
	ticket.Ticket.Data.Retailer = &Retailer{Company: new(Int2(123)), Device: new(Int2(12345))}
	ticket.Ticket.Data.Sale.Tariff = new(uint32(27))
	number := c.add(111111, ticket)
	tap := func(saved SavedEvent) func(*DataGroup) error {
		return func(g *DataGroup) error {
			data := &g.Ticket.Data
			now := unix(saved.Primary.Time)
			count := len(data.Events)
			if count == 0 {
				data.Save(saved, 0, 1)
				return nil
			}
			firstTime := unix(data.Events[0].Primary.Time)
			lastTime := unix(data.Events[count-1].Primary.Time)
			switch {
			case *saved.Primary.Type == en1545.CheckIn &&
				(now-lastTime > longestChange || now-firstTime > longestJourney):
				data.Save(saved, 1, 2) // the return journey starts
			case lastTime-firstTime > longestJourney:
				data.Save(saved, 2, 3)
			default:
				data.Save(saved, 1, 2)
			}
			return nil
		}
	}
	const first, back = "check-in 31 09-01 09:36 CS>", ", check-in 55 09-01 15:48 Marconi>"
	for table, step := range []struct {
		saved SavedEvent
		want  string
	}{
		{event(en1545.CheckIn, 31, "09-01 09:36", "CS", ""), first},
		{event(en1545.CheckOut, 32, "09-01 09:54", "CS", "Cool"), first + ", check-out 32 09-01 09:54 CS>Cool"},
		{event(en1545.CheckIn, 41, "09-01 10:18", "Cool", ""), first + ", check-in 41 09-01 10:18 Cool>"},
		{event(en1545.CheckOut, 42, "09-01 10:44", "Cool", "Marconi"), first + ", check-out 42 09-01 10:44 Cool>Marconi"},
		{event(en1545.CheckIn, 55, "09-01 15:48", "Marconi", ""), first + back},
		{
			event(en1545.CheckOut, 56, "09-01 16:03", "Marconi", "CS"),
			first + back + ", check-out 56 09-01 16:03 Marconi>CS",
		},
	} {
		expect(t, fmt.Sprint("table F.", 26+table), formatEvents(c.update(number, tap(step.saved))), step.want)
	}
}

func TestF9AnnualZonalTicket(t *testing.T) {
	date := func(year, month, day int) *en1545.DateCompact {
		return new(en1545.DateCompact((year-1990)<<9 | month<<5 | day))
	}
	c := newCard(t, Records, DiversifiedMAC)
	number := c.add(1, newTicket(ProductData{
		Validity:  &ValidityPeriod{StartDate: date(2003, 10, 1), EndDate: date(2004, 9, 30)},
		Retailer:  &Retailer{Device: new(Int2(12345))},
		Geography: &Geography{ZoneMap: new(Int3(3456))},
		Events:    []SavedEvent{event(en1545.Sale, 23, "09-01 15:48", "", "")},
	}))
	used := c.update(number, save(1, 2, event(en1545.Validation, 30, "10-10 09:00", "", "")))
	data := used.Ticket.Data
	expect(t, "table F.33", formatEvents(used), "sale 23 09-01 15:48 >, validation 30 10-10 09:00 >")
	expect(t, "its validity", fmt.Sprint(data.Validity.StartDate, data.Validity.EndDate, *data.Geography.ZoneMap),
		"2003-10-01 2004-09-30 3456")
	later := c.update(number, save(1, 2, event(en1545.Validation, 31, "10-11 09:00", "", "")))
	expect(t, "a later ride", formatEvents(later), "sale 23 09-01 15:48 >, validation 31 10-11 09:00 >")
}
