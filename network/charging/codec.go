package charging

import (
	"fmt"
	mathbits "math/bits"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// Codec keeps a [Card] on a card: its last ride and its price in the ticket, and its notes and all its
// rides in the fare state. The fare state costs time at every tap, so it has only the fields that the
// policy needs, and is left out when the ticket says all that the next validator needs.
type Codec struct {
	rules                 *Rules
	stopBits, patternBits uint
	spentBits             [MaxCaps]uint
	ends, tickets         bool
	bits                  bits.Codec
	card                  Card
}

// NewCodec makes one for one goroutine.
func (r *Rules) NewCodec() *Codec {
	width := func(most int) uint { return uint(mathbits.Len(uint(most))) }
	c := &Codec{rules: r, stopBits: width(len(r.Net.Stops)), patternBits: width(len(r.Net.Patterns)), ends: r.Tariff.UsesEnds()}
	for i, limit := range r.Policy.Caps {
		for _, group := range r.Policy.Groups {
			c.spentBits[i] = max(c.spentBits[i], width(int(limit.Amount*group.Party)))
		}
	}
	for _, product := range r.Policy.Products {
		c.tickets = c.tickets || product.Kind == Return
	}
	return c
}

// mostRides keeps a tap short where there would be room for more.
const mostRides = 8

// capacity is the number of rides that fit beside the notes.
func (c *Codec) capacity() int {
	card := Card{Journey: Journey{Rides: make([]Ride, mostRides), Open: true}}
	for ; ; card.Rides = card.Rides[1:] {
		c.bits.Encode(cards.MaxFareStateBytes)
		if c.layout(&card, true); c.bits.OK() || len(card.Rides) == 1 {
			return len(card.Rides)
		}
	}
}

var (
	ticketKinds = [...]cards.TicketKind{Gated: cards.GateTicket, CheckOut: cards.CheckOutTicket, Flat: cards.FlatTicket}
	ticketModes = [...]Mode{cards.GateTicket: Gated, cards.CheckOutTicket: CheckOut, cards.FlatTicket: Flat}
)

// Encode returns a fare state that is valid until the next call.
func (c *Codec) Encode(card *Card) (cards.Ticket, []byte, error) {
	last, epoch := card.Last(), c.rules.Net.Epoch.Unix()
	ticket := cards.Ticket{
		Kind: ticketKinds[last.From.Mode], Open: card.Open, Price: card.Price,
		From: last.From.Stop, To: last.To, Start: epoch + int64(last.At), End: epoch + int64(card.LastTap),
	}
	// A longer ride has its true end in the fare state, unless the journey is over and nothing depends on it.
	ticket.End = min(ticket.End, ticket.Start+cards.MaxTicketSeconds)
	oneGatedRide := len(card.Rides) == 1 && last.From.Mode == Gated && card.LastTap-last.At <= cards.MaxTicketSeconds
	over := !card.Open && !c.rules.transfersAfter(last).Any()
	withRides := card.Product != 0 || !over && !oneGatedRide
	if !withRides && card.Notes == (Notes{}) {
		return ticket, nil, nil
	}
	c.bits.Encode(cards.MaxFareStateBytes)
	if c.layout(card, withRides); !c.bits.OK() {
		return ticket, nil, fmt.Errorf("fare state: %w", cards.ErrDoesNotFit)
	}
	return ticket, c.bits.Bytes(), nil
}

// Decode returns a card that is valid until the next call, or nil for one that names places, vehicles,
// groups or products that this network lacks.
func (c *Codec) Decode(view *cards.View) *Card {
	ticket, net, card := &view.Ticket, c.rules.Net, &c.card
	*card = Card{Group: c.rules.Policy.groupOf(view.Holder), Bought: view.Product, Journey: Journey{Rides: card.Rides[:0]}}
	if card.Group == nil || int(ticket.Kind) >= len(ticketModes) {
		return nil
	} else if ticket.Kind == cards.NoTicket {
		return card
	}
	card.Open, card.Price, card.LastTap = ticket.Open, ticket.Price, net.Since(1000*max(ticket.Start, ticket.End))
	card.Rides = append(card.Rides, Ride{
		From: Post{Mode: ticketModes[ticket.Kind], Pattern: gtfs.None, Stop: ticket.From}, To: ticket.To, At: net.Since(1000 * ticket.Start), End: card.LastTap,
	})
	if len(view.FareState) > 0 {
		c.bits.Decode(view.FareState)
		if c.layout(card, false); !c.bits.OK() || int(max(card.Product, card.Ticket.Product)) > len(c.rules.Policy.Products) {
			return nil
		}
	}
	for i := range card.Rides {
		if !c.rules.place(&card.Rides[i], card.Open && i == len(card.Rides)-1) {
			return nil
		}
	}
	return card
}

// place gives a ride that was read its vehicle's mode, and reports whether it could be one of this network's.
func (r *Rules) place(ride *Ride, open bool) bool {
	net, from := r.Net, &ride.From
	switch {
	case uint32(from.Stop) >= uint32(len(net.Stops)) || uint32(ride.To) >= uint32(len(net.Stops)) || int(from.Pattern) >= len(net.Patterns):
		return false
	case from.Pattern != gtfs.None:
		from.Mode = r.Modes[net.Patterns[from.Pattern].Route]
		return from.Mode != Gated
	case from.Mode == Gated:
		return r.HasGates(net.Stations.Of[from.Stop]) && (open || r.HasGates(net.Stations.Of[ride.To]))
	}
	return !open // a card forgets the vehicle only of a ride that is over
}

// field moves a number that is at least so large.
func field[T ~int32 | ~int64](c *bits.Codec, value *T, least T, width uint) {
	raw := uint64(*value - least)
	c.Wide(&raw, width)
	*value = T(raw) + least
}

const productBits = 6

// layout has no rides where the ticket says enough of them.
func (c *Codec) layout(card *Card, withRides bool) {
	// Times are counted from two days before the epoch, and so span 46 days from it.
	const timeBits, earliest = 22, -2 * clock.Day
	b, count := &c.bits, int32(0)
	if c.layoutNotes(card); withRides {
		count = int32(len(card.Rides))
	}
	if field(b, &count, 0, 4); count == 0 {
		return
	} else if !b.Encoding() {
		for card.Rides = card.Rides[:0]; len(card.Rides) < int(count); {
			card.Rides = append(card.Rides, Ride{From: Post{Mode: Gated}})
		}
	}
	field(b, &card.LastTap, earliest, timeBits)
	if len(c.rules.Policy.Products) > 0 {
		if field(b, &card.Product, 0, productBits); card.Product != 0 {
			field(b, &card.Started, earliest, timeBits)
		}
	}
	for i := range card.Rides {
		ride := &card.Rides[i]
		field(b, &ride.From.Pattern, gtfs.None, c.patternBits)
		field(b, &ride.From.Stop, 0, c.stopBits)
		field(b, &ride.To, 0, c.stopBits)
		field(b, &ride.At, earliest, timeBits)
		if b.Flag(&ride.Resumed); c.ends {
			field(b, &ride.End, earliest, timeBits)
		} else if !b.Encoding() {
			ride.End = ride.At
		}
	}
}

func (c *Codec) layoutNotes(card *Card) {
	const dayBits, heldBits, faresBits, ticketJourneyBits = 9, 32, 8, 2
	b, policy := &c.bits, &c.rules.Policy
	day := func(date *clock.Date) { // the zero Date is kept as one that no run reaches
		never := c.rules.Net.Date - 8
		*date = max(*date, never)
		if field(b, date, never, dayBits); *date == never {
			*date = 0
		}
	}
	if policy.KeepsCounts() {
		day(&card.Day)
		for i := range policy.Caps {
			field(b, &card.Spent[i], 0, c.spentBits[i])
		}
		if len(policy.Frequency) > 0 {
			field(b, &card.Fares, 0, faresBits)
		}
		if card.Open {
			field(b, &card.Held, 0, heldBits)
		}
	}
	if c.tickets {
		field(b, &card.Ticket.Product, 0, productBits)
		field(b, &card.Ticket.Left, 0, ticketJourneyBits)
		day(&card.Ticket.LastDay)
	}
	if policy.RemoteTopUps {
		b.Flag(&card.Collected)
	}
}
