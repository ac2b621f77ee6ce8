package itso

import (
	"encoding/binary"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

const (
	slotBytes    = 48
	logRevision  = 2
	mostLogSlots = 4
)

// logRecord is one slot of the transient ticket log.
type logRecord struct {
	Event                    en1545.EventType
	Time                     en1545.DateTimeStamp
	Fare                     *fare
	Destination, Origin, Via *element.Location
	Entry                    *uint32 // of the product used
	IIN                      *uint32
	Candidates               *struct {
		Entries [4]uint32
		Flags   uint32
	}
	CheckIn *struct {
		ISAM, Number uint32
		Time         en1545.DateTimeStamp
	}
	CheckInOperator *struct{ OID, IINIndex uint32 }
	Ride            *ride
	// ours says that the user-defined group is a ride. Another operator's is left unread.
	ours bool
}

type fare struct {
	Paid                      payment
	Companion, Return, NoFare bool
}

// ride is our use of the record's user-defined group, for what it has no field for.
type ride struct {
	Kind         uint32
	HasFareState bool
	Minutes      uint32        // since the ride's start
	Price        en1545.Amount // of the whole journey
}

func (r *logRecord) layout(c *bits.Codec, _ *head) {
	const unknownGroups = 1<<4 | 1<<6
	var groups uint32
	start := c.Position() / 8
	c.Uint(&groups, 12)
	bits.Code(c, &r.Event, 4)
	bits.Code(c, &r.Time, 24)
	c.Require(groups&unknownGroups == 0)
	if r.groups(c, &groups); c.Encoding() && c.OK() { // only now is it known which groups there are
		binary.BigEndian.PutUint16(c.Bytes()[start:], uint16(groups<<4|uint32(r.Event)))
	}
}

func (r *logRecord) groups(c *bits.Codec, groups *uint32) {
	place := func(bit uint, l **element.Location) {
		if present(c, groups, bit, l) {
			element.LOC2(c, *l)
		}
	}
	if present(c, groups, 0, &r.Fare) {
		r.Fare.layout(c)
	}
	if place(1, &r.Destination); present(c, groups, 2, &r.Entry) {
		c.Reserved(3)
		c.Uint(r.Entry, 5)
	}
	place(3, &r.Origin)
	if place(5, &r.Via); present(c, groups, 7, &r.IIN) {
		element.BCDN(c, r.IIN, 6)
	}
	if present(c, groups, 8, &r.Candidates) {
		for i := range r.Candidates.Entries {
			c.Uint(&r.Candidates.Entries[i], 5)
		}
		c.Uint(&r.Candidates.Flags, 4)
	}
	if present(c, groups, 9, &r.CheckIn) {
		c.Uint(&r.CheckIn.ISAM, 32)
		c.Uint(&r.CheckIn.Number, numberBits)
		bits.Code(c, &r.CheckIn.Time, 24)
	}
	if present(c, groups, 10, &r.CheckInOperator) {
		c.Uint(&r.CheckInOperator.OID, 16)
		c.Uint(&r.CheckInOperator.IINIndex, 8)
	}
	if r.ours && present(c, groups, 11, &r.Ride) {
		c.Uint(&r.Ride.Kind, 2)
		c.Flag(&r.Ride.HasFareState)
		c.Uint(&r.Ride.Minutes, 13)
		amount(c, &r.Ride.Price, 24)
	}
}

func (f *fare) layout(c *bits.Codec) {
	bits.Code(c, &f.Paid.Means, 4)
	bits.Code(c, &f.Paid.Currency, 4)
	c.Int((*int32)(&f.Paid.Amount), 16)
	c.Flag(&f.Companion)
	c.Flag(&f.Return)
	c.Reserved(1)
	c.Flag(&f.NoFare)
	bits.Code(c, &f.Paid.VAT, 12)
}

// A stop's position in the feed stands for the number of a ticket machine.
func newPlace(index int32) element.Location {
	return element.Location{Type: element.FareStage, Number: uint32(index)}
}

// logDraft is a new record, with the parts that it points to.
type logDraft struct {
	record              logRecord
	entry               uint32
	fare                fare
	origin, destination element.Location
	ride                ride
}

// newRecord logs a ride, and what this tap took from the purse. It is valid until the next call.
func (t *terminal) newRecord(u *cards.Update, entry uint32) *logRecord {
	ticket, unit := &u.Ticket, t.scheme.unit
	charge := en1545.Amount(unit.Encode(t.view.Balance - u.Balance))
	d, r := &t.draft, &t.draft.record
	*d = logDraft{
		record: logRecord{ours: true, Event: eventOf(u), Entry: &d.entry, Origin: &d.origin, Fare: &d.fare, Ride: &d.ride},
		entry:  entry, origin: newPlace(ticket.From), destination: newPlace(ticket.To),
		fare: fare{Paid: t.payment(charge), NoFare: charge == 0},
		ride: ride{Kind: uint32(ticket.Kind), HasFareState: len(u.FareState) > 0, Price: en1545.Amount(unit.Encode(ticket.Price))},
	}
	if !ticket.Open {
		r.Destination, r.Ride.Minutes = &d.destination, uint32(ticket.End/60-ticket.Start/60)
	}
	r.Time = t.stamp(ticket.Start + 60*int64(r.Ride.Minutes))
	return r
}

func (t *terminal) ticketOf(r *logRecord) cards.Ticket {
	at := r.Time.Unix(t.shell.Expiry.Date())
	ticket := cards.Ticket{
		Kind: cards.TicketKind(r.Ride.Kind), Open: r.Destination == nil, Price: t.scheme.unit.Decode(int32(r.Ride.Price)),
		From: int32(r.Origin.Number), Start: at - 60*int64(r.Ride.Minutes),
	}
	if !ticket.Open {
		ticket.To, ticket.End = int32(r.Destination.Number), at
	}
	return ticket
}

func eventOf(u *cards.Update) en1545.EventType {
	if u.Event == cards.CheckIn && !u.Ticket.Open {
		return en1545.Validation
	}
	return [...]en1545.EventType{cards.TopUp: en1545.PurseLoad, cards.CheckIn: en1545.CheckIn, cards.CheckOut: en1545.CheckOut, cards.Sale: en1545.PurseDebit}[u.Event]
}
