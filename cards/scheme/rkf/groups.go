package rkf

import (
	"slices"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
)

// This file composes tickets (TCTI) and contracts (TCCO) from data element groups: RKF-0022 5.3 and 5.4.
//
// RKF is the Nordic travel card specification, and RKF-0022 its main document. A contract is a pass or a carnet. An
// object's static element is written once; its dynamic element changes, and has a current and a spare copy. An AID
// identifies an operator, and a PIX one of its products. Each layout method lists fields in card order, with widths in
// bits, and both encodes and decodes.

// Identifiers of the groups that frame a dynamic element.
const (
	idManyBlocks = 0x88
	idOneBlock   = 0x8A
	idMAC        = 0x93
)

// mandatoryGroup is the data that every ticket and contract must have: its owner, type, seller, number and status.
type mandatoryGroup struct {
	AID, PIX, SaleDevice, Serial uint32
	Status                       en1545.Status
}

func (o *mandatoryGroup) layout(c *bits.Codec) {
	c.Uint(&o.AID, 12)
	c.Uint(&o.PIX, 12)
	c.Uint(&o.SaleDevice, 16)
	c.Uint(&o.Serial, 32)
	bits.Enum(c, &o.Status, 8)
}

// priceGroup is the price paid.
type priceGroup struct{ Price en1545.Amount }

func (o *priceGroup) layout(c *bits.Codec) { layoutPrice(c, &o.Price) }

// sourceGroup gives the sector of the contract that issued a ticket, or of the purse that paid for it.
type sourceGroup struct{ Sector uint32 }

func (o *sourceGroup) layout(c *bits.Codec) { c.Uint(&o.Sector, 4) }

type dateAndTime struct {
	Date en1545.DateStamp
	Time en1545.TimeCompact
}

func (o *dateAndTime) layout(c *bits.Codec) {
	bits.Enum(c, &o.Date, 14)
	bits.Enum(c, &o.Time, 16)
}

type period struct{ Start, End dateAndTime }

func (o *period) layout(c *bits.Codec) {
	o.Start.layout(c)
	o.End.layout(c)
}

// contractValidity says when a contract is valid, and for how many journeys.
type contractValidity struct {
	Period       period
	Duration     uint32
	FirstUseBy   en1545.DateStamp
	Journeys     uint32 // 0 for no limit
	BarredDays   en1545.DayOfWeek
	BarredPeriod uint32
}

func (o *contractValidity) layout(c *bits.Codec) {
	o.Period.layout(c)
	c.Uint(&o.Duration, 8)
	bits.Enum(c, &o.FirstUseBy, 14)
	c.Uint(&o.Journeys, 8)
	bits.Enum(c, &o.BarredDays, 8)
	c.Uint(&o.BarredPeriod, 8)
}

// distanceGroup says between which places, and over what distance, a ticket or contract is valid.
type distanceGroup struct {
	Origin, Destination place
	Distance, Run       uint32
	Via                 [2]place
	Interchanges        uint32
}

