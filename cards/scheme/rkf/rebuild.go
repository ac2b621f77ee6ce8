package rkf

import (
	"errors"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
)

// rebuildDirectory makes a new one from the sectors themselves (RKF-0022 6.2.2), and writes nothing.
//
// The standard has the first block of each sector tell its use. A spare copy may hold anything, so the
// key that opens a sector decides, and the first block only among the operator's applications.
func (t *terminal) rebuildDirectory() error {
	var uses sectorUses
	var foreign []byte
	for sector := byte(1); sector < classic.Sectors; sector++ {
		r, err := t.probe(sector)
		if uses[sector] = r; errors.Is(err, cards.ErrUnusable) {
			foreign = append(foreign, sector)
		} else if err != nil {
			return err
		}
	}
	const entriesPerBlock = 5
	damaged := t.directory
	t.directory = uses.directory()
	for _, sector := range foreign {
		t.directory.Sectors[sector] = entry{AID: aidReserved}
		if checksumHolds(t.directoryBlocks[(sector-1)/entriesPerBlock*blockBytes:]) && damaged.Sectors[sector].AID != aidFree {
			t.directory.Sectors[sector] = damaged.Sectors[sector]
		}
	}
	for sector := byte(1); sector < classic.Sectors; sector++ {
		if err := t.recognise(sector); err != nil {
			return err
		}
	}
	if t.rebuilt = true; !t.directory.interpret() || !t.directory.complete() {
		return badLayout.refuse(roleDirectory)
	}
	return nil
}

// probe finds the role whose key opens a sector, starting with the usual one.
func (t *terminal) probe(sector byte) (role, error) {
	for i := range sectorRoles {
		r := (issuedRoles[sector] + i) % sectorRoles
		if _, err := t.open(r, classic.KeyA, sector, 0); !errors.Is(err, cards.ErrUnusable) {
			return r, err
		}
	}
	return roleFree, cards.ErrUnusable
}

// recognise enters the application that starts at a free sector, if one does and either of its copies is sound.
func (t *terminal) recognise(first byte) error {
	var k *kind
	for at := (area{first, 1}); first+at.count <= classic.Sectors && t.directory.Sectors[first+at.count-1].AID == aidFree; at.count++ {
		if k == nil {
			block, err := t.blocksOf(at)(0, 1)
			if k = kindOf(block[0]); err != nil || k == nil {
				return err
			}
		}
		for which := range 2 {
			if _, found, err := t.load(k, at, which, t.blocksOf(at)); err != nil {
				return err
			} else if found == 0 {
				t.directory.enter(at, entry{aidTest, k.pix})
				return nil
			}
		}
	}
	return nil
}

// writeDirectory writes those of its blocks that differ from the card's.
func (t *terminal) writeDirectory() error {
	blocks := [dataBlocksPerSector * blockBytes]byte(t.encodePlain(&t.directory, dataBlocksPerSector))
	for i := range dataBlocksPerSector {
		if block := blocks[i*blockBytes:][:blockBytes]; [blockBytes]byte(block) != [blockBytes]byte(t.directoryBlocks[i*blockBytes:]) {
			if err := t.write(roleDirectory, directorySector, i, block); err != nil {
				return err
			}
		}
	}
	t.directoryBlocks = blocks
	return nil
}
