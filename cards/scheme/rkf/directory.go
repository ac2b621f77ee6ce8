package rkf

import (
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/chip/classic"
)

// This file defines the directory of an RKF card, which says what each sector holds. RKF is the Nordic travel card
// specification. A role is a kind of data on the card, and selects the keys for it. The fare area holds what validators
// remember between taps, and the ticket/log area holds the latest rides.

const (
	dataBlocksPerSector = classic.BlocksPerSector - 1
	directorySector     = 1
)

// A directory entry is an application identifier (AID) and a proprietary identifier extension (PIX). RKF-0022 gives
// these values a fixed meaning (7.5, 8.2 and 8.3). Other clause numbers in this file also refer to RKF-0022.
const (
	aidFree         = 0x00
	aidReserved     = 0x02 // 0x01 marks a defective sector
	aidSecondStatus = 0x05
	aidDirectory    = 0x06
	aidEventLog     = 0x0A
	aidPurse        = 0x0B
	aidPurseArea    = 0x0C
	aidTest         = 0x20 // the first of sixteen AIDs kept for testing
	pixContinued    = 0x01
	pixRides        = 0x20 // the lowest PIX that an operator may assign; faresim uses it for the ticket/log area
)

// area is a run of consecutive sectors. The zero value means that there is no such area.
type area struct{ first, count byte }

func (a area) blocks() int { return int(a.count) * dataBlocksPerSector }

// directoryEntry says which application owns a sector.
type directoryEntry struct{ AID, PIX uint32 }

// isContinuation reports whether the entry marks a second or later sector of an area. The PIX is meaningless for a
// free, defective or reserved sector, and for the purse.
func (e directoryEntry) isContinuation() bool {
	return e.PIX == pixContinued && e.AID > aidReserved && e.AID != aidPurse
}

// directory is the card's directory object (TCDI), which has one entry for each sector.
type directory struct {
	Sectors [classic.Sectors]directoryEntry // sector 0 has no entry

	// The areas that every transaction needs, set by locateAreas. The status block (TCAS) locates the ticket/log area.
	secondStatus, purse, fareArea, log area
}

func (d *directory) layout(c *bits.Codec) {
	for sector := 1; sector < len(d.Sectors); sector++ {
		c.Uint(&d.Sectors[sector].AID, 12)
		c.Uint(&d.Sectors[sector].PIX, 12)
	}
}

// areaAt returns the area that starts at the given sector.
func (d *directory) areaAt(first byte) area {
	a := area{first: first, count: 1}
	for next := first + 1; next < classic.Sectors; next++ {
		if !d.Sectors[next].isContinuation() || d.Sectors[next].AID != d.Sectors[first].AID {
			break
		}
		a.count++
	}
	return a
}

// find returns the first area with the wanted entry, or an empty area.
func (d *directory) find(wanted directoryEntry) area {
	for sector := byte(1); sector < classic.Sectors; sector++ {
		if d.Sectors[sector] == wanted {
			return d.areaAt(sector)
		}
	}
	return area{}
}

// locateAreas finds the standard areas by the rules of 7.5. It reports false if the entries violate 7.3.1 or 7.3.2.
func (d *directory) locateAreas() bool {
	d.secondStatus = area{}
	d.purse = area{}
	d.fareArea = area{}
	d.log = area{}
	for sector := byte(1); sector < classic.Sectors; {
		a, target := d.areaAt(sector), &area{}
		switch e := d.Sectors[sector]; {
		case e.isContinuation():
			return false
		case e == directoryEntry{AID: aidSecondStatus}:
			target = &d.secondStatus
		case e == directoryEntry{AID: aidEventLog}:
			target = &d.log
		case e.AID == aidPurse:
			target = &d.purse
		case e.AID == aidPurseArea:
			target = &d.fareArea
		}
		if target.count > 0 {
			return false
		}
		*target = a
		sector = sector + a.count
	}
	return d.Sectors[directorySector] == directoryEntry{AID: aidDirectory} && d.secondStatus.count > 0
}

// hasRequiredAreas reports whether the card has the purse, log and fare area that faresim's terminals need.
func (d *directory) hasRequiredAreas() bool {
	const maxLogSectors = 5
	return d.purse.count > 0 && d.log.count > 0 && d.log.count <= maxLogSectors && d.fareArea.count > 0
}

// matchesStatus reports whether every sector that the status block points at starts an area. This catches most of the
// corrupt directory blocks that pass their 8-bit CRC by chance (one in 256).
func (d *directory) matchesStatus(s *status) bool {
	for sector, sectorStatus := range &s.Sectors {
		if sectorStatus == sectorUndefined {
			continue
		}
		if e := &d.Sectors[sector]; e.AID <= aidReserved || e.isContinuation() {
			return false
		}
	}
	return s.TicketArea == 0 || int(d.areaAt(byte(s.TicketArea)).count) == s.ticketCount()
}

// allocate frees any area with the same entry, and then assigns the first long enough run of free sectors to the
// entry. It returns an empty area if no run is long enough.
func (d *directory) allocate(e directoryEntry, sectors int) area {
	old := d.find(e)
	clear(d.Sectors[old.first : old.first+old.count])
	for first, next := 1, 1; next < classic.Sectors; next++ {
		if d.Sectors[next].AID != aidFree {
			first = next + 1
		} else if next-first+1 == sectors {
			d.assign(area{first: byte(first), count: byte(sectors)}, e)
			return area{first: byte(first), count: byte(sectors)}
		}
	}
	return area{}
}

// assign gives an area's first sector the entry, and marks the other sectors as continuations.
func (d *directory) assign(a area, e directoryEntry) {
	for i := range a.count {
		d.Sectors[a.first+i] = e
		e.PIX = pixContinued
	}
}

// fareCopyStart returns the index of the data block at which copy 0 or copy 1 starts within the fare area.
func (d *directory) fareCopyStart(which int) int { return which * d.fareArea.blocks() / 2 }

// roleBySector says, for each sector of a card, which role's keys open the sector.
type roleBySector [classic.Sectors]role

// issuedRoles is the layout of the cards that faresim issues.
var issuedRoles = roleBySector{
	roleCardInfo, roleDirectory, roleStatus, rolePurse, roleFareArea, roleFareArea, roleFareArea, roleFareArea,
	roleLog, roleRide, roleRide, roleRide, roleFree, roleFree, roleFree, roleFree,
}

// directory builds the directory for this layout. Optional applications in the free sectors are not listed.
func (uses *roleBySector) directory() (d directory) {
	entries := [roleCount]directoryEntry{
		roleDirectory: {AID: aidDirectory}, roleStatus: {AID: aidSecondStatus}, rolePurse: {AID: aidPurse},
		roleFareArea: {AID: aidPurseArea}, roleLog: {AID: aidEventLog}, roleRide: {aidTest, pixRides},
	}
	for sector := 1; sector < classic.Sectors; sector++ {
		d.Sectors[sector] = entries[uses[sector]]
		if uses[sector] == uses[sector-1] && uses[sector] != roleFree {
			d.Sectors[sector].PIX = pixContinued
		}
	}
	d.locateAreas()
	return d
}

// The directory of a newly issued card, decoded and encoded.
var (
	issuedDirectory       = issuedRoles.directory()
	issuedDirectoryBlocks = [dataBlocksPerSector * blockBytes]byte(new(blockCodec).encodePlain(&issuedDirectory,
		dataBlocksPerSector))
)
