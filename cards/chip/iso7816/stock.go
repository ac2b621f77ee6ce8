package iso7816

import (
	"bytes"
	"errors"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// Stock implements [cards.Stock] for cards that have an application's applet. A blank one has empty files and a key of zeros.
type Stock struct {
	blank  *Chip
	master *sam.MasterKey
}

// NewStock is for cards whose key is the master key, diversified.
func NewStock(a Application, master *sam.MasterKey) *Stock { return &Stock{NewChip(a), master} }

// NewBlank implements [cards.Stock].
func (s *Stock) NewBlank(serial uint32) cards.Chip {
	return s.blank.WithSerial(serial, func([]byte) sam.Block { return sam.Block{} })
}

// NewChip makes an emulated card as Format leaves one.
func (s *Stock) NewChip(serial uint32) cards.Chip {
	return s.blank.WithSerial(serial, s.master.Copy().Diversify)
}

// Survey implements [cards.Stock]. It never authenticates, since a real card counts failures.
func (s *Stock) Survey(link cards.Link) (cards.Condition, error) {
	found, _, err := s.survey(&Driver{Link: link})
	return found, err
}

func (s *Stock) survey(d *Driver) (found cards.Condition, ours sam.Block, err error) {
	uid, err := iso14443.ReadUID(d.Link)
	if err == nil {
		_, err = d.send(insSelect, selectByName, 0, s.blank.Name, anyLength)
	}
	if errors.Is(err, cards.ErrUnusable) {
		return cards.OtherChip, ours, nil
	} else if err != nil {
		return 0, ours, err
	}
	ours = s.master.Copy().Diversify(uid[:])
	switch check, err := d.send(insKeyCheck, 1, 1, nil, keyCheckBytes); {
	case err != nil && !errors.Is(err, cards.ErrUnusable):
		return 0, ours, err
	case bytes.Equal(check, keyCheck(sam.NewAES(ours))):
		return cards.Ours, ours, nil
	case !bytes.Equal(check, keyCheck(sam.NewAES(sam.Block{}))):
		return 0, ours, cards.Refuse("its key is neither the factory's nor ours")
	}
	return cards.Blank, ours, s.eachUsedPart(d, func(f File, _ func() error) error {
		return cards.Refuse("%s holds someone's data under the factory's key", f.Name(0))
	})
}

// eachUsedPart visits the records and stretches of files that are not empty.
func (s *Stock) eachUsedPart(d *Driver, visit func(f File, empty func() error) error) (err error) {
	for _, f := range s.blank.Files {
		if err == nil && f.Directory != 0 {
			err = d.SelectDirectory(f.Directory)
		}
		var data []byte
		for number := 1; err == nil && number <= f.Records; number++ {
			if data, err = d.ReadRecord(f.ShortID, number); len(data) > 0 {
				err = visit(f, func() error { return d.UpdateRecord(f.ShortID, number, nil) })
			}
		}
		for offset := 0; err == nil && f.Records == 0 && offset < f.Size; offset += MaxDataBytes {
			zeros := make([]byte, min(MaxDataBytes, f.Size-offset))
			if data, err = d.ReadBinary(f.ShortID, offset, len(zeros)); err == nil && !bytes.Equal(data, zeros) {
				err = visit(f, func() error { return d.UpdateBinary(f.ShortID, offset, zeros) })
			}
		}
	}
	return err
}

// Format implements [cards.Stock].
func (s *Stock) Format(link cards.Link) error { return s.leave(link, cards.Ours) }

// Wipe implements [cards.Stock].
func (s *Stock) Wipe(link cards.Link) error { return s.leave(link, cards.Blank) }

// leave empties the files before it changes the key, so data never lies under the factory's.
func (s *Stock) leave(link cards.Link, wanted cards.Condition) error {
	d := &Driver{Link: link}
	found, ours, err := s.survey(d)
	if err = cards.MayWrite(found, err); err != nil {
		return err
	}
	keys := map[cards.Condition]sam.Block{cards.Ours: ours}
	held, next := sam.NewAES(keys[found]), keys[wanted]
	if err = d.Authenticate(held); err == nil && found == cards.Ours {
		err = s.eachUsedPart(d, func(_ File, empty func() error) error { return empty() })
	}
	if err == nil && found != wanted {
		held.Encrypt(new(sam.Block), next[:])
		_, err = d.send(insChangeKey, 1, 0, next[:], noLength)
	}
	return err
}
