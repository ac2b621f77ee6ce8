package rkf

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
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
	keyAge int // of the card's sector keys
	begun  bool
	buffer [maxBlocks * blockBytes]byte

	statusBlocks    [2][blockBytes]byte
	trusted         int // which of them is in force
	directoryBlocks [dataBlocksPerSector * blockBytes]byte
	rebuilt         bool
	staticBlock     [blockBytes]byte
	infoFlaws       flaws

	directory                   directory
	info                        cardInfo
	status                      status
	static                      purseStatic
	purse                       purse
	ride                        ride
	fareArea                    fareArea
	log                         logRecord
	contract, profile, discount *installed // nil if the card has none
	view                        cards.View
}

// opening is a sector's authentication.
type opening struct {
	sector  byte
	keyType classic.KeyType
}

func (t *terminal) connect(link cards.Link) {
	t.driver.Link, t.opened, t.keyAge, t.begun, t.rebuilt = link, opening{}, 0, false, false
}

// open authenticates for the index-th data block from a sector on, unless that is done, and returns its number.
func (t *terminal) open(r role, keyType classic.KeyType, sector byte, index int) (block byte, err error) {
	sector += byte(index / dataBlocksPerSector)
	if wanted := (opening{sector, keyType}); t.opened != wanted {
		keys := &t.scheme.sectorKeys[t.keyAge][min(r, roleFree)]
		key := keys.A
		if keyType == classic.KeyB {
			key = keys.B
		}
		t.opened = opening{}
		if err = t.driver.Open(sector, keyType, key); err == nil {
			t.opened = wanted
		}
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
		*(*[blockBytes]byte)(into), into = [blockBytes]byte(data), into[blockBytes:]
	}
	return nil
}

func (t *terminal) write(r role, sector byte, index int, data []byte) error {
	if data == nil {
		return doesNotFit(r)
	}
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

func (t *terminal) writeSealed(o object, blocks int, under seal, sector byte, index int) error {
	return t.write(under.role, sector, index, t.encodeSealed(o, blocks, under))
}

// writeStatus writes TCAS (1) for 0 and TCAS (2) for 1.
func (t *terminal) writeStatus(which int, block []byte) error {
	if which == 0 {
		return t.write(roleCardInfo, 0, firstStatusBlock, block)
	}
	return t.write(roleStatus, t.directory.secondStatus.first, 0, block)
}

func (t *terminal) purseSeal() seal {
	return seal{role: rolePurse, sector: t.directory.purse.first, static: t.staticBlock[:]}
}

func (t *terminal) rideSeal() seal { return seal{role: roleRide, sector: byte(t.status.TicketArea)} }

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
