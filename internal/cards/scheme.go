package cards

import (
	"bytes"

	"github.com/faresim/faresim/internal/base/money"
)

// Scheme is a card layout on a kind of chip, under one set of keys.
type Scheme interface {
	// NewChip makes an emulated card that is formatted for the scheme but not yet issued.
	NewChip(serial uint32) Chip
	NewTerminal() Terminal
	// Explain says what a command does. Its last keyBytes hold keys, and must not be shown.
	Explain(command []byte) (meaning string, keyBytes int)
}

// Terminal is the scheme's half of a card reader.
type Terminal interface {
	// Issue personalises a formatted card. Its counter starts at 0.
	Issue(Link, Issue) error
	// Read verifies and decodes a card, and writes nothing. The view is valid until the next call.
	Read(Link) (*View, error)
	// Begin is Read, followed by whatever recovery the scheme needs before it can commit safely.
	Begin(Link) (*View, error)
	// Commit applies an update to the card of the last Begin, and may be called once for it.
	Commit(*Update) error
}

// What every scheme can hold.
const (
	// MaxPlaces bounds [Ticket.From] and [Ticket.To].
	MaxPlaces = 250_000
	// MaxFareStateBytes bounds [View.FareState].
	MaxFareStateBytes = 82
	// MaxTicketSeconds is the longest ride whose end a ticket holds faithfully.
	MaxTicketSeconds = 12 * 3600
)

// TicketKind says how a ride is tapped.
type TicketKind uint8

// The kinds of ticket.
const (
	NoTicket TicketKind = iota
	GateTicket
	CheckOutTicket // tapped on boarding a vehicle and on leaving it
	FlatTicket     // tapped on boarding only
)

// Ticket is the card's latest ride. Its times are Unix seconds, kept to the minute.
type Ticket struct {
	Kind       TicketKind
	Open       bool         // checked in, and not yet out; To and End mean nothing
	Price      money.Amount // what the whole journey has taken from the purse, with any amount held
	From, To   int32
	Start, End int64
}

// View is what a card says, whatever its scheme.
type View struct {
	Serial      uint32
	Counter     uint32 // moves on with every commit, and may wrap
	NextCounter uint32 // what the next commit will make it
	Enabled     bool
	Expires     int64 // Unix seconds
	Balance     money.Amount
	Ticket      Ticket
	FareState   []byte // the validators' own notes on the journey; sealed and committed with the rest
}

// Clone copies a view, so that it outlives the terminal's next call.
func (v *View) Clone() *View {
	clone := *v
	clone.FareState = bytes.Clone(v.FareState)
	return &clone
}

// Equal reports whether two views of one card show the same state.
func (v *View) Equal(other *View) bool {
	return v.Counter == other.Counter && v.Enabled == other.Enabled && v.Balance == other.Balance &&
		v.Ticket == other.Ticket && bytes.Equal(v.FareState, other.FareState)
}

// Stamp says when and where a card was written, for its log.
type Stamp struct {
	Time   int64 // Unix seconds
	Device uint32
}

// Issue is what a new card starts with.
type Issue struct {
	Stamp
	Balance money.Amount
	Expires int64 // Unix seconds
}

// Event is the reason for an update.
type Event uint8

// The events.
const (
	TopUp    Event = iota // changes the balance alone
	CheckIn               // starts a new ticket
	CheckOut              // rewrites the current ticket
)

// Update is a card's next state.
type Update struct {
	Stamp
	Event     Event
	Balance   money.Amount
	Ticket    Ticket
	FareState []byte
}
