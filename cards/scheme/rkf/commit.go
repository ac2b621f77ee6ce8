package rkf

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/en1545"
)

// Commit implements [cards.Terminal]. It moves the pointers in the terminal's copy of the TCAS,
// writes each object where they now point, and writes that TCAS last.
func (t *terminal) Commit(u *cards.Update) error {
	if !t.begun {
		return cards.ErrNotBegun
	}
	t.begun = false
	if err := u.Check(&t.view); err != nil {
		return err
	}
	t.status.Counter = t.status.nextCounter()
	t.status.LogRecord = (t.status.LogRecord + 1) % uint32(t.directory.log.blocks())
	t.status.switchCopy(t.directory.purse.first)
	before := t.purse.Value
	if t.purse.Counter = (t.purse.Counter + 1) % (1 << 16); u.Event == cards.Block {
		t.purse.Status = en1545.Disabled
	} else {
		t.purse.Value = en1545.Amount(t.scheme.unit.Encode(u.Balance))
	}
	err := t.writePurse()
	switch {
	case err != nil:
	case u.Event == cards.TopUp:
		err = t.logTopUp(u.Stamp, t.purse.Value-before)
	case u.Event == cards.Sale:
		err = t.sell(u)
	case u.Event == cards.Block:
		t.setLog(u.Stamp, eventBlocked, 0)
	default:
		err = t.travel(u)
	}
	if err == nil {
		err = t.steps((*terminal).writeLog, (*terminal).commitStatus)
	}
	if err == nil && u.Event == cards.Block {
		return cards.InDoubt(t.blockCardInfo())
	}
	return err
}

func (t *terminal) logTopUp(stamp cards.Stamp, load en1545.Amount) error {
	const amountBits = 24
	if load<<(32-amountBits)>>(32-amountBits) != load {
		return doesNotFit(roleLog)
	}
	t.setLog(stamp, eventCharge, uint32(load)&(1<<amountBits-1))
	return nil
}

func (t *terminal) sell(u *cards.Update) (err error) {
	groups := t.scheme.encodeProduct(&u.Product, u.Stamp, t.directory.purse.first)
	if t.contract == nil {
		contract := newComposed(idContract)
		contract.Dynamic.Groups = groups
		t.contract, err = t.install(contractKind, contract)
	} else {
		t.contractData().Groups = groups
		err = t.rewriteContract()
	}
	if err == nil {
		t.setLog(u.Stamp, eventContractBought, uint32(t.contract.area.first)|uint32(groups.Paid.Price)<<4)
	}
	return err
}

func (t *terminal) rewriteContract() error {
	data := t.contractData()
	data.Counter = (data.Counter + 1) % (1 << contractCounterBits)
	return t.rewrite(t.contract)
}

func (t *terminal) travel(u *cards.Update) error {
	if u.Event == cards.CheckIn {
		t.status.newTicket()
		t.setLog(u.Stamp, eventCheckIn, t.status.Tickets[0])
	} else {
		t.status.updateTicket()
		t.setLog(u.Stamp, eventCheckOut, t.status.Tickets[0])
	}
	t.ride = t.scheme.encodeTicket(&u.Ticket, t.view.Holder)
	t.fareArea.Length, t.fareArea.State = uint32(len(u.FareState)), append(t.fareArea.State[:0], u.FareState...)
	err := t.steps((*terminal).writeRide, (*terminal).writeFareArea)
	if err == nil && u.TakesRide {
		used := t.contractData().Usage
		used.Journeys, used.JourneysInPeriod, used.Last = used.Journeys+1, used.JourneysInPeriod+1, newMoment(u.Time)
		err = t.rewriteContract()
	}
	if err == nil && u.Event == cards.CheckIn && t.discount != nil {
		t.discount.application.(*discount).Dynamic.count(u.Time)
		err = t.rewrite(t.discount)
	}
	return err
}

// setLog prepares the log record. Its device counter is made from the time: which of a site's
// devices serves a passenger is decided later, by the queue.
func (t *terminal) setLog(stamp cards.Stamp, event eventCode, data uint32) {
	t.log = logRecord{
		Time: newDateTime(stamp.Time), Event: event, Data: data,
		AID: aidTest + stamp.Device/devicesPerAID, Device: stamp.Device % devicesPerAID, DeviceCounter: uint32(stamp.Time % (1 << 24)),
	}
}

func (t *terminal) writePurse() error {
	sector := t.directory.purse.first
	return t.writeSealed(&t.purse, 1, t.purseSeal(), sector, 1+t.status.currentCopy(sector))
}

func (t *terminal) writeRide() error {
	return t.writeSealed(&t.ride, rideBlocks, t.rideSeal(), byte(t.status.Tickets[0]), 0)
}

func (t *terminal) writeFareArea() error {
	sector := t.directory.fareArea.first
	if t.fareArea.Length == 0 {
		t.status.Sectors[sector] = sectorUndefined
		return nil
	}
	if t.fareArea.blocks() > t.directory.fareCopy(1) {
		return doesNotFit(roleFareArea)
	}
	start := t.directory.fareCopy(t.status.switchCopy(sector))
	return t.writeSealed(&t.fareArea, t.fareArea.blocks(), t.fareAreaSeal(), sector, start)
}

func (t *terminal) writeLog() error {
	return t.write(roleLog, t.directory.log.first, int(t.status.LogRecord), t.encodePlain(&t.log, 1))
}

func (t *terminal) writeCardInfo() error {
	return t.writeSealed(&t.info, 1, seal{role: roleCardInfo}, 0, cardInfoBlock)
}

// blockCardInfo is the blocking of RKF-0022 6.1.5.
func (t *terminal) blockCardInfo() error {
	t.info.Status = en1545.Disabled
	return t.writeCardInfo()
}

func (t *terminal) commitStatus() error {
	block := t.encodeSealed(&t.status, 1, statusSeal)
	if block == nil {
		return doesNotFit(roleStatus)
	}
	if _, err := t.open(roleCardInfo, classic.KeyB, 0, firstStatusBlock); err != nil {
		return err // nothing that commits has been sent yet
	}
	for which := range t.statusBlocks {
		if err := t.writeStatus(which, block); err != nil {
			return cards.InDoubt(err)
		}
	}
	return nil
}
