package rkf

import (
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/chip/classic"
)

const (
	dataBlocksPerSector = classic.BlocksPerSector - 1
	directorySector     = 1
)

// The AIDs and PIXes that have a meaning of their own (RKF-0022 7.5, 8.2 and 8.3).
const (
	aidFree         = 0x00
	aidReserved     = 0x02 // and 0x01 is defective
	aidSecondStatus = 0x05
	aidDirectory    = 0x06
	aidEventLog     = 0x0A
	aidPurse        = 0x0B
	aidPurseArea    = 0x0C
	aidTest         = 0x20 // the first of sixteen AIDs kept for testing
	pixContinued    = 0x01
	pixRides        = 0x20 // the first that is the operator's to choose
)

// area is a run of sectors.
type area struct{ first, count byte }

func (a area) blocks() int { return int(a.count) * dataBlocksPerSector }

type entry struct{ AID, PIX uint32 }

// continues reports whether an entry marks a further sector of an area. The PIX beside a free,
// defective or reserved sector, or beside the purse, means nothing.
func (e entry) continues() bool {
	return e.PIX == pixContinued && e.AID > aidReserved && e.AID != aidPurse
}

// directory is the TCDI.
type directory struct {
	Sectors [classic.Sectors]entry // sector 0 has none

	// What every transaction needs, as interpret found it. The ticket/log area is found through the TCAS.
	secondStatus, purse, fareArea, log area
}

func (d *directory) layout(c *bits.Codec) {
	for sector := 1; sector < len(d.Sectors); sector++ {
		c.Uint(&d.Sectors[sector].AID, 12)
		c.Uint(&d.Sectors[sector].PIX, 12)
	}
}

// areaAt is the area that starts at a sector.
func (d *directory) areaAt(first byte) area {
	a := area{first, 1}
	for next := first + 1; next < classic.Sectors && d.Sectors[next].continues() && d.Sectors[next].AID == d.Sectors[first].AID; next++ {
		a.count++
	}
	return a
}

func (d *directory) find(wanted entry) area {
	for sector := byte(1); sector < classic.Sectors; sector++ {
		if d.Sectors[sector] == wanted {
			return d.areaAt(sector)
		}
	}
	return area{}
}

// interpret applies the rules of 7.5. It reports false if the entries break those of 7.3.1 and 7.3.2.
func (d *directory) interpret() bool {
	d.secondStatus, d.purse, d.fareArea, d.log = area{}, area{}, area{}, area{}
	for sector := byte(1); sector < classic.Sectors; {
		a, target := d.areaAt(sector), &area{}
		switch e := d.Sectors[sector]; {
		case e.continues():
			return false
		case e == entry{AID: aidSecondStatus}:
			target = &d.secondStatus
		case e == entry{AID: aidEventLog}:
			target = &d.log
		case e.AID == aidPurse:
			target = &d.purse
		case e.AID == aidPurseArea:
			target = &d.fareArea
		}
		if target.count > 0 {
			return false
		}
		*target, sector = a, sector+a.count
	}
	return d.Sectors[directorySector] == entry{AID: aidDirectory} && d.secondStatus.count > 0
}

// complete reports whether the card has all that our validators need.
func (d *directory) complete() bool {
	const mostLogSectors = 5
	return d.purse.count > 0 && d.log.count > 0 && d.log.count <= mostLogSectors && d.fareArea.count > 0
}

// agrees reports whether all that a TCAS points at starts an area. One corrupt block in 256 passes its CRC, and fails here.
func (d *directory) agrees(s *status) bool {
	for sector, e := range d.Sectors {
		if s.Sectors[sector] != sectorUndefined && (e.AID <= aidReserved || e.continues()) {
			return false
		}
	}
	return s.TicketArea == 0 || int(d.areaAt(byte(s.TicketArea)).count) == s.ticketCount()
}

// claim enters an application in the first free sectors that will do, in place of any like it. The area is empty if none will.
func (d *directory) claim(e entry, sectors int) area {
	old := d.find(e)
	clear(d.Sectors[old.first : old.first+old.count])
	for first, next := 1, 1; next < classic.Sectors; next++ {
		if d.Sectors[next].AID != aidFree {
			first = next + 1
		} else if next-first+1 == sectors {
			d.enter(area{byte(first), byte(sectors)}, e)
			return area{byte(first), byte(sectors)}
		}
	}
	return area{}
}

func (d *directory) enter(a area, e entry) {
	for i := range a.count {
		d.Sectors[a.first+i], e.PIX = e, pixContinued
	}
}

// fareCopy is where the first (0) or second (1) copy of the fare area starts, in data blocks.
func (d *directory) fareCopy(which int) int { return which * d.fareArea.blocks() / 2 }

// sectorUses is the role whose keys open each sector of a card.
type sectorUses [classic.Sectors]role

// issuedRoles are those of the cards that we issue.
var issuedRoles = sectorUses{
	roleCardInfo, roleDirectory, roleStatus, rolePurse, roleFareArea, roleFareArea, roleFareArea, roleFareArea,
	roleLog, roleRide, roleRide, roleRide, roleFree, roleFree, roleFree, roleFree,
}

// directory lists all but what lies in the free sectors.
func (uses *sectorUses) directory() (d directory) {
	entries := [roles]entry{
		roleDirectory: {AID: aidDirectory}, roleStatus: {AID: aidSecondStatus}, rolePurse: {AID: aidPurse},
		roleFareArea: {AID: aidPurseArea}, roleLog: {AID: aidEventLog}, roleRide: {aidTest, pixRides},
	}
	for sector := 1; sector < classic.Sectors; sector++ {
		if d.Sectors[sector] = entries[uses[sector]]; uses[sector] == uses[sector-1] && uses[sector] != roleFree {
			d.Sectors[sector].PIX = pixContinued
		}
	}
	d.interpret()
	return d
}

var (
	issuedDirectory       = issuedRoles.directory()
	issuedDirectoryBlocks = [dataBlocksPerSector * blockBytes]byte(new(sealer).encodePlain(&issuedDirectory, dataBlocksPerSector))
)
