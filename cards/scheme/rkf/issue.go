package rkf

import (
	"encoding/binary"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// This file writes the first data to an RKF card. RKF is the Nordic travel card specification. The status block says
// which copy of each object is current. The fare area holds what validators remember between taps. An AID (application
// identifier) names an operator or a system area, and a PIX is its extension; aidTest is the AID that faresim uses.

// writeLayout writes the directory and an empty log, which are the same on all cards. The card must already have the
// scheme's sector keys, and no data.
func (t *terminal) writeLayout(link cards.Link) error {
	t.connect(link)
	t.directory = issuedDirectory
	for i := range t.directory.log.blocks() {
		if err := t.write(roleLog, t.directory.log.first, i, t.encodePlain(&logRecord{}, 1)); err != nil {
			return t.flush(err)
		}
	}
	return t.flush(t.writeDirectory())
}

func (t *terminal) newCardInfo(validUntil en1545.DateStamp) cardInfo {
	return cardInfo{
		Version:    cardVersion,
		Provider:   aidTest,
		ValidUntil: validUntil,
		Status:     en1545.Enabled,
		Currency:   t.scheme.currency,
	}
}

// Issue implements [cards.Terminal].
func (t *terminal) Issue(link cards.Link, issue cards.Issue) error {
	t.connect(link)
	if err := t.readSerial(); err != nil {
		return err
	}
	expires := en1545.NewDateStamp(min(en1545.DayOf(issue.Expires-1), en1545.LastDateStamp.Date()))
	t.directory = issuedDirectory
	t.info = t.newCardInfo(expires)
	t.static = purseStatic{
		AID: aidTest, Serial: binary.LittleEndian.Uint32(t.serial[:]),
		StartDate: en1545.NewDateStamp(en1545.DayOf(issue.Time)), DataPointer: uint32(t.directory.fareArea.first),
	}
	t.purse = purse{EndDate: expires, Value: en1545.Amount(t.scheme.unit.Encode(issue.Balance)), Status: en1545.Enabled}
	t.ride = t.scheme.encodeTicket(&cards.Ticket{}, issue.Holder)
	t.setLog(issue.Stamp, eventInitialised, 0)
	rides := t.directory.find(directoryEntry{AID: aidTest, PIX: pixRides})
	t.status = status{TicketArea: uint32(rides.first)}
	t.status.Sectors[t.directory.purse.first] = firstCopy
	t.status.Sectors[rides.first] = ticketLogArea
	for i := range rides.count {
		t.status.Tickets[i] = uint32(rides.first + i)
	}
	if issue.Holder != en1545.Anonymous {
		copy(t.directoryBlocks[:], t.encodePlain(&t.directory, dataBlocksPerSector))
		profile := &customerProfile{AID: aidTest, Status: en1545.Enabled, Party: newParty(issue.Holder)}
		if _, err := t.install(profileKind, profile); err != nil {
			return t.flush(err)
		}
	}
	return t.flush(t.runSteps((*terminal).writePurseStatic, (*terminal).writePurse, (*terminal).writeRide,
		(*terminal).writeLog, (*terminal).writeCardInfo, (*terminal).commitStatus))
}

func (t *terminal) writePurseStatic() error {
	block := t.encodePlain(&t.static, 1)
	copy(t.staticBlock[:], block) // kept because the purse's MAC covers the static block
	return t.write(rolePurse, t.directory.purse.first, 0, block)
}
