package itso

import (
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file defines the datasets of the products, which ITSO calls IPEs, in every known format revision. The datasets
// of passes and carnets are in tickets.go.
//
// ITSO is the British smart ticketing specification. A dataset is a product's fields, and TYP its type code. Each
// layout method lists fields in card order, with widths in bits, and both encodes and decodes. The function present
// handles an optional part, which one bit of the header's bit map announces. LOC1 is a location of variable size.

// ipe is a product's dataset: the fields that all products share, around the terms of one product type.
type ipe struct {
	RemoveDays uint32 // days after expiry when the product may be removed
	Terms      dataset
	IIN        *uint32 // the issuer identification number of an owner outside ITSO; stored at the end of the dataset
}

func (p *ipe) layout(c *bits.Codec, h *datasetHeader) {
	const iinBits = 24
	c.Uint(&p.RemoveDays, 8)
	p.Terms.layout(c, h)
	if present(c, &h.bitMap, 0, &p.IIN) {
		if c.Encoding() {
			c.Reserved(-(c.Position() + iinBits) % (8 * blockBytes))
		} else {
			c.Reserved(c.Remaining() - iinBits)
		}
		element.BCDN(c, p.IIN, 6)
	}
}

// emptyTerms returns a zero dataset for a product type, or nil if the type's layout is not known.
func emptyTerms(typ productType) dataset {
	switch typ {
	case typPurse:
		return &purse{}
	case typEntitlement:
		return &identity{}
	case typIdentity:
		return &identity{Holder: &holder{}}
	case typPass:
		return &pass{}
	case typCarnet:
		return &carnet{}
	}
	return nil
}

// layoutAmount encodes or decodes an unsigned amount of the given width in bits.
func layoutAmount(c *bits.Codec, a *en1545.Amount, width uint) {
	value := uint32(*a)
	c.Uint(&value, width)
	*a = en1545.Amount(value)
	c.Require(*a >= 0)
}

// payment is how much was paid for something, and how.
type payment struct {
	Amount   en1545.Amount
	Currency en1545.PayUnitMap
	Means    en1545.PaymentMeans
	VAT      element.VAT
}

func (p *payment) layoutMeansAndVAT(c *bits.Codec) {
	bits.Enum(c, &p.Means, 4)
	bits.Enum(c, &p.VAT, 12)
}

// purse is the dataset of stored travel rights (TYP 2).
type purse struct {
	Retailer                                      element.OID
	Flags                                         uint32
	Threshold, TopUpAmount, MaxValue, MaxNegative en1545.Amount
	AutoTopUpStart                                element.Date
	Deposit                                       payment
}

func (p *purse) layout(c *bits.Codec, h *datasetHeader) {
	c.Require(h.revision == 1)
	bits.Enum(c, &p.Retailer, 16)
	c.Uint(&p.Flags, 8)
	for _, field := range []*en1545.Amount{&p.Threshold, &p.TopUpAmount, &p.MaxValue, &p.MaxNegative, &p.Deposit.Amount} {
		layoutAmount(c, field, 16)
	}
	bits.Enum(c, &p.AutoTopUpStart, 14)
	c.Reserved(14)
	bits.Enum(c, &p.Deposit.Means, 4)
	bits.Enum(c, &p.Deposit.Currency, 4)
	bits.Enum(c, &p.Deposit.VAT, 12)
}

// identity is the dataset of an entitlement (TYP 14) or, if Holder is not nil, of an identity (TYP 16).
type identity struct {
	CostCentre, Flags         uint32
	Rounds                    bool
	PassbackMinutes, HolderID uint32
	Rounding                  uint32
	Start, Expiry             element.Date // of the entitlement; revision 1 has no start
	Deposit                   payment
	Entitlement               en1545.EntitlementType
	Class                     en1545.Profile
	Holder                    *holder
	SecondHolderID            *uint32
	Validity                  *struct {
		HalfDays uint32
		At       element.Location
	}
	AlsoAt *element.Location
}

type holder struct {
	Born         en1545.Datef
	Language     uint32
	ShellDeposit payment
	Name         *struct{ Forename, Surname string }
}

func (p *identity) layout(c *bits.Codec, h *datasetHeader) {
	c.Require(h.revision == 1 || h.revision == 2)
	c.Uint(&p.CostCentre, 16)
	c.Uint(&p.Flags, 8)
	c.Bool(&p.Rounds)
	c.Reserved(1)
	c.Uint(&p.PassbackMinutes, 6)
	if p.Holder != nil {
		bits.Enum(c, &p.Holder.Born, 32)
		c.Uint(&p.Holder.Language, 8)
	}
	c.Uint(&p.HolderID, 32)
	c.Uint(&p.Rounding, 2)
	if h.revision == 2 {
		bits.Enum(c, &p.Start, 14)
	}
	bits.Enum(c, &p.Expiry, 14)
	c.Reserved(-c.Position() % 8)
	p.layoutDeposits(c)
	bits.Enum(c, &p.Entitlement, 8)
	bits.Enum(c, &p.Class, 8)
	if present(c, &h.bitMap, 1, &p.SecondHolderID) {
		c.Uint(p.SecondHolderID, 32)
	}
	bit := uint(2)
	if p.Holder != nil {
		bit++
		if present(c, &h.bitMap, 2, &p.Holder.Name) {
			layoutName(c, &p.Holder.Name.Forename)
			layoutName(c, &p.Holder.Name.Surname)
		}
	}
	if present(c, &h.bitMap, bit, &p.Validity) {
		c.Uint(&p.Validity.HalfDays, 16)
		element.LOC1(c, &p.Validity.At)
	}
	if present(c, &h.bitMap, bit+1, &p.AlsoAt) {
		element.LOC1(c, p.AlsoAt)
	}
}

func (p *identity) layoutDeposits(c *bits.Codec) {
	if p.Holder == nil {
		c.Reserved(4)
		bits.Enum(c, &p.Deposit.Currency, 4)
		p.Deposit.layoutMeansAndVAT(c)
		layoutAmount(c, &p.Deposit.Amount, 16)
		return
	}
	shell := &p.Holder.ShellDeposit
	p.Deposit.layoutMeansAndVAT(c)
	shell.layoutMeansAndVAT(c)
	bits.Enum(c, &p.Deposit.Currency, 4)
	bits.Enum(c, &shell.Currency, 4)
	layoutAmount(c, &p.Deposit.Amount, 16)
	layoutAmount(c, &shell.Amount, 16)
}

// layoutName encodes or decodes text that is preceded by its length.
func layoutName(c *bits.Codec, text *string) {
	length := uint32(len(*text))
	c.Uint(&length, 8)
	element.ASCII(c, text, int(length))
}

// Sale holds the fields that passes and carnets share.
type Sale struct {
	Retailer                      element.OID
	Flags, PassbackMinutes        uint32
	Issued                        element.Date
	ExpiryTime                    en1545.TimeStamp
	Class                         en1545.AccommodationClass
	ValidityCode, Promotion       uint32
	AutoRenewQuantity             uint32
	Adults, Children, Concessions uint32
	Paid                          payment
}

func (s *Sale) layoutPartyAndPayment(c *bits.Codec, h *datasetHeader) {
	c.Require(h.revision >= 1 && h.revision <= 3)
	c.Uint(&s.Adults, 8)
	c.Uint(&s.Children, 8)
	c.Uint(&s.Concessions, 8)
	c.Reserved(4)
	bits.Enum(c, &s.Paid.Currency, 4)
	layoutAmount(c, &s.Paid.Amount, 16*uint(min(2, h.revision)))
	s.Paid.layoutMeansAndVAT(c)
}

// Stretch says where a ticket is valid. Revision 1 uses From and To, and later revisions use Route.
type Stretch struct {
	From, To *element.Location
	Route    *struct {
		Code     []byte
		From, To element.Location
	}
}

func (s *Stretch) layoutEndpoint(c *bits.Codec, h *datasetHeader, bit uint, end **element.Location) {
	if present(c, &h.bitMap, bit, end) {
		element.LOC1(c, *end)
	}
}

func (s *Stretch) layoutRoute(c *bits.Codec, h *datasetHeader) {
	if present(c, &h.bitMap, 1, &s.Route) {
		c.Octets(&s.Route.Code, 5)
		element.LOC1(c, &s.Route.From)
		element.LOC1(c, &s.Route.To)
	}
}
