package rkf

import "github.com/faresim/faresim/internal/cards/classic"

const (
	dataBlocksPerSector = classic.BlocksPerSector - 1
	directorySector     = 1
)

// area is a run of sectors.
type area struct{ first, count byte }

func (a area) blocks() int { return int(a.count) * dataBlocksPerSector }

// directory says where a card keeps its objects. The ticket/log area is found through the TCAS.
type directory struct {
	secondStatus, purse byte
	fareArea, log       area
}

// note takes in one sector's entry, by the rules of RKF-0022 7.5.
func (d *directory) note(sector byte, entry directoryEntry) {
	switch entry.aid {
	case aidSecondStatus:
		d.secondStatus = sector
	case aidPurse:
		d.purse = sector
	case aidPurseArea:
		d.fareArea.extend(sector, entry.pix)
	case aidEventLog:
		d.log.extend(sector, entry.pix)
	}
}

func (a *area) extend(sector byte, pix uint32) {
	if pix != pixContinued {
		*a = area{sector, 1}
	} else if a.count > 0 && a.first+a.count == sector {
		a.count++
	}
}

func (d *directory) complete() bool {
	return d.secondStatus != 0 && d.purse != 0 && d.log.count > 0 && d.fareArea.count > 0
}

// fareCopy is where the first (0) or second (1) copy of the fare area starts, in data blocks.
func (d *directory) fareCopy(which int) int { return which * d.fareArea.blocks() / 2 }

// The cards that we issue. Sectors 14 and 15 are free.
var (
	issuedDirectory = directory{secondStatus: 2, purse: 3, fareArea: area{4, 4}, log: area{8, 2}}
	issuedTickets   = area{10, 4}
)

// issuedEntry gives a sector's directory entry on those cards, and the role whose keys protect it.
func issuedEntry(sector byte) (directoryEntry, role) {
	const pixTicketArea = 0x20 // the first PIX that is the operator's to choose
	d := issuedDirectory
	for _, use := range []struct {
		area
		entry directoryEntry
		role  role
	}{
		{area{0, 1}, directoryEntry{}, roleCardInfo},
		{area{directorySector, 1}, directoryEntry{aid: aidDirectory}, roleDirectory},
		{area{d.secondStatus, 1}, directoryEntry{aid: aidSecondStatus}, roleStatus},
		{area{d.purse, 1}, directoryEntry{aid: aidPurse}, rolePurse},
		{d.fareArea, directoryEntry{aid: aidPurseArea}, roleFareArea},
		{d.log, directoryEntry{aid: aidEventLog}, roleLog},
		{issuedTickets, directoryEntry{aidTest, pixTicketArea}, roleTicket},
	} {
		switch {
		case sector == use.first:
			return use.entry, use.role
		case sector > use.first && sector < use.first+use.count:
			return directoryEntry{use.entry.aid, pixContinued}, use.role
		}
	}
	return directoryEntry{}, roleFree
}
