package emv

import (
	"errors"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// This file implements [cards.Stock]. A bank card gets its keys in the factory, so a blank card is the same as a
// formatted one, and only emulated cards are ever ours.

// NewBlank implements [cards.Stock].
func (s *Scheme) NewBlank(serial uint32) cards.Chip { return s.NewChip(serial) }

// Survey implements [cards.Stock]. It sends only SELECT, and refuses every bank card but our own.
func (s *Scheme) Survey(link cards.Link) (cards.Condition, error) {
	err := (&driver{link: link}).selectApplication(s.issuer.keySet)
	switch {
	case errors.Is(err, errNoDirectory):
		return cards.OtherChip, nil
	case err != nil:
		return 0, err
	}
	return cards.Ours, nil
}

// Format implements [cards.Stock].
func (s *Scheme) Format(link cards.Link) error {
	d := &driver{link: link}
	serial, err := s.selectForWriting(d)
	if err != nil {
		return err
	}
	var key sam.TripleDES
	key.Load(s.issuer.cardKey(numberOf(serial)))
	code := eraseCode(&key)
	_, err = d.send(cards.Header{classEMV, insDelete, 0, 0}, code[:])
	return err
}

// Wipe implements [cards.Stock].
func (s *Scheme) Wipe(link cards.Link) error { return s.Format(link) }

// selectForWriting selects the application on one of our cards, and returns the chip's serial number.
func (s *Scheme) selectForWriting(d *driver) (serial uint32, err error) {
	if err := d.selectApplication(s.issuer.keySet); err != nil {
		return 0, err
	}
	uid, err := iso14443.ReadUID(d.link)
	return uid.Serial(), err
}
