package cards

import (
	"bytes"

	"github.com/faresim/faresim/cards/en1545"
)

// A scheme is a card layout on a kind of chip. To seal data is to store a message authentication code with it.

// The limits of a card's state. Every scheme must hold values up to these limits, except that a scheme may declare
// less room for the fare state in [Definition.FareStateBytes].
const (
	// MaxStopNumber is the highest value of [Ticket.From] and [Ticket.To].
	MaxStopNumber = 250_000
	// MaxFareStateBytes is the greatest length of [View.FareState].
	MaxFareStateBytes = 82
	// MaxTicketSeconds is the longest time from [Ticket.Start] to [Ticket.End].
	MaxTicketSeconds = 12 * 3600
	// MaxTicketPriceUnits is the highest [Ticket.Price], in the card's [Unit].
	MaxTicketPriceUnits = 1<<20 - 1
	// MaxProductID is the highest [Product.ID].
	MaxProductID = 3999
	// MaxCarnetRides is the highest value of [Product.Rides].
	MaxCarnetRides = 255
)

// View is the state of a card, in the same form for every scheme.
type View struct {
	Serial      uint32
	Counter     uint32 // changes with every commit, and may wrap around
	NextCounter uint32 // the value of Counter after the next commit
	Enabled     bool   // false once the card has been blocked
	Expires     int64  // Unix seconds
	Holder      en1545.Profile
	Balance     Amount // of the purse; may be negative
	Product     Product
	Ticket      Ticket
	// FareState is what validators remember between taps, such as a journey's earlier rides and the spending towards
	// a cap. A scheme seals and commits these bytes with the rest of the state, and does not interpret them.
	FareState []byte
	// Token identifies a bank card or a barcode to the back office, without revealing its number. It is positive for
	// those media, and 0 for a stored-value card.
	Token int64 `json:",omitempty"`
}

// Clone returns a copy of the view that stays valid after the terminal's next call.
func (v *View) Clone() *View {
	clone := *v
	clone.FareState = bytes.Clone(v.FareState)
	return &clone
}

// Equal reports whether two views of one card show the same state. It ignores Serial and NextCounter.
func (v *View) Equal(other *View) bool {
	return v.Counter == other.Counter && v.Enabled == other.Enabled && v.Expires == other.Expires &&
		v.Holder == other.Holder && v.Balance == other.Balance && v.Product == other.Product &&
		v.Ticket == other.Ticket && bytes.Equal(v.FareState, other.FareState)
}

// TicketKind says where a rider taps during a ride.
type TicketKind uint8

// The kinds of ticket.
const (
	NoTicket       TicketKind = iota // the card has not been used for a ride
	GateTicket                       // tapped at an entry gate and at an exit gate
	CheckOutTicket                   // tapped on boarding a vehicle and on leaving it
	FlatTicket                       // tapped on boarding only
)

// Ticket is a card's record of its latest ride.
type Ticket struct {
	Kind       TicketKind
	Open       bool   // the rider has checked in but not out, so To and End have no meaning
	Price      Amount // what the whole journey has taken from the purse, including any amount held until check-out
	From, To   int32  // the network's numbers for the stops
	Start, End int64  // Unix seconds; a card need keep only whole minutes
}

// Product is a period pass or a carnet (a prepaid number of rides). A card holds at most one, beside its purse.
type Product struct {
	ID         int32 // the network's number for the product, from 1; 0 if the card has none
	Carnet     bool
	Rides      int32 // the rides left on a carnet
	Price      Amount
	Start, End int64 // Unix seconds; a card need keep only whole minutes. The product is no longer valid at End.
}
