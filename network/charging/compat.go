package charging

// This file keeps the old API until its callers have moved to the packages sites and farestate.

import (
	"fmt"
	mathbits "math/bits"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

type (
	Mode     = sites.Mode
	Post     = sites.Location
	Site     = sites.Site
	SiteKind = sites.Kind
	Sites    = sites.Table
)

const (
	Gated        = sites.Gated
	CheckOut     = sites.CheckOut
	Flat         = sites.Flat
	EntryGates   = sites.EntryGates
	ExitGates    = sites.ExitGates
	TopUpMachine = sites.TopUpMachine
	Inspector    = sites.Inspector
	Vehicle      = sites.Vehicle
)

var ModeNames = sites.ModeNames

func RouteQueue(routeID string) string { return sites.RouteQueue(routeID) }

func NewRules(net *network.Network, tariff *fares.Tariff, settings Settings) *Rules {
	return New(net, tariff, settings, maxRidesOnCard(net, tariff, &settings.Policy))
}

// The rest is a copy of package farestate, which imports this package and so cannot be called from here.

type Codec struct {
	rules  *Rules
	format format
	card   Card // reused for the result of Decode
}

func (rules *Rules) NewCodec() *Codec {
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

func (c *Codec) Encode(card *Card) (cards.Ticket, []byte, error) {
	last := card.Last()
	epoch := c.rules.Net.Epoch.Unix()
	ticket := cards.Ticket{
		Kind:  ticketKindByMode[last.From.Mode],
		Open:  card.Open,
		Price: card.Charged,
		From:  last.From.Stop,
		To:    last.To,
		Start: epoch + int64(last.At),
		End:   epoch + int64(card.LastTap),
	}

	ticket.End = min(ticket.End, ticket.Start+cards.MaxTicketSeconds)

	fitsTicket := len(card.Rides) == 1 && last.From.Mode == sites.Gated &&
		card.LastTap-last.At <= cards.MaxTicketSeconds
	journeyOver := !card.Open && !c.rules.TransfersAfter(last).Any()
	withRides := card.Product != NoProduct || (!journeyOver && !fitsTicket)
	if !withRides && card.Carryover == (Carryover{}) {
		return ticket, nil, nil
	}
	state, fits := c.format.encode(card, withRides)
	if !fits {
		return ticket, nil, fmt.Errorf("fare state: %w", cards.ErrDoesNotFit)
	}
	return ticket, state, nil
}

func (c *Codec) Decode(view *cards.View) *Card {
	ticket, net := &view.Ticket, c.rules.Net
	card := &c.card
	*card = Card{
		Group:   c.rules.Policy.GroupOfProfile(view.Holder),
		Bought:  view.Product,
		Journey: Journey{Rides: card.Rides[:0]},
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
	card.LastTap = net.Since(msPerSecond * max(ticket.Start, ticket.End))
	card.Rides = append(card.Rides, Ride{
		From: sites.Location{Mode: modeByTicketKind[ticket.Kind], Pattern: gtfs.None, Stop: ticket.From},
		To:   ticket.To,
		At:   net.Since(msPerSecond * ticket.Start),
		End:  card.LastTap,
	})
	if len(view.FareState) > 0 {
		if !c.format.decode(view.FareState, card) {
			return nil
		}
		if int(max(card.Product, card.HeldReturn.Product)) > len(c.rules.Policy.Products) {
			return nil
		}
	}
	for i := range card.Rides {
		open := card.Open && i == len(card.Rides)-1
		if !c.resolveRide(&card.Rides[i], open) {
			return nil
		}
	}
	return card
}

func (c *Codec) resolveRide(ride *Ride, open bool) bool {
	net, from := c.rules.Net, &ride.From
	isStop := func(stop int32) bool { return stop >= 0 && int(stop) < len(net.Stops) }
	hasGates := func(stop int32) bool { return c.rules.HasGates(net.Stations.Of[stop]) }
	if !isStop(from.Stop) || !isStop(ride.To) || int(from.Pattern) >= len(net.Patterns) {
		return false
	}
	if from.Pattern != gtfs.None {
		from.Mode = c.rules.Modes[net.Patterns[from.Pattern].Route]
		return from.Mode != sites.Gated
	}
	if from.Mode == sites.Gated {
		return hasGates(from.Stop) && (open || hasGates(ride.To))
	}

	return !open
}

const (
	rideCountBits    = 4
	productBits      = 6
	timeBits         = 22
	dayBits          = 9
	heldBits         = 32
	fareCountBits    = 8
	journeysLeftBits = 2
)

const earliestTime = -2 * clock.Day

const rideLimit = 8

type format struct {
	policy                *Policy
	stopBits, patternBits uint
	spentBits             [MaxCaps]uint // by cap
	hasRideEnds           bool          // a price can depend on when a ride ended
	hasReturns            bool          // the policy sells a return product
	noDate                clock.Date    // stored as 0, in place of the zero Date; earlier than any tap
	stream                bits.Codec
}

func newFormat(net *network.Network, tariff *fares.Tariff, policy *Policy) format {
	width := func(maxValue int) uint { return uint(mathbits.Len(uint(maxValue))) }
	f := format{
		policy:      policy,
		stopBits:    width(len(net.Stops)),
		patternBits: width(len(net.Patterns)),
		hasRideEnds: tariff.UsesEnds(),
		noDate:      net.Date - 8,
	}
	maxPartySize := money.Amount(1)
	for _, group := range policy.Groups {
		maxPartySize = max(maxPartySize, group.Party)
	}
	for i, fareCap := range policy.Caps {
		f.spentBits[i] = width(int(fareCap.Amount * maxPartySize))
	}
	for _, product := range policy.Products {
		f.hasReturns = f.hasReturns || product.Kind == Return
	}
	return f
}

func maxRidesOnCard(net *network.Network, tariff *fares.Tariff, policy *Policy) int {
	f := newFormat(net, tariff, policy)
	for count := rideLimit; count > 1; count-- {
		card := Card{Journey: Journey{Rides: make([]Ride, count), Open: true}}
		if _, fits := f.encode(&card, true); fits {
			return count
		}
	}
	return 1
}

func (f *format) encode(card *Card, withRides bool) (state []byte, fits bool) {
	f.stream.Encode(cards.MaxFareStateBytes)
	f.codeCarryover(card)
	var rideCount int32
	if withRides {
		rideCount = int32(len(card.Rides))
	}
	codeNumber(&f.stream, &rideCount, 0, rideCountBits)
	if rideCount > 0 {
		f.codeJourney(&card.Journey)
	}
	if !f.stream.OK() {
		return nil, false
	}
	return f.stream.Bytes(), true
}

func (f *format) decode(state []byte, card *Card) bool {
	f.stream.Decode(state)
	f.codeCarryover(card)
	var rideCount int32
	codeNumber(&f.stream, &rideCount, 0, rideCountBits)
	if rideCount > 0 {
		card.Rides = card.Rides[:0]
		for range rideCount {

			card.Rides = append(card.Rides, Ride{From: sites.Location{Mode: sites.Gated}})
		}
		f.codeJourney(&card.Journey)
	}
	return f.stream.OK()
}

func (f *format) codeCarryover(card *Card) {
	stream := &f.stream
	if f.policy.KeepsCounts() {
		f.codeDate(&card.Day)
		for i := range f.policy.Caps {
			codeNumber(stream, &card.SpentByCap[i], 0, f.spentBits[i])
		}
		if len(f.policy.Frequency) > 0 {
			codeNumber(stream, &card.FareCount, 0, fareCountBits)
		}
		if card.Open {
			codeNumber(stream, &card.Held, 0, heldBits)
		}
	}
	if f.hasReturns {
		codeNumber(stream, &card.HeldReturn.Product, 0, productBits)
		codeNumber(stream, &card.HeldReturn.JourneysLeft, 0, journeysLeftBits)
		f.codeDate(&card.HeldReturn.LastDay)
	}
	if f.policy.RemoteTopUps {
		stream.Flag(&card.Collected)
	}
}

func (f *format) codeJourney(journey *Journey) {
	stream := &f.stream
	codeNumber(stream, &journey.LastTap, earliestTime, timeBits)
	if len(f.policy.Products) > 0 {
		codeNumber(stream, &journey.Product, 0, productBits)
		if journey.Product != NoProduct {
			codeNumber(stream, &journey.ProductStart, earliestTime, timeBits)
		}
	}
	for i := range journey.Rides {
		ride := &journey.Rides[i]
		codeNumber(stream, &ride.From.Pattern, gtfs.None, f.patternBits)
		codeNumber(stream, &ride.From.Stop, 0, f.stopBits)
		codeNumber(stream, &ride.To, 0, f.stopBits)
		codeNumber(stream, &ride.At, earliestTime, timeBits)
		stream.Flag(&ride.AfterStopover)
		if f.hasRideEnds {
			codeNumber(stream, &ride.End, earliestTime, timeBits)
		} else if !stream.Encoding() {
			ride.End = ride.At
		}
	}
}

func (f *format) codeDate(date *clock.Date) {
	*date = max(*date, f.noDate)
	codeNumber(&f.stream, date, f.noDate, dayBits)
	if *date == f.noDate {
		*date = 0
	}
}

func codeNumber[T ~int32 | ~int64](stream *bits.Codec, value *T, minValue T, width uint) {
	raw := uint64(*value - minValue)
	stream.Wide(&raw, width)
	*value = T(raw) + minValue
}
