// Package farestate stores the state of the charging rules, a [charging.Card], on a card.
//
// Every card scheme offers two places for it. The ticket is the scheme's standard record of one ride; it holds the last
// ride and the journey's price. The fare state is a string of bytes whose layout this package defines; it holds all the
// journey's rides and the counts that last from one journey to the next. Reading and writing the fare state takes time
// at every tap, so it has only the fields that the policy needs, and is left out when the ticket alone is enough.
//
// The widths of the fields depend on the network, the tariff and the policy, so a fare state can be decoded only under
// the rules that encoded it. [MaxRides] says how many rides fit, which the charging rules need to be told.
//
// This package is not part of the supported API.
package farestate

import (
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// Codec converts between a [charging.Card] and a card's ticket and fare state. It is not safe for concurrent use.
type Codec struct {
	rules  *charging.Rules
	format format
	card   charging.Card // reused for the result of Decode
}

// NewCodec returns a Codec for cards that are charged under the given rules.
func NewCodec(rules *charging.Rules) *Codec {
	return &Codec{rules: rules, format: newFormat(rules.Net, rules.Tariff, &rules.Policy)}
}

var (
	ticketKindByMode = [...]cards.TicketKind{
		sites.Gated: cards.GateTicket, sites.CheckOut: cards.CheckOutTicket, sites.Flat: cards.FlatTicket,
	}
	modeByTicketKind = [...]sites.Mode{
		cards.GateTicket: sites.Gated, cards.CheckOutTicket: sites.CheckOut, cards.FlatTicket: sites.Flat,
	}
)

// Encode returns the ticket and the fare state for a card that has at least one ride. The fare state is nil if the
// ticket is enough, and is otherwise valid until the next call.
func (c *Codec) Encode(card *charging.Card) (cards.Ticket, []byte, error) {
	last := card.LastRide()
	epoch := c.rules.Net.Epoch.Unix()
	ticket := cards.Ticket{
		Kind:  ticketKindByMode[last.From.Mode],
		Open:  card.Open,
		Price: card.Charged,
		From:  last.From.Stop,
		To:    last.To,
		Start: epoch + int64(last.Start),
		End:   epoch + int64(card.LastTap),
	}
	// A ticket limits the length of a ride. The fare state has the true end of a longer ride, if anything needs it.
	ticket.End = min(ticket.End, ticket.Start+cards.MaxTicketSeconds)

	fitsTicket := len(card.Rides) == 1 && last.From.Mode == sites.Gated && last.Pass == charging.NoProduct &&
		card.LastTap-last.Start <= cards.MaxTicketSeconds
	journeyOver := !card.Open && !c.rules.TransfersAfter(last).Any()
	withRides := card.Product != charging.NoProduct || (!journeyOver && !fitsTicket)
	if carryover := &card.Carryover; !withRides && carryover.IsZero() {
		return ticket, nil, nil
	}
	state, fits := c.format.encode(card, withRides)
	if !fits {
		return ticket, nil, fmt.Errorf("fare state: %w", cards.ErrDoesNotFit)
	}
	return ticket, state, nil
}

// Decode returns the charging state of a card that has been read. The result is valid until the next call. It is nil
// if the card names a stop, stop pattern, rider group or product that the rules do not have.
func (c *Codec) Decode(view *cards.View) *charging.Card {
	ticket, net := &view.Ticket, c.rules.Net
	card := &c.card
	*card = charging.Card{
		Group:        c.rules.Policy.GroupOfProfile(view.Holder),
		PassOrCarnet: view.Product,
		Journey:      charging.Journey{Rides: card.Rides[:0]},
		Carryover:    charging.Carryover{Usage: card.Emptied()},
	}
	if card.Group == nil || int(ticket.Kind) >= len(modeByTicketKind) {
		return nil
	}
	if ticket.Kind == cards.NoTicket {
		return card
	}

	const msPerSecond = 1000
	card.Open = ticket.Open
	card.Charged = ticket.Price
	card.LastTap = net.FromUnixMs(msPerSecond * max(ticket.Start, ticket.End))
	card.Rides = append(card.Rides, charging.Ride{
		From:  sites.Location{Mode: modeByTicketKind[ticket.Kind], Pattern: gtfs.None, Stop: ticket.From},
		To:    ticket.To,
		Start: net.FromUnixMs(msPerSecond * ticket.Start),
		End:   card.LastTap,
	})
	if len(view.FareState) > 0 {
		if !c.format.decode(view.FareState, card) {
			return nil
		}
		if int(max(card.Product, card.StoredReturn.Product)) > len(c.rules.Policy.Products) || !c.hasTier(&card.LastFare) {
			return nil
		}
	}
	for i := range card.Rides {
		open := card.Open && i == len(card.Rides)-1
		if int(card.Rides[i].Pass) > len(c.rules.Policy.Products) || !c.resolveRide(&card.Rides[i], open) {
			return nil
		}
	}
	return card
}

// hasTier reports whether the policy has the counter and the tier of a decoded fare.
func (c *Codec) hasTier(fare *charging.LastFare) bool {
	counters := c.rules.Policy.Counters
	if fare.Counter == 0 {
		return fare.Tier == 0 && !fare.Counted
	}
	return int(fare.Counter) <= len(counters) && int(fare.Tier) <= len(counters[fare.Counter-1].Tiers)
}

// resolveRide reports whether a decoded ride is possible on this network. For a ride on a vehicle it also sets the
// mode, which the fare state does not store, from the vehicle's route.
func (c *Codec) resolveRide(ride *charging.Ride, open bool) bool {
	net, from := c.rules.Net, &ride.From
	isStop := func(stop int32) bool { return stop >= 0 && int(stop) < len(net.Stops) }
	tapsAtStation := func(stop int32) bool { return c.rules.TapsAtStation(net.Stations.OfStop[stop]) }
	if !isStop(from.Stop) || !isStop(ride.To) || int(from.Pattern) >= len(net.Patterns) {
		return false
	}
	if from.Pattern != gtfs.None {
		from.Mode = c.rules.Modes[net.Patterns[from.Pattern].Route]
		return from.Mode != sites.Gated
	}
	if from.Mode == sites.Gated {
		return tapsAtStation(from.Stop) && (open || tapsAtStation(ride.To))
	}
	// The ride was on a vehicle, and only the ticket records it. Encode does that only for a finished ride.
	return !open
}
