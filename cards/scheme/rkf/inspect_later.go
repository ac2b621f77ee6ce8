package rkf

import (
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/inspect"
)

// This file lets Inspect decode parts of cards that follow a later edition than RKF-0022 1.0. The layouts come from
// edition V2 of RKF-0025 and from third parties' analysis of deployed cards.
//
// RKF is the Nordic travel card specification; RKF-0022 and RKF-0025 are two of its documents. The TCAS is the status
// block that says which copy of each object is current. An AID identifies an operator.

// showLaterEdition reports the card information (TCCI), directory (TCDI), purse (TCPU), event log (TCEL) and customer
// profile (TCCP). It finds objects by the identifier that starts each sector.
func (in *inspector) showLaterEdition() {
	in.MarkPartial("This is card version %d, a later dialect than RKF-0022 1.0. "+
		"Its purse, log and customer number are decoded as far as they are known; "+
		"its TCAS and tickets are not, and its MACs cannot be checked.", in.info.Version)
	var logVersion uint32
	in.codec.Decode(in.data(0, cardInfoBlock, 1))
	in.info.layout(&in.codec)
	in.codec.Uint(&logVersion, 6)
	shown := in.add("TCCI", 0, cardInfoBlock, 1, true, &in.info)
	shown.Describe(struct{ LogVersion uint32 }{logVersion}, nil).Check("MAC", inspect.Unchecked)
	second := &cardInfo{}
	in.codec.Decode(in.data(0, firstStatusBlock, 1))
	second.layout(&in.codec)
	if in.codec.OK() && !in.isUnread(0, firstStatusBlock, 1) && second.Version == in.info.Version {
		in.add("TCCI", 0, firstStatusBlock, 1, false, second).Check("MAC", inspect.Unchecked)
		in.AddNote("The card has a second TCCI (%v, expiry %v). It is not known which counts; the summary has the first.",
			second.Status, second.ValidUntil)
	}
	for sector := 1; sector < len(in.sectors); sector++ {
		switch first := in.data(sector, 0, 1); {
		case in.shown[sector]:
		case sector == directorySector:
			in.showPlain("TCDI", &directory{}, directorySector, 0, dataBlocksPerSector, true)
		case in.isUnread(sector, 0, 1):
		case first[0] == idPurse:
			in.showLaterPurse(sector, first[1]&0x3F)
		case first[0] == idEventLog:
			for i := range len(in.sectors[sector]) / blockBytes {
				in.showLaterLog(sector, i, logVersion)
			}
		case first[0] == idProfile:
			in.showKnownPrefix(&laterProfile{}, "TCCP", sector, 0, true).Check("MAC", inspect.Unchecked)
		}
	}
}

// showKnownPrefix reports the known fields at the start of a block and ignores the rest of the block.
func (in *inspector) showKnownPrefix(o object, name string, sector, index int, current bool) *inspect.Object {
	in.codec.Decode(in.data(sector, index, 1))
	o.layout(&in.codec)
	return in.add(name, sector, index, 1, current, o)
}

// laterPurse holds the known fields of a later edition's dynamic purse element.
type laterPurse struct {
	Counter uint32
	EndDate *en1545.DateStamp // up to version 3
	Value   en1545.Amount
}

func (o *laterPurse) layout(c *bits.Codec) {
	c.Uint(&o.Counter, 16)
	if o.EndDate != nil {
		bits.Enum(c, o.EndDate, 14)
	}
	c.Int((*int32)(&o.Value), 24)
}

// showLaterPurse reports both copies of the purse in a sector.
func (in *inspector) showLaterPurse(sector int, version byte) {
	const withoutEndDate, twoBlocksEach = 4, 6
	if version > withoutEndDate && version != twoBlocksEach {
		in.MarkPartial("The purse is of version %d, whose layout is not known.", version)
		return
	}
	blocks := 1 + int(version/twoBlocksEach)
	if in.isUnread(sector, blocks, 2*blocks) {
		in.add("TCPU", sector, blocks, 2*blocks, true, nil) // the unread copy may be the current one
		return
	}
	in.AddNote("The purse's copy with the later counter is taken as current, which is wrong if a transaction was torn.")
	var copies [2]laterPurse
	for which := range copies {
		if version < withoutEndDate {
			copies[which].EndDate = new(en1545.DateStamp)
		}
		in.codec.Decode(in.data(sector, blocks*(1+which), 1))
		copies[which].layout(&in.codec)
	}
	secondIsLater := int16(copies[1].Counter-copies[0].Counter) > 0
	for which := range copies {
		p := &copies[which]
		current := secondIsLater == (which == 1)
		in.add("TCPU", sector, blocks*(1+which), blocks, current, p).Check("MAC", inspect.Unchecked)
		if current {
			in.summarizePurse(sector, p.Counter, p.Value)
		}
	}
}

// laterLog holds the known fields of a later edition's log record.
type laterLog struct {
	version uint32
	When    string
	AID     uint32
	Event   eventCode
	Amount  *en1545.Amount // nil unless the event is a top-up
}

func (o *laterLog) layout(c *bits.Codec) {
	var when dateAndTime
	c.Const(idEventLog, 8)
	when.layout(c)
	o.When = en1545.FormatMinute(when.unix())
	c.Uint(&o.AID, 12)
	beforeEvent, beforeAmount := uint(40), uint(0)
	if o.version == 2 {
		beforeEvent = 22
		beforeAmount = 24
	}
	c.Reserved(beforeEvent)
	bits.Enum(c, &o.Event, 6)
	if o.Event == eventTopUp {
		o.Amount = new(en1545.Amount)
		c.Reserved(beforeAmount)
		c.Int((*int32)(o.Amount), 24)
	}
}

// showLaterLog reports the log record in one block, if the block holds a record.
func (in *inspector) showLaterLog(sector, index int, version uint32) {
	switch block := in.data(sector, index, 1); {
	case block[0] != idEventLog || in.isUnread(sector, index, 1):
	case version == 0:
		in.showPlain("TCEL", &logRecord{}, byte(sector), index, 1, false)
	case version > 2:
		in.MarkPartial("The log is of version %d, whose layout is not known.", version)
	default:
		record := &laterLog{version: version}
		if shown := in.showKnownPrefix(record, "TCEL", sector, index, false); version == 1 {
			shown.Check("CRC", inspect.ResultOf(crcValid(block)))
		}
		if record.Amount != nil {
			in.AddSummary("top_up", *record.Amount, in.formatValue(*record.Amount)+" on "+record.When)
		}
	}
}

// laterProfile holds the known fields of a later edition's customer profile.
type laterProfile struct {
	Version, AID uint32
	Status       en1545.Status
	Customer     customer
}

func (o *laterProfile) layout(c *bits.Codec) {
	c.Const(idProfile, 8)
	c.Uint(&o.Version, 6)
	c.Uint(&o.AID, 12)
	bits.Enum(c, &o.Status, 8)
	o.Customer.layout(c)
}
