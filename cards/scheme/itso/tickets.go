package itso

import (
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// pass is TYP 22.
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

// needed makes a part that the revision always has.
func needed[T any](part **T) *T {
	if *part == nil {
		*part = new(T)
	}
	return *part
}

func (p *pass) layout(c *bits.Codec, h *head) {
	bits.Code(c, &p.Retailer, 16)
	c.Uint(&p.Flags, 16)
	c.Reserved(2)
	c.Uint(&p.PassbackMinutes, 6)
	bits.Code(c, &p.Issued, 14)
	bits.Code(c, &p.ExpiryTime, 11)
	c.Reserved(1)
	c.Uint(&p.AutoRenewQuantity, 6)
	bits.Code(c, &p.Class, 3)
	if c.Uint(&p.ValidityCode, 5); h.revision < 3 {
		bits.Code(c, needed(&p.Start), 24)
	} else {
		c.Reserved(2)
		bits.Code(c, &needed(&p.StartsOn).Date, 14)
		c.Reserved(5)
		bits.Code(c, &p.StartsOn.Time, 11)
	}
	c.Uint(&p.Promotion, 8)
	bits.Code(c, &p.ValidDays, 8)
	p.partyAndPayment(c, h)
	p.options(c, h)
}

func (p *pass) options(c *bits.Codec, h *head) {
	if present(c, &h.bitMap, 4, &p.CostCentre) {
		c.Uint(p.CostCentre, 16)
	}
	if h.revision == 1 {
		p.end(c, h, 1, &p.From)
		p.end(c, h, 2, &p.To)
	}
	if h.revision < 3 && present(c, &h.bitMap, 3, &p.PassDays) {
		c.Uint(p.PassDays, 8)
	} else if h.revision == 3 && present(c, &h.bitMap, 3, &p.Stock) {
		c.Uint(&p.Stock.Unit, 4)
		c.Uint(&p.Stock.Duration, 12)
		c.Uint(&p.Stock.Extension, 16)
	}
	if h.revision > 1 {
		p.route(c, h)
	}
	if h.revision == 3 && present(c, &h.bitMap, 2, &p.Document) {
		length := uint32(len(p.Document.Number))
		c.Uint(&p.Document.Type, 3)
		c.Uint(&length, 5)
		c.Octets(&p.Document.Number, int(length))
	}
}

// carnet is TYP 23.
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

func (p *carnet) layout(c *bits.Codec, h *head) {
	bits.Code(c, &p.Retailer, 16)
	c.Uint(&p.Flags, 8)
	c.Reserved(2)
	c.Uint(&p.PassbackMinutes, 6)
	c.Reserved(2)
	if bits.Code(c, &p.Issued, 14); h.revision == 3 {
		bits.Code(c, needed(&p.Start), 24)
	}
	c.Uint(&p.ValidityCode, 5)
	bits.Code(c, &p.ExpiryTime, 11)
	c.Reserved(5)
	bits.Code(c, &p.Class, 3)
	p.partyAndPayment(c, h)
	c.Uint(&p.Photocard, 32)
	c.Uint(&p.Promotion, 8)
	valueBits := uint(16)
	if c.Uint(&p.CostCentre, 16); h.revision == 3 {
		c.Uint(&p.AutoRenewQuantity, 8)
		valueBits = 32
	}
	if present(c, &h.bitMap, 3, &p.Rides) {
		c.Reserved(4)
		c.Uint(&p.Rides.Mode, 4)
		c.Uint(&p.Rides.MaxTransfers, 8)
		c.Uint(&p.Rides.HalfMinutes, 8)
		amount(c, &p.Rides.Value, valueBits)
		c.Reserved(4)
		bits.Code(c, &p.Rides.Currency, 4)
	}
	if h.revision > 1 {
		p.route(c, h)
	} else {
		p.end(c, h, 2, &p.From)
		p.end(c, h, 1, &p.To)
	}
}
