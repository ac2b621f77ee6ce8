package itso

import (
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file defines the fields (datasets) of ITSO passes and carnets; TYP is ITSO's product type code. Each layout
// method lists fields in card order, with widths in bits, and both encodes and decodes. The function present handles an
// optional part, which one bit of the header's bit map announces. The embedded Sale holds the fields that both types
// share, and Stretch says where a ticket is valid.

// pass is the dataset of a period pass (TYP 22).
type pass struct {
	Sale
	Start     *en1545.DateTimeStamp // up to revision 2
	StartsOn  *startDay             // in revision 3
	ValidDays en1545.DayOfWeek
	Stretch
	CostCentre *uint32
	PassDays   *uint32
	Stock      *struct{ Unit, Duration, Extension uint32 }
	Document   *struct {
		Type   uint32
		Number []byte
	}
}

type startDay struct {
	Date element.Date
	Time en1545.TimeStamp
}

// required allocates a field that the current revision always has, if it is nil, and returns the field.
func required[T any](part **T) *T {
	if *part == nil {
		*part = new(T)
	}
	return *part
}

func (p *pass) layout(c *bits.Codec, h *datasetHeader) {
	bits.Enum(c, &p.Retailer, 16)
	c.Uint(&p.Flags, 16)
	c.Reserved(2)
	c.Uint(&p.PassbackMinutes, 6)
	bits.Enum(c, &p.Issued, 14)
	bits.Enum(c, &p.ExpiryTime, 11)
	c.Reserved(1)
	c.Uint(&p.AutoRenewQuantity, 6)
	bits.Enum(c, &p.Class, 3)
	c.Uint(&p.ValidityCode, 5)
	if h.revision < 3 {
		bits.Enum(c, required(&p.Start), 24)
	} else {
		c.Reserved(2)
		bits.Enum(c, &required(&p.StartsOn).Date, 14)
		c.Reserved(5)
		bits.Enum(c, &p.StartsOn.Time, 11)
	}
	c.Uint(&p.Promotion, 8)
	bits.Enum(c, &p.ValidDays, 8)
	p.layoutPartyAndPayment(c, h)
	p.layoutOptionalFields(c, h)
}

func (p *pass) layoutOptionalFields(c *bits.Codec, h *datasetHeader) {
	if present(c, &h.bitMap, 4, &p.CostCentre) {
		c.Uint(p.CostCentre, 16)
	}
	if h.revision == 1 {
		p.layoutEndpoint(c, h, 1, &p.From)
		p.layoutEndpoint(c, h, 2, &p.To)
	}
	if h.revision < 3 && present(c, &h.bitMap, 3, &p.PassDays) {
		c.Uint(p.PassDays, 8)
	} else if h.revision == 3 && present(c, &h.bitMap, 3, &p.Stock) {
		c.Uint(&p.Stock.Unit, 4)
		c.Uint(&p.Stock.Duration, 12)
		c.Uint(&p.Stock.Extension, 16)
	}
	if h.revision > 1 {
		p.layoutRoute(c, h)
	}
	if h.revision == 3 && present(c, &h.bitMap, 2, &p.Document) {
		length := uint32(len(p.Document.Number))
		c.Uint(&p.Document.Type, 3)
		c.Uint(&length, 5)
		c.Octets(&p.Document.Number, int(length))
	}
}

// carnet is the dataset of a ticket for a number of rides (TYP 23).
type carnet struct {
	Sale
	Start                 *en1545.DateTimeStamp // in revision 3
	Photocard, CostCentre uint32
	Rides                 *struct {
		Mode, MaxTransfers, HalfMinutes uint32
		Value                           en1545.Amount
		Currency                        en1545.PayUnitMap
	}
	Stretch
}

func (p *carnet) layout(c *bits.Codec, h *datasetHeader) {
	bits.Enum(c, &p.Retailer, 16)
	c.Uint(&p.Flags, 8)
	c.Reserved(2)
	c.Uint(&p.PassbackMinutes, 6)
	c.Reserved(2)
	bits.Enum(c, &p.Issued, 14)
	if h.revision == 3 {
		bits.Enum(c, required(&p.Start), 24)
	}
	c.Uint(&p.ValidityCode, 5)
	bits.Enum(c, &p.ExpiryTime, 11)
	c.Reserved(5)
	bits.Enum(c, &p.Class, 3)
	p.layoutPartyAndPayment(c, h)
	c.Uint(&p.Photocard, 32)
	c.Uint(&p.Promotion, 8)
	valueBits := uint(16)
	c.Uint(&p.CostCentre, 16)
	if h.revision == 3 {
		c.Uint(&p.AutoRenewQuantity, 8)
		valueBits = 32
	}
	if present(c, &h.bitMap, 3, &p.Rides) {
		c.Reserved(4)
		c.Uint(&p.Rides.Mode, 4)
		c.Uint(&p.Rides.MaxTransfers, 8)
		c.Uint(&p.Rides.HalfMinutes, 8)
		layoutAmount(c, &p.Rides.Value, valueBits)
		c.Reserved(4)
		bits.Enum(c, &p.Rides.Currency, 4)
	}
	if h.revision > 1 {
		p.layoutRoute(c, h)
	} else {
		p.layoutEndpoint(c, h, 2, &p.From)
		p.layoutEndpoint(c, h, 1, &p.To)
	}
}
