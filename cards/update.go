package cards

import (
	"fmt"

	"github.com/faresim/faresim/cards/en1545"
)

// A scheme is a card layout on a kind of chip. A view is a card's decoded state, in the same form for every card
// layout. A ticket is the card's record of its latest ride. The fare state is the bytes that validators keep on a card
// between taps, for transfers and fare caps.

// Stamp says when and by which device a card is written. A scheme may keep it in a log on the card.
type Stamp struct {
	Time   int64 // Unix seconds
	Device uint32
	// Sequence is the device's own number for the transaction, from 1. It is 0 if the caller does not know it.
	Sequence uint32 `json:",omitempty"`
}

// Issue is the state that a new card starts with.
type Issue struct {
	Stamp
	Balance Amount
	// Expires is in Unix seconds. The card is valid to the end of that day in UTC, or to the end of the last day that
	// its scheme can store.
	Expires int64
	// Holder is [en1545.Anonymous] for a card without a holder's record, which is quicker to read.
	Holder en1545.Profile
}

// Event is the reason for an [Update], and decides which of the update's fields are written.
type Event uint8

// The events.
const (
	TopUp    Event = iota // writes only the balance
	CheckIn               // writes the balance, the fare state and a new ticket
	CheckOut              // writes the balance and the fare state, and rewrites the current ticket
	Sale                  // writes the balance and a product, which replaces any other
	Block                 // disables the card permanently, and changes nothing else
	// Inspection records that an inspector accepted the current ticket. Of the view, it changes only the counter. It is
	// for a scheme with [Definition.RecordsInspections].
	Inspection
)

// String returns the event's name, as in "check-in".
func (e Event) String() string {
	return [...]string{"top-up", "check-in", "check-out", "sale", "block", "inspection"}[e]
}

// WritesTicket reports whether the event writes the ticket and the fare state.
func (e Event) WritesTicket() bool { return e == CheckIn || e == CheckOut }

// Update is one transaction's change to a card. [View.After] defines its effect.
type Update struct {
	Stamp
	Event     Event
	Balance   Amount  // the new balance, not the difference
	Product   Product // the product of a [Sale]
	Ticket    Ticket
	FareState []byte
	// UsesCarnetRide says that a [CheckIn] uses one ride of the card's carnet.
	UsesCarnetRide bool `json:"TakesRide"`
	// Detected says that the card was detected from a distance (be-in or be-out), and not tapped. Only a scheme with
	// [Definition.RecordsBeIn] stores that fact.
	Detected bool `json:"Seen"`
	// InspectedAt is the network's number for the stop of an [Inspection].
	InspectedAt int32 `json:",omitempty"`
	// Excess goes with a [CheckIn] or a [CheckOut]. It is no part of the view, and a scheme need not store it.
	Excess ExcessFare `json:",omitzero"`
}

// ExcessFare describes travel that costs a supplement by distance. The zero value means that there is none.
type ExcessFare struct {
	Type     uint8  // at a check-in, the operator's code for the supplement that this ride costs, from 1 to 63, or 0
	Transfer bool   // at a check-in, whether the ride continues a journey, whose distance so far is then kept
	Km       uint16 // at a check-out, the length of the ride, which counts only if its check-in gave a Type
}

// Validate returns an error that wraps [ErrDoesNotFit] if no scheme could apply the update to a card that shows this
// view. A [Terminal] calls it at the start of Commit.
func (u *Update) Validate(view *View) error {
	switch {
	case u.Event.WritesTicket() && len(u.FareState) > MaxFareStateBytes:
		return fmt.Errorf("fare state: %w", ErrDoesNotFit)
	case u.Event.WritesTicket() && !u.Ticket.valid():
		return fmt.Errorf("ticket: %w", ErrDoesNotFit)
	case u.Event == Sale && !u.Product.validForSale():
		return fmt.Errorf("product: %w", ErrDoesNotFit)
	case u.Event == Inspection && (view.Ticket.Kind == NoTicket || u.InspectedAt < 0 || u.InspectedAt > MaxStopNumber):
		return fmt.Errorf("inspection: %w", ErrDoesNotFit)
	case u.UsesCarnetRide && (u.Event != CheckIn || view.Product.Rides == 0):
		return fmt.Errorf("a ride from the carnet: %w", ErrDoesNotFit)
	}
	return nil
}

func (t *Ticket) valid() bool {
	if t.Kind == NoTicket || t.Kind > FlatTicket || t.From < 0 || t.From > MaxStopNumber {
		return false
	}
	return t.Open || t.To >= 0 && t.To <= MaxStopNumber && t.End >= t.Start && t.End-t.Start <= MaxTicketSeconds
}

func (p *Product) validForSale() bool {
	return p.ID >= 1 && p.ID <= MaxProductID && p.Rides >= 0 && p.Rides <= MaxCarnetRides &&
		p.Carnet == (p.Rides > 0) && p.End >= p.Start
}

// After returns what the card must show once the update has been committed. It leaves NextCounter unchanged, because
// only the scheme knows how its counter advances.
func (v *View) After(u *Update) *View {
	after := v.Clone()
	after.Counter = v.NextCounter
	if u.Event == Block {
		after.Enabled = false
		return after
	}
	if u.Event == Inspection {
		return after
	}
	after.Balance = u.Balance
	if u.Event == Sale {
		after.Product = u.Product
	}
	if u.Event.WritesTicket() {
		after.Ticket = u.Ticket
		after.FareState = append(after.FareState[:0], u.FareState...)
	}
	if u.UsesCarnetRide {
		after.Product.Rides--
	}
	return after
}
