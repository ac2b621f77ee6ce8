// Package cards defines the three layers between a validator and a card's bytes.
//
// A [Link] moves one APDU each way. An emulated [Chip] is a link, and so are the wrappers that
// time ([Meter]) or cut ([Tear]) another. A [Scheme] supplies [Terminal]s, which turn a link into
// a scheme-neutral [View] and commit an [Update] indivisibly. A validator sees only that view:
//
//	view, err := terminal.Begin(link)
//	// decide from view
//	err = terminal.Commit(&update)
//
// Whenever a link is cut, the card afterwards shows the state before the update or the state after
// it. Only an error that wraps [ErrInDoubt] may have left the latter.
//
// A Scheme is safe for concurrent use. Links and terminals are not.
package cards

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"time"
)

var (
	// ErrRemoved means that the card left the field.
	ErrRemoved = errors.New("card removed")
	// ErrUnusable means that the card answered, but refused a command or holds inconsistent data.
	ErrUnusable = errors.New("card unusable")
	// ErrInDoubt accompanies a failure after the committing write was sent.
	ErrInDoubt = errors.New("commit in doubt")
	// ErrDoesNotFit means that an update was refused whole, since the card has no room for one of its values.
	ErrDoesNotFit = errors.New("a value does not fit the card")
)

// Refusal is the reason why a card is unusable. It wraps [ErrUnusable].
type Refusal string

// Refuse words a [Refusal].
func Refuse(format string, args ...any) error { return Refusal(fmt.Sprintf(format, args...)) }

func (r Refusal) Error() string { return string(r) }

func (Refusal) Unwrap() error { return ErrUnusable }

// InDoubt marks the failure, if there is one, of a write that commits.
func InDoubt(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrInDoubt, err)
}

// Link carries commands to one card.
type Link interface {
	// Transmit sends a command APDU. The response ends with the status word, and is valid until the next call.
	Transmit(command []byte) (response []byte, err error)
}

// CutWrite says what a write leaves behind when the power fails during it.
type CutWrite uint8

// The outcomes of a cut write.
const (
	LeavesOld CutWrite = iota
	LeavesNew
	LeavesCorrupt
	CutWriteOutcomes = 3
)

func (w CutWrite) String() string { return [...]string{"old", "new", "corrupt"}[w] }

// Chip is an emulated card.
type Chip interface {
	Link
	// Reset starts a new presentation: whatever was not stored is forgotten.
	Reset()
	// Cut starts a command and loses power. Noise says which part of a write is corrupt, and seeds its bytes.
	Cut(command []byte, outcome CutWrite, noise uint64)
	// Clone copies the chip and its memory.
	Clone() Chip
	// Image copies out all that the chip stores, keys included. Restore puts it back, on a chip that is formatted alike.
	Image() []byte
	Restore(image []byte) error
	// Dump copies out what a reader could read, which leaves out the keys.
	Dump() Dump
	// Load replaces that with a dump's files. It reports false if the chip has other files, or another UID.
	Load(Dump) bool
}

// Dump is a card's data, in the files or sectors that its chip keeps it in.
type Dump struct {
	UID   []byte
	Files map[string][]byte
}

// Equal reports whether two dumps hold the same.
func (d Dump) Equal(other Dump) bool {
	return bytes.Equal(d.UID, other.UID) && maps.EqualFunc(d.Files, other.Files, bytes.Equal)
}

// Tear is a link that loses its card at one command.
type Tear struct {
	Chip    Chip
	At      int // the command that is cut, counted from 0
	Outcome CutWrite
	Noise   uint64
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

// Header is the first four bytes of a command: class, instruction and both parameters.
type Header [4]byte

// Step is the kind of a command. The names are part of a stored format, the timing profile.
type Step string

// The steps.
const (
	AskReader    Step = "ask reader"
	LoadKey      Step = "load key"
	Select       Step = "select"
	Authenticate Step = "authenticate"
	Read         Step = "read"
	ReadMore     Step = "read more"
	ReadBack     Step = "read back"
	Begin        Step = "begin"
	Write        Step = "write"
	WriteMore    Step = "write more"
	Commit       Step = "commit"
	OtherStep    Step = "other"
)

// Steps lists them.
var Steps = []Step{AskReader, LoadKey, Select, Authenticate, Read, ReadMore, ReadBack, Begin, Write, WriteMore, Commit, OtherStep}

// Stores reports whether the step wears the card's memory.
func (s Step) Stores() bool { return s == Write || s == Commit }

// HeaderOf is a command's, or zeros for one that is too short.
func HeaderOf(command []byte) Header {
	if len(command) < len(Header{}) {
		return Header{}
	}
	return Header(command)
}

// Profile prices the commands of one kind of chip.
type Profile interface {
	// Activation is the time before the first command.
	Activation() time.Duration
	// Cost is the time that a command takes, given the one before it. The response is nil if the card was gone.
	Cost(previous Header, command, response []byte) time.Duration
	// Source says where the figures come from, and which of them are assumed.
	Source() string
}

// Exchange is one command and its modelled time. It has no response if the card was gone.
type Exchange struct {
	Command, Response []byte
	Cost              time.Duration
}

// Meter is a link that adds up the modelled time of the commands that cross it.
type Meter struct {
	Link     Link
	Profile  Profile
	Commands int
	// Exchanges gathers what crosses the link, if Recording is set.
	Recording bool
	Exchanges []Exchange
	elapsed   time.Duration
	previous  Header
}

// Transmit implements [Link].
func (m *Meter) Transmit(command []byte) ([]byte, error) {
	m.Commands++
	response, err := m.Link.Transmit(command)
	cost := m.Profile.Cost(m.previous, command, response)
	m.elapsed += cost
	if len(command) >= len(m.previous) {
		m.previous = Header(command)
	}
	if m.Recording {
		m.Exchanges = append(m.Exchanges, Exchange{bytes.Clone(command), bytes.Clone(response), cost})
	}
	return response, err
}

// Elapsed is the modelled time of the presentation so far.
func (m *Meter) Elapsed() time.Duration { return m.Profile.Activation() + m.elapsed }
