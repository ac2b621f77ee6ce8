package en15320

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// ourCompany owns our groups. Their product IDs tell them apart.
const (
	ourCompany     Int2 = 1
	firstRideID    Int2 = 16   // plus the kind of ticket
	firstProductID Int2 = 1000 // plus the tariff's number
)

func isPurse(l *Listing) bool  { return l.Label.Owner == ourCompany && l.Kind == IsRights }
func isHolder(l *Listing) bool { return l.Kind == IsHolder }

func isRide(l *Listing) bool {
	return l.Label.Owner == ourCompany && l.Kind == IsTicket && l.Label.ProductID < firstProductID
}

func isProduct(l *Listing) bool {
	return l.Label.Owner == ourCompany && l.Kind == IsTicket && !isRide(l)
}

// terminal implements [cards.Terminal]. Everything in it but the keys is read afresh from each card.
type terminal struct {
	*Application
	scheme                       *Scheme
	purse, holder, product, ride *DataGroup // nil if the card has none
	log                          *EventLog
	begun                        bool
	view                         cards.View

	// The largest groups that it makes are kept here, and not made on the heap.
	newPurse StoredTravelRights
	newRide  Ticket
}

// Begin implements [cards.Terminal]. A torn card needs no mending.
func (t *terminal) Begin(link cards.Link) (*cards.View, error) {
	view, err := t.Read(link)
	t.begun = err == nil
	return view, err
}

// Read implements [cards.Terminal].
func (t *terminal) Read(link cards.Link) (_ *cards.View, err error) {
	t.begun = false
	if err := t.Open(link); err != nil {
		return nil, err
	}
	for _, g := range []struct {
		into   **DataGroup
		wanted func(*Listing) bool
	}{{&t.purse, isPurse}, {&t.holder, isHolder}, {&t.product, isProduct}, {&t.ride, isRide}} {
		if *g.into, err = t.Choose(g.wanted); err != nil {
			return nil, err
		}
	}
	if t.log, err = t.ReadLog(); err != nil {
		return nil, err
	} else if t.purse == nil {
		return nil, cards.Refuse("the EN 15320 card lacks this network's purse, or has it blocked")
	} else if unit := t.purse.Rights.Unit; unit != t.scheme.currency {
		return nil, cards.Refuse("the EN 15320 card counts %v, and this network %v", unit, t.scheme.currency)
	}
	e, unit := t.Environment, t.scheme.unit
	t.view = cards.View{
		Serial: t.session.uid.Serial(), Counter: uint32(e.Counter), NextCounter: uint32(e.Counter + 1), Enabled: e.Enabled(),
		Expires: en1545.Midnight(e.Label.Expiry.Date() + 1), Balance: unit.Decode(int32(valueOf(t.purse.Rights.Data.Balance))), FareState: t.view.FareState[:0],
	}
	if t.holder != nil {
		t.view.Holder = valueOf(valueOf(t.holder.Holder.Person).Profile)
	}
	if t.product != nil {
		ticket := t.product.Ticket
		period := valueOf(ticket.Data.Validity)
		t.view.Product = cards.Product{
			ID: int32(ticket.Label.ProductID - firstProductID), Carnet: ticket.Data.CouponLoad != nil, Rides: ticket.Data.CouponsLeft(),
			Price: unit.Decode(int32(valueOf(ticket.Price.Amount))),
			Start: valueOf(period.StartTime).On(valueOf(period.StartDate).Date()), End: valueOf(period.EndTime).On(valueOf(period.EndDate).Date()),
		}
	}
	if t.ride != nil {
		t.readRide(t.ride.Ticket)
	}
	return &t.view, nil
}

// A stop's position in the feed is its reference, in three bytes.
func newPlace(index int32) *Location {
	return &Location{Company: ourCompany, Reference: []byte{byte(index >> 16), byte(index >> 8), byte(index)}}
}

func (l *Location) index() (index int32) {
	for _, b := range l.Reference {
		index = index<<8 | int32(b)
	}
	return index
}

func (t *terminal) readRide(ride *Ticket) {
	ticket := &t.view.Ticket
	ticket.Kind, ticket.Open = cards.TicketKind(ride.Label.ProductID-firstRideID), true
	ticket.Price = t.scheme.unit.Decode(int32(valueOf(valueOf(t.purse.Rights.Data.Usage).CumulativeFare)))
	t.view.FareState = append(t.view.FareState, valueOf(ride.Data.User).Data...)
	for _, saved := range ride.Data.Events {
		t.view.FareState = append(t.view.FareState, valueOf(saved.Secondary).Text...)
		event := valueOf(saved.Primary)
		if event.Origin != nil {
			ticket.From, ticket.Start = event.Origin.index(), t.Unix(event.Time)
		}
		if event.Destination != nil {
			ticket.To, ticket.End, ticket.Open = event.Destination.index(), t.Unix(event.Time), false
		}
	}
}
