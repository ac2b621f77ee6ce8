package dumpfile

import (
	"bytes"
	"encoding"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// This file turns an emulated chip into an image, and back. Test keys are the card keys that faresim derives from a
// seed number.

// Capture returns an image from which [Image.Emulate] makes the same card again. The image has the chip's whole state
// unless its files and the given keys suffice. The state includes every key that is not from a key file. The image names
// the seed of test keys only if the card has them.
func Capture(chip cards.Chip, definition *cards.Definition, keys sam.Keys) (*Image, error) {
	scheme, err := definition.NewWithKeys(keys)
	if err != nil {
		return nil, err
	}
	image := &Image{Dump: chip.Dump(), Seed: SeedOf(keys)}
	state, err := stateOf(chip)
	if err != nil {
		return nil, err
	}
	if rebuilt := scheme.NewChip(image.serial()); rebuilt.Load(image.Dump) {
		if rebuiltState, err := stateOf(rebuilt); err == nil && bytes.Equal(rebuiltState, state) {
			return image, nil
		}
	}
	if err := image.setState(state, definition, keys); err != nil {
		return nil, err
	}
	if found, err := scheme.Survey(chip.Clone()); err != nil || found != cards.Ours {
		image.Seed = nil
	}
	return image, nil
}

// SeedOf returns the [Image.Seed] of a card that has these keys. It is nil for the keys of a key file.
func SeedOf(keys sam.Keys) *uint64 {
	if seed, isTest := keys.Seed(); isTest {
		return &seed
	}
	return nil
}

// stateOf returns all that a chip stores, apart from the position of its random number generator. A chip whose
// structure can change has a binary form of its own, because [cards.Chip.Image] holds only the contents.
func stateOf(chip cards.Chip) ([]byte, error) {
	if marshaler, ok := chip.(encoding.BinaryMarshaler); ok {
		return marshaler.MarshalBinary()
	}
	chip = chip.Clone()
	if challenger, ok := chip.(interface{ ResetChallenges() }); ok {
		challenger.ResetChallenges()
	}
	return chip.Image(), nil
}

// restoreState is the inverse of stateOf.
func restoreState(chip cards.Chip, state []byte) error {
	if unmarshaler, ok := chip.(encoding.BinaryUnmarshaler); ok {
		return unmarshaler.UnmarshalBinary(state)
	}
	return chip.Restore(state)
}

// serial returns the serial number in a seven-byte UID. A Classic keeps its own in its memory.
func (i *Image) serial() uint32 {
	if len(i.UID) != len(iso14443.UID{}) {
		return 0
	}
	return iso14443.UID(i.UID).Serial()
}

// CheckComplete returns an error if the image is a Classic's memory that cannot be emulated, for example because keys
// are missing. The error's text follows the file's name.
func (i *Image) CheckComplete() error {
	if i.reading == nil {
		return nil
	}
	return i.reading.CheckEmulable()
}

// Emulate returns an emulated card with the image's contents, and the card's scheme. The card has the given keys,
// unless the image includes its own. Emulate returns nil if the image fits the chip of no registered scheme.
func (i *Image) Emulate(keys sam.Keys) (*cards.Definition, cards.Chip) {
	if i.CheckComplete() != nil {
		return nil, nil
	}
	for _, definition := range cards.Media() {
		if !definition.Form.HasChip() {
			continue
		}
		scheme, err := definition.NewWithKeys(keys)
		if err != nil {
			continue
		}
		if chip := i.loadChip(definition, scheme, keys); chip != nil {
			return definition, chip
		}
	}
	return nil, nil
}

// loadChip returns a chip of the scheme with the image's contents, or nil if they do not fit.
func (i *Image) loadChip(definition *cards.Definition, scheme cards.Scheme, keys sam.Keys) cards.Chip {
	chip := scheme.NewChip(i.serial())
	switch {
	case i.state != nil && definition != cards.Lookup(i.scheme):
	case i.state != nil:
		state, err := i.stateUnder(definition, keys)
		if err != nil {
			return nil
		}
		for _, chip := range []cards.Chip{chip, scheme.NewBlank(i.serial())} {
			// The files take precedence over the state, because they are what "card inspect" shows.
			if restoreState(chip, state) == nil && (chip.Dump().Equal(i.Dump) || chip.Load(i.Dump)) {
				return chip
			}
		}
	case i.reading != nil:
		if definition.MifareClassic && chip.Restore(i.reading.Bytes) == nil {
			return chip
		}
	case len(i.Files) > 0 && chip.Load(i.Dump):
		return chip
	}
	return nil
}
