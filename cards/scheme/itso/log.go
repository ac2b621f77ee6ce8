package itso

import (
	"encoding/binary"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file defines the log of recent taps on an ITSO card, which ITSO calls the transient ticket log. Each layout
// method lists fields in card order, with widths in bits, and both encodes and decodes. IIN is an issuer identification
// number, OID an operator ID, ISAM a terminal's security module, and LOC2 a seven-byte location. The fare state is the
// bytes that validators keep on a card between taps, for transfers and fare caps.

const (
	slotBytes   = 48
	logRevision = 2
	maxLogSlots = 4
)

// logRecord is one slot of the transient ticket log. Each pointer is an optional group of fields, and is nil if absent.
type logRecord struct {
	Event                    en1545.EventType
	Time                     en1545.DateTimeStamp
	Fare                     *fare
	Destination, Origin, Via *element.Location
	Entry                    *uint32 // the directory entry of the product used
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
	// writtenByFaresim means that the record's user-defined group is a ride. Another operator's
	// user-defined group is not decoded.
	writtenByFaresim bool
}

type fare struct {
	Paid                      payment
	Companion, Return, NoFare bool
}

// ride holds the facts that the standard log record has no field for. faresim stores it in the user-defined group.
type ride struct {
	Kind         uint32
	HasFareState bool
	Minutes      uint32        // the time from the ride's start to this record
	Price        en1545.Amount // the price of the whole journey
}

func (r *logRecord) layout(c *bits.Codec, _ *datasetHeader) {
	const unknownGroups = 1<<4 | 1<<6
	var groups uint32
	start := c.Position() / 8
	c.Uint(&groups, 12)
	bits.Enum(c, &r.Event, 4)
	bits.Enum(c, &r.Time, 24)
	c.Require(groups&unknownGroups == 0)
	r.layoutOptionalGroups(c, &groups)
	// The bit map comes first on the card, but is known only after the groups have been encoded.
	if c.Encoding() && c.OK() {
		binary.BigEndian.PutUint16(c.Bytes()[start:], uint16(groups<<4|uint32(r.Event)))
	}
}

// layoutOptionalGroups encodes or decodes the optional groups that the bit map announces.
func (r *logRecord) layoutOptionalGroups(c *bits.Codec, groups *uint32) {
	location := func(bit uint, l **element.Location) {
		if present(c, groups, bit, l) {
			element.LOC2(c, *l)
		}
	}
	if present(c, groups, 0, &r.Fare) {
		r.Fare.layout(c)
	}
	location(1, &r.Destination)
	if present(c, groups, 2, &r.Entry) {
		c.Reserved(3)
		c.Uint(r.Entry, 5)
	}
	location(3, &r.Origin)
	location(5, &r.Via)
	if present(c, groups, 7, &r.IIN) {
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
		bits.Enum(c, &r.CheckIn.Time, 24)
	}
	if present(c, groups, 10, &r.CheckInOperator) {
		c.Uint(&r.CheckInOperator.OID, 16)
		c.Uint(&r.CheckInOperator.IINIndex, 8)
	}
	if r.writtenByFaresim && present(c, groups, 11, &r.Ride) {
		c.Uint(&r.Ride.Kind, 2)
		c.Bool(&r.Ride.HasFareState)
		c.Uint(&r.Ride.Minutes, 13)
		layoutAmount(c, &r.Ride.Price, 24)
	}
}

func (f *fare) layout(c *bits.Codec) {
	bits.Enum(c, &f.Paid.Means, 4)
	bits.Enum(c, &f.Paid.Currency, 4)
	c.Int((*int32)(&f.Paid.Amount), 16)
	c.Bool(&f.Companion)
	c.Bool(&f.Return)
	c.Reserved(1)
	c.Bool(&f.NoFare)
	bits.Enum(c, &f.Paid.VAT, 12)
}

// newLocation encodes a stop as a fare stage whose machine number is the stop's index in the GTFS feed.
func newLocation(index int32) element.Location {
	return element.Location{Type: element.FareStage, Number: uint32(index)}
}

// logBuffer holds a new log record and the parts that the record points to, so that none is allocated.
type logBuffer struct {
	record              logRecord
	entry               uint32
	fare                fare
	origin, destination element.Location
	ride                ride
}

// newRecord builds the log record of a ride, including what this tap took from the purse. The record is valid until the
// next call.
func (t *terminal) newRecord(u *cards.Update, entry uint32) *logRecord {
	ticket, unit := &u.Ticket, t.scheme.unit
	charge := en1545.Amount(unit.Encode(t.view.Balance - u.Balance))
	d, r := &t.logBuffer, &t.logBuffer.record
	*d = logBuffer{
		record: logRecord{
			writtenByFaresim: true, Event: eventOf(u), Entry: &d.entry, Origin: &d.origin, Fare: &d.fare, Ride: &d.ride,
		},
		entry: entry, origin: newLocation(ticket.From), destination: newLocation(ticket.To),
		fare: fare{Paid: t.payment(charge), NoFare: charge == 0},
		ride: ride{
			Kind:         uint32(ticket.Kind),
			HasFareState: len(u.FareState) > 0,
			Price:        en1545.Amount(unit.Encode(ticket.Price)),
		},
	}
	if !ticket.Open {
		r.Destination = &d.destination
		r.Ride.Minutes = uint32(ticket.End/60 - ticket.Start/60)
	}
	r.Time = t.stamp(ticket.Start + 60*int64(r.Ride.Minutes))
	return r
}

// ticketOf converts a log record that faresim wrote into the scheme-neutral ticket.
func (t *terminal) ticketOf(r *logRecord) cards.Ticket {
	at := r.Time.Unix(t.shell.Expiry.Date())
	ticket := cards.Ticket{
		Kind: cards.TicketKind(r.Ride.Kind), Open: r.Destination == nil, Price: t.scheme.unit.Decode(int32(r.Ride.Price)),
		From: int32(r.Origin.Number), Start: at - 60*int64(r.Ride.Minutes),
	}
	if !ticket.Open {
		ticket.To = int32(r.Destination.Number)
		ticket.End = at
	}
	return ticket
}

// eventOf returns the event type to record for an update. A check-in that is closed at once is a plain validation.
func eventOf(u *cards.Update) en1545.EventType {
	if u.Event == cards.CheckIn && !u.Ticket.Open {
		return en1545.Validation
	}
	return [...]en1545.EventType{
		cards.TopUp:    en1545.PurseLoad,
		cards.CheckIn:  en1545.CheckIn,
		cards.CheckOut: en1545.CheckOut,
		cards.Sale:     en1545.PurseDebit,
	}[u.Event]
}
