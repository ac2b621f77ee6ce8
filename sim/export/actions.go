package export

import "github.com/faresim/faresim/analytics/record"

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

// write is a transaction that changed its card.
type write struct {
	*record.Transaction
	freeTransfer bool // it ends a ride that the tariff gives as one
}

// action is one row. Amounts are minor units, and the balance is the purse's afterwards.
type action struct {
	*record.Transaction
	name            string
	amount, balance int64
	capped          bool
}

// appendActions takes one card's writes in order. A boarding that loads the purse or sells a ticket is one action for each.
func appendActions(actions []action, writes []write) []action {
	for i, w := range writes {
		loaded, paid := w.Balance+w.Load, w.Charge+w.Billed
		after := loaded - w.Charge
		if w.Kind == record.TopUp || w.Load != 0 && w.Kind != record.Sale {
			actions = append(actions, action{w.Transaction, add, w.Load, loaded, false})
		}
		if w.Kind == record.Sale || w.Kind.Boards() && w.Product != "" && paid != 0 {
			actions, paid = append(actions, action{w.Transaction, purchase, paid, after, false}), 0
		}
		if w.Kind != record.TopUp && w.Kind != record.Sale {
			r := rideAt(writes, i)
			actions = append(actions, action{w.Transaction, r.nameOf(w.Kind), paid, after, r.waived > 0})
		}
	}
	return actions
}

// ride is a boarding and its check-out together, since a check-in only holds money until the fare is known.
type ride struct {
	paid, waived int64
	freeTransfer bool
}

func rideAt(writes []write, i int) (r ride) {
	paired := func(boarding int) bool {
		return boarding >= 0 && boarding+1 < len(writes) && writes[boarding].Kind.Boards() &&
			writes[boarding+1].Kind.Alights() && writes[boarding+1].Counter == writes[boarding].CounterAfter
	}
	parts := writes[i : i+1]
	if paired(i) {
		parts = writes[i : i+2]
	} else if paired(i - 1) {
		parts = writes[i-1 : i+1]
	}
	for _, w := range parts {
		r.paid, r.waived = r.paid+w.Charge+w.Billed, r.waived+w.Waived
	}
	r.freeTransfer = parts[len(parts)-1].freeTransfer
	return r
}

// nameOf keeps the transfer actions for rides at no charge, as TIDES defines them. One that a cap or a discount made free is no transfer.
func (r ride) nameOf(kind record.Kind) string {
	switch free := r.freeTransfer && r.paid <= 0; {
	case kind.Boards() && free:
		return transferEntrance
	case kind.Boards():
		return enter
	case kind.Alights() && free:
		return transferExit
	case kind.Alights():
		return exit
	}
	return other
}
