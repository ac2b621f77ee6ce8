package classic

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
)

// KeyPair is a sector's keys under [ReadAWriteB].
type KeyPair struct{ A, B Key }

// Stock implements [cards.Stock] for cards with these keys, and leaves their data blocks empty.
//
// Each sector is either blank or ours at every moment: its trailer is written before any data, and put back
// after the data is gone. Trailers are written only when they must change, since a tear in one locks its sector.
type Stock struct{ Keys [Sectors]KeyPair }

// NewBlank implements [cards.Stock].
func (*Stock) NewBlank(serial uint32) cards.Chip { return NewChip(serial) }

// Survey implements [cards.Stock].
func (s *Stock) Survey(link cards.Link) (cards.Condition, error) {
	found, _, err := s.survey(&Driver{Link: link})
	return found, err
}

func (s *Stock) survey(d *Driver) (found cards.Condition, ours [Sectors]bool, err error) {
	const uidBytes = 4
	uid, err := iso14443.AskUID(d.Link) // all of it, since a reader that is asked for 4 bytes may cut a longer one short
	if err != nil {
		return 0, ours, err
	} else if len(uid) != uidBytes {
		return cards.OtherChip, ours, nil
	}
	found = cards.Blank
	for sector := range byte(Sectors) {
		if err = s.checkOurs(d, sector); err == nil {
			found, ours[sector] = cards.Ours, true
		} else if errors.Is(err, cards.ErrUnusable) {
			if err = checkSameCard(d, uid); err == nil {
				err = checkBlank(d, sector)
			}
		}
		if err != nil {
			return 0, ours, err
		}
	}
	return found, ours, nil
}

func (s *Stock) checkOurs(d *Driver, sector byte) error {
	err := d.Open(sector, KeyA, s.Keys[sector].A)
	if err == nil {
		err = checkTrailer(d, sector, Trailer(Key{}, ReadAWriteB, Key{}))
	}
	if err == nil {
		err = d.Open(sector, KeyB, s.Keys[sector].B)
	}
	return err
}

// checkSameCard follows a refusal, after which a reader selects afresh, and takes any card that is in its field.
func checkSameCard(d *Driver, uid []byte) error {
	now, err := iso14443.AskUID(d.Link)
	if err == nil && !bytes.Equal(now, uid) {
		return fmt.Errorf("%w, and another may have taken its place; leave only one on the reader", cards.ErrRemoved)
	}
	return err
}

func checkBlank(d *Driver, sector byte) error {
	if err := d.Open(sector, KeyA, FactoryKey); errors.Is(err, cards.ErrUnusable) {
		return cards.Refuse("sector %d opens with neither the factory's key nor ours", sector)
	} else if err != nil {
		return err
	}
	if err := checkTrailer(d, sector, Trailer(Key{}, FactoryAccess, FactoryKey)); err != nil {
		return err
	}
	return eachUsedBlock(d, sector, func(block byte) error {
		return cards.Refuse("block %d holds someone's data under the factory's key", block)
	})
}

// checkTrailer compares all that shows of one, but for its free byte.
func checkTrailer(d *Driver, sector byte, want [BlockBytes]byte) error {
	shown, err := d.Read(sector*BlocksPerSector + TrailerBlock)
	if err == nil && (AccessBits(shown[accessOffset:]) != AccessBits(want[accessOffset:]) || Key(shown[keyBOffset:]) != Key(want[keyBOffset:])) {
		return cards.Refuse("someone has changed the access bits or key B of sector %d", sector)
	}
	return err
}

func eachUsedBlock(d *Driver, sector byte, visit func(block byte) error) error {
	for block := max(1, sector*BlocksPerSector); block%BlocksPerSector != TrailerBlock; block++ {
		data, err := d.Read(block)
		if err == nil && [BlockBytes]byte(data) != [BlockBytes]byte{} {
			err = visit(block)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Format implements [cards.Stock].
func (s *Stock) Format(link cards.Link) error {
	return s.eachSector(link, func(d *Driver, sector byte, ours bool) error {
		if ours {
			return s.empty(d, sector)
		} else if err := d.Open(sector, KeyA, FactoryKey); err != nil {
			return err
		}
		return d.Lock(sector, s.Keys[sector].A, ReadAWriteB, s.Keys[sector].B)
	})
}

// Wipe implements [cards.Stock].
func (s *Stock) Wipe(link cards.Link) error {
	return s.eachSector(link, func(d *Driver, sector byte, ours bool) error {
		if !ours {
			return nil
		} else if err := s.empty(d, sector); err != nil {
			return err
		}
		return d.Lock(sector, FactoryKey, FactoryAccess, FactoryKey)
	})
}

// eachSector starts only once all of them have been surveyed.
func (s *Stock) eachSector(link cards.Link, change func(d *Driver, sector byte, ours bool) error) error {
	d := &Driver{Link: link}
	found, ours, err := s.survey(d)
	err = cards.MayWrite(found, err)
	for sector := byte(0); sector < Sectors && err == nil; sector++ {
		err = change(d, sector, ours[sector])
	}
	return err
}

func (s *Stock) empty(d *Driver, sector byte) error {
	if err := d.Open(sector, KeyB, s.Keys[sector].B); err != nil {
		return err
	}
	return eachUsedBlock(d, sector, func(block byte) error { return d.Write(block, make([]byte, BlockBytes)) })
}
