package rkf

import (
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
)

// This file defines the objects that every card issued by faresim has. The layouts in this package follow edition V1
// of RKF-0025. AID stands for application identifier, which names an operator, and PIX for its proprietary extension.
//
// RKF is the Nordic travel card specification; RKF-0022 and RKF-0025 are two of its documents, and names such as TCPU
// are its own. An object's static element is written once; its dynamic element changes, and has a current and a spare
// copy. The fare state is the bytes that validators keep on a card between taps, for transfers and fare caps.

// object is a structure on the card. Its layout method lists the fields in card order, up to where the MAC identifiers
// or the padding begin. The same method encodes or decodes, depending on the codec's direction.
type object interface{ layout(*bits.Codec) }

// Object identifiers (RKF-0022 8.1). The fare area is faresim's own object, and uses a reserved value.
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

// layoutHeader encodes or checks the identifier and version that start an object.
func layoutHeader(c *bits.Codec, identifier, version uint32) {
	c.Const(identifier|version<<8, 8+6)
}

// layoutPrice encodes or decodes an unsigned 20-bit amount.
func layoutPrice(c *bits.Codec, amount *en1545.Amount) {
	value := uint32(*amount)
	c.Uint(&value, 20)
	*amount = en1545.Amount(value)
}

// cardInfo is the card information object (TCCI).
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
	bits.Enum(c, &o.ValidUntil, 14)
	bits.Enum(c, &o.Status, 8)
	bits.Enum(c, &o.Currency, 16)
}

// purseStatic is the static element of the purse (TCPU), stored in the first block of its sector.
type purseStatic struct {
	AID, Serial uint32
	StartDate   en1545.DateStamp
	DataPointer uint32
}

func (o *purseStatic) layout(c *bits.Codec) {
	layoutHeader(c, idPurse, 1)
	c.Uint(&o.AID, 12)
	c.Uint(&o.Serial, 32)
	bits.Enum(c, &o.StartDate, 14)
	c.Uint(&o.DataPointer, 4)
}

// purse is the dynamic element of the purse (TCPU). The card holds two copies, of one block each.
type purse struct {
	Counter uint32
	EndDate en1545.DateStamp
	Value   en1545.Amount
	Status  en1545.Status
	Deposit en1545.Amount
}

func (o *purse) layout(c *bits.Codec) {
	c.Uint(&o.Counter, 16)
	bits.Enum(c, &o.EndDate, 14)
	c.Int((*int32)(&o.Value), 24)
	bits.Enum(c, &o.Status, 8)
	layoutPrice(c, &o.Deposit)
}

// eventCode is the type of a log record (RKF-0022 8.4).
type eventCode uint32

const (
	eventContractBought eventCode = 0x02
	eventTopUp          eventCode = 0x08
	eventInitialised    eventCode = 0x16
	eventCheckIn        eventCode = 0x1B
	eventCheckOut       eventCode = 0x1C
	eventControl        eventCode = 0x1D
	eventBlocked        eventCode = 0x30 // the first code that an operator may define
)

func (e eventCode) String() string {
	return en1545.CodeName(e, "none", "ticket bought from the purse", "contract bought from the purse", "ticket bought",
		"contract bought",
		"ticket issued by a contract", "validation", "extension", "top-up", "TCTI removed", "TCCO removed",
		"TCPU removed", "TCST removed",
		"TCCP removed", "TCDB removed", "TCRE removed", "", "", "", "", "", "", "card initialised",
		"application created", "refund",
		"contract activated", "paper ticket bought", "check-in", "check-out", "control", "excess fare")
}

// logRecord is one record of the event log (TCEL).
type logRecord struct {
	Time                       dateTime
	AID, Device, DeviceCounter uint32
	Event                      eventCode
	Data                       uint32
}

func (o *logRecord) layout(c *bits.Codec) {
	layoutHeader(c, idEventLog, 0)
	bits.Enum(c, &o.Time, 24)
	c.Uint(&o.AID, 12)
	c.Uint(&o.Device, 16)
	c.Uint(&o.DeviceCounter, 24)
	bits.Enum(c, &o.Event, 6)
	c.Uint(&o.Data, 24)
}

// validation says how a ticket is validated (Model), and whether the ticket is open or closed (Status).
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

// place is a stop or a zone, in the numbering of the operator that AID identifies.
type place struct{ AID, Place uint32 }

func (o *place) layout(c *bits.Codec) {
	c.Uint(&o.AID, 12)
	c.Uint(&o.Place, 14)
}

// timedPlace is a place, and the number of minutes after the ride's start at which it was reached.
type timedPlace struct {
	At      place
	Minutes uint32
}

func (o *timedPlace) layout(c *bits.Codec) {
	o.At.layout(c)
	c.Uint(&o.Minutes, 10)
}

// excessFare counts the kilometres of a journey for which a supplement is due.
type excessFare struct {
	Status, Type uint32
	From         place // where the counting began
	Distance     uint32
}

// The bits of an excess fare's status, as RKF-0025 proposes them.
const (
	excessCounting    = 1
	excessAccumulated = 2
)

// ride is the special ticket for check-in and check-out (TCST-ci/co), which records one ride.
type ride struct {
	AID, PIX              uint32
	Status                en1545.Status
	Party                 party
	Validation            validation
	Price                 en1545.Amount
	PriceModification     uint32
	Origin                place
	Start                 dateTime
	Furthest, Destination timedPlace
	Excess                excessFare
	Control               timedPlace
}

const rideBlocks = 3

func (o *ride) layout(c *bits.Codec) {
	layoutHeader(c, idRide, 0)
	c.Uint(&o.AID, 12)
	c.Uint(&o.PIX, 12)
	bits.Enum(c, &o.Status, 8)
	o.Party.layout(c)
	o.Validation.layout(c)
	layoutPrice(c, &o.Price)
	c.Uint(&o.PriceModification, 6)
	o.Origin.layout(c)
	bits.Enum(c, &o.Start, 24)
	o.Furthest.layout(c)
	o.Destination.layout(c)
	c.Uint(&o.Excess.Status, 2)
	c.Uint(&o.Excess.Type, 6)
	o.Excess.From.layout(c)
	c.Uint(&o.Excess.Distance, 12)
	o.Control.layout(c)
}

// fareArea stores the validators' fare state in the area that RKF binds to the purse (RKF-0022 7.5, rule 9). It is an
// application of type 5 (AT5), and uses as few blocks as its length needs.
type fareArea struct {
	Length uint32
	State  []byte
}

func (o *fareArea) layoutHeader(c *bits.Codec) {
	layoutHeader(c, idFareArea, 0)
	c.Const(aidTest, 12)
	c.Const(uint32(en1545.Enabled), 8)
	c.Uint(&o.Length, 7)
}

func (o *fareArea) layout(c *bits.Codec) {
	o.layoutHeader(c)
	c.Octets(&o.State, int(o.Length))
}

// blocks returns how many blocks the encoded fare area occupies.
func (o *fareArea) blocks() int {
	const headerBits, macBits, payloadBitsPerBlock = 41, 24, 120
	// The last block has no CRC, which frees eight bits.
	return (headerBits + 8*int(o.Length) + macBits - 8 + payloadBitsPerBlock - 1) / payloadBitsPerBlock
}
