package rkf

import "github.com/faresim/faresim/internal/cards/bits"

// The layouts in this file are edition V1 of RKF-0025. Each lists its fields in card order, up to
// where the MAC identifiers or the padding begin.

// object is anything that has a layout.
type object interface{ layout(*bits.Codec) }

// Identifiers (RKF-0022 8.1). The fare area is the operator's own; it borrows a reserved value.
const (
	idEventLog = 0x84
	idPurse    = 0x85
	idStatus   = 0xA0
	idTicket   = 0xA3
	idFareArea = 0xFF
)

// Directory AIDs (RKF-0022 7.5 and 8.2).
const (
	aidSecondStatus = 0x05
	aidDirectory    = 0x06
	aidEventLog     = 0x0A
	aidPurse        = 0x0B
	aidPurseArea    = 0x0C
	aidTest         = 0x20 // the first of sixteen AIDs kept for testing
	pixContinued    = 0x01
)

const enabled = 0x01

// cardInfo is the TCCI.
type cardInfo struct {
	provider, validUntil, status, currency uint32
}

func (o *cardInfo) layout(c *bits.Codec) {
	c.Const(0, 16) // no MIFARE application directory
	c.Const(1, 6)
	c.Uint(&o.provider, 12)
	c.Uint(&o.validUntil, 14)
	c.Uint(&o.status, 8)
	c.Uint(&o.currency, 16)
}

// directoryBlock is one third of the TCDI: the entries of five sectors.
type directoryBlock [5]directoryEntry

type directoryEntry struct{ aid, pix uint32 }

func (o *directoryBlock) layout(c *bits.Codec) {
	for i := range o {
		c.Uint(&o[i].aid, 12)
		c.Uint(&o[i].pix, 12)
	}
}

// purseStatic is the first block of the TCPU.
type purseStatic struct {
	aid, serial, startDate, dataPointer uint32
}

func (o *purseStatic) layout(c *bits.Codec) {
	c.Const(idPurse, 8)
	c.Const(1, 6)
	c.Uint(&o.aid, 12)
	c.Uint(&o.serial, 32)
	c.Uint(&o.startDate, 14)
	c.Uint(&o.dataPointer, 4)
}

// purse is either dynamic block of the TCPU.
type purse struct {
	counter, endDate uint32
	value            int32
	status, deposit  uint32
}

func (o *purse) layout(c *bits.Codec) {
	c.Uint(&o.counter, 16)
	c.Uint(&o.endDate, 14)
	c.Int(&o.value, 24)
	c.Uint(&o.status, 8)
	c.Uint(&o.deposit, 20)
}

// Event codes (RKF-0022 8.4).
const (
	eventCharge      = 0x08
	eventInitialised = 0x16
	eventCheckIn     = 0x1B
	eventCheckOut    = 0x1C
)

// logRecord is one record of the TCEL.
type logRecord struct {
	dateTime, aid, device, deviceCounter, code, data uint32
}

func (o *logRecord) layout(c *bits.Codec) {
	c.Const(idEventLog, 8)
	c.Const(0, 6)
	c.Uint(&o.dateTime, 24)
	c.Uint(&o.aid, 12)
	c.Uint(&o.device, 16)
	c.Uint(&o.deviceCounter, 24)
	c.Uint(&o.code, 6)
	c.Uint(&o.data, 24)
}

// Values of a ticket's validation fields.
const (
	modelCheckInOut  = 1
	modelDestination = 2
	validationOpen   = 1
	validationClosed = 2
)

// visit is a place with a time: a DateTime at the origin, minutes after it elsewhere.
type visit struct{ aid, place, time uint32 }

func (o *visit) layout(c *bits.Codec, timeBits uint) {
	c.Uint(&o.aid, 12)
	c.Uint(&o.place, 14)
	c.Uint(&o.time, timeBits)
}

// ticket is the TCST-ci/co.
type ticket struct {
	aid, pix, status, class                uint32
	groups                                 [3]uint32
	model, validation, level               uint32
	price, priceModification               uint32
	origin, furthest, destination, control visit
	excess                                 struct{ status, kind, aid, place, distance uint32 }
}

const ticketBlocks = 3

func (o *ticket) layout(c *bits.Codec) {
	c.Const(idTicket, 8)
	c.Const(0, 6)
	c.Uint(&o.aid, 12)
	c.Uint(&o.pix, 12)
	c.Uint(&o.status, 8)
	c.Uint(&o.class, 2)
	for i := range o.groups {
		c.Uint(&o.groups[i], 14)
	}
	c.Uint(&o.model, 2)
	c.Uint(&o.validation, 2)
	c.Uint(&o.level, 2)
	c.Uint(&o.price, 20)
	c.Uint(&o.priceModification, 6)
	o.origin.layout(c, 24)
	o.furthest.layout(c, 10)
	o.destination.layout(c, 10)
	c.Uint(&o.excess.status, 2)
	c.Uint(&o.excess.kind, 6)
	c.Uint(&o.excess.aid, 12)
	c.Uint(&o.excess.place, 14)
	c.Uint(&o.excess.distance, 12)
	o.control.layout(c, 10)
}

// fareArea is our use of the area bound to the purse (RKF-0022 7.5, rule 9): an AT5 application
// that carries the validators' fare state, in as few blocks as its length needs.
type fareArea struct {
	length uint32
	state  [1 << 7]byte
}

func (o *fareArea) header(c *bits.Codec) {
	c.Const(idFareArea, 8)
	c.Const(0, 6)
	c.Const(aidTest, 12)
	c.Const(enabled, 8)
	c.Uint(&o.length, 7)
}

func (o *fareArea) layout(c *bits.Codec) {
	o.header(c)
	for i := range o.length {
		value := uint32(o.state[i])
		c.Uint(&value, 8)
		o.state[i] = byte(value)
	}
}

func (o *fareArea) blocks() int {
	const headerBits, macBits, bitsBesideCRC = 41, 24, 120
	// The last block has no CRC, hence the eight bits back.
	return (headerBits + 8*int(o.length) + macBits - 8 + bitsBesideCRC - 1) / bitsBesideCRC
}
