package cards

import (
	"bytes"
	"maps"
)

// An APDU is one smart card command or response. A presentation is one time that a card is held to a reader. PC/SC is
// the operating system's interface to card readers.

// Link carries commands to one card.
type Link interface {
	// Transmit sends a command APDU. The response ends with the two bytes of the status word, and is valid until the
	// next call. The error wraps [ErrRemoved] if the card has left the field.
	Transmit(command []byte) (response []byte, err error)
}

// Chip is an emulated card, together with the reader that it lies on.
//
// Like a PC/SC reader, a Chip answers the command FF CA 00 00 00 with its UID. Unless it is a MIFARE Classic, it also
// answers FF CA 01 00 00 with up to 15 historical bytes that identify the kind of chip. Its UID is seven bytes that end
// with the big-endian serial number; only a MIFARE Classic has a UID of four bytes.
type Chip interface {
	Link
	// Reset starts a new presentation. The chip forgets everything that is not in its memory.
	Reset()
	// Cut starts a command and loses power before answering. If the outcome is [LeavesCorrupt], noise chooses which
	// part of a write is corrupt and seeds the corrupt bytes. The same noise must give the same bytes.
	Cut(command []byte, outcome CutOutcome, noise uint64)
	// Clone returns an independent copy of the chip and its memory.
	Clone() Chip
	// Image returns a copy of everything that the chip stores, including its UID and keys.
	Image() []byte
	// Restore replaces the chip's contents with the Image of a chip that is formatted in the same way.
	Restore(image []byte) error
	// Dump returns a copy of what a reader could read, which excludes the keys.
	Dump() Dump
	// Load replaces the chip's readable data with a dump. It reports false if the dump's files or UID are not the
	// chip's.
	Load(Dump) bool
}

// Dump is the readable data of a card.
type Dump struct {
	UID   []byte
	Files map[string][]byte // by the name of each file, sector or block on the chip
	// Unread marks the bytes that a reader failed to read, by the name of their file. Such bytes are zeros in Files,
	// and mean nothing. A file that was read completely has no entry. Only the dump of a MIFARE Classic has any.
	Unread map[string][]bool
}

// Equal reports whether two dumps have the same UID and files.
func (d Dump) Equal(other Dump) bool {
	return bytes.Equal(d.UID, other.UID) && maps.EqualFunc(d.Files, other.Files, bytes.Equal)
}

// CutOutcome says what a write leaves in memory when the card loses power during it.
type CutOutcome uint8

// The outcomes of an interrupted write.
const (
	LeavesOld     CutOutcome = iota // the write had no effect
	LeavesNew                       // the write completed, but the terminal got no response
	LeavesCorrupt                   // some of the bytes are neither old nor new
)

// NumCutOutcomes is the number of outcomes of an interrupted write.
const NumCutOutcomes = 3

// String returns "old", "new" or "corrupt".
func (w CutOutcome) String() string { return [...]string{"old", "new", "corrupt"}[w] }

// Tear is a [Link] whose card is pulled away during one command. That command and all later ones return [ErrRemoved].
type Tear struct {
	Chip    Chip
	At      int        // the index of the interrupted command, from 0
	Outcome CutOutcome // passed to [Chip.Cut]
	Noise   uint64     // passed to [Chip.Cut]
	sent    int
}

// Transmit implements [Link].
func (t *Tear) Transmit(command []byte) ([]byte, error) {
	t.sent++
	switch {
	case t.sent <= t.At:
		return t.Chip.Transmit(command)
	case t.sent == t.At+1:
		t.Chip.Cut(command, t.Outcome, t.Noise)
	}
	return nil, ErrRemoved
}
