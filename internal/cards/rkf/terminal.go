package rkf

import (
	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/classic"
)

// Where sector 0 keeps its objects.
const (
	manufacturerBlock = 0
	cardInfoBlock     = 1
	firstStatusBlock  = 2
)

// Both TCAS are sealed alike, so that they can be identical.
var statusSeal = seal{role: roleStatus}

// terminal implements [cards.Terminal]. Everything in it but the keys is read afresh from each card.
type terminal struct {
	sealer
	scheme *Scheme
	driver classic.Driver
	opened opening
	begun  bool
	buffer [maxBlocks * blockBytes]byte

	statusBlocks [2][blockBytes]byte
	trusted      int // which of them is in force
	staticBlock  [blockBytes]byte
	entries      directoryBlock
	directory    directory
	info         cardInfo
	status       status
	static       purseStatic
	purse        purse
	ticket       ticket
	fareArea     fareArea
	log          logRecord
	view         cards.View
}

// opening is a sector's authentication.
type opening struct {
	sector  byte
	keyType classic.KeyType
}

func (t *terminal) connect(link cards.Link) {
	t.driver.Link, t.opened, t.begun = link, opening{}, false
}

// open authenticates for the index-th data block from a sector on, unless that is done, and returns its number.
func (t *terminal) open(r role, keyType classic.KeyType, sector byte, index int) (block byte, err error) {
	sector += byte(index / dataBlocksPerSector)
	if wanted := (opening{sector, keyType}); t.opened != wanted {
		key := t.scheme.readKeys[r]
		if keyType == classic.KeyB {
			key = t.scheme.writeKeys[r]
		}
		t.opened, err = wanted, t.driver.Open(sector, keyType, key)
	}
	return sector*classic.BlocksPerSector + byte(index%dataBlocksPerSector), err
}

// read fills into with data blocks, starting at the index-th from a sector on.
func (t *terminal) read(r role, sector byte, index int, into []byte) error {
	for ; len(into) > 0; index++ {
		block, err := t.open(r, classic.KeyA, sector, index)
		if err != nil {
			return err
		}
		data, err := t.driver.Read(block)
		if err != nil {
			return err
		}
		into = into[copy(into, data):]
	}
	return nil
}

func (t *terminal) write(r role, sector byte, index int, data []byte) error {
	for ; len(data) > 0; index, data = index+1, data[blockBytes:] {
		block, err := t.open(r, classic.KeyB, sector, index)
		if err != nil {
			return err
		}
		if err := t.driver.Write(block, data[:blockBytes]); err != nil {
			return err
		}
	}
	return nil
}

// writeStatus writes TCAS (1) for 0 and TCAS (2) for 1.
func (t *terminal) writeStatus(which int, block []byte) error {
	if which == 0 {
		return t.write(roleCardInfo, 0, firstStatusBlock, block)
	}
	return t.write(roleStatus, t.directory.secondStatus, 0, block)
}

func (t *terminal) purseSeal() seal {
	return seal{role: rolePurse, sector: t.directory.purse, static: t.staticBlock[:]}
}

func (t *terminal) ticketSeal() seal {
	return seal{role: roleTicket, sector: byte(t.status.ticketArea)}
}

func (t *terminal) fareAreaSeal() seal {
	return seal{role: roleFareArea, sector: t.directory.fareArea.first}
}

// steps runs each in turn until one fails.
func (t *terminal) steps(steps ...func(*terminal) error) error {
	for _, step := range steps {
		if err := step(t); err != nil {
			return err
		}
	}
	return nil
}
