package agents

import (
	"errors"

	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// storedValue is the validator for cards that hold their own money and journey. It reads the card, prices the tap
// and writes the result back.
type storedValue struct {
	terminal cards.Terminal
	pricer   *charging.Pricer
	codec    *farestate.Codec
	lists    *Lists
	update   cards.Update // reused, to save an allocation for each tap
}

// Serve implements [Validator].
func (v *storedValue) Serve(link cards.Link, request Request, p *record.Presentation) (Outcome, error) {
	p.Kind = request.Kind
	unchanged := Outcome{Pending: request.Pending}
	switch request.Kind {
	case record.Inspection:
		return unchanged, v.inspect(link, &request, p)
	case record.TopUp:
		return unchanged, v.topUp(link, &request, p)
	case record.Sale:
		return unchanged, v.sell(link, &request, p)
	}
	return v.validate(link, &request, p)
}

// validate checks a card in or out, or blocks it if it is on the hotlist.
func (v *storedValue) validate(link cards.Link, request *Request, p *record.Presentation) (Outcome, error) {
	view, err := readCard(v.terminal.Begin, link, p)
	if view == nil {
		return Outcome{Pending: request.Pending}, err
	}
	if request.Pending == (PendingCommit{Serial: view.Serial, Counter: view.Counter, Set: true}) {
		p.Status = record.Confirmed
		return Outcome{}, nil
	}
	v.update = cards.Update{Stamp: stamp(p, request)}
	if request.Kind.Boards() && v.isHotlisted(request.Site, p) {
		v.update.Event = cards.Block
		p.Kind = record.Block
		p.Reason = record.Hotlisted
	} else {
		shortfall, err := v.charge(view, request, p)
		if err != nil || p.Status == record.Refused {
			return Outcome{Shortfall: shortfall, Pending: request.Pending}, err
		}
	}
	pending := PendingCommit{Serial: view.Serial, Counter: view.NextCounter, Set: true}
	err = v.commit(view, p)
	if p.Status == record.InDoubt {
		return Outcome{Pending: pending}, err
	}
	return Outcome{}, err
}

// charge prices a check-in or check-out and prepares the update for it, or else refuses the card.
func (v *storedValue) charge(view *cards.View, request *Request, p *record.Presentation) (shortfall money.Amount, _ error) {
	card := v.codec.Decode(view)
	if card == nil {
		refuse(p, record.UnusableCard)
		return 0, nil
	}
	var tap charging.TapResult
	now := v.pricer.Net.FromUnixMs(p.TimeMs)
	if request.Kind.Alights() {
		tap = v.pricer.Alight(card, request.Location, now)
		v.update.Event = cards.CheckOut
	} else {
		tap = v.pricer.Board(card, request.Location, now)
		v.update.Event = cards.CheckIn
	}
	p.Riders = int32(card.Group.PartySize)
	if tap.Refusal != "" {
		refuse(p, string(tap.Refusal))
		return 0, nil
	}

	var fromPurse, billed, load money.Amount
	if card.Group.HasAccount {
		billed = tap.Charge
	} else {
		fromPurse = tap.Charge
	}
	// Only a boarding can be refused for a low balance: an exit gate lets everyone out.
	if request.Kind.Boards() {
		load = v.loadAtBoarding(card, view.Balance, fromPurse, request.Site, p)
		if fromPurse > max(0, view.Balance+load) {
			refuse(p, record.LowBalance)
			return fromPurse - view.Balance - load, nil
		}
	}

	var err error
	v.update.Ticket, v.update.FareState, err = v.codec.Encode(card)
	v.update.Balance = view.Balance + load - fromPurse
	v.update.Detected = card.Group.BeIn
	v.update.UsesCarnetRide = card.PassOrCarnet.Rides < view.Product.Rides
	p.Ride = int32(len(card.Rides))
	p.Product = v.pricer.Policy.ProductName(card.Product)
	p.Charge = int64(fromPurse)
	p.Billed = int64(billed)
	p.Load = int64(load)
	p.Waived = int64(tap.Waived)
	return 0, err
}

// loadAtBoarding returns what a boarding adds to the purse: a top-up that was ordered online, and then as many
// automatic top-ups as the charge needs.
func (v *storedValue) loadAtBoarding(
	card *charging.Card, balance, charge money.Amount, site int32, p *record.Presentation,
) money.Amount {
	var load money.Amount
	if !card.RemoteTopUpCollected && v.lists.hasEntry(v.lists.TopUpOrderedMs(p.Card), v.pricer.Sites.List[site], p) {
		card.RemoteTopUpCollected = true
		p.Reason = record.RemoteTopUp
		load = v.lists.TopUp
	}
	if step := card.Group.AutoTopUp; step > 0 && charge > max(0, balance+load) {
		load += roundUp(charge-balance-load, step)
	}
	return load
}

func (v *storedValue) isHotlisted(site int32, p *record.Presentation) bool {
	return v.lists.isHotlisted(v.pricer.Sites.List[site], p)
}

// commit writes the prepared update to the card.
func (v *storedValue) commit(view *cards.View, p *record.Presentation) error {
	p.Status = record.Done
	p.CounterAfter = int32(view.NextCounter)
	if err := v.terminal.Commit(&v.update); err != nil {
		return recordFailure(err, p)
	}
	return nil
}

func roundUp(amount, step money.Amount) money.Amount { return (amount + step - 1).Floor(step) }

func stamp(p *record.Presentation, request *Request) cards.Stamp {
	return cards.Stamp{Time: p.TimeMs / 1000, Device: uint32(request.Site), Sequence: request.Sequence}
}

func refuse(p *record.Presentation, reason string) {
	p.Status = record.Refused
	p.Reason = reason
}

// readCard reads a card and notes its counter and balance in the record. It returns no view if the card cannot be
// used, and the record's status then says why.
func readCard(read func(cards.Link) (*cards.View, error), link cards.Link, p *record.Presentation) (*cards.View, error) {
	p.Counter = record.CounterUnread
	view, err := read(link)
	if err != nil {
		return nil, recordFailure(err, p)
	}
	p.Counter = int32(view.Counter)
	p.Balance = int64(view.Balance)
	p.Token = view.Token
	if !view.Enabled || view.Expires <= p.TimeMs/1000 {
		refuse(p, record.UnusableCard)
		return nil, nil
	}
	return view, nil
}

// recordFailure notes in the record an error that the card caused. It returns any other error.
func recordFailure(err error, p *record.Presentation) error {
	switch {
	case errors.Is(err, cards.ErrInDoubt):
		p.Status = record.InDoubt
		return nil
	case errors.Is(err, cards.ErrRemoved):
		p.Status = record.Aborted
		p.Reason = ""
	case errors.Is(err, cards.ErrUnusable):
		refuse(p, record.UnusableCard)
	default:
		return err
	}
	// Nothing was written, so the record must not describe a write.
	p.Ride = 0
	p.Charge = 0
	p.Load = 0
	p.CounterAfter = 0
	p.Product = ""
	p.Billed = 0
	p.Waived = 0
	return nil
}
