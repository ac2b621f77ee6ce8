package agents

import (
	mathbits "math/bits"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/bits"
	"github.com/faresim/faresim/internal/network/gtfs"
	"github.com/faresim/faresim/internal/network/tapping"
)

// journeyCodec keeps a journey on a card: its last ride and its price in the ticket, and all its rides
// in the fare state. The fare state costs time at every tap, so it is left out when the ticket says
// all that the next validator needs.
type journeyCodec struct {
	rules                 *tapping.Rules
	stopBits, patternBits uint
	codec                 bits.Codec
}

func newJourneyCodec(rules *tapping.Rules) *journeyCodec {
	return &journeyCodec{
		rules:    rules,
		stopBits: uint(mathbits.Len(uint(len(rules.Net.Stops)))), patternBits: uint(mathbits.Len(uint(len(rules.Net.Patterns)))),
	}
}

var (
	ticketKinds = [...]cards.TicketKind{tapping.Gated: cards.GateTicket, tapping.CheckOut: cards.CheckOutTicket, tapping.Flat: cards.FlatTicket}
	ticketModes = [...]tapping.Mode{cards.GateTicket: tapping.Gated, cards.CheckOutTicket: tapping.CheckOut, cards.FlatTicket: tapping.Flat}
)

// encode returns a fare state that is valid until the next call.
func (c *journeyCodec) encode(j *tapping.Journey) (cards.Ticket, []byte) {
	last, epoch := j.Last(), c.rules.Net.Epoch.Unix()
	ticket := cards.Ticket{
		Kind: ticketKinds[last.From.Mode], Open: j.Open, Price: j.Price,
		From: last.From.Stop, To: last.To, Start: epoch + int64(last.At), End: epoch + int64(j.LastTap),
	}
	// A longer ride has its true end in the fare state, unless the journey is over and nothing depends on it.
	ticket.End = min(ticket.End, ticket.Start+cards.MaxTicketSeconds)
	oneGatedRide := j.Count == 1 && last.From.Mode == tapping.Gated && j.LastTap-last.At <= cards.MaxTicketSeconds
	if over := !j.Open && !c.rules.TransfersAfter(last).Any(); over || oneGatedRide {
		return ticket, nil
	}
	c.codec.Encode(cards.MaxFareStateBytes)
	c.layout(j)
	return ticket, c.codec.Bytes()
}

// decode reports false for a card that names places or vehicles that this network lacks.
func (c *journeyCodec) decode(view *cards.View) (j tapping.Journey, ok bool) {
	ticket, net := &view.Ticket, c.rules.Net
	if ticket.Kind == cards.NoTicket || int(ticket.Kind) >= len(ticketModes) {
		return j, ticket.Kind == cards.NoTicket
	}
	j.Count, j.Open, j.Price, j.LastTap = 1, ticket.Open, ticket.Price, net.Since(1000*max(ticket.Start, ticket.End))
	j.Rides[0] = tapping.Ride{
		From: tapping.Post{Mode: ticketModes[ticket.Kind], Pattern: gtfs.None, Stop: ticket.From}, To: ticket.To, At: net.Since(1000 * ticket.Start),
	}
	if len(view.FareState) > 0 {
		c.codec.Decode(view.FareState)
		if c.layout(&j); !c.codec.OK() || j.Count == 0 || j.Count > tapping.MaxRides {
			return j, false
		}
	}
	for i := range j.Count {
		ride := &j.Rides[i]
		if uint32(ride.From.Stop) >= uint32(len(net.Stops)) || uint32(ride.To) >= uint32(len(net.Stops)) || int(ride.From.Pattern) >= len(net.Patterns) {
			return j, false
		}
		if ride.From.Pattern != gtfs.None {
			ride.From.Mode = c.rules.Modes[net.Patterns[ride.From.Pattern].Route]
		} else if len(view.FareState) > 0 {
			ride.From.Mode = tapping.Gated
		}
	}
	return j, true
}

// layout is 26 bits and then at most 78 for each ride, so eight rides fit [cards.MaxFareStateBytes].
func (c *journeyCodec) layout(j *tapping.Journey) {
	// Times are counted from two days before the epoch, and so span 46 days from it.
	const timeBits, earliest = 22, -2 * clock.Day
	field := func(value *int32, least int32, width uint) {
		raw := uint32(*value - least)
		c.codec.Uint(&raw, width)
		*value = int32(raw) + least
	}
	count := int32(j.Count)
	field(&count, 0, 4)
	j.Count = int(count)
	field((*int32)(&j.LastTap), int32(earliest), timeBits)
	for i := range min(j.Count, tapping.MaxRides) {
		ride := &j.Rides[i]
		field(&ride.From.Pattern, gtfs.None, c.patternBits)
		field(&ride.From.Stop, 0, c.stopBits)
		field(&ride.To, 0, c.stopBits)
		field((*int32)(&ride.At), int32(earliest), timeBits)
		var resumed int32
		if ride.Resumed {
			resumed = 1
		}
		field(&resumed, 0, 1)
		ride.Resumed = resumed == 1
	}
}
