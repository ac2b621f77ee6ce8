package rkf

import (
	"encoding/binary"
	"errors"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/en1545"
)

// This file reads an RKF card into a cards.View, the state that validators work with. RKF is the Nordic travel card
// specification, and RKF-0022 its main document. The status block, stored twice, says which copy of each object is
// current. A role is a kind of data on the card, and selects the keys for it. A tear is the card leaving the reader in
// the middle of a transaction. The fare state is the bytes that validators keep on a card between taps, for transfers
// and fare caps. It is stored in the fare area.

// Begin implements [cards.Terminal]. After reading the card it repairs what an earlier tear left behind: unequal status
// blocks (under [cards.RecoveryRepair] only), a corrupt directory, or a half-finished blocking. A repair never overwrites data
// that the card depends on, so a tear during a repair loses nothing.
func (t *terminal) Begin(link cards.Link) (*cards.View, error) {
	view, err := t.Read(link)
	if err == nil && t.scheme.config.Recovery == cards.RecoveryRepair && t.statusBlocks[0] != t.statusBlocks[1] {
		r, sector, index := t.statusPlace(1 - t.statusInUse)
		err = t.write(r, sector, index, t.statusBlocks[t.statusInUse][:])
	}
	if err == nil && t.rebuilt {
		err = t.writeDirectory()
	}
	if err == nil && t.purse.Status == en1545.Disabled && (t.infoFailures != 0 || t.info.Status != en1545.Disabled) {
		err = t.blockCardInfo()
	}
	err = t.flush(err)
	t.begun = err == nil
	if err != nil {
		return nil, err
	}
	return view, nil
}

// Read implements [cards.Terminal].
//
// A terminal checks each MAC before it sends the next command, so a wrong MAC changes the commands that follow. But it
// is much faster to check all the MACs together at the end. Read does that on an emulated card, where a read leaves no
// trace but in a meter. If a MAC then proves wrong, it sets the meter back and reads the card again step by step.
func (t *terminal) Read(link cards.Link) (*cards.View, error) {
	var meterBefore cards.Meter
	card := link
	meter, metered := link.(*cards.Meter)
	if metered {
		meterBefore = *meter
		card = meter.Link
	}
	if _, emulated := card.(*classic.Chip); !emulated {
		return t.readView(link)
	}
	t.postponeMACs()
	view, err := t.readView(link)
	if t.verifyPostponed() {
		return view, err
	}
	if metered {
		*meter = meterBefore
	}
	return t.readView(link)
}

func (t *terminal) readView(link cards.Link) (*cards.View, error) {
	t.connect(link)
	if err := t.readSectorZero(); err != nil {
		return nil, err
	}
	err := t.runSteps((*terminal).readDirectory, (*terminal).readStatus, (*terminal).readPurse,
		(*terminal).readRide, (*terminal).readFareArea, (*terminal).readApplications)
	// Damaged card information (TCCI) is accepted only on a card whose purse is disabled, where a tear during blocking
	// explains the damage.
	if t.infoFailures != 0 && (errors.Is(err, cards.ErrUnusable) || err == nil && t.purse.Status != en1545.Disabled) {
		return nil, t.infoFailures.asError(roleCardInfo)
	}
	if err != nil {
		return nil, err
	}
	if t.infoFailures != 0 {
		t.info = t.newCardInfo(t.purse.EndDate)
	}
	t.view = cards.View{
		Serial:      binary.LittleEndian.Uint32(t.serial[:]),
		Counter:     t.status.Counter,
		NextCounter: t.status.nextCounter(),
		Enabled:     t.info.Status == en1545.Enabled && t.purse.Status == en1545.Enabled,
		Expires:     en1545.Midnight(min(t.info.ValidUntil, t.purse.EndDate).Date() + 1),
		Balance:     t.scheme.unit.Decode(int32(t.purse.Value)),
		Ticket:      t.scheme.decodeTicket(&t.ride),
		FareState:   t.fareArea.State,
	}
	if t.profile != nil && t.profile.application.(*customerProfile).Status == en1545.Enabled {
		t.view.Holder = t.profile.application.(*customerProfile).Party.holder()
	}
	if t.contract != nil {
		t.view.Product = t.scheme.decodeProduct(&t.contractData().Groups)
	}
	return &t.view, nil
}

func (t *terminal) contractData() *dynamicGroups {
	return &t.contract.application.(*ticketOrContract).Dynamic
}

// checkByteValid reports whether the fifth byte of the manufacturer block is the XOR of the serial number's bytes.
func checkByteValid(manufacturer []byte) bool {
	return manufacturer[4] == manufacturer[0]^manufacturer[1]^manufacturer[2]^manufacturer[3]
}

// readSerial reads the manufacturer block (CMI). It tries each generation of sector keys, newest first, and leaves the
// generation that worked in t.keyAge.
func (t *terminal) readSerial() error {
	block := t.buffer[:blockBytes]
	err := t.read(roleCardInfo, 0, manufacturerBlock, block)
	for errors.Is(err, cards.ErrUnusable) {
		if t.keyAge == len(t.scheme.sectorKeys)-1 {
			return cards.Refuse("none of our keys opens the card as an RKF card: %v", err)
		}
		t.keyAge++
		err = t.read(roleCardInfo, 0, manufacturerBlock, block)
	}
	t.serial = [4]byte(block)
	if err == nil && !checkByteValid(block) {
		return cards.Refuse("the RKF card's serial number fails its check byte")
	}
	return err
}

