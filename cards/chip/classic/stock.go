package classic

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
)

// This file prepares MIFARE Classic cards for use. A survey finds out, without writing, whether a card is blank
// (factory state), ours (has this network's keys) or someone else's. A sector's trailer is its last block, which holds
// the keys and access bits.

// KeyPair holds the two keys of a sector whose access bits are [ReadAWriteB].
type KeyPair struct{ A, B Key }

// Stock formats and wipes Classic cards. It implements [cards.Stock]. A formatted card has the given keys and empty
// data blocks.
//
// At every moment each sector is either blank or protected by the given keys: its trailer is written before any
// data, and restored only after the data is erased. A trailer is written only when it must change, because removing
// the card during that write locks the sector permanently.
type Stock struct{ Keys [Sectors]KeyPair }

// NewBlank implements [cards.Stock].
func (*Stock) NewBlank(serial uint32) cards.Chip { return NewChip(serial) }

// Survey implements [cards.Stock].
func (s *Stock) Survey(link cards.Link) (cards.Condition, error) {
	found, _, err := s.survey(&Driver{Link: link})
	return found, err
}

// survey returns the condition of the card and, for each sector, whether it already has the stock's keys.
func (s *Stock) survey(d *Driver) (found cards.Condition, formatted [Sectors]bool, err error) {
	const uidBytes = 4
	// Ask for the whole UID, because a reader that is asked for 4 bytes may truncate a longer one.
	uid, err := iso14443.ReadAnyUID(d.Link)
	if err != nil {
		return 0, formatted, err
	}
	if len(uid) != uidBytes {
		return cards.OtherChip, formatted, nil
	}
	found = cards.Blank
	for sector := range byte(Sectors) {
		err := s.checkTestKeys(d, sector)
		if err == nil {
			found = cards.Ours
			formatted[sector] = true
			continue
		}
		if !errors.Is(err, cards.ErrUnusable) {
			return 0, formatted, err
		}
		// The sector refused the stock's keys, so it must be blank.
		if err := checkSameCard(d, uid); err != nil {
			return 0, formatted, err
		}
		if err := checkBlank(d, sector); err != nil {
			return 0, formatted, err
		}
	}
	return found, formatted, nil
}

// checkTestKeys returns an error unless the sector has the stock's keys and access bits.
func (s *Stock) checkTestKeys(d *Driver, sector byte) error {
	if err := d.Open(sector, KeyA, &s.Keys[sector].A); err != nil {
		return err
	}
	if err := checkTrailer(d, sector, Trailer(Key{}, ReadAWriteB, Key{})); err != nil {
		return err
	}
	return d.Open(sector, KeyB, &s.Keys[sector].B)
}

// checkSameCard verifies that the card still has the given UID. After a refused command a reader selects again, and
// may pick any card in its field.
func checkSameCard(d *Driver, uid []byte) error {
	now, err := iso14443.ReadAnyUID(d.Link)
	if err == nil && !bytes.Equal(now, uid) {
		return fmt.Errorf("%w, and another may have taken its place; leave only one on the reader", cards.ErrRemoved)
	}
	return err
}

// checkBlank returns an error unless the sector has the factory's trailer and holds no data.
func checkBlank(d *Driver, sector byte) error {
	err := d.Open(sector, KeyA, &FactoryKey)
	if errors.Is(err, cards.ErrUnusable) {
		return cards.Refuse("sector %d opens with neither the factory's key nor ours", sector)
	}
	if err != nil {
		return err
	}
	if err := checkTrailer(d, sector, Trailer(Key{}, FactoryAccess, FactoryKey)); err != nil {
		return err
	}
	return eachUsedBlock(d, sector, func(block byte) error {
		return cards.Refuse("block %d holds someone's data under the factory's key", block)
	})
}

// checkTrailer compares the readable parts of a sector trailer with want, ignoring the free byte.
func checkTrailer(d *Driver, sector byte, want [BlockBytes]byte) error {
	trailer, err := d.Read(sector*BlocksPerSector + TrailerBlock)
	if err != nil {
		return err
	}
	sameAccess := AccessBits(trailer[accessOffset:]) == AccessBits(want[accessOffset:])
	sameKeyB := Key(trailer[keyBOffset:]) == Key(want[keyBOffset:])
	if !sameAccess || !sameKeyB {
		return cards.Refuse("someone has changed the access bits or key B of sector %d", sector)
	}
	return nil
}

// eachUsedBlock calls visit for each data block of the sector that is not all zeros. It skips the manufacturer's
// block 0.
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
	return s.changeSectors(link, func(d *Driver, sector byte, formatted bool) error {
		if formatted {
			return s.clearSector(d, sector)
		}
		if err := d.Open(sector, KeyA, &FactoryKey); err != nil {
			return err
		}
		return d.WriteTrailer(sector, s.Keys[sector].A, ReadAWriteB, s.Keys[sector].B)
	})
}

// Wipe implements [cards.Stock].
func (s *Stock) Wipe(link cards.Link) error {
	return s.changeSectors(link, func(d *Driver, sector byte, formatted bool) error {
		if !formatted {
			return nil
		}
		if err := s.clearSector(d, sector); err != nil {
			return err
		}
		return d.WriteTrailer(sector, FactoryKey, FactoryAccess, FactoryKey)
	})
}

// changeSectors surveys the whole card and, only if it may be written, calls change for each sector.
func (s *Stock) changeSectors(link cards.Link, change func(d *Driver, sector byte, formatted bool) error) error {
	d := &Driver{Link: link}
	found, formatted, err := s.survey(d)
	err = cards.CheckWritable(found, err)
	for sector := byte(0); sector < Sectors && err == nil; sector++ {
		err = change(d, sector, formatted[sector])
	}
	return err
}

// clearSector fills the data blocks of a formatted sector with zeros.
func (s *Stock) clearSector(d *Driver, sector byte) error {
	if err := d.Open(sector, KeyB, &s.Keys[sector].B); err != nil {
		return err
	}
	return eachUsedBlock(d, sector, func(block byte) error { return d.Write(block, make([]byte, BlockBytes)) })
}
