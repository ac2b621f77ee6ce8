package iso7816

import (
	"bytes"
	"errors"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// This file prepares ISO/IEC 7816-4 processor cards for use. A survey finds out, without writing, whether a card is
// blank (factory state), ours (has this network's keys) or someone else's. To diversify a key is to derive each card's
// own key from it.

// Stock formats and wipes cards on which the application's applet is installed. It implements [cards.Stock]. A blank
// card has empty files and an all-zero key.
type Stock struct {
	blank  *Chip
	master *sam.MasterKey
}

// NewStock returns a stock whose cards each get the master key, diversified by their UID.
func NewStock(a Application, master *sam.MasterKey) *Stock {
	return &Stock{blank: NewChip(a), master: master}
}

// NewBlank implements [cards.Stock].
func (s *Stock) NewBlank(serial uint32) cards.Chip {
	return s.blank.WithSerial(serial, func([]byte) sam.Block { return sam.Block{} })
}

// NewChip returns an emulated card in the state that Format leaves.
func (s *Stock) NewChip(serial uint32) cards.Chip {
	return s.blank.WithSerial(serial, s.master.Clone().Diversify)
}

// Survey implements [cards.Stock]. It never authenticates, since a real card counts failures.
func (s *Stock) Survey(link cards.Link) (cards.Condition, error) {
	found, _, err := s.survey(&Driver{Link: link})
	return found, err
}

// survey returns the card's condition, and the key that the card has once it is formatted.
func (s *Stock) survey(d *Driver) (found cards.Condition, testKey sam.Block, err error) {
	uid, err := iso14443.ReadUID(d.Link)
	if err == nil {
		_, err = d.send(insSelect, selectByName, 0, s.blank.Name, anyLength)
	}
	if errors.Is(err, cards.ErrUnusable) {
		return cards.OtherChip, testKey, nil
	}
	if err != nil {
		return 0, testKey, err
	}
	testKey = s.master.Clone().Diversify(uid[:])
	switch check, err := d.send(insKeyCheck, 1, 1, nil, keyCheckBytes); {
	case err != nil && !errors.Is(err, cards.ErrUnusable):
		return 0, testKey, err
	case bytes.Equal(check, keyCheck(sam.NewAES(testKey))):
		return cards.Ours, testKey, nil
	case !bytes.Equal(check, keyCheck(sam.NewAES(sam.Block{}))):
		return 0, testKey, cards.Refuse("its key is neither the factory's nor ours")
	}
	return cards.Blank, testKey, s.eachNonEmptyPart(d, func(f File, _ func() error) error {
		return cards.Refuse("%s holds someone's data under the factory's key", f.Name(0))
	})
}

// eachNonEmptyPart calls visit for each record, and each chunk of a transparent file, that holds data. The visitor
// may call erase to clear that part.
func (s *Stock) eachNonEmptyPart(d *Driver, visit partVisitor) error {
	for _, f := range s.blank.Files {
		if f.Directory != 0 {
			if err := d.SelectDirectory(f.Directory); err != nil {
				return err
			}
		}
		visitFile := eachNonEmptyRecord
		if f.Records == 0 {
			visitFile = eachNonEmptyChunk
		}
		if err := visitFile(d, f, visit); err != nil {
			return err
		}
	}
	return nil
}

type partVisitor func(f File, erase func() error) error

func eachNonEmptyRecord(d *Driver, f File, visit partVisitor) error {
	for number := 1; number <= f.Records; number++ {
		data, err := d.ReadRecord(f.ShortID, number)
		if err == nil && len(data) > 0 {
			err = visit(f, func() error { return d.UpdateRecord(f.ShortID, number, nil) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func eachNonEmptyChunk(d *Driver, f File, visit partVisitor) error {
	for offset := 0; offset < f.Size; offset += MaxDataBytes {
		zeros := make([]byte, min(MaxDataBytes, f.Size-offset))
		data, err := d.ReadBinary(f.ShortID, offset, len(zeros))
		if err == nil && !bytes.Equal(data, zeros) {
			err = visit(f, func() error { return d.UpdateBinary(f.ShortID, offset, zeros) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Format implements [cards.Stock].
func (s *Stock) Format(link cards.Link) error { return s.convertTo(link, cards.Ours) }

// Wipe implements [cards.Stock].
func (s *Stock) Wipe(link cards.Link) error { return s.convertTo(link, cards.Blank) }

// convertTo brings a card to the wanted condition. It erases the files before it changes the key, so that data is
// never left under the factory's key.
func (s *Stock) convertTo(link cards.Link, wanted cards.Condition) error {
	d := &Driver{Link: link}
	found, testKey, err := s.survey(d)
	err = cards.CheckWritable(found, err)
	if err != nil {
		return err
	}
	keys := map[cards.Condition]sam.Block{cards.Ours: testKey} // a blank card's key is all zeros
	currentKey, newKey := sam.NewAES(keys[found]), keys[wanted]
	err = d.Authenticate(currentKey)
	if err == nil && found == cards.Ours {
		err = s.eachNonEmptyPart(d, func(_ File, erase func() error) error { return erase() })
	}
	if err == nil && found != wanted {
		currentKey.Encrypt(new(sam.Block), newKey[:])
		_, err = d.send(insChangeKey, 1, 0, newKey[:], noLength)
	}
	return err
}
