package dumpfile

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
)

// An image is the contents of one card, read from a file. A scheme is a card layout on a kind of chip. A seal is a
// message authentication code (MAC) stored with the data. Test keys are the card keys that faresim derives from a seed
// number.

// Inspect decodes the image with the first registered scheme that recognises it, and checks its seals unless keys is
// nil. If no scheme recognises the image, the error says why, in words that follow the file's name.
func (i *Image) Inspect(keys *sam.Keys) (*inspect.Card, error) {
	var tried []string
	for _, definition := range cards.Definitions() {
		if definition.Inspect == nil {
			continue
		}
		if card := definition.Inspect(i.Dump, keys); card != nil {
			return card, nil
		}
		tried = append(tried, definition.Name)
	}
	switch named := cards.Lookup(i.scheme); {
	case named == nil && i.scheme != "":
		return nil, fmt.Errorf("is a card of the scheme %q, which this build lacks; use the binary that saved it", i.scheme)
	case named != nil && named.Inspect == nil:
		return nil, fmt.Errorf("is a card of the scheme %s, which cannot decode images; "+
			"its cards.Definition needs an Inspect function", named.Name)
	}
	return nil, fmt.Errorf("holds no application of a known scheme (%s); "+
		"the card is blank or of another scheme, or was read without its keys", strings.Join(tried, ", "))
}

// Emulate returns an emulated card with the image's contents, and the card's scheme. The card has the given keys,
// unless the image is a MIFARE Classic's memory, which includes its own keys. Emulate returns nil if the image
// fits the chip of no registered scheme.
func (i *Image) Emulate(keys sam.Keys) (*cards.Definition, cards.Chip) {
	var serial uint32
	if len(i.UID) == len(iso14443.UID{}) {
		serial = iso14443.UID(i.UID).Serial()
	}
	for _, definition := range cards.Definitions() {
		scheme, err := definition.NewWithKeys(keys)
		if err != nil {
			continue
		}
		chip := scheme.NewChip(serial)
		if definition.MifareClassic && chip.Restore(i.Memory) == nil {
			return definition, chip
		}
		if len(i.Files) > 0 && chip.Load(i.Dump) {
			return definition, chip
		}
	}
	return nil, nil
}
