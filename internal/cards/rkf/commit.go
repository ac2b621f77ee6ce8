package rkf

import (
	"errors"
	"fmt"

	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/classic"
)

// Commit implements [cards.Terminal]. It moves the pointers in the terminal's copy of the TCAS,
// writes each object where they now point, and writes that TCAS last.
func (t *terminal) Commit(u *cards.Update) error {
	if !t.begun {
		return errors.New("RKF commit without a begin")
	}
	t.begun = false
	t.status.counter = t.status.nextCounter()
	t.status.logRecord = (t.status.logRecord + 1) % uint32(t.directory.log.blocks())
	t.status.switchCopy(t.directory.purse)
	before := t.purse.value
	t.purse.counter, t.purse.value = (t.purse.counter+1)%(1<<16), t.scheme.unit.encode(u.Balance)

	if u.Event == cards.TopUp {
		const amountMask = 1<<24 - 1
		t.setLog(u.Stamp, eventCharge, uint32(t.purse.value-before)&amountMask)
		return t.steps((*terminal).writePurse, (*terminal).writeLog, (*terminal).commitStatus)
	}
	if u.Event == cards.CheckIn {
		t.status.newTicket()
		t.setLog(u.Stamp, eventCheckIn, t.status.tickets[0])
	} else {
		t.status.updateTicket()
		t.setLog(u.Stamp, eventCheckOut, t.status.tickets[0])
	}
	t.ticket = t.scheme.unit.encodeTicket(&u.Ticket)
	t.fareArea.length = uint32(copy(t.fareArea.state[:], u.FareState))
	return t.steps((*terminal).writePurse, (*terminal).writeTicket, (*terminal).writeFareArea,
		(*terminal).writeLog, (*terminal).commitStatus)
}

// setLog prepares the log record. Its device counter is made from the time: which of a site's
// devices serves a passenger is decided later, by the queue.
func (t *terminal) setLog(stamp cards.Stamp, code, data uint32) {
	t.log = logRecord{
		dateTime: encodeDateTime(stamp.Time), aid: aidTest, code: code, data: data,
		device: stamp.Device % (1 << 16), deviceCounter: uint32(stamp.Time % (1 << 24)),
	}
}

func (t *terminal) writePlain(o object, r role, sector byte, index int) error {
	block, err := t.encodePlain(o)
	if err != nil {
		return fmt.Errorf("%s: %w", roleNames[r], err)
	}
	return t.write(r, sector, index, block)
}

func (t *terminal) writeSealed(o object, blocks int, under seal, sector byte, index int) error {
	element, err := t.encodeSealed(o, blocks, under)
	if err != nil {
		return fmt.Errorf("%s: %w", roleNames[under.role], err)
	}
	return t.write(under.role, sector, index, element)
}

func (t *terminal) writePurse() error {
	sector := t.directory.purse
	return t.writeSealed(&t.purse, 1, t.purseSeal(), sector, 1+t.status.currentCopy(sector))
}

func (t *terminal) writeTicket() error {
	return t.writeSealed(&t.ticket, ticketBlocks, t.ticketSeal(), byte(t.status.tickets[0]), 0)
}

func (t *terminal) writeFareArea() error {
	sector := t.directory.fareArea.first
	if t.fareArea.length == 0 {
		t.status.sectors[sector] = sectorUndefined
		return nil
	}
	if !t.fareAreaFits() {
		return fmt.Errorf("fare area: %w", errDoesNotFit)
	}
	start := t.directory.fareCopy(t.status.switchCopy(sector))
	return t.writeSealed(&t.fareArea, t.fareArea.blocks(), t.fareAreaSeal(), sector, start)
}

func (t *terminal) writeLog() error {
	return t.writePlain(&t.log, roleLog, t.directory.log.first, int(t.status.logRecord))
}

func (t *terminal) commitStatus() error {
	block, err := t.encodeSealed(&t.status, 1, statusSeal)
	if err != nil {
		return fmt.Errorf("TCAS: %w", err)
	}
	if _, err := t.open(roleCardInfo, classic.KeyB, 0, firstStatusBlock); err != nil {
		return err // nothing that commits has been sent yet
	}
	for which := range t.statusBlocks {
		if err := t.writeStatus(which, block); err != nil {
			return fmt.Errorf("%w: %w", cards.ErrInDoubt, err)
		}
	}
	return nil
}
