package rkf

import (
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
)

// The layouts in this package are edition V1 of RKF-0025. Each lists its fields in card order, up to
// where the MAC identifiers or the padding begin. This file has the objects that are on all our cards.

// object is anything that has a layout.
type object interface{ layout(*bits.Codec) }

// Identifiers (RKF-0022 8.1). The fare area is the operator's own; it borrows a reserved value.
const (
	idEventLog = 0x84
	idPurse    = 0x85
	idTicket   = 0x86
	idContract = 0x87
	idStatus   = 0xA0
	idDiscount = 0xA1
	idProfile  = 0xA2
	idRide     = 0xA3
	idFareArea = 0xFF
)

func header(c *bits.Codec, identifier, version uint32) {
	c.Const(identifier, 8)
	c.Const(version, 6)
}

func price(c *bits.Codec, amount *en1545.Amount) {
	value := uint32(*amount)
	c.Uint(&value, 20)
	*amount = en1545.Amount(value)
}

// cardInfo is the TCCI.
type cardInfo struct {
	Version, Provider uint32
	ValidUntil        en1545.DateStamp
	Status            en1545.Status
	Currency          en1545.PayUnit
}

const cardVersion = 1

func (o *cardInfo) layout(c *bits.Codec) {
	c.Const(0, 16) // no MIFARE application directory
	c.Uint(&o.Version, 6)
	c.Uint(&o.Provider, 12)
	bits.Code(c, &o.ValidUntil, 14)
	bits.Code(c, &o.Status, 8)
	bits.Code(c, &o.Currency, 16)
}

// purseStatic is the first block of the TCPU.
type purseStatic struct {
	AID, Serial uint32
	StartDate   en1545.DateStamp
	DataPointer uint32
}

func (o *purseStatic) layout(c *bits.Codec) {
	header(c, idPurse, 1)
	c.Uint(&o.AID, 12)
	c.Uint(&o.Serial, 32)
	bits.Code(c, &o.StartDate, 14)
	c.Uint(&o.DataPointer, 4)
}

// purse is either dynamic block of the TCPU.
type purse struct {
	Counter uint32
	EndDate en1545.DateStamp
	Value   en1545.Amount
	Status  en1545.Status
	Deposit en1545.Amount
}

func (o *purse) layout(c *bits.Codec) {
	c.Uint(&o.Counter, 16)
	bits.Code(c, &o.EndDate, 14)
	c.Int((*int32)(&o.Value), 24)
	bits.Code(c, &o.Status, 8)
	price(c, &o.Deposit)
}

// eventCode is one of RKF-0022 8.4.
type eventCode uint32

const (
	eventContractBought eventCode = 0x02
	eventCharge         eventCode = 0x08
	eventInitialised    eventCode = 0x16
	eventCheckIn        eventCode = 0x1B
	eventCheckOut       eventCode = 0x1C
	eventBlocked        eventCode = 0x30 // the first of the operator's own
)

func (e eventCode) String() string {
	return en1545.Name(e, "none", "ticket bought from the purse", "contract bought from the purse", "ticket bought", "contract bought",
		"ticket issued by a contract", "validation", "extension", "top-up", "TCTI removed", "TCCO removed", "TCPU removed", "TCST removed",
		"TCCP removed", "TCDB removed", "TCRE removed", "", "", "", "", "", "", "card initialised", "application created", "refund",
		"contract activated", "paper ticket bought", "check-in", "check-out", "control", "excess fare")
}

// logRecord is one record of the TCEL.
type logRecord struct {
	Time                       dateTime
	AID, Device, DeviceCounter uint32
	Event                      eventCode
	Data                       uint32
}

func (o *logRecord) layout(c *bits.Codec) {
	header(c, idEventLog, 0)
	bits.Code(c, &o.Time, 24)
	c.Uint(&o.AID, 12)
	c.Uint(&o.Device, 16)
	c.Uint(&o.DeviceCounter, 24)
	bits.Code(c, &o.Event, 6)
	c.Uint(&o.Data, 24)
}

// validation is how a ticket is tapped, and whether it is open.
type validation struct{ Model, Status, Level uint32 }

const (
	modelCheckInOut  = 1
	modelDestination = 2
	validationOpen   = 1
	validationClosed = 2
)

func (o *validation) layout(c *bits.Codec) {
	c.Uint(&o.Model, 2)
	c.Uint(&o.Status, 2)
	c.Uint(&o.Level, 2)
}

// party is who travels, and in which class.
type party struct {
	Class  uint32
	Groups [3]struct{ Type, Total uint32 }
}

func (o *party) layout(c *bits.Codec) {
	c.Uint(&o.Class, 2)
	for i := range o.Groups {
		c.Uint(&o.Groups[i].Type, 8)
		c.Uint(&o.Groups[i].Total, 6)
	}
}

// place is a stop or a zone, in the numbering of the operator with this AID.
type place struct{ AID, Place uint32 }

func (o *place) layout(c *bits.Codec) {
	c.Uint(&o.AID, 12)
	c.Uint(&o.Place, 14)
}

// visit is a place, some minutes after a ride's start.
type visit struct {
	At      place
	Minutes uint32
}

func (o *visit) layout(c *bits.Codec) {
	o.At.layout(c)
	c.Uint(&o.Minutes, 10)
}

// ride is the TCST-ci/co.
type ride struct {
	AID, PIX              uint32
	Status                en1545.Status
	Party                 party
	Validation            validation
	Price                 en1545.Amount
	PriceModification     uint32
	Origin                place
	Start                 dateTime
	Furthest, Destination visit
	Excess                struct {
		Status, Type uint32
		From         place
		Distance     uint32
	}
	Control visit
}

const rideBlocks = 3

func (o *ride) layout(c *bits.Codec) {
	header(c, idRide, 0)
	c.Uint(&o.AID, 12)
	c.Uint(&o.PIX, 12)
	bits.Code(c, &o.Status, 8)
	o.Party.layout(c)
	o.Validation.layout(c)
	price(c, &o.Price)
	c.Uint(&o.PriceModification, 6)
	o.Origin.layout(c)
	bits.Code(c, &o.Start, 24)
	o.Furthest.layout(c)
	o.Destination.layout(c)
	c.Uint(&o.Excess.Status, 2)
	c.Uint(&o.Excess.Type, 6)
	o.Excess.From.layout(c)
	c.Uint(&o.Excess.Distance, 12)
	o.Control.layout(c)
}

// fareArea is our use of the area bound to the purse (RKF-0022 7.5, rule 9): an AT5 application
// that carries the validators' fare state, in as few blocks as its length needs.
type fareArea struct {
	Length uint32
	State  []byte
}

func (o *fareArea) header(c *bits.Codec) {
	header(c, idFareArea, 0)
	c.Const(aidTest, 12)
	c.Const(uint32(en1545.Enabled), 8)
	c.Uint(&o.Length, 7)
}

func (o *fareArea) layout(c *bits.Codec) {
	o.header(c)
	c.Octets(&o.State, int(o.Length))
}

func (o *fareArea) blocks() int {
	const headerBits, macBits, bitsBesideCRC = 41, 24, 120
	// The last block has no CRC, hence the eight bits back.
	return (headerBits + 8*int(o.Length) + macBits - 8 + bitsBesideCRC - 1) / bitsBesideCRC
}
