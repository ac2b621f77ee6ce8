package rkf

import (
	"encoding/binary"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
)

// This file queues a terminal's writes and then sends them. Queueing lets all the MACs of a transaction be computed
// together, which is faster. The card gets the same commands as if each write were sent at once.

// blockWrite is a queued write of the data block that is index data blocks after the start of a sector.
type blockWrite struct {
	data     [blockBytes]byte
	index    int
	macIndex int // in the terminal's batch, if sealed is set
	role     role
	sector   byte
	sealed   bool // whether a MAC is still to be put at the end of data
	commits  bool // whether this write makes the transaction take effect
}

// write queues consecutive data blocks. Nil data is the result of a failed encoding, and gives [cards.ErrDoesNotFit].
func (t *terminal) write(r role, sector byte, index int, data []byte) error {
	if data == nil {
		return doesNotFit(r)
	}
	for ; len(data) > 0; index, data = index+1, data[blockBytes:] {
		t.writes = append(t.writes, blockWrite{})
		w := t.lastWrite()
		w.data = [blockBytes]byte(data)
		w.index = index
		w.role = r
		w.sector = sector
	}
	return nil
}

func (t *terminal) lastWrite() *blockWrite { return &t.writes[len(t.writes)-1] }

// writeSealed queues an object that ends with a MAC.
func (t *terminal) writeSealed(o object, blocks int, context macContext, sector byte, index int) error {
	element, macIndex := t.encodeSealed(o, blocks, context)
	if err := t.write(context.role, sector, index, element); err != nil {
		return err
	}
	t.lastWrite().sealed = true
	t.lastWrite().macIndex = macIndex
	return nil
}

// statusPlace returns where copy 0 or copy 1 of the status block is.
func (t *terminal) statusPlace(which int) (r role, sector byte, index int) {
	if which == 0 {
		return roleCardInfo, 0, firstStatusBlock
	}
	return roleStatus, t.directory.secondStatus.first, 0
}

// commitStatus queues both copies of the status block (TCAS). The transaction is committed once the first is written.
func (t *terminal) commitStatus() error {
	block, macIndex := t.encodeSealed(&t.status, 1, statusMACContext)
	if block == nil {
		return doesNotFit(roleStatus)
	}
	for which := range t.statusBlocks {
		w := blockWrite{data: [blockBytes]byte(block), sealed: true, macIndex: macIndex, commits: which == 0}
		w.role, w.sector, w.index = t.statusPlace(which)
		t.writes = append(t.writes, w)
	}
	return nil
}

// flush sends the queued writes, and stops at the first that fails. If none does, it returns queueErr: the error, if
// any, at which the caller stopped queueing. Every error from the committing write on is in doubt.
func (t *terminal) flush(queueErr error) error {
	committing, err := t.sendWrites()
	t.writes = t.writes[:0]
	t.macs.Reset()
	if err == nil {
		err = queueErr
	}
	if committing {
		return cards.InDoubt(err)
	}
	return err
}

// sendWrites reports whether it got as far as sending a committing write.
func (t *terminal) sendWrites() (committing bool, err error) {
	sums := t.macs.Sums()
	for i := range t.writes {
		if w := &t.writes[i]; w.sealed {
			binary.LittleEndian.PutUint16(w.data[blockBytes-macBytes:], truncateMAC(sums[w.macIndex]))
		}
	}
	for i := range t.writes {
		w := &t.writes[i]
		block, err := t.authenticate(w.role, classic.KeyB, w.sector, w.index)
		if err != nil {
			return committing, err
		}
		committing = committing || w.commits
		if err := t.driver.Write(block, w.data[:]); err != nil {
			return committing, err
		}
	}
	return committing, nil
}
