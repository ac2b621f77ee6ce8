package rkf

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// This file writes transactions to an RKF card. RKF is the Nordic travel card specification, and RKF-0022 its main
// document. A contract is a pass or a carnet. The fare state is the bytes that validators keep on a card between taps,
// for transfers and fare caps. It is stored in the fare area. A role is a kind of data on the card, and selects the
// keys for it. An AID (application identifier) names an operator or a system area, and a PIX is its extension; aidTest
// is the AID that faresim uses.

// Commit implements [cards.Terminal]. The application status block (TCAS) says which copy of each object is current.
// Commit points its in-memory TCAS at the spare copies, writes those copies, and writes the TCAS to the card last.
func (t *terminal) Commit(u *cards.Update) error {
	if !t.begun {
		return cards.ErrNotBegun
	}
	t.begun = false
	if err := u.Validate(&t.view); err != nil {
		return err
	}
	t.status.Counter = t.status.nextCounter()
	t.status.LogRecord = (t.status.LogRecord + 1) % uint32(t.directory.log.blocks())
	t.status.switchCopy(t.directory.purse.first)
	before := t.purse.Value
	t.purse.Counter = (t.purse.Counter + 1) % (1 << 16)
	switch u.Event {
	case cards.Block:
		t.purse.Status = en1545.Disabled
	case cards.Inspection: // the purse is rewritten only to keep its counter in step with the TCAS
	default:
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
	case u.Event == cards.Inspection:
		err = t.recordControl(u)
	default:
		err = t.recordRide(u)
	}
	if err == nil {
		err = t.runSteps((*terminal).writeLog, (*terminal).commitStatus)
	}
	if err == nil && u.Event == cards.Block {
		err = t.blockCardInfo()
	}
	return t.flush(err)
}

// logTopUp prepares the log record of a top-up. It fails if the amount does not fit the record's signed 24 bits.
func (t *terminal) logTopUp(stamp cards.Stamp, load en1545.Amount) error {
	const amountBits = 24
	if load<<(32-amountBits)>>(32-amountBits) != load {
		return doesNotFit(roleLog)
	}
	t.setLog(stamp, eventTopUp, uint32(load)&(1<<amountBits-1))
	return nil
}

// sell stores the sold product as the card's contract, replacing any earlier contract.
func (t *terminal) sell(u *cards.Update) (err error) {
	serial := t.view.Serial<<8 | t.status.Counter // tells the contract from those of other cards and other sales
	groups := t.scheme.encodeProduct(&u.Product, u.Stamp, serial, t.directory.purse.first)
	if t.contract == nil {
		contract := newTicketOrContract(idContract)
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

// rewriteContract increments the contract's transaction counter and writes its spare copy.
func (t *terminal) rewriteContract() error {
	data := t.contractData()
	data.Counter = (data.Counter + 1) % (1 << contractCounterBits)
	return t.writeDynamicElement(t.contract)
}

// recordRide writes the ticket and the fare state of a check-in or check-out. It also updates the carnet and the
// discount counters where the tap uses them.
func (t *terminal) recordRide(u *cards.Update) error {
	earlier := t.ride
	t.ride = t.scheme.encodeTicket(&u.Ticket, t.view.Holder)
	if u.Event == cards.CheckIn {
		t.ride.Excess = earlier.Excess.afterCheckIn(u.Excess, t.ride.Origin)
		t.status.newTicket()
		t.setLog(u.Stamp, eventCheckIn, t.status.Tickets[0])
	} else {
		if earlier.Origin == t.ride.Origin && earlier.Start == t.ride.Start { // the same ride
			t.ride.Control = earlier.Control
			t.ride.Excess = earlier.Excess.afterCheckOut(u.Excess)
		}
		t.status.updateTicket()
		t.setLog(u.Stamp, eventCheckOut, t.status.Tickets[0])
	}
	t.fareArea.Length = uint32(len(u.FareState))
	t.fareArea.State = append(t.fareArea.State[:0], u.FareState...)
	err := t.runSteps((*terminal).writeRide, (*terminal).writeFareArea)
	if err == nil && u.UsesCarnetRide {
		used := t.contractData().Usage
		used.Journeys++
		used.JourneysInPeriod++
		used.Last = newDateAndTime(u.Time)
		err = t.rewriteContract()
	}
	if err == nil && u.Event == cards.CheckIn && t.discount != nil {
		t.discount.application.(*discount).Dynamic.addJourney(u.Time)
		err = t.writeDynamicElement(t.discount)
	}
	return err
}

// recordControl rewrites the current ticket with the place and time of an inspection (RKF-0022 5.5.3 F).
func (t *terminal) recordControl(u *cards.Update) error {
	const maxMinutes = 1<<10 - 1
	minutes := u.Time/60 - t.ride.Start.unix()/60
	t.ride.Control = timedPlace{At: newPlace(u.InspectedAt), Minutes: uint32(min(max(minutes, 0), maxMinutes))}
	t.status.updateTicket()
	t.setLog(u.Stamp, eventControl, t.status.Tickets[0])
	return t.writeRide()
}

// setLog prepares the record that writeLog will write.
func (t *terminal) setLog(stamp cards.Stamp, event eventCode, data uint32) {
	t.log = logRecord{
		Time:          newDateTime(stamp.Time),
		Event:         event,
		Data:          data,
		AID:           aidTest + stamp.Device/devicesPerAID,
		Device:        stamp.Device % devicesPerAID,
		DeviceCounter: stamp.Sequence % (1 << 24),
	}
}

func (t *terminal) writePurse() error {
	sector := t.directory.purse.first
	return t.writeSealed(&t.purse, 1, t.purseMACContext(), sector, 1+t.status.currentCopy(sector))
}

func (t *terminal) writeRide() error {
	return t.writeSealed(&t.ride, rideBlocks, t.rideMACContext(), byte(t.status.Tickets[0]), 0)
}

// writeFareArea writes the fare state to its spare copy, or marks the area as unused if the fare state is empty.
func (t *terminal) writeFareArea() error {
	sector := t.directory.fareArea.first
	if t.fareArea.Length == 0 {
		t.status.Sectors[sector] = sectorUndefined
		return nil
	}
	if t.fareArea.blocks() > t.directory.fareCopyStart(1) {
		return doesNotFit(roleFareArea)
	}
	start := t.directory.fareCopyStart(t.status.switchCopy(sector))
	return t.writeSealed(&t.fareArea, t.fareArea.blocks(), t.fareAreaMACContext(), sector, start)
}

func (t *terminal) writeLog() error {
	return t.write(roleLog, t.directory.log.first, int(t.status.LogRecord), t.encodePlain(&t.log, 1))
}

func (t *terminal) writeCardInfo() error {
	return t.writeSealed(&t.info, 1, macContext{role: roleCardInfo}, 0, cardInfoBlock)
}

// blockCardInfo blocks the card by disabling its card information block, the TCCI (RKF-0022 6.1.5).
func (t *terminal) blockCardInfo() error {
	t.info.Status = en1545.Disabled
	return t.writeCardInfo()
}
