package rkf

import (
	"slices"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
)

// This file composes tickets (TCTI) and contracts (TCCO) from data element groups: RKF-0022 5.3 and 5.4.

// Identifiers of the groups that frame a dynamic element.
const (
	idManyBlocks = 0x88
	idOneBlock   = 0x8A
	idMAC        = 0x93
)

type mandatory struct {
	AID, PIX, SaleDevice, Serial uint32
	Status                       en1545.Status
}

func (o *mandatory) layout(c *bits.Codec) {
	c.Uint(&o.AID, 12)
	c.Uint(&o.PIX, 12)
	c.Uint(&o.SaleDevice, 16)
	c.Uint(&o.Serial, 32)
	bits.Code(c, &o.Status, 8)
}

type paid struct{ Price en1545.Amount }

func (o *paid) layout(c *bits.Codec) { price(c, &o.Price) }

// source is the contract that issued a ticket, or the purse that paid for it.
type source struct{ Sector uint32 }

func (o *source) layout(c *bits.Codec) { c.Uint(&o.Sector, 4) }

type moment struct {
	Date en1545.DateStamp
	Time en1545.TimeCompact
}

func (o *moment) layout(c *bits.Codec) {
	bits.Code(c, &o.Date, 14)
	bits.Code(c, &o.Time, 16)
}

type period struct{ Start, End moment }

func (o *period) layout(c *bits.Codec) {
	o.Start.layout(c)
	o.End.layout(c)
}

type terms struct {
	Period       period
	Duration     uint32
	FirstUseBy   en1545.DateStamp
	Journeys     uint32 // 0 for no limit
	BarredDays   en1545.DayOfWeek
	BarredPeriod uint32
}

func (o *terms) layout(c *bits.Codec) {
	o.Period.layout(c)
	c.Uint(&o.Duration, 8)
	bits.Code(c, &o.FirstUseBy, 14)
	c.Uint(&o.Journeys, 8)
	bits.Code(c, &o.BarredDays, 8)
	c.Uint(&o.BarredPeriod, 8)
}

type stretch struct {
	Origin, Destination place
	Distance, Run       uint32
	Via                 [2]place
	Interchanges        uint32
}

func (o *stretch) layout(c *bits.Codec) {
	o.Origin.layout(c)
	o.Destination.layout(c)
	c.Uint(&o.Distance, 12)
	c.Uint(&o.Run, 12)
	o.Via[0].layout(c)
	o.Via[1].layout(c)
	c.Uint(&o.Interchanges, 6)
}

type route struct{ AID, Route uint32 }

func (o *route) layout(c *bits.Codec) {
	c.Uint(&o.AID, 12)
	c.Uint(&o.Route, 12)
}

type usage struct {
	Journeys, JourneysInPeriod uint32
	Last                       moment
}

func (o *usage) layout(c *bits.Codec) {
	c.Uint(&o.Journeys, 8)
	c.Uint(&o.JourneysInPeriod, 8)
	o.Last.layout(c)
}

type customer struct{ Number uint64 }

func (o *customer) layout(c *bits.Codec) { c.Wide(&o.Number, 34) }

// Groups are those that may stand in either the static or the dynamic element.
type Groups struct {
	Mandatory  *mandatory
	Paid       *paid
	Source     *source
	Period     *period // of a ticket
	Terms      *terms  // of a contract
	Stretch    *stretch
	Routes     []route
	Zones      []place
	LastUse    *moment // of a ticket
	Usage      *usage  // of a contract
	Customer   *customer
	Party      *party
	Validation *validation
}

// slot is where the groups with one identifier are kept.
type slot struct {
	id, only uint32 // only is the kind of application that may have it, or 0 for both
	repeats  bool
	held     []object
	add      func() object // nil when there is no room
}

type layoutOf[T any] interface {
	*T
	object
}

func single[T any, P layoutOf[T]](id, only uint32, field **T) slot {
	if *field != nil {
		return slot{id: id, only: only, held: []object{P(*field)}}
	}
	return slot{id: id, only: only, add: func() object { *field = new(T); return P(*field) }}
}

func repeated[T any, P layoutOf[T]](id uint32, field *[]T) slot {
	s := slot{id: id, repeats: true, add: func() object { *field = append(*field, *new(T)); return P(&(*field)[len(*field)-1]) }}
	for i := range *field {
		s.held = append(s.held, P(&(*field)[i]))
	}
	return s
}

func (g *Groups) slots() []slot {
	return []slot{
		single(0x89, 0, &g.Mandatory), single(0x94, 0, &g.Paid), single(0x95, 0, &g.Source),
		single(0x96, idTicket, &g.Period), single(0x9D, idContract, &g.Terms),
		single(0x97, 0, &g.Stretch), repeated(0x98, &g.Routes), repeated(0x99, &g.Zones),
		single(0x9A, idTicket, &g.LastUse), single(0x9E, idContract, &g.Usage),
		single(0x9B, 0, &g.Customer), single(0x9C, 0, &g.Party), single(0x9F, 0, &g.Validation),
	}
}

// walk moves groups back to back. It reads them in any order, up to an identifier that is none of theirs.
func (g *Groups) walk(c *bits.Codec) {
	if c.Encoding() {
		for _, s := range g.slots() {
			for _, group := range s.held {
				c.Const(s.id, 8)
				group.layout(c)
			}
		}
		return
	}
	*g = Groups{}
	for slots := g.slots(); c.OK(); {
		next := c.Peek(8)
		i := slices.IndexFunc(slots, func(s slot) bool { return s.id == next })
		if i < 0 || slots[i].add == nil {
			return
		}
		c.Const(next, 8)
		if slots[i].add().layout(c); !slots[i].repeats {
			slots[i].add = nil
		}
	}
}

// composed is a ticket or a contract.
type composed struct {
	Static  staticGroups
	Dynamic dynamicGroups
}

func newComposed(identifier uint32) *composed {
	return &composed{Static: staticGroups{identifier: identifier}}
}

// staticGroups ends with the identifier 0. RKF gives no other way to tell where the dynamic elements start.
type staticGroups struct {
	identifier uint32
	Groups
}

func (o *staticGroups) layout(c *bits.Codec) {
	header(c, o.identifier, 1)
	o.walk(c)
	c.Const(0, 8)
}

type dynamicGroups struct {
	Counter uint32 // kept only in an element of more than one block
	Groups
}

const contractCounterBits = 12

func (o *dynamicGroups) layout(c *bits.Codec) {
	if c.Remaining() < 8*blockBytes {
		c.Const(idOneBlock, 8)
	} else {
		c.Const(idManyBlocks, 8)
		c.Uint(&o.Counter, contractCounterBits)
	}
	o.walk(c)
	c.Const(idMAC, 8)
}

func (o *composed) elements() (static, dynamic object) { return &o.Static, &o.Dynamic }

// legal holds both elements together to the tables of 5.3.3 and 5.4.3.
func (o *composed) legal() bool {
	const mostRepeats = 10
	dynamic := o.Dynamic.slots()
	for i, s := range o.Static.slots() {
		count, most := len(s.held)+len(dynamic[i].held), 1
		if s.repeats {
			most = mostRepeats
		} else if s.only != 0 && s.only != o.Static.identifier {
			most = 0
		}
		if count > most {
			return false
		}
	}
	return o.Static.Mandatory != nil || o.Dynamic.Mandatory != nil
}
