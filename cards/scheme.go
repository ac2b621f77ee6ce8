package cards

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/internal/money"
)

// Scheme is a card layout on a kind of chip, under one set of keys.
type Scheme interface {
	Stock
	// NewChip makes an emulated card that is formatted for the scheme but not yet issued.
	NewChip(serial uint32) Chip
	NewTerminal() Terminal
	// Explain says what a command does, after the earlier ones of its presentation. Its last keyBytes
	// hold keys, and must not be shown.
	Explain(earlier []Exchange, command []byte) (meaning string, keyBytes int)
	// Commits reports whether it is a command that commits a transaction.
	Commits(earlier []Exchange, command []byte) bool
}

// Stock takes cards from the factory into a scheme, and back. It writes only to a card that is [Blank] or
// [Ours], and refuses any other whole. It tries no key but the factory's and our own.
type Stock interface {
	// NewBlank makes an emulated card as it leaves the factory.
	NewBlank(serial uint32) Chip
	// Survey writes nothing. Someone else's card of the scheme's chip is a [Refusal].
	Survey(Link) (Condition, error)
	// Format leaves a card as NewChip makes it, and Wipe as NewBlank does. One that is cut can be run again.
	Format(Link) error
	Wipe(Link) error
}

// Condition is what a survey finds.
type Condition uint8

// The conditions.
const (
	OtherChip Condition = iota
	Blank
	Ours // at least in part, since formatting or wiping may have been cut
)

// MayWrite passes a survey's result on as the reason not to write, if there is one.
func MayWrite(found Condition, err error) error {
	if err == nil && found == OtherChip {
		return Refuse("the card has another chip than the scheme needs")
	}
	return err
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
	// MaxTicketSeconds bounds the time from [Ticket.Start] to [Ticket.End].
	MaxTicketSeconds = 12 * 3600
	// MaxProductID bounds [Product.ID], and MaxRides [Product.Rides].
	MaxProductID, MaxRides = 3999, 255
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

// Product is a pass, or a carnet of rides. A card holds one beside its purse.
type Product struct {
	ID         int32 // the tariff's number for it, from 1; 0 if the card has none
	Carnet     bool
	Rides      int32 // left on a carnet
	Price      money.Amount
	Start, End int64 // Unix seconds, kept to the minute; it is no longer valid at End
}

// View is what a card says, whatever its scheme.
type View struct {
	Serial      uint32
	Counter     uint32 // moves on with every commit, and may wrap
	NextCounter uint32 // what the next commit will make it
	Enabled     bool
	Expires     int64 // Unix seconds
	Holder      en1545.Profile
	Balance     money.Amount
	Product     Product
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
	return v.Counter == other.Counter && v.Enabled == other.Enabled && v.Expires == other.Expires && v.Holder == other.Holder &&
		v.Balance == other.Balance && v.Product == other.Product && v.Ticket == other.Ticket && bytes.Equal(v.FareState, other.FareState)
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
	Expires int64          // Unix seconds; the card lasts to the end of that day in UTC, or to the last that it can hold
	Holder  en1545.Profile // unspecified on an anonymous card, which is quicker to read
}

// Event is the reason for an update.
type Event uint8

// The events.
const (
	TopUp    Event = iota // changes the balance alone
	CheckIn               // starts a new ticket
	CheckOut              // rewrites the current ticket
	Sale                  // changes the balance, and puts a product in place of any other
	Block                 // disables the card for good, and changes nothing else
)

func (e Event) String() string {
	return [...]string{"top-up", "check-in", "check-out", "sale", "block"}[e]
}

// Rides reports whether the event writes the ticket and the fare state.
func (e Event) Rides() bool { return e == CheckIn || e == CheckOut }

// Update is a card's next state.
type Update struct {
	Stamp
	Event     Event
	Balance   money.Amount
	Product   Product // of a sale
	Ticket    Ticket
	FareState []byte
	TakesRide bool // from the carnet, at a check-in
	// Seen says that the card was detected and not tapped. Only a scheme with be-in records notes that.
	Seen bool
}

// Check refuses what no scheme would write on a card that shows this view.
func (u *Update) Check(view *View) error {
	switch t, p := &u.Ticket, &u.Product; {
	case u.Event.Rides() && len(u.FareState) > MaxFareStateBytes:
		return fmt.Errorf("fare state: %w", ErrDoesNotFit)
	case u.Event.Rides() && (t.Kind == NoTicket || t.Kind > FlatTicket || uint32(t.From) > MaxPlaces ||
		!t.Open && (uint32(t.To) > MaxPlaces || t.End < t.Start || t.End-t.Start > MaxTicketSeconds)):
		return fmt.Errorf("ticket: %w", ErrDoesNotFit)
	case u.Event == Sale && (p.ID < 1 || p.ID > MaxProductID || uint32(p.Rides) > MaxRides || p.Carnet != (p.Rides > 0) || p.End < p.Start):
		return fmt.Errorf("product: %w", ErrDoesNotFit)
	case u.TakesRide && (u.Event != CheckIn || view.Product.Rides == 0):
		return fmt.Errorf("a ride from the carnet: %w", ErrDoesNotFit)
	}
	return nil
}

// ErrNotBegun is the mistake of a commit that follows no [Terminal.Begin].
var ErrNotBegun = errors.New("commit without a begin")
