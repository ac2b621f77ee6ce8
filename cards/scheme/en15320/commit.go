package en15320

import (
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// This file writes transactions to an EN 15320 card. A data group is one stored structure, such as a purse or a ticket;
// it has a fixed part and usually a variable part, each with its own seal (a MAC or checksum). "Stored travel rights"
// is the standard's name for a purse, and its coupons are a carnet's rides. The fare state is the bytes that validators
// keep on a card between taps, for transfers and fare caps. The SSS (security subsystem) makes and checks the seals.

// Issue implements [cards.Terminal].
func (t *terminal) Issue(link cards.Link, issue cards.Issue) error {
	today := en1545.DayOf(issue.Time)
	currency := t.scheme.currency
	label := Label{Owner: ownCompany, Expiry: en1545.NewDateCompact(min(en1545.DayOf(issue.Expires-1), LastDate))}
	t.SSS.Serial = Int4(issue.Device)
	t.begun = false
	err := t.Install(link,
		&Environment{Admin: NewAdmin(label), Currency: currency, SaleDate: en1545.NewDateCompact(today)})
	if err == nil {
		purse := &t.newPurse
		*purse = StoredTravelRights{Admin: NewAdmin(label), Unit: currency, MaxValue: en1545.Amount(Purse.MaxBalance)}
		purse.Data.Balance = new(en1545.Amount(t.scheme.unit.Encode(issue.Balance)))
		err = t.Add(&DataGroup{Rights: purse}, today)
	}
	if err == nil && issue.Holder != en1545.Anonymous {
		holder := &Holder{Admin: NewAdmin(label), Person: &PersonalDetail{Profile: &issue.Holder}}
		holder.Variable = nil // a holder never changes, so it has no variable part
		err = t.Add(&DataGroup{Holder: holder}, today)
	}
	if err != nil {
		return err
	}
	return t.Close()
}

// Commit implements [cards.Terminal].
func (t *terminal) Commit(u *cards.Update) error {
	if !t.begun {
		return cards.ErrNotBegun
	}
	t.SSS.Serial = Int4(u.Device)
	t.begun = false
	err := u.Validate(&t.view)
	charge := en1545.Amount(t.scheme.unit.Encode(t.view.Balance - u.Balance))
	purse := &t.purse.Rights.Data
	switch {
	case err != nil:
	case u.Event == cards.Block:
		t.Environment.Variable.Status = en1545.Disabled
		t.Environment.Blocking = &BlockingStatus{Time: t.Stamp(u.Time), SAMSerial: &t.SSS.Serial}
	case u.Event == cards.Inspection:
		err = t.logEvent(en1545.Inspection, u)
	case u.Event == cards.TopUp && charge <= 0:
		purse.TopUp(Load{
			Time:      t.Stamp(u.Time),
			Counter:   new(t.Environment.Counter + 1),
			SAMSerial: &t.SSS.Serial,
			Amount:    new(-charge),
		})
	case u.Event.WritesTicket():
		err = t.recordRide(u, charge)
	default:
		purse.Pay(charge, Usage{CumulativeFare: valueOrZero(purse.Usage).CumulativeFare})
	}
	if err == nil && u.Event == cards.Sale {
		err = t.sell(u)
	}
	if err == nil && u.Event != cards.Block && u.Event != cards.Inspection {
		err = t.Update(t.purse)
	}
	if err != nil {
		return err
	}
	return t.Close()
}

// sell replaces the card's pass or carnet with the sold product.
func (t *terminal) sell(u *cards.Update) error {
	p := &u.Product
	date := func(unix int64) *en1545.DateCompact { return new(en1545.NewDateCompact(en1545.DayOf(unix))) }
	minute := func(unix int64) *en1545.TimeCompact { return new(en1545.NewTimeCompact(unix - unix%60)) }
	ticket := &Ticket{
		Admin: NewAdmin(Label{Owner: ownCompany, Expiry: *date(p.End - 60), ProductID: firstProductID + Int2(p.ID)}),
		Price: Price{Amount: new(en1545.Amount(t.scheme.unit.Encode(p.Price)))},
		Data: ProductData{
			Validity: &ValidityPeriod{
				StartDate: date(p.Start), EndDate: date(p.End), StartTime: minute(p.Start), EndTime: minute(p.End),
			},
			Sale: &ValidityInformation{Sold: t.Stamp(u.Time), Payment: new(en1545.StoredTravelRights)},
		},
	}
	ticket.Fixed.Priority = new(uint32(0))
	if t.holder != nil {
		ticket.Data.Sale.DependsOn = new(t.holder.Number())
	}
	if p.Carnet {
		ticket.Data.LoadCoupons(CouponLoad{Time: t.Stamp(u.Time), Loaded: new(Int2(p.Rides))})
	}
	t.Remove(isProduct)
	return t.Add(&DataGroup{Ticket: ticket}, en1545.DayOf(u.Time))
}

// recordRide writes a ride as in annex F.4: a check-in creates a ticket, and a check-out adds to that ticket and pays
// from the purse.
func (t *terminal) recordRide(u *cards.Update, charge en1545.Amount) (err error) {
	label := Label{Owner: ownCompany, Expiry: t.Environment.Label.Expiry, ProductID: firstRideID + Int2(u.Ticket.Kind)}
	isNew := u.Event == cards.CheckIn || t.ride == nil || t.ride.Ticket.Label != label
	if isNew {
		t.newRide = Ticket{Admin: NewAdmin(label)}
		t.ride = &DataGroup{Ticket: &t.newRide}
	}
	price := en1545.Amount(t.scheme.unit.Encode(u.Ticket.Price))
	event := t.setRideEvents(t.ride.Ticket, u)
	// A ticket's price field has 16 bits. A higher price is stored only in the purse's usage record.
	t.ride.Ticket.Price.Amount = nil
	if !u.Ticket.Open && price <= 0xFFFF {
		t.ride.Ticket.Price.Amount = &price
	}
	if isNew {
		t.Remove(isRide)
		err = t.Add(t.ride, en1545.DayOf(u.Time))
	} else {
		err = t.Update(t.ride)
	}
	if err == nil && u.UsesCarnetRide {
		err = t.product.Ticket.Data.UseCoupons(1)
		if err == nil {
			err = t.Update(t.product)
		}
	}
	if err != nil {
		return err
	}
	t.purse.Rights.Data.Pay(charge, Usage{CumulativeFare: &price, Group: new(t.ride.Number())})
	return t.logEvent(event, u)
}

// logEvent adds an event of the latest ride to the cyclic log.
func (t *terminal) logEvent(event en1545.EventType, u *cards.Update) error {
	return t.Log(t.log, Event{Type: event, Group: t.ride.Number(), Time: *t.Stamp(u.Time), Device: Int3(u.Device)})
}

// setRideEvents replaces a ticket's saved events with those of the update, and returns the type of the last event. The
// first 40 bytes of the fare state go into the ticket's user data, and the rest into the texts of secondary events.
func (t *terminal) setRideEvents(ride *Ticket, u *cards.Update) en1545.EventType {
	const userDataBytes = 40
	ticket := &u.Ticket
	counter := new(Int2(uint16(t.Environment.Counter + 1)))
	in := en1545.CheckIn
	out := en1545.CheckOut
	flat := en1545.Validation
	if u.Detected {
		in = en1545.BeIn
		out = en1545.BeOut
		flat = en1545.BeIn
	}
	last := &PrimaryEvent{Type: &in, Counter: counter, Time: t.Stamp(ticket.Start), Origin: newLocation(ticket.From)}
	if len(ride.Data.Events) > 0 {
		last.Counter = valueOrZero(ride.Data.Events[0].Primary).Counter
	}
	ride.Data.Events = []SavedEvent{{Primary: last}}
	ride.Data.User = nil
	switch {
	case ticket.Open:
	case ticket.Kind == cards.FlatTicket && ticket.End/60 == ticket.Start/60:
		last.Type = &flat
		last.Destination = newLocation(ticket.To)
	default:
		last = &PrimaryEvent{Type: &out, Counter: counter, Time: t.Stamp(ticket.End), Destination: newLocation(ticket.To)}
		ride.Data.Events = append(ride.Data.Events, SavedEvent{Primary: last})
	}
	for part := range slices.Chunk(u.FareState, userDataBytes) {
		if ride.Data.User == nil {
			ride.Data.User = &UserSpecific{Data: part}
		} else {
			ride.Data.Events = append(ride.Data.Events, SavedEvent{Secondary: &SecondaryEvent{Text: part}})
		}
	}
	return *last.Type
}
