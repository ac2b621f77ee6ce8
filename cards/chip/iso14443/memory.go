// Package iso14443 has what the processor chips share: both speak ISO/IEC 14443-4, have a seven-byte
// UID, and keep their data in paged memory.
//
// [Memory] says what a tear does to that data. A direct write goes page by page, so a tear can leave
// the first pages new, one corrupt and the rest old. Staged writes take effect together at a commit,
// which a tear leaves done or undone. That guarantee is the chip maker's; it is assumed here, not tested.
//
// [Timing] prices the commands.
package iso14443

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/random"
)

// PageBytes is how much is programmed at a time.
const PageBytes = 32

// UID identifies a chip. Ours are NXP's prefix, two zeros and the serial.
type UID [7]byte

// NewUID is that of the chip with this serial.
func NewUID(serial uint32) (uid UID) {
	uid[0] = 0x04
	binary.BigEndian.PutUint32(uid[3:], serial)
	return uid
}

// Serial is the last four bytes.
func (u UID) Serial() uint32 { return binary.BigEndian.Uint32(u[3:]) }

// Memory is all that a chip keeps without power.
type Memory struct {
	UID   UID
	Bytes []byte
	// challenges stands in for a source of randomness, so that a run repeats.
	challenges uint32

	journal []byte // each staged write's offset, length and bytes
	// While the power is going, noise picks the page that is corrupted, and whether a commit completes.
	failing bool
	noise   uint64
}

// Allocate adds whole pages of zeros, and returns where they start.
func (m *Memory) Allocate(size int) (offset int) {
	offset = len(m.Bytes)
	m.Bytes = append(m.Bytes, make([]byte, Pages(size)*PageBytes)...)
	return offset
}

// Pages is how many some bytes take.
func Pages(size int) int { return (size + PageBytes - 1) / PageBytes }

// Write stores bytes at once.
func (m *Memory) Write(offset int, data []byte) {
	if !m.failing || len(data) == 0 {
		copy(m.Bytes[offset:], data)
		return
	}
	first, last := offset/PageBytes, (offset+len(data)-1)/PageBytes
	corrupt, garbage := PageBytes*(first+int(m.noise%uint64(last-first+1))), random.New(m.noise, "corrupt page", 0)
	copy(m.Bytes[offset:max(offset, corrupt)], data)
	for i := range PageBytes {
		m.Bytes[corrupt+i] = byte(garbage.Uint64())
	}
}

// Stage holds a write back until the commit.
func (m *Memory) Stage(offset int, data []byte) {
	const usualBytes = 384 // of a whole transaction
	if m.journal == nil {
		m.journal = make([]byte, 0, usualBytes)
	}
	m.journal = append(binary.BigEndian.AppendUint64(m.journal, uint64(offset)<<32|uint64(len(data))), data...)
}

// Commit applies all the staged writes or, if the power is going, perhaps none.
func (m *Memory) Commit() {
	if journal := m.journal; !m.failing || m.noise%2 == 0 {
		for len(journal) > 0 {
			offset, length, rest := binary.BigEndian.Uint32(journal), binary.BigEndian.Uint32(journal[4:]), journal[8:]
			journal = rest[copy(m.Bytes[offset:], rest[:length]):]
		}
	}
	m.Abort()
}

// Abort forgets the staged writes.
func (m *Memory) Abort() { m.journal = m.journal[:0] }

// Cut runs a command, or not, as a tear with this outcome would.
func (m *Memory) Cut(outcome cards.CutWrite, noise uint64, command func()) {
	if m.failing, m.noise = outcome == cards.LeavesCorrupt, noise; outcome != cards.LeavesOld {
		command()
	}
	m.failing = false
}

// Challenge fills bytes that this chip has not given before.
func (m *Memory) Challenge(into []byte) {
	m.challenges++
	draw := random.New(uint64(m.UID.Serial()), "challenge", uint64(m.challenges))
	for i := range into {
		into[i] = byte(draw.Uint64())
	}
}

// Clone copies what is stored.
func (m *Memory) Clone() Memory {
	return Memory{UID: m.UID, Bytes: bytes.Clone(m.Bytes), challenges: m.challenges}
}

// Image is the UID, the count of challenges and the bytes.
func (m *Memory) Image() []byte {
	return append(binary.BigEndian.AppendUint32(bytes.Clone(m.UID[:]), m.challenges), m.Bytes...)
}

// Restore takes the image of a memory of the same size.
func (m *Memory) Restore(image []byte) error {
	const headBytes = len(UID{}) + 4
	if len(image) != headBytes+len(m.Bytes) {
		return fmt.Errorf("the image has %d bytes, and this chip holds %d", len(image), headBytes+len(m.Bytes))
	}
	m.UID, m.challenges = UID(image), binary.BigEndian.Uint32(image[len(UID{}):])
	copy(m.Bytes, image[headBytes:])
	return nil
}
