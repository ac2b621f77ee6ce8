package agents

import (
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/sites"
)

// This file is a passenger who pays cash. They have no card, and buy a ticket for each ride before it starts: from the
// driver, or at a station's machine. The ticket is priced as the taps of a card would be, so the ride's two ends are
// recorded even where nobody presents anything.

// CashTimes is how long the steps of paying cash take.
type CashTimes struct {
	Driver, Machine, Gate time.Duration
}

// Ticket is the part of a cash rider's ticket that one visit needs. It is stored in workflow histories, so its JSON
// names are fixed.
type Ticket struct {
	// Number counts the rider's tickets from 1.
	Number int32 `json:"Number"`
	// Price is paid at the boarding, or at a machine at MachineMs if that is not 0.
	Price     money.Amount `json:"Price,omitempty"`
	MachineMs int64        `json:"MachineMs,omitempty"`
}

// cashKind returns the kind of a cash rider's visit. Only gates read a ticket.
func (it *itinerary) cashKind(visit *Visit) record.Kind {
	isGate := visit.Location.Mode == sites.Gated && it.pricer.Sites.List[visit.Site].IsGateLine()
	switch {
	case isGate:
		return visit.Kind
	case visit.Kind.Boards():
		return record.TicketStart
	}
	return record.TicketEnd
}

// ticketIssuer numbers and times one rider's tickets.
type ticketIssuer struct {
	issued int32
	lastMs int64
}

// next returns the first time, from atMs on, that is after all the rider's earlier records.
func (t *ticketIssuer) next(atMs int64) int64 {
	t.lastMs = max(atMs, t.lastMs+1)
	return t.lastMs
}

// issueTicket prices a ride, and fixes the times of its visits, on which the price may depend.
func (p *Passenger) issueTicket(ride *Ride) {
	p.tickets.issued++
	ticket := Ticket{Number: p.tickets.issued}
	var machineMs int64
	if ride.In.Location.Mode == sites.Gated {
		machineMs = p.tickets.next(ride.In.AtMs - stationTopUpMs)
	}
	for visit := range ride.Visits {
		visit.AtMs = p.tickets.next(visit.AtMs)
		visit.Ticket = ticket
	}
	if !ride.In.Kind.Boards() { // a log has only the exit
		return
	}
	charge := func(visit *Visit) money.Amount {
		tap := p.pricer.ChargeAccount(&p.account, visit.Kind.Boards(), visit.Location, p.pricer.Net.FromUnixMs(visit.AtMs))
		return tap.Total()
	}
	ticket.Price = charge(&ride.In)
	if ride.ChecksOut {
		ticket.Price += charge(&ride.Out)
	}
	if ticket.Price != 0 {
		ticket.MachineMs = machineMs
	}
	ride.In.Ticket = ticket
}

// stepWithCash is [Passenger.Step] for a cash rider. No fault, list or refusal can affect it.
func (p *Passenger) stepWithCash() {
	visit, times := &p.Visit, &p.config.Cash
	ticket := &visit.Ticket
	p.FreeMs = 0 // the times are those that the ticket was priced for
	if p.Next == arrive && ticket.MachineMs != 0 {
		p.Next = showTicket
		p.startPassage(machineAt(p.pricer.Layout, visit.Location), ticket.MachineMs)
		p.recordTicket(record.Sale, ticket.Price, times.Machine)
		return
	}
	p.Next = leave
	p.arrive()
	switch {
	case visit.Kind.Tapped():
		p.recordTicket(visit.Kind, 0, times.Gate)
	case ticket.Price != 0 && ticket.MachineMs == 0:
		p.recordTicket(visit.Kind, ticket.Price, times.Driver)
	default:
		p.recordTicket(visit.Kind, 0, 0)
	}
}

// recordTicket emits the one record of a cash rider's passage.
func (p *Passenger) recordTicket(kind record.Kind, paid money.Amount, took time.Duration) {
	tap := &p.Tap
	tap.Attempt = 1
	tap.TimeMs = tap.ArrivedMs
	tap.Scheme = p.card.kind.Name
	tap.Kind = kind
	tap.Status = record.Done
	if kind == record.Inspection {
		tap.Status = record.Valid
	}
	tap.Counter = p.Visit.Ticket.Number
	tap.CounterAfter = tap.Counter
	tap.Load = int64(paid)
	tap.Charge = int64(paid)
	tap.Riders = p.PartySize()
	tap.TapMicros = int32(took.Microseconds())
	p.meter.Exchanges = nil // those of an earlier rider's card
	p.paid += paid
	p.emit(tap)
}

// PaysCash reports whether the passenger has no card.
func (p *Passenger) PaysCash() bool { return p.card.kind.Form == cards.Cash }
