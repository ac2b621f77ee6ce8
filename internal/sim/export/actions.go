package export

import "github.com/faresim/faresim/internal/analytics/record"

// This file reads a card's writes as the actions that TIDES knows.

// The values of fare_action in use.
const (
	add              = "Add"
	purchase         = "Purchase"
	enter            = "Enter"
	exit             = "Exit"
	transferEntrance = "Transfer entrance"
	transferExit     = "Transfer exit"
	other            = "Other"
)

// action is one row. Amounts are minor units, and the balance is the purse's afterwards.
type action struct {
	*record.Transaction
	name            string
	amount, balance int64
}

// appendActions takes one card's writes in order. A boarding that loads the purse or sells a ticket is one action for each.
func appendActions(actions []action, writes []*record.Transaction) []action {
	for i, w := range writes {
		loaded, paid := w.Balance+w.Load, w.Charge+w.Billed
		after := loaded - w.Charge
		if w.Kind == record.TopUp || w.Load != 0 && w.Kind != record.Sale {
			actions = append(actions, action{w, add, w.Load, loaded})
		}
		if w.Kind == record.Sale || w.Kind.Boards() && w.Product != "" && paid != 0 {
			actions, paid = append(actions, action{w, purchase, paid, after}), 0
		}
		var name string
		switch {
		case w.Kind == record.TopUp || w.Kind == record.Sale:
			continue
		case w.Kind.Boards() && freeTransfer(writes[i:]):
			name = transferEntrance
		case w.Kind.Boards():
			name = enter
		case w.Kind.Alights() && i > 0 && writes[i-1].Kind.Boards() && ends(w, writes[i-1]) && freeTransfer(writes[i-1:]):
			name = transferExit
		case w.Kind.Alights():
			name = exit
		default:
			name = other
		}
		actions = append(actions, action{w, name, paid, after})
	}
	return actions
}

// ends reports whether a write is the check-out of a boarding, with no record missing between them.
func ends(w, boarding *record.Transaction) bool {
	return w.Kind.Alights() && w.Counter == boarding.CounterAfter
}

// freeTransfer reports whether the ride that the first write starts goes on with a journey at no charge. A check-in
// holds money until its check-out, so the two are taken together. A ride that a cap made free is no transfer.
func freeTransfer(writes []*record.Transaction) bool {
	boarding := writes[0]
	due := boarding.Charge + boarding.Billed + boarding.Waived
	if len(writes) > 1 && ends(writes[1], boarding) {
		due += writes[1].Charge + writes[1].Billed + writes[1].Waived
	} else if boarding.Kind == record.CheckIn {
		return false // nobody knows what it would have cost
	}
	return boarding.Ride > 1 && due <= 0
}
