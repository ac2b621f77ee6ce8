// Package iso14443 holds what the emulated processor chips (DESFire and ISO 7816) share: they use ISO/IEC 14443-4,
// have a seven-byte UID, and keep their data in paged memory.
//
// [Memory] models a tear, which is the loss of power when a card leaves the field during a command. A direct write
// proceeds page by page, so a tear can leave the first pages new, one page corrupt and the rest old. Staged writes
// take effect together at a commit, which a tear leaves either complete or not begun. Chip makers give that
// guarantee; it is assumed here, not tested.
//
// [Timing] models how long commands take.
//
// This package is not part of the supported API.
package iso14443

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/random"
)

// PageBytes is the size of the unit in which memory is programmed.
const PageBytes = 32

// UID identifies a chip. An emulated chip's UID is NXP's manufacturer code, two zeros and a four-byte serial number.
type UID [7]byte

// NewUID returns the UID of the emulated chip with the given serial number.
func NewUID(serial uint32) (uid UID) {
	uid[0] = 0x04
	binary.BigEndian.PutUint32(uid[3:], serial)
	return uid
}

// Serial returns the serial number, which is the last four bytes of the UID.
func (u UID) Serial() uint32 { return binary.BigEndian.Uint32(u[3:]) }

// Memory is a chip's non-volatile memory.
type Memory struct {
	UID   UID
	Bytes []byte
	// challenges counts the challenges issued. It replaces a random number generator, so that runs are reproducible.
	challenges uint32

	journal []byte // each staged write's offset, length and bytes
	// tearing is set while a command is being torn. Then noise picks the page that is corrupted, and decides whether
	// a commit completes.
	tearing bool
	noise   uint64
}

// Allocate appends enough zeroed pages to hold size bytes, and returns the offset of the first.
func (m *Memory) Allocate(size int) (offset int) {
	offset = len(m.Bytes)
	m.Bytes = append(m.Bytes, make([]byte, Pages(size)*PageBytes)...)
	return offset
}

// Pages returns the number of pages that size bytes occupy.
func Pages(size int) int { return (size + PageBytes - 1) / PageBytes }

// Write stores data immediately. During a tear it stores only the pages before a chosen page, and corrupts that page.
func (m *Memory) Write(offset int, data []byte) {
	if !m.tearing || len(data) == 0 {
		copy(m.Bytes[offset:], data)
		return
	}
	first, last := offset/PageBytes, (offset+len(data)-1)/PageBytes
	corrupt := PageBytes * (first + int(m.noise%uint64(last-first+1)))
	garbage := random.New(m.noise, "corrupt page", 0)
	copy(m.Bytes[offset:max(offset, corrupt)], data)
	for i := range PageBytes {
		m.Bytes[corrupt+i] = byte(garbage.Uint64())
	}
}

// Stage records a write that takes effect at the next [Memory.Commit].
func (m *Memory) Stage(offset int, data []byte) {
	const typicalBytes = 384 // the journal of a whole transaction
	if m.journal == nil {
		m.journal = make([]byte, 0, typicalBytes)
	}
	m.journal = append(binary.BigEndian.AppendUint64(m.journal, uint64(offset)<<32|uint64(len(data))), data...)
}

// Commit applies all staged writes. During a tear it applies either all of them or none.
func (m *Memory) Commit() {
	if journal := m.journal; !m.tearing || m.noise%2 == 0 {
		for len(journal) > 0 {
			offset := binary.BigEndian.Uint32(journal)
			length := binary.BigEndian.Uint32(journal[4:])
			rest := journal[8:]
			copied := copy(m.Bytes[offset:], rest[:length])
			journal = rest[copied:]
		}
	}
	m.Abort()
}

// Abort forgets the staged writes.
func (m *Memory) Abort() { m.journal = m.journal[:0] }

// Cut simulates a tear during a command. Depending on the outcome, the command is skipped, runs normally, or runs
// while the power fails.
func (m *Memory) Cut(outcome cards.CutOutcome, noise uint64, command func()) {
	m.tearing = outcome == cards.LeavesCorrupt
	m.noise = noise
	if outcome != cards.LeavesOld {
		command()
	}
	m.tearing = false
}

// Challenge fills a buffer with the chip's next pseudo-random authentication challenge.
func (m *Memory) Challenge(into []byte) {
	m.challenges++
	draw := random.New(uint64(m.UID.Serial()), "challenge", uint64(m.challenges))
	for i := range into {
		into[i] = byte(draw.Uint64())
	}
}

// ResetChallenges starts the sequence of challenges again, so that equal contents give equal images.
func (m *Memory) ResetChallenges() { m.challenges = 0 }

// Clone returns a copy of the memory, without any staged writes.
func (m *Memory) Clone() Memory {
	return Memory{UID: m.UID, Bytes: bytes.Clone(m.Bytes), challenges: m.challenges}
}

// Image serialises the memory: the UID, the count of challenges and the contents.
func (m *Memory) Image() []byte {
	return append(binary.BigEndian.AppendUint32(bytes.Clone(m.UID[:]), m.challenges), m.Bytes...)
}

// Restore loads an image that [Memory.Image] made from a memory of the same size.
func (m *Memory) Restore(image []byte) error {
	const headBytes = len(UID{}) + 4
	if len(image) != headBytes+len(m.Bytes) {
		return fmt.Errorf("the image has %d bytes, and this chip holds %d", len(image), headBytes+len(m.Bytes))
	}
	m.UID, m.challenges = UID(image), binary.BigEndian.Uint32(image[len(UID{}):])
	copy(m.Bytes, image[headBytes:])
	return nil
}
