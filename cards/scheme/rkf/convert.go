package rkf

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/internal/clock"
)

// This file converts between the card's objects and the scheme-neutral view.
//
// RKF is the Nordic travel card specification. A view is a card's decoded state, in the same form for every card
// layout. A contract is a pass or a carnet, and is made of optional groups of fields. Its dynamic element is the part
// that can be rewritten. aidTest is the first operator number that RKF keeps for testing.

// Purse describes the units and ranges of the card's money fields.
var Purse = cards.Purse{Card: "an RKF card", Units: en1545.PayUnits, MaxPrice: 1<<20 - 1, MaxBalance: 1<<23 - 1}

// LastDate is the last day whose every minute fits the card's 24-bit time field.
var LastDate = clock.NewDate(2031, 11, 23)

// dateTime is 24 bits of minutes since 2000.
type dateTime uint32

var dateTimeEpoch = en1545.Midnight(clock.NewDate(2000, 1, 1))

func newDateTime(unix int64) dateTime { return dateTime(en1545.ToUint32(unix/60 - dateTimeEpoch/60)) }

func (d dateTime) unix() int64 { return dateTimeEpoch + 60*int64(d) }

func (d dateTime) String() string { return en1545.FormatMinute(d.unix()) }

func newDateAndTime(unix int64) dateAndTime {
	return dateAndTime{Date: en1545.NewDateStamp(en1545.DayOf(unix)), Time: en1545.NewTimeCompact(unix - unix%60)}
}

func (o *dateAndTime) unix() int64 { return o.Time.On(o.Date.Date()) }

// One application identifier (AID) has too few numbers for a large network, so places and devices are spread over
// consecutive test AIDs.
const placesPerAID, devicesPerAID = 1<<14 - 1, 1 << 16 // place 0 is undefined

func newPlace(index int32) place {
	return place{AID: aidTest + uint32(index/placesPerAID), Place: uint32(index%placesPerAID) + 1}
}

func (o *place) index() int32 { return int32((o.AID-aidTest)*placesPerAID + o.Place - 1) }

// RKF's first passenger types equal those of EN 1545. Types from 32 on are defined by the operator.
const firstOwnPassengerType = 32

func newParty(holder en1545.Profile) (p party) {
	if holder > en1545.Pensioner {
		holder += firstOwnPassengerType
	}
	p.Groups[0].Type = uint32(max(holder, en1545.Adult))
	p.Groups[0].Total = 1
	return p
}

func (o *party) holder() en1545.Profile {
	if kind := o.Groups[0].Type; kind >= firstOwnPassengerType {
		return en1545.Profile(kind - firstOwnPassengerType)
	}
	return en1545.Profile(o.Groups[0].Type)
}

// A ticket's product code (PIX) is its kind times pixPerKind. RKF suggests that the tens of a PIX give the product
// type.
const pixPerKind = 40

func (s *Scheme) encodeTicket(t *cards.Ticket, holder en1545.Profile) ride {
	r := ride{AID: aidTest, Status: en1545.Enabled}
	if t.Kind == cards.NoTicket {
		return r
	}
	r.PIX = uint32(t.Kind) * pixPerKind
	r.Party = newParty(holder)
	r.Price = en1545.Amount(s.unit.Encode(t.Price))
	r.Validation = validation{Model: modelCheckInOut, Status: validationOpen}
	r.Origin = newPlace(t.From)
	r.Start = newDateTime(t.Start)
	r.Furthest = timedPlace{At: r.Origin}
	if t.Kind == cards.FlatTicket {
		r.Validation.Model = modelDestination
	}
	if !t.Open {
		r.Validation.Status = validationClosed
		r.Destination = timedPlace{At: newPlace(t.To), Minutes: en1545.ToUint32(t.End/60 - t.Start/60)}
		// The furthest place is one of validation (RKF-0022 5.5.3 D), and nobody taps at a flat ticket's destination.
		if t.Kind != cards.FlatTicket {
			r.Furthest = r.Destination
		}
	}
	return r
}

// afterCheckIn returns the excess fare of a ride that starts at origin, where e is that of the ride before
// (RKF-0022 5.5.3 E).
func (e excessFare) afterCheckIn(ride cards.ExcessFare, origin place) excessFare {
	if !ride.Transfer {
		e = excessFare{}
	}
	e.Status &^= excessCounting
	if ride.Type != 0 {
		e.Status |= excessCounting
		e.Type = uint32(ride.Type)
		e.From = origin
	}
	return e
}

// afterCheckOut adds the ride's length, if it was being counted.
func (e excessFare) afterCheckOut(ride cards.ExcessFare) excessFare {
	if e.Status&excessCounting != 0 {
		e.Status = excessAccumulated
		e.Distance += uint32(ride.Km)
	}
	return e
}

func (s *Scheme) decodeTicket(r *ride) cards.Ticket {
	kind := cards.TicketKind(r.PIX / pixPerKind)
	if kind == cards.NoTicket {
		return cards.Ticket{}
	}
	t := cards.Ticket{
		Kind:  kind,
		Open:  r.Validation.Status == validationOpen,
		Price: s.unit.Decode(int32(r.Price)),
		From:  r.Origin.index(),
		Start: r.Start.unix(),
	}
	if !t.Open {
		t.To = r.Destination.At.index()
		t.End = t.Start + int64(r.Destination.Minutes)*60
	}
	return t
}

// encodeProduct puts every group into the dynamic element, so that one commit replaces a whole contract.
func (s *Scheme) encodeProduct(p *cards.Product, sold cards.Stamp, serial uint32, purseSector byte) Groups {
	return Groups{
		Mandatory: &mandatoryGroup{
			AID: aidTest + sold.Device/devicesPerAID, PIX: pixRides + uint32(p.ID),
			SaleDevice: sold.Device % devicesPerAID, Serial: serial, Status: en1545.Enabled,
		},
		Paid:   &priceGroup{Price: en1545.Amount(s.unit.Encode(p.Price))},
		Source: &sourceGroup{Sector: uint32(purseSector)},
		Terms: &contractValidity{
			Period: period{Start: newDateAndTime(p.Start), End: newDateAndTime(p.End)}, Journeys: uint32(p.Rides),
		},
		Usage: &usageGroup{},
	}
}

// decodeProduct returns the zero product if the contract is disabled, or lacks a group that encodeProduct writes.
func (s *Scheme) decodeProduct(g *Groups) cards.Product {
	if g.Mandatory == nil || g.Paid == nil || g.Terms == nil || g.Usage == nil || g.Mandatory.Status != en1545.Enabled {
		return cards.Product{}
	}
	return cards.Product{
		ID:     int32(g.Mandatory.PIX - pixRides),
		Carnet: g.Terms.Journeys > 0,
		Rides:  max(0, int32(g.Terms.Journeys)-int32(g.Usage.Journeys)),
		Price:  s.unit.Decode(int32(g.Paid.Price)),
		Start:  g.Terms.Period.Start.unix(),
		End:    g.Terms.Period.End.unix(),
	}
}
