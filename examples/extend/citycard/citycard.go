// Package citycard is a small, complete card scheme, written with only faresim's supported API. Importing the package
// registers the scheme under the name "citycard".
//
// The chip is an invented memory card with three blocks, which anyone can read and write:
//
//	owner    a code that shows which network formatted the card
//	primary  the card's whole state, with a seal
//	backup   a copy of the primary block
//
// The seal is an AES-CMAC under a key that is derived from the card's UID. So a changed block, or a block copied from
// another card, is detected.
//
// A transaction writes the primary block and then the backup. If the card is pulled away during the first write, the
// primary block may be corrupt, and the backup still holds the old state. If it is pulled away during the second, the
// primary block holds the new state. A terminal therefore reads the primary block if its seal is valid, and the backup
// otherwise. Before it commits, it makes the two blocks equal again, so that one valid block survives the next tear.
//
// Nothing stops someone from saving both blocks and writing them back later. As with other schemes, the back office
// detects that from the card's counter.
package citycard

import (
	"bytes"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
)

func init() {
	cards.Register(cards.Definition{
		Name:    "citycard",
		New:     newScheme,
		Purse:   purse,
		StepOf:  stepOf,
		Inspect: inspectDump,
	})
}

// purse has no Units, so the card counts in minor units.
var purse = cards.Purse{Card: "a city card", MaxPrice: 1<<(moneyBits-1) - 1, MaxBalance: 1<<(moneyBits-1) - 1}

// scheme implements [cards.Scheme].
type scheme struct{ config cards.Config }

func newScheme(config cards.Config) (cards.Scheme, error) {
	if _, err := purse.ChooseUnit(config.Amounts); err != nil {
		return nil, err
	}
	return &scheme{config: config}, nil
}

func (s *scheme) NewBlank(serial uint32) cards.Chip { return newChip(serial) }

func (s *scheme) NewChip(serial uint32) cards.Chip {
	c := newChip(serial)
	c.blocks[ownerBlock] = s.ownerCode(c.uid[:])
	return c
}

func (s *scheme) NewTerminal() cards.Terminal {
	return &terminal{currency: uint32(s.config.Currency.Number), keys: newSealKeys(s.config.Keys, s.config.KeyChanges)}
}

func (s *scheme) Explain(_ []cards.Exchange, command []byte) (meaning string, keyBytes int) {
	header := cards.HeaderOf(command)
	step := stepOf(cards.Header{}, command)
	switch {
	case step == cards.StepAskReader:
		return "ask the reader to identify the card", 0
	case step == cards.StepOther || int(header[3]) >= len(blockNames):
		return "unknown", 0
	}
	return fmt.Sprintf("%s the %s block", step, blockNames[header[3]]), 0
}

func (s *scheme) Commits(earlier []cards.Exchange, command []byte) bool {
	// Writing the primary block commits, unless it only repairs that block with what was just read from the backup.
	if cards.HeaderOf(command) != (cards.Header{classCard, insWrite, 0, primaryBlock}) {
		return false
	}
	for _, exchange := range earlier {
		if bytes.HasPrefix(exchange.Response, command[headerBytes:]) {
			return false
		}
	}
	return true
}

// ownerCode returns the contents of the owner block of one of this network's cards.
func (s *scheme) ownerCode(uid []byte) (code block) {
	mac := s.config.Keys.MasterKey("citycard owner").CMAC(sam.Block{}, uid)
	copy(code[:], mac[:])
	return code
}

func (s *scheme) Survey(link cards.Link) (cards.Condition, error) {
	if ok, err := isCityChip(link); !ok {
		return cards.OtherChip, err
	}
	uid, err := readUID(link)
	if err != nil {
		return 0, err
	}
	var blocks [numBlocks]block
	for number := range blocks {
		blocks[number], err = readBlock(link, byte(number))
		if err != nil {
			return 0, err
		}
	}
	switch {
	case blocks == [numBlocks]block{}:
		return cards.Blank, nil
	case blocks[ownerBlock] == s.ownerCode(uid):
		return cards.Ours, nil
	case blocks[primaryBlock] == block{} && blocks[backupBlock] == block{}:
		// A tear may have corrupted the owner block. The card holds no state that anyone could lose.
		return cards.Ours, nil
	}
	return 0, cards.Refuse("the city card belongs to another network")
}

func (s *scheme) Format(link cards.Link) error {
	if err := s.eraseState(link); err != nil {
		return err
	}
	uid, err := readUID(link)
	if err != nil {
		return err
	}
	return writeBlock(link, ownerBlock, s.ownerCode(uid))
}

func (s *scheme) Wipe(link cards.Link) error {
	if err := s.eraseState(link); err != nil {
		return err
	}
	return writeBlock(link, ownerBlock, block{})
}

// eraseState runs before the owner block is changed, so that Survey still recognises a card that is torn on the way.
func (s *scheme) eraseState(link cards.Link) error {
	if err := cards.CheckWritable(s.Survey(link)); err != nil {
		return err
	}
	for _, number := range []byte{primaryBlock, backupBlock} {
		data, err := readBlock(link, number)
		// An empty block is left alone: a tear could fill it with garbage, and make a blank card look like someone else's.
		if err == nil && data != (block{}) {
			err = writeBlock(link, number, block{})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
