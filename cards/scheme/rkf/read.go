package rkf

import (
	"encoding/binary"
	"errors"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// Begin implements [cards.Terminal]. Each repair writes only what is not in force, so a tear in it loses nothing.
func (t *terminal) Begin(link cards.Link) (*cards.View, error) {
	view, err := t.Read(link)
	if err == nil && t.scheme.config.Recovery == cards.Repair && t.statusBlocks[0] != t.statusBlocks[1] {
		err = t.writeStatus(1-t.trusted, t.statusBlocks[t.trusted][:])
	}
	if err == nil && t.rebuilt {
		err = t.writeDirectory()
	}
	if err == nil && t.purse.Status == en1545.Disabled && (t.infoFlaws != 0 || t.info.Status != en1545.Disabled) {
		err = t.blockCardInfo()
	}
	if t.begun = err == nil; err != nil {
		return nil, err
	}
	return view, nil
}

// Read implements [cards.Terminal].
func (t *terminal) Read(link cards.Link) (*cards.View, error) {
	t.connect(link)
	if err := t.readSectorZero(); err != nil {
		return nil, err
	}
	err := t.steps((*terminal).readDirectory, (*terminal).readStatus, (*terminal).readPurse,
		(*terminal).readRide, (*terminal).readFareArea, (*terminal).readApplications)
	// Only a tear while blocking excuses a flawed TCCI.
	if t.infoFlaws != 0 && (errors.Is(err, cards.ErrUnusable) || err == nil && t.purse.Status != en1545.Disabled) {
		return nil, t.infoFlaws.refuse(roleCardInfo)
	} else if err != nil {
		return nil, err
	} else if t.infoFlaws != 0 {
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
	if t.profile != nil && t.profile.application.(*profile).Status == en1545.Enabled {
		t.view.Holder = t.profile.application.(*profile).Party.holder()
	}
	if t.contract != nil {
		t.view.Product = t.scheme.decodeProduct(&t.contractData().Groups)
	}
	return &t.view, nil
}

func (t *terminal) contractData() *dynamicGroups { return &t.contract.application.(*composed).Dynamic }

func checkByteHolds(manufacturer []byte) bool {
	return manufacturer[4] == manufacturer[0]^manufacturer[1]^manufacturer[2]^manufacturer[3]
}

// readSerial reads the CMI, and so finds which generation of sector keys the card has.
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
	if t.serial = [4]byte(block); err == nil && !checkByteHolds(block) {
		return cards.Refuse("the RKF card's serial number fails its check byte")
	}
	return err
}

func (t *terminal) readSectorZero() error {
	if err := t.readSerial(); err != nil {
		return err
	}
	blocks := t.buffer[:2*blockBytes]
	if err := t.read(roleCardInfo, 0, cardInfoBlock, blocks); err != nil {
		return err
	}
	copy(t.statusBlocks[0][:], blocks[blockBytes:])
	t.infoFlaws = t.decodeSealed(&t.info, blocks[:blockBytes], seal{role: roleCardInfo})
	if t.infoFlaws.unless(t.info.Version == cardVersion, badLayout); t.infoFlaws == 0 && t.info.Currency != t.scheme.currency {
		return cards.Refuse("the RKF card counts %v, and this network %v", t.info.Currency, t.scheme.currency)
	}
	return nil
}

func (t *terminal) readDirectory() error {
	if err := t.read(roleDirectory, directorySector, 0, t.directoryBlocks[:]); err != nil {
		return err
	}
	if t.directoryBlocks == issuedDirectoryBlocks { // as on every card with nothing added
		t.directory = issuedDirectory
		return nil
	}
	if t.decodePlain(&t.directory, t.directoryBlocks[:]) == 0 && t.directory.interpret() && t.directory.complete() {
		return nil
	}
	return t.rebuildDirectory()
}

// readStatus takes TCAS (1) if it is consistent, and else TCAS (2) (RKF-0022 4.3.4.2).
func (t *terminal) readStatus() error {
	if err := t.read(roleStatus, t.directory.secondStatus.first, 0, t.statusBlocks[1][:]); err != nil {
		return err
	}
	var found flaws
	for t.trusted = range t.statusBlocks {
		found = t.decodeSealed(&t.status, t.statusBlocks[t.trusted][:], statusSeal)
		if found.unless(t.status.legal(&t.directory), badLayout); found == 0 {
			break
		}
	}
	if found == 0 && !t.rebuilt && !t.directory.agrees(&t.status) {
		return t.steps((*terminal).rebuildDirectory, (*terminal).readStatus)
	} else if found == 0 && !t.directory.agrees(&t.status) {
		return badLayout.refuse(roleDirectory)
	}
	return found.refuse(roleStatus)
}

func (t *terminal) readPurse() error {
	sector, block := t.directory.purse.first, t.buffer[:blockBytes]
	if err := t.read(rolePurse, sector, 0, t.staticBlock[:]); err != nil {
		return err
	}
	if err := t.read(rolePurse, sector, 1+t.status.currentCopy(sector), block); err != nil {
		return err
	}
	err := (t.decodePlain(&t.static, t.staticBlock[:]) | t.decodeSealed(&t.purse, block, t.purseSeal())).refuse(rolePurse)
	if err == nil && t.scheme.config.Recovery == cards.Repair && !t.status.inStepWith(&t.purse) {
		return cards.Refusal(stalePurse)
	}
	return err
}

func (t *terminal) readRide() error {
	blocks := t.buffer[:rideBlocks*blockBytes]
	if err := t.read(roleRide, byte(t.status.Tickets[0]), 0, blocks); err != nil {
		return err
	}
	return t.decodeSealed(&t.ride, blocks, t.rideSeal()).refuse(roleRide)
}

// readFareArea costs nothing while the TCAS marks the area as unused.
func (t *terminal) readFareArea() error {
	sector := t.directory.fareArea.first
	if t.fareArea.State = t.fareArea.State[:0]; t.status.Sectors[sector] == sectorUndefined {
		return nil
	}
	start := t.directory.fareCopy(t.status.currentCopy(sector))
	if err := t.read(roleFareArea, sector, start, t.buffer[:blockBytes]); err != nil {
		return err
	}
	if !t.sizeFareArea(&t.fareArea, t.buffer[:], &t.directory) {
		return badLayout.refuse(roleFareArea)
	}
	blocks := t.buffer[:t.fareArea.blocks()*blockBytes]
	if err := t.read(roleFareArea, sector, start+1, blocks[blockBytes:]); err != nil {
		return err
	}
	return t.decodeSealed(&t.fareArea, blocks, t.fareAreaSeal()).refuse(roleFareArea)
}

// sizeFareArea reads the length from a copy's first block.
func (s *sealer) sizeFareArea(o *fareArea, block []byte, d *directory) (fits bool) {
	s.codec.Decode(block[:crcOffset])
	o.header(&s.codec)
	return s.codec.OK() && o.blocks() <= d.fareCopy(1)
}

func (t *terminal) readApplications() (err error) {
	if t.profile, err = t.readApplication(profileKind); err != nil {
		return err
	}
	if t.contract, err = t.readApplication(contractKind); err != nil {
		return err
	}
	t.discount, err = t.readApplication(discountKind)
	return err
}
