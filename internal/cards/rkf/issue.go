package rkf

import (
	"encoding/binary"

	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/classic"
)

// format writes what all cards share onto a factory-new one: keys, the directory and an empty log.
func (t *terminal) format(link cards.Link) error {
	t.connect(link)
	var entries [dataBlocksPerSector]directoryBlock
	for sector := range byte(classic.Sectors) {
		entry, r := issuedEntry(sector)
		if sector > 0 {
			perBlock := byte(len(directoryBlock{}))
			entries[(sector-1)/perBlock][(sector-1)%perBlock] = entry
		}
		if err := t.driver.Open(sector, classic.KeyA, classic.FactoryKey); err != nil {
			return err
		}
		if err := t.driver.Lock(sector, t.scheme.readKeys[r], classic.ReadAWriteB, t.scheme.writeKeys[r]); err != nil {
			return err
		}
	}
	for i := range entries {
		if err := t.writePlain(&entries[i], roleDirectory, directorySector, i); err != nil {
			return err
		}
	}
	for i := range issuedDirectory.log.blocks() {
		if err := t.writePlain(&logRecord{}, roleLog, issuedDirectory.log.first, i); err != nil {
			return err
		}
	}
	return nil
}

// Issue implements [cards.Terminal].
func (t *terminal) Issue(link cards.Link, issue cards.Issue) error {
	t.connect(link)
	if err := t.readSerial(); err != nil {
		return err
	}
	expires := encodeDate(issue.Expires - 1)
	t.directory = issuedDirectory
	t.info = cardInfo{provider: aidTest, validUntil: expires, status: enabled, currency: t.scheme.unit.code}
	t.static = purseStatic{
		aid: aidTest, serial: binary.LittleEndian.Uint32(t.serial[:]),
		startDate: encodeDate(issue.Time), dataPointer: uint32(t.directory.fareArea.first),
	}
	t.purse = purse{endDate: expires, value: t.scheme.unit.encode(issue.Balance), status: enabled}
	t.ticket = t.scheme.unit.encodeTicket(&cards.Ticket{})
	t.setLog(issue.Stamp, eventInitialised, 0)
	t.status = status{ticketArea: uint32(issuedTickets.first)}
	t.status.sectors[t.directory.purse], t.status.sectors[issuedTickets.first] = firstCopy, ticketLogArea
	for i := range issuedTickets.count {
		t.status.tickets[i] = uint32(issuedTickets.first + i)
	}
	return t.steps((*terminal).writePurseStatic, (*terminal).writePurse, (*terminal).writeTicket,
		(*terminal).writeLog, (*terminal).writeCardInfo, (*terminal).commitStatus)
}

func (t *terminal) writePurseStatic() error {
	if err := t.writePlain(&t.static, rolePurse, t.directory.purse, 0); err != nil {
		return err
	}
	copy(t.staticBlock[:], t.blocks[:]) // the purse's MAC covers it
	return nil
}

func (t *terminal) writeCardInfo() error {
	return t.writeSealed(&t.info, 1, seal{role: roleCardInfo}, 0, cardInfoBlock)
}
