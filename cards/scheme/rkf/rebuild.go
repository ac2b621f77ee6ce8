package rkf

import (
	"errors"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
)

// RKF is the Nordic travel card specification, and RKF-0022 its main document. A role is a kind of data on the card,
// and selects the keys for it. An application is an optional object, such as a pass. An AID (application identifier)
// names an operator or a system area, and a PIX is its extension; aidTest is the AID that faresim uses.

// rebuildDirectory reconstructs a corrupt directory in memory from the sectors' contents (RKF-0022 6.2.2). It writes
// nothing to the card.
//
// The standard identifies a sector by its first block. That block may be a spare copy and hold anything, so
// rebuildDirectory identifies a sector by the key that opens it, and uses the first block only to tell optional
// applications apart.
func (t *terminal) rebuildDirectory() error {
	var uses roleBySector
	var foreign []byte // sectors that none of the scheme's keys opens
	for sector := byte(1); sector < classic.Sectors; sector++ {
		r, err := t.probeRole(sector)
		uses[sector] = r
		if errors.Is(err, cards.ErrUnusable) {
			foreign = append(foreign, sector)
		} else if err != nil {
			return err
		}
	}
	const entriesPerBlock = 5
	damaged := t.directory
	t.directory = uses.directory()
	// A foreign sector keeps its old entry if that entry's block is intact, and is otherwise marked as reserved.
	for _, sector := range foreign {
		t.directory.Sectors[sector] = directoryEntry{AID: aidReserved}
		block := t.directoryBlocks[(sector-1)/entriesPerBlock*blockBytes:]
		if crcValid(block) && damaged.Sectors[sector].AID != aidFree {
			t.directory.Sectors[sector] = damaged.Sectors[sector]
		}
	}
	for sector := byte(1); sector < classic.Sectors; sector++ {
		if err := t.recoverApplication(sector); err != nil {
			return err
		}
	}
	t.rebuilt = true
	if !t.directory.locateAreas() || !t.directory.hasRequiredAreas() {
		return badLayout.asError(roleDirectory)
	}
	return nil
}

// probeRole returns the role whose key opens a sector. It starts with the role that the sector has on a new card.
func (t *terminal) probeRole(sector byte) (role, error) {
	for i := range sectorRoleCount {
		r := (issuedRoles[sector] + i) % sectorRoleCount
		if _, err := t.authenticate(r, classic.KeyA, sector, 0); !errors.Is(err, cards.ErrUnusable) {
			return r, err
		}
	}
	return roleFree, cards.ErrUnusable
}

// recoverApplication checks whether an application starts at a sector that the directory lists as free. If one does,
// and either of its copies is valid, recoverApplication adds it to the directory.
func (t *terminal) recoverApplication(first byte) error {
	var k *applicationKind
	for at := (area{first: first, count: 1}); first+at.count <= classic.Sectors; at.count++ {
		if t.directory.Sectors[first+at.count-1].AID != aidFree {
			break
		}
		if k == nil {
			block, err := t.blocksOf(at)(0, 1)
			k = kindOf(block[0])
			if err != nil || k == nil {
				return err
			}
		}
		for which := range 2 {
			_, failed, err := t.loadApplication(k, at, which, t.blocksOf(at))
			if err != nil {
				return err
			}
			if failed == 0 {
				t.directory.assign(at, directoryEntry{AID: aidTest, PIX: k.pix})
				return nil
			}
		}
	}
	return nil
}

// writeDirectory writes the directory blocks that differ from those on the card.
func (t *terminal) writeDirectory() error {
	blocks := [dataBlocksPerSector * blockBytes]byte(t.encodePlain(&t.directory, dataBlocksPerSector))
	for i := range dataBlocksPerSector {
		block := blocks[i*blockBytes:][:blockBytes]
		if [blockBytes]byte(block) != [blockBytes]byte(t.directoryBlocks[i*blockBytes:]) {
			if err := t.write(roleDirectory, directorySector, i, block); err != nil {
				return err
			}
		}
	}
	t.directoryBlocks = blocks
	return nil
}