// readSectorZero reads the serial number, the card information (TCCI) and the first status block (TCAS).
func (t *terminal) readSectorZero() error {
	if err := t.readSerial(); err != nil {
		return err
	}
	blocks := t.buffer[:2*blockBytes]
	if err := t.read(roleCardInfo, 0, cardInfoBlock, blocks); err != nil {
		return err
	}
	copy(t.statusBlocks[0][:], blocks[blockBytes:])
	t.infoFailures = t.decodeSealed(&t.info, blocks[:blockBytes], macContext{role: roleCardInfo})
	t.infoFailures.require(t.info.Version == cardVersion, badLayout)
	if t.infoFailures == 0 && t.info.Currency != t.scheme.currency {
		return cards.Refuse("the RKF card counts in %v, but this network uses %v", t.info.Currency, t.scheme.currency)
	}
	return nil
}

// readDirectory reads the directory, and rebuilds it in memory if it is corrupt.
func (t *terminal) readDirectory() error {
	if err := t.read(roleDirectory, directorySector, 0, t.directoryBlocks[:]); err != nil {
		return err
	}
	if t.directoryBlocks == issuedDirectoryBlocks { // fast path for a card without optional applications
		t.directory = issuedDirectory
		return nil
	}
	if t.decodePlain(&t.directory, t.directoryBlocks[:]) == 0 && t.directory.locateAreas() &&
		t.directory.hasRequiredAreas() {
		return nil
	}
	return t.rebuildDirectory()
}

// readStatus uses the first status block if it is consistent, and otherwise the second (RKF-0022 4.3.4.2).
func (t *terminal) readStatus() error {
	if err := t.read(roleStatus, t.directory.secondStatus.first, 0, t.statusBlocks[1][:]); err != nil {
		return err
	}
	var failed failures
	for t.statusInUse = range t.statusBlocks {
		failed = t.decodeSealed(&t.status, t.statusBlocks[t.statusInUse][:], statusMACContext)
		failed.require(t.status.valid(&t.directory), badLayout)
		if failed == 0 {
			break
		}
	}
	if failed == 0 && !t.rebuilt && !t.directory.matchesStatus(&t.status) {
		return t.runSteps((*terminal).rebuildDirectory, (*terminal).readStatus)
	}
	if failed == 0 && !t.directory.matchesStatus(&t.status) {
		return badLayout.asError(roleDirectory)
	}
	return failed.asError(roleStatus)
}

func (t *terminal) readPurse() error {
	sector := t.directory.purse.first
	block := t.buffer[:blockBytes]
	if err := t.read(rolePurse, sector, 0, t.staticBlock[:]); err != nil {
		return err
	}
	if err := t.read(rolePurse, sector, 1+t.status.currentCopy(sector), block); err != nil {
		return err
	}
	failed := t.decodePlain(&t.static, t.staticBlock[:])
	failed |= t.decodeSealed(&t.purse, block, t.purseMACContext())
	err := failed.asError(rolePurse)
	if err == nil && t.scheme.config.Recovery == cards.RecoveryRepair && !t.status.matchesPurse(&t.purse) {
		return cards.Refusal(stalePurseMessage)
	}
	return err
}

func (t *terminal) readRide() error {
	blocks := t.buffer[:rideBlocks*blockBytes]
	if err := t.read(roleRide, byte(t.status.Tickets[0]), 0, blocks); err != nil {
		return err
	}
	return t.decodeSealed(&t.ride, blocks, t.rideMACContext()).asError(roleRide)
}

// readFareArea reads the fare state. It sends no command if the status block marks the area as unused.
func (t *terminal) readFareArea() error {
	sector := t.directory.fareArea.first
	t.fareArea.State = t.fareArea.State[:0]
	if t.status.Sectors[sector] == sectorUndefined {
		return nil
	}
	start := t.directory.fareCopyStart(t.status.currentCopy(sector))
	if err := t.read(roleFareArea, sector, start, t.buffer[:blockBytes]); err != nil {
		return err
	}
	if !t.decodeFareAreaLength(&t.fareArea, t.buffer[:], &t.directory) {
		return badLayout.asError(roleFareArea)
	}
	blocks := t.buffer[:t.fareArea.blocks()*blockBytes]
	if err := t.read(roleFareArea, sector, start+1, blocks[blockBytes:]); err != nil {
		return err
	}
	return t.decodeSealed(&t.fareArea, blocks, t.fareAreaMACContext()).asError(roleFareArea)
}

// decodeFareAreaLength sets o.Length from the first block of a copy, and reports whether that length fits the area.
func (s *blockCodec) decodeFareAreaLength(o *fareArea, block []byte, d *directory) (fits bool) {
	s.codec.Decode(block[:crcOffset])
	o.layoutHeader(&s.codec)
	return s.codec.OK() && o.blocks() <= d.fareCopyStart(1)
}

func (t *terminal) readApplications() (err error) {
	t.profile, err = t.readApplication(profileKind)
	if err != nil {
		return err
	}
	t.contract, err = t.readApplication(contractKind)
	if err != nil {
		return err
	}
	t.discount, err = t.readApplication(discountKind)
	return err
}