func (o *distanceGroup) layout(c *bits.Codec) {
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

// usageGroup counts the journeys made on a contract.
type usageGroup struct {
	Journeys, JourneysInPeriod uint32
	Last                       dateAndTime
}

func (o *usageGroup) layout(c *bits.Codec) {
	c.Uint(&o.Journeys, 8)
	c.Uint(&o.JourneysInPeriod, 8)
	o.Last.layout(c)
}

type customer struct{ Number uint64 }

func (o *customer) layout(c *bits.Codec) { c.Uint64(&o.Number, 34) }

// Groups holds the data element groups of one static or dynamic element. An absent group is nil.
type Groups struct {
	Mandatory  *mandatoryGroup
	Paid       *priceGroup
	Source     *sourceGroup
	Period     *period           // of a ticket
	Terms      *contractValidity // of a contract
	Stretch    *distanceGroup
	Routes     []route
	Zones      []place
	LastUse    *dateAndTime // of a ticket
	Usage      *usageGroup  // of a contract
	Customer   *customer
	Party      *party
	Validation *validation
}

// groupSlot gives uniform access to the field of [Groups] that holds the groups with one identifier.
type groupSlot struct {
	id      uint32
	onlyIn  uint32        // idTicket or idContract if only that application may have the group; 0 if both may
	repeats bool          // whether the group may appear more than once
	present []object      // the groups that are present
	add     func() object // adds an empty group and returns it; nil if no more may be added
}

// objectPointer is satisfied by *T if *T implements object.
type objectPointer[T any] interface {
	*T
	object
}

// singleSlot returns the slot of a group that may appear at most once.
func singleSlot[T any, P objectPointer[T]](id, only uint32, field **T) groupSlot {
	if *field != nil {
		return groupSlot{id: id, onlyIn: only, present: []object{P(*field)}}
	}
	add := func() object {
		*field = new(T)
		return P(*field)
	}
	return groupSlot{id: id, onlyIn: only, add: add}
}

// repeatedSlot returns the slot of a group that may appear several times.
func repeatedSlot[T any, P objectPointer[T]](id uint32, field *[]T) groupSlot {
	s := groupSlot{id: id, repeats: true}
	s.add = func() object {
		*field = append(*field, *new(T))
		return P(&(*field)[len(*field)-1])
	}
	for i := range *field {
		s.present = append(s.present, P(&(*field)[i]))
	}
	return s
}

func (g *Groups) slots() []groupSlot {
	return []groupSlot{
		singleSlot(0x89, 0, &g.Mandatory), singleSlot(0x94, 0, &g.Paid), singleSlot(0x95, 0, &g.Source),
		singleSlot(0x96, idTicket, &g.Period), singleSlot(0x9D, idContract, &g.Terms),
		singleSlot(0x97, 0, &g.Stretch), repeatedSlot(0x98, &g.Routes), repeatedSlot(0x99, &g.Zones),
		singleSlot(0x9A, idTicket, &g.LastUse), singleSlot(0x9E, idContract, &g.Usage),
		singleSlot(0x9B, 0, &g.Customer), singleSlot(0x9C, 0, &g.Party), singleSlot(0x9F, 0, &g.Validation),
	}
}

// layoutGroups encodes or decodes the groups one after another, each after its identifier. Decoding accepts any order,
// and stops at an unknown identifier or at a second occurrence of a group that may not repeat.
func (g *Groups) layoutGroups(c *bits.Codec) {
	if c.Encoding() {
		for _, s := range g.slots() {
			for _, group := range s.present {
				c.Const(s.id, 8)
				group.layout(c)
			}
		}
		return
	}
	*g = Groups{}
	for slots := g.slots(); c.OK(); {
		next := c.Peek(8)
		i := slices.IndexFunc(slots, func(s groupSlot) bool { return s.id == next })
		if i < 0 || slots[i].add == nil {
			return
		}
		c.Const(next, 8)
		slots[i].add().layout(c)
		if !slots[i].repeats {
			slots[i].add = nil
		}
	}
}

// ticketOrContract is an application that is composed of data element groups.
type ticketOrContract struct {
	Static  staticGroups
	Dynamic dynamicGroups
}

func newTicketOrContract(identifier uint32) *ticketOrContract {
	return &ticketOrContract{Static: staticGroups{identifier: identifier}}
}

// staticGroups is the static element. faresim ends it with the identifier 0, because RKF gives no other way to tell
// where the dynamic elements start.
type staticGroups struct {
	identifier uint32
	Groups
}

func (o *staticGroups) layout(c *bits.Codec) {
	layoutHeader(c, o.identifier, 1)
	o.layoutGroups(c)
	c.Const(0, 8)
}

// dynamicGroups is one copy of the dynamic element.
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
	o.layoutGroups(c)
	c.Const(idMAC, 8)
}

func (o *ticketOrContract) elements() (static, dynamic object) { return &o.Static, &o.Dynamic }

// valid reports whether the two elements together have only the groups that the tables in 5.3.3 and 5.4.3 allow.
func (o *ticketOrContract) valid() bool {
	const maxRepeats = 10
	dynamic := o.Dynamic.slots()
	for i, s := range o.Static.slots() {
		count := len(s.present) + len(dynamic[i].present)
		limit := 1
		if s.repeats {
			limit = maxRepeats
		} else if s.onlyIn != 0 && s.onlyIn != o.Static.identifier {
			limit = 0
		}
		if count > limit {
			return false
		}
	}
	return o.Static.Mandatory != nil || o.Dynamic.Mandatory != nil
}
