package itso

import (
	mathbits "math/bits"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file defines the variable parts of products: value groups, and faresim's fare state.
//
// On an ITSO card, a value group holds a product's changing values, such as a balance. The fare state is the bytes that
// validators keep on a card between taps, for transfers and fare caps. Each layout method lists fields in card order,
// with widths in bits, and both encodes and decodes. The ISAM is the terminal's security module.

// valueRevision is added to a product's format revision to give the revision of its value group.
const valueRevision = 8

// valueGroup holds a product's most recent value records. An unwritten slot is all zeros.
type valueGroup struct {
	typ   productType
	Slots []valueRecord
}

const maxValueSlots, recordBytes = 5, 15

func (g *valueGroup) layout(c *bits.Codec, h *datasetHeader) {
	if c.Encoding() {
		c.Require(len(g.Slots) <= maxValueSlots)
		h.bitMap = 0x3F &^ (0x3F >> len(g.Slots))
	} else {
		g.reset(mathbits.OnesCount32(h.bitMap >> 1))
	}
	for i := range g.Slots {
		g.Slots[i].layout(c, g.typ)
	}
}

// reset replaces the group's contents with the given number of unwritten slots.
func (g *valueGroup) reset(slots int) { g.Slots = append(g.Slots[:0], make([]valueRecord, slots)...) }

// latest returns the record with the newest sequence number, or nil if there is none. Slot order means nothing.
func (g *valueGroup) latest() (latest *valueRecord) {
	for i := range g.Slots {
		if r := &g.Slots[i]; *r != (valueRecord{}) && (latest == nil || r.Sequence.Since(latest.Sequence) > 0) {
			latest = r
		}
	}
	return latest
}

// add stores a record in an empty slot, or else over the oldest record. It erases any record that is not older than the
// new one, because that record belongs to a transaction that never committed.
func (g *valueGroup) add(record valueRecord) {
	target, greatestAge := 0, 0
	for i := range g.Slots {
		age := record.Sequence.Since(g.Slots[i].Sequence)
		if age <= 0 || g.Slots[i] == (valueRecord{}) {
			g.Slots[i] = valueRecord{}
			age = 1 << element.SequenceBits
		}
		if age > greatestAge {
			target = i
			greatestAge = age
		}
	}
	g.Slots[target] = record
}

// valueRecord is a product's state after one transaction. The product's type decides which of purse, passes and rides
// is used.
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
	bits.Enum(c, &r.Event, 4)
	bits.Enum(c, &r.Sequence, element.SequenceBits)
	bits.Enum(c, &r.Time, 24)
	c.Uint(&r.ISAM, 32)
	c.Uint(&r.ActionSequence, 8)
	switch typ {
	case typPurse:
		c.Int((*int32)(&r.purse.Balance), 16)
		bits.Enum(c, &r.purse.Currency, 4)
		c.Uint(&r.purse.Legs, 4)
		c.Uint(&r.purse.CumulativeFare, 13)
		c.Uint(&r.purse.Flags, 3)
	case typPass:
		c.Uint(&r.passes.PassesLeft, 6)
		c.Uint(&r.passes.Flags, 6)
		bits.Enum(c, &r.passes.StockExpiry, 14)
		bits.Enum(c, &r.passes.PassExpiry, 14)
	case typCarnet:
		c.Uint(&r.rides.RidesLeft, 8)
		c.Uint(&r.rides.Transfers, 8)
		c.Uint(&r.rides.Flags, 8)
		c.Reserved(2)
		bits.Enum(c, &r.rides.StockExpiry, 14)
	default:
		c.Reserved(40)
	}
}

// fareState is the variable part of faresim's private product. It holds the validators' fare state.
type fareState struct{ State []byte }

func (f *fareState) layout(c *bits.Codec, _ *datasetHeader) {
	length := uint32(len(f.State))
	c.Uint(&length, 8)
	c.Octets(&f.State, int(length))
}

// noTerms is the empty fixed dataset of faresim's private product.
type noTerms struct{}

func (noTerms) layout(*bits.Codec, *datasetHeader) {}
