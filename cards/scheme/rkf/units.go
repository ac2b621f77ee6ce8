package rkf

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/internal/clock"
)

// This file converts between the card's objects and the scheme-neutral view.

// Purse describes the money fields.
var Purse = cards.Purse{Card: "an RKF card", Units: en1545.PayUnits, MaxPrice: 1<<20 - 1, MaxBalance: 1<<23 - 1}

// LastDate is the last that a [dateTime] holds whole.
var LastDate = clock.NewDate(2031, 11, 23)

// dateTime is 24 bits of minutes since 2000.
type dateTime uint32

var dateTimeEpoch = en1545.Midnight(clock.NewDate(2000, 1, 1))

func newDateTime(unix int64) dateTime { return dateTime(en1545.Fit(unix/60 - dateTimeEpoch/60)) }

func (d dateTime) unix() int64 { return dateTimeEpoch + 60*int64(d) }

func (d dateTime) String() string { return en1545.FormatMinute(d.unix()) }

func newMoment(unix int64) moment {
	return moment{en1545.NewDateStamp(en1545.DayOf(unix)), en1545.NewTimeCompact(unix - unix%60)}
}

func (o *moment) unix() int64 { return o.Time.On(o.Date.Date()) }

// A network's places and devices run through the test AIDs, since one AID has too few numbers for them.
const placesPerAID, devicesPerAID = 1<<14 - 1, 1 << 16 // place 0 is undefined

func newPlace(index int32) place {
	return place{aidTest + uint32(index/placesPerAID), uint32(index%placesPerAID) + 1}
}

func (o *place) index() int32 { return int32((o.AID-aidTest)*placesPerAID + o.Place - 1) }

// RKF shares its first passenger types with EN 1545, and leaves those from 32 on to the operator.
const firstOwnPassengerType = 32

func newParty(holder en1545.Profile) (p party) {
	if holder > en1545.Pensioner {
		holder += firstOwnPassengerType
	}
	p.Groups[0].Type, p.Groups[0].Total = uint32(max(holder, en1545.Adult)), 1
	return p
}

func (o *party) holder() en1545.Profile {
	if kind := o.Groups[0].Type; kind >= firstOwnPassengerType {
		return en1545.Profile(kind - firstOwnPassengerType)
	}
	return en1545.Profile(o.Groups[0].Type)
}

// pixPerKind follows RKF's suggestion that the tens of a PIX give the product type.
const pixPerKind = 40

func (s *Scheme) encodeTicket(t *cards.Ticket, holder en1545.Profile) ride {
	r := ride{AID: aidTest, Status: en1545.Enabled}
	if t.Kind == cards.NoTicket {
		return r
	}
	r.PIX, r.Party, r.Price = uint32(t.Kind)*pixPerKind, newParty(holder), en1545.Amount(s.unit.Encode(t.Price))
	r.Validation = validation{Model: modelCheckInOut, Status: validationOpen}
	r.Origin, r.Start = newPlace(t.From), newDateTime(t.Start)
	if t.Kind == cards.FlatTicket {
		r.Validation.Model = modelDestination
	}
	if !t.Open {
		r.Validation.Status = validationClosed
		r.Destination = visit{newPlace(t.To), en1545.Fit(t.End/60 - t.Start/60)}
	}
	return r
}

func (s *Scheme) decodeTicket(r *ride) cards.Ticket {
	kind := cards.TicketKind(r.PIX / pixPerKind)
	if kind == cards.NoTicket {
		return cards.Ticket{}
	}
	t := cards.Ticket{Kind: kind, Open: r.Validation.Status == validationOpen, Price: s.unit.Decode(int32(r.Price)), From: r.Origin.index(), Start: r.Start.unix()}
	if !t.Open {
		t.To, t.End = r.Destination.At.index(), t.Start+int64(r.Destination.Minutes)*60
	}
	return t
}

// encodeProduct puts every group into the dynamic element, so that one commit replaces a whole contract.
func (s *Scheme) encodeProduct(p *cards.Product, sold cards.Stamp, purseSector byte) Groups {
	return Groups{
		Mandatory: &mandatory{
			AID: aidTest + sold.Device/devicesPerAID, PIX: pixRides + uint32(p.ID),
			SaleDevice: sold.Device % devicesPerAID, Serial: uint32(sold.Time), Status: en1545.Enabled,
		},
		Paid: &paid{en1545.Amount(s.unit.Encode(p.Price))}, Source: &source{uint32(purseSector)},
		Terms: &terms{Period: period{newMoment(p.Start), newMoment(p.End)}, Journeys: uint32(p.Rides)}, Usage: &usage{},
	}
}

// decodeProduct gives no product for a contract that is disabled, or composed otherwise.
func (s *Scheme) decodeProduct(g *Groups) cards.Product {
	if g.Mandatory == nil || g.Paid == nil || g.Terms == nil || g.Usage == nil || g.Mandatory.Status != en1545.Enabled {
		return cards.Product{}
	}
	return cards.Product{
		ID: int32(g.Mandatory.PIX - pixRides), Carnet: g.Terms.Journeys > 0, Rides: max(0, int32(g.Terms.Journeys)-int32(g.Usage.Journeys)),
		Price: s.unit.Decode(int32(g.Paid.Price)), Start: g.Terms.Period.Start.unix(), End: g.Terms.Period.End.unix(),
	}
}
