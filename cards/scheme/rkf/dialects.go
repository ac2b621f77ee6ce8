package rkf

import (
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/inspect"
)

// This file shows what is known of the later editions: V2 of RKF-0025, and the deployed cards as
// others have worked them out. Objects are found by the identifier that starts each sector.

func (in *inspector) laterEdition() {
	in.Unknown("This is card version %d, a later dialect than RKF-0022 1.0. Its purse, log and customer number are decoded as far as "+
		"they are known; its TCAS and tickets are not, and its MACs cannot be checked.", in.info.Version)
	var logVersion uint32
	in.codec.Decode(in.data(0, cardInfoBlock, 1))
	in.info.layout(&in.codec)
	in.codec.Uint(&logVersion, 6)
	in.add("TCCI", 0, cardInfoBlock, 1, true, &in.info).Describe(struct{ LogVersion uint32 }{logVersion}, nil).Check("MAC", inspect.Unchecked)
	second := &cardInfo{}
	in.codec.Decode(in.data(0, firstStatusBlock, 1))
	if second.layout(&in.codec); in.codec.OK() && second.Version == in.info.Version {
		in.add("TCCI", 0, firstStatusBlock, 1, false, second).Check("MAC", inspect.Unchecked)
		in.Note("The card has a second TCCI (%v, expiry %v). It is not known which counts; the summary has the first.", second.Status, second.ValidUntil)
	}
	for sector := 1; sector < len(in.sectors); sector++ {
		switch first := in.data(sector, 0, 1); {
		case in.shown[sector]:
		case sector == directorySector:
			in.showPlain("TCDI", &directory{}, directorySector, 0, dataBlocksPerSector, true)
		case first[0] == idPurse:
			in.laterPurse(sector, first[1]&0x3F)
		case first[0] == idEventLog:
			for i := range len(in.sectors[sector]) / blockBytes {
				in.laterLog(sector, i, logVersion)
			}
		case first[0] == idProfile:
			in.decodeFront(&laterProfile{}, "TCCP", sector, 0, true).Check("MAC", inspect.Unchecked)
		}
	}
}

// decodeFront shows the fields that a block is known to start with.
func (in *inspector) decodeFront(o object, name string, sector, index int, current bool) *inspect.Object {
	in.codec.Decode(in.data(sector, index, 1))
	o.layout(&in.codec)
	return in.add(name, sector, index, 1, current, o)
}

type laterPurse struct {
	Counter uint32
	EndDate *en1545.DateStamp // up to version 3
	Value   en1545.Amount
}

func (o *laterPurse) layout(c *bits.Codec) {
	if c.Uint(&o.Counter, 16); o.EndDate != nil {
		bits.Code(c, o.EndDate, 14)
	}
	c.Int((*int32)(&o.Value), 24)
}

func (in *inspector) laterPurse(sector int, version byte) {
	const withoutEndDate, twoBlocksEach = 4, 6
	if version > withoutEndDate && version != twoBlocksEach {
		in.Unknown("The purse is of version %d, whose layout is not known.", version)
		return
	}
	in.Note("The purse's copy with the later counter is taken as current, which is wrong if a transaction was torn.")
	var copies [2]laterPurse
	blocks := 1 + int(version/twoBlocksEach)
	for which := range copies {
		if version < withoutEndDate {
			copies[which].EndDate = new(en1545.DateStamp)
		}
		in.codec.Decode(in.data(sector, blocks*(1+which), 1))
		copies[which].layout(&in.codec)
	}
	secondIsLater := int16(copies[1].Counter-copies[0].Counter) > 0
	for which := range copies {
		p, current := &copies[which], secondIsLater == (which == 1)
		if in.add("TCPU", sector, blocks*(1+which), blocks, current, p).Check("MAC", inspect.Unchecked); current {
			in.sayPurse(sector, p.Counter, p.Value)
		}
	}
}

type laterLog struct {
	version uint32
	When    string
	AID     uint32
	Event   eventCode
	Amount  *en1545.Amount // of a top-up
}

func (o *laterLog) layout(c *bits.Codec) {
	var when moment
	c.Const(idEventLog, 8)
	when.layout(c)
	o.When = en1545.FormatMinute(when.unix())
	c.Uint(&o.AID, 12)
	beforeEvent, beforeAmount := uint(40), uint(0)
	if o.version == 2 {
		beforeEvent, beforeAmount = 22, 24
	}
	c.Reserved(beforeEvent)
	if bits.Code(c, &o.Event, 6); o.Event == eventCharge {
		o.Amount = new(en1545.Amount)
		c.Reserved(beforeAmount)
		c.Int((*int32)(o.Amount), 24)
	}
}

func (in *inspector) laterLog(sector, index int, version uint32) {
	switch block := in.data(sector, index, 1); {
	case block[0] != idEventLog:
	case version == 0:
		in.showPlain("TCEL", &logRecord{}, byte(sector), index, 1, false)
	case version > 2:
		in.Unknown("The log is of version %d, whose layout is not known.", version)
	default:
		record := &laterLog{version: version}
		if shown := in.decodeFront(record, "TCEL", sector, index, false); version == 1 {
			shown.Check("CRC", inspect.ResultOf(checksumHolds(block)))
		}
		if record.Amount != nil {
			in.Say("top_up", *record.Amount, in.meaning(*record.Amount)+" on "+record.When)
		}
	}
}

type laterProfile struct {
	Version, AID uint32
	Status       en1545.Status
	Customer     customer
}

func (o *laterProfile) layout(c *bits.Codec) {
	c.Const(idProfile, 8)
	c.Uint(&o.Version, 6)
	c.Uint(&o.AID, 12)
	bits.Code(c, &o.Status, 8)
	o.Customer.layout(c)
}
