package en15320

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// This file reads an EN 15320 card into a cards.View, the state that validators work with. A group is one stored
// structure, such as a purse ("rights") or a ticket, and a Listing is its directory entry. The fare state is the bytes
// that validators keep on a card between taps, for transfers and fare caps.

// ownCompany is the owner of the groups that faresim writes. A ticket group's product ID says whether it is a ride or a
// sold product (a pass or a carnet).
const (
	ownCompany     Int2 = 1
	firstRideID    Int2 = 16   // a ride's ID is this plus its cards.TicketKind
	firstProductID Int2 = 1000 // a sold product's ID is this plus its number in the network's price list
)

func isPurse(l *Listing) bool  { return l.Label.Owner == ownCompany && l.Kind == KindRights }
func isHolder(l *Listing) bool { return l.Kind == KindHolder }

func isRide(l *Listing) bool {
	return l.Label.Owner == ownCompany && l.Kind == KindTicket && l.Label.ProductID < firstProductID
}

func isProduct(l *Listing) bool {
	return l.Label.Owner == ownCompany && l.Kind == KindTicket && !isRide(l)
}

// terminal implements [cards.Terminal]. Only the keys carry over from one card to the next.
type terminal struct {
	*Application
	scheme                       *Scheme
	purse, holder, product, ride *DataGroup // nil if the card has none
	log                          *EventLog
	begun                        bool // whether Commit may be called
	view                         cards.View

	// The largest groups that the terminal creates are kept here to avoid heap allocations.
	newPurse StoredTravelRights
	newRide  Ticket
}

// Begin implements [cards.Terminal]. The chip commits atomically, so an interrupted transaction needs no repair.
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
		*g.into, err = t.Choose(g.wanted)
		if err != nil {
			return nil, err
		}
	}
	t.log, err = t.ReadLog()
	if err != nil {
		return nil, err
	}
	if t.purse == nil {
		return nil, cards.Refuse("the EN 15320 card lacks this network's purse, or has it blocked")
	}
	if unit := t.purse.Rights.Unit; unit != t.scheme.currency {
		return nil, cards.Refuse("the EN 15320 card counts in %v, but this network uses %v", unit, t.scheme.currency)
	}
	e, unit := t.Environment, t.scheme.unit
	t.view = cards.View{
		Serial:      t.session.uid.Serial(),
		Counter:     uint32(e.Counter),
		NextCounter: uint32(e.Counter + 1),
		Enabled:     e.Enabled(),
		Expires:     en1545.Midnight(e.Label.Expiry.Date() + 1),
		Balance:     unit.Decode(int32(valueOrZero(t.purse.Rights.Data.Balance))),
		FareState:   t.view.FareState[:0],
	}
	if t.holder != nil {
		t.view.Holder = valueOrZero(valueOrZero(t.holder.Holder.Person).Profile)
	}
	if t.product != nil {
		ticket := t.product.Ticket
		period := valueOrZero(ticket.Data.Validity)
		t.view.Product = cards.Product{
			ID:     int32(ticket.Label.ProductID - firstProductID),
			Carnet: ticket.Data.CouponLoad != nil,
			Rides:  ticket.Data.CouponsLeft(),
			Price:  unit.Decode(int32(valueOrZero(ticket.Price.Amount))),
			Start:  valueOrZero(period.StartTime).On(valueOrZero(period.StartDate).Date()),
			End:    valueOrZero(period.EndTime).On(valueOrZero(period.EndDate).Date()),
		}
	}
	if t.ride != nil {
		t.readRide(t.ride.Ticket)
	}
	return &t.view, nil
}

// newLocation encodes a stop as a three-byte reference that holds the stop's index in the GTFS feed.
func newLocation(index int32) *Location {
	return &Location{Company: ownCompany, Reference: []byte{byte(index >> 16), byte(index >> 8), byte(index)}}
}

func (l *Location) index() (index int32) {
	for _, b := range l.Reference {
		index = index<<8 | int32(b)
	}
	return index
}

// readRide fills in the view's ticket and fare state from the ticket group of the latest ride.
func (t *terminal) readRide(ride *Ticket) {
	ticket := &t.view.Ticket
	ticket.Kind = cards.TicketKind(ride.Label.ProductID - firstRideID)
	ticket.Open = true
	ticket.Price = t.scheme.unit.Decode(int32(valueOrZero(valueOrZero(t.purse.Rights.Data.Usage).CumulativeFare)))
	t.view.FareState = append(t.view.FareState, valueOrZero(ride.Data.User).Data...)
	for _, saved := range ride.Data.Events {
		t.view.FareState = append(t.view.FareState, valueOrZero(saved.Secondary).Text...)
		event := valueOrZero(saved.Primary)
		if event.Origin != nil {
			ticket.From = event.Origin.index()
			ticket.Start = t.Unix(event.Time)
		}
		if event.Destination != nil {
			ticket.To = event.Destination.index()
			ticket.End = t.Unix(event.Time)
			ticket.Open = false
		}
	}
}
