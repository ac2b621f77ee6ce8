package rkf

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
)

// This file holds a terminal's working state, and reads blocks from a card under RKF, the Nordic travel card
// specification. A role is a kind of data on the card, and selects the keys for it. An object is sealed if it ends with
// a MAC, and a macContext is what else that MAC depends on. The fare area holds what validators remember between taps.

// The blocks of sector 0.
const (
	manufacturerBlock = 0
	cardInfoBlock     = 1
	firstStatusBlock  = 2
)

// statusMACContext serves both copies of the status block (TCAS), so that their bytes can be identical.
var statusMACContext = macContext{role: roleStatus}

// terminal implements [cards.Terminal]. Only the keys carry over from one card to the next.
type terminal struct {
	blockCodec
	scheme        *Scheme
	driver        classic.Driver
	authenticated authentication // the sector and key that the card is currently authenticated for
	keyAge        int            // how many generations old the card's sector keys are
	begun         bool           // whether Commit may be called
	buffer        [maxBlocks * blockBytes]byte
	writes        []blockWrite // queued, and not yet sent

	// Raw blocks as read from the card, and what checking them found.
	statusBlocks    [2][blockBytes]byte
	statusInUse     int // the index in statusBlocks of the copy in use
	directoryBlocks [dataBlocksPerSector * blockBytes]byte
	rebuilt         bool             // whether the directory was corrupt and had to be rebuilt
	staticBlock     [blockBytes]byte // the purse's static element
	infoFailures    failures         // the checks that the card information failed

	// The decoded objects.
	directory                   directory
	info                        cardInfo
	status                      status
	static                      purseStatic
	purse                       purse
	ride                        ride
	fareArea                    fareArea
	log                         logRecord
	contract, profile, discount *installedApplication // nil if the card has none
	view                        cards.View
}

// authentication identifies a sector and the key that opened it.
type authentication struct {
	sector  byte
	keyType classic.KeyType
}

func (t *terminal) connect(link cards.Link) {
	t.driver.Link = link
	t.authenticated = authentication{}
	t.keyAge = 0
	t.begun = false
	t.rebuilt = false
}

// authenticate opens the sector that holds a data block, unless it is already open, and returns the block's number on
// the chip. The block is index data blocks after the start of the given sector.
func (t *terminal) authenticate(r role, keyType classic.KeyType, sector byte, index int) (block byte, err error) {
	sector += byte(index / dataBlocksPerSector)
	if wanted := (authentication{sector: sector, keyType: keyType}); t.authenticated != wanted {
		keys := &t.scheme.sectorKeys[t.keyAge][min(r, roleFree)]
		key := &keys.A
		if keyType == classic.KeyB {
			key = &keys.B
		}
		t.authenticated = authentication{}
		err = t.driver.Open(sector, keyType, key)
		if err == nil {
			t.authenticated = wanted
		}
	}
	return sector*classic.BlocksPerSector + byte(index%dataBlocksPerSector), err
}

// read fills into with consecutive data blocks, starting index data blocks after the start of a sector.
func (t *terminal) read(r role, sector byte, index int, into []byte) error {
	for ; len(into) > 0; index++ {
		block, err := t.authenticate(r, classic.KeyA, sector, index)
		if err != nil {
			return err
		}
		data, err := t.driver.Read(block)
		if err != nil {
			return err
		}
		*(*[blockBytes]byte)(into) = [blockBytes]byte(data)
		into = into[blockBytes:]
	}
	return nil
}

func (t *terminal) purseMACContext() macContext {
	return macContext{role: rolePurse, sector: t.directory.purse.first, static: t.staticBlock[:]}
}

func (t *terminal) rideMACContext() macContext {
	return macContext{role: roleRide, sector: byte(t.status.TicketArea)}
}

func (t *terminal) fareAreaMACContext() macContext {
	return macContext{role: roleFareArea, sector: t.directory.fareArea.first}
}

// runSteps runs the steps in order, and stops at the first error.
func (t *terminal) runSteps(steps ...func(*terminal) error) error {
	for _, step := range steps {
		if err := step(t); err != nil {
			return err
		}
	}
	return nil
}
