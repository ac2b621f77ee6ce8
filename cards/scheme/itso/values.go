package itso

import (
	mathbits "math/bits"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file has the parts of products that change.

// valueRevision is added to a product's revision to give its value group's.
const valueRevision = 8

// valueGroup is a few value records. An unwritten slot is all zeros.
type valueGroup struct {
	typ   productType
	Slots []valueRecord
}

const mostSlots, recordBytes = 5, 15

func (g *valueGroup) layout(c *bits.Codec, h *head) {
	if c.Encoding() {
		c.Require(len(g.Slots) <= mostSlots)
		h.bitMap = 0x3F &^ (0x3F >> len(g.Slots))
	} else {
		g.empty(mathbits.OnesCount32(h.bitMap >> 1))
	}
	for i := range g.Slots {
		g.Slots[i].layout(c, g.typ)
	}
}

// empty leaves so many unwritten slots.
func (g *valueGroup) empty(slots int) { g.Slots = append(g.Slots[:0], make([]valueRecord, slots)...) }

// latest returns the current record, or nil. Only the sequence numbers can order them.
func (g *valueGroup) latest() (latest *valueRecord) {
	for i := range g.Slots {
		if r := &g.Slots[i]; *r != (valueRecord{}) && (latest == nil || r.Sequence.Since(latest.Sequence) > 0) {
			latest = r
		}
	}
	return latest
}

// add puts a record in the slot that is empty, or oldest. A record that is not older than the new one
// was never committed, and is dropped.
func (g *valueGroup) add(record valueRecord) {
	target, greatestAge := 0, 0
	for i := range g.Slots {
		age := record.Sequence.Since(g.Slots[i].Sequence)
		if age <= 0 || g.Slots[i] == (valueRecord{}) {
			g.Slots[i], age = valueRecord{}, 1<<element.SequenceBits
		}
		if age > greatestAge {
			target, greatestAge = i, age
		}
	}
	g.Slots[target] = record
}

// valueRecord is one state of a product. Its type says which of the three ends it has.
type valueRecord struct {
	Change
	purse  purseValue
	passes passesValue
	rides  ridesValue
}

// Change is the transaction that wrote a value record.
type Change struct {
	Event                en1545.EventType
	Sequence             element.Sequence
	Time                 en1545.DateTimeStamp
	ISAM, ActionSequence uint32
}

type purseValue struct {
	Balance                     en1545.Amount
	Currency                    en1545.PayUnitMap
	Legs, CumulativeFare, Flags uint32
}

type passesValue struct {
	PassesLeft, Flags       uint32
	StockExpiry, PassExpiry element.Date
}

type ridesValue struct {
	RidesLeft, Transfers, Flags uint32
	StockExpiry                 element.Date
}

func (r *valueRecord) layout(c *bits.Codec, typ productType) {
	bits.Code(c, &r.Event, 4)
	bits.Code(c, &r.Sequence, element.SequenceBits)
	bits.Code(c, &r.Time, 24)
	c.Uint(&r.ISAM, 32)
	c.Uint(&r.ActionSequence, 8)
	switch typ {
	case typPurse:
		c.Int((*int32)(&r.purse.Balance), 16)
		bits.Code(c, &r.purse.Currency, 4)
		c.Uint(&r.purse.Legs, 4)
		c.Uint(&r.purse.CumulativeFare, 13)
		c.Uint(&r.purse.Flags, 3)
	case typPass:
		c.Uint(&r.passes.PassesLeft, 6)
		c.Uint(&r.passes.Flags, 6)
		bits.Code(c, &r.passes.StockExpiry, 14)
		bits.Code(c, &r.passes.PassExpiry, 14)
	case typCarnet:
		c.Uint(&r.rides.RidesLeft, 8)
		c.Uint(&r.rides.Transfers, 8)
		c.Uint(&r.rides.Flags, 8)
		c.Reserved(2)
		bits.Code(c, &r.rides.StockExpiry, 14)
	default:
		c.Reserved(40)
	}
}

// fareState is the changing part of our private product.
type fareState struct{ State []byte }

func (f *fareState) layout(c *bits.Codec, _ *head) {
	length := uint32(len(f.State))
	c.Uint(&length, 8)
	c.Octets(&f.State, int(length))
}

// noTerms is the fixed part of that product.
type noTerms struct{}

func (noTerms) layout(*bits.Codec, *head) {}
