package rkf

import (
	"encoding/binary"

	"github.com/faresim/faresim/internal/cards"
)

// Begin implements [cards.Terminal].
func (t *terminal) Begin(link cards.Link) (*cards.View, error) {
	view, err := t.Read(link)
	if err != nil {
		return nil, err
	}
	if t.scheme.recovery == Repair && t.statusBlocks[0] != t.statusBlocks[1] {
		// Only the copy that is not in force is written, so a tear here loses nothing.
		if err := t.writeStatus(1-t.trusted, t.statusBlocks[t.trusted][:]); err != nil {
			return nil, err
		}
	}
	t.begun = true
	return view, nil
}

// Read implements [cards.Terminal].
func (t *terminal) Read(link cards.Link) (*cards.View, error) {
	t.connect(link)
	err := t.steps((*terminal).readSectorZero, (*terminal).readDirectory, (*terminal).readStatus,
		(*terminal).readPurse, (*terminal).readTicket, (*terminal).readFareArea)
	if err != nil {
		return nil, err
	}
	t.view = cards.View{
		Serial:      binary.LittleEndian.Uint32(t.serial[:]),
		Counter:     t.status.counter,
		NextCounter: t.status.nextCounter(),
		Enabled:     t.info.status == enabled && t.purse.status == enabled,
		Expires:     endOfDate(min(t.info.validUntil, t.purse.endDate)),
		Balance:     t.scheme.unit.decode(t.purse.value),
		Ticket:      t.scheme.unit.decodeTicket(&t.ticket),
		FareState:   t.fareArea.state[:t.fareArea.length],
	}
	return &t.view, nil
}

// readSerial reads the CMI.
func (t *terminal) readSerial() error {
	block := t.buffer[:blockBytes]
	if err := t.read(roleCardInfo, 0, manufacturerBlock, block); err != nil {
		return err
	}
	if t.serial = [4]byte(block); block[4] != block[0]^block[1]^block[2]^block[3] {
		return inconsistent("CMI")
	}
	return nil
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
	if !t.decodeSealed(&t.info, blocks[:blockBytes], seal{role: roleCardInfo}) || t.info.currency != t.scheme.unit.code {
		return inconsistent("TCCI")
	}
	return nil
}

func (t *terminal) readDirectory() error {
	blocks := t.buffer[:dataBlocksPerSector*blockBytes]
	if err := t.read(roleDirectory, directorySector, 0, blocks); err != nil {
		return err
	}
	t.directory = directory{}
	for sector := byte(1); len(blocks) > 0; blocks = blocks[blockBytes:] {
		if !t.decodePlain(&t.entries, blocks) {
			return inconsistent("TCDI")
		}
		for _, entry := range t.entries {
			t.directory.note(sector, entry)
			sector++
		}
	}
	if !t.directory.complete() {
		return inconsistent("TCDI")
	}
	return nil
}

// readStatus takes TCAS (1) if it is consistent, and else TCAS (2) (RKF-0022 4.3.4.2).
func (t *terminal) readStatus() error {
	if err := t.read(roleStatus, t.directory.secondStatus, 0, t.statusBlocks[1][:]); err != nil {
		return err
	}
	for t.trusted = range t.statusBlocks {
		if t.decodeSealed(&t.status, t.statusBlocks[t.trusted][:], statusSeal) && t.status.legal(&t.directory) {
			return nil
		}
	}
	return inconsistent("pair of TCAS")
}

func (t *terminal) readPurse() error {
	sector, block := t.directory.purse, t.buffer[:blockBytes]
	if err := t.read(rolePurse, sector, 0, t.staticBlock[:]); err != nil {
		return err
	}
	if err := t.read(rolePurse, sector, 1+t.status.currentCopy(sector), block); err != nil {
		return err
	}
	if !t.decodePlain(&t.static, t.staticBlock[:]) || !t.decodeSealed(&t.purse, block, t.purseSeal()) {
		return inconsistent("TCPU")
	}
	return nil
}

func (t *terminal) readTicket() error {
	blocks := t.buffer[:ticketBlocks*blockBytes]
	if err := t.read(roleTicket, byte(t.status.tickets[0]), 0, blocks); err != nil {
		return err
	}
	if !t.decodeSealed(&t.ticket, blocks, t.ticketSeal()) {
		return inconsistent("TCST")
	}
	return nil
}

// readFareArea costs nothing while the TCAS marks the area as unused.
func (t *terminal) readFareArea() error {
	sector := t.directory.fareArea.first
	if t.fareArea.length = 0; t.status.sectors[sector] == sectorUndefined {
		return nil
	}
	start := t.directory.fareCopy(t.status.currentCopy(sector))
	if err := t.read(roleFareArea, sector, start, t.buffer[:blockBytes]); err != nil {
		return err
	}
	t.codec.Decode(t.buffer[:crcOffset])
	if t.fareArea.header(&t.codec); !t.codec.OK() || !t.fareAreaFits() {
		return inconsistent("fare area")
	}
	blocks := t.buffer[:t.fareArea.blocks()*blockBytes]
	if err := t.read(roleFareArea, sector, start+1, blocks[blockBytes:]); err != nil {
		return err
	}
	if !t.decodeSealed(&t.fareArea, blocks, t.fareAreaSeal()) {
		return inconsistent("fare area")
	}
	return nil
}

func (t *terminal) fareAreaFits() bool {
	return t.fareArea.blocks() <= min(maxBlocks, t.directory.fareCopy(1))
}
